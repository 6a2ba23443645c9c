"""Every statement's scores come from support/literal.py, which shares no code with regdesk."""

import json
from datetime import date, timedelta

import numpy as np
import pytest

from regdesk.core.clock import Period
from regdesk.features.calibration.job import adopt, calibrate, undo
from regdesk.features.calibration.report import calibration_document
from regdesk.features.calibration.result import CLOCK, DELAY, FitTarget
from regdesk.model.causes import Cause
from regdesk.model.records import Channel
from regdesk.model.settings import DEFAULTS
from regdesk.workspace import settings, telemetry
from tests.support.calibrated import Plant
from tests.support.scenario import Scenario, wandering

pytestmark = pytest.mark.slow

DEFAULT = {"latency": "best-sample", "sampling": "instant", "signal_mean_minutes": 60}
DEFAULT |= {DELAY: 0, CLOCK: 0}
BEFORE_THE_REDESIGN = date(2024, 8, 14)


@pytest.mark.quick
@pytest.mark.parametrize("spoiled", [0, 0.05])
@pytest.mark.parametrize("latency", ["best-sample", "best-interval", "always", "none"])
def test_it_names_the_latency_reading(ws, latency, spoiled):
    plant = Plant(ws)
    plant.state(plant.literal_scores(latency=latency), spoiled)
    revision, result = ws.revision, plant.calibrate()
    assert result.best == DEFAULT | {"latency": latency}
    (ranking,) = result.rankings
    # Always 10 s later, through a link that is 10 s late, is no allowance at all.
    same = {"latency": ["none", "always", "best-interval"], DELAY: [0, 10]}
    assert ranking.undecided == (same if latency == "none" else {})
    assert ranking.best.median_difference < 1e-6
    assert ws.revision == revision


def test_it_names_the_other_readings_of_the_precision_score(ws):
    plant, interpretations = Plant(ws), {"sampling": "average", "signal_mean_minutes": 30}
    plant.state(plant.literal_scores(**interpretations), 0.05)
    assert plant.calibrate().best == DEFAULT | interpretations


def test_it_names_the_readings_of_the_three_part_score(ws):
    plant = Plant(ws, BEFORE_THE_REDESIGN, hours=2, lag_s=24, noise=0.8)
    interpretations = {"latency": "none", "delay_allowance": 0, "window": "backward"}
    interpretations |= {"shift_choice": "correlation"}
    plant.state(plant.literal_scores(three_part=True, **interpretations))
    (ranking,) = plant.calibrate().rankings
    assert ranking.best.values == DEFAULT | interpretations | {"flat_threshold": 0.01}
    assert ranking.best.misfit == 0


def test_a_long_lag_hides_the_difference_between_two_readings(ws):
    """At 30 s late, the later response is the better one in every interval."""
    plant = Plant(ws, lag_s=30, noise=0.05)
    plant.state(plant.literal_scores(latency="always"), 0.05)
    result = plant.calibrate()
    assert result.rankings[0].undecided == {"latency": ["best-interval", "always"]}
    summary = calibration_document(result)["figures"][0]["summary"]
    assert "best-interval or always" in summary


def test_a_tie_goes_to_the_default(ws):
    plant = Plant(ws, lag_s=0, noise=0)
    plant.state(np.ones(72), 0.05)
    result = plant.calibrate()
    assert result.best == DEFAULT
    assert result.rankings[0].advice == {}
    assert set(result.rankings[0].undecided["latency"]) >= {"best-sample", "best-interval", "none"}


def test_two_printed_digits_are_no_difference(ws):
    plant = Plant(ws)
    plant.state(plant.literal_scores(latency="always"), decimals=2)
    (ranking,) = plant.calibrate().rankings
    assert (ranking.best.values["latency"], ranking.best.values[CLOCK]) == ("always", 0)
    assert min(candidate.misfit for candidate in ranking.candidates) == 0


@pytest.mark.parametrize("shared", [False, True])
@pytest.mark.parametrize("fast_s", [20, -20])
def test_it_finds_the_clock_offset(ws, fast_s, shared):
    plant = Plant(ws, fast_s=fast_s, shared=shared)
    plant.state(plant.literal_scores(), 0.05)
    assert plant.calibrate().best == DEFAULT | {CLOCK: -fast_s}


@pytest.mark.parametrize("fast_s", [20, 0, -20])
def test_mileage_shows_the_clock_of_a_plant_whose_scores_cannot(ws, fast_s):
    plant = Plant(ws, lag_s=0, noise=0, fast_s=fast_s)
    plant.state(np.ones(72), ratios=True)
    (ranking,) = plant.calibrate().rankings
    assert ranking.advice == ({CLOCK: -fast_s} if fast_s else {})
    assert CLOCK not in ranking.undecided


def test_it_finds_a_clock_that_ignores_daylight_saving(ws):
    plant = Plant(ws, fast_s=-3600 + 20)
    plant.state(plant.literal_scores(latency="none"))
    assert plant.calibrate().best == DEFAULT | {"latency": "none", CLOCK: 3580}


def test_it_says_when_nothing_fits(ws, run):
    plant = Plant(ws)
    plant.state(plant.literal_scores(), spoiled=1)
    arguments = ["calibrate", ws.path, "--from", plant.day, "--to", plant.day]
    document = json.loads(run(*arguments, "--format", "json").stdout)
    assert (document["best"], document["figures"][0]["verdict"]) == ({DELAY: None}, "no_fit")
    assert "Nothing fits" in run(*arguments).stdout


def test_a_steady_bias_is_not_passed_off_as_a_reading(ws):
    plant = Plant(ws, lag_s=0, noise=0.05)
    plant.state(plant.literal_scores() - 0.018)
    assert plant.calibrate().best == {DELAY: None}


def test_without_a_statement_it_says_what_is_missing(ws, run):
    plant = Plant(ws)
    output = run("calibrate", ws.path, "--month", "2026-01").stdout
    skipped = plant.calibrate().skipped[0]
    assert (skipped.figure, "10 intervals" in skipped.cause) == (FitTarget.SCORE, True)
    assert skipped.cause in " ".join(output.split())
    assert plant.calibrate().best == {DELAY: None}


def test_adopting_clears_the_audit_and_can_be_undone(ws):
    plant = Plant(ws, fast_s=20, shared=True)
    plant.state(plant.literal_scores(latency="best-interval"))
    before = plant.audit().by_cause[Cause.SCORE].cents
    adoption = adopt(ws, plant.resource, plant.period, plant.calibrate().rankings[0].advice)
    offsets = {
        (series.shared, series.treatment.clock_offset_s)
        for series in telemetry.series_of(ws, plant.resource.id)
    }
    assert offsets == {(True, 0), (False, -20)}
    assert abs(before) > 1000
    assert abs(plant.audit().by_cause[Cause.SCORE].cents) <= 1
    assert plant.calibrate().rankings[0].advice == {}

    undo(ws, adoption)
    assert settings.load(ws).values() == DEFAULTS
    assert plant.audit().by_cause[Cause.SCORE].cents == before
    logged = [detail for (detail,) in ws.rows("SELECT detail FROM log")]
    assert "readings.latency: best-interval to best-sample" in logged
    assert any(detail.endswith("clock_offset_s -20 to 0") for detail in logged)


@pytest.mark.parametrize(
    ("first", "up_down_start"),
    [
        (date(2018, 3, 31), None),
        (date(2025, 9, 30), None),
        (date(2026, 10, 31), date(2026, 11, 1)),
    ],
    ids=["hourly to five-minute", "the redesign", "up-down on the 25-hour day"],
)
def test_it_scores_as_the_settlement_does_across_a_change_of_rule_set(ws, first, up_down_start):
    """Calibration has a quicker way to the same scores. The statement is the settlement's own."""
    plant = Scenario(ws, first)
    plant.period = period = Period(first, first + timedelta(days=1))
    midnight = plant.at("24:00")
    times = np.arange(midnight - 3 * 3600, midnight + 3 * 3600, 2)
    signal = wandering(len(times))
    plant.follow(times=times, signal=signal)
    plant.channel(Channel.OUTPUT, times, 3 + 9 * np.roll(signal, 4) + np.sin(times))
    plant.assign(times[0], midnight + 3600, own=10)
    plant.assign(midnight + 3600, times[-1] + 2, own=8)
    interpretations = {"latency": "none", "sampling": "average"}
    settings.change(ws, interpretations | {"up_down_start": up_down_start})
    rows = plant.settle().rows
    for plant.day, today in zip(period.days(), (True, False), strict=True):
        own = rows[(rows.intervals.start < midnight) == today]
        keys = zip(own.intervals.start.tolist(), own.intervals.product.tolist(), strict=True)
        paid = {"self_mw": 10, "capability_credit": 1, "mileage_credit": 1}
        printed = {
            key: paid | {"score": s} for key, s in zip(keys, own.determinants.score, strict=True)
        }
        plant.statement(printed, seconds=int(own.intervals.seconds[0]), decimals=9)
    settings.change(ws, {name: DEFAULTS[name] for name in interpretations})

    (ranking,) = calibrate(ws, plant.resource, period).rankings
    assert ranking.advice == interpretations
    assert ranking.best.ours == pytest.approx(ranking.printed.value, abs=1e-9)
    assert ranking.printed.start.min() < midnight < ranking.printed.start.max()
