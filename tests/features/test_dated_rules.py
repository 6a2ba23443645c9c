"""A mid-month entry of any rule moves its figures from that day and not before, or is refused."""

from dataclasses import replace
from datetime import date, timedelta
from functools import partial

import numpy as np
import pytest

from regdesk.core import clock
from regdesk.core.clock import Period
from regdesk.core.errors import InputError
from regdesk.features.charges.job import shadow_charges
from regdesk.features.clearing.job import RealTime, clear_stack, reprice
from regdesk.features.month_end.disputes import claim_deadline
from regdesk.features.month_end.interval_sheet import unstated_table
from regdesk.features.month_end.tie_out import tie_out
from regdesk.features.offers.backtest import backtest
from regdesk.features.offers.building import OfferChoices, build
from regdesk.features.offers.checks import deadline
from regdesk.features.offers.facts import LossFinder, settings_facts
from regdesk.features.offers.price_history import Assumptions, Past
from regdesk.features.offers.replay import Bid, Replay
from regdesk.features.qualification.assessment import assess
from regdesk.features.qualification.practice_wave import practice_wave
from regdesk.features.settlement import measure
from regdesk.features.settlement.calculation import calculation
from regdesk.features.settlement.inputs import Inputs
from regdesk.features.settlement.traces import day_signals
from regdesk.model.products import Product
from regdesk.model.records import BillLine, Channel, Quantity
from regdesk.model.resource_document import parse_resource
from regdesk.model.settings import Interpretations, Settings
from regdesk.model.stack import StackOffer
from regdesk.output.xlsx import write_xlsx
from regdesk.pjm import charges, credits, earnings, rules
from regdesk.pjm.certification import RecordedTest, Situation, statuses
from regdesk.pjm.clearing import requirement
from regdesk.pjm.qualification import ScoringMethod, TestScoring
from regdesk.pjm.rule_values import FORMULAS, SEASONS, VALUES
from regdesk.workspace import settings
from tests.support import account, offer_desk
from tests.support.amending import amended
from tests.support.generator import ENERGY, OFFER, generator
from tests.support.offer_desk import COAL
from tests.support.scenario import Scenario, square_wave
from tests.support.spreadsheets import needs_office, recalculated, records

pytestmark = pytest.mark.slow

NOW, THEN = date(2026, 1, 15), date(2024, 1, 15)
ONE_DAY = timedelta(days=1)

UNSCORED = replace(
    earnings.CREDITS,
    name="unscored",
    function=lambda mw, _, *others: earnings.CREDITS(mw, 1.0, *others),
    shown=tuple(each.replace(" × score {score}", "") for each in earnings.CREDITS.shown),
    excel=tuple(each.replace("*{score}", "") for each in earnings.CREDITS.excel),
)
LOC_ALONE = replace(
    earnings.MAKE_WHOLE,
    name="loc-alone",
    function=lambda mw, offer, hours, loc, credits: loc,
    shown=("LOC {loc}",),
    excel=("{loc}",),
)


def settled(ws, day, **changes):
    """A unit on which every settlement rule bears, settled over both days at once."""
    energy = ENERGY | {"ramp_mw_per_min": 1, "committed": "gas"}
    energy["schedules"] = [{"name": "gas", "curve": [[100, 25], [200, 28], [300, 45]]}]
    unit = {"kind": "steam", "pnode_id": 7, "energy": energy, "offer": OFFER, "signal": "D"}
    plant = Scenario(ws, day - ONE_DAY, **unit | changes)
    plant.period = Period(day - ONE_DAY, day)
    chosen = Interpretations(rega_floor="0.1", loc_score_adjusted="on")
    settings.save(ws, Settings(interpretations=chosen))
    plant.prices()
    plant.market(Quantity.HOURLY_MILEAGE, 12.0, "A", seconds=3600)
    plant.market(Quantity.LMP, np.resize(np.repeat([51.0, 30.0, 70.0], 7), 576), "7")
    for plant.day, size in ((day - ONE_DAY, 0.8), (day, 1.0)):
        times = np.delete(plant.times("09:00", "13:00"), slice(2720, 2740))
        plant.follow(gain=0.7, times=times, signal=size * square_wave(times))
        plant.assign("10:00", "11:00", pool=10)
        plant.assign("12:00", "12:20", pool=10)

    def observe():
        audit = plant.audit()
        result, rows = audit.settlement, audit.settlement.rows
        assert in_excel(unstated_table([audit])) == pytest.approx(rows.total_cents / 100)
        cents = np.column_stack([rows.credits.capability, rows.credits.mileage, rows.loc_cents])
        days = plant.period.day_index(rows.intervals.start)
        return [
            (cents[own].tolist(), [shown(result, index) for index in own.tolist()])
            for own in (np.flatnonzero(days == 0), np.flatnonzero(days == 1))
        ]

    return observe


def shown(settlement, index):
    return [(step.label, step.calculation) for step in calculation(settlement, index)]


def in_excel(table):
    """Each row's total in dollars, by the sheet's own formulas."""
    functions = {"IF": lambda test, yes, no: yes if test else no, "MAX": max}
    functions |= {
        "SUM": lambda *cells: sum(cells),
        "DATE": lambda *ymd: clock.day_start(date(*ymd)),
    }
    functions |= {"ROUND": lambda value, digits: round(value + 1e-12, digits)}
    totals = []
    for row in range(len(table)):
        cells = {}
        for column in table.columns:
            cells[column.key] = column.values[row]
            if column.formula:
                cells[column.key] = float(eval(column.formula[1:].format(**cells), functions))
        totals.append(cells["total"])
    return totals


def each_day(figures):
    """For figures that are asked of one day at a time."""
    return lambda _, day: lambda: [(repr(figures(each)),) for each in (day - ONE_DAY, day)]


@each_day
def offered(day):
    choices = OfferChoices({"price_capability": 20, "price_mileage": 1})
    resource, found = parse_resource(COAL), [deadline(day)]
    for name, product in ((rules.rule_set_for(day).name, Product.BOTH), ("up-down", Product.UP)):
        if product == Product.BOTH or day.year > 2025:
            offer = build(settings_facts(resource, day, rules.rule_sets()[name], product), choices)
            found += [(step.numbers, step.value) for step in offer.cost.steps]
            found += [offer.parts(), *(check.detail for check in offer.checks)]
    return found


@each_day
def cleared(day):
    stack = [
        StackOffer(name, name, 20, 0.9, 5, cost, 0.5, cost + 3, 0.5, signal=signal)
        for name, cost, signal in zip("ABCDEFG", range(10, 24, 2), "DADAAAA", strict=True)
    ]
    market = clear_stack(stack, 50, day)
    auction = market.auction
    return auction.factor, auction.excluded, auction.passed, reprice(market, [RealTime(30, 9, 20)])


@each_day
def required(day):
    metrics = {(season, 12): requirement.Metrics(utilization=95) for season in SEASONS}
    adjustments = [requirement.Adjustment(date(2025, 11, 1), metrics)]
    hours = [requirement.season_hours(season, day, adjustments) for season in SEASONS]
    return requirement.season_of(day), hours


@each_day
def certified(day):
    start, found = clock.day_start(day), []
    for situation in Situation:
        tests = [
            RecordedTest(start + n, 10, situation, by_pjm=n > 0, our_score=0.8 + n / 100)
            for n in range(3)
        ]
        (status,) = statuses(tests, day)
        found += [tests[0].due, [(len(c.tests), c.starting_score) for c in status.certificates]]
    wave, scoring = practice_wave(), (10, ScoringMethod.on(day), Product.BOTH, Interpretations())
    response = np.where(np.arange(len(wave)) // 30 == 20, np.nan, 10 * wave)
    return found, assess(TestScoring(*scoring, 0.75), wave, response, day).score


@each_day
def claimed(day):
    return claim_deadline(clock.day_start(day))


def billed(ws, day):
    """A bill is monthly, so it follows from the first month that begins under the entry."""
    months = (day.replace(day=1), day.replace(month=day.month + 1, day=1))
    Scenario(ws).add(*(BillLine("A", m, "1", "credits", 2340, "Regulation", 900) for m in months))
    return lambda: [(tie_out(ws, month).payments,) for month in months]


def charged(ws, day):
    when = {"first": day - ONE_DAY, "days": 2}
    account.take(ws, account.totals(**when), account.load(**when))
    days = [Period(each, each) for each in (day - ONE_DAY, day)]
    return lambda: [(shadow_charges(ws, each, []).hours.amount(),) for each in days]


def other_lines(ws, day):
    months = (day.replace(day=1), day.replace(month=day.month + 1, day=1))
    lines = [BillLine("A", m, "1", "charges", item, "", 9) for m in months for item in (1304, 1340)]
    Scenario(ws).add(*lines)
    return lambda: [((t.charge, t.unchecked),) for t in (tie_out(ws, m) for m in months)]


def lost_in_storage(ws, day):
    """An offer averages earlier days, so the day after each is asked."""
    plant = Scenario(ws, day - ONE_DAY, pnode_id=7)
    plant.period = Period(day - ONE_DAY, day)
    plant.market(Quantity.LMP, 40.0, "7")
    for plant.day in (day - 2 * ONE_DAY, day - ONE_DAY, day):
        plant.channel(Channel.OUTPUT, plant.times("10:00", "11:57"), -0.5)
        plant.assign("10:00", "12:00", pool=10)

    def hours(asked):
        found = LossFinder(Inputs(ws, plant.resource)).before(asked, Product.BOTH)
        return len(found), found.counted

    return lambda: [((hours(day - ONE_DAY),),), ((hours(day), hours(day + ONE_DAY)),)]


def backtested(ws, day):
    plant = Scenario(ws, day - 2 * ONE_DAY)
    plant.period = Period(plant.day, day)
    plant.prices(np.resize(np.repeat([5.0, 50.0], 24), 864))
    days = [Period(each, each) for each in (day - ONE_DAY, day)]
    bid = Bid(10, 20, 0.9, 0)
    return lambda: [(backtest(ws, plant.resource, each, bid).own.committed,) for each in days]


HOURLY = {"name": "trial", "signals": 2, "settled_minutes": 60, "assigned_minutes": 60}
THREE_PASSES = {"passes": 3, "last_by_pjm": True}
CASES = {
    "rule_set": (settled, THEN, HOURLY | {"products": ["both"]}),
    "score": (settled, NOW, "three-part"),
    "mileage_ratio": (partial(settled, historic_mileage=20), THEN, "over-historic"),
    "historic_mileage_days": (partial(settled, historic_mileage=None), NOW, 1),
    "rega_floor_miles": (settled, THEN, 20),
    "unscored_start_minutes": (settled, NOW, 20),
    "shortest_scored_minutes": (settled, NOW, 30),
    "least_mean_signal": (settled, NOW, 0.6),
    "least_data_share": (settled, NOW, 1),
    "historic_score_hours": (settled, NOW, 1),
    "credits": (settled, NOW, UNSCORED),
    "forfeit_below": (settled, NOW, 0.85),
    "energy_schedule": (settled, NOW, "lesser"),
    "desired_mw": (settled, NOW, "economic"),
    "loc_method": (settled, NOW, "area"),
    "loc_divisor": (settled, NOW, "historic-score"),
    "on_peak_hours_ending": (partial(settled, kind="hydro", energy=None), NOW, [11, 11]),
    "shoulder_intervals": (settled, NOW, 1),
    "make_whole": (settled, NOW, LOC_ALONE),
    "barred_below": (offered, NOW, 0.85),
    "most_margin": (offered, NOW, 10),
    "margin_split": (offered, NOW, 0.25),
    "most_heat_rate_loss": (offered, NOW, 0.001),
    "vom_allowed": (offered, THEN, "regulation-only resources"),
    "default_vom": (offered, THEN, {"steam": 5}),
    "offer_decimals": (offered, NOW, 3),
    "least_offer_mw": (offered, NOW, 20),
    "most_offer_range_share": (offered, NOW, 0.1),
    "most_offer_ramp_minutes": (offered, NOW, 2),
    "most_price_offer": (offered, NOW, 15),
    "offers_close": (offered, NOW, "11:00"),
    "mw_updates_close": (offered, NOW, 65),
    "storage_loss_hours": (lost_in_storage, NOW, 1),
    "storage_loss_data_share": (lost_in_storage, NOW, 0.9),
    "commitment_lead_minutes": (backtested, NOW, 90),
    "rank_price": (cleared, THEN, "by-score-alone"),
    "five_minute_pricing": (cleared, NOW, "actual-mileage"),
    "benefits_curve": (cleared, THEN, [[0, 2], [1, 1]]),
    "benefits_floor": (cleared, THEN, 0.9),
    "eligible_share": (cleared, NOW, 1.1),
    "pivotal_fails_at": (cleared, NOW, 2),
    "requirement_seasons": (
        *(required, NOW),
        {"winter": [11, 1], "spring": [1, 1], "summer": [5, 1], "fall": [9, 16]},
    ),
    **{f"requirement_{season}": (required, NOW, [[1, 24, 600]]) for season in SEASONS},
    "requirement_thresholds": (required, NOW, {"utilization": {"higher": 90, "highest": 99}}),
    "requirement_step_mw": (required, NOW, 50),
    "step_down_mw": (required, NOW, 50),
    "test_pass_score": (certified, NOW, 0.9),
    "test_longest_gap_seconds": (certified, NOW, 30),
    **{
        f"tests_needed_{why}": (certified, NOW, THREE_PASSES)
        for why in ("new", "requalifying", "change", "up_down")
    },
    "test_result_business_days": (certified, NOW, 5),
    "starting_score_tests": (certified, NOW, "all"),
    "regulation_credit_item": (billed, NOW, 2341),
    "regulation_charge_item": (other_lines, NOW, 1341),
    "related_bill_items": (other_lines, NOW, [1311]),
    "obligation": (
        charged,
        NOW,
        replace(charges.LOAD_RATIO, name="all", function=lambda load, *_: (load, load)),
    ),
    "charge_method": (charged, NOW, "price"),
    "loc_charge": (
        charged,
        NOW,
        replace(charges.SHARE_OF_PURCHASES, name="flat", function=lambda mwh, *_: (mwh, mwh)),
    ),
    "claim_limit_years": (claimed, NOW, 1),
}
"""For each rule that can change: what to observe, the day of the new entry, and its value."""


@pytest.mark.parametrize("name", rules.all_rules())
def test_a_mid_month_entry_is_followed_from_its_day_or_refused(ws, name):
    if name not in FORMULAS | VALUES:
        with amended(NOW, {name: "another"}), pytest.raises(InputError, match="only describes"):
            rules.all_rules()
        return
    prepare, day, value = CASES[name]
    observe = prepare(ws, day)
    eve, first = observe()  # which also fills the score cache
    with amended(day, {name: value}):
        new_eve, new_first = observe()
    assert new_eve == eve
    for new, old in zip(new_first, first, strict=True):
        assert new != old


@pytest.mark.quick
@pytest.mark.parametrize(
    ("values", "cents"),
    [
        # At 290 MW in place of 300, where the curve is $39 and the LMP $51. The offer is $20.
        ({}, (1600, 80, 2000 + 500 - 1680)),
        ({"loc_method": "rectangle"}, (1600, 80, 2000 + 1000 - 1680)),
        ({"loc_method": "area"}, (1600, 80, round(2000 + 11500 / 12 - 1680))),
        # Accuracy and delay are 1 and precision is 0.7, so the score is 0.9 in place of 0.8.
        ({"score": "three-part"}, (1800, 90, 2000 + 500 - 1890)),
        ({"forfeit_below": 0.85}, (0, 0, 0)),
        ({"credits": UNSCORED, "make_whole": LOC_ALONE}, (2000, 100, 500)),
    ],
)
def test_the_cents_under_a_new_entry_by_hand(ws, values, cents):
    plant = generator(ws, NOW, gain=0.7)
    plant.settle()
    with amended(NOW, values):
        row = plant.row(plant.settle(), "11:00")
    assert (row.credits.capability, row.credits.mileage, row.loc_cents) == cents


@pytest.mark.parametrize(
    ("values", "second_day"),
    [
        ({}, (24 * 10 * 0.8 * 30, 24 * 10 * 2)),
        ({"credits": UNSCORED}, (24 * 10 * 30, 0)),
        ({"make_whole": LOC_ALONE}, (24 * 10 * 0.8 * 30, 24 * 10 * 6)),
        ({"forfeit_below": 0.85}, (0, 0)),
    ],
)
def test_a_backtest_follows_a_new_entry_from_its_day(ws, values, second_day):
    """10 MW at $30 and a score of 0.8 earn $24/MW, which is $2 short of the offer and the LOC."""
    offer_desk.store(ws, offer_desk.prices(clock.day_start(NOW - 2 * ONE_DAY), 3600, [30] * 72))
    unit = offer_desk.add(ws, offer_desk.BATTERY)
    period, assumed = Period(NOW - ONE_DAY, NOW), Assumptions(loc_per_mw=6)
    history = Past(Inputs(ws, unit), period, Product.BOTH, assumed).history(10)
    always_clears = replace(history, benefits_factor=history.benefits_factor * 2)
    with amended(NOW, values):
        outcome = Replay(always_clears, clock.day_start(NOW - ONE_DAY)).outcome(Bid(10, 20, 0.8, 0))
    earned, make_whole = second_day
    assert (outcome.credits, outcome.make_whole) == pytest.approx((5760 + earned, 480 + make_whole))


def test_a_backtest_counts_every_credit_that_the_formula_gives(ws, monkeypatch):
    """For each of 288 intervals, the three credits are $1, $2 and $4."""
    offer_desk.store(ws, offer_desk.prices(clock.day_start(NOW - 2 * ONE_DAY), 3600, [30] * 72))
    unit = offer_desk.add(ws, offer_desk.BATTERY)
    monkeypatch.setattr(
        credits, "earned", lambda rows, _: [np.full(len(rows), each) for each in (1.0, 2.0, 4.0)]
    )
    assert backtest(ws, unit, Period(NOW, NOW), Bid(10, 0, 1, 0)).own.committed.credits == 288 * 7


@needs_office
@pytest.mark.slow
def test_the_workbook_forfeits_by_each_rows_own_day(ws, tmp_path):
    """The score is 0.8, which earns 10 MW x 0.8 x $24 / 12 until the threshold rises."""
    plant = Scenario(ws, NOW - ONE_DAY, historic_score=0.8)
    plant.period = Period(plant.day, NOW)
    midnight = clock.day_start(NOW)
    plant.follow(gain=0.7, times=plant.times(midnight - 3600, midnight + 3600))
    plant.assign(midnight - 600, midnight + 600, own=10)
    plant.prices()
    with amended(NOW, {"forfeit_below": 0.85}):
        write_xlsx(path := tmp_path / "book.xlsx", [unstated_table([plant.audit()])])
    rows = records(*recalculated(path), "No statement")[:4]
    capability = next(heading for heading in rows[0] if heading.startswith("Capability"))
    assert [row[capability] for row in rows] == [16, 16, 0, 0]


def test_a_score_cannot_rest_on_a_choice_that_its_key_leaves_out(ws, monkeypatch):
    plant, seen, real = generator(ws, ownership_share=0.5), [], day_signals

    def spy(inputs, assignments, day):
        seen.append(inputs.resource.on(day).ownership_share)
        return real(inputs, assignments, day)

    monkeypatch.setattr(measure, "day_signals", spy)
    plant.settle()
    assert set(seen) == {1.0}
    seen.clear()
    settings.save(ws, Settings(interpretations=Interpretations(loc_method="area")))
    plant.settle()
    assert not seen
