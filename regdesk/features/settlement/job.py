"""Puts MW, score, ratio and prices together into credits."""

from dataclasses import dataclass, replace
from datetime import date

import numpy as np

from regdesk.core import clock
from regdesk.core.arrays import Columns, Floats, Ints, divide, first_known, known, unknown
from regdesk.core.clock import Period
from regdesk.core.progress import Progress, quiet
from regdesk.core.quality import QualityFlag
from regdesk.features.settlement import historic_performance
from regdesk.features.settlement.assignments import Assignments
from regdesk.features.settlement.energy import energy_side
from regdesk.features.settlement.inputs import Inputs
from regdesk.features.settlement.make_whole import make_whole
from regdesk.features.settlement.measure import MeasuredIntervals, measure
from regdesk.features.settlement.prices import clearing_prices
from regdesk.features.settlement.ratios import ratios
from regdesk.features.settlement.result import SettledIntervals, Settlement
from regdesk.model.assigned import Assigned, Origin
from regdesk.model.intervals import Intervals
from regdesk.model.line_items import Credits
from regdesk.model.products import Product, ProductSplit
from regdesk.model.resource import Resource
from regdesk.model.statement import Report
from regdesk.pjm import credits, interval_scoring, rules
from regdesk.pjm.credits import BillingDeterminants
from regdesk.pjm.historic import OperatedPeriods
from regdesk.pjm.rules import RuleSet
from regdesk.workspace import Workspace
from regdesk.workspace.settings import is_simulated


def notes(inputs: Inputs, period: Period) -> tuple[str, ...]:
    settings = inputs.settings
    if inputs.what_if:
        real = dict.fromkeys(rules.rule_set_for(d, settings.up_down_start) for d in period.days())
        lines = [
            line
            for rule_set in real
            for line in _assumptions(rule_set, inputs.what_if, inputs.split)
        ]
        return tuple(dict.fromkeys(lines))
    assumed = next((day for day in period.days() if rules.rule_set_is_assumed(day, settings)), None)
    if assumed is None:
        return ()
    return (
        f"Days from {assumed} are settled under single-signal, on the assumption that"
        " RegUp/RegDn had not started. Confirm that, or set its start, on the Rules page.",
    )


def _assumptions(real: RuleSet, tried: RuleSet, split: ProductSplit) -> list[str]:
    if real == tried:
        return []
    lines = [
        f"What-if: the signal, the response and the assigned hours stay as they were under"
        f" {real.name}; the market would not have cleared or been controlled the same way."
    ]
    if len(tried.products) > len(real.products):
        lines += [
            _held_text(split),
            f"RegUp clears at {100 * split.up_share:g}% of the real capability and mileage prices"
            " and RegDn at the rest, unless prices for them are imported.",
            "Each product has half of the historic mileage, unless it has its own.",
            "Each product is offered at half of the capability offer and the same mileage offer.",
        ]
    elif len(tried.products) < len(real.products):
        lines += [
            "The smaller of the RegUp and RegDn MW is held in both directions.",
            "The prices, and the capability offers, are the sums of the two products'.",
        ]
    else:
        lines.append("The clearing prices stay as they were.")
    if tried.two_signals and not real.two_signals:
        lines.append("The resource follows RegA, so its mileage ratio is 1.")
    elif real.two_signals and not tried.two_signals:
        lines.append("The signal that it followed, RegA or RegD, is taken as the single signal.")
    if tried.settled_seconds > real.settled_seconds:
        lines.append("An hour's price is the mean of its twelve, unless an hourly one is imported.")
    return lines


def _held_text(split: ProductSplit) -> str:
    if not split.sets_mw:
        return "The assigned MW is held as both RegUp and RegDn."
    up, down = (
        "its real MW" if mw is None else f"{mw:g} MW" for mw in (split.up_mw, split.down_mw)
    )
    return (
        f"Whenever it was assigned, the resource holds {up} of RegUp and {down} of RegDn, and"
        " scores as it did at its real MW."
    )


def settle(
    ws: Workspace,
    resource: Resource,
    period: Period,
    progress: Progress = quiet,
    *,
    what_if: RuleSet | None = None,
) -> Settlement:
    """Settle each day under its own rule set, or every day under `what_if`."""
    inputs = Inputs(ws, resource, what_if=what_if)
    return settle_inputs(inputs, Assignments(inputs, period), period, progress)


def settle_inputs(
    inputs: Inputs, assignments: Assignments, asked: Period, progress: Progress = quiet
) -> Settlement:
    period = inputs.worth_computing(asked)
    every_interval, every_measured, score_flags = measure(inputs, assignments, period, progress)
    if inputs.split.sets_mw:  # after scoring, since the response was made for the real MW
        assignments = assignments.resized(inputs.split)
    held = _assigned_mw(assignments, every_interval)
    wanted = held.mw > 0
    intervals, measured, held = every_interval[wanted], every_measured[wanted], held[wanted]

    historic, daily_historic = _historic(inputs, assignments, period, intervals, measured, progress)
    score, row_flags = _score(measured, historic, held.abandoned, score_flags[wanted])
    ratio = ratios(inputs, period, every_interval, every_measured, wanted, progress)
    capability_price, mileage_price, price_flags = clearing_prices(inputs, period, intervals)
    share, share_flags = _share(inputs, assignments, intervals)
    determinants = BillingDeterminants(
        share, held.mw, score, ratio.ratio, capability_price, mileage_price
    )

    energy = None
    if held.pool_share.any() and any(p.sells_energy for _, p in inputs.resource.history):
        energy = energy_side(inputs, assignments, period, every_interval, every_measured)
    made_whole, loc_flags = make_whole(
        inputs, period, intervals, determinants, measured, held.pool_share, daily_historic, energy
    )
    row_flags |= held.quality_flags | ratio.quality_flags | price_flags | share_flags | loc_flags
    rows = SettledIntervals(
        *(intervals, determinants, measured, historic, held.abandoned, ratio, made_whole),
        credits=Credits(*credits.credit_cents(intervals, determinants)),
        loc_cents=made_whole.cents_by_method[np.arange(len(intervals)), made_whole.method],
        quality_flags=row_flags,
    )
    pooled = intervals[held.pool_share > 0]
    narrow = energy and energy.narrow_range_error(inputs.resource.name, pooled)
    products = {product for _, rule_set in inputs.rule_sets(asked) for product in rule_set.products}
    assigned = {product: assignments.of(product) for product in products}
    return Settlement(
        resource=inputs.resource,
        period=asked,
        settings=inputs.settings,
        what_if=inputs.what_if,
        simulated=is_simulated(inputs.ws),
        rows=_with_stray_products(inputs, assignments, period, rows).compact(),
        assigned=assigned,
        energy=energy,
        unknown_days=_unknown_days(inputs, asked, period, list(assigned.values())),
        notes=notes(inputs, period if inputs.what_if else asked),
        errors=(narrow,) if narrow else (),
    )


@dataclass(frozen=True, eq=False)
class _AssignedMW(Columns):
    mw: Floats
    pool_share: Floats
    abandoned: Floats
    quality_flags: Ints


def _assigned_mw(assignments: Assignments, intervals: Intervals) -> _AssignedMW:
    """Return time-weighted MW. The statement gives an AReg channel's pool-scheduled share."""
    table = np.zeros((6, len(intervals)))
    for product in map(Product, set(intervals.product.tolist())):
        rows, assigned = intervals.product == product, assignments.of(product)
        table[:, rows] = assigned.over(
            intervals[rows],
            assigned.mw,
            np.where(assigned.mw > 0, assigned.pool_mw, 0.0),
            assigned.abandoned * assigned.mw,
            assigned.origin == Origin.STATEMENT,
            assigned.origin == Origin.AREG,
            assigned.origin == Origin.TABLE,
        )
    mw, pool_mw, abandoned_mw, stated, telemetered, tabled = table
    printed = assignments.statement
    printed_share = divide(printed.pool_mw, printed.determinants.mw)
    pool_share = first_known(divide(pool_mw, mw), assignments.stated(printed_share, intervals))
    gap = (stated == 0) & (telemetered + tabled < 1 - 1e-6)
    row_flags = QualityFlag.MW_FROM_STATEMENT.where(stated > 0) | QualityFlag.MW_GAP.where(gap)
    return _AssignedMW(mw, pool_share, divide(abandoned_mw, mw), row_flags)


def _historic(
    inputs: Inputs,
    assignments: Assignments,
    period: Period,
    intervals: Intervals,
    measured: MeasuredIntervals,
    progress: Progress,
) -> Floats:
    """The historic score at each interval's start, and at the start of its day."""
    result = unknown((2, len(intervals)))
    day_starts = np.array([clock.day_start(day) for day in period.days()])
    for product in map(Product, set(intervals.product.tolist())):
        before = historic_performance.operated_before(inputs, period.first, product, progress)
        during = historic_performance.operated_in(inputs, assignments, intervals, measured, product)
        operated, rows = OperatedPeriods.join([before, during]), intervals.product == product
        starts = intervals.start[rows]
        result[0, rows] = historic_performance.historic_scores(inputs, operated, starts)
        daily = historic_performance.historic_scores(inputs, operated, day_starts)
        result[1, rows] = daily[period.day_index(starts)]
    return result


def _score(
    measured: MeasuredIntervals, historic: Floats, abandoned: Floats, score_flags: Ints
) -> tuple[Floats, Ints]:
    score = interval_scoring.final_score(measured.score, measured.stand_in, historic)
    score_flags = score_flags | QualityFlag.NO_HISTORIC_SCORE.where(np.isnan(score))
    return interval_scoring.after_abandoning(score, abandoned), score_flags * (abandoned != 1)


def _share(inputs: Inputs, assignments: Assignments, intervals: Intervals) -> tuple[Floats, Ints]:
    """A resource without settings is estimated at the statement's share, or else 1."""
    timeline = inputs.timeline(intervals.start)
    share = timeline.of([parameters.ownership_share for parameters in timeline.choices])
    if inputs.resource.document:
        return share, np.zeros(len(intervals), np.int64)
    stated = assignments.stated(assignments.statement.determinants.share, intervals)
    return first_known(stated, share), QualityFlag.UNDESCRIBED.where(known(share))


def _with_stray_products(
    inputs: Inputs, assignments: Assignments, period: Period, rows: SettledIntervals
) -> SettledIntervals:
    """Add an incomplete row for RegUp or RegDn MW on a day whose rule set has no such product."""
    if inputs.what_if or not assignments.split_products:
        return rows
    start = np.arange(period.start, period.end, clock.INTERVAL)
    single = np.array([len(inputs.rule_set(day).products) == 1 for day in period.days()])
    start = start[single[period.day_index(start)]]
    tables = [rows]
    for product in (Product.UP, Product.DOWN):
        seconds = np.full(len(start), clock.INTERVAL)
        intervals = Intervals(start, seconds, np.full(len(start), int(product)))
        assigned = assignments.only(product)
        (mw,) = assigned.over(intervals, assigned.mw)
        blank = rows.picked(np.full(len(intervals), -1))
        stray = replace(blank, intervals=intervals, determinants=replace(blank.determinants, mw=mw))
        tables.append(replace(stray, quality_flags=QualityFlag.WRONG_PRODUCT.where(mw > 0))[mw > 0])
    joined = SettledIntervals.join(tables)
    return joined[np.argsort(joined.intervals.key, kind="stable")]


def _unknown_days(
    inputs: Inputs, asked: Period, occupied: Period, assigned: list[Assigned]
) -> tuple[date, ...]:
    told = {version.day for version in inputs.statement_versions(Report.CREDITS, asked)}

    def is_assigned(day: date) -> bool:
        return any(len(each.between(clock.day_start(day), clock.day_end(day))) for each in assigned)

    told.update(filter(is_assigned, occupied.days()))
    untold = (day for day in asked.days() if day not in told)
    return tuple(day for day in untold if not inputs.resource.on(day).retired)
