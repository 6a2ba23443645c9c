"""Decides which differences of a calendar month are flagged, and which of their cents are claimed.

Every verdict rests on the whole month, so the period that a user picks changes none.
"""

from dataclasses import dataclass, replace
from datetime import date

import numpy as np

from regdesk.core import quality
from regdesk.core.arrays import Bools, Floats, divide, first_known, known, robust_spread, unknown
from regdesk.core.clock import Period
from regdesk.core.quality import QualityFlag
from regdesk.features.audit import events
from regdesk.features.audit.caveats import without_rounding
from regdesk.features.audit.compare import compare, firm_determinants
from regdesk.features.audit.findings import MOST, with_set_up
from regdesk.features.audit.loc import with_loc
from regdesk.features.audit.result import AuditRows
from regdesk.features.audit.score_fit import SIGMAS, ScoreModel, ScoreRange, fit_scores
from regdesk.features.settlement.assignments import Assignments
from regdesk.features.settlement.inputs import Inputs
from regdesk.features.settlement.result import Settlement
from regdesk.model.causes import DETERMINANTS, INPUTS, Cause
from regdesk.model.line_items import Credits
from regdesk.model.settings import Tolerances
from regdesk.pjm import credits

FAR_FROM_ESTIMATE = 0.15
"""How far a printed score, or share of a mileage ratio, may be from our estimate of it."""
_BY_RULE = QualityFlag.UNSCORED_START | QualityFlag.SHORT_ASSIGNMENT | QualityFlag.QUIET_SIGNAL
"""Where PJM's own rule gives the historic score."""
_CLOSE = _BY_RULE | QualityFlag.PARTIAL_MEAN_SIGNAL | QualityFlag.BORROWED_PARTS
"""The estimates of a score that are close enough to be a bound."""
_STRAY_MILEAGE = 0.5
"""How much mileage [ΔMW/MW] a slow recording can move into an interval from the one before."""
_WIDEST_TOLERANCE = 3
"""How many times its tolerance the scatter of a month may widen that of a ratio or LOC credit."""
_FEWEST_ROWS = 48


@dataclass(frozen=True, eq=False)
class JudgedMonth:
    rows: AuditRows
    models: dict[ScoreModel, Bools]
    """How PJM scored the month, under each of its score formulas, with the rows of each."""
    by_scoring: Floats
    """The cents of each row's variance that those models explain."""


def judge(
    inputs: Inputs, assignments: Assignments, settlement: Settlement, rows: AuditRows, month: date
) -> JudgedMonth:
    """Compare a month's rows by the user's settings, and again as PJM was found to score them.

    The first comparison gives the variance, and the second the flags and the claims. If an input
    of ours then looks wrongly set up, a third takes the statement's value in its place.
    """
    tolerances, ours = settlement.settings.tolerances, rows.ours
    own = _compared(rows, settlement, tolerances)
    moved = events.shifted(own, tolerances)
    models, expected, margin = _score_models(inputs, assignments, settlement, own, moved, month)
    bounded = _beyond_estimates(own, expected) & ~moved[:, None]
    if not (models or own.flagged.any() or bounded.any()):
        return JudgedMonth(own, models, np.zeros(len(own)))
    widened = _widened(own, tolerances, moved)
    if bounded.any():
        rows = _taking_as_firm(rows, bounded)
    if bounded.any() or widened != tolerances:
        own = _compared(rows, settlement, widened)

    fitted, fitted_score = own, own.fitted_score
    if models:
        printed, firm = rows.theirs.determinants.score, known(firm_determinants(own.ours).score)
        firm &= ~bounded[:, Cause.SCORE] & (rows.ours.abandoned == 0) & known(margin)
        within = _within(own, expected, margin, tolerances)
        score = np.where(within, printed, first_known(expected.likeliest, own.shadow.score))
        rows = _with_inputs(rows, score=np.where(firm, score, rows.ours.determinants.score))
        fitted, fitted_score = (
            _compared(rows, settlement, widened),
            np.where(firm, expected.likeliest, np.nan),
        )
    by_scoring = np.nan_to_num(own.variance_cents - fitted.variance_cents)

    shifts = np.where(moved, int(Cause.TIME_SHIFT), -1)
    screened = with_set_up(events.joined(fitted, shifts), settlement.period)
    distrusted, rest = _wrongly_set_up(screened), screened
    set_aside = distrusted & screened.in_finding
    if set_aside.any():
        rest = events.joined(_compared(_as_printed(rows, distrusted), settlement, widened), shifts)
    lead = events.cancelling(rest)
    own, rest = events.joined(events.joined(own, shifts), lead), events.joined(rest, lead)
    # Parts that were joined belong to the finding if any of them did.
    others = screened.in_finding & ~set_aside
    others = (
        np.where((lead >= 0)[:, None], others.any(axis=1, keepdims=True), others) & rest.flagged
    )
    claims = _capped(rest, own, set_aside) - np.where((lead >= 0)[:, None], 0.0, screened.explained)
    judged = replace(
        own,
        ours=ours,
        fitted_score=fitted_score,
        flagged=rest.flagged | set_aside,
        checked=own.checked & ~bounded,
        offsets=np.where(set_aside, screened.offsets, rest.offsets),
        explained=np.nan_to_num(own.parts - np.where(set_aside, screened.parts, claims)),
        by_rounding=screened.by_rounding,
        in_finding=set_aside | others,
    )
    return JudgedMonth(judged, models, by_scoring)


def _wrongly_set_up(rows: AuditRows) -> Bools:
    """Return, by row and cause, the inputs that a finding has in most of the month's rows.

    Where the statement's own arithmetic is in a finding too, its inputs are no better than ours.
    """
    most = rows.in_finding.sum(axis=0) > MOST * rows.examined.sum(axis=0)
    most &= np.isin(np.arange(len(Cause)), list(INPUTS))
    gross = rows.flagged & ~rows.in_finding
    return np.asarray(most & ~gross & ~rows.in_finding[:, [Cause.ARITHMETIC]])


def _as_printed(rows: AuditRows, distrusted: Bools) -> AuditRows:
    """Take the statement's value for each input of ours that is distrusted."""
    ours, theirs = vars(rows.ours.determinants), vars(rows.theirs.determinants)
    taken = {
        name: np.where(distrusted[:, each.cause] & known(theirs[name]), theirs[name], ours[name])
        for name, each in DETERMINANTS.items()
    }
    return _with_inputs(rows, **taken)


def _capped(rows: AuditRows, own: AuditRows, set_aside: Bools) -> Floats:
    """Return the parts of `rows`, but never a claim of more than `own` expects.

    A row with an input that is set aside has no expectation of ours to go by.
    """
    paid = np.where(own.listed, own.theirs.credits.total, 0.0)
    most = np.where(set_aside.any(axis=1), np.nan, own.shadow_credits.total - np.minimum(paid, 0))
    capped = rows.flagged & (np.arange(len(Cause)) != Cause.LOC) & (most >= 0)[:, None]
    return np.where(capped, np.fmin(rows.parts, most[:, None]), rows.parts)


def _compared(rows: AuditRows, settlement: Settlement, tolerances: Tolerances) -> AuditRows:
    split = without_rounding(compare(rows, settlement, tolerances), tolerances)
    return with_loc(split, settlement, tolerances)


def _score_models(
    inputs: Inputs,
    assignments: Assignments,
    settlement: Settlement,
    rows: AuditRows,
    moved: Bools,
    month: date,
) -> tuple[dict[ScoreModel, Bools], ScoreRange, Floats]:
    """Return the models, each row's range of scores, and its margin (NaN without a model)."""
    theirs = rows.theirs.determinants
    printed = np.where((theirs.mw != 0) & rows.shape.fits & ~moved, theirs.score, np.nan)
    ours = np.where(rows.ours.abandoned == 0, firm_determinants(rows.ours).score, np.nan)
    wanted = (rows.flagged.any(axis=1) & known(ours)) | _far_from_estimate(rows, _CLOSE)
    days = settlement.period.days_at(rows.intervals.start)
    daily = [(each.rule_set, each["score"]) for each in map(inputs.in_force, days)]
    day = np.unique(settlement.period.day_index(rows.intervals.start), return_inverse=True)[1]
    models: dict[ScoreModel, Bools] = {}
    scores, margin = unknown((3, len(rows))), unknown(len(rows))
    for formula in dict.fromkeys(daily):
        under = np.array([each == formula for each in daily])[day] & rows.covered
        if not under.any():
            continue
        columns = rows.intervals[under], ours[under], printed[under], wanted[under]
        model, expected = fit_scores(inputs, assignments, month, *columns)
        scores[:, under] = list(vars(expected).values())
        if model:
            models[model], margin[under] = under | models.get(model, False), model.margin
    return models, ScoreRange(*scores), margin


def _within(rows: AuditRows, expected: ScoreRange, margin: Floats, tolerances: Tolerances) -> Bools:
    """Return where the printed score is one that PJM's way of scoring could have given."""
    printed = rows.theirs.determinants.score
    allowed = np.fmax(margin, tolerances.score) + 1e-9
    outside = (printed < expected.low - allowed) | (printed > expected.high + allowed)
    # A forfeit costs the whole credit, so the tolerance does not excuse one. Only the scatter does.
    paid, at_least, at_most = (
        ~credits.is_forfeited(rows.intervals, score)
        for score in (printed, expected.low - margin, expected.high + margin)
    )
    outside |= known(expected.low) & (paid != at_least) & (paid != at_most)
    return np.asarray(known(printed) & ~outside)


def _with_inputs(rows: AuditRows, **inputs: Floats) -> AuditRows:
    determinants = replace(rows.ours.determinants, **inputs)
    paid = Credits(*credits.credit_cents(rows.intervals, determinants))
    return replace(rows, ours=replace(rows.ours, determinants=determinants, credits=paid))


def _far_from_estimate(rows: AuditRows, reasons: QualityFlag) -> Bools:
    """Return where our score is an estimate for these reasons alone, and PJM's is far from it."""
    flags = rows.ours.quality_flags & quality.about("score", "rule_set")
    theirs = rows.theirs.determinants
    far = np.abs(theirs.score - rows.ours.determinants.score) > FAR_FROM_ESTIMATE
    return np.asarray(
        far & (flags != 0) & (flags & ~int(reasons) == 0) & (theirs.mw > 0) & rows.shape.fits
    )


def _beyond_estimates(rows: AuditRows, measured: ScoreRange) -> Bools:
    """Return, by row and cause, the printed inputs that an estimate of ours still rules out."""
    theirs, result = rows.theirs.determinants, np.zeros_like(rows.flagged)
    is_measured = np.abs(theirs.score - measured.likeliest) <= FAR_FROM_ESTIMATE
    result[:, Cause.SCORE] = _far_from_estimate(rows, _CLOSE) & ~is_measured
    # A gap in the signal can only lower an interval's mileage. RegD's ratio has two mileages.
    flags = rows.ours.quality_flags & quality.about("mileage_ratio", "rule_set")
    at_least = (flags == QualityFlag.MILEAGE_UNDERSTATED) & ~known(rows.ours.measured.rega_mileage)
    at_least &= rows.ours.ratios.mileage == rows.ours.measured.mileage
    certain = 1 - FAR_FROM_ESTIMATE - divide(_STRAY_MILEAGE, rows.ours.ratios.mileage)
    lowest = certain * rows.ours.determinants.mileage_ratio
    result[:, Cause.MILEAGE_RATIO] = at_least & (theirs.mileage_ratio < lowest) & rows.shape.fits
    return result


def _taking_as_firm(rows: AuditRows, bounded: Bools) -> AuditRows:
    flags = rows.ours.quality_flags
    for cause in Cause:
        flags = flags & ~quality.about(cause.label).where(bounded[:, cause])
    return replace(rows, ours=replace(rows.ours, quality_flags=flags))


def _widened(rows: AuditRows, tolerances: Tolerances, moved: Bools) -> Tolerances:
    """Return the tolerances, with those of the ratio and LOC widened to the month's scatter."""

    def widened(cause: Cause, shares: Floats, tolerance: float) -> float:
        shares = shares[rows.examined[:, cause] & known(shares) & ~moved]
        scatter = robust_spread(shares) if len(shares) >= _FEWEST_ROWS else 0.0
        return float(np.clip(SIGMAS * scatter, tolerance, _WIDEST_TOLERANCE * tolerance))

    ratios = divide(rows.shadow.mileage_ratio, rows.theirs.determinants.mileage_ratio) - 1
    # What the other causes give back through make-whole is no scatter of the LOC credit.
    with_offsets = rows.parts[:, Cause.LOC] - rows.offsets[:, Cause.SCORE]
    locs = divide(
        np.where(rows.billed_loc_cents > 100 * tolerances.loc_dollars, with_offsets, np.nan),
        rows.billed_loc_cents,
    )
    return replace(
        tolerances,
        ratio_share=widened(Cause.MILEAGE_RATIO, ratios, tolerances.ratio_share),
        loc_share=widened(Cause.LOC, locs, tolerances.loc_share),
    )


def to_review(rows: AuditRows, period: Period, tolerances: Tolerances) -> Floats:
    """Return, by row and cause, the cents at stake where only a rough estimate of ours disagrees.

    They are no claim, since the plant may have tripped in a gap. NaN marks the other rows.
    """
    result = unknown(rows.flagged.shape)
    rough = _far_from_estimate(rows, quality.about("score")) & ~_far_from_estimate(rows, _CLOSE)
    # With no telemetry on a day, the historic score says nothing about any one interval.
    day = period.day_index(rows.intervals.start)
    rough &= np.isin(day, day[known(rows.ours.measured.score)])
    estimate = replace(rows.shadow, score=rows.ours.determinants.score)
    at_stake = credits.total_credit_cents(rows.intervals, estimate) - rows.shadow_credits.total
    result[:, Cause.SCORE] = np.where(rough, at_stake, np.nan)
    least, billed = rows.loc_by_method.min(axis=1), rows.billed_loc_cents
    far = (billed < least / 2) & (least - billed > 100 * tolerances.loc_dollars)
    unchecked = rows.listed & ~rows.checked[:, Cause.LOC] & rows.shape.fits & rows.shape.loc_length
    result[:, Cause.LOC] = np.where(unchecked & far, least - billed, np.nan)
    return np.where(rows.flagged[:, [Cause.TIME_SHIFT]], np.nan, result)
