import json
import re
from datetime import timedelta

import numpy as np
import pytest

from regdesk.demo import qualification as demo
from regdesk.model.settings import Interpretations, Settings
from regdesk.workspace import settings
from tests.support.exports import GOOD, START, START_UTC, WAVE, bare_wave, export, three_hours
from tests.support.plants import real_wave, simulate, wandering

pytestmark = pytest.mark.slow


@pytest.fixture
def file(tmp_path):
    return tmp_path / "test.csv"


@pytest.fixture
def score(run):
    def score(*arguments, mw=10):
        given = ["--mw", mw] if mw else []
        return json.loads(run("score-test", *arguments, *given, "--format", "json").stdout)

    return score


@pytest.fixture
def plain(score, tmp_path):
    """The score of the good plant's clean export."""
    return pytest.approx(score(export(tmp_path / "plain.csv"))["score"], abs=1e-6)


@pytest.mark.parametrize(
    ("name", "expected", "passed", "fit"),
    [("pass", 0.967879, True, (12, 0.97, 0)), ("fail", 0.679452, False, (44, 0.8, 0.6))],
)
def test_the_reference_cases(shared, score, name, expected, passed, fit):
    result = score(shared / f"cases/qualification/{name}.csv")
    assert (result["score"], result["passed"]) == (pytest.approx(expected, abs=1e-6), passed)
    assert (result["lag_s"], result["gain"], result["offset_mw"]) == pytest.approx(fit, abs=0.005)


def test_the_real_wave_as_a_separate_file(shared, score, file):
    case = np.loadtxt(shared / "cases/qualification/fail.csv", str, delimiter=",", skiprows=1)
    export(file, {"output_mw": case[:, 2].astype(float)})
    wave = shared / "data/signals/regd_40min_test_wave.csv"
    result = score(file, "--signal", wave, "--start", "2026-03-12 10:00")
    assert result["score"] == pytest.approx(0.679452, abs=1e-6)


def test_the_real_wave_inside_real_regulation(shared, score, file):
    day = np.loadtxt(shared / "data/signals/regd_2020-07-22.csv", str, delimiter=",", skiprows=1)
    signal = day[9000:14400, 1].astype(float)
    signal[1500:2701] = real_wave(shared)
    response = simulate(signal, lag=44, gain=0.8, offset=0.6)
    export(file, signal=signal, output_mw=response, first=START - timedelta(minutes=50))
    result = score(file)
    assert (result["start_utc"], result["passed"], result["lag_s"]) == (START_UTC, False, 44)


@pytest.mark.parametrize("around", [0.0, wandering(5400, seed=9)])
def test_a_test_is_found_in_three_hours_and_its_lag_is_kept(score, file, around):
    result = score(three_hours(file, around, lag=60))
    assert (result["start_utc"], result["lag_s"], result["passed"]) == (START_UTC, 60, False)


def test_a_window_that_the_signal_does_not_show_needs_a_start(score, file):
    signal = wandering(5400)
    export(file, signal=signal, output_mw=simulate(signal))
    guess = score(file)
    assert (guess["passed"], guess["problems"][0]["cause"]) == (None, "window_not_found")
    assert score(file, "--start", "3/12/2026 10:30 AM")["passed"] is True
    wave = bare_wave(file.with_name("wave.csv"), signal[900:2101])
    assert score(file, "--signal", wave)["start_utc"] == "2026-03-12T14:30:00Z"


def test_a_window_moved_off_the_test_has_no_verdict(score, file):
    result = score(three_hours(file, lag=44), "--start", "2026-03-12 10:05")
    assert result["passed"] is result["score"] is None
    assert "5 min off" in result["problems"][0]["message"]


@pytest.mark.parametrize(
    ("columns", "words"),
    [
        ({"signal": WAVE[:900], "output_mw": GOOD[:900]}, "covers 30 min"),
        ({"output_mw": -GOOD}, "sign looks inverted"),
        ({"output_mw": GOOD * 1000}, "in kW"),
        ({"output_mw": np.where(np.arange(1201) // 300 == 1, np.nan, GOOD)}, "gap of 10 min"),
    ],
)
def test_poor_data_gets_its_cause_and_never_a_pass(run, file, columns, words):
    export(file, **columns)
    result = run("score-test", file, "--mw", 10, "--format", "json")
    assert json.loads(result.stdout)["passed"] is None
    assert words in result.stderr
    text = run("score-test", file, "--mw", 10).stdout
    assert "No verdict" in text and words in " ".join(text.split())


def test_missing_rows_are_a_gap_too(score, file):
    lines = export(file).read_text().splitlines()
    file.write_text("\n".join(lines[:400] + lines[700:]))
    assert score(file)["problems"][0]["cause"] == "gap"


def test_options_fix_tags_units_sign_and_basepoint(score, file, plain):
    export(file, {"U1.AGC": WAVE * 10, "U1.P": -(GOOD + 30) * 1000})
    options = ["--column", "U1.AGC=signal", "--column", "U1.P=output_mw", "--invert", "output_mw"]
    options += ["--unit", "signal=MW", "--unit", "output_mw=kW", "--basepoint", -30]
    assert score(file, *options)["score"] == plain


def test_odd_seconds_and_the_mw_from_the_export(score, file, plain):
    export(file, assigned_mw=np.full(1201, 10), first=START + timedelta(seconds=7))
    assert score(file, mw=None)["score"] == plain


def test_a_clock_offset_moves_the_whole_export(score, file, plain):
    result = score(export(file, first=START - timedelta(hours=1)), "--clock-offset", 3600)
    assert (result["start_utc"], result["score"]) == (START_UTC, plain)


def test_a_separate_signal_with_or_without_times(run, score, file, plain):
    export(file, {"output_mw": GOOD})
    timed = export(file.with_name("timed.csv"), {"signal": WAVE})
    assert score(file, "--signal", timed)["score"] == plain
    bare = bare_wave(file.with_name("bare.csv"))
    refused = run("score-test", file, "--mw", 10, "--signal", bare, status=2)
    assert "start time" in refused.stderr and "best fit" in refused.stderr
    assert score(file, "--signal", bare, "--start", START_UTC)["score"] == plain


def test_a_start_given_too_late_cannot_hide_more_than_the_lag(score, file):
    export(file, {"output_mw": np.pad(GOOD, (0, 100))})
    result = score(
        file, "--signal", bare_wave(file.with_name("w.csv")), "--start", "2026-03-12 10:00:20"
    )
    assert (result["passed"], result["problems"][0]["cause"]) == (None, "response_leads")


def test_times_of_day_take_their_date_from_the_start(run, score, file, plain):
    file.write_text(export(file).read_text().replace("2026-03-12 ", ""))
    assert "no dates" in run("score-test", file, "--mw", 10, status=2).stderr
    assert score(file, "--start", "2026-03-12 10:00")["score"] == plain


def test_the_date_picks_the_method(run, score, file):
    export(file, first=START.replace(year=2025))
    result = score(file)
    parts = result["accuracy"] + result["delay"] + result["precision"]
    assert (result["method"], result["score"]) == ("three-part", pytest.approx(parts / 3))
    assert (result["what_if"], score(file, "--method", "precision")["what_if"]) == (False, True)
    assert "What-if pass" in run("score-test", file, "--mw", 10, "--method", "precision").stdout


def test_one_direction_alone(score, file):
    export(file, output_mw=np.maximum(GOOD, 0))
    assert [score(file, "--product", p)["passed"] for p in ("up", "down")] == [True, False]


def test_a_workspace_lends_its_readings(score, file, ws):
    settings.save(ws, Settings(Interpretations(latency="none")))
    export(file, output_mw=simulate(WAVE, lag=10, noise=0))
    assert score(file)["score"] > 0.999 > 0.95 > score(file, "--workspace", ws.path)["score"]


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ([], "how many MW"),
        (["--mw", 0], "above 0"),
        (["--mw", "nan"], "nan is not a number"),
        (["--mw", 10, "--basepoint", "inf"], "basepoint"),
        (["--mw", 10, "--start", "soon"], "Type it like"),
        (["--mw", 10, "--start", "2025-11-02 01:30"], "skip or repeat"),
        (["--mw", 10, "--signal", "absent.csv"], "absent.csv"),
    ],
)
def test_bad_options(run, file, options, words):
    assert words in run("score-test", export(file), *options, status=2).stderr


@pytest.mark.parametrize(
    ("name", "fault", "size"),
    [
        ("asymmetric-gain", "asymmetric_gain", "50% of lower"),
        ("deadband", "deadband", "signals under"),
        ("deadband-on-change", "deadband", "changes under 5.0 MW"),
        ("energy-limit", "energy_limit", "empty for 9 min"),
        ("lag-change", "lag_change", "4 s to 60 s at minute 20"),
        ("oscillation", "oscillation", "every 60 s"),
        ("update-interval", "update_interval", "every 60 s"),
    ],
)
def test_each_reference_plant_gets_its_one_fault(shared, score, name, fault, size):
    result = score(shared / f"cases/plant-faults/{name}.csv", mw=20)
    (found,) = result["faults"]
    assert found["fault"] == fault and size in found["description"]
    assert result["unexplained_points"] < 0.04  # their harmless 4 s lag
    assert result["score"] + found["points"] + result["unexplained_points"] == pytest.approx(1)


@pytest.mark.parametrize(
    "spoil",
    [
        lambda mw: mw + np.random.default_rng(2).normal(0, 1.5, len(mw)),
        lambda mw: mw * np.abs(mw) / 10,
        lambda mw: mw + 2 * wandering(len(mw), seed=9),
    ],
    ids=["noise", "square law", "another load on the meter"],
)
def test_a_fault_that_is_in_no_model_is_unexplained(score, file, spoil):
    result = score(export(file, output_mw=spoil(GOOD)))
    assert result["faults"] == [] and result["score"] < 0.93
    assert result["unexplained_points"] == pytest.approx(1 - result["score"])


def test_a_report_gives_one_lag(run, score, file):
    export(file, output_mw=simulate(WAVE, lag=20, ramp=4))
    assert score(file)["lag_s"] > 24  # the ramp limit skews a straight line
    text = run("score-test", file, "--mw", 10).stdout
    assert re.findall(r"lag (\d+) s|(\d+) s late", text.split("Fitted")[1]) == [
        ("20", ""),
        ("", "20"),
    ]
    assert "Straight-line" not in text


def test_the_sample_export_is_labelled_and_fails_for_its_planted_faults(run, tmp_path):
    (sample,) = demo.write_files(tmp_path)
    text = run("score-test", sample, "--mw", 10).stdout
    for words in ("Simulated data", "Fail", "44 s late", "Stops at +7.0 MW", "Delivers 92%"):
        assert words in text
