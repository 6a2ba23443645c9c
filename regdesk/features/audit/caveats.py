"""What to weigh before an incident is claimed.

An `18` may be 18.0 that lost its zero in Excel, or 18.4 rounded. The dollars can tell which.
"""

from dataclasses import replace

import numpy as np

from regdesk.core import clock, money, quality
from regdesk.core.arrays import Bools, Ints
from regdesk.features.audit import variance
from regdesk.features.audit.compare import firm_determinants
from regdesk.features.audit.result import AuditRows
from regdesk.features.settlement.assignments import Assignments
from regdesk.features.settlement.result import Settlement
from regdesk.model.causes import INPUTS, Cause
from regdesk.model.settings import Tolerances
from regdesk.pjm.credits import BillingDeterminants

_DUST = 1e-9


def without_rounding(rows: AuditRows, tolerances: Tolerances) -> AuditRows:
    """Clears the flags where ours rounds to the printed value, and ours alone gives what was paid.

    The remaining flags that such rounding could explain are marked `by_rounding`.
    """
    at = np.flatnonzero(rows.flagged.any(axis=1) & rows.listed)
    if not len(at):
        return rows
    some = rows[at]
    theirs, ours = some.theirs, firm_determinants(some.ours)
    rounds = np.zeros_like(some.flagged)
    unrounded, slack = {}, {}
    for cause, names in INPUTS.items():
        beyond = np.zeros(len(at), bool)
        for name in names:
            our, their = getattr(ours, name), getattr(theirs.determinants, name)
            fine, coarse = getattr(theirs.rounding, name), getattr(theirs.coarse, name)
            same, near = (np.abs(our - their) <= limit + _DUST for limit in (fine, coarse))
            unrounded[name] = np.where(near & ~same, our, their)
            slack[name] = np.where(same, fine, coarse)
            rounds[:, cause] |= near & ~same
            beyond |= ~near
        rounds[:, cause] &= ~beyond

    def adds_up(determinants: BillingDeterminants, rounding: BillingDeterminants) -> Bools:
        printed = replace(theirs, determinants=determinants, rounding=rounding)
        ratio_slack = np.nan_to_num(some.ours.ratios.slack)
        split = variance.split(some.intervals, printed, ours, ratio_slack, tolerances)
        return ~split.flagged[:, Cause.ARITHMETIC]

    miscalculated = some.flagged[:, Cause.ARITHMETIC]
    paid_on_ours = adds_up(BillingDeterminants(**unrounded), theirs.rounding)
    could_add_up = adds_up(theirs.determinants, BillingDeterminants(**slack))
    rounds[:, Cause.ARITHMETIC] = True
    flagged, by_rounding = rows.flagged.copy(), np.zeros_like(rows.flagged)
    flagged[at] &= ~(rounds & (miscalculated & paid_on_ours)[:, None])
    by_rounding[at] = rounds & (paid_on_ours | (miscalculated & could_add_up))[:, None]
    return replace(rows, flagged=flagged, by_rounding=by_rounding & flagged)


_STOPS_SHORT = (
    "The assignments cover only part of this day, and the time before their first row or after"
    " their last counts as not assigned. If they were cut short, import the rest."
)
_BEYOND_ESTIMATE = {
    Cause.SCORE: "Our score is an estimate here, such as the historic score that PJM's rule gives"
    " at the start of an assignment. The printed score is far from both that and the measured one.",
    Cause.MILEAGE_RATIO: "The signal has gaps, so our ratio is only a lower bound. The printed one"
    " is well below it, and at least these dollars are due.",
}
REVIEW = {
    Cause.SCORE: "The telemetry is missing or rough here, and the printed score is far from our"
    " estimate. Check the plant's log for a trip before you claim it.",
    Cause.LOC: "Our LOC credit is only an estimate here, but PJM paid under half of what any method"
    " gives. Supply what the Not checked list asks for.",
}
_FEW_DIGITS = (
    "The statement prints an input with so few digits that its rounding could explain this. If it"
    " was saved from Excel, import PJM's own file."
)


def of_run(
    settlement: Settlement, rows: AuditRows, run: Ints, cause: Cause, unsaid: dict[str, Ints]
) -> tuple[str, ...]:
    """Return why a run's dollars are not certain. `unsaid` is from `unsaid_mw`."""
    caveats = []
    if cause in _BEYOND_ESTIMATE and not rows.checked[run, cause].all():
        caveats.append(_BEYOND_ESTIMATE[cause])
    if rows.theirs.impossible[run].any():
        caveats.append("The statement prints an impossible score, share or MW. Ours stands in.")
    if cause == Cause.MW and not rows.parts[run, cause].any():
        caveats.append("The MW agrees, but not how much of it is pool-scheduled.")
    if repeated := int((rows.theirs.listings[run] > 1).sum()):
        which = "this interval" if len(run) == 1 else f"{repeated:,} of these intervals"
        caveats.append(
            f"The statement lists {which} more than once. Its MW and credits are shown added up."
        )
    if cause == Cause.SCORE and (rows.ours.abandoned[run] > 0).any():
        caveats.append("Our score is 0 for the time after the resource de-assigned itself.")
    if cause == Cause.SCORE and _has_gaps(rows, run):
        caveats.append("The telemetry has gaps in that hour, and our score rests on what is left.")
    if cause == Cause.SCORE and quality.about("mw").within(rows.ours.quality_flags[run]).any():
        caveats.append(
            "Our score is measured against MW that was not checked, so the MW may be what is wrong."
            " Import the assignments."
        )
    if cause == Cause.MISSING_FROM_STATEMENT:
        explained = (flag.reason for flag in quality.rows_by_flag(rows.ours.quality_flags[run]))
        caveats += [str(why) for why in explained if why.figure != "loc"]
    if cause == Cause.ARITHMETIC:
        unprinted = [
            input.title
            for input, names in INPUTS.items()
            if any(np.isnan(getattr(rows.theirs.determinants, name)[run]).any() for name in names)
        ]
        if unprinted:
            caveats.append(f"The cause may be what the statement omits: {', '.join(unprinted)}.")
    if cause == Cause.LOC and settlement.settings.interpretations.loc_method == "by-date":
        billed, by_method = rows.billed_loc_cents[run].sum(), rows.loc_by_method[run].sum(axis=0)
        low, high = (money.money_text(end - billed) for end in (by_method.min(), by_method.max()))
        if low != high:
            caveats.append(f"No LOC method is adopted; the three give from {low} to {high}.")
    if cause == Cause.LOC and _lacks_regulation_limits(
        settlement, int(rows.intervals.start[run[0]])
    ):
        caveats.append("No reg_min or no reg_max is given, so the economic limit stands in.")
    if cause != Cause.LOC and rows.offset_unsure[run].any():
        caveats.append(
            "The MW is pool-scheduled and its LOC credit was not checked, so make-whole may"
            " change the net dollars."
        )
    near = np.abs(rows.intervals.start - rows.intervals.start[run[0]]) <= clock.HOUR
    if rows.in_finding[near].any() and not rows.in_finding[run, cause].any():
        caveats.append("This time is also in a set-up finding; fix that first.")
    if rows.by_rounding[run, cause].any():
        caveats.append(_FEW_DIGITS)
    if cause in (Cause.MW, Cause.SCORE, Cause.LOC):
        reach = 0 if cause == Cause.MW else clock.HOUR  # Scores and LOC rest on the hour's MW too.
        start, end = rows.intervals.start[run[0]] - reach, rows.intervals[run].end[-1] + reach
        caveats += [text for text, at in unsaid.items() if ((at >= start) & (at < end)).any()]
    return tuple(caveats)


def _has_gaps(rows: AuditRows, run: Ints) -> bool:
    """In the run's clock hours, since the mean signal that a score divides by is the hour's."""
    first, last = rows.intervals.start[run[[0, -1]]] // clock.HOUR * clock.HOUR
    hours = slice(*np.searchsorted(rows.intervals.start, [first, last + clock.HOUR]))
    return bool((rows.ours.measured.data_share[hours] < 0.95).any())


def unsaid_mw(assignments: Assignments, rows: AuditRows) -> dict[str, Ints]:
    """By caveat, the start of each interval that is flagged for MW which no file really denies."""
    intervals = rows.intervals[rows.flagged[:, Cause.MW]]
    if not len(intervals):
        return {}
    spans = zip(intervals.start.tolist(), intervals.end.tolist(), strict=True)
    found = {_STOPS_SHORT: np.array([assignments.beyond_the_table(*span) for span in spans])}
    for wiped in assignments.files.wiped():
        within = (intervals.start < wiped.end) & (intervals.end > wiped.start)
        found[wiped.text] = within | found.get(wiped.text, False)
    return {text: intervals.start[chosen] for text, chosen in found.items()}


def _lacks_regulation_limits(settlement: Settlement, moment: int) -> bool:
    energy = settlement.resource.on(clock.day_of(moment)).energy
    return bool(energy.schedules) and None in (energy.reg_min, energy.reg_max)
