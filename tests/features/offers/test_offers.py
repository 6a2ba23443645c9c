import math
from datetime import date, timedelta

import numpy as np
import pytest
from pytest import approx

from regdesk.core import clock
from regdesk.core.clock import Period
from regdesk.core.errors import InputError
from regdesk.features.offers import saving, stored
from regdesk.features.offers.building import OfferChoices, build
from regdesk.features.offers.entry_sheet import entry_sheet, sheet_table
from regdesk.features.offers.facts import Lookup
from regdesk.features.offers.periods import build_day
from regdesk.features.offers.report import calculation_document
from regdesk.features.settlement.job import settle
from regdesk.model.products import Product
from regdesk.model.records import Assignment, Quantity
from regdesk.model.settings import Settings
from regdesk.workspace import settings
from tests.support.offer_desk import (
    BATTERY,
    COAL,
    DAY,
    START,
    add,
    add_battery,
    flat_signal,
    prices,
    store,
    values,
)

NEXT = DAY + timedelta(days=1)


def built(ws, resource, day=DAY, product=None, **numbers):
    return build(Lookup(ws, resource).facts(day, product), OfferChoices(numbers))


def test_losses_are_the_mean_of_the_last_168_accepted_hours(ws):
    battery = add_battery(ws, [9.0] * 5 + [1.0] * 84 + [0.5] * 84)
    offer = built(ws, battery, DAY + timedelta(days=45))
    assert offer.facts.losses.start[[0, -1]].tolist() == [START - 168 * 3600, START - 3600]
    assert offer["storage_losses"] == approx(40 * 0.75 / 10)
    assert offer.cost.mileage_cap == approx(3 / 8)
    assert offer.parts() == (12, 0.37)
    assert len(built(ws, battery, DAY - timedelta(days=1)).facts.losses) == 173 - 24


def test_fewer_hours_are_said_and_a_gap_is_left_out(ws):
    offer = built(ws, add_battery(ws, [0.5, math.nan, 1.5]))
    assert offer["storage_losses"] == approx(4)
    assert "only 2 of 168" in offer.figures["storage_losses"].origin
    assert len(offer.facts.losses) == 3


def test_unknown_losses_stop_the_offer_until_they_are_typed(ws):
    battery = add_battery(ws, pnode_id=None)
    assert math.isnan(built(ws, battery).cost.mileage_cap)
    assert "pricing node" in built(ws, battery).obstacles[0]
    assert built(ws, battery, storage_losses=0).obstacles == []


def test_regup_and_regdn_each_carry_half_of_the_losses(ws):
    battery = add_battery(ws, historic_mileage_up=4, certified_mw_up=7)
    settings.save(ws, Settings(up_down_start=DAY))
    up = built(ws, battery, product=Product.UP)
    assert (up["storage_losses"], *up.parts(), up["mw"]) == approx((1, 6, 0.25, 7))
    with pytest.raises(InputError, match="offered separately"):
        built(ws, battery)


def test_published_mileage_goes_before_the_described_and_typed_before_both(ws):
    coal = add(ws, COAL)
    store(ws, [values(Quantity.HISTORIC_MILEAGE, START, 1800, [10], "A")])
    assert [built(ws, coal, day)["historic_mileage"] for day in (DAY, NEXT)] == [10, 5]
    assert built(ws, coal, historic_mileage=2).cost.mileage_cap == approx(0.4725 / 2)


def test_an_imported_fuel_price_is_used_only_for_its_own_fuel(ws):
    store(ws, [values(Quantity.FUEL_PRICE, START, 86400, [3, 6], "gas")])
    coal = add(ws, COAL)
    gas = add(ws, COAL, name="Gas", cost=COAL["cost"] | {"fuel": "gas"})
    assert built(ws, coal)["fuel_price"] == 1.5
    assert build(Lookup(ws, coal).facts(DAY), OfferChoices(fuel="gas"))["fuel_price"] == 3
    later = [built(ws, gas, DAY + timedelta(days=n)).figures["fuel_price"] for n in (0, 1, 3, 30)]
    assert [price.value for price in later] == [3, 6, 6, 1.5]
    assert later[2].origin == "imported gas price of 2026-01-21, the latest there is"
    notes = [built(ws, gas, DAY + timedelta(days=n)).facts.notes for n in (3, 30)]
    assert notes[0] == () and "No gas price is imported for 2026-02-19" in notes[1][0].fact


def test_the_rank_price_needs_a_generators_loc(ws):
    coal = add(ws, COAL)
    assert math.isnan(built(ws, coal).rank())
    # Backed down from 100 to 90 MW, where it costs $45: 0.5 x 10 x (65 - 45) / 10 = $10/MW.
    offer = built(ws, coal, forecast_lmp=65, price_capability=30, price_mileage=0)
    assert offer.rank() == approx((15.5 + 0.09 * 5 + 10) / 0.8)
    assert (offer.rank(price_based=True), offer.effective_mw) == approx((50, 8))


def test_the_forecast_lmp_is_the_mean_of_the_last_whole_day_before(ws):
    coal = add(ws, COAL)
    lmps = [60, 70] * 12 + [500] * 14 + [np.nan] * 10 + [900] * 24
    store(ws, [values(Quantity.LMP, START - 2 * 86400, 3600, lmps, "7")])
    offer = built(ws, coal)
    assert offer.figures["forecast_lmp"].origin == "assumed: the mean LMP of 2026-01-18"
    assert (offer["forecast_lmp"], offer.loc) == approx((65, 10))
    assert built(ws, coal, forecast_lmp=35).loc == 0
    assert math.isnan(built(ws, coal, DAY + timedelta(days=8)).rank())


def test_regd_is_ranked_with_its_benefits_factor(ws):
    offer = built(
        ws, add(ws, BATTERY, signal="D"), date(2024, 8, 1), storage_losses=4, benefits_factor=2
    )
    assert (offer.rank(), offer.effective_mw) == approx((16 / 1.8, 18))


def test_each_saved_day_has_its_own_fuel_price_and_keeps_its_working(ws):
    gas = add(ws, COAL, cost=COAL["cost"] | {"fuel": ""})
    store(ws, [values(Quantity.FUEL_PRICE, START, 86400, [3, 6])])
    saving.save(ws, gas, Period(DAY, NEXT), Product.BOTH, OfferChoices({"margin": 10}))
    store(ws, [values(Quantity.FUEL_PRICE, START, 86400, [1, 1])])
    saved = saving.saved_offers(ws, gas, Period(DAY, NEXT))
    assert [(offer.capability, offer.mileage) for offer in saved] == [(17, 0.18), (24, 0.37)]
    again = stored.reopened(saved[:1], gas, simulated=False)
    assert again.is_saved_as(saved[:1])
    assert again.main.cost.mileage_cap == approx(0.189)
    assert [check.verdict for check in again.checks] == ["ok"] * 7


def test_the_entry_sheet_warns_of_an_offer_that_a_later_fuel_price_puts_over_its_cap(ws):
    gas, days = add(ws, COAL, cost=COAL["cost"] | {"fuel": ""}), Period(DAY, NEXT)
    store(ws, [values(Quantity.FUEL_PRICE, START, 86400, [3])])
    saving.save(ws, gas, days, Product.BOTH, OfferChoices({"margin": 10}))
    assert sheet_table(entry_sheet(ws, [gas], days)).notes == []
    store(ws, [values(Quantity.FUEL_PRICE, START + 86400, 86400, [1.5])])
    (note,) = sheet_table(entry_sheet(ws, [gas], days)).notes
    assert "2026-01-21" in note and "17 is above the cap. Lower it to 13.5" in note


def test_a_saved_battery_offer_keeps_its_hours_for_the_pdf(ws):
    battery = add_battery(ws, [0.5, math.nan])
    saving.save(ws, battery, Period(DAY, DAY), Product.BOTH, OfferChoices())
    (saved,) = saving.saved_offers(ws, battery, Period(DAY, DAY))
    hours = calculation_document(stored.reopened([saved], battery, simulated=False)).blocks[-1]
    assert hours["cost"].data() == [2, None]


def test_a_later_day_starts_from_what_was_typed_but_not_from_a_stale_figure(ws):
    coal = add(ws, COAL)
    typed = {"margin": 10, "fuel_price": 2, "forecast_lmp": 40}
    saving.save(ws, coal, Period(DAY, DAY), Product.BOTH, OfferChoices(typed))
    assert saving.draft(ws, coal, DAY, Product.UP).choices.numbers == typed
    assert saving.draft(ws, coal, NEXT, Product.UP).choices.numbers == {"margin": 10}


@pytest.mark.parametrize(
    "choices",
    [
        OfferChoices({"capability": 16}),
        OfferChoices({"mileage": math.nan}),
        OfferChoices(use_price=True),
    ],
)
def test_an_offer_that_may_not_be_entered_is_not_saved(ws, choices):
    coal = add(ws, COAL)
    with pytest.raises(InputError, match="cannot be saved"):
        saving.save(ws, coal, Period(DAY, NEXT), Product.BOTH, choices)
    assert saving.saved_offers(ws, coal, Period(DAY, NEXT)) == []


@pytest.mark.parametrize(("use_price", "cents"), [(False, 250), (True, 1750)])
def test_make_whole_uses_the_saved_offer(ws, use_price, cents):
    battery = add(ws, BATTERY)
    flat = flat_signal(300)
    store(
        ws, [Assignment(START, START + 300, 10, 0), flat, *prices(START, 300, [10], 0)], "Battery"
    )
    numbers = {"storage_losses": 0, "price_capability": 30, "price_mileage": 0}
    saving.save(
        ws, battery, Period(DAY, DAY), Product.BOTH, OfferChoices(numbers, use_price=use_price)
    )
    # 10 MW x (the offer - score 0.9 x $10) / 12
    assert settle(ws, battery, Period(DAY, DAY)).rows.loc_cents.tolist() == [cents]


def test_the_entry_sheet_follows_the_clock_and_leaves_unsaved_days_blank(ws):
    coal, long_day = add(ws, COAL), date(2025, 11, 2)
    saving.save(ws, coal, Period(long_day, long_day), Product.BOTH, OfferChoices())
    saving.save(ws, coal, Period(long_day, long_day), Product.BOTH, OfferChoices({"mw": 5}))
    table = sheet_table(entry_sheet(ws, [coal], Period(long_day, date(2025, 11, 3))))
    assert table["mw"].data() == [5] * 50 + [None] * 48
    assert table["period_ending"].data()[2:6] == ["01:30", "02:00", "01:30*", "02:00*"]
    assert "2025-11-03" in table.notes[0]
    hourly = entry_sheet(ws, [coal], Period(date(2025, 3, 9), date(2025, 3, 9)))
    assert [len(hourly), hourly[0].seconds] == [23, clock.HOUR]


def test_the_usual_mw_is_within_the_band_that_the_cost_is_spread_over(ws):
    coal = add(ws, COAL, certified_mw=25)
    assert [built(ws, coal, band_mw=band)["mw"] for band in (10, 50)] == [10, 15]


def test_regup_starts_from_the_units_figures_but_not_from_another_products_prices(ws):
    coal = add(ws, COAL)
    settings.save(ws, Settings(up_down_start=NEXT))
    typed = OfferChoices({"fuel_price": 1.6, "band_mw": 8, "capability": 15, "historic_mileage": 6})
    with pytest.raises(InputError, match="From 2026-01-21, RegUp and RegDn") as refusal:
        saving.save(ws, coal, Period(DAY, NEXT), Product.BOTH, typed)
    assert "--" not in str(refusal.value)
    saving.save(ws, coal, Period(DAY, DAY), Product.BOTH, typed)
    assert saving.draft(ws, coal, NEXT, Product.UP).choices.numbers == {"band_mw": 8}


def test_the_monitors_pdf_has_no_advice_to_the_user(ws):
    coal = add(ws, COAL, certified_mw=None, unit_id="U7")
    document = calculation_document(build_day(Lookup(ws, coal).facts(date(2026, 12, 1))))
    text = repr(document.blocks)
    assert "U7" in text and "rules were assumed" in text and "not on record" in text
    assert "Rules page" not in text and "Add the" not in text
