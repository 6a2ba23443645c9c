import csv
import json
import shutil
from datetime import date, timedelta

import pytest
from pytest import approx

from regdesk.core import clock
from regdesk.core.clock import Period
from regdesk.core.errors import InputError
from regdesk.features.offers import saving, stored
from regdesk.features.offers.building import OfferChoices, PeriodChoice
from regdesk.features.offers.entry_sheet import checked_offers, entry_sheet, sheet_table
from regdesk.features.offers.facts import Lookup
from regdesk.features.offers.periods import build_day, with_suggested_mw
from regdesk.features.offers.report import calculation_document
from regdesk.features.settlement.job import settle
from regdesk.model.products import Product
from regdesk.model.records import Assignment, Override
from regdesk.model.settings import Settings
from regdesk.output.table import Table
from regdesk.workspace import Workspace, imports, resources, settings
from tests.support.filled import sample
from tests.support.offer_desk import (
    BATTERY,
    COAL,
    DAY,
    MILL_RUN,
    START,
    add,
    derate,
    flat_signal,
    prices,
    store,
    typed_periods,
)

TODAY, NEXT = Period(DAY, DAY), DAY + timedelta(days=1)
DERATED = [40] * 24 + [15] * 8 + [40] * 16


@pytest.fixture
def unit(ws):
    unit = add(ws, MILL_RUN)
    derate(ws, unit, 12, 16, eco_max=330, reg_max=330)
    return unit


def day_offer(ws, resource, choices=None, day=DAY, product=None):
    return build_day(Lookup(ws, resource).facts(day, product), choices)


def mw_of(day):
    return [period.record().mw for period in day.periods]


def sheet(ws, resource, period=TODAY):
    return sheet_table(entry_sheet(ws, [resource], period))


def test_the_derate_case_offers_15_mw_for_four_hours(run, shared, tmp_path):
    path, day = tmp_path / "derate.regdesk", "2026-09-16"
    run("import", path, *sorted((shared / "cases/derate").iterdir()))
    printed = json.loads(run("offer", path, "--date", day, "--save", "--format", "json").stdout)
    assert [row["mw"] for row in printed["periods"]] == [40, 15, 40]
    listed = run("entry-sheet", path, "--from", day, "--to", day, "--format", "csv").stdout
    assert [float(row["mw"]) for row in csv.DictReader(listed.splitlines())] == DERATED


def test_each_period_has_its_own_caps_in_the_monitors_pdf_as_saved(ws, unit):
    saving.save(ws, unit, TODAY, Product.BOTH, OfferChoices())
    derate(ws, unit, 0, 24, eco_max=310, reg_max=310)
    records = saving.day_records(ws, unit, DAY, Product.BOTH)
    blocks = calculation_document(stored.reopened(records, unit, False)).blocks
    periods = next(b for b in blocks if isinstance(b, Table) and b.title == "Offer by period")
    assert periods["times"].data() == ["00:00–12:00", "12:00–16:00", "16:00–24:00"]
    assert periods["mw"].data() == [40, 15, 40]
    # 700 Btu/kWh x 300 MW x $3.85 / 1000 is $808.50, over 250 MW or 30 MW, and $12 of margin.
    assert periods["capability_cap"].data() == approx([15.234, 38.95, 15.234])
    # 6,900 x 0.0035 x 330 MW / 1000 x $3.85 / 40 MW / 12
    assert periods["mileage_cap"].data()[1] == approx(0.063922, abs=1e-6)
    assert "12:00–16:00: 15 MW is within 15 MW" in repr(blocks)


@pytest.mark.parametrize(
    ("choices", "times"),
    [
        (OfferChoices({"mw": 40}), "12:00–16:00"),
        (OfferChoices({"mw": 40, "eco_max": 550}), "12:00–16:00"),
        (OfferChoices(periods=typed_periods({25: {"mw": 16}})), "12:30–13:00"),
    ],
)
def test_a_typed_mw_over_the_limit_fails(ws, unit, choices, times):
    with pytest.raises(InputError, match=f"{times}: 50% of the regulation range.*at most 15 MW"):
        saving.save(ws, unit, TODAY, Product.BOTH, choices)


def test_a_period_is_held_to_its_tightest_minute_and_one_without_room_is_unavailable(ws):
    unit = add(ws, MILL_RUN)
    derate(ws, unit, 0.6, 0.7, reg_max=340)
    derate(ws, unit, 0.8, 0.9, ramp_mw_per_min=3)
    derate(ws, unit, 1, 2, eco_max=300, reg_max=300)
    day = day_offer(ws, unit)
    assert (mw_of(day)[:5], day.obstacles) == ([40, 15, 0, 0, 40], [])
    assert day.periods[2].status == "unavailable"
    insisted = OfferChoices(periods=typed_periods({2: "available"}))
    assert "01:00–01:30" in day_offer(ws, unit, insisted).obstacles[0]


@pytest.mark.parametrize(
    ("limits", "named"),
    [
        ({"reg_max": 280}, "RegMax 280 MW"),
        ({"eco_max": 280}, "EcoMax 280 MW"),
        ({"eco_max": 0, "reg_max": 0}, "EcoMax 0 MW, RegMax 0 MW"),
    ],
)
def test_a_derate_under_the_minimum_closes_only_its_own_periods(ws, limits, named):
    unit, typed = add(ws, MILL_RUN), OfferChoices({"mw": 30})
    saving.save(ws, unit, TODAY, Product.BOTH, typed)
    derate(ws, unit, 12, 16, **limits)
    assert "12:00–16:00" in checked_offers(ws, unit, DAY)[0][1]
    day = day_offer(ws, unit, typed)
    assert (mw_of(day), day.obstacles) == ([30] * 24 + [0] * 8 + [30] * 16, [])
    assert day.remarks == [
        f"12:00–16:00: Unavailable, as an override leaves no room to regulate ({named})."
    ]
    saving.save(ws, unit, TODAY, Product.BOTH, typed)
    assert not any(problem for _, problem in checked_offers(ws, unit, DAY))


def test_the_loc_of_a_period_comes_from_its_own_curve(ws):
    coal = add(ws, COAL)
    store(ws, [Override(START, START + 1800, {"energy": {"curve": [[40, 0], [100, 30]]}})], "Coal")
    day = day_offer(ws, coal, OfferChoices({"forecast_lmp": 65}))
    # Backed down from 100 to 90 MW, where it costs $25 or $45: 0.5 x 10 x (65 - cost) / 10.
    assert [period.offer.loc for period in day.periods[:2]] == approx([20, 10])


def test_statuses_reach_the_sheet_and_survive_an_export(ws, run, tmp_path):
    coal = add(ws, COAL)
    typed = typed_periods({0: "unavailable", 1: "self-scheduled", 2: {"mw": 0}, 3: {"mw": 4}})
    saving.save(ws, coal, TODAY, Product.BOTH, OfferChoices(periods=typed))
    assert saving.draft(ws, coal, DAY, Product.BOTH).choices.periods == typed
    exported = tmp_path / "offers.csv"
    exported.write_text(run("export", ws.path, "offers", "--month", "2026-01").stdout)
    for _ in ("as saved", "as imported"):
        table = sheet(ws, coal).take(slice(5))
        statuses = ["unavailable", "self-scheduled", "unavailable", "available", "available"]
        assert table["status"].data() == statuses
        assert table["mw"].data() == [0, 10, 0, 4, 10]
        assert table["cost_capability"].data() == [None, 15.5, None, 15.5, 15.5]
        saving.withdraw(ws, coal, DAY, Product.BOTH)
        run("import", ws.path, exported)


def test_make_whole_uses_each_periods_own_offer(ws):
    battery = add(ws, BATTERY, cost={"storage_losses": 0})
    starts = [START + 1800 * n for n in range(3)]
    records = [Assignment(start, start + 300, 10, 0) for start in starts]
    store(ws, [*records, flat_signal(5400), *prices(START, 300, [10] * 18, 0)], "Battery")
    typed = typed_periods({1: {"capability": 10.5}, 2: "unavailable"})
    saving.save(ws, battery, TODAY, Product.BOTH, OfferChoices(periods=typed))
    # 10 MW x (the offer - score 0.9 x $10) / 12. With no offer it is unknown, and not $0.
    cents = settle(ws, battery, TODAY).rows.loc_cents.tolist()
    assert cents == approx([250, 125, float("nan")], nan_ok=True)


def test_a_later_derate_marks_only_the_periods_that_it_breaks(ws):
    unit = add(ws, MILL_RUN)
    saving.save(ws, unit, TODAY, Product.BOTH, OfferChoices())
    derate(ws, unit, 12, 16, reg_max=330)
    table = sheet(ws, unit)
    assert [problem is not None for problem in table["problem"].data()] == [m < 40 for m in DERATED]
    assert "12:00–16:00" in table.notes[0] and "at most 15 MW" in table.notes[0]
    assert "at most 15 MW" in checked_offers(ws, unit, DAY)[0][1]
    assert checked_offers(ws, unit, NEXT)[0][1] is None


def test_a_withdrawal_takes_one_product_and_can_be_undone(ws):
    coal = add(ws, COAL)
    settings.save(ws, Settings(up_down_start=DAY))
    for choices in (OfferChoices(periods=typed_periods({0: "unavailable"})), OfferChoices()):
        for product in (Product.UP, Product.DOWN):
            saving.save(ws, coal, Period(DAY, NEXT), product, choices)
    saving.withdraw(ws, coal, DAY, Product.UP)
    left = saving.saved_offers(ws, coal, Period(DAY, NEXT))
    assert [(clock.day_of(o.start), o.product, o.mw, o.status) for o in left] == [
        (DAY, Product.DOWN, 10, "available"),
        (NEXT, Product.UP, 10, "available"),
        (NEXT, Product.DOWN, 10, "available"),
    ]
    with pytest.raises(InputError, match="no RegUp offer"):
        saving.withdraw(ws, coal, DAY, Product.UP)
    imports.set_active(ws, imports.history(ws)[-1].id, False)
    assert len(saving.saved_offers(ws, coal, TODAY)) == 2


@pytest.mark.parametrize(
    ("source", "typed", "expected"),
    [
        (date(2026, 3, 7), range(8), [1, 2, 3, 4, 7, 8, 10]),
        (date(2026, 3, 8), range(6), [1, 2, 3, 4, 4, 4, 5, 6, 10]),
        (date(2026, 10, 31), range(5), [1, 2, 3, 4, 3, 4, 5, 10]),
        (date(2026, 11, 1), range(7), [1, 2, 3, 4, 7, 10]),
    ],
)
def test_periods_repeat_by_the_clock_across_its_changes(ws, source, typed, expected):
    coal, after = add(ws, COAL), source + timedelta(days=1)
    periods = typed_periods({line: {"mw": line + 1} for line in typed}, source)
    saving.save(ws, coal, Period(source, source), Product.BOTH, OfferChoices(periods=periods))
    draft = saving.draft(ws, coal, after, Product.BOTH)
    for choices in (draft.choices, OfferChoices(periods=draft.repeated())):
        assert mw_of(build_day(draft.facts, choices))[: len(expected)] == expected
    assert draft.carried_remarks(draft.choices) == [
        f"Check what was typed for {source}: the periods."
    ]


def test_yesterdays_derate_is_not_repeated(ws, unit):
    saving.save(ws, unit, TODAY, Product.BOTH, OfferChoices())
    draft = saving.draft(ws, unit, NEXT, Product.BOTH)
    assert mw_of(build_day(draft.facts, OfferChoices(periods=draft.repeated()))) == [40] * 48


def test_a_suggestion_is_cut_to_each_periods_limit(ws, unit):
    day = day_offer(ws, unit)
    shaped = OfferChoices(periods=with_suggested_mw(day, [0] + [30] * 23))
    assert mw_of(day_offer(ws, unit, shaped)) == [0] * 2 + [30] * 22 + [15] * 8 + [30] * 16
    assert mw_of(day_offer(ws, unit, OfferChoices(periods=with_suggested_mw(day, [99])))) == DERATED


@pytest.mark.parametrize("in_settings", [True, False])
def test_vom_carries_over_to_regup_and_regdn(ws, in_settings):
    costs = {"vom": 3, "margin": 8, "storage_losses": 1}
    own = (
        {"regulation_only": True, "cost": costs} if in_settings else {"cost": {"storage_losses": 1}}
    )
    battery = add(ws, BATTERY, **own)
    settings.save(ws, Settings(up_down_start=NEXT))
    typed = OfferChoices() if in_settings else OfferChoices(costs, regulation_only=True)
    saving.save(ws, battery, TODAY, Product.BOTH, typed)
    for product in (Product.UP, Product.DOWN):
        draft = saving.draft(ws, battery, NEXT, product)
        # Half of the margin; (VOM 3 + losses 1) / mileage 8.
        assert build_day(draft.facts, draft.choices).main.parts() == (4, 0.5)


RELEASED_CALCULATION = {
    "kind": "storage",
    "signal": "A",
    "rule_set": "single-signal",
    "regulation_only": False,
    "certified_mw": 10.0,
    "loss_hours": [],
    "notes": [],
    "limits": dict.fromkeys(("eco_min", "eco_max", "reg_min", "reg_max", "ramp_mw_per_min")),
    "figures": {
        "storage_losses": [0.0, "typed"],
        "margin": [12.0, "the rule's default"],
        "historic_mileage": [8.0, "from the resource's description"],
        "mw": [10.0, "the most that the limits allow"],
        "capability": [12.0, "the cap, rounded down"],
        "mileage": [0.0, "the cap, rounded down"],
        "price_capability": [None, "optional"],
        "price_mileage": [None, "optional"],
        "historic_score": [0.9, "from the resource's description"],
    },
    "choices": {
        "numbers": {"storage_losses": 0.0},
        "regulation_only": None,
        "fuel": None,
        "use_price": False,
    },
}


def test_an_offer_as_release_1_stored_it_opens_and_settles(ws):
    battery = add(ws, BATTERY)
    records = [
        Assignment(START, START + 300, 10, 0),
        flat_signal(300),
        *prices(START, 300, [10], 0),
    ]
    store(ws, records, "Battery")
    row = (imports.history(ws)[-1].id, battery.id, START, START + 86400)
    ws.db.execute(
        "INSERT INTO offers VALUES (?, ?, ?, ?, 0, 12, 0, 10, NULL, NULL, 0, ?, NULL)",
        [*row, json.dumps(RELEASED_CALCULATION)],
    )
    ws.db.execute("DROP TABLE offer_statuses")
    draft = saving.draft(ws, battery, DAY, Product.BOTH)
    assert build_day(draft.facts, draft.choices).is_saved_as(draft.saved)
    assert stored.reopened(draft.saved, battery, False).main.parts() == (12, 0)
    assert sheet(ws, battery)["status"].data() == ["available"] * 48
    assert settle(ws, battery, TODAY).rows.loc_cents.tolist() == [250]


def test_a_released_workspace_takes_an_offer_with_statuses(tmp_path):
    with Workspace(shutil.copy(sample(1), tmp_path)) as ws:
        battery = resources.all_resources(ws)[0]
        periods = (PeriodChoice(START, "self-scheduled"),)
        choices = OfferChoices(
            {"storage_losses": 0, "mw": 1, "historic_mileage": 8}, periods=periods
        )
        saving.save(ws, battery, TODAY, Product.BOTH, choices)
        assert sheet(ws, battery)["status"].data() == ["self-scheduled"] * 48
