import threading
from datetime import date

import numpy as np

from regdesk.core.clock import Period
from regdesk.core.errors import WorkspaceError
from regdesk.model.products import Product
from regdesk.model.records import DatedOffer, IntervalValues, Quantity
from regdesk.workspace import imports
from regdesk.workspace.batch import Batch
from regdesk.workspace.storing import store
from tests.support.stand_ins import assign


def test_jobs_run_off_the_ui_thread_and_answer_on_it(session):
    threads = []
    session.read(
        lambda ws, _: {1: threading.current_thread()},
        lambda result: threads.extend([result[1], threading.current_thread()]),
    )
    session.wait()
    assert [thread is threading.main_thread() for thread in threads] == [False, True]


def test_writes_run_in_order_and_are_finished_on_closing(session, ws):
    for name in "ABC":
        session.write(lambda ws, _, name=name: assign(ws, name))
    session.close()
    assert [item.resource_ids for item in imports.history(ws)] == [[1], [2], [3]]


def test_a_write_is_answered_after_the_session_knows_of_it(session):
    seen = []
    session.write(lambda ws, _: assign(ws, "Ash"), lambda _: seen.append(session.resource.name))
    session.wait()
    assert seen == ["Ash"]


def test_a_few_hours_of_the_next_month_do_not_move_the_period(session):
    session.write(lambda ws, _: assign(ws, "Ash", date(2025, 11, 1), hours=30 * 24 + 6))
    session.wait()
    assert session.period == Period.month(2025, 11)


def test_saving_an_offer_does_not_move_the_period_off_the_prices(session):
    june, offered = Period.month(2025, 6), Period.month(2025, 11)
    one = [np.array([value]) for value in (june.start, 3600, 30.0, 2)]
    prices = IntervalValues(Quantity.CAPABILITY_PRICE, "", Product.BOTH, *one)
    offer = DatedOffer(offered.start, offered.end, Product.BOTH, 12, 0)
    batches = [Batch("prices.csv").add([prices]), Batch("Offer", resource="Ash").add([offer])]
    session.write(lambda ws, _: store(ws, batches))
    session.wait()
    assert session.period == june


def test_a_period_that_the_user_chose_stays_when_data_arrives(session):
    session.select_period(Period.month(2024, 1))
    session.write(lambda ws, _: assign(ws, "Ash"))
    session.wait()
    assert session.period == Period.month(2024, 1)


def test_a_resource_that_is_gone_is_no_longer_selected(session):
    session.write(lambda ws, _: [assign(ws, name) for name in "ABC"])
    session.wait()
    session.select_resource(session.resources[0].id)
    session.write(lambda ws, _: imports.set_active(ws, 1, False))
    session.wait()
    assert [resource.name for resource in session.selection.resources] == ["B", "C"]


def test_a_workspace_that_cannot_be_opened_leaves_the_open_one(session, ws, tmp_path):
    errors = []
    session.failed.connect(errors.append)
    session.open(tmp_path / "absent.regdesk")
    session.wait()
    assert session.path == ws.path
    assert [type(error) for error in errors] == [WorkspaceError]
