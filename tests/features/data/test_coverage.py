from datetime import date, timedelta

import numpy as np
import pytest

from regdesk.core.clock import Period
from regdesk.core.wording import days_text
from regdesk.features.data.coverage.job import coverage
from regdesk.features.data.coverage.missing_inputs import Completeness, InputKind, MissingInput
from regdesk.model.records import Channel, Override, Quantity
from regdesk.model.series import Treatment
from regdesk.model.statement import Report
from regdesk.workspace import imports
from tests.support.scenario import Scenario

LINE = {"self_mw": 10, "pool_mw": 0, "capability_credit": 20, "mileage_credit": 1}


def found(scenario):
    return coverage(scenario.ws, [scenario.resource], scenario.period)


def lacking(scenario):
    return {finding.missing: finding.level for finding in found(scenario).findings()}


def ready(ws, pool=0, **described):
    scenario = Scenario(ws, **described)
    scenario.assign("10:00", "12:00", pool=pool, own=10 - pool)
    scenario.follow(times=scenario.times("10:00", "12:00"))
    scenario.prices()
    scenario.statement({"10:00": LINE})
    return scenario


def test_data_is_needed_only_while_assigned_and_only_of_the_kinds_that_matter(ws):
    scenario = ready(ws)
    assert lacking(scenario) == {}
    assert {InputKind.LMP, InputKind.LOC_REPORT}.isdisjoint(found(scenario).needs)
    scenario.assign("12:00", "12:05", own=10)
    assert lacking(scenario) == dict.fromkeys(
        [MissingInput.SIGNAL, MissingInput.OUTPUT, MissingInput.BASEPOINT], Completeness.PARTIAL
    )


def test_with_no_word_on_assignments_the_whole_day_is_needed(ws):
    scenario = Scenario(ws, historic_mileage=None)
    assert set(lacking(scenario)) == {
        *(
            MissingInput.ASSIGNMENTS,
            MissingInput.SIGNAL,
            MissingInput.OUTPUT,
            MissingInput.BASEPOINT,
            MissingInput.PRICES,
        ),
        *(
            MissingInput.HISTORIC_MILEAGE,
            MissingInput.STATEMENT,
            MissingInput.LOC_REPORT,
            MissingInput.OFFER,
        ),
    }


@pytest.mark.parametrize("pool", [0, 10])
def test_an_unknown_day_needs_a_loc_report_only_if_others_are_pool_scheduled(ws, pool):
    scenario = ready(ws, pool=pool)
    period = Period(scenario.day, scenario.day + timedelta(1))
    findings = coverage(ws, [scenario.resource], period).findings()
    missing_inputs = {each.missing for each in findings if period.last in each.days}
    assert (
        MissingInput.ASSIGNMENTS in missing_inputs,
        MissingInput.LOC_REPORT in missing_inputs,
    ) == (
        True,
        bool(pool),
    )


def test_the_statement_stands_in_for_assignments_and_says_when_data_is_needed(ws):
    scenario = Scenario(ws, basepoint_mw=0)
    scenario.statement({"10:00": LINE})
    scenario.prices()
    for channel in (Channel.SIGNAL, Channel.OUTPUT):
        scenario.channel(channel, scenario.times("10:00", "10:05"), 0.5)
    assert lacking(scenario) == {MissingInput.OWN_ASSIGNMENTS: Completeness.PARTIAL}
    scenario.channel(Channel.ASSIGNED, scenario.times("00:00", "11:00"), 0.0)
    assert lacking(scenario) == {MissingInput.WHOLE_AREG: Completeness.PARTIAL}


def test_a_pool_scheduled_generator_needs_its_energy_side(ws):
    scenario = ready(ws, pool=10, kind="steam", pnode_id=7)
    assert set(lacking(scenario)) == {
        MissingInput.OFFER,
        MissingInput.CURVE,
        MissingInput.LIMITS,
        MissingInput.LMP,
        MissingInput.LOC_REPORT,
    }
    energy = {"eco_min": 1, "eco_max": 90, "ramp_mw_per_min": 2, "curve": [[1, 20]]}
    given = {"energy": energy, "offer": {"capability": 1, "mileage": 0}}
    scenario.add(Override(scenario.at("10:00"), scenario.at("12:00"), given))
    scenario.statement({"10:00": {"loc_credit": 0}}, Report.LOC)
    scenario.market(Quantity.LMP, 30, "8")
    assert lacking(scenario) == {MissingInput.LMP: Completeness.MISSING}
    scenario.market(Quantity.LMP, 30, "7", seconds=3600)
    assert lacking(scenario) == {MissingInput.FINE_LMP: Completeness.PARTIAL}
    newest = scenario.market(Quantity.LMP, 30, "7")
    assert lacking(scenario) == {}
    imports.set_active(ws, newest, False)
    assert lacking(scenario) == {MissingInput.FINE_LMP: Completeness.PARTIAL}


@pytest.mark.parametrize(
    ("signal", "missing_inputs"),
    [("A", {}), ("D", {MissingInput.REGA_MILEAGE: Completeness.MISSING})],
)
def test_before_the_redesign_only_regd_needs_mileage(ws, signal, missing_inputs):
    assert (
        lacking(ready(ws, day=date(2024, 11, 3), signal=signal, historic_mileage=None))
        == missing_inputs
    )


@pytest.mark.parametrize("form", ["absent", "bad", "slow", "shifted"])
def test_a_gap_in_a_channel_is_found(ws, form):
    scenario = Scenario(ws, basepoint_mw=0)
    scenario.assign("10:00", "12:00", own=10)
    times = scenario.times("10:00", "12:00")
    gap = (times >= scenario.at("11:00")) & (times < scenario.at("11:10"))
    scenario.channel(Channel.SIGNAL, times, 0.5)
    readings = {
        "absent": (times[~gap], 1.0),
        "bad": (times, np.where(gap, np.nan, 1.0)),
        "slow": (times[~gap | (times % 60 == 0)], 1.0),
        "shifted": (times, 1.0, Treatment(clock_offset_s=3600)),
    }
    scenario.channel(Channel.OUTPUT, *readings[form])
    assert lacking(scenario)[
        MissingInput.OUTPUT
    ] == Completeness.PARTIAL and MissingInput.SIGNAL not in lacking(scenario)


def test_days_to_come_lack_nothing(ws):
    assert found(Scenario(ws, day=date(2099, 1, 1))).complete_days == (0, 0)


def test_days_are_told_as_runs():
    days = [date(2026, 3, day) for day in (1, 2, 3, 9)]
    assert days_text(days) == "2026-03-01 to 2026-03-03, 2026-03-09"


def test_with_several_schedules_one_must_be_committed(ws):
    curve = [[1, 20]]
    energy = {"curve": curve, "schedules": [{"name": "oil", "curve": curve}]}
    scenario = ready(ws, pool=10, kind="steam", energy=energy)
    assert MissingInput.COMMITTED in lacking(scenario)
    scenario.assign("10:00", "12:00", pool=10, schedule="oil")
    assert MissingInput.COMMITTED not in lacking(scenario)


def test_hydro_needs_its_water_and_the_whole_days_lmps_but_no_curve(ws):
    scenario = ready(ws, pool=10, kind="hydro", pnode_id=7, offer={"capability": 1, "mileage": 0})
    scenario.market(Quantity.LMP, np.full(24, 30), "7", start="10:00")
    assert set(lacking(scenario)) == {MissingInput.WATER, MissingInput.LMP, MissingInput.LOC_REPORT}
    scenario.assign("10:00", "12:00", pool=10, day_ahead_mw=0.0)
    scenario.market(Quantity.LMP, 30, "7")
    assert set(lacking(scenario)) == {MissingInput.LOC_REPORT}


def test_the_posted_ratio_stands_for_mileage_only_where_there_is_no_signal(ws):
    scenario = Scenario(ws, historic_mileage=None)
    scenario.assign("10:00", "12:00", own=10)
    assert MissingInput.HISTORIC_MILEAGE in lacking(scenario)
    scenario.market(Quantity.POSTED_RATIO, 1.5, seconds=3600)
    assert MissingInput.HISTORIC_MILEAGE not in lacking(scenario)
    scenario.follow(times=scenario.times("10:00", "11:00"))
    assert lacking(scenario)[MissingInput.HISTORIC_MILEAGE] is Completeness.PARTIAL
