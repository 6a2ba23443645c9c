import csv
from datetime import date

import pytest

from regdesk.core.errors import InputError
from regdesk.model.records import BillLine
from regdesk.readers.mapping import ColumnMapping
from regdesk.readers.problems import Ambiguous, NotForRegdesk
from tests.support.files import BILL, CREDITS_HEADER, as_workbook, moments, report, utc
from tests.support.statement_files import FIRST, LAST, as_xml

MIDNIGHT = utc("2026-01-20 05:00")


def as_excel(text):
    def typed(cell):
        return float(cell) if cell.replace(".", "").isdigit() else cell

    return as_workbook(Report=[list(map(typed, row)) for row in csv.reader(text.splitlines())])


@pytest.mark.parametrize(
    "content",
    [report(LAST, FIRST), as_excel(report(FIRST, LAST)), as_xml(FIRST, LAST)],
    ids=["csv", "excel", "xml"],
)
def test_a_credits_report(read, content):
    (day,) = read(content).batch.records
    assert (day.report, day.unit_id, day.unit_name) == ("credits", "7", "Oak")
    assert (day.day, day.version) == (date(2026, 1, 20), 1)
    assert (day.start.tolist(), day.seconds.tolist()) == ([MIDNIGHT, MIDNIGHT + 86100], [300, 300])
    assert {name: column.tolist() for name, column in day.values.items()} == {
        "self_mw": [18.5, 18.5],
        "score": [0.9744, 0.812345],
        "capability_credit": [61.94, 1061.9],
        "mileage_credit": [0, -4.54],
    }
    assert day.decimals["score"].tolist() == [6, 6]


def test_lines_and_creation_time(read):
    (day,) = read(report(LAST, FIRST)).batch.records
    assert (day.lines.tolist(), day.created) == ([7, 6], utc("2026-01-29 14:15"))


@pytest.mark.parametrize("start", ["2025-11-02 04:00", "2026-03-08 05:00"])
@pytest.mark.parametrize("style", ["pjm", "pjm with stars", "wall clock"])
def test_eastern_labels_alone_across_a_clock_change(read, start, style):
    edges = moments(start, 49, 300)
    labels = [f"{end:%H:%M}" for end in edges[1:]]
    if style != "wall clock":
        ends = [(divmod(m.hour * 60 + m.minute + 5, 60), m.fold) for m in edges[:-1]]
        labels = [f"{h:02}:{m:02}{'*' * (fold and 'stars' in style)}" for (h, m), fold in ends]
    rows = [f"{edges[0]:%m/%d/%Y} {label},{n}\n" for n, label in enumerate(labels)]
    (day,) = read(
        "EPT Interval Ending,Lost Opportunity Cost Credit\n" + "".join(rows)
    ).batch.records
    assert day.start.tolist() == [utc(start) + 300 * n for n in range(48)]
    assert day.values["loc_credit"].tolist() == list(range(48))


def test_an_hourly_report(read):
    header = "EPT Hour Ending,GMT Hour Ending,Unit ID,RMCCP Credit,RMPCP Credit"
    rows = ["11/05/2017 02,11/05/2017 06,7,1,1", "11/05/2017 02*,11/05/2017 07,7,2,2"]
    (day,) = read(report(*rows, header=header, first="11/05/2017", last="11/05/2017")).batch.records
    assert day.start.tolist() == [utc("2017-11-05 05:00"), utc("2017-11-05 06:00")]
    assert day.seconds.tolist() == [3600, 3600]


def test_units_versions_and_covered_days(read):
    later = "01/22/2026 00:05,01/22/2026 05:05,8,Elm,1,1,1,1,1"
    content = report(FIRST, FIRST[:-1] + "2", later, first="01/01/2026", last="01/31/2026")
    days = read(content).batch.records
    assert sorted((d.unit_id, d.day.day, d.version or 0, len(d.start)) for d in days) == [
        *(("7", 20, 1, 1), ("7", 20, 2, 1), ("7", 21, 0, 0), ("7", 22, 1, 0)),
        *(("8", 20, 2, 0), ("8", 21, 0, 0), ("8", 22, 1, 1)),
    ]


def test_a_combined_report_with_products_and_loc_inputs(read):
    header = CREDITS_HEADER + ",Product,Regulation LOC Credit ($),Bias (MW),Hydro Spill Factor"
    rows = [FIRST + ",RegDn,2.96,-1.5,3", FIRST + ",RegUp,.00,1.5,4"]
    credits, loc = read(report(*rows, header=header)).batch.records
    assert credits.product.tolist() == loc.product.tolist() == [1, 2]
    assert {name: column.tolist() for name, column in loc.values.items()} == {
        "loc_credit": [0, 2.96],
        "bias_mw": [1.5, -1.5],
        "Hydro Spill Factor": [4, 3],
    }


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (report(FIRST).replace("End of Report\n", ""), "cut short"),
        (report(FIRST)[:-25], "cut short"),
        (as_xml(FIRST)[:-5], "cut short"),
        (report(FIRST) + report(LAST), "joined"),
        (report(FIRST.replace("61.94", "")), r"line 6: RMCCP Credit \(\$\) is blank"),
        (report(FIRST, LAST.replace("(4.54)", "#REF!")), "line 7: RMPCP"),
        (report(FIRST, LAST.replace("01/21/2026 05:00", "")), "line 7: GMT"),
        (BILL.replace("End of Report", ""), "cut short"),
        (BILL.replace("($3.10)", ""), "line 10: The amount is blank"),
    ],
    ids=lambda value: value[-12:],
)
def test_refusals(read, content, cause):
    with pytest.raises(InputError, match=cause):
        read(content)


def test_another_services_report_is_not_taken_for_regulation(read):
    content = report(
        "01/20/2026 05:05,3", header="GMT Interval Ending,Lost Opportunity Cost Credit"
    )
    with pytest.raises(NotForRegdesk, match='"Reserve Credits", is not a regulation report'):
        read(content.replace("Regulation", "Reserve"))


def test_unknown_column_names_are_asked_about_and_can_be_mapped(read):
    content = report(FIRST).replace("RMPCP Credit", "Movement Pay")
    with pytest.raises(Ambiguous, match=r"mileage_credit.*--column"):
        read(content)
    (day,) = read(
        content, columns=(ColumnMapping("movement pay ($)", "mileage_credit"),)
    ).batch.records
    assert day.values["mileage_credit"].tolist() == [0]


def test_a_monthly_bill(read):
    prepared = read(BILL)
    head = ("Oak Power, LLC", date(2025, 11, 1), "2025113077")
    assert prepared.batch.records == [
        BillLine(*head, "charges", 1340, "Regulation charge", 120050, line=6),
        BillLine(*head, "credits", 2340, "Regulation credit", 5120025, line=9),
        BillLine(*head, "credits", 2340, "Regulation credit", -310, True, date(2025, 10, 1), 10),
    ]
    assert prepared.summary.warnings == ()
    assert read(as_excel(BILL)).batch.records == prepared.batch.records
    assert "add up to $51,196.15" in read(BILL.replace("3.10", "4.10")).summary.warnings[0]


def test_a_bill_in_xml(read):
    (line,) = read(
        "<BILL><HEADER><CUSTOMER_ACCOUNT>Oak</CUSTOMER_ACCOUNT>"
        "<BILLING_PERIOD_START>2025-11-01</BILLING_PERIOD_START></HEADER>"
        "<ROWSET><ROW><BLI_ID>2340</BLI_ID><AMOUNT>5.25</AMOUNT></ROW></ROWSET></BILL>"
    ).batch.records
    assert line == BillLine("Oak", date(2025, 11, 1), "", "credits", 2340, "", 525, line=1)
