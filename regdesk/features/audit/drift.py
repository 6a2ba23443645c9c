"""Finds biases that stay inside the tolerances but add up over the period."""

import numpy as np

from regdesk.core.arrays import Bools, Floats, Ints, divide, known
from regdesk.core.clock import HOUR
from regdesk.core.money import Amount, money_text
from regdesk.features.audit.result import AuditRows, Drift
from regdesk.features.audit.score_fit import ScoreModel
from regdesk.features.settlement.result import Settlement
from regdesk.model.causes import INPUTS, Cause

LEAST_CENTS = 500
"""A bias that adds up to less than this is not worth a reader's time."""
LEAST_SIGMAS = 3.5
"""How far the hours on one side must outnumber those on the other, against tosses of a coin."""
LEAST_ONE_SIDED = 0.25
"""The share of the hours' dollars that must be left after opposite ones cancel."""


def is_drift(start: Ints, cents: Floats, evidence: Floats) -> bool:
    """Whether the `cents` of the intervals that begin at `start` lean one way beyond chance.

    `evidence` is what is left of them where printed digits cannot be the reason. Hours are
    counted, not intervals, which share their hour's inputs, nor dollars, which follow price spikes.
    """
    total = cents.sum()
    if not abs(total) >= LEAST_CENTS:
        return False
    hour = (start - start[0]) // HOUR
    sides = np.sign(np.bincount(hour, evidence)) * np.sign(total)
    beyond_chance = sides.sum() > LEAST_SIGMAS * np.sqrt(np.count_nonzero(sides))
    one_sided = abs(total) >= LEAST_ONE_SIDED * np.abs(np.bincount(hour, cents)).sum()
    return bool(beyond_chance and one_sided)


_OF_CREDITS = (Cause.ARITHMETIC, *INPUTS)
_DUST = 1e-9

_REMEDIES = {
    Cause.ARITHMETIC: "Ask PJM how it rounds credits; regdesk rounds each to the nearest cent.",
    Cause.SHARE: "Check that the resource's ownership_share has all its digits.",
    Cause.MW: "Compare the assignments with PJM's, digit for digit.",
    Cause.SCORE: "Calibrate on the Rules page: an interpretation or the clock may explain it.",
    Cause.MILEAGE_RATIO: "Check the historic mileage, and that the signal is not compressed.",
    Cause.PRICE: "Check that the prices are the final ones, with all their digits.",
    Cause.LOC: "Calibrate the LOC method on the Rules page before you claim it.",
}


def drifts(
    settlement: Settlement, rows: AuditRows, asked: Bools, models: dict[ScoreModel, Bools]
) -> list[Drift]:
    """Return the month's drifts, each with its dollars in the `asked` rows.

    What a set-up finding or a fitted way of scoring accounts for is left to that.
    """
    quiet = rows.examined & ~rows.flagged
    quiet[:, Cause.LOC] &= (
        rows.intervals.per_period(np.where(rows.flagged.any(axis=1), 1.0, 0)) == 0
    )
    # Where make-whole applies, the LOC credit gives back what the other credits gain.
    made_whole = rows.intervals.per_period(np.nan_to_num(rows.billed_loc_cents)) > 0
    given_back = np.nan_to_num(rows.ours.make_whole.pool_share) * made_whole
    parts = np.nan_to_num(rows.parts)
    for model, under in models.items():
        if model.interpretations:
            parts[under] -= rows.explained[under]
    credits = parts[:, _OF_CREDITS].sum(axis=1)
    parts[:, Cause.LOC] += rows.intervals.per_period(credits * given_back) * rows.intervals.leads
    real = {cause: _beyond_printed_digits(rows, cause) for cause in INPUTS}

    found = []
    for cause in (*_OF_CREDITS, Cause.LOC):
        within, cents = quiet[:, cause], parts[:, cause]
        if rows.in_finding[:, cause].any() or not (within & asked).any():
            continue
        if is_drift(
            rows.intervals.start[within], cents[within], _evidence(rows, parts, real, cause)[within]
        ):
            net = cents if cause == Cause.LOC else cents * (1 - given_back)
            found.append(_drift(settlement, rows, cause, within & asked, cents, net))
    return found


def _beyond_printed_digits(rows: AuditRows, cause: Cause) -> Bools:
    result = np.zeros(len(rows), bool)
    for name in INPUTS[cause]:
        slack = np.nan_to_num(rows.ours.ratios.slack) if cause == Cause.MILEAGE_RATIO else 0.0
        gap = np.abs(getattr(rows.shadow, name) - getattr(rows.theirs.determinants, name))
        result |= gap > getattr(rows.theirs.rounding, name) + slack + _DUST
    return result


def _evidence(rows: AuditRows, parts: Floats, real: dict[Cause, Bools], cause: Cause) -> Floats:
    """A cause's cents, without what the rounding of a printed input could have made."""
    cents = parts[:, cause]
    if cause == Cause.LOC:
        return cents * (np.abs(cents) > 1)
    if cause in INPUTS:
        return cents * real[cause]
    # A rounded input moves the arithmetic part one way and its own part as far the other way.
    rounded = sum(parts[:, each] * ~beyond for each, beyond in real.items())
    return np.asarray((cents + rounded) * rows.checked[:, list(INPUTS)].all(axis=1))


def _drift(
    settlement: Settlement, rows: AuditRows, cause: Cause, within: Bools, cents: Floats, net: Floats
) -> Drift:
    total, net_total = round(cents[within].sum()), round(net[within].sum())
    any_method = cause == Cause.LOC and settlement.settings.interpretations.loc_method == "by-date"
    bounds = "the range of the three methods" if any_method else "its tolerance"
    summary = (
        f"{cause.title} stays inside {bounds} but leans one way over"
        f" {within.sum():,} intervals{_average(rows, cause, within)}."
        f" PJM paid {money_text(abs(total))} {'less' if total > 0 else 'more'} than expected."
    )
    if net_total != total:
        summary += f" After make-whole, about {money_text(net_total, signed=True)} is left."
    elif rows.offset_unsure[within].any():
        summary += " The LOC credit was not checked, and make-whole may have offset some of it."
    if any_method:
        summary += " No LOC method is adopted, and another may explain it all."
    return Drift(
        resource=settlement.resource,
        cause=cause,
        start=int(rows.intervals.start[within][0]),
        end=int(rows.intervals.end[within][-1]),
        intervals=int(within.sum()),
        amount=Amount(total),
        net=Amount(net_total),
        summary=summary,
        remedy=_REMEDIES[cause],
    )


def _average(rows: AuditRows, cause: Cause, within: Bools) -> str:
    """How the input of ours that differs most compares with the statement's."""
    shares = []
    for name in INPUTS.get(cause, ()):
        ours, theirs = getattr(rows.shadow, name), getattr(rows.theirs.determinants, name)
        both = within & known(ours - theirs)
        shares.append(float(np.nan_to_num(divide((ours - theirs)[both].sum(), theirs[both].sum()))))
    share = max(shares, key=abs, default=0.0)
    side = "above" if share > 0 else "below"
    return f": on average ours is {abs(share):.2%} {side} the statement's" if share else ""
