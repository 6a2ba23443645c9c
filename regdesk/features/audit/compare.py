"""Lines the statement up with the settlement, interval by interval, and splits the variance."""

from dataclasses import replace

import numpy as np

from regdesk.core import quality
from regdesk.core.arrays import Bools, Floats, Ints, known, position, union, unknown
from regdesk.core.clock import Period
from regdesk.features.audit import variance
from regdesk.features.audit.result import AuditRows, RowShape
from regdesk.features.settlement.inputs import Inputs
from regdesk.features.settlement.result import SettledIntervals, Settlement
from regdesk.features.settlement.statement_rows import StatementRows, intervals_of, paid
from regdesk.model.assigned import Origin
from regdesk.model.causes import INPUTS, Cause
from regdesk.model.intervals import Intervals
from regdesk.model.line_items import LOC, Credits
from regdesk.model.products import Product
from regdesk.model.settings import Tolerances
from regdesk.model.statement import Report
from regdesk.pjm.credits import BillingDeterminants
from regdesk.pjm.opportunity import METHODS

_MISSING = Cause.MISSING_FROM_STATEMENT


def compare(rows: AuditRows, settlement: Settlement, tolerances: Tolerances) -> AuditRows:
    """Split the rows' variance into every part but the LOC credit's, which `loc.with_loc` adds."""
    intervals, ours, listed = rows.intervals, rows.ours, rows.listed
    firm = firm_determinants(ours)
    none_held = ~rows.assigned & rows.shape.fits & _unassigned(settlement, intervals)
    firm = replace(firm, mw=np.where(none_held, 0.0, firm.mw))
    # An hour's credit under five-minute rules is no product of the hour's mean inputs.
    usable = np.where(rows.shape.length, np.arange(len(intervals)), -1)
    printed = replace(rows.theirs, determinants=rows.theirs.determinants.picked(usable))
    ratio_slack = np.nan_to_num(ours.ratios.slack)
    split = variance.split(intervals, printed, firm, ratio_slack, tolerances)

    missing = rows.assigned & rows.covered & ~listed
    parts = np.where(listed[:, None], split.parts, 0.0)
    parts[missing, _MISSING] = ours.credits.total[missing]
    flagged = split.flagged & listed[:, None]
    flagged[:, Cause.MW] |= _moved_between_kinds(rows, firm, tolerances)
    flagged[:, _MISSING] = missing & ~(np.abs(parts[:, _MISSING]) <= 1)
    checked = np.where(listed[:, None], split.checked, (rows.covered | ~rows.assigned)[:, None])
    checked[listed, _MISSING] = known(firm.mw)[listed]
    return replace(
        rows,
        shadow=BillingDeterminants.where(listed | none_held, split.shadow, ours.determinants),
        shadow_credits=Credits.where(listed, split.credits, ours.credits),
        parts=parts,
        flagged=flagged,
        checked=checked,
    )


def _moved_between_kinds(
    rows: AuditRows, firm: BillingDeterminants, tolerances: Tolerances
) -> Bools:
    """Return where the MW agrees, but not how much of it is pool-scheduled and so made whole."""
    theirs = rows.theirs
    allowed = tolerances.mw + theirs.rounding.mw
    pool_gap = np.abs(firm.mw * rows.ours.make_whole.pool_share - theirs.pool_mw)
    agrees = np.abs(firm.mw - theirs.determinants.mw) <= allowed
    return np.asarray(agrees & (pool_gap > allowed) & theirs.prints_split & rows.shape.fits)


def firm_determinants(rows: SettledIntervals) -> BillingDeterminants:
    """Our inputs, unknown where they are only estimates."""
    firm: dict[str, Floats] = {}
    for cause, names in INPUTS.items():
        estimated = quality.about(cause.label, "rule_set").within(rows.quality_flags)
        firm |= {
            name: np.where(estimated, np.nan, getattr(rows.determinants, name)) for name in names
        }
    return BillingDeterminants(**firm)


def lined_up(
    inputs: Inputs, settlement: Settlement, statement: StatementRows, period: Period
) -> AuditRows:
    """Both sides of some of the settlement's days on the same intervals, with nothing compared."""
    theirs = statement[statement.intervals.during(period)]
    ours = settlement.rows[settlement.rows.intervals.during(period)]
    theirs = theirs[_says_something(theirs, ours.intervals)]
    loc_days = inputs.statement(Report.LOC, period)
    loc_intervals, loc_cents = intervals_of(loc_days), paid(loc_days, LOC)
    daily = _daily_shape(inputs, period, theirs.intervals, loc_intervals)
    loc_intervals, loc_cents = loc_intervals[loc_cents != 0], loc_cents[loc_cents != 0]
    ours = ours[daily.fits[period.day_index(ours.intervals.start)]]

    loc_only = loc_intervals[
        position(union(ours.intervals.start, theirs.intervals.start), loc_intervals.start) < 0
    ]
    every = Intervals.join([ours.intervals, theirs.intervals, loc_only])
    intervals = every[np.unique(every.key, return_index=True)[1]]
    our_index, their_index = (
        position(side.intervals.key, intervals.key) for side in (ours, theirs)
    )
    day = period.day_index(intervals.start)
    covered, loc_covered = (_covers(inputs, period, report)[day] for report in Report)
    billed_loc = np.bincount(
        np.searchsorted(intervals.start, loc_intervals.start), loc_cents, len(intervals)
    )
    ours = replace(ours.picked(our_index), intervals=intervals)
    count, by_cause = len(intervals), (len(intervals), len(Cause))
    return AuditRows(
        intervals=intervals,
        shape=daily[day],
        assigned=our_index >= 0,
        ours=ours,
        listed=their_index >= 0,
        theirs=replace(theirs.picked(their_index), intervals=intervals),
        covered=covered,
        loc_covered=loc_covered,
        shadow=ours.determinants,
        shadow_credits=ours.credits,
        billed_loc_cents=np.where(loc_covered, billed_loc, np.nan),
        shadow_loc_cents=unknown(count),
        loc_by_method=unknown((count, len(METHODS))),
        fitted_score=unknown(count),
        parts=np.zeros(by_cause),
        explained=np.zeros(by_cause),
        offsets=np.zeros(by_cause),
        offset_unsure=np.zeros(count, bool),
        flagged=np.zeros(by_cause, bool),
        checked=np.zeros(by_cause, bool),
        by_rounding=np.zeros(by_cause, bool),
        in_finding=np.zeros(by_cause, bool),
        material=np.zeros(by_cause, bool),
    )


def _says_something(rows: StatementRows, assigned: Intervals) -> Bools:
    """A row of zeros counts as none, unless it scores an assigned interval: its MW is wrong."""
    paid = (rows.credits.table != 0).any(axis=0)
    priced = rows.determinants.capability_price != 0
    scored = (
        priced & (rows.determinants.score > 0) & (position(assigned.key, rows.intervals.key) >= 0)
    )
    return np.asarray(paid | (rows.determinants.mw != 0) | scored)


def _daily_shape(inputs: Inputs, period: Period, credited: Intervals, loc: Intervals) -> RowShape:
    rule_sets = [inputs.rule_set(day) for day in period.days()]
    seconds = np.array([rule_set.settled_seconds for rule_set in rule_sets])
    single = np.array([Product.BOTH in rule_set.products for rule_set in rule_sets])
    day, loc_day = period.day_index(credited.start), period.day_index(loc.start)

    def never(days: Ints, wrong: Bools) -> Bools:
        return np.asarray(np.bincount(days, wrong, len(rule_sets)) == 0)

    return RowShape(
        length=never(day, credited.seconds != seconds[day]),
        product=never(day, (credited.product == Product.BOTH) != single[day]),
        loc_length=never(loc_day, loc.seconds != seconds[loc_day]),
    )


def _covers(inputs: Inputs, period: Period, report: Report) -> Bools:
    days = {version.day for version in inputs.statement_versions(report, period)}
    return np.array([day in days for day in period.days()])


def _unassigned(settlement: Settlement, intervals: Intervals) -> Bools:
    """Whether our own assignments say that nothing was held in each interval."""
    result = np.zeros(len(intervals), bool)
    for product, assigned in settlement.assigned.items():
        rows = intervals.product == product
        (share,) = assigned.over(
            intervals[rows], (assigned.mw == 0) & (assigned.origin != Origin.STATEMENT)
        )
        result[rows] = share > 1 - 1e-6
    stray = quality.QualityFlag.WRONG_PRODUCT.within(settlement.rows.quality_flags)
    return result & ~np.isin(intervals.start, settlement.rows.intervals.start[stray])
