"""A battery that follows the square wave exactly: 10 MW earn $20.00 and $1.00 an interval."""

import pickle
import re
from datetime import date

import pytest

from regdesk.core import clock
from regdesk.core.clock import Period
from regdesk.core.quality import QualityFlag
from regdesk.features.month_end import disputes, locking
from regdesk.features.overview import differences
from regdesk.features.overview.job import overview
from regdesk.features.performance.job import performance
from regdesk.model.records import BillLine, Report
from regdesk.model.resource_document import parse_resource
from regdesk.workspace.disputes import Handling
from tests.support.attention import dollars, lacks
from tests.support.battery import RIGHT, battery, state
from tests.support.rough import RoughPlant
from tests.support.scenario import DAY, Scenario

LOW_PRICE = {"capability_price": 12, "capability_credit": 10}


def test_incidents_beyond_the_largest_are_summed_by_direction(ws, monkeypatch):
    monkeypatch.setattr(differences, "MOST_INCIDENTS", 2)
    plant = battery(ws)
    prices = [84 + 12 * n for n in range(4)]  # each $12 of price is $10 of credit
    rows = {
        plant.at("08:30") + 1200 * n: {"capability_price": price, "capability_credit": price / 1.2}
        for n, price in enumerate(prices)
    }
    rows |= {plant.at("13:00") + 300 * n: LOW_PRICE for n in range(3)}
    state(plant, {f"{clock.eastern(start):%H:%M}": row for start, row in rows.items()})
    items = overview(ws, [plant.resource], plant.period, DAY).attention
    singles = [f"${n}.00 overpaid" for n in (80, 70)]
    assert dollars(items) == ["$110.00 overpaid", *singles, "$30.00 claim"]


def test_low_scores_leave_out_a_link_delay_that_starts_within_the_period(ws):
    plant = RoughPlant(ws, DAY, 2, seed=1)
    change = {"from": plant.period.last.isoformat(), "link_delay_s": 30}
    plant.add(parse_resource(plant.resource.document | {"change": [change]}))
    result = overview(ws, [plant.resource], plant.period, DAY)
    assert result.daily_scores[1] < result.daily_scores[0] - 0.05
    assert [item.title for item in result.attention if item.kind == "loss"] == [
        "Link delay at Ridge"
    ]


@pytest.mark.slow
def test_a_scoring_finding_and_its_link_delay_share_no_dollars(ws):
    plant = RoughPlant(ws, DAY, 2, seed=1)
    plant.bill(plant.view(8, minutes=5))
    delay, rest = overview(ws, [plant.resource], plant.period, DAY).attention
    assert (delay.kind, rest.kind, rest.page) == ("loss", "estimate", "rules")
    assert (delay.amount + rest.amount).cents == plant.audit().scoring[0].amount.cents


def test_a_billed_zero_that_cannot_be_checked_is_not_zero_at_stake(ws):
    plant = battery(ws)
    plant.assign("08:00", "14:00", pool=10)
    state(plant, right=RIGHT | {"pool_mw": 10, "self_mw": 0})
    plant.statement({"08:00": {"loc_credit": 0}}, Report.LOC)
    items = overview(ws, [plant.resource], plant.period, DAY).attention
    assert dollars(item for item in items if lacks(item, QualityFlag.NO_OFFER)) == [
        "unknown at stake"
    ]


def test_days_to_come_are_not_missing(ws):
    plant = battery(ws)
    result = overview(ws, [plant.resource], Period.month(2026, 1), today=date(2026, 1, 22))
    assert result.summaries[0].unknown_days[-2:] == (date(2026, 1, 19), date(2026, 1, 21))


def month_items(plant, today=date(2026, 2, 10)):
    result = overview(plant.ws, [plant.resource], Period.month(2026, 1), today)
    return {item.title: item for item in result.attention}


@pytest.mark.slow
def test_a_dispute_is_followed_to_its_deadline_and_its_cure(ws):
    plant = battery(ws)
    state(plant, {"09:00": LOW_PRICE})
    disputes.open_disputes(ws, plant.audit().incidents, Handling())
    items = month_items(plant)
    assert dollars([items["1 item with a dispute"]]) == ["$10.00 disputed"]
    assert not {"Send a dispute", "Incident at Ridge: Price"} & set(items)
    assert next(iter(month_items(plant, date(2028, 1, 1)))) == "Send a dispute"

    state(plant, version=2)
    assert "+$10.00" in month_items(plant)["A reissue corrected a dispute"].text


@pytest.mark.slow
def test_a_locked_month_says_when_its_totals_have_moved(ws):
    plant = battery(ws)
    state(plant, {"09:00": LOW_PRICE})
    locking.lock(ws, DAY)
    assert "January 2026 is locked" in month_items(plant)
    state(plant, version=2)
    assert month_items(plant)["January 2026 has changed since its lock"].amount.cents == 1000


@pytest.mark.slow
def test_a_bill_that_differs_from_the_statements_is_raised(ws):
    plant = Scenario(ws)
    for plant.day in Period.month(2026, 1).days():
        plant.statement({"08:00": RIGHT})
    plant.add(BillLine("A", date(2026, 1, 1), "1", "credits", 2340, "Regulation", 60000))
    item = month_items(plant)["The bill differs from the statements"]
    assert dollars([item]) == ["$51.00 claim"]
    assert re.findall(r"\$[\d.]+\d", item.text) == ["$651.00", "$600.00"]  # 31 x $21


def test_pool_scheduled_mw_without_a_loc_report_is_raised(ws):
    plant = battery(ws, offer={"capability": 30, "mileage": 0})
    plant.assign("08:00", "14:00", pool=10)
    state(plant, right=RIGHT | {"pool_mw": 10, "self_mw": 0})
    assert "No LOC report for 1 assigned day" in month_items(plant)


def test_the_summaries_keep_no_intervals(ws):
    plant = battery(ws)
    plant.assign("00:00", "24:00", own=10)
    state(plant)
    assert len(pickle.dumps(plant.settle())) > 40_000
    assert len(pickle.dumps(overview(ws, [plant.resource], plant.period, DAY))) < 15_000
    assert len(pickle.dumps(performance(ws, plant.resource, plant.period))) < 15_000
