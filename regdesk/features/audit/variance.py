"""Splits the difference between our credits and the statement's into its causes.

Variance is shadow minus statement: positive means that PJM paid less than expected.
"""

from dataclasses import dataclass, replace

import numpy as np

from regdesk.core.arrays import Bools, Columns, Floats, first_known, known
from regdesk.features.settlement.statement_rows import PrintedCredits
from regdesk.model.causes import INPUTS, Cause
from regdesk.model.intervals import Intervals
from regdesk.model.line_items import Credits
from regdesk.model.settings import Tolerances
from regdesk.pjm import credits
from regdesk.pjm.credits import BillingDeterminants

_DUST = 1e-9


@dataclass(frozen=True, eq=False)
class Split(Columns):
    """Each table has a row for each interval and a column for each `Cause`."""

    parts: Floats
    """Cents. A row adds up to the interval's variance."""
    flagged: Bools
    checked: Bools
    shadow: BillingDeterminants
    """Our inputs, with the statement's in place of those that we lack."""
    credits: Credits


def stages(
    theirs: BillingDeterminants, ours: BillingDeterminants
) -> dict[Cause, BillingDeterminants]:
    """The statement's inputs, and then the same as each of ours replaces theirs in turn.

    An unknown input of ours keeps the statement's value; one that it does not print takes ours.
    """
    pairs = {name: (value, getattr(ours, name)) for name, value in vars(theirs).items()}
    determinants = BillingDeterminants(
        **{name: first_known(their, our) for name, (their, our) in pairs.items()}
    )
    determinants = replace(determinants, share=first_known(determinants.share, 1.0))
    result = {Cause.ARITHMETIC: determinants}
    for cause, names in INPUTS.items():
        changed = {name: first_known(pairs[name][1], getattr(determinants, name)) for name in names}
        determinants = result[cause] = replace(determinants, **changed)
    return result


def split(
    intervals: Intervals,
    printed: PrintedCredits,
    ours: BillingDeterminants,
    ratio_slack: Floats,
    tolerances: Tolerances,
) -> Split:
    """The parts of the credits' variance. `ours` is unknown where we lack or only estimate."""
    shape = (len(intervals), len(Cause))
    parts, off, checked = np.zeros(shape), np.zeros(shape, bool), np.ones(shape, bool)
    theirs, steps = printed.determinants, stages(printed.determinants, ours)
    cents = printed.credits.table
    for cause, determinants in steps.items():
        recomputed = np.array(credits.credit_cents(intervals, determinants))
        if cause == Cause.ARITHMETIC:
            checked[:, cause] = known(recomputed + cents).all(axis=0)
        recomputed = first_known(recomputed, cents)
        parts[:, cause], cents = (recomputed - cents).sum(axis=0), recomputed

    allowed = _allowed(theirs, printed.rounding, ratio_slack, tolerances)
    for cause, names in INPUTS.items():
        for name in names:
            our, their = getattr(ours, name), getattr(theirs, name)
            off[:, cause] |= np.abs(our - their) > getattr(allowed, name) + _DUST
            checked[:, cause] &= known(our) | (ours.mw == 0)
    forfeits = [
        credits.is_forfeited(intervals, determinants.score) for determinants in (ours, theirs)
    ]
    off[:, Cause.SCORE] |= (forfeits[0] != forfeits[1]) & known(ours.score + theirs.score)
    off[:, Cause.MW] |= (ours.mw == 0) & ~known(theirs.mw)
    start = steps[Cause.ARITHMETIC]
    off[:, Cause.ARITHMETIC] = _miscalculated(intervals, printed, start, ratio_slack, tolerances)
    flagged = off & (np.abs(parts) > 1)
    return Split(parts, flagged, checked, steps[Cause.PRICE], Credits(*cents))


def _allowed(
    theirs: BillingDeterminants,
    rounding: BillingDeterminants,
    ratio_slack: Floats,
    tolerances: Tolerances,
) -> BillingDeterminants:
    """How far each input of ours may be from the statement's."""
    nothing = np.zeros(len(theirs))
    ratio = tolerances.ratio_share * np.abs(theirs.mileage_ratio) + ratio_slack
    return BillingDeterminants(
        share=tolerances.share + rounding.share,
        mw=nothing + tolerances.mw,
        score=nothing + tolerances.score,
        mileage_ratio=ratio + rounding.mileage_ratio,
        capability_price=nothing + tolerances.price,
        mileage_price=nothing + tolerances.price,
    )


def _miscalculated(
    intervals: Intervals,
    printed: PrintedCredits,
    determinants: BillingDeterminants,
    ratio_slack: Floats,
    tolerances: Tolerances,
) -> Bools:
    """Whether a credit lies outside all that the statement's own inputs could have given.

    An input that it does not print is ours, and may be off by that input's tolerance.
    """
    unprinted = _allowed(determinants, printed.rounding, ratio_slack, tolerances)
    slack = {
        name: np.where(known(value), getattr(printed.rounding, name), getattr(unprinted, name))
        for name, value in vars(printed.determinants).items()
    }

    def nudged(direction: int) -> Floats:
        values = {
            name: value + direction * np.nan_to_num(slack[name]) * np.where(value < 0, -1, 1)
            for name, value in vars(determinants).items()
        }
        return np.array(credits.credit_cents(intervals, BillingDeterminants(**values)))

    ends = np.array(
        [nudged(-1), np.array(credits.credit_cents(intervals, determinants)), nudged(1)]
    )
    cents = printed.credits.table
    margin = tolerances.arithmetic_dollars * 100 + _DUST
    outside = (cents < ends.min(axis=0) - margin) | (cents > ends.max(axis=0) + margin)
    return np.asarray(outside.any(axis=0))
