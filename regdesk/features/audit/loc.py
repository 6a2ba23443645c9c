"""The LOC credit in the audit, and what other causes do to it.

Where make-whole applies, a higher capability or mileage credit lowers the LOC credit by as much.
"""

from dataclasses import dataclass, replace

import numpy as np

from regdesk.core import quality
from regdesk.core.arrays import Bools, Columns, Floats, Ints, divide, first_known, known
from regdesk.features.audit import variance
from regdesk.features.audit.compare import firm_determinants
from regdesk.features.audit.result import AuditRows
from regdesk.features.settlement.make_whole import cents_by_method
from regdesk.features.settlement.result import Settlement
from regdesk.model.causes import INPUTS, Cause
from regdesk.model.intervals import Intervals
from regdesk.model.settings import Tolerances
from regdesk.pjm.credits import BillingDeterminants


@dataclass(frozen=True, eq=False)
class Attributed(Columns):
    offsets: Floats
    """The cents of the LOC difference that belong to each flagged cause."""
    flagged: Bools
    """The LOC credit differs by more than all other causes and the tolerances explain."""


def attribute(
    difference: Floats,
    predicted: Floats,
    flagged: Bools,
    billed_cents: Floats,
    method: Ints,
    tolerances: Tolerances,
    *,
    adopted: bool,
) -> Attributed:
    """Share out `difference`, our LOC credit minus the statement's, by interval and method.

    `predicted`, by interval, method and cause, is how each cause should have moved the LOC credit.
    A cause gets no more than the difference that is really there. Unless a method is `adopted`,
    only a credit outside the range of all methods is flagged.
    """
    rows = np.arange(len(method))
    allowed = np.maximum(tolerances.loc_dollars * 100, tolerances.loc_share * np.abs(billed_cents))
    allowed = np.maximum(allowed, 1)[:, None]
    unexplained = difference - _within(predicted.sum(axis=2), difference)
    over, under = unexplained > allowed, unexplained < -allowed
    if adopted:
        is_off = (over | under)[rows, method]
    else:
        is_off = np.asarray(over.all(axis=1) | under.all(axis=1))
        misfit = np.abs(difference - predicted.sum(axis=2))
        fits = misfit <= allowed
        other_fits = ~fits[rows, method] & fits.any(axis=1)
        method = np.where(other_fits, np.where(fits, misfit, np.inf).argmin(axis=1), method)

    moves = np.where(flagged, predicted[rows, method], 0.0)
    expected = moves.sum(axis=1)
    explained = _within(expected, difference[rows, method])
    first_flagged = flagged & (flagged.cumsum(axis=1) == 1)
    shares = first_known(divide(moves, expected[:, None]), first_flagged)
    return Attributed(np.rint(shares * explained[:, None]), is_off)


def _within(expected: Floats, difference: Floats) -> Floats:
    """As much of `expected` as `difference` holds; all of it if nothing can be expected."""
    held = np.clip(expected, np.minimum(difference, 0), np.maximum(difference, 0))
    return first_known(held, difference)


_MISSING = Cause.MISSING_FROM_STATEMENT


def with_loc(rows: AuditRows, settlement: Settlement, tolerances: Tolerances) -> AuditRows:
    """Add the LOC part, and what each other flagged cause does to the LOC credit."""
    comparable = rows.shape.fits & rows.shape.loc_length
    intervals, whole = rows.intervals, rows.ours.make_whole
    every = np.arange(len(rows))
    pool_share = np.where(rows.shadow.mw == 0, 0.0, whole.pool_share)
    by_method = cents_by_method(intervals, rows.shadow, pool_share, whole.offer_per_mwh, whole.lost)
    ours = by_method[every, whole.method]

    # Where the statement has no row, no printed input can replace an estimate of ours.
    estimated = np.where(
        rows.listed,
        quality.about("loc").within(rows.ours.quality_flags),
        rows.ours.quality_flags != 0,
    )
    estimated = (estimated & (pool_share != 0)) | ~known(ours)
    checked = rows.loc_covered & comparable & (intervals.per_period(estimated * 1.0) == 0)
    their_pool_share = divide(rows.theirs.pool_mw, rows.theirs.determinants.mw)
    may_apply = np.where(rows.assigned, pool_share != 0, rows.listed & (their_pool_share != 0))
    may_apply = intervals.per_period(may_apply * 1.0) > 0
    billed = np.nan_to_num(rows.billed_loc_cents)
    difference = np.where(checked[:, None], by_method - billed[:, None], 0.0)

    flagged = rows.flagged.copy()
    lost_whole = rows.assigned & rows.covered & ~rows.listed & (intervals.per_period(ours) > 1)
    flagged[:, _MISSING] |= lost_whole
    in_period = np.column_stack([intervals.per_period(cause * 1.0) > 0 for cause in flagged.T])
    predicted = np.zeros((*by_method.shape, len(Cause)))
    if may_apply.any() or billed.any():
        predicted = _predicted(rows, settlement, pool_share, their_pool_share, by_method)
    adopted = settlement.settings.interpretations.loc_method != "by-date"
    attributed = attribute(
        *(difference, predicted, in_period, billed, whole.method),
        tolerances,
        adopted=adopted,
    )
    expected = np.where(in_period, np.nan_to_num(predicted[every, whole.method]), 0.0)
    on_leads = np.where(checked[:, None], attributed.offsets, expected)

    parts, all_checked = rows.parts.copy(), rows.checked.copy()
    parts[:, Cause.LOC] = difference[every, whole.method]
    moved = _to_first_flagged(intervals, flagged, on_leads)
    flagged[:, Cause.LOC] = checked & attributed.flagged
    moved[:, Cause.LOC] = np.where(flagged[:, Cause.LOC], -on_leads.sum(axis=1), 0.0)
    all_checked[:, Cause.LOC] = checked | ~(
        may_apply | (billed != 0) | (rows.loc_covered & ~comparable)
    )
    return replace(
        rows,
        shadow_loc_cents=np.where(rows.loc_covered & ~checked, billed, ours),
        loc_by_method=by_method,
        parts=parts,
        offsets=moved,
        offset_unsure=may_apply & ~checked,
        flagged=flagged,
        checked=all_checked,
    )


def _predicted(
    rows: AuditRows,
    settlement: Settlement,
    pool_share: Floats,
    their_pool_share: Floats,
    by_method: Floats,
) -> Floats:
    """Return, by interval, method and cause, how each input of ours moves the LOC credit."""
    intervals, whole = rows.intervals, rows.ours.make_whole
    firm = replace(firm_determinants(rows.ours), mw=rows.shadow.mw)
    steps = variance.stages(rows.theirs.determinants, firm)
    their_mw = np.where(rows.listed, steps[Cause.ARITHMETIC].mw, rows.shadow.mw)
    their_lost = whole.lost
    if settlement.energy is not None:
        extra = np.where(rows.assigned, np.nan_to_num(their_mw - rows.shadow.mw), 0.0)
        their_lost = (
            settlement.energy.lost_dollars(intervals, their_mw, extra) / whole.divisor[:, None]
        )
    # Only where the MW differs does the statement's split of it belong to that cause.
    same_mw = ~rows.flagged[:, Cause.MW]
    their_share = np.where(same_mw, pool_share, first_known(their_pool_share, pool_share))

    def credit(cause: Cause) -> Floats:
        determinants = BillingDeterminants.where(rows.listed, steps[cause], rows.shadow)
        share, lost = (their_share, their_lost) if cause < Cause.MW else (pool_share, whole.lost)
        return cents_by_method(intervals, determinants, share, whole.offer_per_mwh, lost)

    predicted = np.zeros((*by_method.shape, len(Cause)))
    first = before = credit(Cause.ARITHMETIC)
    for cause in INPUTS:
        after = credit(cause)
        predicted[:, :, cause], before = after - before, after
    made_whole = (first > 0) | (rows.billed_loc_cents > 0)[:, None]
    miscalculated = intervals.per_period(
        rows.parts[:, Cause.ARITHMETIC] * np.nan_to_num(pool_share)
    )
    predicted[:, :, Cause.ARITHMETIC] = np.where(made_whole, -miscalculated[:, None], 0.0)
    missing = rows.assigned & rows.covered & ~rows.listed
    if missing.any():
        listed_only = replace(rows.shadow, mw=np.where(missing, 0.0, rows.shadow.mw))
        without = cents_by_method(
            intervals, listed_only, pool_share, whole.offer_per_mwh, whole.lost
        )
        predicted[:, :, _MISSING] = by_method - without
    return np.where(intervals.leads[:, None, None], predicted, 0.0)


def _to_first_flagged(intervals: Intervals, flagged: Bools, on_leads: Floats) -> Floats:
    """Move each period's offset for a cause to the first product that is flagged for it."""
    lead = np.flatnonzero(intervals.leads)[np.cumsum(intervals.leads) - 1]
    taken = flagged[lead] & ~intervals.leads[:, None]
    return np.where(flagged & ~taken, np.rint(on_leads[lead]), 0.0)
