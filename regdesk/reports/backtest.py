"""A backtest as tables and as JSON."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import asdict
from typing import Any

from regdesk.jobs.offering.backtesting import Backtest
from regdesk.market.money import to_cents
from regdesk.market.offering.backtest import Outcome
from regdesk.reports.table import Column, Table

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
    return [*result.notes, UPPER_BOUND, *([] if bounded else [NO_BOUND])]


def outcome_table(result: Backtest) -> Table:
    """The offer as it would have been committed, and with hindsight."""
    outcomes, bid = (result.own.committed, result.own.hindsight), result.bid
    bound = " (upper bound)" if result.own.bounded else ""
    return Table(
        [
            Column.text("basis", ("committed ahead", f"hindsight{bound}")),
            *_cleared(result, outcomes),
            *(_money(result, key, outcomes, key, title) for key, title in _PARTS.items()),
        ],
        title=f"Backtest of {result.resource}, {result.period}: {bid.mw:g} MW at"
        f" ${bid.price:,.2f}/MW, score {bid.score:.3f}",
    )


def curve_table(result: Backtest) -> Table:
    ahead = [point.committed for point in result.curve]
    hindsight = [point.hindsight for point in result.curve]
    return Table(
        [
            Column.number("price", (point.price for point in result.curve), "Offer", unit="$/MW"),
            *_cleared(result, ahead),
            _money(result, "revenue", ahead, "revenue", "Revenue"),
            _money(result, "make_whole", ahead, "make_whole", "Of it make-whole"),
            _money(result, "margin", ahead, "margin", "Margin"),
            _money(result, "hindsight_revenue", hindsight, "revenue", "Hindsight revenue"),
            _money(result, "hindsight_margin", hindsight, "margin", "Hindsight margin"),
        ],
        title=f"Backtest by offer price, {result.resource}, {result.period}",
        notes=[*result.gaps, *notes(result)],
    )


def scores_table(result: Backtest) -> Table:
    outcomes, now = [outcome for _, outcome in result.better_scores], result.own.committed

    def added(part: str) -> Column:
        more = (getattr(outcome, part) - getattr(now, part) for outcome in outcomes)
        return Column.money(f"added_{part}", _cents(result, more), signed=True)

    return Table(
        [
            Column.number("score", (score for score, _ in result.better_scores), digits=3),
            _cleared(result, outcomes)[1],
            added("revenue"),
            added("margin"),
        ],
        title="What a better score would add",
    )


def backtest_json(result: Backtest) -> dict[str, Any]:
    committed, hindsight = outcome_table(result).only(*_JSON_KEYS).records()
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
    }


_JSON_KEYS = ("cleared_periods", "cleared_percent", *_PARTS)


def _cleared(result: Backtest, outcomes: Sequence[Outcome]) -> list[Column]:
    shares = (100 * result.cleared_share(outcome) for outcome in outcomes)
    counts = (outcome.periods if result.tested else None for outcome in outcomes)
    return [
        Column.integer("cleared_periods", counts, "Periods cleared"),
        Column.number("cleared_percent", shares, "Cleared", 1, unit="%"),
    ]


def _money(
    result: Backtest, key: str, outcomes: Sequence[Outcome], part: str, title: str
) -> Column:
    return Column.money(key, _cents(result, (getattr(o, part) for o in outcomes)), title)


def _cents(result: Backtest, dollars: Iterable[float]) -> list[float]:
    """With no period tested, a sum of nothing is unknown, not $0."""
    return [float(to_cents(amount)) if result.tested else math.nan for amount in dollars]
