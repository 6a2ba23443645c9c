"""Choosing hours and MW, and what stands beside a backtest's headline."""

import csv
import json
import re
from dataclasses import replace
from datetime import date, timedelta

import numpy as np
import pytest
from pytest import approx

from regdesk.core.clock import Period
from regdesk.features.offers import backtest_report as report
from regdesk.features.offers import price_history
from regdesk.features.offers.availability import AvailableWhen
from regdesk.features.offers.backtest import backtest, bid_of, cap_warnings
from regdesk.features.offers.building import OfferChoices, build
from regdesk.features.offers.facts import Lookup
from regdesk.features.offers.price_history import Assumptions
from regdesk.features.offers.replay import Bid
from regdesk.model.products import Product, ProductSplit
from regdesk.model.records import (
    Assignment,
    Channel,
    DatedOffer,
    OfferStatus,
    Override,
    Quantity,
    Series,
    Telemetry,
)
from regdesk.model.settings import Settings
from regdesk.workspace import settings
from tests.support.offer_desk import BATTERY, COAL, DAY, START, add, prices, store, values
from tests.support.perfect_battery import battery

TODAY, SIX_DAYS = Period(DAY, DAY), Period(DAY, DAY + timedelta(days=5))
EARLIER, HOUR = START - 2 * 86400, 3600
BID = Bid(mw=10, price=16, score=0.8, running_cost=4)
FREE = Bid(mw=10, price=0, score=1, running_cost=20)  # It always clears.


def coal_at_30(ws, lmp=35, days=1):
    hours = 24 * (days + 2)
    store(ws, prices(EARLIER, HOUR, [30] * hours))
    store(ws, [values(Quantity.LMP, EARLIER, HOUR, [lmp] * hours, "7")])
    return add(ws, COAL)


def output(start_hour, mw_by_hour):
    series = Series(Channel.OUTPUT, "output", Channel.OUTPUT.default_treatment)
    mw = np.repeat(np.array(mw_by_hour, float), HOUR // 10)
    return Telemetry(series, (START + HOUR * start_hour + 10 * np.arange(len(mw))) * 1000, mw)


def test_the_shape_is_made_from_earlier_days_and_judged_on_later_ones(ws):
    mornings, evenings = [50] * 12 + [10] * 12, [10] * 12 + [90] * 12
    store(ws, prices(EARLIER, HOUR, mornings * 6 + evenings * 2))
    result = backtest(ws, add(ws, BATTERY), SIX_DAYS, FREE)
    shape = result.shape
    assert shape.mw == (10,) * 12 + (0,) * 12
    assert (shape.earlier.days.last, shape.later.days.first) == (
        date(2026, 1, 23),
        date(2026, 1, 24),
    )
    assert shape.earlier.suggested.margin == approx(4 * 12 * 10 * 30)
    assert shape.later.suggested.margin == approx(2 * 12 * 10 * -10)
    assert shape.later.flat.margin == approx(2 * 12 * 10 * (70 - 10))
    assert "-$2,400.00, which is $16,800.00 less than" in report.shape_verdict(result)
    means = [10 * (4 * 30 - 2 * 10) / 6] * 12 + [10 * (2 * 70 - 4 * 10) / 6] * 12
    assert report.margins_table(result)["2026-01"].data() == approx(means)


def test_only_the_best_hours_are_suggested_when_few_are_wanted(ws):
    store(ws, prices(EARLIER, HOUR, ([30] * 6 + [70, 60] + [30] * 16) * 8))
    result = backtest(ws, add(ws, BATTERY), SIX_DAYS, FREE, most_hours=2)
    assert np.flatnonzero(result.shape.mw).tolist() == [6, 7]
    assert "keeps 29% of the margin in 8% of the time" in report.shape_verdict(result)  # 90 / 310


def test_fewer_mw_are_suggested_where_the_whole_offer_would_not_clear(ws):
    # At $50 the unit is at its top, and x MW cost it x / 4 $/MW. $22.40 leaves room for 6.4 MW.
    result = backtest(ws, coal_at_30(ws, 50, 6), SIX_DAYS, replace(BID, price=22.4))
    assert result.shape.mw == (6,) * 24
    assert result.shape.later.flat.margin == 0
    assert result.shape.later.suggested.margin == approx(48 * 6 * (24 - 4 - 1.5))


def test_nothing_is_suggested_from_too_few_days_or_without_a_cost(ws):
    coal = coal_at_30(ws, days=6)
    assert "takes 6 tested days" in report.shape_verdict(backtest(ws, coal, TODAY, BID))
    costless = backtest(ws, coal, SIX_DAYS, replace(BID, running_cost=np.nan))
    assert (costless.shape, report.backtest_json(costless)["suggestion"]) == (None, None)


def test_a_generator_is_offered_only_while_it_is_known_to_be_online(ws):
    coal = coal_at_30(ws)
    unrecorded = backtest(ws, coal, TODAY, BID)
    assert unrecorded.hours.presumed == 24
    assert "24 h" in report.cautions(unrecorded)[0]
    store(ws, [output(0, [0, 0, 15, 70, 70, 70])], "Coal")
    result = backtest(ws, coal, TODAY, BID)
    assert (result.own.committed.hours, result.hours.unavailable) == (3, 3)
    assert result.total(result.own.committed.revenue).text() == "$720.00 (incomplete)"
    assert (result.tested, result.periods) == (12, 48)
    assert "36 of 48" in result.gaps[0] and "output telemetry" in result.gaps[0]
    always = backtest(ws, coal, TODAY, BID, assumed=Assumptions(available=AvailableWhen.ALWAYS))
    assert (always.own.committed.hours, always.gaps) == (24, ())


def test_a_derate_lowers_the_mw_and_an_outage_removes_it(ws):
    coal = coal_at_30(ws, lmp=22)
    derate = Override(START + 2 * HOUR, START + 6 * HOUR, {"energy": {"eco_max": 48}})
    outage = Override(START + 8 * HOUR, START + 10 * HOUR, {"energy": {"eco_max": 40}})
    store(ws, [derate, outage], "Coal")
    result = backtest(ws, coal, TODAY, BID)
    assert (result.own.committed.mwh, result.gaps) == (18 * 10 + 4 * 4, ())
    assert (result.hours.unavailable, result.hours.derated) == (2, 4)
    assert re.search("2 h.* unavailable.* derated.* 4 h", "".join(report.notes(result)))


def test_a_period_that_was_saved_as_unavailable_is_not_offered(ws):
    store(ws, prices(EARLIER, HOUR, [30] * 72))
    resource = add(ws, BATTERY)
    away = DatedOffer(
        START, START + 5 * HOUR, Product.BOTH, 0, 0, 0, status=OfferStatus.UNAVAILABLE
    )
    store(ws, [away], "Battery")
    store(ws, [DatedOffer(START, START + HOUR, Product.BOTH, 5, 0, 10)], "Battery")
    for product in (Product.BOTH, Product.UP):
        assert backtest(ws, resource, TODAY, FREE, product).own.committed.hours == 20


def test_what_was_settled_stands_beside_the_same_hours_of_the_backtest(ws):
    plant = battery(ws, ownership_share=0.5)  # 10 MW for two hours, at $25.20
    result = backtest(ws, plant.resource, plant.period, replace(FREE, running_cost=0))
    assert report.actual_headline(result).value == "$252.00"
    actual = result.actual
    assert (actual.hours, actual.share, actual.backtest_revenue().cents) == (2, 0.5, 50400)
    figures = re.findall(r"\$[\d,.]+\d|\d+ h|\d+%", report.cautions(result)[0])
    assert figures == ["2 h", "$504.00", "$252.00", "50%", "$252.00", "$5,292.00", "21 h"]


def test_it_can_be_offered_only_while_it_was_assigned(ws):
    coal = coal_at_30(ws, days=2)
    store(ws, [Assignment(START + HOUR, START + 3 * HOUR, 10, 0)], "Coal")
    assumed, days = Assumptions(available=AvailableWhen.ASSIGNED), Period(DAY, date(2026, 1, 21))
    result = backtest(ws, coal, days, BID, assumed=assumed)
    assert result.own.committed.revenue == approx(2 * 10 * 24)
    assert (result.tested, result.periods) == (48, 96)
    assert "48 of 96" in result.gaps[0] and "assign" in result.gaps[0]


@pytest.mark.parametrize(("product", "price"), [(Product.UP, 42), (Product.DOWN, 18)])
def test_a_direction_takes_its_share_of_the_prices_from_before_it_began(ws, product, price):
    store(ws, prices(EARLIER, HOUR, [60] * 72))
    assumed = Assumptions(split=ProductSplit(0.7))
    result = backtest(ws, add(ws, BATTERY), TODAY, FREE, product, assumed)
    assert (result.own.committed.credits, result.gaps) == (approx(240 * price), ())
    assert f"given {100 * price // 60}% of the single product's" in report.cautions(result)[0]


def test_a_period_that_spans_the_start_of_regup_uses_each_days_own_prices(ws, run):
    settings.save(ws, Settings(up_down_start=date(2026, 1, 21)))
    store(ws, prices(EARLIER, HOUR, [60] * 72))
    for product, price in ((Product.UP, 50), (Product.DOWN, 20)):
        store(ws, prices(START + 86400, HOUR, [price] * 24, product=product))
    resource, days = add(ws, BATTERY), Period(DAY, date(2026, 1, 21))
    assert backtest(ws, resource, days, FREE).own.committed.credits == approx(240 * (60 + 70))
    for last, credits in ((DAY, 240 * 30), (days.last, 240 * (30 + 50))):
        flags = ("--from", DAY, "--to", last, "--product", "up", "--price", 0, "--score", 1)
        printed = json.loads(run("backtest", ws.path, *flags, "--format", "json").stdout)
        assert printed["committed"]["credits"] == credits


def test_a_cost_based_offer_over_its_cap_is_named(ws, run):
    facts = Lookup(ws, add(ws, BATTERY, cost={"storage_losses": 2})).facts(DAY)
    offer = build(facts)  # Its caps are the $12 margin and $2 of losses.
    assert cap_warnings(offer, bid_of(offer)) == []
    dear = replace(bid_of(offer), price=14.01)
    assert "above the cost-based cap of $14.00" in cap_warnings(offer, dear)[0]
    assert cap_warnings(offer, dear, price_based=True) == []
    assert "$100" in cap_warnings(offer, replace(dear, price=101), price_based=True)[0]
    lopsided = build(facts, OfferChoices({"capability": 13, "mileage": 0}))
    assert "13 is above the cap" in cap_warnings(lopsided, bid_of(lopsided))[0]
    assert "cap of $14.00" in run("backtest", ws.path, "--month", "2026-01", "--price", 30).stdout


def test_87_years_replay_only_the_month_with_prices(ws, run, monkeypatch):
    coal_at_30(ws)
    spans, widened = [], price_history.widened
    monkeypatch.setattr(price_history, "widened", lambda p, *by: spans.append(p) or widened(p, *by))
    years = ("--from", "2012-10-01", "--to", "2099-12-31", "--price", 16, "--format", "json")
    printed = json.loads(run("backtest", ws.path, *years).stdout)
    assert spans == [Period.month(2026, 1)]
    hourly, half_hourly = (
        date(2025, 10, 1) - date(2012, 10, 1),
        date(2100, 1, 1) - date(2025, 10, 1),
    )
    assert printed["periods"] == 24 * hourly.days + 48 * half_hourly.days + 2  # ends in winter time
    assert printed["committed"]["revenue"] == 70.5 * 240
    lacking = printed["committed"]["completeness"]["revenue"]["unknown_intervals"]
    assert lacking == 12 * (24 * (hourly + half_hourly).days + 1 - 70.5)


def test_seven_days_held_most_of_january_2026(ws, shared, run):
    file = shared / "data/prices/reg_zone_prelim_bill_2025-26.csv"
    run("import", ws.path, file)
    by_day = dict.fromkeys(range(1, 32), 0.0)
    with file.open() as stream:
        for row in csv.DictReader(stream):
            month, day, year = row["datetime_beginning_ept"].split()[0].split("/")
            if (month, year) == ("1", "2026"):
                by_day[int(day)] += float(row["rmccp"]) + float(row["rmpcp"])
    best = backtest(ws, add(ws, BATTERY), Period.month(2026, 1), FREE).best_days
    assert best.share == approx(sum(sorted(by_day.values())[-7:]) / sum(by_day.values()))
    assert best.text("the revenue") == "7 of 31 days hold 64% of the revenue"
