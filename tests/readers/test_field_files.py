"""The reference files in the shapes that real tools write."""

import json

import pytest

from regdesk.core.errors import InputError
from regdesk.model.records import IntervalValues
from regdesk.readers.mapping import ColumnMapping, RowChoice, RowUse
from tests.support.files import prepare, readings, utc

ANSWERS = {
    "quality-ip21": {
        "rows": (RowChoice("Status", "0", RowUse.GOOD), RowChoice("Status", "2", RowUse.BAD))
    },
    "datalink-count-row": {
        "columns": (ColumnMapping("PJM.REG", "signal"), ColumnMapping("BESS.P", "output_mw"))
    },
}


@pytest.fixture
def folder(shared):
    return shared / "cases" / "field-files"


@pytest.mark.parametrize(
    "name",
    [
        *("quality-ip21", "quality-pi-good", "quality-suspect", "quality-wonderware"),
        *("zone-in-a-column", "zone-windows-label", "tall-grafana", "tall-influx"),
        *("datalink-count-row", "units-in-cells", "null-padding", "time-java", "time-nanoseconds"),
    ],
)
def test_telemetry(folder, name):
    found = readings(prepare(folder / f"{name}.csv", **ANSWERS.get(name, {})))
    start = utc("2026-07-20 14:00" if "windows" in name else "2026-01-20 15:00")
    signal = [(5 + 4 * n) / 100 for n in range(20)]
    assert found["signal"] == [(start + 2 * n, value) for n, value in enumerate(signal)]
    bad = range(8, 14) if "quality" in name else ()
    output = [None if n in bad else pytest.approx(8 * value) for n, value in enumerate(signal)]
    assert [value for _, value in found["output_mw"]] == output


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("two-devices.csv", "splits the rows"),
        ("quality-ip21.csv", '"2" \\(6 rows'),
        ("datalink-count-row.csv", "BESS.P=output_mw.*PJM.REG=signal"),
        ("seconds-lost.csv", "lost their seconds"),
        ("stray-far-cell.xlsx", "AK1048576"),
        ("gridstatus-lmp-day-ahead.csv", "day-ahead"),
        ("throttled.csv", "download failed"),
    ],
)
def test_refusals(folder, name, cause):
    with pytest.raises(InputError, match=cause):
        prepare(folder / name)


@pytest.mark.parametrize(
    ("name", "first", "count", "seconds"),
    [
        ("gridstatus-prices.csv", 30, 12, 300),
        ("gridstatus-lmp-real-time.csv", 40, 6, 3600),
        ("ancillary-services.csv", 30, 6, 3600),
        ("data-miner.json", 30, 6, 300),
        ("prices-one-second-late.csv", 30, 12, 300),
    ],
)
def test_prices(folder, name, first, count, seconds):
    found, *others = prepare(folder / name).batch.of(IntervalValues)
    assert found.values.tolist() == list(range(first, first + count))
    assert found.start.tolist() == [utc("2026-01-20 15:00") + n * seconds for n in range(count)]
    assert [set(each.values) for each in others] == ([] if "lmp" in name else [{1.5}])


def test_the_other_files(folder):
    def records(name):
        return prepare(folder / name).batch.records

    starts = records("prices-filled-down.xlsx")[0].start
    assert len(starts) == 2880 and not (starts % 300).any()
    assert [row.end - row.start for row in records("assignment-at-midnight.xlsx")] == [86400]
    assert [(r.item, r.cents) for r in records("bill-unquoted-comma.csv")] == [
        (1301, 12050),
        (2340, 500025),
    ]
    assert records("statement-3feb-dayfirst.csv")[0].created == utc("2026-02-12 14:15")
    for name, text in (
        ("statement-unknown-credit", "RMCP Credit"),
        ("stray-2016-telemetry", "line 2"),
    ):
        assert text in prepare(folder / f"{name}.csv").summary.warnings[0]


def test_the_wave_in_minutes_and_seconds(run, folder):
    options = ("--signal", folder / "test-wave-mmss.csv", "--start", "2025-03-12 10:00")
    scored = run(
        "score-test", folder / "test-response.csv", "--mw", 10, *options, "--format", "json"
    )
    assert json.loads(scored.stdout)["score"] == pytest.approx(1, abs=5e-4)


@pytest.mark.slow
@pytest.mark.parametrize(
    "name", ["hidden-sheet.xlsx", "one-hour-version-2.csv", "id-apostrophe.csv"]
)
def test_statements_audit_as_the_plain_one_does(run, ws, folder, name):
    case = [
        f for f in (folder.parent / "gas-2026-01-20").iterdir() if f.suffix in (".csv", ".toml")
    ]
    run(
        "import",
        ws.path,
        *(f for f in case if f.name != "statement.csv"),
        folder / f"statement-{name}",
    )
    day = ("--from", "2026-01-20", "--to", "2026-01-20")
    audit = json.loads(
        run("audit", ws.path, "--resource", "90002", *day, "--format", "json").stdout
    )
    assert (audit["statement_total"], audit["shadow_total"]) == (5972.20, 5972.20)
