"""The reference cases, whose expected values come from a separate, literal implementation."""

import csv
import io
import json

import pytest

from regdesk.features.settlement import measure
from regdesk.model.settings import Interpretations

CASES = ["battery-2025-11-02", "battery-2024-08-14", "gas-2026-01-20"]


@pytest.fixture(scope="module", params=CASES)
def case(request, shared, run, tmp_path_factory):
    folder, day = shared / "cases" / request.param, request.param[-10:]
    files = [*folder.glob("*.csv"), *folder.glob("*.toml")]
    if day == "2024-08-14":
        files.append(shared / "data/prices/reserve_market_results_REG_5min_2024-08.csv")
    ws = tmp_path_factory.mktemp("case") / "case.regdesk"
    run("import", ws, *files)
    return folder / "expected", [ws, "--from", day, "--to", day]


def test_every_score_ratio_and_credit(case, run):
    expected_in, arguments = case
    output = run("settle", *arguments, "--format", "csv").stdout
    actual = list(csv.DictReader(io.StringIO(output)))
    expected = list(csv.DictReader(io.StringIO((expected_in / "settle.csv").read_text())))
    for ours, theirs in zip(actual, expected, strict=True):
        for name, value in theirs.items():
            if name in ("mw", "score", "mileage_ratio") and value:
                assert float(ours[name]) == pytest.approx(float(value), abs=1e-6), ours
            elif value:
                assert ours[name] == value, ours


def test_every_incident_and_no_other(case, run):
    expected_in, arguments = case
    result = json.loads(run("audit", *arguments, "--format", "json").stdout)
    expected = json.loads((expected_in / "incidents.json").read_text())
    keys = ("cause", "start_utc", "end_utc", "dollars")
    actual = [{key: incident[key] for key in keys} for incident in result["incidents"]]
    assert sorted(actual, key=lambda incident: incident["start_utc"]) == expected
    assert result["findings"] == result["drift"] == []
    assert sum(result["by_cause"].values()) == pytest.approx(result["variance"], abs=1e-6)
    run("audit", *arguments, "--strict", status=1 if expected else 0)


def test_a_period_of_87_years_has_the_same_rows_and_measures_only_their_months(
    case, run, monkeypatch
):
    keyed, day_key = set(), measure.day_key
    monkeypatch.setattr(measure, "day_key", lambda *given: keyed.add(given[2]) or day_key(*given))
    one_day, years = case[1], [case[1][0], "--from", "2012-10-01", "--to", "2099-12-31"]
    for command in ("settle", "review"):
        expected, actual = (run(command, *each, "--format", "csv") for each in (one_day, years))
        assert set(actual.stdout.splitlines()) >= set(expected.stdout.splitlines())
    run("calibrate", *years)
    assert 0 < len(keyed) < 100


def test_calibration_keeps_the_default_readings(case, run):
    best = json.loads(run("calibrate", *case[1], "--format", "json").stdout)["best"]
    assert best.pop("loc_method", "triangle") == "triangle"
    assert (best.pop("clock_offset_s"), best.pop("link_delay_s")) == (0, 0)
    assert best["latency"] == "best-sample" and best.items() <= vars(Interpretations()).items()
