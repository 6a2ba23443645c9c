"""Each unit is paid $20.00 for capability and $1.00 for mileage on each day that it is stated."""

import csv
import json
import random
from collections import Counter
from datetime import date

import pytest

from regdesk.features.month_end import journal_report, locking
from regdesk.features.month_end.checklist import CloseStep, StepState, checklist, sign
from regdesk.features.month_end.disputes import today
from regdesk.features.month_end.journal import journal
from regdesk.model.records import BillLine
from regdesk.model.statement import Report
from regdesk.workspace import imports, settings, storing
from regdesk.workspace.batch import Batch
from tests.support import account
from tests.support.battery import RIGHT, battery, paying
from tests.support.files import report
from tests.support.scenario import DAY, Scenario

pytestmark = pytest.mark.slow

JAN, FEB = date(2026, 1, 1), date(2026, 2, 1)
PJM, ACCRUED = "Due from or to PJM", "Accrued regulation credits"


def bill(ws, cents, month=FEB, source=None, item=2340):
    section = "credits" if item == 2340 else "charges"
    line = BillLine("A", month, "9", section, item, "Regulation", cents, bool(source), source)
    storing.store(ws, [Batch("bill.csv").add([line])])


def state(plant, day, row=RIGHT, **others):
    plant.day = FEB.replace(day=day)
    return plant.statement({"10:00": row}, **others)


def february(ws):
    plant = Scenario(ws, FEB)
    with ws.transaction():
        for day in range(1, 29):
            state(plant, day)
    return plant


def rows(ws, *kinds, month=FEB):
    return journal_report.journal_table(journal(ws, month), kinds).records()


def posted(ws, *kinds, month=FEB):
    """Credits less debits in dollars, by account."""
    sums = Counter()
    for row in rows(ws, *kinds, month=month):
        sums[row["account"]] += round(100 * (row["credit"] - row["debit"]))
    return {name: cents / 100 for name, cents in sums.items() if cents}


def test_a_reissue_after_the_lock_is_a_prior_period_entry(ws):
    plant = february(ws)
    bill(ws, 58800)
    locking.lock(ws, FEB)
    before, earned = rows(ws), {"Capability credit": 560, "Mileage credit": 28}
    assert posted(ws, "accrual") == earned | {ACCRUED: -588}
    assert posted(ws, "accrual", "reversal") == {}
    assert posted(ws, "true-up") == earned | {PJM: -588}
    assert sorted({row["date"] for row in before}) == ["2026-02-28", "2026-03-01"]

    reissue = state(plant, 10, RIGHT | paying(25, 0.5), version=2)
    assert rows(ws, "accrual", "reversal", "true-up") == before
    late = {"Capability credit": 5, "Mileage credit": -0.5, ACCRUED: -4.5}
    assert posted(ws, "prior-period") == late
    assert {row["date"] for row in rows(ws, "prior-period")} == {str(today())}
    bill(ws, 450, date(2026, 4, 1), FEB)
    assert posted(ws, "adjustment") == {PJM: -4.5, ACCRUED: 4.5}
    assert {row["date"] for row in rows(ws, "adjustment")} == {"2026-05-01"}
    assert posted(ws) == {"Capability credit": 565, "Mileage credit": 27.5, PJM: -592.5}
    imports.set_active(ws, reissue, False)
    assert posted(ws, "adjustment") == {PJM: -4.5, "Regulation credits, not allocated": 4.5}


@pytest.mark.quick
def test_an_estimate_is_accrued_and_trued_up_and_an_unknown_is_named(ws):
    """70 intervals at $20.00 and $1.00, and two at the historic score of 0.9."""
    plant = battery(ws)
    estimate = {"Capability credit": 1436, "Mileage credit": 71.8, ACCRUED: -1507.8}
    assert posted(ws, "accrual", month=JAN) == estimate
    memo = rows(ws, "accrual", month=JAN)[1]["memo"]
    assert "$1,436.00 is our own estimate; incomplete, as it lacks 30 days" in memo
    plant.statement({"10:00": RIGHT})
    bill(ws, 2500, JAN)
    found = posted(ws, month=JAN)
    assert found.pop("Regulation credits, not allocated") == 4
    assert found == {"Capability credit": 20, "Mileage credit": 1, PJM: -25}
    assert "incomplete" in " ".join(journal_report.warnings(journal(ws, JAN)))


def test_the_charges_are_booked_and_a_reissued_summary_is_prior_period(ws):
    """Each of 24 hours is charged $400, $16 and $16. One was first charged half as much again."""
    wrong = {2: "1500,100000,12,0,0,12,0,600,24,24"}
    account.take(ws, account.totals(), account.load(), account.summary(wrong))
    bill(ws, 1058400, JAN, item=1340)
    locking.lock(ws, DAY)
    first = {"Capability charge": -9800, "Mileage charge": -392, "LOC charge": -392}
    assert posted(ws, "true-up", month=JAN) == first | {PJM: 10584}
    said = account.take(ws, account.summary(version=2))
    assert "changes the charges of 1 hour by -$216.00" in said and "January 2026 is locked" in said
    bill(ws, -21600, FEB, JAN, item=1340)
    assert posted(ws, "accrual", month=JAN) == first | {"Accrued regulation charges": 10584}
    assert posted(ws, "prior-period", month=JAN)["Capability charge"] == 200
    final = {"Capability charge": -9600, "Mileage charge": -384, "LOC charge": -384, PJM: 10368}
    assert posted(ws, month=JAN) == final


def totals(ws):
    """The first row of the totals, which is the capability credit or charge."""
    table = journal_report.summary_table(journal(ws, JAN))
    return {column.key: column.shown(0) for column in table.columns}


def test_the_totals_mark_what_is_estimated_or_unknown_and_a_lock_keeps_the_marks(ws):
    battery(ws)
    bill(ws, 150000, JAN)
    before = totals(ws)
    assert before["accrued"] == before["accrued_estimate"] == "$1,436.00 (incomplete)"
    assert (before["accrual_lacks"], before["booked"]) == ("Lacks 30 days", "unknown")
    locking.lock(ws, JAN)
    assert totals(ws) == before
    ((stored,),) = ws.rows("SELECT snapshot FROM locks")
    assert json.loads(stored)["accrual"][0] == {
        "resource_id": 1,
        "resource": "Ridge",
        "item": "capability",
        "cents": 143600,
        "own_cents": 143600,
        "lacks": "lacks 30 days",
    }


def test_a_true_up_without_a_summary_is_our_own_estimate(ws):
    """744 hours at $400, $16 and $16 are $321,408, which is $592 less than the bill."""
    account.take(ws, account.totals(first=JAN, days=31), account.load(first=JAN, days=31))
    bill(ws, 32200000, JAN, item=1340)
    assert totals(ws)["booked"] == totals(ws)["booked_estimate"] == "-$297,600.00"
    assert "$297,600.00 is our own estimate" in rows(ws, "true-up", month=JAN)[0]["memo"]
    estimate, rest = journal_report.warnings(journal(ws, JAN))
    assert "$321,408.00" in estimate and "$592.00" in rest and "744 hours" in rest


def test_no_adjustment_on_a_bill_is_left_out_of_the_books(ws):
    plant = february(ws)
    lines = [(58800, False, None), (500, True, JAN), (-70, True, None)]
    plant.add(*(BillLine("A", FEB, "9", "credits", 2340, "Regulation", *each) for each in lines))
    assert posted(ws, "adjustment") == {PJM: 0.7, "Regulation credits, not allocated": -0.7}
    assert posted(ws)[PJM] + posted(ws, month=JAN)[PJM] == pytest.approx(-592.3)
    assert "also adjusts January 2026" in " ".join(journal_report.notes(journal(ws, FEB)))


def test_a_unit_that_a_reissue_drops_is_taken_back_once_the_bill_shows_it(ws):
    def credits(units, version):
        lines = (
            f"02/{day:02}/2026 10:05,02/{day:02}/2026 15:05,{id},U{id},10,1,20.00,1.00,{version}"
            for id in units
            for day in range(1, 29)
        )
        return report(*lines, first="02/01/2026", last="02/28/2026")

    account.take(ws, credits([7, 8], 1))
    bill(ws, 117600)
    locking.lock(ws, FEB)
    before = rows(ws)
    account.take(ws, credits([7], 2))
    bill(ws, -58800, date(2026, 3, 1), FEB)
    assert rows(ws, "accrual", "reversal", "true-up") == before
    assert {row["resource"] for row in rows(ws, "prior-period")} == {"U8", None}
    assert posted(ws) == {"Capability credit": 560, "Mileage credit": 28, PJM: -588}


@pytest.mark.parametrize("seed", range(10))
def test_every_entry_balances_and_the_month_adds_up_to_its_final_bill(ws, seed):
    """Reissues, bills and the lock come in any order. A plain dict keeps the truth."""
    draw, truth, versions = random.Random(seed), {}, Counter()
    plants = [Scenario(ws, FEB, name=f"Unit {id}", unit_id=id) for id in (1, 2)]
    billed, bills, locked, error = 0, 0, None, draw.choice([0, 0, 37])

    def issue(plant, day, report):
        items = ("loc",) if report is Report.LOC else ("capability", "mileage")
        cents = {item: draw.randrange(100, 90000) for item in items}
        truth.update({(plant.name, item, day): each for item, each in cents.items()})
        versions[plant.name, day, report] += 1
        row = {f"{item}_credit": each / 100 for item, each in cents.items()}
        state(plant, day, row, report=report, version=versions[plant.name, day, report])

    for plant in plants:
        for day in (1, 28):
            for each in Report:
                issue(plant, day, each)
    events = ["reissue"] * 3 + ["bill"] * draw.randrange(3) + ["lock"] * (seed % 4 > 0)
    for event in [*draw.sample(events, len(events)), "bill"]:
        if event == "reissue":
            issue(draw.choice(plants), draw.choice((1, 28)), draw.choice(list(Report)))
        elif event == "lock":
            locking.lock(ws, FEB)
            locked = rows(ws, "accrual", "reversal")
        else:
            due = sum(truth.values()) + error - billed
            bill(ws, due, date(2026, 2 + bills, 1), FEB if bills else None)
            billed, bills = billed + due, bills + 1
        found = journal(ws, FEB)
        assert all(sum(p.cents for p in entry.postings) == 0 for entry in found.entries)
        assert found.balance("pjm") == -billed
        kept = journal_report.journal_table(found, ["accrual", "reversal"]).records()
        assert locked in (None, kept)

    booked, expected = Counter(), Counter()
    for row in journal_report.journal_table(found).records():
        key = (row["resource"], row["line_item"]) if row["resource"] else row["account"]
        booked[key] += round(100 * (row["credit"] - row["debit"]))
    for (name, item, _), cents in truth.items():
        expected[name, item] += cents
    assert booked == Counter({**expected, PJM: -billed, "Regulation credits, not allocated": error})


def test_the_commands_keep_account_numbers_and_users_text(ws, run, tmp_path):
    plant, month = february(ws), ("--month", "2026-02")
    run("accounts", ws.path, "--set", "capability=0410", "--set", "prior_period=7900")
    run("accounts", ws.path, "--resource", "Ridge", "--set", "mileage==1+1")
    assert "Did you mean mileage" in run("accounts", ws.path, "--set", "milage=1", status=2).stderr
    locking.lock(ws, FEB)
    state(plant, 3, RIGHT | paying(22, 1), version=2)
    printed = run("journal", ws.path, *month, "--format", "csv").stdout.splitlines()
    assert printed[0] == "date,account,resource,line_item,debit,credit,memo"
    accounts = [row["account"] for row in csv.DictReader(printed) if row["resource"]]
    assert accounts == ["0410", "'=1+1", "0410", "'=1+1", "7900"]
    run("journal", ws.path, "--month", "2026-06", "--output", tmp_path / "none.csv", status=2)
    assert "capability from nothing to 0410" in run("log", ws.path).stdout


def test_a_step_that_is_done_is_reopened_by_a_change(ws, tmp_path):
    def states():
        steps = (CloseStep.JOURNAL, CloseStep.PREPARED, CloseStep.REVIEWED)
        found = checklist(ws, FEB)
        return [found[step].state for step in steps]

    def close():
        journal_report.save_journal(ws, journal(ws, FEB), tmp_path / "journal.csv")
        sign(ws, FEB, CloseStep.PREPARED, "Analyst")
        sign(ws, FEB, CloseStep.REVIEWED, "Controller")

    done, attention = StepState.DONE, StepState.ATTENTION
    plant = february(ws)
    journal_report.save_journal(ws, journal(ws, FEB), tmp_path / "part.csv", ["accrual"])
    assert states() == [StepState.TO_DO] * 3
    close()
    settings.change(ws, {"latency": "none"})
    assert states() == [done, attention, attention]
    close()
    locking.lock(ws, FEB)
    assert states() == [done] * 3
    state(plant, 3, RIGHT | paying(22, 1), version=2)
    assert states() == [attention, done, done]
    sign(ws, FEB, CloseStep.PREPARED, "")
    assert states()[1:] == [StepState.TO_DO, attention]


def test_the_bill_step_is_not_done_while_the_charge_is_unchecked(ws, run):
    february(ws)
    bill(ws, 58800)
    assert checklist(ws, FEB)[CloseStep.BILL].state is StepState.DONE
    bill(ws, 18422100, item=1340)
    assert checklist(ws, FEB)[CloseStep.BILL].state is StepState.ATTENTION
    assert posted(ws)["Regulation charges, not allocated"] == -184221
    run("checklist", ws.path, "--month", "2026-02", "--strict", status=1)
