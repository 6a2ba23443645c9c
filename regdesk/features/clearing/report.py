"""A clearing and the requirement as tables, and as JSON."""

import calendar
import math
from collections.abc import Sequence
from datetime import date
from typing import Any

import numpy as np

from regdesk.core.wording import counted
from regdesk.features.clearing.job import ClearedMarket, RealTime
from regdesk.model.stack import COLUMNS, NUMBERS, StackOffer
from regdesk.output.table import Column, Table, number_text
from regdesk.pjm import rules
from regdesk.pjm.clearing import requirement
from regdesk.pjm.clearing.auction import Auction
from regdesk.pjm.clearing.merit import Prices
from regdesk.pjm.formula import Needed
from regdesk.pjm.rule_values import SEASONS


def resources_table(market: ClearedMarket) -> Table:
    """A row for each offer, in the stack's order."""
    auction, final = market.auction, market.auction.final
    offers = auction.offers
    columns = [
        Column.text("name", (offer.resource for offer in offers), "Resource"),
        Column.text("supplier", (offer.supplier for offer in offers)),
        Column.number("offered_mw", final.offers.mw, "Offered", 1, unit="MW"),
        Column.number("benefits_factor", auction.factor, "Factor", 3),
        Column.number("effective_mw", final.offers.effective_mw, "Effective", 1, unit="MW"),
        Column.number("cost_rank_price", auction.cost_rank, "Cost rank", missing=""),
        Column.number("price_rank_price", auction.price_rank, "Price rank", missing=""),
        Column.number("rank_price", final.offers.rank_price, "Final rank", missing=""),
        Column.number("cleared_mw", final.mw, "Cleared", 1, unit="MW"),
        Column.text("status", (status(auction, index) for index in range(len(offers)))),
    ]
    kept = [column for column in columns if market.curve or column.key != "benefits_factor"]
    what = f"{market.product.title} on {auction.day}, against {auction.requirement_mw:g} MW."
    notes = [f"{what} Ranks are in $ per effective MW.", *market.notes]
    return Table(kept, title="Clearing", notes=notes)


def merit_order(market: ClearedMarket) -> list[int]:
    """The stack's rows, cheapest first; those that took no part come last."""
    order = market.auction.final.order.tolist()
    by_rank = np.argsort(market.auction.final.offers.rank_price, kind="stable").tolist()
    return list(dict.fromkeys([*order, *by_rank]))


def near_misses(market: ClearedMarket) -> list[int]:
    """The offers that were too dear, cheapest first, short of those that would flatten a chart."""
    auction = market.auction
    ranks = auction.final.offers.rank_price
    top = np.nanmax([1.5 * auction.highest_eligible, ranks[-1] if market.own else 0.0])
    return [at for at in merit_order(market) if auction.is_too_dear(at) and ranks[at] <= top]


def status(auction: Auction, index: int) -> str:
    """Which offer a resource is on in the final clearing, and why."""
    if auction.excluded[index]:
        return auction.excluded[index]
    if auction.offers[index].self_scheduled:
        return "self-scheduled"
    kind = "price" if auction.on_price[index] else "cost"
    return f"{'passed' if auction.passed[index] else 'capped'}, on its {kind} offer"


def suppliers_table(auction: Auction) -> Table:
    suppliers = auction.suppliers
    eligible = [supplier.effective_mw for supplier in suppliers]
    sizes, total = [number_text(mw, 1) for mw in eligible], number_text(math.fsum(eligible), 1)

    def calculation(index: int) -> str:
        if len(suppliers) < 3:
            return "fewer than three suppliers"
        if index < 2:
            return "same score as the third largest"
        return f"({total} − {sizes[0]} − {sizes[1]} − {sizes[index]}) / {auction.requirement_mw:g}"

    columns = [
        Column.text("name", (s.name for s in suppliers), "Supplier"),
        Column.number("effective_mw", eligible, "Eligible", 1, unit="MW"),
        Column.number("score", (s.score for s in suppliers), digits=3, missing=""),
        Column.flag("passed", (s.passed for s in suppliers)),
        Column.text("result", ("passes" if s.passed else "capped" for s in suppliers)),
        Column.text("working", map(calculation, range(len(suppliers))), "Calculation"),
    ]
    return Table(columns, "Three-pivotal-supplier test")


def pivotal_steps(auction: Auction) -> list[tuple[str, str]]:
    """The test's five steps, with this stack's figures."""
    suppliers = auction.suppliers
    dear = sum(map(auction.is_too_dear, range(len(auction.offers))))
    failed = sum(not supplier.passed for supplier in suppliers)
    supply = number_text(math.fsum(supplier.effective_mw for supplier in suppliers), 1)
    first, last = dollar_text(auction.capped.prices.total), dollar_text(auction.final.prices.total)
    limit = (
        f"{dollar_text(auction.highest_eligible)}, {rules.value('eligible_share', auction.day):.0%}"
    )
    fails_at = float(rules.value("pivotal_fails_at", auction.day))
    sellers = counted(len(suppliers), "supplier")
    return [
        ("1. Cap and clear", f"With each resource on its cheaper offer, the price is {first}."),
        (
            "2. Eligibility",
            f"The limit is {limit} of that price. It rules out {counted(dear, 'offer')}.",
        ),
        ("3. Sum by supplier", f"{supply} effective MW are eligible, from {sellers}."),
        (
            "4. Score",
            "A supplier's score is (total − two largest − its own MW) / requirement."
            f" At {fails_at} or less it fails, as {failed} of {len(suppliers)} do.",
        ),
        ("5. Clear again", f"With the price offers of those who pass, the price is {last}."),
    ]


def dollar_text(price: float) -> str:
    return number_text(price) if math.isnan(price) else f"${number_text(price)}"


def repriced_table(intervals: Sequence[RealTime], prices: Sequence[Prices]) -> Table:
    columns = [
        Column.integer("minute", range(5, 5 * len(prices) + 1, 5), "Minute ending"),
        Column.number("lmp", (i.lmp for i in intervals), "LMP", unit="$/MWh", missing=""),
        Column.number("total_price", (p.total for p in prices), "Total", unit="$/MW"),
        Column.number("capability_price", (p.capability for p in prices), "Capability"),
        Column.number("mileage_price", (p.mileage for p in prices), "Mileage"),
    ]
    return Table(columns, "Five-minute prices")


def repricing_text(market: ClearedMarket) -> str:
    auction = market.auction
    cleared = [offer for offer, mw in zip(auction.offers, auction.final.mw, strict=True) if mw > 0]
    costed = sum(offer.marginal_cost is not None for offer in cleared)
    actual = rules.in_force(auction.day).needs(Needed.ACTUAL_MILEAGE)
    mileage = " and actual mileage per hour" if actual else ""
    return (
        f"The {len(cleared)} cleared resources are ranked again with the real-time LMP{mileage}."
        " LOC follows the LMP for your own unit, if it has an energy curve, and for offers with a"
        f" marginal cost ({costed or 'none'} cleared). Other offers, and intervals that you leave"
        " blank, keep their forecast figures."
    )


def clearing_json(market: ClearedMarket) -> dict[str, Any]:
    auction, prices = market.auction, market.auction.final.prices
    return {
        "total_price": prices.total,
        "capability_price": prices.capability,
        "mileage_price": prices.mileage,
        "suppliers": suppliers_table(auction).only("name", "score", "passed", "effective_mw"),
        "resources": resources_table(market),
        "product": market.product.label,
        "requirement_mw": auction.requirement_mw,
        "shortage_mw": auction.final.shortage_mw,
        "cost_price": auction.capped.prices.total,
        "notes": market.notes,
    }


def stack_table(name: str, offers: Sequence[StackOffer]) -> Table:
    """In the form that a stack is read in."""

    def column(key: str) -> Column:
        values = [getattr(offer, key) for offer in offers]
        if key in NUMBERS:
            return Column.number(key, values, key, missing="")
        if key == "self_scheduled":
            return Column.flag(key, values, key)
        return Column.text(key, [v.label for v in values] if key == "product" else values, key)

    return Table([column(key) for key in COLUMNS], title=name)


def requirement_table(day: date, adjustments: Sequence[requirement.Adjustment]) -> Table:
    """Every season's hours, as of `day`."""
    columns = [Column.integer("hour_ending", requirement.HOURS_ENDING, "HE")]
    starts = {}
    for season in SEASONS:
        mw = [hour.mw for hour in requirement.season_hours(season, day, adjustments)]
        columns.append(Column.number(f"{season}_mw", mw, season.capitalize(), 0, unit="MW"))
        month, day_of_month = rules.value("requirement_seasons", day)[season]
        starts[season] = f"{calendar.month_name[month]} {day_of_month}"
    note = (
        "Winter starts on {winter}, spring on {spring}, summer on {summer} and fall on {fall}."
        " The table is from PJM's proposal of July 2023, and may differ from the final one."
    )
    return Table(columns, f"Regulation requirement on {day}", [note.format(**starts)])


def adjustment_table(
    season: str, since: date, adjustments: Sequence[requirement.Adjustment]
) -> Table:
    """One season, through the adjustment that applies from `since`."""
    given = next(adjustment.metrics for adjustment in adjustments if adjustment.since == since)
    metrics = [given.get((season, hour)) for hour in requirement.HOURS_ENDING]
    hours = requirement.season_hours(season, since, adjustments)
    fall = rules.value("step_down_mw", since)
    titles = ("ACE %", "BAAL min", "Used %", "Pegged %")
    columns = [
        Column.integer("hour_ending", requirement.HOURS_ENDING, "HE"),
        *(
            Column.number(key, (getattr(m, key, None) for m in metrics), title, 1, missing="")
            for key, title in zip(requirement.METRICS, titles, strict=True)
        ),
        Column.number("before_mw", (hour.before_mw for hour in hours), "Before", 0),
        Column.number("change_mw", (h.change_mw for h in hours), "Change", 0, signed=True),
        Column.number("mw", (hour.mw for hour in hours), "MW", 0),
        Column.text("limit", ("step-down" if hour.limited else "" for hour in hours)),
    ]
    title = f"{season.capitalize()} requirement from {since}"
    notes = [f"The metrics' changes add up; then no hour may be over {fall:g} MW below the last."]
    return Table(columns, title, notes)
