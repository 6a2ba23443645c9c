"""Revenue over time, and the papers made of it. A day's statement pays $20 and $1."""

import zipfile
from dataclasses import replace
from datetime import date

import pytest
from python_calamine import CalamineWorkbook

from regdesk.core.clock import Period
from regdesk.core.errors import InputError
from regdesk.core.quality import QualityFlag
from regdesk.features.month_end import co_owner
from regdesk.features.month_end.account_review import review_account
from regdesk.features.month_end.management_report import management_report
from regdesk.features.month_end.tie_out import tie_out
from regdesk.features.month_end.workbook import save_workbook
from regdesk.features.settlement.revenue import history, recent_history, revenue_table
from regdesk.model.line_items import CAPABILITY, MILEAGE
from regdesk.model.statement import Report
from regdesk.output import xlsx
from regdesk.output.pdf.blocks import FactList
from regdesk.pjm import earnings
from regdesk.workspace import resources
from tests.support.account import bill, load, summary, take, totals
from tests.support.amending import amended
from tests.support.battery import RIGHT, battery, paying, state
from tests.support.scenario import DAY, Scenario

pytestmark = pytest.mark.slow

WINTER = Period(date(2026, 1, 1), date(2026, 2, 28))


def stated(ws, period=WINTER, row=RIGHT, **described):
    plant = Scenario(ws, **described)
    with ws.transaction():
        for plant.day in period.days():
            plant.statement({"10:00": row})
    return plant


def cells(table, *keys):
    return [tuple(table[key].shown(row) for key in keys) for row in range(len(table))]


def test_statements_alone_give_each_months_revenue(ws):
    plant = stated(ws)
    plant.statement({"10:00": RIGHT | paying(25, 1, pool_mw=10, self_mw=0)}, version=2)
    found = recent_history(ws, [plant.resource], Period.month(2026, 3))
    assert cells(revenue_table(found), "month", "billed", "expected", "difference") == [
        ("2026-01", "$651.00", "unknown", "unknown"),
        ("2026-02", "$593.00 (incomplete)", "unknown", "unknown"),
        ("2026-03", "unknown", "unknown", "unknown"),
    ]
    plant.statement({"10:00": {"loc_credit": 2}}, report=Report.LOC)
    assert history(ws, [plant.resource], WINTER).rows[1].billed_total.cents == 59500


def test_a_credit_whose_column_is_missing_is_unknown_once_pjm_pays_it(ws):
    """The day's one row pays $20 for capability, and has no column for mileage."""
    row = {name: value for name, value in RIGHT.items() if name != "mileage_credit"}
    plant = stated(ws, day := Period(DAY, DAY), row)
    (found,) = history(ws, [plant.resource], day).rows
    assert (found.billed[CAPABILITY].cents, found.billed[MILEAGE].status) == (2000, "unknown")
    audit, tied = plant.audit(), tie_out(ws, DAY)
    for total in (found.billed_total, audit.statement, audit.variance, tied.stated, tied.accrued):
        assert total.cents is None
        assert QualityFlag.UNPRINTED_CREDIT in total.reasons
    assert not audit.incidents
    with amended(DAY, {"credits": replace(earnings.CREDITS, name="before", without=(MILEAGE,))}):
        assert history(ws, [plant.resource], day).rows[0].billed[MILEAGE].cents == 0


@pytest.mark.quick
def test_billed_stands_beside_expected(ws):
    state(plant := battery(ws), {"10:00": paying(10, 1)})
    table = revenue_table(history(ws, [plant.resource], plant.period))
    # The first two of the 72 intervals are expected at the historic score, 0.9.
    assert cells(table, "billed", "expected", "difference") == [
        ("$1,502.00", "$1,507.80", "+$5.80")
    ]


def test_a_co_owners_statement_follows_each_days_share_and_names_no_other_plant(ws, tmp_path):
    days = Period(DAY, date(2026, 1, 21))
    stated(ws, days, name="Vale", unit_id=2)
    plant = stated(
        ws, days, RIGHT | {"share": 0.25}, name="=1+1", offer={"capability": 77.7, "mileage": 0}
    )
    plant.statement({"10:00": RIGHT | {"share": 0.5, "pool_mw": 10}}, version=2)
    plant.statement({"10:00": {"loc_credit": 3}}, report=Report.LOC)
    statement = co_owner.co_owner_statement(ws, plant.resource, days)
    assert cells(co_owner.item_table(statement), "whole", "ours", "theirs") == [
        ("$120.00", "$40.00", "$80.00"),
        ("$6.00", "$2.00", "$4.00"),
        ("$6.00", "$3.00", "$3.00"),
    ]
    co_owner.save_statement(ws, plant.resource, days, path := tmp_path / "theirs.xlsx")
    with zipfile.ZipFile(path) as book:
        text = "".join(book.read(name).decode() for name in book.namelist())
    assert "Resource: =1+1" in text
    assert "Vale" not in text
    assert "77.7" not in text
    with pytest.raises(InputError, match="wholly ours"):
        co_owner.co_owner_statement(ws, resources.find(ws, "Vale"), days)


def test_the_monthly_report_from_statements_and_a_bill(ws):
    stated(ws)
    take(ws, bill("02/01/2026 to 02/28/2026", ["1340,,Reg,,100.00"], ["2340,,Reg,,588.00"]))
    blocks = management_report(ws, WINTER.last).blocks
    facts = dict(pair for each in blocks if isinstance(each, FactList) for pair in each.pairs)
    assert facts["Credits billed"] == "$588.00, -$63.00 on January 2026"
    assert facts["Credits billed since January 2026"] == "$1,239.00"
    assert facts["Credits expected"].startswith("unknown.")
    assert facts["Credits less the charge, as billed"] == "+$488.00"
    assert "and is not checked" in facts["Bill"]


def test_the_workbook_has_the_tie_out_the_days_and_the_line_items(ws, tmp_path, monkeypatch):
    state(plant := battery(ws), {"10:00": paying(10, 1)})
    take(ws, bill("01/01/2026 to 01/31/2026", ["1304,,Admin,,5.00"], ["2340,,Reg,,588.00"]))
    sheets, write = {}, xlsx.write_xlsx

    def keep(path, tables, progress):
        sheets.update({table.title: table for table in tables})
        write(path, tables)

    monkeypatch.setattr(xlsx, "write_xlsx", keep)
    save_workbook(ws, [plant.resource], plant.period, path := tmp_path / "book.xlsx")
    figures = ("statement", "shadow", "variance")
    assert cells(sheets["By day"], *figures) == [("$1,502.00", "$1,512.00", "+$10.00")]
    assert cells(sheets["By line item"], *figures) == [
        ("$1,430.00", "$1,440.00", "+$10.00"),
        ("$72.00", "$72.00", "$0.00"),
        ("$0.00", "$0.00", "$0.00"),
    ]
    assert cells(sheets["Tie-out"], "item", "billed", "verdict") == [
        ("2340", "$588.00", "unknown"),
        ("1304", "$5.00", "not checked"),
    ]
    with zipfile.ZipFile(path) as book:
        sheet = book.read(f"xl/worksheets/sheet{list(sheets).index('Intervals') + 1}.xml")
    assert f'xSplit="{sheets["Intervals"].key_columns}"' in sheet.decode()


def facts_of(pdf):
    return dict(pair for each in pdf.blocks if isinstance(each, FactList) for pair in each.pairs)


def test_an_account_with_only_load_has_a_report_and_a_billed_credit_is_never_zero(ws):
    take(ws, load(days=12), totals(days=12))
    facts = facts_of(management_report(ws, DAY))
    assert facts["Charge to load expected"].startswith("$124,416.00 (incomplete)")
    assert not any("redit" in label for label in facts)
    take(ws, bill("01/01/2026 to 01/31/2026", credits=["2340,,Regulation,,5000.00"]))
    assert facts_of(management_report(ws, DAY))["Credits billed"].startswith("$5,000.00")
    position = review_account(ws, Period(DAY, DAY)).position
    assert (position.items[0].reported.text(), position.with_pjm.expected.cents) == (
        "unknown",
        None,
    )


def test_an_account_with_only_load_has_a_workbook(ws, run, tmp_path):
    words = ("workbook", ws.path, "--from", DAY, "--to", DAY, "--output", tmp_path / "book.xlsx")
    assert "no resource, load or bill" in run(*words, status=2).stderr
    take(ws, load(), totals(), summary({2: "1500,100000,12,0,0,12,0,600,24,24"}))
    run(*words)
    book = CalamineWorkbook.from_path(tmp_path / "book.xlsx")
    assert book.sheet_names == ["Summary", "Differences", "Charges", "Tie-out", "Source files"]
    assert ["Net with PJM", -24 * 432, -24 * 432 - 216] in book.get_sheet_by_index(0).to_python()


def test_the_report_says_how_much_of_the_month_its_audit_lacks(ws):
    state(battery(ws))
    facts = facts_of(management_report(ws, DAY))
    assert facts["Audit of the credits"].endswith("The audit is incomplete: it lacks 30 days.")
    assert "Lacks 30 days." in facts["Credits expected"]
