"""Recorded tests that keep their trace, and before and after for tests and periods."""

import json
from dataclasses import replace
from datetime import date, timedelta

import numpy as np
import pytest

from regdesk.core.clock import Period
from regdesk.core.errors import InputError
from regdesk.features.performance.before_after import FaultChange, compare_periods
from regdesk.features.qualification import kept_tests
from regdesk.features.qualification.certification import record_test
from regdesk.pjm.certification import RecordedTest
from regdesk.workspace import qualification
from tests.support.exports import GOOD, START, WAVE, bare_wave, export
from tests.support.plants import simulate
from tests.support.scenario import Scenario

pytestmark = pytest.mark.slow

LATER = START + timedelta(days=1)


def plant_export(path, first=START, **plant):
    return export(
        path, {"signal": WAVE, "output_mw": simulate(WAVE, noise=0, **plant)}, first=first
    )


def as_json(run, *words):
    return json.loads(run(*words, "--format", "json").stdout)


@pytest.mark.quick
@pytest.mark.parametrize("separate_signal", [False, True])
def test_a_recorded_test_opens_again_without_its_files(ws, run, tmp_path, separate_signal):
    plant, response = Scenario(ws), np.where(np.arange(1201) // 4 == 100, np.nan, 0.8 * GOOD + 30)
    path = export(tmp_path / "a.csv", {"signal": WAVE, "output_mw": response})
    how = ["--mw", 10, "--basepoint", 30, "--workspace", ws.path, "--record", "new"]
    if separate_signal:
        how += ["--signal", bare_wave(tmp_path / "wave.csv"), "--start", "2026-03-12 10:00"]
    first = as_json(run, "score-test", path, *how)
    path.unlink()
    (test,) = qualification.recorded_tests(ws, plant.resource.id)
    record_test(ws, plant.resource, replace(test, pjm_score=0.8))
    again = as_json(run, "score-test", "--recorded", "2026-03-12", "--workspace", ws.path)
    assert again | {"notes": []} == first | {"notes": []}
    assert (again["faults"][0]["fault"], again["notes"][-1]) == ("gain", "PJM's score was 0.800.")

    qualification.remove(ws, plant.resource, test)
    typed = record_test(ws, plant.resource, RecordedTest(test.start, 10))
    assert typed.id == test.id
    with pytest.raises(InputError, match="without its trace"):
        kept_tests.reopen(ws, typed)


def test_a_test_without_a_verdict_is_neither_recorded_nor_compared(ws, run, tmp_path):
    Scenario(ws)
    good, bad = export(tmp_path / "a.csv"), export(tmp_path / "b.csv", output_mw=-GOOD)
    recording = ("--workspace", ws.path, "--record", "new")
    assert "with a verdict" in run("score-test", bad, "--mw", 10, *recording, status=2).stderr
    assert "sign looks inverted" in run("compare-tests", good, bad, "--mw", 10, status=2).stderr


def test_two_tests_by_their_faults_points_and_dollars(ws, run, tmp_path):
    Scenario(ws, date(2026, 3, 2)).prices(24, 0)
    before = plant_export(tmp_path / "a.csv", gain=0.7)
    after = plant_export(tmp_path / "b.csv", LATER, offset=0.5)
    assert as_json(run, "compare-tests", before, after, "--mw", 10)["worth"]["known"] is None
    run("score-test", before, "--mw", 10, "--workspace", ws.path, "--record", "new")
    run("rules", ws.path, "--set", "latency=none")
    found = as_json(run, "compare-tests", "2026-03-12", after, "--mw", 10, "--workspace", ws.path)

    mean_mw = 10 * np.abs(WAVE[:1200:5]).mean()
    low_gain, offset = (error / (mean_mw / 2 + 5) for error in (0.3 * mean_mw, 0.5))
    changes = {each["fault"]: each for each in found["changes"]}
    statuses = {fault: each["change"] for fault, each in changes.items()}
    assert statuses == {"gain": "gone", "offset": "new", "unexplained": "same"}
    assert found["points"] == pytest.approx(low_gain - offset, abs=1e-5)
    assert changes["offset"]["recovered"] == pytest.approx(-offset, abs=0.003)
    # 10 MW for the 24 priced hours, at $24.
    assert found["worth"]["known"] == pytest.approx(5760 * (low_gain - offset), abs=3)
    assert changes["gain"]["worth"] == pytest.approx(5760 * low_gain, abs=20)
    assert found["cautions"] == []


def test_two_periods_are_priced_alike_whatever_the_price_did(ws, run):
    plant = Scenario(ws)
    for days, gain, price in ((0, 0.7, 500), (1, 1, 24)):
        plant.day = day = date(2026, 1, 20 + days)
        plant.period = Period(day, day)
        plant.follow(gain=gain, times=plant.times("07:00", "11:00"))
        plant.assign("07:50", "10:00", own=10)
        plant.prices(price, 0)
    found = as_json(run, "compare-periods", ws.path, "2026-01-19..2026-01-20", "2026-01-21")
    # On the square wave, a gain of 0.7 scores 1 - 0.5 x 0.3 / 0.75. Two hours are scored.
    assert found["before"]["score"] == pytest.approx(0.8, abs=1e-3)
    assert found["worth"]["known"] == pytest.approx(10 * 24 * 2 * 0.2, abs=0.3)
    assert (found["changes"][0]["fault"], found["changes"][0]["change"]) == ("gain", "gone")
    with pytest.raises(InputError, match="no measured score in February 2026"):
        compare_periods(ws, plant.resource, plant.period, Period.month(2026, 2))


def test_a_lag_that_is_cut_short_is_better_and_not_unexplained(run, tmp_path):
    before = plant_export(tmp_path / "a.csv", lag=40)
    after = plant_export(tmp_path / "b.csv", LATER, lag=6)
    found = as_json(run, "compare-tests", before, after, "--mw", 10)
    lag, rest = found["changes"]
    assert (lag["after"], lag["change"], rest["change"]) == ("6 s late", "better", "same")
    assert lag["recovered"] == pytest.approx(found["points"], abs=0.005)


@pytest.mark.parametrize(
    ("fault", "after", "status"),
    [(None, 0.02, "same"), (None, 0.03, "worse"), ("lag", 0.02, "worse")],
)
def test_a_small_move_in_the_unexplained_points_is_no_change(fault, after, status):
    assert FaultChange(fault, "late", "late", 0.01, after).status == status
