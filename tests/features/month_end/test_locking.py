"""The battery of test_audit: 72 intervals at $21.00, one of them billed at half."""

import pytest

from regdesk.core.clock import month_of
from regdesk.core.errors import InputError
from regdesk.core.quality import QualityFlag
from regdesk.features.month_end import locking
from regdesk.features.month_end.journal import journal
from regdesk.features.month_end.lock_report import lock_text, moved_interval_table
from regdesk.features.overview.job import overview
from regdesk.model.settings import Interpretations, Settings
from regdesk.workspace import Workspace, imports, locks, log, settings
from tests.support import account
from tests.support.battery import RIGHT, battery, paying, state
from tests.support.scenario import DAY, Scenario


@pytest.fixture
def plant(ws):
    plant = battery(ws)
    plant.first = state(plant, {"10:00": paying(10, 0.5, score=0.5)})
    locking.lock(ws, DAY, "Books closed")
    return plant


def moved(ws):
    figures = locking.since_lock(ws, DAY).figures
    return {(f.day, f.name): (f.locked_cents, f.now_cents) for f in figures if f.differs}


@pytest.mark.slow
def test_later_data_shows_as_a_difference(ws, plant):
    assert moved(ws) == {}
    state(plant, version=2)
    settings.save(ws, Settings(Interpretations(shoulders="off")))
    assert moved(ws) == {
        (None, "statement"): (150150, 151200),
        (DAY, "statement"): (150150, 151200),
        (None, "variance"): (1050, 0),
        (None, "score"): (1050, 0),
    }
    since = locking.since_lock(ws, DAY)
    assert since.events == ["Added: test (statement)", "Changed: readings.shoulders from on to off"]
    assert since.lock.snapshot.settings["readings.shoulders"] == "on"
    assert [incident.net_cents for incident in since.lock.snapshot.incidents] == [1050]


def test_a_lock_says_how_much_is_not_checked(ws):
    Scenario(ws).statement({"10:00": RIGHT, "10:05": RIGHT})
    locking.lock(ws, DAY)
    since = locking.since_lock(ws, DAY)
    assert since.variance.estimated_intervals == 2
    assert QualityFlag.NOT_CHECKED in since.variance.reasons
    assert "2 intervals" in lock_text(since)


def intervals(ws):
    table = moved_interval_table(locking.since_lock(ws, DAY))
    shown = table.only("start_utc", "statement_change", "shadow_change", "what").records()
    return [(row.pop("start_utc")[11:16], *row.values()) for row in shown]


def test_a_difference_is_traced_to_its_intervals(ws, plant):
    assert intervals(ws) == []
    state(plant, {"11:00": None, "15:00": RIGHT}, version=2)
    assert intervals(ws) == [
        ("15:00", 10.5, 0, "Score (statement) from 0.5 to 1"),
        ("16:00", -21, 0, "The statement no longer has a row"),
        ("20:00", 21, 0, "Newly in the audit"),
    ]


@pytest.mark.slow
def test_changes_that_cancel_out_within_a_day_still_differ(ws, plant):
    state(plant, {"11:00": paying(10, 0.5, score=0.5)}, version=2)
    assert moved(ws) == {}
    assert locking.since_lock(ws, DAY).differs
    assert [row[1] for row in intervals(ws)] == [10.5, -10.5]


@pytest.mark.slow
def test_a_figure_that_is_lost_is_unknown_and_not_zero(ws, plant):
    imports.set_active(ws, plant.first, False)
    assert moved(ws)[None, "statement"] == (150150, None)
    assert {row[3] for row in intervals(ws)} == {"No longer in the audit"}
    assert locking.since_lock(ws, DAY).events == ["Undone: test (statement)"]


def test_a_lock_is_replaced_only_by_unlocking(ws, plant):
    with pytest.raises(InputError, match="was locked on"):
        locking.lock(ws, DAY)
    state(plant, version=2)
    locking.unlock(ws, DAY, "Resettled")
    assert locking.since_lock(ws, DAY) is None
    locking.lock(ws, DAY)
    assert moved(ws) == {}
    assert [(e.action, e.detail) for e in log.entries(ws) if "lock" in e.action] == [
        ("lock", "January 2026: statements $1,501.50 (incomplete); note Books closed"),
        ("unlock", "January 2026: Resettled"),
        ("lock", "January 2026: statements $1,512.00 (incomplete)"),
    ]


@pytest.mark.slow
def test_a_month_with_no_statement_is_locked_on_its_own_accrual(ws):
    plant = battery(ws)
    locking.lock(ws, DAY)
    assert moved(ws) == {}
    plant.assign("13:00", "14:00", own=0)
    # The first two intervals take the historic score of 0.9.
    assert moved(ws)[None, "accrual"] == (72 * 2100 - 420, 60 * 2100 - 420)
    state(plant, {"10:00": paying(10, 0.5)})
    account.take(
        ws, account.bill("01/01/2026 to 01/31/2026", credits=["2340,,Regulation,,1501.50"])
    )
    books = journal(ws, DAY)
    assert [sum(p.cents for p in e.postings if p.cents > 0) for e in books.entries] == [
        *(150780, 150780, 150150)
    ]
    assert (books.balance("pjm"), books.balance("accrued_credits")) == (-150150, 0)


@pytest.mark.slow
def test_a_reissued_charge_shows_against_the_lock_and_on_the_overview(ws):
    plant = battery(ws)
    state(plant)
    account.take(ws, account.load(), account.totals(), account.summary())
    locking.lock(ws, DAY)
    account.take(ws, account.summary({3: "1000,100000,8,0,0,8,0,450,16,16"}, version=2))
    assert moved(ws) == {(None, "charge_summary"): (24 * 43200, 24 * 43200 + 5000)}
    found = overview(ws, [plant.resource], month_of(DAY), DAY).attention
    assert [each.amount.cents for each in found if "since its lock" in each.title] == [5000]


def test_an_empty_month_is_not_locked_and_a_change_meanwhile_is_in_the_lock(ws):
    plant = battery(ws)
    with pytest.raises(InputError, match="nothing to lock"):
        locking.lock(ws, DAY.replace(month=3))
    state(plant)

    def meddle(done, doing):
        with Workspace(ws.path) as other:
            settings.save(other, Settings(Interpretations(shoulders="off")))

    ws.run(lambda ws: locking.lock(ws, DAY, progress=meddle))
    assert locks.current(ws, DAY).snapshot.settings["readings.shoulders"] == "off"
