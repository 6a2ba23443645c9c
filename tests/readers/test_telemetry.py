import io
from datetime import datetime, time, timedelta, timezone

import pytest
import xlsxwriter

from regdesk.core.errors import InputError
from regdesk.features.data.importing.parts import find_parts
from regdesk.features.data.importing.steps import inspect, prepare
from regdesk.model.series import Treatment
from regdesk.readers.mapping import NO_LIMIT, ColumnMapping, Mapping
from regdesk.readers.problems import Ambiguous
from regdesk.readers.reading import read_telemetry
from regdesk.readers.table import text
from tests.support.files import as_csv, as_workbook, moments, readings, us_style, utc, write
from tests.support.telemetry_files import (
    AUTUMN,
    FORMS,
    HEADER,
    naive,
    paired,
    signal,
    wide,
)

EST = timezone(timedelta(hours=-5))
SPRING = moments("2026-03-08 04:00", 600, step=30)
NOON = utc("2026-01-20 17:00")


def expected(times):
    return {
        "signal": [(moment.timestamp(), signal(n)) for n, moment in enumerate(times)],
        "output_mw": [(moment.timestamp(), n + 0.5) for n, moment in enumerate(times)],
    }


@pytest.mark.quick
@pytest.mark.slow
@pytest.mark.parametrize("times", [AUTUMN, SPRING], ids=["autumn", "spring"])
@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_readings_across_a_clock_change(read, monkeypatch, form, times):
    monkeypatch.setattr(text, "BLOCK_BYTES", 5000)
    assert readings(read(FORMS[form](times))) == expected(times)


@pytest.mark.parametrize("times", [AUTUMN, SPRING], ids=["autumn", "spring"])
def test_a_clock_fixed_on_est_is_noticed_and_can_be_named(read, times):
    content = as_csv([HEADER, *wide(times, lambda moment: us_style(moment.astimezone(EST)))])
    with pytest.raises(Ambiguous, match=r"fixed on EST.*--timezone EST"):
        read(content)
    assert readings(read(content, timezone="EST")) == expected(times)


@pytest.mark.parametrize("part", [slice(0, 300), slice(420, None)], ids=["first", "second"])
def test_a_file_that_ends_or_starts_in_the_repeated_hour(read, part):
    assert readings(read(FORMS["plain"](AUTUMN[part]))) == expected(AUTUMN[part])


def test_a_repeated_hour_that_was_sorted_is_unknown(read):
    prepared = read(as_csv([HEADER, *sorted(wide(AUTUMN, naive), key=lambda row: row[0])]))
    unknown = [when for when, value in readings(prepared)["signal"] if value is None]
    assert unknown == list(range(utc("2025-11-02 05:00"), utc("2025-11-02 07:00"), 30))
    assert "two passes" in prepared.summary.warnings[0]


def test_text_is_a_bad_reading_and_a_blank_is_no_reading(read):
    cells = ["0.5", "I/O Timeout", "", "#N/A", *["Bad Input"] * 6, "-1.0024"]
    times = moments("2026-01-20 17:00", len(cells))
    prepared = read(as_csv([HEADER[:2], *zip(map(us_style, times), cells, strict=True)]))
    found = readings(prepared)["signal"]
    assert found[:3] + found[-1:] == [
        (NOON, 0.5),
        (NOON + 2, None),
        (NOON + 6, None),
        (NOON + 20, -1.0024),
    ]
    summary = prepared.summary
    assert (summary.rows, summary.bad_readings, summary.gaps, summary.gap_seconds) == (11, 8, 1, 20)


def test_readings_of_bad_quality_are_bad(read):
    rows = "Time,Tag,Value,Quality\n1/20/2026 12:00:00,signal,1,Good\n"
    rows += "1/20/2026 12:00:02,signal,0,Bad\n"
    assert readings(read(rows))["signal"] == [(NOON, 1), (NOON + 2, None)]


def test_an_export_that_was_cut_short_says_so(read):
    rows = paired(AUTUMN[:20])
    rows[-1][2:] = ["Resize to show all values", ""]
    prepared = read(as_csv([["", "signal", "", "output_mw"], *rows]))
    assert "cut short" in prepared.summary.warnings[0]


def test_a_last_row_that_was_cut_is_left_out(read):
    prepared = read(FORMS["plain"](AUTUMN[:5]) + "11/1/2025 11:02:30 PM,-0.")
    assert readings(prepared) == expected(AUTUMN[:5])
    assert "1 row left out (line 7): the last row is cut short." in prepared.summary.details


@pytest.mark.parametrize(
    ("header", "cell", "value", "treatment"),
    [
        ("Output (kW)", "1500", 1500, Treatment(scale=0.001)),
        ("output_kw", "1500", 1500, Treatment(scale=0.001)),
        ("Signal [%]", "50", 50, Treatment(scale=0.01)),
        ("Signal [%]", "50%", 50, Treatment(scale=0.01)),
        ("Signal", "50%", 0.5, Treatment()),
        ("Signal MW", "7", 7, Treatment(signal_in_mw=True)),
        ("AReg", "7", 7, Treatment(max_gap_s=None)),
    ],
)
def test_stated_units(read, header, cell, value, treatment):
    prepared = read(f"time,{header}\n1/20/2026 12:00:00,{cell}\n")
    assert [series.treatment for series in prepared.batch.telemetry] == [treatment]
    assert list(readings(prepared).values()) == [[(NOON, value)]]


def test_plant_tags_are_suggested_but_not_imported(tmp_path, read):
    content = as_csv([["Stamp", "PJM.REG_SIG", "BESS1.NET_MW"], *wide(AUTUMN)])
    with pytest.raises(Ambiguous, match=r'--column "PJM.REG_SIG=signal"'):
        read(content)
    (part,) = find_parts([write(tmp_path, content)])
    inspection = inspect(part)
    assert not inspection.recognised
    assert readings(prepare(part, inspection.suggested)) == expected(AUTUMN)


def test_choices_for_each_channel_and_resource(read):
    columns = (
        ColumnMapping("u", "signal"),
        ColumnMapping("a", "output_mw", "Oak", unit="kW", invert=True),
        ColumnMapping("b", "output_mw", "Elm", fill="linear", max_gap_s=NO_LIMIT),
    )
    batch = read(
        "time,U,A,B\n1/20/2026 12:00:00,1,2,3\n", columns=columns, shared_signal=True
    ).batch
    assert [(s.resource, s.shared, s.treatment) for s in batch.telemetry] == [
        (None, True, Treatment()),
        ("Oak", False, Treatment(scale=-0.001)),
        ("Elm", False, Treatment(linear=True, max_gap_s=None)),
    ]


def test_a_resource_column_keeps_resources_apart(read):
    rows = [[name, *row] for row in wide(AUTUMN) for name in ("Oak", "Elm")]
    found = readings(read(as_csv([["resource", *HEADER], *rows])))
    assert found["Oak", "signal"] == found["Elm", "signal"] == expected(AUTUMN)["signal"]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (
            as_csv([HEADER, *wide(moments("2026-01-20", 900), lambda m: f"{m:%m/%d/%Y %H:%M}")]),
            "lost their seconds",
        ),
        ("time,signal\n1/20/2011 12:00:00,1\n", "line 2.*outside the years 2012 to 2100"),
        (
            "time,signal\n1/20/2026 12:00:00,1\n1/32/2026 12:00:00,1\n",
            "line 3.*not a possible time",
        ),
        ("time,signal\nnoon,1\nlater,1\n", "not a time"),
        ("time,signal\n1/20/2026 12:00:00,Bad\n", "None of its readings"),
        ("time,signal,signal\n1/20/2026 12:00:00,1,0\n", "Two columns are named"),
        ("time;signal\n02/11/2025 12:00:00;0,5\n", "--day-first"),
        ("time,signal\n12:00:00,1\n", "--date"),
    ],
    ids=lambda value: value[:20],
)
def test_refusals(read, content, cause):
    with pytest.raises(InputError, match=cause):
        read(content)


def test_times_of_day_run_on_from_a_date(read):
    found = readings(read("time,regd\n23:59:58,1\n00:00:00,0.5\n", date="2026-01-20"))
    assert found == {"regd_signal": [(NOON + 43198, 1), (NOON + 43200, 0.5)]}


@pytest.mark.parametrize("content", ["1,0.1\n2,0.2\n3,0.3\n", "time,signal\n0,0.1\n2,0.2\n4,0.3\n"])
def test_counted_rows_run_on_from_a_time(tmp_path, content):
    path = write(tmp_path, content)
    (series,) = read_telemetry(path, Mapping(date="2026-01-20T12:00"))
    assert (series.times_ms // 1000 - NOON).tolist() == [0, 2, 4]
    assert series.values.tolist() == [0.1, 0.2, 0.3]


def test_pjms_signal_workbook(tmp_path):
    days = ["", datetime(2024, 3, 9), datetime(2024, 3, 10)]
    rows = [days, [time(0), 0.1, 0.4], [time(2, 30), 0.2, 0.5], [time(0), 0.3, 0.6]]
    path = write(tmp_path, as_workbook(Dynamic=rows, Traditional=rows))
    dynamic, traditional = map(prepare, find_parts([path]))
    midnight = utc("2024-03-09 05:00")
    values = [
        (midnight, 0.1),
        (midnight + 9000, 0.2),
        (midnight + 86400, 0.4),
        (midnight + 47 * 3600, 0.6),
    ]
    assert (readings(dynamic), readings(traditional)) == (
        {"regd_signal": values},
        {"rega_signal": values},
    )
    assert all(series.shared for series in dynamic.batch.telemetry)
    assert "clocks changed on 2024-03-10" in dynamic.summary.warnings[0]


def test_a_signal_sheet_with_no_name_is_asked_about(read):
    content = ",8/1/2024\n0:00:00,0.1\n0:00:02,0.2\n"
    with pytest.raises(Ambiguous, match="--signal"):
        read(content)
    assert list(readings(read(content, signal="D"))) == ["regd_signal"]


def test_a_channel_that_seldom_changes_takes_its_pass_from_the_rows_around_it(read):
    changes = {0: 1, 380: 2}  # row 380 is 01:10 EST, in the second pass
    rows = [[*row, changes.get(n, "")] for n, row in enumerate(wide(AUTUMN))]
    found = readings(read(as_csv([[*HEADER, "basepoint"], *rows])))
    assert found["basepoint_mw"] == [(utc("2025-11-02 03:00"), 1), (utc("2025-11-02 06:10"), 2)]


def test_a_change_in_either_pass_is_known_again_from_the_second(read):
    rows = ["time,basepoint", "11/2/2025 0:30,1", "11/2/2025 1:10,2", "11/2/2025 9:00,3"]
    assert readings(read("\n".join(rows)))["basepoint_mw"][1:3] == [
        (utc("2025-11-02 05:10"), None),
        (utc("2025-11-02 06:10"), 2),
    ]


def test_an_error_cell_in_a_workbook_is_a_bad_reading(read):
    content = io.BytesIO()
    with xlsxwriter.Workbook(content) as book:
        sheet = book.add_worksheet()
        sheet.write_column("A1", ["time", *(f"1/20/2026 12:00:0{n}" for n in (0, 2, 4))])
        sheet.write_column("B1", ["basepoint", 5, None, 7])
        sheet.write_formula("B3", "=NA()", None, "#N/A")
    found = readings(read(content.getvalue()))
    assert found == {"basepoint_mw": [(NOON, 5), (NOON + 2, None), (NOON + 4, 7)]}
