import csv
import shutil
import tempfile
from datetime import date, datetime, timedelta
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import settings as settings_of_search
from hypothesis import strategies as st

from regdesk.core import clock
from regdesk.core.clock import Period
from regdesk.features.offers import saving
from regdesk.features.offers.building import OfferChoices
from regdesk.features.offers.checks import next_open_day, time_left
from regdesk.features.offers.entry_sheet import entry_sheet
from regdesk.features.offers.fleet import fleet_day, save_fleet
from regdesk.model.products import Product
from regdesk.model.records import Assignment, DatedOffer, Quantity
from regdesk.model.settings import Settings
from regdesk.workspace import Workspace, resources, settings
from tests.support.offer_desk import (
    COAL,
    DAY,
    MILL_RUN,
    START,
    add,
    add_fleet,
    derate,
    store,
    typed_periods,
    values,
)

NEXT = DAY + timedelta(days=1)
ON_GAS = MILL_RUN | {"cost": MILL_RUN["cost"] | {"fuel": "gas"}}


def states(ws, day=DAY, typed=None):
    units = fleet_day(ws, resources.all_resources(ws), day, typed)
    return {unit.resource.name: unit.state for unit in units}


@pytest.mark.parametrize(
    ("now", "day", "words"),
    [
        ("2026-01-19 11:10", "2026-01-20", "close in 3 h 5 min"),
        ("2026-01-19 14:15", "2026-01-21", "close in 24 h"),
        ("2026-03-07 14:15", "2026-03-09", "close in 23 h, at 2026-03-08 14:15 EDT"),
    ],
)
def test_the_next_open_day_and_the_time_left(now, day, words):
    moment = datetime.fromisoformat(now).replace(tzinfo=clock.EASTERN).timestamp()
    assert str(next_open_day(moment)) == day
    assert words in time_left(next_open_day(moment), moment)
    assert "closed at" in time_left(next_open_day(moment) - timedelta(days=1), moment)


def test_a_unit_with_missing_inputs_is_named_and_does_not_stop_the_others(ws, run):
    add_fleet(ws, 2)
    add(ws, COAL, name="No fuel", cost={k: v for k, v in COAL["cost"].items() if k != "fuel_price"})
    add(ws, COAL, name="Misspelt", cost={"fule_price": 2})
    store(ws, [Assignment(START, START + 300, 1, 0)], "No kind")
    fleet = resources.all_resources(ws)
    problems = {unit.resource.name: " ".join(unit.problems) for unit in fleet_day(ws, fleet, DAY)}
    assert problems["No fuel"] == "Still needed: Fuel price."
    assert "no kind" in problems["No kind"] and "fuel_price" in problems["Misspelt"]
    assert [unit.resource.name for unit in save_fleet(ws, fleet, DAY)] == [
        "Coal 0",
        "Mill Run CC 1",
    ]
    assert save_fleet(ws, fleet, DAY) == []

    result = run("entry-sheet", ws.path, "--from", DAY, "--to", DAY, "--format", "csv")
    rows = list(csv.DictReader(result.stdout.splitlines()))
    assert len(rows) == 5 * 48
    assert {(row["unit_id"], row["status"], row["mw"]) for row in rows} == {
        ("100", "available", "10"),
        ("101", "available", "40"),
        ("", "", ""),
    }
    assert "Misspelt, No fuel, No kind" in result.stderr


@pytest.mark.slow
@pytest.mark.parametrize(("day", "periods"), [(date(2026, 3, 8), 46), (date(2026, 11, 1), 50)])
def test_short_and_long_days_under_regup_and_regdn(ws, day, periods):
    fleet = add_fleet(ws, 5)
    settings.save(ws, Settings(up_down_start=date(2026, 3, 1)))
    derate(ws, fleet[1], 2, 3, day, reg_max=330)
    assert len(save_fleet(ws, fleet, day)) == 10
    entries = entry_sheet(ws, fleet, Period(day, day))
    assert len(entries) == 10 * periods and not any(entry.problem for entry in entries)
    derated = [entry.offer.mw for entry in entries if entry.resource is fleet[1]]
    assert derated == ([40] * 4 + [15] * 2 + [40] * (periods - 6)) * 2
    # Only RegDn has the coal unit's low-load cost of $3.50, and each has $6 of margin.
    assert [entries[n].offer.capability for n in (0, periods)] == [6, 9.5]


def test_it_says_what_changed_since_yesterday(ws):
    unit, coal = add(ws, ON_GAS), add(ws, COAL)
    store(ws, [values(Quantity.FUEL_PRICE, START, 86400, [3, 4], "gas")])
    assert fleet_day(ws, [coal], DAY)[0].changes == ["There is no offer to compare with."]
    save_fleet(ws, [unit, coal], DAY)
    derate(ws, unit, 12, 16, NEXT, reg_max=330)
    changed, same = fleet_day(ws, [unit, coal], NEXT)
    assert same.changes == ["No change."]
    # The low-load cost is 700 x 300 / 1000 / 250 = $0.84 for each dollar of fuel.
    assert changed.changes[:3] == [
        "MW 40 → 15 in 12:00–16:00.",
        "Fuel price 3 → 4.",
        "Cost-based capability 14.52 → 15.36.",
    ]


@pytest.mark.parametrize("day_before", [9, 3])
def test_a_fuel_price_imported_after_one_was_typed_marks_the_offer(ws, day_before):
    unit, typed = add(ws, ON_GAS), OfferChoices({"fuel_price": 5})
    store(ws, [values(Quantity.FUEL_PRICE, START - 86400, 86400, [day_before], "gas")])
    saving.save(ws, unit, Period(DAY, DAY), Product.BOTH, typed)
    assert states(ws) == {"Mill Run CC": "Saved"}
    store(ws, [values(Quantity.FUEL_PRICE, START, 86400, [3], "gas")])
    (marked,) = fleet_day(ws, [unit], DAY)
    assert "Fuel price: 3 was imported after 5 was typed" in marked.remarks[0]
    # The cap is 0.84 x 3 + 12.
    assert all("Lower it to 14.52" in e.problem for e in entry_sheet(ws, [unit], Period(DAY, DAY)))
    # Typed again, in the knowledge of the imported price, it stands.
    assert save_fleet(ws, [unit], DAY, {unit.id: {Product.BOTH: typed}})
    assert states(ws) == {"Mill Run CC": "Saved"}


def test_a_later_fuel_price_changes_the_state_and_saving_again_fixes_it(ws):
    unit = add(ws, ON_GAS)
    for price, state in ((3, "Ready to save"), (4, "Changed since saved"), (2, "Saved, now fails")):
        store(ws, [values(Quantity.FUEL_PRICE, START, 86400, [price], "gas")])
        assert states(ws) == {unit.name: state}
        save_fleet(ws, [unit], DAY)
        assert states(ws) == {unit.name: "Saved"}


def test_saving_the_fleet_leaves_withdrawn_and_imported_offers_until_they_are_edited(ws):
    coal, unit = fleet = add_fleet(ws, 2)
    save_fleet(ws, [coal], DAY)
    saving.withdraw(ws, coal, DAY, Product.BOTH)
    store(ws, [DatedOffer(START, START + 3600, Product.BOTH, 5, 0, 20)], unit.name)
    assert list(states(ws).values()) == ["Withdrawn", "Imported"]
    assert save_fleet(ws, fleet, DAY) == []
    derate(ws, unit, 0, 1, reg_max=330)
    assert states(ws)[unit.name] == "Saved, now fails"
    typed = {each.id: {Product.BOTH: OfferChoices({"mw": 5})} for each in fleet}
    assert len(save_fleet(ws, fleet, DAY, typed)) == 2


def test_unsaved_typing_for_one_day_does_not_replace_another_days_saved_offer(ws):
    coal = add(ws, COAL)
    save_fleet(ws, [coal], DAY)
    for day, state in ((NEXT, "Saved"), (DAY, "Changed since saved")):
        typed = {coal.id: {Product.BOTH: OfferChoices({"mw": 5}, unsaved_for=day)}}
        assert states(ws, DAY, typed) == {"Coal": state}


def test_earlier_typing_that_hides_a_resource_setting_is_named(ws):
    typed = OfferChoices({"heat_rate_eco_max": 9000, "band_mw": 10})
    saving.save(ws, add(ws, COAL), Period(DAY, DAY), Product.BOTH, typed)
    coal = add(ws, COAL, cost=COAL["cost"] | {"heat_rate_eco_max": 9500})
    (unit,) = fleet_day(ws, [coal], NEXT)
    assert unit.remarks == ["Check what was typed for 2026-01-20: heat rate at EcoMax."]


_DERATES = st.lists(
    st.tuples(st.integers(0, 280), st.integers(1, 60), st.integers(300, 550), st.integers(1, 10)),
    max_size=3,
)
_TYPED = st.dictionaries(
    st.integers(0, 47),
    st.sampled_from(["unavailable", "self-scheduled", {"mw": 5}, {"mw": 35}, {"capability": 14}]),
    max_size=4,
)


@pytest.mark.slow
@settings_of_search(max_examples=20)
@given(_DERATES, _TYPED, _DERATES, st.sampled_from([2.0, 3.0, 4.0]))
def test_no_saved_period_exceeds_its_caps_or_limits_unmarked(
    empty_workspace, before, typed, after, later_fuel
):
    """The limits and caps are worked out here, five minutes at a time, from Manual 15."""
    eco_max, ramp = [550] * 340, [10] * 340

    def record(derates):
        for first, count, mw, rate in derates:
            derate(ws, unit, first / 12, (first + count) / 12, eco_max=mw, ramp_mw_per_min=rate)
            eco_max[first : first + count], ramp[first : first + count] = (
                [mw] * count,
                [rate] * count,
            )

    def exceeds(line, offer, fuel):
        if offer.status == "unavailable":
            return False
        high, rate = (min(each[6 * line : 6 * line + 6]) for each in (eco_max, ramp))
        return (
            offer.mw > min(40, (min(high, 530) - 300) / 2, 5 * rate) + 1e-6
            or offer.capability > 700 * 300 / 1000 * fuel / (high - 300) + 12 + 1e-6
            or offer.mileage > 6900 * 0.0035 * high / 1000 * fuel / 40 / 12 + 1e-6
        )

    with (
        tempfile.TemporaryDirectory() as folder,
        Workspace(Path(shutil.copy(empty_workspace, folder))) as ws,
    ):
        unit = add(ws, ON_GAS)
        store(ws, [values(Quantity.FUEL_PRICE, START, 86400, [3], "gas")])
        record(before)
        choices = {unit.id: {Product.BOTH: OfferChoices(periods=typed_periods(typed))}}
        if not save_fleet(ws, [unit], DAY, choices):
            assert typed and save_fleet(ws, [unit], DAY)
        entries = entry_sheet(ws, [unit], Period(DAY, DAY))
        assert not any(e.problem or exceeds(n, e.offer, 3) for n, e in enumerate(entries))
        record(after)
        store(ws, [values(Quantity.FUEL_PRICE, START, 86400, [later_fuel], "gas")])
        entries = entry_sheet(ws, [unit], Period(DAY, DAY))
        expected = [exceeds(n, entry.offer, later_fuel) for n, entry in enumerate(entries)]
        assert [bool(entry.problem) for entry in entries] == expected
        assert (states(ws)[unit.name] == "Saved, now fails") == any(expected)
