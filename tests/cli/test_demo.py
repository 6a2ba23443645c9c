import csv
import io
import json
import shutil
import subprocess
import sys
from datetime import date

import pytest

from regdesk import api
from regdesk.core import clock
from regdesk.core.errors import RegdeskError
from regdesk.demo.plants import BATTERY
from regdesk.demo.statements import MISTAKES

MARCH = ("--month", "2026-03")
DAY = ("--from", "2026-03-24", "--to", "2026-03-24")


def test_the_audit_finds_each_planted_mistake_and_nothing_else(run, demo_path):
    result = json.loads(run("audit", demo_path, *MARCH, "--format", "json").stdout)
    assert (len(result["incidents"]), result["drift"]) == (len(MISTAKES), [])
    findings = [
        (each["resource"], each["kind"], each["link_delay_s"]) for each in result["findings"]
    ]
    assert findings == [(BATTERY, "scoring", 6)]
    assert {each["cause"] for each in result["roll_ups"]} == {"arithmetic", "mileage_ratio"}
    for mistake in MISTAKES:
        start, end = (clock.utc_text(mistake.start + 300 * n) for n in (0, mistake.intervals))
        assert any(
            (found["resource"], found["cause"]) == (mistake.resource, mistake.cause.label)
            and start <= found["start_utc"] < found["end_utc"] <= end
            for found in result["incidents"]
        ), mistake
    assert result["simulated"]
    assert sum(result["by_cause"].values()) == pytest.approx(result["variance"])


def test_adopting_the_batterys_link_delay_leaves_only_its_mistakes(run, demo_path, tmp_path):
    arguments = (
        shutil.copy(demo_path, tmp_path),
        *MARCH,
        "--resource",
        BATTERY,
        "--format",
        "json",
    )
    before = json.loads(run("audit", *arguments).stdout)
    adopted = json.loads(run("calibrate", *arguments, "--adopt").stdout)["adopted"]
    after = json.loads(run("audit", *arguments).stdout)
    assert (adopted, after["findings"], after["drift"]) == ({"link_delay_s": 6}, [], [])
    for old, new in zip(before["incidents"], after["incidents"], strict=True):
        assert new == old | {
            key: pytest.approx(old[key], abs=1) for key in ("dollars", "net_dollars")
        }


def test_the_demo_prints_its_audit_as_simulated(run, demo_path):
    output = run("demo", demo_path, "--no-window").stdout
    assert "Missing from statement" in output
    assert "Simulated data" in output


def test_the_demo_is_never_mixed_into_a_real_workspace(run, ws):
    before = ws.revision
    assert "not a demo" in run("demo", ws.path, "--no-window", status=2).stderr
    assert ws.revision == before


def test_settle_has_the_documented_columns(run, demo_path):
    output = run("settle", demo_path, *DAY, "--resource", "81001", "--format", "csv").stdout
    rows = list(csv.DictReader(io.StringIO(output)))
    assert list(rows[0]) == [
        *("resource", "product", "start_utc", "minutes", "mw", "score", "mileage_ratio"),
        *("capability_credit", "mileage_credit", "loc_credit", "status"),
    ]
    assert len(rows) == 22 * 12
    gap = [row["status"] for row in rows if "14:15" <= row["start_utc"][11:16] <= "14:45"]
    assert gap == ["ok", *["estimated"] * 5, "ok"]


@pytest.mark.parametrize(
    ("period", "status"),
    [((*DAY, "--resource", "81002"), 0), (MARCH, 1), (("--month", "2026-05"), 1)],
    ids=["clean", "incidents", "nothing checked"],
)
def test_strict(run, demo_path, period, status):
    assert run("audit", demo_path, *period, "--strict", status=status).stdout


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((*MARCH, "--resource", "Nobody"), "Choose one of: Cedar Flats Battery"),
        (("--from", "2026-03-02"), "--month YYYY-MM"),
        (("--from", "2026-03-02", "--to", "2026-03-01"), "before it starts"),
        (("--month", "2012-03"), "2012-10-01"),
    ],
)
def test_bad_options(run, demo_path, arguments, message):
    assert message in run("settle", demo_path, *arguments, status=2).stderr


def test_what_is_exported_imports_again_and_audits_the_same(run, demo_path, tmp_path):
    days = ("--from", "2026-03-12", "--to", "2026-03-13")
    for kind in (
        "prices",
        "mileage",
        "lmps",
        "telemetry",
        "assignments",
        "statement",
        "loc",
        "bills",
    ):
        run("export", demo_path, kind, *days, "--output", tmp_path / f"{kind}.csv")
    for description in (demo_path.parent / "month").glob("*.toml"):
        shutil.copy(description, tmp_path)
    copy = tmp_path / "copy.regdesk"
    run("import", copy, *tmp_path.iterdir())
    original, again = (
        api.audit(ws, date(2026, 3, 12), date(2026, 3, 13)) for ws in (demo_path, copy)
    )
    assert len(original["incidents"]) == 2
    assert again["incidents"] == original["incidents"]
    assert again["statement_total"] == original["statement_total"]


def test_prices_export_with_the_documented_columns(run, demo_path):
    lines = run("export", demo_path, "prices", *DAY).stdout.splitlines()
    assert lines[0] == "product,start_utc,minutes,capability_price,mileage_price"
    assert (len(lines), lines[1][:28]) == (289, "both,2026-03-24T04:00:00Z,5,")


def test_python_gives_what_the_commands_give(run, demo_path):
    day = date(2026, 3, 24)
    for name, function in (("settle", api.settle), ("audit", api.audit)):
        printed = json.loads(run(name, demo_path, *DAY, "--format", "json").stdout)
        assert function(demo_path, day, day) == printed
    with pytest.raises(RegdeskError, match="no such workspace"):
        api.settle(demo_path.with_name("absent.regdesk"), day, day)


def test_an_audit_loads_neither_qt_nor_pyarrow(demo_path):
    command = [sys.executable, "-X", "importtime", "-m", "regdesk", "audit", demo_path, *DAY]
    imported = subprocess.run(command, capture_output=True, text=True, check=True).stderr
    assert "numpy" in imported
    assert "PySide6" not in imported
    assert "pyarrow" not in imported
