from datetime import date, timedelta

import numpy as np
import pytest

from regdesk.core.clock import Period
from regdesk.core.quality import MISSING_INPUTS, InputKind, QualityFlag
from regdesk.core.wording import days_text
from regdesk.features.data.coverage.availability import Completeness
from regdesk.features.data.coverage.job import coverage
from regdesk.model.records import Channel, Override, Quantity
from regdesk.model.series import Treatment
from regdesk.model.statement import Report
from regdesk.workspace import imports
from tests.support.scenario import Scenario, square_wave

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
        [QualityFlag.NO_MILEAGE, QualityFlag.TELEMETRY_GAP, QualityFlag.NO_BASEPOINT],
        Completeness.PARTIAL,
    )


def test_with_no_word_on_assignments_the_whole_day_is_needed(ws):
    scenario = Scenario(ws, historic_mileage=None)
    assert set(lacking(scenario)) == {
        QualityFlag.NO_ASSIGNMENTS,
        QualityFlag.NO_MILEAGE,
        QualityFlag.TELEMETRY_GAP,
        QualityFlag.NO_BASEPOINT,
        QualityFlag.NO_PRICE,
        QualityFlag.NO_HISTORIC_MILEAGE,
        QualityFlag.NO_STATEMENT,
        QualityFlag.NO_LOC_REPORT,
        QualityFlag.NO_OFFER,
    }


@pytest.mark.parametrize("pool", [0, 10])
def test_an_unknown_day_needs_a_loc_report_only_if_others_are_pool_scheduled(ws, pool):
    scenario = ready(ws, pool=pool)
    period = Period(scenario.day, scenario.day + timedelta(1))
    findings = coverage(ws, [scenario.resource], period).findings()
    missing_inputs = {each.missing for each in findings if period.last in each.days}
    assert (
        QualityFlag.NO_ASSIGNMENTS in missing_inputs,
        QualityFlag.NO_LOC_REPORT in missing_inputs,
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
    assert lacking(scenario) == {QualityFlag.MW_FROM_STATEMENT: Completeness.PARTIAL}
    scenario.channel(Channel.ASSIGNED, scenario.times("00:00", "11:00"), 0.0)
    assert lacking(scenario) == {QualityFlag.MW_GAP: Completeness.PARTIAL}


def test_a_pool_scheduled_generator_needs_its_energy_side(ws):
    scenario = ready(ws, pool=10, kind="steam", pnode_id=7)
    assert set(lacking(scenario)) == {
        QualityFlag.NO_OFFER,
        QualityFlag.NO_CURVE,
        QualityFlag.NO_LIMITS,
        QualityFlag.NO_RAMP,
        QualityFlag.NO_LMP,
        QualityFlag.NO_LOC_REPORT,
    }
    energy = {"eco_min": 1, "eco_max": 90, "ramp_mw_per_min": 2, "curve": [[1, 20]]}
    given = {"energy": energy, "offer": {"capability": 1, "mileage": 0}}
    scenario.add(Override(scenario.at("10:00"), scenario.at("12:00"), given))
    scenario.statement({"10:00": {"loc_credit": 0}}, Report.LOC)
    scenario.market(Quantity.LMP, 30, "8")
    assert lacking(scenario) == {QualityFlag.NO_LMP: Completeness.MISSING}
    scenario.market(Quantity.LMP, 30, "7", seconds=3600)
    assert lacking(scenario) == {QualityFlag.COARSE_LMP: Completeness.PARTIAL}
    newest = scenario.market(Quantity.LMP, 30, "7")
    assert lacking(scenario) == {}
    imports.set_active(ws, newest, False)
    assert lacking(scenario) == {QualityFlag.COARSE_LMP: Completeness.PARTIAL}


@pytest.mark.parametrize(
    ("signal", "missing_inputs"),
    [("A", {}), ("D", {QualityFlag.NO_REGA_MILEAGE: Completeness.MISSING})],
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
        QualityFlag.TELEMETRY_GAP
    ] == Completeness.PARTIAL and QualityFlag.NO_MILEAGE not in lacking(scenario)


def test_days_to_come_lack_nothing(ws):
    assert found(Scenario(ws, day=date(2099, 1, 1))).complete_days == (0, 0)


def test_days_are_told_as_runs():
    days = [date(2026, 3, day) for day in (1, 2, 3, 9)]
    assert days_text(days) == "2026-03-01 to 2026-03-03, 2026-03-09"


def test_with_several_schedules_one_must_be_committed(ws):
    curve = [[1, 20]]
    energy = {"curve": curve, "schedules": [{"name": "oil", "curve": curve}]}
    scenario = ready(ws, pool=10, kind="steam", energy=energy)
    assert QualityFlag.NO_SCHEDULE in lacking(scenario)
    scenario.assign("10:00", "12:00", pool=10, schedule="oil")
    assert QualityFlag.NO_SCHEDULE not in lacking(scenario)


def test_hydro_needs_its_water_and_the_whole_days_lmps_but_no_curve(ws):
    scenario = ready(ws, pool=10, kind="hydro", pnode_id=7, offer={"capability": 1, "mileage": 0})
    scenario.market(Quantity.LMP, np.full(24, 30), "7", start="10:00")
    assert set(lacking(scenario)) == {
        QualityFlag.NO_HYDRO_SCHEDULE,
        QualityFlag.NO_LMP,
        QualityFlag.NO_LOC_REPORT,
    }
    scenario.assign("10:00", "12:00", pool=10, day_ahead_mw=0.0)
    scenario.market(Quantity.LMP, 30, "7")
    assert set(lacking(scenario)) == {QualityFlag.NO_LOC_REPORT}


def test_the_posted_ratio_stands_for_mileage_only_where_there_is_no_signal(ws):
    scenario = Scenario(ws, historic_mileage=None)
    scenario.assign("10:00", "12:00", own=10)
    assert QualityFlag.NO_HISTORIC_MILEAGE in lacking(scenario)
    scenario.market(Quantity.POSTED_RATIO, 1.5, seconds=3600)
    assert QualityFlag.NO_HISTORIC_MILEAGE not in lacking(scenario)
    scenario.follow(times=scenario.times("10:00", "11:00"))
    assert lacking(scenario)[QualityFlag.NO_HISTORIC_MILEAGE] is Completeness.PARTIAL


def generator_without(ws, absent):
    """A pool-scheduled steam unit with every input but the one that this flag is about."""

    def unless(flag, given):
        return {} if flag is absent else given

    energy = unless(QualityFlag.NO_LIMITS, {"eco_min": 10, "eco_max": 90})
    energy |= unless(QualityFlag.NO_RAMP, {"ramp_mw_per_min": 5})
    energy |= unless(QualityFlag.NO_CURVE, {"curve": [[10, 20], [90, 40]]})
    if absent is QualityFlag.NO_SCHEDULE:
        energy["schedules"] = [{"name": "oil", "curve": [[10, 80]]}]
    described = {"historic_score": None, "historic_mileage": None, "energy": energy}
    described |= unless(QualityFlag.NO_HISTORIC_SCORE, {"historic_score": 0.9})
    described |= unless(QualityFlag.NO_HISTORIC_MILEAGE, {"historic_mileage": 24})
    described |= unless(QualityFlag.NO_NODE, {"pnode_id": 7})
    described |= unless(QualityFlag.NO_OFFER, {"offer": {"capability": 1, "mileage": 0}})
    plant = Scenario(ws, kind="steam", **described)
    times = plant.times("10:00", "10:30")
    steps = {
        QualityFlag.MW_FROM_STATEMENT: lambda: plant.assign("10:00", "10:30", pool=10),
        QualityFlag.NO_MILEAGE: lambda: plant.channel(Channel.SIGNAL, times, square_wave(times)),
        QualityFlag.TELEMETRY_GAP: lambda: plant.channel(Channel.OUTPUT, times, 50.0),
        QualityFlag.NO_BASEPOINT: lambda: plant.channel(Channel.BASEPOINT, times, 50.0),
        QualityFlag.NO_PRICE: lambda: plant.prices(
            seconds=3600 if absent is QualityFlag.COARSE_PRICE else 300
        ),
        QualityFlag.NO_LMP: lambda: plant.market(
            Quantity.LMP, 30, "7", seconds=3600 if absent is QualityFlag.COARSE_LMP else 300
        ),
        QualityFlag.NO_STATEMENT: lambda: plant.statement(dict.fromkeys(HALF_HOUR, POOL_LINE)),
        QualityFlag.NO_LOC_REPORT: lambda: plant.statement(
            {start: {"loc_credit": 0} for start in HALF_HOUR}, Report.LOC
        ),
    }
    for flag, step in steps.items():
        if flag is not absent:
            step()
    return plant


HALF_HOUR = [f"10:{minute:02}" for minute in range(0, 30, 5)]
POOL_LINE = LINE | {"self_mw": 0, "pool_mw": 10}
MORE_EXACTLY = {
    QualityFlag.NO_HISTORIC_MILEAGE: QualityFlag.OWN_HISTORIC_MILEAGE,
    QualityFlag.NO_STATEMENT: QualityFlag.ONLY_LOC_REPORT,
}
OF_OTHER_PLANTS = (
    QualityFlag.UNDESCRIBED
    | QualityFlag.NO_ASSIGNMENTS
    | QualityFlag.MW_GAP
    | QualityFlag.NO_HYDRO_SCHEDULE
    | QualityFlag.NO_REGA_MILEAGE
)


@pytest.mark.slow
@pytest.mark.parametrize("absent", [flag for flag in MISSING_INPUTS if flag not in OF_OTHER_PLANTS])
def test_coverage_and_the_audit_give_the_same_reason_for_a_missing_input(ws, absent):
    plant = generator_without(ws, absent)
    assert set(lacking(plant)) == {absent}
    given = {*plant.audit().unchecked_counts, *plant.settle().amount().reasons}
    assert MORE_EXACTLY.get(absent, absent) in given
