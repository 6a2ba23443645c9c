"""Puts MW, score, ratio and prices together into credits."""

from dataclasses import dataclass, replace
from datetime import date

import numpy as np

from regdesk.jobs import standing
from regdesk.jobs.assignments import Assignments
from regdesk.jobs.inputs import Inputs
from regdesk.jobs.measure import Measured, measure
from regdesk.jobs.settle.energy import energy_side
from regdesk.jobs.settle.make_whole import make_whole
from regdesk.jobs.settle.notes import notes
from regdesk.jobs.settle.prices import clearing_prices
from regdesk.jobs.settle.ratios import ratios
from regdesk.jobs.settle.result import Rows, Settlement
from regdesk.market import clock, credits, edges
from regdesk.market.arrays import (
    Columns,
    Floats,
    Ints,
    divide,
    first_known,
    known,
    pick,
    position,
    unknown,
)
from regdesk.market.assigned import Assigned, Origin
from regdesk.market.clock import Period
from regdesk.market.credits import Slots, Terms
from regdesk.market.doubts import Doubt
from regdesk.market.historic import Operated
from regdesk.market.resource import Resource
from regdesk.market.rules import Product, RuleSet
from regdesk.progress import Progress, quiet
from regdesk.records import Report
from regdesk.workspace import Workspace
from regdesk.workspace.settings import is_simulated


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
    inputs: Inputs, assignments: Assignments, period: Period, progress: Progress = quiet
) -> Settlement:
    every_slot, every_measured, score_doubts = measure(inputs, assignments, period, progress)
    held = _held(assignments, every_slot)
    wanted = held.mw > 0
    slots, measured, held = every_slot[wanted], every_measured[wanted], held[wanted]

    historic, daily_historic = _historic(inputs, assignments, period, slots, measured, progress)
    score, row_doubts = _score(measured, historic, held.abandoned, score_doubts[wanted])
    ratio = ratios(inputs, period, every_slot, every_measured, wanted, progress)
    capability_price, mileage_price, price_doubts = clearing_prices(inputs, period, slots)
    share, share_doubts = _share(inputs, assignments, slots)
    terms = Terms(share, held.mw, score, ratio.ratio, capability_price, mileage_price)

    energy = None
    if held.pool_share.any() and any(p.sells_energy for _, p in inputs.resource.history):
        energy = energy_side(inputs, assignments, period, every_slot, every_measured)
    working, loc_doubts = make_whole(
        inputs, period, slots, terms, measured, held.pool_share, daily_historic, energy
    )
    row_doubts |= held.doubts | ratio.doubts | price_doubts | share_doubts | loc_doubts
    rows = Rows(
        *(slots, terms, measured, historic, held.abandoned, ratio, working),
        *credits.credit_cents(slots, terms),
        loc_cents=working.cents_by_method[np.arange(len(slots)), working.method],
        doubts=row_doubts,
    )
    narrow = energy and energy.narrow_range_error(inputs.resource.name, slots[held.pool_share > 0])
    products = {product for day in period.days() for product in inputs.rule_set(day).products}
    assigned = {product: assignments.of(product) for product in products}
    return Settlement(
        resource=inputs.resource,
        period=period,
        settings=inputs.settings,
        what_if=inputs.what_if,
        simulated=is_simulated(inputs.ws),
        rows=_with_stray_products(inputs, assignments, period, rows).compact(),
        assigned=assigned,
        energy=energy,
        unknown_days=_unknown_days(inputs, period, list(assigned.values())),
        notes=notes(inputs, period),
        errors=(narrow,) if narrow else (),
    )


@dataclass(frozen=True, eq=False)
class _Held(Columns):
    mw: Floats
    pool_share: Floats
    abandoned: Floats
    doubts: Ints


def _held(assignments: Assignments, slots: Slots) -> _Held:
    """Time-weighted over each slot. An AReg channel's pool-scheduled share is the statement's."""
    table = np.zeros((6, len(slots)))
    for product in map(Product, set(slots.product.tolist())):
        rows, assigned = slots.product == product, assignments.of(product)
        table[:, rows] = assigned.over(
            slots[rows],
            assigned.mw,
            np.where(assigned.mw > 0, assigned.pool_mw, 0.0),
            assigned.abandoned * assigned.mw,
            assigned.origin == Origin.STATEMENT,
            assigned.origin == Origin.AREG,
            assigned.origin == Origin.TABLE,
        )
    mw, pool_mw, abandoned_mw, stated, telemetered, tabled = table
    printed = assignments.statement
    printed_share = divide(printed.pool_mw, printed.terms.mw)
    pool_share = first_known(
        divide(pool_mw, mw), pick(printed_share, position(printed.slots.key, slots.key))
    )
    gap = (stated == 0) & (telemetered + tabled < 1 - 1e-6)
    row_doubts = Doubt.MW_FROM_STATEMENT.where(stated > 0) | Doubt.MW_GAP.where(gap)
    return _Held(mw, pool_share, divide(abandoned_mw, mw), row_doubts)


def _historic(
    inputs: Inputs,
    assignments: Assignments,
    period: Period,
    slots: Slots,
    measured: Measured,
    progress: Progress,
) -> Floats:
    """The historic score at each slot's start, and at the start of its day."""
    result = unknown((2, len(slots)))
    day_starts = np.array([clock.day_start(day) for day in period.days()])
    for product in map(Product, set(slots.product.tolist())):
        before = standing.operated_before(inputs, period.first, product, progress)
        during = standing.operated_in(inputs, assignments, slots, measured, product)
        operated, rows = Operated.join([before, during]), slots.product == product
        result[0, rows] = standing.historic_scores(inputs, operated, slots.start[rows])
        daily = standing.historic_scores(inputs, operated, day_starts)
        result[1, rows] = daily[period.day_index(slots.start[rows])]
    return result


def _score(
    measured: Measured, historic: Floats, abandoned: Floats, score_doubts: Ints
) -> tuple[Floats, Ints]:
    score = edges.final_score(measured.score, measured.stand_in, historic)
    score_doubts = score_doubts | Doubt.NO_HISTORIC_SCORE.where(np.isnan(score))
    return edges.after_abandoning(score, abandoned), score_doubts * (abandoned != 1)


def _share(inputs: Inputs, assignments: Assignments, slots: Slots) -> tuple[Floats, Ints]:
    """A resource that nobody has described is estimated at the statement's share, or else 1."""
    timeline = inputs.timeline(slots.start)
    share = timeline.of([parameters.ownership_share for parameters in timeline.choices])
    if inputs.resource.document:
        return share, np.zeros(len(slots), np.int64)
    printed = assignments.statement
    stated = pick(printed.terms.share, position(printed.slots.key, slots.key))
    return first_known(stated, share), Doubt.UNDESCRIBED.where(known(share))


def _with_stray_products(
    inputs: Inputs, assignments: Assignments, period: Period, rows: Rows
) -> Rows:
    """Add an incomplete row for RegUp or RegDn MW on a day whose rule set has no such product."""
    if inputs.what_if or not assignments.split_products:
        return rows
    start = np.arange(period.start, period.end, clock.INTERVAL)
    single = np.array([len(inputs.rule_set(day).products) == 1 for day in period.days()])
    start = start[single[period.day_index(start)]]
    tables = [rows]
    for product in (Product.UP, Product.DOWN):
        slots = Slots(start, np.full(len(start), clock.INTERVAL), np.full(len(start), int(product)))
        assigned = assignments.only(product)
        (mw,) = assigned.over(slots, assigned.mw)
        blank = rows.picked(np.full(len(slots), -1))
        stray = replace(blank, slots=slots, terms=replace(blank.terms, mw=mw))
        tables.append(replace(stray, doubts=Doubt.WRONG_PRODUCT.where(mw > 0))[mw > 0])
    joined = Rows.join(tables)
    return joined[np.argsort(joined.slots.key, kind="stable")]


def _unknown_days(inputs: Inputs, period: Period, assigned: list[Assigned]) -> tuple[date, ...]:
    stated = {version.day for version in inputs.statement_versions(Report.CREDITS, period)}
    return tuple(
        day
        for day in period.days()
        if day not in stated
        and not any(
            len(each.between(clock.day_start(day), clock.day_end(day))) for each in assigned
        )
    )
