"""Tells PJM's mistakes from what follows from the user's set-up, or from how PJM scores."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from regdesk.core.arrays import Bools, Floats, Ints, divide, known, robust_spread
from regdesk.core.clock import HOUR, SAMPLE, Period, day_of
from regdesk.core.money import Amount
from regdesk.core.quality import QualityFlag
from regdesk.features.audit.result import (
    AuditRows,
    Drift,
    ScoringFinding,
    SetupFinding,
    consecutive,
)
from regdesk.features.audit.score_fit import SIGMAS, ScoreModel
from regdesk.features.settlement.inputs import Inputs
from regdesk.model.causes import INPUTS, Cause
from regdesk.model.intervals import Intervals
from regdesk.model.resource import Resource
from regdesk.model.settings import SETTINGS

_REMEDIES = {
    Cause.ARITHMETIC: "Check the statement's column mapping, and whether its MW is already your"
    " share (statement_shows_share).",
    Cause.SHARE: "Check the resource's ownership_share.",
    Cause.MW: "Check the assignments' units, clock and resource, and whether the statement's MW is"
    " already your share (statement_shows_share).",
    Cause.SCORE: "Check the telemetry's sign, units, basepoint and clock, then calibrate the"
    " interpretations on the Rules page.",
    Cause.MILEAGE_RATIO: "Check the telemetry's clock, the signal's scale, the historic mileage,"
    " and whether the resource follows RegA or RegD.",
    Cause.PRICE: "Check that the prices are the final regulation prices, in the right time zone.",
    Cause.LOC: "Check the energy curve, limits, ramp rate, offer and pricing node, then calibrate"
    " the LOC method on the Rules page.",
    Cause.MISSING_FROM_STATEMENT: "Check that the statement is whole, and that the assignments are"
    " this resource's, on the right clock.",
    Cause.TIME_SHIFT: "Check the statement's time zone, and whether its times end or begin"
    " intervals.",
}


def set_up_findings(
    resource: Resource, month: Period, rows: AuditRows, asked: Bools
) -> list[SetupFinding]:
    """Return one finding for the month's flags that point to the set-up, if any are `asked` for."""
    touched = rows.in_finding.any(axis=1) & asked
    if not touched.any():
        return []
    counts = rows.in_finding.sum(axis=0)
    causes = sorted((cause for cause in Cause if counts[cause]), key=lambda cause: -counts[cause])
    lead, others = causes[0], ", ".join(cause.title for cause in causes[1:])
    checked = max(counts[lead], rows.examined[:, lead].sum())
    summary = (
        f"{lead.title} is flagged in {counts[lead]:,} of {checked:,} checked intervals"
        f"{_typical(rows[rows.in_finding[:, lead]], lead)}, judged by {month}. That points to the"
        " set-up rather than to PJM, so it is not listed as incidents."
    )
    return [
        SetupFinding(
            resource=resource,
            causes=tuple(causes),
            start=int(rows.intervals.start[touched].min()),
            end=int(rows.intervals.end[touched].max()),
            intervals=int(touched.sum()),
            amount=Amount.of(np.where(rows.in_finding, rows.claims, 0.0)[asked].T),
            summary=summary + (f" Probably for the same reason: {others}." if others else ""),
            remedy=_REMEDIES[lead],
        )
    ]


def scoring_findings(
    inputs: Inputs,
    month: Period,
    rows: AuditRows,
    asked: Bools,
    models: dict[ScoreModel, Bools],
    by_scoring: Floats,
    drifts: list[Drift],
) -> Iterator[ScoringFinding]:
    """Yield what each model of PJM's scores explains, unless it is how we score already."""
    settings = inputs.settings
    for model, under in models.items():
        own = under & asked & rows.listed
        gaps = np.abs(rows.shadow.score - rows.theirs.determinants.score)
        excused = under & (gaps > settings.tolerances.score) & ~rows.flagged.any(axis=1)
        if not own.any():
            continue
        start, end = int(rows.intervals.start[own].min()), int(rows.intervals.end[own].max())
        in_use = inputs.resource.on(day_of(rows.intervals.start[under][-1])).link_delay_on_grid_s
        fitted = vars(model.interpretations or settings.interpretations)
        changed = {k: v for k, v in fitted.items() if v != getattr(settings.interpretations, k)}
        ways = _ways(model, in_use, changed)
        # Readings that are held between slow ones look just like a link delay.
        if QualityFlag.FILLED_READINGS.within(rows.ours.quality_flags[under]).mean() > _RARE / 2:
            if not excused.any():
                continue
            ways, summary = [], f"PJM's scores for {month} differ from those of slow telemetry."
            remedy = QualityFlag.FILLED_READINGS.reason.remedy
        elif ways:
            summary = f"PJM's scores for {month} fit the telemetry with {'; '.join(ways)}."
            remedy = "Calibrate on the Rules page to adopt that."
            if model.varies:
                remedy = "The audit allows for it. No single delay describes a link that varies."
        elif excused.any() and not any(each.cause is Cause.SCORE for each in drifts):
            summary = f"PJM's scores for {month} scatter around ours by {model.scatter:.3f}."
            remedy = "Nothing needs doing: PJM scores its own copy of the telemetry."
        else:
            continue
        low, delay, high = model.delays_s
        amount = Amount.of(by_scoring[under & asked])
        yield ScoringFinding(
            resource=inputs.resource,
            month=month,
            start=start,
            end=end,
            intervals=int(own.sum()),
            amount=amount,
            material=bool(ways) and abs(amount.cents or 0) >= 100 * settings.min_dollars,
            link_delay_s=delay if ways else None,
            varying_s=(low, high) if ways and model.varies else None,
            may_be_latency=model.may_be_latency,
            interpretations=changed if ways else {},
            summary=f"{summary} That explains {amount.text(signed=True)} of the variance, and is"
            " not a claim.",
            remedy=remedy,
        )


def _ways(model: ScoreModel, delay_in_use: int, changed: dict[str, object]) -> list[str]:
    """Return a phrase for each way in which the model scores otherwise than the settings do."""
    ways = [f"{SETTINGS[k].title.lower()}: {SETTINGS[k].choices[v]}" for k, v in changed.items()]
    low, delay, high = model.delays_s
    if model.interpretations is None or (delay == delay_in_use and not model.varies):
        return ways
    text = f"a link delay of {delay} s" + (
        f", varying from {low} to {high} s" if model.varies else ""
    )
    if model.may_be_latency:
        text += f" (or {SAMPLE} s less, if PJM makes no allowance for latency)"
    return [text, *ways]


def _typical(rows: AuditRows, cause: Cause) -> str:
    """The two sides' values in a typical one of these rows."""
    if cause not in INPUTS:
        return ""
    ours, theirs = (
        getattr(determinants, INPUTS[cause][0])
        for determinants in (rows.shadow, rows.theirs.determinants)
    )
    both = np.flatnonzero(known(ours - theirs))
    if len(both) == 0:
        return ""
    middle = both[np.argsort(np.abs(ours - theirs)[both])[len(both) // 2]]
    return f" (typically ours {ours[middle]:,.5g} against the statement's {theirs[middle]:,.5g})"


MOST = 0.5
"""A cause that is flagged in more than this share of the checked time points to the set-up."""
SHORTEST_SET_UP = 2 * HOUR
"""With less flagged time than this, nothing is taken for a pattern."""
SCATTERED = (0.2, 12)
"""So does one flagged in this share and this many separate runs, as a wrong interpretation is."""
KNOCK_ON = (0.05, 6)
"""Beside a set-up mistake, this much of another cause is taken to follow from it."""
SPOILS = {
    Cause.MW: (Cause.SCORE, Cause.LOC, Cause.MISSING_FROM_STATEMENT),
    Cause.SCORE: (Cause.LOC,),
    Cause.MILEAGE_RATIO: (Cause.LOC,),
    Cause.MISSING_FROM_STATEMENT: (Cause.MW,),
}
"""On a day with a set-up mistake in one cause, these rest on the same suspect input."""
GROSS, _RARE = 0.1, 0.1
"""A gross error is this share of its credit from the typical difference, in few enough rows."""
_LEAST_TELLING_CENTS = 50
_RECURRING = 0.5
"""Outliers that come this many times a day belong to the set-up, as at each change of MW."""


def with_set_up(rows: AuditRows, period: Period) -> AuditRows:
    """Mark a month's flags that point to the set-up. A gross error among them stays an incident.

    Such an error claims only the cents beyond the difference that is typical of its cause.
    """
    day = period.day_index(rows.intervals.start)
    # Where the statement has the resource's other days, no set-up explains a day with no rows.
    unpaid_day = ~np.isin(day, day[rows.listed]) & (rows.listed & rows.assigned).any()
    flagged = rows.flagged & ~unpaid_day[:, None]
    examined = (rows.examined | rows.flagged) & ~unpaid_day[:, None]
    suspect = _from_set_up(rows.intervals, flagged, examined, day)
    explained = rows.explained.copy()
    claims = np.nan_to_num(rows.claims)
    # Each part is the step from what the causes before it make of the paid credits.
    paid = np.where(rows.listed, rows.theirs.credits.total, 0.0)
    after = paid[:, None] + np.where(np.arange(len(Cause)) == Cause.LOC, 0.0, claims).cumsum(axis=1)
    after[:, Cause.LOC] = rows.statement_cents + claims[:, Cause.LOC]
    size = np.maximum(np.abs(after), np.abs(after - claims))
    shares = np.where(size >= _LEAST_TELLING_CENTS, divide(claims, size), np.nan)
    steady = False
    for cause in np.argsort(-suspect.sum(axis=0), kind="stable").tolist():
        among = suspect[:, cause] & known(shares[:, cause])
        if cause == Cause.TIME_SHIFT or not among.any():
            continue
        if among.sum() >= SCATTERED[1]:
            typical, spread = (
                float(np.median(shares[among, cause])),
                robust_spread(shares[among, cause]),
            )
            steady = steady or SIGMAS * spread < GROSS < abs(typical)
        elif steady:  # A few flags of another cause do not follow from a constant factor.
            typical, spread = 0.0, 0.0
        else:
            continue
        gross = among & (np.abs(shares[:, cause] - typical) > max(SIGMAS * spread, GROSS))
        rare = typical == 0 or gross.sum() <= _RARE * among.sum()
        if (
            rare
            and len(consecutive(rows.intervals, gross))
            < _RECURRING * len(np.unique(day)) + KNOCK_ON[1]
        ):
            suspect[gross, cause] = False
            explained[gross, cause] += np.rint(
                after[gross, cause] * typical / (1 + min(typical, 0) + 1e-12)
            )
    return replace(rows, in_finding=suspect, explained=explained)


def _from_set_up(intervals: Intervals, flagged: Bools, checked: Bools, day_index: Ints) -> Bools:
    """Return which flags, by interval and cause, point to the set-up and not to PJM."""

    def exceeds(cause: int, rows: Bools, share: float, least_runs: int) -> bool:
        hit = flagged[:, cause] & rows
        seconds = intervals.seconds[hit].sum()
        if seconds <= share * intervals.seconds[checked[:, cause] & rows].sum():
            return False
        return len(consecutive(intervals, hit)) >= least_runs and (
            least_runs > 1 or seconds > SHORTEST_SET_UP
        )

    causes = np.flatnonzero(flagged.any(axis=0)).tolist()
    everywhere = np.ones(len(intervals), bool)
    result = np.zeros_like(flagged)
    for cause in causes:
        if exceeds(cause, everywhere, MOST, 1) or exceeds(cause, everywhere, *SCATTERED):
            result[:, cause] = True
            continue
        busy_days = np.flatnonzero(np.bincount(day_index, flagged[:, cause]) >= SCATTERED[1])
        for day in busy_days:
            result[day_index == day, cause] = exceeds(cause, day_index == day, *SCATTERED)
    suspect = np.asarray(result.any(axis=1))
    in_set_up = result & flagged
    for source, spoiled in SPOILS.items():
        result[:, spoiled] |= np.isin(day_index, day_index[in_set_up[:, source]])[:, None]
    for cause in causes:
        if exceeds(cause, suspect, *KNOCK_ON):
            result[suspect, cause] = True
    return np.asarray(result & flagged)
