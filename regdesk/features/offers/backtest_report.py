"""A backtest's headlines, tables and JSON."""

import math
from collections.abc import Sequence
from dataclasses import asdict, replace
from typing import Any

from regdesk.core.money import Amount, money_text, to_cents
from regdesk.core.wording import counted
from regdesk.features.offers.availability import AvailableWhen
from regdesk.features.offers.backtest import Backtest
from regdesk.features.offers.replay import BacktestOutcome
from regdesk.features.offers.shape import LEAST_DAYS, Shape
from regdesk.model.products import Product
from regdesk.output.sections import Headline
from regdesk.output.table import Column, Table, known_part

UPPER_BOUND = (
    "Hindsight knows each period's price in advance: an upper bound that nobody can trade."
)
NO_BOUND = (
    "At some offer prices hindsight earns less, and so is no bound: periods that should not have"
    " cleared are made whole to the offer."
)
_PARTS = {
    "credits": "Clearing credits",
    "make_whole": "Make-whole",
    "revenue": "Revenue",
    "running_cost": "Running cost",
    "loc": "LOC",
    "margin": "Margin",
}


def notes(result: Backtest) -> list[str]:
    bounded = all(point.bounded for point in result.curve)
    return [*result.notes, _availability(result), UPPER_BOUND, *([] if bounded else [NO_BOUND])]


def cautions(result: Backtest) -> list[str]:
    """Return what changes the meaning of the totals, and so belongs beside them."""
    lines = [result.assumed_prices, _against_actual(result)]
    if result.hours.presumed:
        lines.append(
            f"The unit is taken to be online for {_hours(result.hours.presumed)} in which it may"
            " not have been."
            + " Import its output telemetry."
            * (result.hours.when != AvailableWhen.ALWAYS)
        )
    if best := result.best_days:
        lines.append(
            f"{best.text('the revenue')}; the others average {_dollars(best.other_days_mean)}."
        )
    return [line for line in lines if line]


def _availability(result: Backtest) -> str:
    hours = result.hours
    if hours.when == AvailableWhen.ALWAYS:
        return "It is offered in every hour, whatever its output and overrides show."
    why = "it did not regulate" if hours.when == AvailableWhen.ASSIGNED else "it was unavailable"
    found = [f"is not offered for {_hours(hours.unavailable)}, when {why}"] * (
        hours.unavailable > 0
    )
    found += [f"is derated for {_hours(hours.derated)}"] * (hours.derated > 0)
    if not found:
        return "It is offered in every tested hour, as nothing shows that it was unavailable."
    return f"Of the {_hours(hours.tested)} tested, it {', and '.join(found)}."


def _against_actual(result: Backtest) -> str:
    """Compare like with like: the same hours, and the same share of the unit."""
    actual, own = result.actual, result.own.committed
    if actual is None or not result.tested:
        return ""
    owned = f" ({actual.backtest_revenue(actual.share).text()}{_at_share(actual.share)})"
    both_ways = "" if result.product == Product.BOTH else " for both directions"
    words = (
        f"In the {_hours(actual.hours)} that the unit regulated, this offer earns"
        f" {actual.backtest_revenue().text()}{owned if actual.share < 1 else ''}, against"
        f" {actual.settled.text()} settled{both_ways}."
    )
    if other_hours := own.hours - actual.overlap.hours:
        more = _dollars(own.revenue - actual.overlap.revenue)
        words += f" The other {more} is for {_hours(other_hours)} in which it did not regulate."
    return words


def actual_headline(result: Backtest) -> Headline:
    if (actual := result.actual) is None:
        return Headline("none known", "no assignments on these days")
    note = f"in {_hours(actual.hours)}{_at_share(actual.share)}"
    headline = Headline.of(actual.settled, note)
    return headline if headline.warns else replace(headline, note=note)


def margins_table(result: Backtest) -> Table:
    title = f"Mean margin in $ an hour, {result.resource}, {result.period}"
    return result.margins.table(title)


def shape_verdict(result: Backtest) -> str:
    """Say how the suggestion did on days that it was not made from, or why there is none."""
    if (shape := result.shape) is None:
        if math.isnan(result.bid.running_cost):
            return "No hours are suggested, since the running cost and so the margin are unknown."
        return f"Suggesting hours, and judging them on later days, takes {LEAST_DAYS} tested days."
    later, flat = shape.later, f"{result.bid.mw:g} MW in every tested hour"
    if set(shape.mw) == {result.bid.mw}:
        return f"On {shape.earlier.days}, no other hours or MW made more margin than {flat}."
    if not any(shape.mw):
        return f"On {shape.earlier.days}, no hour made a margin at this offer price."
    gain = int(to_cents(later.suggested.margin) - to_cents(later.flat.margin))
    than = (
        f"{money_text(abs(gain))} {'more' if gain > 0 else 'less'} than" if gain else "as much as"
    )
    words = (
        f"Made from {shape.earlier.days} and judged on {later.days}, this shape of"
        f" {counted(sum(mw > 0 for mw in shape.mw), 'hour')} makes a margin of"
        f" {_dollars(later.suggested.margin)}, which is {than} {flat}."
    )
    if gain < 0 < later.suggested.margin and later.offered_share < 1:
        kept = later.suggested.margin / later.flat.margin
        words += f" It keeps {kept:.0%} of the margin in {later.offered_share:.0%} of the time."
    if shape.untested_hours:
        words += f" It leaves out {counted(shape.untested_hours, 'hour')} that could not be tested."
    return words


def hours_table(result: Backtest) -> Table:
    """Return the margins, with the suggested MW beside them."""
    margins = margins_table(result)
    mw = [Column.number("mw", result.shape.mw, "Suggested MW", 1)] if result.shape else []
    return replace(margins, columns=[*margins.columns, *mw], notes=[shape_verdict(result)])


def trials_table(shape: Shape) -> Table:
    """Compare the suggestion with the flat offer over the tested periods, later days first."""
    trials = (shape.later, shape.later, shape.earlier, shape.earlier)
    outcomes = [
        shape.later.suggested,
        shape.later.flat,
        shape.earlier.suggested,
        shape.earlier.flat,
    ]
    per_mwh = (each.margin / each.mwh if each.mwh else None for each in outcomes)
    return Table(
        [
            Column.text("days", ("judged on", "judged on", "made from", "made from")),
            Column.day("first_day", (trial.days.first for trial in trials)),
            Column.day("last_day", (trial.days.last for trial in trials)),
            Column.text("offer", ("suggested", "flat") * 2),
            Column.number("hours", (each.hours for each in outcomes), digits=1),
            Column.money("margin", to_cents([each.margin for each in outcomes])),
            Column.number("margin_per_mwh", per_mwh, "Per MWh", missing=""),
        ],
        "The suggested MW against the flat offer",
    )


def outcome_table(result: Backtest) -> Table:
    """Return two rows: the offer as PJM would have committed it, and with hindsight."""
    outcomes, bid = (result.own.committed, result.own.hindsight), result.bid
    bound = " (upper bound)" if result.own.bounded else ""
    columns = [Column.text("basis", ("committed ahead", f"hindsight{bound}"), "Commitment")]
    columns += _cleared(result, outcomes)
    for part, heading in _PARTS.items():
        columns.append(Column.amount(part, _totals(result, outcomes, part), heading, known_part))
    title = (
        f"Backtest of {result.resource}, {result.period}: {bid.mw:g} MW at"
        f" ${bid.price:,.2f}/MW, score {bid.score:.3f}"
    )
    return Table(columns, title)


def curve_table(result: Backtest) -> Table:
    """Compare offer prices over the tested periods. The notes say which periods are left out."""
    ahead = [point.committed for point in result.curve]
    hindsight = [point.hindsight for point in result.curve]

    def money(key: str, outcomes: list[BacktestOutcome], title: str = "") -> Column:
        totals = _totals(result, outcomes, key.removeprefix("hindsight_"))
        return Column.money(key, map(known_part, totals), title)

    columns = [
        Column.number("price", (point.price for point in result.curve), "Offer", unit="$/MW"),
        *_cleared(result, ahead),
        money("revenue", ahead),
        money("make_whole", ahead, "Of which make-whole"),
        money("margin", ahead),
        money("hindsight_revenue", hindsight),
        money("hindsight_margin", hindsight),
    ]
    title = f"Backtest by offer price, {result.resource}, {result.period}"
    return Table(columns, title, [*result.gaps, *notes(result)])


def scores_table(result: Backtest) -> Table:
    outcomes, now = [outcome for _, outcome in result.better_scores], result.own.committed

    def added(part: str) -> Column:
        more = [result.total(getattr(each, part) - getattr(now, part)) for each in outcomes]
        return Column.money(f"added_{part}", map(known_part, more), signed=True)

    scores = Column.number("score", (score for score, _ in result.better_scores), digits=3)
    columns = [scores, _cleared(result, outcomes)[1], added("revenue"), added("margin")]
    return Table(columns, "What a better score would add")


def backtest_json(result: Backtest, warnings: Sequence[str] = ()) -> dict[str, Any]:
    table = outcome_table(result).only("cleared_periods", "cleared_percent", *_PARTS)
    committed, hindsight = table.records()
    return {
        "resource": result.resource,
        "product": result.product.label,
        "offer": asdict(result.bid),
        "periods": result.periods,
        "tested_periods": result.tested,
        "committed": committed,
        "hindsight": hindsight,
        "curve": curve_table(result),
        "better_scores": scores_table(result),
        "gaps": result.gaps,
        "notes": notes(result),
        "warnings": [*warnings, *cautions(result)],
        "hours": asdict(result.hours),
        "actual": _actual_json(result),
        "best_days": result.best_days and asdict(result.best_days),
        "margin_by_hour": margins_table(result),
        "suggestion": result.shape
        and {"mw": result.shape.mw, "trials": trials_table(result.shape)},
    }


def _actual_json(result: Backtest) -> dict[str, Any] | None:
    if (actual := result.actual) is None:
        return None
    columns = [
        Column.amount("settled", [actual.settled], figure=known_part),
        Column.number("hours", [actual.hours]),
        Column.number("ownership_share", [actual.share]),
        Column.amount("backtest_revenue", [actual.backtest_revenue()], figure=known_part),
    ]
    return Table(columns).records()[0]


def _dollars(dollars: float) -> str:
    return money_text(float(to_cents(dollars)))


def _hours(hours: float) -> str:
    return f"{hours:,.1f}".removesuffix(".0") + " h"


def _at_share(share: float) -> str:
    return "" if share == 1 else f" at your {100 * share:g}% share"


def _cleared(result: Backtest, outcomes: Sequence[BacktestOutcome]) -> list[Column]:
    shares = (100 * (each.periods / result.tested) if result.tested else None for each in outcomes)
    counts = (outcome.periods if result.tested else None for outcome in outcomes)
    return [
        Column.integer("cleared_periods", counts, "Periods cleared"),
        Column.number("cleared_percent", shares, "Cleared", 1, unit="%"),
    ]


def _totals(result: Backtest, outcomes: Sequence[BacktestOutcome], part: str) -> list[Amount]:
    return [result.total(getattr(outcome, part)) for outcome in outcomes]
