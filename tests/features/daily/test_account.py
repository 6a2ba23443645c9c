"""The daily run on an account whose load is charged $432 in each hour of one day."""

from datetime import date, timedelta

import pytest

from regdesk.features.daily.job import daily
from regdesk.features.month_end import charge_disputes
from regdesk.features.month_end.tie_out import tie_out
from regdesk.workspace import Workspace
from regdesk.workspace.disputes import Handling
from tests.support.account import DAY, bill, load, summary, take, totals
from tests.support.battery import battery, state

MORNING = DAY + timedelta(days=1)
OVERCHARGED = {3: "1000,100000,8,0,0,8,0,500,16,16"}
JANUARY = "01/01/2026 to 01/31/2026"


def lines(entries):
    return [(each.kind, each.net_cents) for each in entries]


def test_a_charge_that_differs_is_new_once_and_its_reissue_comes_with_its_dollars(ws):
    take(ws, load(), totals(), summary(OVERCHARGED))
    first = daily(ws, MORNING)
    assert (lines(first.new), first.problems) == ([("incident", 10000)], [])
    assert "overcharged by $100.00" in first.new[0].summary
    again = daily(ws, MORNING)
    assert (again.needs_attention, lines(again.open)) == (False, [("incident", 10000)])
    take(ws, summary(version=2))
    corrected = daily(ws, MORNING)
    assert (lines(corrected.new), corrected.open) == ([("reissue", 10000)], [])


@pytest.mark.slow
def test_an_old_month_that_is_imported_during_the_run_is_audited(ws):
    take(ws, load(first=date(2026, 2, 2)), load(), totals())
    waiting = [summary(OVERCHARGED)]

    def import_from_elsewhere(share, doing):
        if waiting and share >= 0.75:
            with Workspace(ws.path) as other:
                take(other, waiting.pop())

    state(battery(ws))
    assert ("incident", 10000) in lines(daily(ws, date(2026, 3, 2), import_from_elsewhere).new)


def test_an_unsent_charge_dispute_is_raised_before_its_deadline(ws):
    take(ws, load(), totals(), summary(OVERCHARGED))
    charge_disputes.open_dispute(ws, tie_out(ws, DAY).charges.incidents[0], Handling())
    assert daily(ws, MORNING).new == []
    assert ("deadline", 10000) in lines(daily(ws, date(2028, 1, 10)).new)


def test_days_without_load_are_missing_once_they_are_due(ws):
    take(ws, load(), totals(), summary())
    assert daily(ws, date(2026, 1, 29)).new == []
    (missing,) = daily(ws, date(2026, 1, 30)).new
    assert (missing.kind, missing.net_cents) == ("missing_data", None)
    assert "2026-01-21" in missing.summary and "your load" in missing.summary


@pytest.mark.slow
def test_a_billed_charge_that_nothing_checks_is_never_a_quiet_success(ws):
    state(battery(ws))
    take(ws, bill(JANUARY, ["1340,,Regulation,,184221.00"], ["2340,,Regulation,,1512.00"]))
    said = [each.summary for each in daily(ws, date(2026, 2, 9)).new if each.resource is None]
    assert any("$184,221.00" in each and "not checked" in each for each in said)


def test_a_weekly_bill_that_differs_is_reported(ws):
    first = DAY.replace(day=1)
    take(ws, load(first=first), totals(first=first))
    take(ws, bill("01/01/2026 to 01/01/2026", ["1340,,Regulation,,11368.00"]))
    assert lines(daily(ws, date(2026, 1, 2)).new) == [("month_end", 100000)]
