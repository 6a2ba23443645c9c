"""Flags that may come only from a statement's printing an input with very few digits.

An `18` may be 18.0 that lost its zero in Excel, or 18.4 rounded. The dollars can tell which.
"""

from dataclasses import replace

import numpy as np

from regdesk.jobs.audit.compare import firm_terms
from regdesk.jobs.audit.result import Compared
from regdesk.market import variance
from regdesk.market.arrays import Bools
from regdesk.market.credits import Terms
from regdesk.market.settings import Tolerances
from regdesk.market.variance import INPUTS, Cause

_DUST = 1e-9


def without_rounding(rows: Compared, tolerances: Tolerances) -> tuple[Compared, Bools]:
    """Clears the flags where ours rounds to the printed value, and ours alone gives what was paid.

    Also returns, by slot and cause, the remaining flags that such rounding could explain.
    """
    at = np.flatnonzero(rows.flagged.any(axis=1) & rows.listed)
    if not len(at):
        return rows, np.zeros_like(rows.flagged)
    some = rows[at]
    theirs, ours = some.theirs, firm_terms(some.ours)
    rounds = np.zeros_like(some.flagged)
    unrounded, slack = {}, {}
    for cause, names in INPUTS.items():
        beyond = np.zeros(len(at), bool)
        for name in names:
            our, their = getattr(ours, name), getattr(theirs.terms, name)
            fine, coarse = getattr(theirs.rounding, name), getattr(theirs.coarse, name)
            same, near = (np.abs(our - their) <= limit + _DUST for limit in (fine, coarse))
            unrounded[name] = np.where(near & ~same, our, their)
            slack[name] = np.where(same, fine, coarse)
            rounds[:, cause] |= near & ~same
            beyond |= ~near
        rounds[:, cause] &= ~beyond

    def adds_up(terms: Terms, rounding: Terms) -> Bools:
        printed = replace(theirs, terms=terms, rounding=rounding)
        ratio_slack = np.nan_to_num(some.ours.ratios.slack)
        split = variance.split(some.slots, printed, ours, ratio_slack, tolerances)
        return ~split.flagged[:, Cause.ARITHMETIC]

    miscalculated = some.flagged[:, Cause.ARITHMETIC]
    paid_on_ours = adds_up(Terms(**unrounded), theirs.rounding)
    could_add_up = adds_up(theirs.terms, Terms(**slack))
    rounds[:, Cause.ARITHMETIC] = True
    flagged, doubtful = rows.flagged.copy(), np.zeros_like(rows.flagged)
    flagged[at] &= ~(rounds & (miscalculated & paid_on_ours)[:, None])
    doubtful[at] = rounds & (paid_on_ours | (miscalculated & could_add_up))[:, None]
    return replace(rows, flagged=flagged), doubtful & flagged
