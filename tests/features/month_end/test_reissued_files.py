"""Reports and bills that take the place of earlier ones, read from files as PJM sends them.

In February 2026, Oak and Elm are each paid $21.00 a day for one interval: $588.00 each.
"""

from datetime import date

import pytest

from regdesk.core.clock import Period
from regdesk.core.errors import InputError
from regdesk.features.audit.job import audit
from regdesk.features.audit.result import FleetAudit
from regdesk.features.audit.verdict import unstated_warnings
from regdesk.features.data.importing.files import import_files
from regdesk.features.month_end import locking, tie_out_report
from regdesk.features.month_end.lock_report import lock_text
from regdesk.features.month_end.tie_out import OmissionOutcome, TieOutVerdict, tie_out
from regdesk.workspace import imports, resources
from tests.support.files import report, write

pytestmark = pytest.mark.slow

FEB, MONTH = date(2026, 2, 1), Period.month(2026, 2)
UNITS = {"Oak": 7, "Elm": 8}


def row(unit, day, version=1, capability=20, hour=10):
    ends = ",".join(f"02/{day:02}/2026 {hour + shift}:05" for shift in (0, 5))
    return f"{ends},{UNITS[unit]},{unit},10,1,{capability}.00,1.00,{version}"


def credits(units=UNITS, days=range(1, 29), version=1, extra=(), last="02/28/2026"):
    rows = [row(unit, day, version) for unit in units for day in days]
    return report(*rows, *extra, first="02/01/2026", last=last)


def bill(amount, invoice=1, adjustment="", period="02/01/2026 to 02/28/2026"):
    return (
        f"PJM Monthly Billing Statement\nCustomer Account:,Oak Power\nBilling Period:,{period}\n"
        f"Invoice Number:,{invoice}\n"
        "CREDITS,ADJ,BILLING LINE ITEM NAME,SOURCE BILLING PERIOD START,AMOUNT\n"
        f"2340,{adjustment},Regulation credit,{'02/01/2026' if adjustment else ''},{amount}\n"
        f",,Total Credits,,{amount}\nEnd of Report\n"
    )


@pytest.fixture
def take(ws, tmp_path):
    """Imports some text, and returns the warnings that it gave."""

    def take(text, name="file.csv"):
        (summary,) = import_files(ws.path, [write(tmp_path, text, name)])
        return " ".join(summary.warnings)

    return take


def paid(ws, unit):
    rows = audit(ws, resources.find(ws, unit), MONTH).rows
    return sum(
        rows.theirs.credits.capability[rows.listed] + rows.theirs.credits.mileage[rows.listed]
    )


def outcome(ws):
    tied = tie_out(ws, FEB)
    return tied.verdict, tied.stated.cents


@pytest.mark.parametrize("days", [range(1, 28), range(2, 29)])
@pytest.mark.parametrize("order", [1, -1])
def test_a_reissue_takes_back_a_day_at_its_edge(ws, take, days, order):
    first, second = [credits(), credits(days=days, version=2)][::order]
    take(first)
    assert "leaves out 1 row of Oak" in take(second, "other.csv")
    take(bill("1176.00"))
    assert paid(ws, "Oak") == 27 * 2100
    assert outcome(ws) == (TieOutVerdict.ADJUSTMENT_DUE, 2 * 27 * 2100)


def test_a_reissue_of_some_days_leaves_the_others(ws, take):
    take(credits())
    assert take(credits(days=range(1, 11), version=2, last="02/10/2026")) == (
        "It reissues 2026-02-01 to 2026-02-10, and pays the same in every interval."
    )
    assert paid(ws, "Oak") == 58800


def test_days_not_yet_settled_are_not_called_unpaid(ws, take):
    take(credits(days=range(1, 11)))
    take(bill("420.00"))
    assert outcome(ws) == (TieOutVerdict.UNKNOWN, None)
    take(credits(days=range(11, 29)))
    assert paid(ws, "Oak") == 58800


def test_a_unit_that_a_reissue_leaves_out_is_in_doubt_until_a_bill_tells(ws, take):
    take(credits())
    take(bill("1176.00"))
    locking.lock(ws, FEB)
    warned = take(credits(["Oak"], version=2), "reissue.csv")
    assert "does not list Elm, which an earlier version pays $588.00" in warned
    assert outcome(ws) == (TieOutVerdict.UNKNOWN, None)
    since = locking.since_lock(ws, FEB)
    assert [each.resource.name for each in since.dropped] == ["Elm"]
    assert "Elm" in lock_text(since)
    audits = tuple(audit(ws, each, MONTH) for each in resources.all_resources(ws))
    (warning,) = unstated_warnings(FleetAudit(MONTH, audits))
    assert "reissue.csv" in warning and "Elm" in warning

    take(bill("-588.00", 2, "A", "03/01/2026 to 03/31/2026"))
    tied = tie_out(ws, FEB)
    assert (*outcome(ws), *tied.omissions.values()) == (
        TieOutVerdict.TIED,
        58800,
        OmissionOutcome.UNPAID,
    )
    assert "Elm" in tie_out_report.verdict_text(tied)


def test_a_bill_can_show_that_the_reissue_was_for_one_unit_only(ws, take):
    take(credits())
    take(credits(["Oak"], range(1, 28), 2, extra=[row("Oak", 28, 2, capability=25)]))
    take(bill("1181.00"))
    assert outcome(ws) == (TieOutVerdict.TIED, 118100)
    assert [*tie_out(ws, FEB).omissions.values()] == [OmissionOutcome.STILL_PAID]


def test_files_of_one_unit_each_leave_nobody_out(ws, take):
    for unit, version in [("Oak", 1), ("Elm", 1), ("Oak", 2)]:
        same = "It reissues February 2026, and pays the same in every interval."
        assert take(credits([unit], version=version)) == same * (version > 1)
    take(bill("1176.00"))
    assert outcome(ws) == (TieOutVerdict.TIED, 117600)


def test_two_halves_of_a_day_are_to_be_joined(take):
    take(report(row("Oak", 1), first="02/01/2026", last="02/01/2026"))
    warned = take(report(row("Oak", 1, hour=15), first="02/01/2026", last="02/01/2026"))
    assert "which paid $21.00" in warned and "join them into one file" in warned


def test_a_second_invoice_says_what_it_displaces(ws, take):
    take(credits())
    take(bill("1176.00"))
    assert "whose line 2340 was $1,176.00" in take(bill("1000.00", invoice=2))
    tied = tie_out(ws, FEB)
    assert tied.difference.cents == 17600
    assert [(line.cents, line.invoice, by) for line, by in tied.displaced] == [(117600, "1", "2")]
    assert "$1,176.00" in " ".join(tie_out_report.remarks(tied))
    imports.set_active(ws, max(each.id for each in imports.history(ws)), False)
    assert outcome(ws) == (TieOutVerdict.TIED, 117600)


def test_an_invoice_of_adjustments_adds_to_its_month(ws, take):
    take(credits())
    take(bill("1100.00"))
    assert take(bill("76.00", invoice=2, adjustment="A")) == ""
    assert outcome(ws) == (TieOutVerdict.TIED, 117600)


@pytest.mark.parametrize("period", ["02/26/2026 to 03/04/2026", "02/12/2026 to 02/08/2026"])
def test_a_bill_that_is_not_within_one_month_is_refused(take, period):
    with pytest.raises(InputError, match="not within one month"):
        take(bill("400.00", period=period))
