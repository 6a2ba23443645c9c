"""Habits of historians, spreadsheets and typists that could pass for something else."""

import pytest

from regdesk.core.errors import InputError
from regdesk.readers.mapping import ColumnMapping
from regdesk.readers.problems import Ambiguous
from tests.support.files import as_csv, readings, report, utc

NOON = utc("2026-01-20 17:00")
FIRST, SECOND = "1/20/2026 12:00:00", "1/20/2026 12:00:02"


@pytest.mark.parametrize(
    ("header", "bad", "good"),
    [
        ("time,output,quality", "{},5,0", "{},6,192"),
        ("time,output,status", "{},5,Comm Fail", "{},6,Online"),
        ("time,output,Quality,OPCQuality", "{},5,1,24", "{},6,0,192"),
        ("time,signal,signal quality,output,output quality", "{},1,Good,5,Bad", "{},1,Bad,6,Good"),
        ("time,signal,Quality,output,Quality", "{},1,Good,5,Bad", "{},1,Bad,6,Good"),
        ("time,signal,Status,time,output,Status", "{0},1,,{0},5,Bad", "{0},1,Bad,{0},6,Good"),
        ("time,output", "{},-9999", "{},6"),
    ],
)
def test_a_number_that_is_marked_bad_is_a_bad_reading(read, header, bad, good):
    found = readings(read("\n".join([header, bad.format(FIRST), good.format(SECOND)])))
    assert found["output_mw"] == [(NOON, None), (NOON + 2, 6)]


@pytest.mark.parametrize(("header", "unit"), [(["Value", "UOM"], ["kW"]), (["Value (kW)"], [])])
def test_a_tall_file_states_its_units(read, header, unit):
    rows = [[at, "output", -9999, *unit] for at in (FIRST, SECOND)]
    prepared = read(as_csv([["DateTime", "TagName", *header], *rows]))
    assert [series.treatment.scale for series in prepared.batch.telemetry] == [0.001]
    assert readings(prepared)["output_mw"][0] == (NOON, -9999)


@pytest.mark.parametrize(("zone", "hours"), [("UTC", -5), ("EST", 0), ("America/Chicago", 1)])
def test_a_column_names_the_time_zone(read, zone, hours):
    found = readings(read(f"time,Time Zone,signal\n{FIRST},{zone},1\n{SECOND}:000,{zone},0"))
    assert found["signal"] == [(NOON + hours * 3600, 1), (NOON + hours * 3600 + 2, 0)]


def test_times_that_excel_cut_to_minutes_and_seconds(read):
    with pytest.raises(InputError, match="Excel dropped the dates"):
        read("time,signal\n00:00.0,1\n00:02.0,1\n")


def test_assignments_that_end_on_their_last_minute_or_second(read):
    rows = ["1/20/2026 12:00,1/20/2026 12:59,5,0", "1/20/2026 13:00,1/20/2026 13:59:59,6,0"]
    prepared = read("\n".join(["start,end,pool_mw,self_mw", *rows, "2 rows exported"]))
    assert [row.end for row in prepared.batch.records] == [NOON + 3600, NOON + 7200]
    alone = read("start,end,pool_mw,self_mw\n" + rows[0])
    assert [row.end for row in alone.batch.records] == [NOON + 3540]


def test_assigned_mw_by_hour_needs_to_be_called_pool_or_self(read):
    content = "Date,HE,Assigned MW\n1/20/2026,13,5\n1/20/2026,14,6\n"
    with pytest.raises(InputError, match="pool-scheduled or self-scheduled"):
        read(content)
    first, _ = read(content, columns=(ColumnMapping("Assigned MW", "self_mw"),)).batch.records
    assert (first.start, first.pool_mw, first.self_mw) == (NOON, 0, 5)


def test_a_statement_with_bare_percentages_and_accounting_zeros(read):
    (day,) = read(
        report("01/20/2026 00:05,01/20/2026 05:05,1,Oak,5,93.5, $ -  ,.40,1")
    ).batch.records
    assert (day.values["score"], day.decimals["score"]) == (0.935, 3)
    assert day.values["capability_credit"] == 0


def test_unseen_characters_do_not_make_another_resource(read):
    rows = [f"1/20/2026,{hour},5,0,{name}" for hour, name in ((1, "Oak"), (2, "Oak\u200b"))]
    prepared = read("\n".join(["date,he,pool_mw,self_mw,resource", *rows]))
    assert prepared.summary.resources == ("Oak",)


def test_xml_with_empty_rows_is_refused(read):
    with pytest.raises(InputError):
        read("<a><a><a><a></a></a></a></a>")


def test_a_tag_that_may_be_the_basepoint_is_not_dropped_in_silence(read):
    prepared = read(
        f"time,U1.P,U1.BP\n{FIRST},5,4\n{SECOND},6,4", columns=(ColumnMapping("U1.P", "output_mw"),)
    )
    assert prepared.summary.warnings == ("U1.BP was not read, though it might hold basepoint_mw.",)


def test_a_statement_says_which_columns_it_could_not_place(read):
    header = "GMT Interval Ending,Unit ID,Perf Scr,RMCCP Credit,RMPCP Credit"
    (warning,) = read(report("01/20/2026 05:05,1,0.9,3,1", header=header)).summary.warnings
    assert "score" in warning
    assert warning.endswith('"Perf Scr".')


@pytest.mark.parametrize("minutes", [7, 60])
def test_a_length_that_the_rows_cannot_have(read, minutes):
    with pytest.raises(InputError, match=f"cannot be {minutes} minutes"):
        read("start,rmccp\n1/20/2026 12:00,3\n1/20/2026 12:05,4", minutes=minutes)


def test_a_row_of_many_units_is_not_the_header(read):
    content = f"time,signal,a,b,c\n,,MW,MW,MW\n{FIRST},1,2,3,4"
    assert readings(read(content)) == {"signal": [(NOON, 1)]}


def test_rare_odd_rows_in_a_long_file_keep_every_reading_and_line(read):
    lines = [f"{NOON + 2 * n},{n}.5,1" for n in range(30_000)]
    lines[9000] = f"{NOON + 18_000},I/O Timeout"
    lines[25_000] += ",stray"
    prepared = read("\r\n".join(["time,output,signal", *lines]))
    wanted = [(NOON + 2 * n, None if n == 9000 else n + 0.5) for n in range(30_000) if n != 25_000]
    assert readings(prepared)["output_mw"] == wanted
    assert [left.first_line for left in prepared.summary.left_out] == [25_002]


def test_a_header_repeated_where_two_downloads_were_joined(read):
    prepared = read("start,rmccp\n1/20/2026 12:00,3\nstart,rmccp\n1/20/2026 13:00,4")
    assert prepared.batch.records[0].values.tolist() == [3, 4]
    assert [left.reason for left in prepared.summary.left_out] == ["a repeated header"]


def test_a_signal_sheet_with_a_units_row_and_remarks(read):
    content = ",1/19/2026,1/20/2026,Remarks\n,pu,pu\n12:00:00,0,1,seen\n12:00:02,0,0.5,seen"
    assert readings(read(content))["rega_signal"][2:] == [(NOON, 1), (NOON + 2, 0.5)]


@pytest.mark.parametrize(
    "names",
    [
        "RMCCP,RMPCP,RMCCP Cr,RMPCP_CR",
        "Pool MW,Self MW,Capability Payment,Mileage Payment",
        "Capability $,Mileage $,Perf Score,MW",
    ],
)
def test_a_statement_with_unknown_credits_does_not_pass_for_our_own_inputs(read, names):
    with pytest.raises(Ambiguous, match="No column is known to hold capability_credit"):
        read(f"Interval Ending,{names}\n1/20/2026 12:05,1,1,1,1\n1/20/2026 12:10,1,1,1,1")


@pytest.mark.parametrize(
    ("names", "warned"), [("Pool MW,SS", True), ("EcoMax,SS", True), ("Pool MW,Self MW", False)]
)
def test_figures_that_a_table_of_our_own_leaves_unread_are_named(read, names, warned):
    prepared = read(f"Date,HE,{names},Notes\n1/20/2026,1,5,10,ok\n1/20/2026,2,5,10,")
    warning = 'Not read, though they hold numbers: "SS". Map any that count.'
    assert prepared.summary.warnings == (warning,) * warned
