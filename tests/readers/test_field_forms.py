"""Forms that real tools write, each in a spelling of our own."""

import io
from datetime import datetime

import pytest
import xlsxwriter

from regdesk.core.errors import InputError
from regdesk.model.offer_inputs import OFFER_INPUTS
from regdesk.model.records import BillLine, IntervalValues, ReportDay
from regdesk.readers.mapping import ColumnMapping, FileKind
from regdesk.readers.problems import Ambiguous
from tests.support.files import BILL, CREDITS_HEADER, as_workbook, readings, report, utc

JULY = utc("2026-07-20 14:00")
HOUR = utc("2026-01-20 15:00")


@pytest.mark.slow
@pytest.mark.parametrize(
    ("above", "time"),
    [
        ("time", "Mon Jul 20 10:00:0{} EDT 2026"),
        ("time", "Mon Jul 20 14:00:0{} UTC 2026"),
        ("time", "Mon Jul 20 10:00:0{} 2026"),
        ("time", "178455600{}000000"),
        ("time", "178455600{}000000000"),
        ("Timezone: (GMT-06:00) Central Time (US & Canada)\ntime", "2026-07-20 09:00:0{}"),
        ("Time zone,Eastern Standard Time\ntime", "2026-07-20 10:00:0{}"),
        ("Time zone: (UTC) Coordinated Universal Time\ntime", "2026-07-20 14:00:0{}"),
        ("Time (UTC-05:00)", "2026-07-20 09:00:0{}"),
    ],
)
def test_spellings_of_a_time(read, above, time):
    found = readings(read(f"{above},signal\n{time.format(0)},0.5\n{time.format(2)},0.25\n"))
    assert found["signal"] == [(JULY, 0.5), (JULY + 2, 0.25)]


@pytest.mark.parametrize(
    "above",
    [
        "Time zone: (UTC+01:00) Amsterdam, Berlin\ntime",
        "Time (PST)",
        "Time zone: Central European Time\ntime",
    ],
)
def test_a_zone_that_is_not_known_is_a_question(read, above):
    with pytest.raises(Ambiguous, match="not a time zone"):
        read(f"{above},signal\n2026-07-20 10:00:00,1\n2026-07-20 10:00:02,0\n")


def test_minutes_and_seconds_count_from_the_start(read):
    rows = "".join(f"{n // 30}:{n % 30 * 2:02},0.5\n" for n in range(800))
    found = readings(read(f"Elapsed,Test signal\n{rows}", date="2026-07-20T10:00"))
    assert [time for time, _ in found["signal"]] == list(range(JULY, JULY + 1600, 2))


@pytest.mark.parametrize(("header", "scale"), [("output", 1), ("Output (kW)", 1000)])
def test_units_in_cells(read, header, scale):
    cells = ["850 kW", "1.5MW", '"-2,000 KW"', "500000 W"]
    rows = "".join(f"2026-07-20 10:00:0{2 * n},{cell}\n" for n, cell in enumerate(cells))
    found = [value / scale for _, value in readings(read(f"time,{header}\n{rows}"))["output_mw"]]
    assert found == pytest.approx([0.85, 1.5, -2, 0.5])


@pytest.mark.parametrize("tag", ["BESS_KW", "BESS1_KW_NET", "Site.ActivePowerKW"])
def test_a_tag_in_kw(read, tag):
    content = f"time,{tag}\n2026-07-20 10:00:00,500\n2026-07-20 10:00:02,600\n"
    (series,) = read(content, columns=(ColumnMapping(tag, "output_mw"),)).batch.telemetry
    assert series.treatment.scale == 0.001


def test_a_word_that_pads_other_tags_rows_is_no_outage_but_a_run_of_it_is(read):
    def outputs(cells):
        rows = "".join(f"2026-07-20 10:00:{n:02},0.5,{cell}\n" for n, cell in enumerate(cells))
        return [value for _, value in readings(read(f"time,signal,output\n{rows}"))["output_mw"]]

    assert outputs([1, "None", 2, "None", 3, "None", 4]) == [1, 2, 3, 4]
    assert outputs([1, 2, 3, "None", "None", 4, 5, 6]) == [1, 2, 3, None, None, 4, 5, 6]


@pytest.mark.parametrize("header", ["metric,when,y", "Measurement,ts,Reading"])
def test_a_tall_file_is_known_by_its_content(read, header):
    rows = [f"{tag},2026-07-20 10:00:0{s},0.{s}5" for s in (0, 2, 4) for tag in ("RegA", "output")]
    found = readings(read("\n".join([header, *rows])))
    assert (
        found["output_mw"]
        == found["rega_signal"]
        == [(JULY, 0.05), (JULY + 2, 0.25), (JULY + 4, 0.45)]
    )


def test_a_reply_of_pi_web_api(read):
    item = '{{"Timestamp":"2026-07-20T14:00:0{}Z","Value":{},"UnitsAbbreviation":"kW","Good":{},'
    item += '"Questionable":false,"Substituted":false}}'
    items = ",".join(
        item.format(*each) for each in ((0, 5, "true"), (2, 0, "false"), (4, 7, "true"))
    )
    content = f'{{"Items":[{{"Name":"B.P","Items":[{items}]}}]}}'
    prepared = read(content, columns=(ColumnMapping("B.P", "output_mw"),))
    assert readings(prepared)["output_mw"] == [(JULY, 5), (JULY + 2, None), (JULY + 4, 7)]
    assert [series.treatment.scale for series in prepared.batch.telemetry] == [0.001]


def test_a_row_of_counts_under_the_tags(read):
    rows = "".join(f"20-Jul-26 10:00:0{s},1,20-Jul-26 10:00:0{s},{s}\n" for s in (0, 2, 4))
    found = readings(read(f"signal,,output,\nCount:,3,Count:,3\n{rows}"))
    assert found["output_mw"] == [(JULY, 0), (JULY + 2, 2), (JULY + 4, 4)]


def test_a_row_with_a_mistyped_year_is_named(read):
    rows = [f"2026-07-20 10:00:{2 * n:02},0.5" for n in range(9)]
    rows[5] = rows[5].replace("2026", "2062")
    (warning,) = read("\n".join(["time,signal", *rows])).summary.warnings
    assert "line 7 is dated 2062-07-20" in warning


def values(prepared):
    return {
        each.quantity.value: dict(zip(each.start.tolist(), each.values.tolist(), strict=True))
        for each in prepared.batch.of(IntervalValues)
    }


def test_ancillary_services_by_their_display_names(read):
    named = {
        "RTO Regulation Capability": 30,
        "RTO Regulation Performance": 2,
        "RTO Mileage Ratio": 3.1,
        "MAD Primary Reserve": 99,
    }
    rows = [f"1/20/2026 {h}:00 PM,{name},Price,{v}" for h in (3, 4) for name, v in named.items()]
    content = "\n".join(["Datetime Beginning UTC,Ancillary Service,Unit,Value", *rows])
    expected = {"capability_price": 30, "mileage_price": 2, "posted_mileage_ratio": 3.1}
    assert values(read(content)) == {k: {HOUR: v, HOUR + 3600: v} for k, v in expected.items()}
    by_hand = read(content, columns=(ColumnMapping("Value", "capability_price"),))
    assert values(by_hand) == {"capability_price": {HOUR: 30, HOUR + 3600: 30}}


def test_the_markets_mw_are_not_taken_for_assignments(read):
    header = "Interval Start,Interval End,Area,Regulation Market Capability Clearing Price,"
    header += "RMPCP,Self-Scheduled MW"
    rows = [f"2026-01-20 10:{m:02},2026-01-20 10:{m + 5:02},RTO,$30/MWh,1,450" for m in (0, 5)]
    assert values(read("\n".join([header, *rows])))["capability_price"] == {
        HOUR: 30,
        HOUR + 300: 30,
    }


def test_assignments_that_quote_their_prices_are_still_assignments(read):
    content = "start,end,self_mw,Service,RMCCP,RMPCP\n2026-01-20 10:00,2026-01-20 11:00,5,REG,30,1"
    assert read(content).summary.kinds == ("assignments",)


def test_times_that_drift_are_put_on_their_marks(read):
    rows = [
        f"2026-01-20 {time},{n},1" for n, time in enumerate(("14:59:58", "15:04:57.4", "15:10:03"))
    ]
    prepared = read("\n".join(["datetime_beginning_utc,reg_ccp,reg_pcp", *rows]))
    assert values(prepared)["capability_price"] == {HOUR: 0, HOUR + 300: 1, HOUR + 600: 2}
    assert "up to 3 s off" in prepared.summary.warnings[0]


@pytest.mark.parametrize("mileage", ["1e-9", "50000"])
def test_historic_mileage_must_be_possible(read, mileage):
    with pytest.raises(InputError, match="no signal's mileage"):
        read(f"datetime_beginning_utc,rega_mileage\n2026-01-20 15:00,6\n2026-01-20 16:00,{mileage}")


def test_a_number_too_small_to_divide_by_is_zero(read):
    content = "datetime_beginning_utc,rega_hourly\n2026-01-20 15:00,6\n2026-01-20 16:00,1e-320"
    assert values(read(content))["hourly_mileage"][HOUR + 3600] == 0


def test_a_cost_too_small_to_divide_by_is_refused():
    assert OFFER_INPUTS["band_mw"].fault(1e-320) == "It must be above 0."


def test_midnight_in_a_workbook_is_a_time(read):
    rows = [["start", "end", "self_mw"], [datetime(2026, 1, 30), datetime(2026, 1, 31), 5]]
    (row,) = read(as_workbook(Sheet=rows)).batch.records
    assert (row.start, row.end) == (utc("2026-01-30 05:00"), utc("2026-01-31 05:00"))


@pytest.mark.slow
def test_a_far_cell_is_named(read):
    content = io.BytesIO()
    with xlsxwriter.Workbook(content) as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, ["time", "signal"])
        sheet.write("C900000", "x")
    with pytest.raises(InputError, match="C900000"):
        read(content.getvalue())


def row(minute, unit="7001", credit=10, version=1):
    return (
        f"01/20/2026 10:{minute:02},01/20/2026 15:{minute:02},{unit},Oak,5,0.9,{credit},0,{version}"
    )


def test_spellings_of_an_id_are_one_unit(read):
    ids = ("7001", "'7001", "0007001", '"=""7001"""', '="7001"')
    days = read(report(*(row(5 * n + 5, id) for n, id in enumerate(ids)))).batch.of(ReportDay)
    assert [(day.unit_id, len(day.start)) for day in days] == [("7001", 5)]


def test_a_later_version_in_one_file_replaces_only_what_it_repeats(read):
    def issues(*rows):
        return [(d.version, d.cents.tolist()) for d in read(report(*rows)).batch.of(ReportDay)]

    assert issues(row(5), row(10, credit=2, version=3), row(15)) == [(3, [1000, 200, 1000])]
    assert issues(row(5), row(10), row(10, credit=2, version=2)) == [
        (1, [1000, 1000]),
        (2, [1000, 200]),
    ]


@pytest.mark.parametrize(
    ("name", "cell", "named"),
    [("Bonus ($)", 4, True), ("Make Whole Payment", 4, True), ("Total Credit", 10, False)],
)
def test_money_that_is_not_read_is_named_unless_it_is_the_total(read, name, cell, named):
    content = report(f"{row(5)},{cell}", f"{row(10)},{cell}", header=f"{CREDITS_HEADER},{name}")
    warnings = read(content).summary.warnings
    assert any(f'"{name}" holds $8.00' in text for text in warnings) == named


def test_the_title_has_the_day_first_if_the_rows_do(read):
    rows = [f"04/03/2026 {t},7001,1,0" for t in ("23:50", "23:55")] + ["05/03/2026 00:00,7001,1,0"]
    content = report(
        *rows,
        header="EPT Interval Ending,Unit ID,RMCCP Credit,RMPCP Credit",
        first="04/03/2026",
        last="04/03/2026",
    )
    (day,) = read(content.replace("01/29/2026", "09/03/2026")).batch.of(ReportDay)
    assert (str(day.day), day.created) == ("2026-03-04", utc("2026-03-09 13:15"))


def test_a_summary_is_never_a_resources_revenue(read):
    content = "GMT Hour Ending,Reg Obligation (MWh),RMCCP Credit,RMPCP Credit\n01/20/2026 16,3,10,1"
    with pytest.raises(InputError, match="Regulation Summary"):
        read(content, kind=FileKind.STATEMENT)


def test_commas_in_a_line_items_name_but_not_in_its_amount(read):
    lines = read(BILL.replace("Regulation charge", "Control, Dispatch, and More")).batch.of(
        BillLine
    )
    assert (lines[0].name, lines[0].cents) == ("Control, Dispatch, and More", 120050)
    with pytest.raises(InputError, match="not one number"):
        read(BILL.replace('"$51,200.25"', "51,200.25"))


def test_a_stray_spelling_of_a_tag_does_not_take_the_channel(read):
    rows = [f"2026-01-20 10:00:0{2 * n},signal{'.' * (n == 0)},0.{n}" for n in range(4)]
    found = readings(read("\n".join(["time,tag,value", *rows])))
    assert [value for _, value in found["signal"]] == [0.1, 0.2, 0.3]


def test_the_markets_mw_are_not_assignments_when_the_area_is_left_out(read):
    rows = [f"2026-01-20 10:0{5 * n},Regulation,3{n},1.5,700,450" for n in range(2)]
    header = "Interval Start,Service Type,RMCCP,RMPCP,Total MW,Self-Scheduled MW"
    assert read("\n".join([header, *rows])).summary.kinds == ("prices",)


@pytest.mark.parametrize(
    "title", ["sep=,", "Test wave,\n,", "# Exported: 2024-01-12\n# Source: PJM"]
)
def test_a_wave_with_no_header_may_have_a_title_and_a_bad_reading(read, title):
    rows = [f"{n + 1},{'#N/A' if n == 5 else n / 20}" for n in range(12)]
    found = readings(read("\n".join([title, *rows]), date="2026-01-20T10:00"))
    assert [mw for _, mw in found["signal"]] == [None if n == 5 else n / 20 for n in range(12)]


def test_a_wave_whose_first_reading_is_blank_still_starts_at_its_first_row(read):
    rows = [f"{n + 1},{n / 20 or ''}" for n in range(12)]
    found = readings(read("\n".join(["row,signal", *rows]), date="2026-01-20T10:00"))
    assert found["signal"][:2] == [
        (utc("2026-01-20 15:00") + n, v) for n, v in ((0, None), (2, 0.05))
    ]
