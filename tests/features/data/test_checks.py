import json
import shlex
from datetime import date

import numpy as np
import pytest

from regdesk.core.clock import Period
from regdesk.features.data.checks.findings import TelemetryCheck
from regdesk.features.data.checks.job import apply_fix, check_imports, check_pending, check_stored
from regdesk.features.data.importing.files import import_files
from regdesk.features.data.importing.parts import find_parts
from regdesk.features.data.importing.steps import prepare
from regdesk.features.settlement.traces import trace
from regdesk.model.records import Channel, Series, Telemetry
from regdesk.model.series import frozen
from regdesk.workspace import Workspace, imports, resources
from tests.support import odd_files as odd
from tests.support.odd_files import BASEPOINT, MW, OUTPUT, SIGNAL, TIMES
from tests.support.scenario import Scenario

pytestmark = pytest.mark.slow

MISTAKES = {
    "inverted": (TelemetryCheck.SIGN, {"output_mw": -OUTPUT, "basepoint_mw": -BASEPOINT}),
    "only the meter inverted": (TelemetryCheck.SIGN, {"output_mw": -OUTPUT}),
    "kW": (TelemetryCheck.POWER_UNIT, {"output_mw": OUTPUT * 1e3, "basepoint_mw": BASEPOINT * 1e3}),
    "only the meter in kW": (TelemetryCheck.POWER_UNIT, {"output_mw": OUTPUT * 1e3}),
    "W": (TelemetryCheck.POWER_UNIT, {"output_mw": OUTPUT * 1e6, "basepoint_mw": BASEPOINT * 1e6}),
    "percent": (TelemetryCheck.SIGNAL_UNIT, {"signal": SIGNAL * 100}),
    "an hour ahead": (TelemetryCheck.CLOCK, {"times": TIMES + 3600}),
    "an hour behind": (TelemetryCheck.CLOCK, {"times": TIMES - 3600}),
    "UTC": (TelemetryCheck.CLOCK, {"times": TIMES + 5 * 3600}),
}


@pytest.fixture(scope="module")
def clean(tmp_path_factory):
    folder = odd.surroundings(tmp_path_factory.mktemp("clean") / "files")
    odd.telemetry(folder / "telemetry.csv")
    import_files(folder.parent / "w.regdesk", [folder])
    cents = odd.credits(folder.parent / "w.regdesk")
    assert cents.sum() > 50_000
    return cents


@pytest.fixture
def load(ws, tmp_path):
    import_files(ws.path, [odd.surroundings(tmp_path / "files")])
    return lambda name="t.csv", **how: import_files(
        ws.path, [odd.telemetry(tmp_path / name, **how)]
    )


def found(ws):
    period = Period(odd.DAY, odd.DAY)
    return check_stored(ws, resources.find(ws, "Ridge"), period).findings


@pytest.mark.parametrize("mistake", MISTAKES)
def test_one_fix_gives_the_cents_of_the_clean_file(ws, load, clean, mistake):
    check, changes = MISTAKES[mistake]
    load(**changes)
    (finding,) = found(ws)
    assert finding.check == check
    apply_fix(ws, finding.fixes[0])
    assert found(ws) == ()
    np.testing.assert_array_equal(odd.credits(ws.path), clean)


@pytest.mark.quick
def test_a_signal_in_mw_is_divided_by_the_assignment(ws, load, clean):
    load(signal=SIGNAL * MW)
    (finding,) = found(ws)
    assert [fix.label for fix in finding.fixes] == ["Read it as MW"]
    apply_fix(ws, finding.fixes[0])
    assert found(ws) == ()
    # The first interval's mileage lacks the step from before the assignment.
    np.testing.assert_array_equal(odd.credits(ws.path)[:, 1:-1], clean[:, 1:-1])


def test_the_options_that_the_command_prints_fix_several_mistakes(ws, load, run, tmp_path, clean):
    wrong = {"output_mw": OUTPUT * -1e3, "basepoint_mw": BASEPOINT * -1e3, "signal": SIGNAL * 100}
    file = odd.telemetry(tmp_path / "t.csv", TIMES + 3600, **wrong)
    (summary,) = json.loads(run("import", ws.path, file, "--format", "json").output)
    assert [c["check"] for c in summary["checks"]] == ["signal_unit", "power_unit", "sign", "clock"]
    options = shlex.split(" ".join(check["options"] for check in summary["checks"]))
    assert "Check" not in run("import", ws.path, file, *options).output
    np.testing.assert_array_equal(odd.credits(ws.path), clean)


def test_the_command_prints_a_finding_with_its_option(ws, load, run, tmp_path):
    said = run("import", ws.path, odd.telemetry(tmp_path / "t.csv", signal=SIGNAL * 100)).output
    assert "Check Ridge: signal reaches ±100.0" in said
    assert '--unit "signal=%"' in said


def test_a_sign_that_was_reversed_by_mistake_is_taken_back(ws, load, run, tmp_path, clean):
    file = odd.telemetry(tmp_path / "t.csv")
    said = run("import", ws.path, file, "--invert", "output_mw").output
    assert said.rstrip().endswith("again with --no-invert output_mw")
    assert "Check" not in run("import", ws.path, file, "--no-invert", "output_mw").output
    np.testing.assert_array_equal(odd.credits(ws.path), clean)


def test_a_file_that_ends_at_midnight_is_not_counted_on_the_next_day(ws, load):
    last = Period(odd.DAY, odd.DAY).end - 2
    (summary,) = load(times=TIMES - TIMES[-1] + last)
    assert check_imports(ws, [summary.import_id]).days == 1


def test_a_file_is_checked_before_it_is_stored(ws, load, tmp_path):
    (part,) = find_parts([odd.telemetry(tmp_path / "t.csv", TIMES + 3600)])
    revision = ws.revision
    (finding,) = check_pending(ws, prepare(part).batch)
    assert (finding.check, finding.fixes[0].shift_s, ws.revision) == (
        TelemetryCheck.CLOCK,
        -3600,
        revision,
    )


@pytest.mark.parametrize("late", ["signal", "output_mw"])
def test_of_two_files_the_one_with_the_wrong_clock_is_moved(ws, load, clean, late):
    load("s.csv", times=TIMES + 3600 * (late == "signal"), output_mw=None, basepoint_mw=None)
    load("o.csv", times=TIMES + 3600 * (late != "signal"), signal=None)
    (finding,) = found(ws)
    assert finding.series[0].column == late
    apply_fix(ws, finding.fixes[0])
    np.testing.assert_array_equal(odd.credits(ws.path), clean)


def test_a_generator_keeps_its_sign_and_the_signal_is_reversed(ws, load):
    load(signal=-SIGNAL, output_mw=OUTPUT + 200, basepoint_mw=BASEPOINT + 200)
    (finding,) = found(ws)
    assert [series.column for series in finding.fixes[0].series] == ["signal"]


def test_frozen_values_become_unknown(ws, load):
    stuck = OUTPUT.copy()
    stuck[4500:5400] = 3.217  # 10:30 to 11:00
    load(output_mw=stuck)
    (finding,) = found(ws)
    assert "30 min in all, first at 2026-01-20 10:30 EST" in finding.text
    apply_fix(ws, finding.fixes[0])
    assert found(ws) == ()
    output = trace(ws, resources.find(ws, "Ridge"), TIMES[0], TIMES[-1]).signals.output_mw
    assert np.flatnonzero(np.isnan(output)).tolist() == list(range(4500, 5400))


def test_a_pegged_signal_and_a_stopped_plant_are_not_frozen():
    values = np.repeat([1.0, -1.0024, 0.0, np.nan, 0.4, 0.5], [900, 900, 900, 900, 449, 450])
    assert np.flatnonzero(frozen(values)).tolist() == list(range(4049, 4499))


def test_a_slow_rate_is_still_reported_once_it_is_bridged(ws, load):
    load(every=15)
    (finding,) = found(ws)
    assert (finding.check, "every 30 s" in finding.text) == (TelemetryCheck.RATE, True)
    assert "--max-gap signal=45" in finding.options
    apply_fix(ws, finding.fixes[0])
    assert [(each.check, each.fixes) for each in found(ws)] == [(TelemetryCheck.RATE, ())]


@pytest.mark.parametrize(
    "response",
    [
        np.where(TIMES[5400] > TIMES, 0, OUTPUT - BASEPOINT),
        np.roll(OUTPUT - BASEPOINT, 45) * 0.3,
        np.random.default_rng(1).normal(0, 0.01, len(TIMES)),
    ],
    ids=["starts an hour late", "weak and 90 s late", "does nothing"],
)
def test_a_poor_plant_is_no_mistake_in_the_data(ws, load, response):
    load(output_mw=BASEPOINT + response)
    assert found(ws) == ()


def test_a_mistake_that_a_newer_import_covers_is_not_reported(ws, load):
    load(output_mw=-OUTPUT)
    load()
    assert found(ws) == ()


def all_findings(path):
    with Workspace(path) as ws:
        checked = check_imports(ws, [each.id for each in imports.history(ws)], 62)
    assert checked.compared
    return list(checked.findings)


def test_the_demo_is_healthy(demo_path):
    assert all_findings(demo_path) == []


@pytest.mark.parametrize("case", ["battery-2024-08-14", "battery-2025-11-02", "gas-2026-01-20"])
def test_the_reference_cases_are_healthy(shared, tmp_path, case):
    import_files(tmp_path / "w.regdesk", (shared / "cases" / case).glob("*.*"))
    assert all_findings(tmp_path / "w.regdesk") == []


def test_a_second_signal_in_percent_is_found(ws, load):
    load(rega_signal=SIGNAL * 100)
    (finding,) = found(ws)
    assert finding.options == '--unit "rega_signal=%"'


@pytest.mark.parametrize(("winter_shift", "fixable"), [(-3600, True), (0, False)])
def test_one_offset_is_offered_only_if_both_seasons_need_it(ws, winter_shift, fixable):
    plant = Scenario(ws, date(2026, 3, 7))
    true = np.concatenate([TIMES - TIMES[0] + plant.at("08:00") + day * 172_800 for day in (0, 1)])
    for start, mw in zip(true[::1800].tolist(), odd.HOURLY_MW * 2, strict=True):
        plant.assign(start, start + 3600, own=mw)
    written = (true + np.repeat([winter_shift, -3600], len(TIMES))) * 1000
    channels = {Channel.SIGNAL: SIGNAL, Channel.OUTPUT: OUTPUT, Channel.BASEPOINT: BASEPOINT}
    import_id = plant.add(
        *(
            Telemetry(Series(channel, channel, channel.default_treatment), written, np.tile(v, 2))
            for channel, v in channels.items()
        )
    )
    (finding,) = check_imports(ws, [import_id]).findings
    assert [fix.shift_s for fix in finding.fixes] == ([3600] if fixable else [])
