import csv
import json
import math
from datetime import date

import numpy as np
import pytest
from pytest import approx

from regdesk.core import clock
from regdesk.core.clock import Period
from regdesk.core.errors import InputError
from regdesk.features.offers.backtest import backtest
from regdesk.features.offers.backtest_report import backtest_json, outcome_table, scores_table
from regdesk.features.offers.price_history import Assumptions, HydroAssumption
from regdesk.features.offers.replay import Bid
from regdesk.model.products import Product
from regdesk.model.records import Quantity
from regdesk.model.settings import Settings
from regdesk.workspace import settings
from tests.support.amending import amended
from tests.support.offer_desk import BATTERY, COAL, DAY, START, add, prices, store, values

TODAY = Period(DAY, DAY)
EARLIER = START - 2 * 86400
BID = Bid(mw=10, price=16, score=0.8, running_cost=4)


def test_a_flat_price_and_what_a_better_score_adds(ws):
    store(ws, prices(EARLIER, 3600, [30] * 72))
    result = backtest(ws, add(ws, BATTERY), TODAY, BID)
    own = result.own.committed
    assert (result.tested, own.periods, result.gaps) == (48, 48, ())
    assert (own.revenue, own.margin) == approx((24 * 10 * 0.8 * 30, 24 * 10 * (24 - 4)))
    assert max(point.price for point in result.curve if point.committed.periods) == 22.5
    assert scores_table(result)["added_revenue"].data() == [144, 360, 720, 1440]
    assert "price taker" in result.notes[0]


def test_a_product_is_tested_in_the_periods_of_each_days_own_rule_set(ws):
    day, eve = date(2027, 6, 1), date(2027, 5, 31)
    store(ws, prices(clock.day_start(eve) - 86400, 3600, [30] * 72, product=Product.UP))
    design = {"name": "next", "signals": 1, "settled_minutes": 5, "assigned_minutes": 15}
    with amended(day, {"rule_set": design | {"products": ["up", "down"]}}):
        result = backtest(ws, add(ws, BATTERY), Period(eve, day), BID, Product.UP)
    assert result.periods == result.tested == 24 * 2 + 24 * 4


def test_hindsight_is_not_called_a_bound_where_make_whole_outdoes_it(ws):
    # Yesterday's $30 commits the first three half-hours, which pay $4 and are made whole to $16.
    store(ws, prices(EARLIER, 3600, [30] * 48 + [5] * 24))
    result = backtest(ws, add(ws, BATTERY), TODAY, BID)
    assert (result.own.committed.revenue, result.own.hindsight.revenue) == approx((1.5 * 160, 0))
    assert outcome_table(result)["basis"].data() == ["committed ahead", "hindsight"]
    assert "no bound" in backtest_json(result)["notes"][-1]


def test_a_generator_is_committed_on_its_offer_and_its_earlier_loc(ws):
    # At $35 it has room and no LOC. At $65 it is backed down 10 MW to a cost of $45: $10/MW.
    lmps = [35] * 60 + [65] * 12
    store(ws, [*prices(EARLIER, 3600, [30] * 72), values(Quantity.LMP, EARLIER, 3600, lmps, "7")])
    result = backtest(ws, add(ws, COAL), TODAY, BID)
    # The hour from noon is known at 13:00, in time for the commitment of 13:30.
    assert (result.own.committed.hours, result.own.hindsight.hours) == (13.5, 12)
    assert result.own.committed.loc == approx(1.5 * 10 * 10)
    assert result.own.committed.make_whole == approx(1.5 * 10 * (16 + 10 - 24))


@pytest.mark.parametrize("lacking", [{"pnode_id": None}, {"energy": {"eco_max": 100}}])
def test_without_an_lmp_or_a_curve_nothing_is_zero(ws, lacking):
    store(ws, prices(EARLIER, 3600, [30] * 72))
    store(ws, [values(Quantity.LMP, EARLIER, 3600, [35] * 72, "7")])
    coal = add(ws, COAL, **lacking)
    result = backtest_json(backtest(ws, coal, TODAY, BID))
    assert result["committed"].pop("completeness")["revenue"]["status"] == "unknown"
    assert set(result["committed"].values()) == {None}
    assert "48 of 48" in result["gaps"][0] and "no LOC" in result["gaps"][0]
    assert backtest(ws, coal, TODAY, BID, assumed=Assumptions(loc_per_mw=1)).tested == 48


def test_a_total_says_how_many_intervals_it_lacks(ws):
    store(ws, prices(EARLIER, 3600, [30] * 70))
    table = outcome_table(backtest(ws, add(ws, BATTERY), TODAY, BID))
    assert table["revenue"].shown(0) == "$5,280.00 (incomplete)"  # 22 h x 10 MW x 0.8 x $30
    committed = table.records()[0]
    assert committed["revenue"] == 5280
    assert committed["completeness"]["revenue"]["unknown_intervals"] == 24


def test_hydro_is_committed_on_yesterdays_mean_lmp(ws):
    lmps = [20] * 48 + [20] * 23 + [260]  # The last hour lifts the day's off-peak mean to $50.
    store(ws, [*prices(EARLIER, 3600, [30] * 72), values(Quantity.LMP, EARLIER, 3600, lmps, "7")])
    hydro = add(ws, COAL, kind="hydro")
    idle = backtest(ws, hydro, TODAY, BID).own
    assert (idle.committed.hours, idle.hindsight.hours) == (24, 17)
    assert idle.committed.loc == approx(7 * 30 * 10)
    spilling = backtest(ws, hydro, TODAY, BID, assumed=Assumptions(water=HydroAssumption.SPILLING))
    assert spilling.own.committed.hours == 0


def test_regd_needs_a_mileage_ratio(ws):
    day = Period(date(2024, 8, 2), date(2024, 8, 2))
    store(ws, prices(day.start - 7200, 3600, [30] * 26))
    mileage = {"A": [5] * 12, "D": [30] * 12}
    store(ws, [values(Quantity.HOURLY_MILEAGE, day.start, 3600, mileage[s], s) for s in mileage])
    battery = add(ws, BATTERY, signal="D")
    assert backtest(ws, battery, day, BID).own.committed.credits == approx(12 * 8 * (28 + 6 * 2))
    typed = backtest(ws, battery, day, BID, assumed=Assumptions(mileage_ratio=1))
    assert typed.own.committed.credits == approx(12 * 8 * (40 + 30))


def test_regdn_has_its_own_prices_and_no_loc_at_full_output(ws):
    settings.save(ws, Settings(up_down_start=date(2026, 1, 1)))
    store(ws, prices(EARLIER, 3600, [30] * 72, product=Product.DOWN))
    store(ws, [values(Quantity.LMP, EARLIER, 3600, [65] * 72, "7")])
    coal = add(ws, COAL)
    down = backtest(ws, coal, TODAY, BID, Product.DOWN).own.committed
    assert (down.hours, down.loc) == (24, 0)
    assert backtest(ws, coal, TODAY, BID, Product.UP).tested == 0


@pytest.mark.parametrize(
    ("bid", "words"),
    [(Bid(10, 16, 0, 0), "at least 0.4"), (Bid(math.nan, 16, 1, 0), "Offered MW is not known")],
)
def test_a_bid_that_cannot_regulate_is_refused(ws, bid, words):
    with pytest.raises(InputError, match=words):
        backtest(ws, add(ws, BATTERY), TODAY, bid)


def test_august_2024_against_a_literal_replay_of_pjms_file(ws, shared, run):
    file = shared / "data/prices/reserve_market_results_REG_5min_2024-08.csv"
    add(ws, BATTERY)
    run("import", ws.path, file)
    flags = ("--month", "2024-08", "--price", 50, "--mw", 1, "--score", 1, "--format", "json")
    result = json.loads(run("backtest", ws.path, *flags).stdout)

    with file.open() as stream:
        rows = [float(row["reg_ccp"]) + float(row["reg_pcp"]) for row in csv.DictReader(stream)]
    hours = np.reshape(rows, (-1, clock.HOUR // clock.INTERVAL)).tolist()
    ahead = [hours[n] for n in range(2, 744) if sum(hours[n - 2]) / 12 >= 50]
    seen = [hour for hour in hours[2:] if sum(hour) / 12 >= 50]
    assert result["tested_periods"] == 742
    for name, held in (("committed", ahead), ("hindsight", seen)):
        assert result[name]["credits"] == approx(sum(map(sum, held)) / 12, abs=0.01)
        made_whole = sum(max(price, 50) for hour in held for price in hour) / 12
        assert result[name]["revenue"] == approx(made_whole, abs=0.01)
    assert result["hindsight"]["credits"] > 1.7 * result["committed"]["credits"]
