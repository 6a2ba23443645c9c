"""February 2026: a unit is paid $21.00 for one interval a day, so $588.00 for the month."""

from datetime import date

import pytest

from regdesk.core.clock import Period
from regdesk.core.errors import InputError
from regdesk.core.quality import QualityFlag
from regdesk.features.month_end import tie_out_report, versions
from regdesk.features.month_end.tie_out import MissingReport, TieOutVerdict, tie_out
from regdesk.features.month_end.versions import change_table
from regdesk.model.records import BillLine, source_month
from regdesk.model.statement import Report
from tests.support.battery import RIGHT, battery, paying, state
from tests.support.scenario import DAY, Scenario

pytestmark = pytest.mark.slow

MONTH = Period.month(2026, 2)
FEB, MARCH, APRIL = (date(2026, month, 1) for month in (2, 3, 4))
TENTH = date(2026, 2, 10)
POOLED = RIGHT | {"pool_mw": 10, "self_mw": 0}


def revision(plant, day, row=RIGHT, **others):
    plant.day = day
    plant.statement({"10:00": row}, **others)


def stated(ws, but=(), row=RIGHT, **described):
    plant = Scenario(ws, FEB, **described)
    with ws.transaction():
        for day in set(MONTH.days()) - set(but):
            revision(plant, day, row)
    return plant


def line(month, cents, source=None, *, item=2340, adjustment=None, account="A"):
    flag = source is not None if adjustment is None else adjustment
    return BillLine(account, month, "1", "credits", item, "Regulation", cents, flag, source)


def result(ws):
    tied = tie_out(ws, FEB)
    return tied.verdict, tied.difference.cents


@pytest.mark.quick
@pytest.mark.parametrize(
    ("cents", "expected"),
    [
        (58800, (TieOutVerdict.TIED, 0)),
        (58799, (TieOutVerdict.DIFFERS, 1)),
        (60000, (TieOutVerdict.DIFFERS, -1200)),
    ],
)
def test_a_bill_ties_to_the_cent(ws, cents, expected):
    plant = stated(ws)
    assert result(ws) == (TieOutVerdict.NO_BILL, None)
    plant.add(line(FEB, cents), line(FEB, 999, item=2360), line(FEB, 500, date(2026, 1, 1)))
    assert result(ws) == expected


def test_each_reissue_is_paid_by_a_later_bill(ws):
    plant = stated(ws)
    plant.add(line(FEB, 58800))
    revision(plant, TENTH, RIGHT | paying(25, 1), version=2)
    assert result(ws) == (TieOutVerdict.ADJUSTMENT_DUE, 500)
    plant.add(line(MARCH, 70000), line(MARCH, 500, FEB))
    assert result(ws) == (TieOutVerdict.TIED, 0)
    revision(plant, TENTH, RIGHT | paying(23, 1), version=3)
    assert "take back $2.00" in tie_out_report.verdict_text(tie_out(ws, FEB))
    plant.add(line(APRIL, -200, FEB))
    tied = tie_out(ws, FEB)
    assert tied.verdict is TieOutVerdict.TIED
    assert [payment.matches.cents for payment in tied.payments] == [58800, 59300, 59100]


def test_an_adjustment_that_names_no_month_is_shown_and_not_counted(ws):
    stated(ws).add(line(FEB, 58000), line(MARCH, 800, adjustment=True))
    assert result(ws) == (TieOutVerdict.DIFFERS, 800)
    tied = tie_out(ws, FEB)
    assert [(each.cents, source_month(each)) for each in tied.others] == [(800, None)]
    assert "+$8.00" in " ".join(tie_out_report.remarks(tied))


def test_a_missing_day_is_never_tied(ws):
    plant = stated(ws, but=[TENTH])
    plant.add(line(FEB, 58800 - 2100))
    assert result(ws) == (TieOutVerdict.UNKNOWN, None)
    assert tie_out(ws, FEB).gaps == (MissingReport(Report.CREDITS, None, (TENTH,)),)
    assert "pay nothing for the rest" in tie_out_report.verdict_text(tie_out(ws, FEB))
    plant.day = TENTH
    plant.assign("08:00", "09:00", own=10)
    assert result(ws) == (TieOutVerdict.UNKNOWN, None)
    plant.assign("08:00", "09:00")  # at 0 MW: it was idle
    assert result(ws) == (TieOutVerdict.TIED, 0)


def test_nor_is_a_day_that_lacks_one_resource(ws):
    stated(ws).add(line(FEB, 2 * 58800 - 2100))
    other = stated(ws, but=[TENTH], name="Vale", unit_id=2)
    assert tie_out(ws, FEB).gaps == (MissingReport(Report.CREDITS, "Vale", (TENTH,)),)
    other.day = TENTH
    other.assign("08:00", "09:00")  # at 0 MW: it was idle
    assert result(ws) == (TieOutVerdict.TIED, 0)


def test_nor_is_pool_scheduled_mw_without_a_loc_report(ws):
    plant = stated(ws, but=[TENTH])
    revision(plant, TENTH, POOLED)
    plant.add(line(FEB, 58800))
    assert tie_out(ws, FEB).gaps == (MissingReport(Report.LOC, "Ridge", (TENTH,)),)
    revision(plant, TENTH, {"loc_credit": 3.25}, report=Report.LOC)
    assert result(ws) == (TieOutVerdict.DIFFERS, 325)


def test_an_accrual_says_what_is_estimated_and_what_is_unknown(ws):
    plant = battery(ws)
    Scenario(ws, name="Silent", unit_id=2)
    ridge, silent = tie_out(ws, DAY).accruals
    # The first two intervals take the historic score, 0.9.
    parts = (ridge.stated, ridge.computed, ridge.estimated)
    assert [part.known_cents for part in parts] == [None, 147000, 3780]
    assert [len(each.total.unknown_days) for each in (ridge, silent)] == [30, 31]
    state(plant)
    plant.day = date(2026, 1, 21)
    plant.assign("08:00", "09:00", own=10)  # with no prices
    tied = tie_out(ws, DAY)
    ridge = tied.accruals[0]
    assert (ridge.total.known_cents, ridge.total.unknown_intervals) == (72 * 2100, 12)
    assert (tied.accrued.unknown_intervals, len(tied.accrued.unknown_days)) == (12, 31)
    assert QualityFlag.NO_PRICE in tied.accrued.reasons
    assert tied.accrued.note in tie_out_report.accrual_text(tied)
    assert tie_out_report.tie_out_document(tied)["accrual_total"] is None


def test_an_accrual_without_a_statement_or_prices_has_no_zero(ws):
    plant = Scenario(ws)
    plant.follow()
    plant.assign("08:00", "09:00", own=10)
    tied = tie_out(ws, DAY)
    (row,) = tie_out_report.accrual_table(tied).records()
    assert [row[key] for key in ("stated", "computed", "estimated", "total")] == [None] * 4
    assert "$0.00" not in tie_out_report.tie_out_text(tied)


@pytest.mark.parametrize(("bill", "cents"), [(None, None), (60000, None), (58800, 0)])
def test_a_resource_that_no_report_lists_is_idle_only_if_the_bill_agrees(ws, bill, cents):
    plant = stated(ws)
    Scenario(ws, FEB, name="Silent", unit_id=2)
    if bill:
        plant.add(line(FEB, bill))
    tied = tie_out(ws, FEB)
    assert [each.total.cents for each in tied.accruals] == [58800, cents]
    assert (QualityFlag.NOT_IN_REPORT in tied.accrued.reasons) == (cents is None)
    assert ("Silent" in tie_out_report.accrual_text(tied)) == (cents is None)


def test_any_two_versions_are_compared(ws):
    plant = battery(ws)
    state(plant, {"09:00": None, "10:00": paying(10, 0.5, score=0.5)})
    state(plant, {"11:00": None}, version=3)
    state(plant, version=2)
    plant.statement({"10:00": {"loc_credit": 1}}, report=Report.LOC)
    first, loc, *later = found = versions.revisions(ws, [plant.resource], plant.period)
    second, third = sorted(later, key=lambda each: each.number)
    assert [each.total.cents for each in (first, second, third)] == [148050, 151200, 149100]
    assert versions.last_reissue(found) == (second, third)
    changes = change_table(versions.compare(ws, first, third)).only("change", "what").records()
    assert [tuple(change.values()) for change in changes] == [
        (21.0, "row added"),
        (
            10.5,
            "score from 0.5 to 1; capability credit from 10 to 20; mileage credit from 0.5 to 1",
        ),
        (-21.0, "row removed"),
    ]
    with pytest.raises(InputError, match="in common"):
        versions.compare(ws, first, loc)


def test_a_reissue_without_a_credits_column_is_not_taken_to_pay_none_of_it(ws):
    """The row pays $20 for capability and $1 for mileage, which the reissue has no column for."""
    plant = Scenario(ws, DAY)
    revision(plant, DAY, version=1)
    revision(plant, DAY, {k: v for k, v in RIGHT.items() if k != "mileage_credit"}, version=2)
    first, second = found = versions.revisions(ws, [plant.resource], plant.period)
    assert [each.total.text() for each in found] == ["$21.00", "$20.00 (incomplete)"]
    assert [row["total"] for row in versions.revision_table(found).records()] == [21.0, None]
    compared = versions.compare(ws, first, second)
    assert compared.change.status == "unknown"
    assert [row["change"] for row in change_table(compared).records()] == [None]


@pytest.mark.parametrize(
    ("cents", "verdict"),
    [(117925, TieOutVerdict.TIED), (118000, TieOutVerdict.UNKNOWN)],
    ids=["none", "some"],
)
def test_a_loc_report_that_omits_a_unit_pays_it_nothing_only_if_the_bill_agrees(ws, cents, verdict):
    ridge, vale = stated(ws, but=[TENTH]), stated(ws, but=[TENTH], name="Vale", unit_id=2)
    for plant in (ridge, vale):
        revision(plant, TENTH, POOLED)
    revision(ridge, TENTH, {"loc_credit": 3.25}, report=Report.LOC)
    ridge.add(line(FEB, cents))
    tied = tie_out(ws, FEB)
    assert tied.verdict is verdict
    assert [(each.resource.name, each.report) for each in tied.omissions] == [("Vale", Report.LOC)]
    assert "Vale" in " ".join(tie_out_report.remarks(tied))
