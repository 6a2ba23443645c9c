"""The battery earns $21.00 in each interval from 08:00 to 14:00, at a historic score of 0.9."""

from dataclasses import replace
from datetime import date, timedelta

import numpy as np
import pytest

from regdesk.core import clock
from regdesk.core.clock import Period
from regdesk.features.audit.job import audit
from regdesk.features.audit.result import Certainty
from regdesk.model.causes import Cause
from regdesk.model.records import Channel, ReportDay
from regdesk.model.statement import Report
from regdesk.workspace import settings
from tests.support.battery import RIGHT, battery, found, paying, state
from tests.support.scenario import DAY, Scenario


@pytest.mark.slow
@pytest.mark.parametrize(
    ("printed", "expected"),
    [
        ({"score": 100}, []),
        ({"score": 100, "share": 100}, []),
        (paying(10, 0.5, score=50), [(Cause.SCORE, 1050)]),
        ({"score": 7}, []),
        ({"self_mw": -10}, []),
        (paying(140, 7, score=7), [(Cause.ARITHMETIC, 2100 - 14700)]),
        ({"self_mw": 100}, []),
        (paying(10, 0.5, capability_price=2400), [(Cause.ARITHMETIC, 1050)]),
    ],
    ids=str,
)
def test_a_misprinted_input_claims_no_more_than_the_dollars_show(ws, printed, expected):
    plant = battery(ws)
    state(plant, {"11:00": printed})
    result = plant.audit()
    assert (found(result), result.shadow.cents) == (expected, 72 * 2100)


def test_an_impossible_score_stays_out_of_the_shadow_of_a_statement_alone(ws):
    plant = Scenario(ws)
    state(plant, {"11:00": {"score": 7}})
    result = plant.audit()
    assert (found(result), result.variance.known_cents, len(result.warnings)) == ([], 0, 1)


@pytest.mark.slow
@pytest.mark.parametrize(("score", "cents"), [(0, [1890]), (0.7, [420]), (0.8, []), (1, [])])
def test_the_historic_score_at_a_start_is_a_bound(ws, score, cents):
    plant = battery(ws)
    state(plant, {"08:00": paying(20 * score, score, score=score)})
    incidents = plant.audit().incidents
    assert [each.amount.estimated_cents for each in incidents] == cents
    assert all(each.certainty is Certainty.ASSUMED_RULE for each in incidents)


def test_a_low_score_at_a_start_that_the_plant_earned_is_no_incident(ws):
    plant = battery(ws)
    plant.channel(Channel.OUTPUT, plant.times("08:00", "08:10"), 3.0)
    state(plant, {"08:00": paying(6.67, 0.33, score=0.333333)})  # 1 - 5 / (2.5 + 5)
    assert found(plant.audit()) == []


def test_a_ratio_far_below_what_a_broken_signal_proves_is_an_incident(ws):
    plant = Scenario(ws)
    plant.follow(times=np.setdiff1d(plant.times(), plant.times("11:01", "11:01:20")))
    plant.prices()
    plant.assign("08:00", "14:00", own=10)
    state(plant, {"11:00": paying(20, 0.2, mileage_ratio=0.2)})
    (incident,) = plant.audit().incidents
    assert (incident.cause, incident.amount.estimated_cents) == (Cause.MILEAGE_RATIO, 80)


def test_pool_mw_that_is_printed_as_self_scheduled_loses_its_make_whole(ws):
    """An offer of $36/MW is $30.00 an interval, which is $9.00 more than the credits."""
    plant = battery(ws, offer={"capability": 36, "mileage": 0})
    plant.assign("08:00", "14:00", pool=10)
    state(plant, {"11:00": {"pool_mw": 0, "self_mw": 10}}, RIGHT | {"pool_mw": 10, "self_mw": 0})
    starts = range(plant.at("08:10"), plant.at("14:00"), 300)
    plant.statement({t: {"loc_credit": 9 * (t != plant.at("11:00"))} for t in starts}, Report.LOC)
    result = plant.audit()
    assert [(i.cause, i.cents, i.net_cents) for i in result.incidents if i.start > starts[0]] == [
        (Cause.MW, 0, 900)
    ]


@pytest.mark.slow
@pytest.mark.parametrize(("created", "missing"), [(23, True), (22, False), (None, False)])
def test_a_report_covers_its_own_dates_once_pjm_has_had_three_business_days(ws, created, missing):
    """The day is Tuesday 20 January, and the report has rows only for the day before."""
    plant = battery(ws)
    before, ones = DAY - timedelta(days=1), np.ones(1, np.int64)
    plant.assign(clock.day_start(before), clock.day_start(before) + 300, own=10)
    made = created and clock.day_start(date(2026, 1, created)) + 9 * 3600
    row = ReportDay(
        *(Report.CREDITS, plant.unit_id, plant.name, before, 1, made),
        *(ones * clock.day_start(before), 300 * ones, 0 * ones, ones),
        values={name: value * np.ones(1) for name, value in RIGHT.items()},
        decimals=dict.fromkeys(RIGHT, np.full(1, 6, np.int8)),
    )
    plant.add(replace(row, headed=(before, DAY)))
    due = pytest.approx(70 * 2100 + 2 * 1890, abs=5)  # The first two are at the historic score.
    assert found(plant.audit()) == [(Cause.MISSING_FROM_STATEMENT, due)] * missing


def test_small_incidents_are_rolled_up_and_say_when_they_pass_the_floor_together(ws):
    plant = battery(ws)
    half = paying(10, 0.5, score=0.5)
    wrong = dict.fromkeys(["09:00", "10:00", "11:00", "12:00", "12:05", "12:10"], half)
    state(plant, wrong | {"13:00": paying(18, 1)})
    result = plant.audit()
    assert [(i.net_cents, i.certainty) for i in result.incidents if i.material] == [
        (3150, Certainty.OWN_DATA)
    ]
    assert [(r.cause, len(r.incidents), r.net.cents, r.material) for r in result.roll_ups] == [
        (Cause.ARITHMETIC, 1, 200, False),
        (Cause.SCORE, 3, 3150, True),
    ]
    assert result.roll_ups[0].incidents[0].certainty is Certainty.PROVABLE
    settings.change(ws, {"min_dollars": 10.5})
    assert sum(each.material for each in plant.audit().incidents) == 4


@pytest.mark.slow
def test_a_wrong_share_on_one_day_is_pjms_whichever_days_are_picked(ws):
    for offset in range(3):
        plant = battery(ws, DAY + timedelta(days=offset))
        state(plant, right=RIGHT | (paying(10, 0.5, share=0.5) if offset == 2 else {}))
    for period in (plant.period, Period.month(2026, 1)):
        result = audit(ws, plant.resource, period)
        assert (found(result), result.findings) == ([(Cause.SHARE, 72 * 1050)], ())


@pytest.mark.slow
@pytest.mark.parametrize(("delay", "score"), [(0, 1), (10, 1), (19, 1 - 2 / 30 * 10 / 7.5)])
def test_a_link_delay_moves_the_response_and_not_the_signal(ws, delay, score):
    """Beyond the 10 s allowed, two of an interval's 30 samples are 10 MW off."""
    plant = battery(ws, link_delay_s=delay)
    assert plant.row(plant.settle(), "11:00").determinants.score == pytest.approx(score)


def test_a_wrong_set_up_neither_hides_nor_shrinks_another_error(ws):
    """The meter's sign is wrong, so our score is 0. PJM's own figures still prove the error."""
    plant = battery(ws)
    plant.follow(gain=-1)
    state(plant, {"11:00": paying(5, 1), "12:00": paying(10, 1, capability_price=12)})
    result = plant.audit()
    assert found(result) == [(Cause.ARITHMETIC, 1500), (Cause.PRICE, 1000)]
    assert result.findings[0].causes == (Cause.SCORE,)
