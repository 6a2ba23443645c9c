from dataclasses import replace
from datetime import date

import pytest

from regdesk.core.clock import day_start
from regdesk.core.errors import InputError
from regdesk.features.offers.building import build
from regdesk.features.offers.facts import Lookup
from regdesk.features.qualification.certification import (
    apply_certificates,
    certification_of,
    record_test,
    withdraw_certificate,
)
from regdesk.features.settlement.historic_performance import historic_performance
from regdesk.model.products import Product
from regdesk.model.resource_document import parse_resource
from regdesk.pjm.certification import RecordedTest, Situation
from regdesk.workspace import qualification, resources, storing
from regdesk.workspace.batch import Batch

TODAY = date(2026, 3, 20)
OWN = RecordedTest(day_start(date(2026, 3, 12)), 8, our_score=0.9, note="=1+1 <b>x</b>")
BY_PJM = RecordedTest(day_start(date(2026, 3, 17)), 8, by_pjm=True, our_score=0.88, pjm_score=0.86)


@pytest.fixture
def battery(ws):
    document = {"name": "Quarry", "kind": "storage", "historic_score": 0.5, "certified_mw": 5}
    storing.store(ws, [Batch("quarry.toml").add([parse_resource(document)])])
    return resources.find(ws, "Quarry")


def test_a_test_is_kept_edited_and_removed(ws, battery):
    saved = record_test(ws, battery, OWN)
    assert certification_of(ws, battery, TODAY).to_send == [replace(OWN, id=saved.id)]
    sent = record_test(ws, battery, replace(saved, sent_on=date(2026, 3, 13)))
    assert certification_of(ws, battery, TODAY).tests == (sent,)
    qualification.remove(ws, battery, sent)
    assert certification_of(ws, battery, TODAY).tests == ()
    assert "our score 0.9, sent on 2026-03-13" in ws.rows("SELECT detail FROM log")[-1][0]


def test_one_test_cannot_count_twice(ws, battery):
    record_test(ws, battery, BY_PJM)
    with pytest.raises(InputError, match="already has a test"):
        record_test(ws, battery, replace(BY_PJM, start=BY_PJM.start + 60))


def test_a_certificate_reaches_the_resource_from_the_next_day(ws, battery):
    for test in (OWN, BY_PJM):
        record_test(ws, battery, test)
    assert len(certification_of(ws, battery, TODAY).unapplied) == 1
    apply_certificates(ws, battery, TODAY)
    state = certification_of(ws, battery, TODAY)
    before, after = state.resource.on(date(2026, 3, 17)), state.resource.on(date(2026, 3, 18))
    assert (before.certified_mw, before.historic_score) == ({Product.BOTH: 5}, 0.5)
    assert (after.certified_mw, after.historic_score) == ({Product.BOTH: 8}, 0.86)
    assert (after.historic_score_since, state.unapplied) == (date(2026, 3, 18), [])
    assert historic_performance(ws, state.resource, TODAY).historic_score == 0.86


def test_the_offer_takes_the_certified_mw_and_the_starting_score(ws, battery):
    for test in (OWN, BY_PJM):
        record_test(ws, battery, test)
    apply_certificates(ws, battery, TODAY)
    offer = build(Lookup(ws, resources.find(ws, "Quarry")).facts(TODAY))
    assert (offer["mw"], offer["historic_score"]) == (8, 0.86)


def test_a_change_of_mw_leaves_the_history_running(ws, battery):
    record_test(ws, battery, replace(BY_PJM, situation=Situation.MW_CHANGE))
    apply_certificates(ws, battery, TODAY)
    after = resources.find(ws, "Quarry").on(TODAY)
    assert (after.certified_mw[Product.BOTH], after.historic_score_since) == (8, None)


def test_two_directions_certified_on_one_day(ws, battery):
    up = replace(BY_PJM, situation=Situation.UP_DOWN, product=Product.UP)
    record_test(ws, battery, up)
    record_test(ws, battery, replace(up, product=Product.DOWN, mw=6, pjm_score=0.8))
    apply_certificates(ws, battery, TODAY)
    state = certification_of(ws, battery, TODAY)
    after = state.resource.on(TODAY)
    assert after.certified_mw == {Product.BOTH: 5, Product.UP: 8, Product.DOWN: 6}
    assert (after.historic_score, state.unapplied) == (0.8, [])


def test_a_later_change_of_mw_does_not_hide_the_first_certificate(ws, battery):
    more = replace(BY_PJM, start=BY_PJM.start + 86400, mw=20, situation=Situation.MW_CHANGE)
    for test in (OWN, BY_PJM, more):
        record_test(ws, battery, test)
    apply_certificates(ws, battery, TODAY)
    days = [resources.find(ws, "Quarry").on(date(2026, 3, day)) for day in (18, 19)]
    assert [(on.certified_mw[Product.BOTH], on.historic_score) for on in days] == [
        (8, 0.86),
        (20, 0.86),
    ]


def test_a_certificate_that_pjm_overrules_is_pointed_out_and_withdrawn(ws, battery):
    record_test(ws, battery, OWN)
    last = record_test(ws, battery, replace(BY_PJM, pjm_score=None))
    apply_certificates(ws, battery, TODAY)
    assert certification_of(ws, battery, TODAY).unsupported == []
    record_test(ws, battery, replace(last, pjm_score=0.7))
    assert certification_of(ws, battery, TODAY).unsupported == [date(2026, 3, 18)]
    withdraw_certificate(ws, battery, date(2026, 3, 18))
    state = certification_of(ws, battery, TODAY)
    now = state.resource.on(TODAY)
    assert (now.certified_mw, now.historic_score, state.unsupported) == ({Product.BOTH: 5}, 0.5, [])
