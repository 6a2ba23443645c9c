"""Ranks the interpretations of the RegD mileage ratio and of lost opportunity cost."""

import itertools

import numpy as np

from regdesk.core import quality
from regdesk.core.arrays import Floats, known, position
from regdesk.core.quality import QualityFlag
from regdesk.features.audit import variance
from regdesk.features.calibration.fit import FEWEST_ROWS, HALF_A_MISS, PrintedFigure
from regdesk.features.calibration.result import FitTarget, Ranking, Skipped, rank
from regdesk.features.calibration.sides import BothSides
from regdesk.features.settlement.assignments import Assignments
from regdesk.features.settlement.inputs import Inputs
from regdesk.features.settlement.job import settle_inputs
from regdesk.features.settlement.make_whole import cents_by_method
from regdesk.features.settlement.result import SettledIntervals
from regdesk.model.causes import Cause
from regdesk.model.resource import HAS_SHOULDERS
from regdesk.model.settings import SETTINGS, SettingValues, Tolerances
from regdesk.pjm.formula import Needed
from regdesk.pjm.opportunity import METHODS

_USUAL = Tolerances()
_CENT = 0.01

_NO_RATIOS = Skipped(
    FitTarget.MILEAGE_RATIO,
    f"Fewer than {FEWEST_ROWS} intervals have both the statement's mileage ratio and ours.",
    "Import the regulation credits report, and Data Miner's reg_market_results for RegA's mileage.",
)
_NO_LOC = Skipped(
    FitTarget.LOC,
    f"Fewer than {FEWEST_ROWS} intervals have a LOC credit that could be checked.",
    "Import the regulation lost opportunity cost credits report; the Audit page lists what else"
    " is missing.",
)


def rank_ratios(sides: BothSides) -> Ranking | Skipped | None:
    """Rank the choices of RegA floor, or return None if the resource never followed RegD."""
    inputs, rows, period = sides.inputs, sides.rows, sides.period
    regd = np.array([inputs.has_regd_ratio(day) for day in period.days()])
    if not regd.any():
        return None
    theirs = rows.theirs.determinants.mileage_ratio
    estimates = quality.about("mileage_ratio") & ~QualityFlag.REGA_PEGGED
    estimated = estimates.within(rows.ours.quality_flags)
    wanted = regd[period.day_index(rows.intervals.start)] & known(theirs) & ~estimated
    tried = [{"rega_floor": choice} for choice in SETTINGS["rega_floor"].choices]
    settled = [_settled(sides, values) for values in tried]
    slack = np.nan_to_num([each.ratios.slack for each in settled]).min(axis=0)
    printed = printed_ratios(sides, slack)
    in_use = {"rega_floor": inputs.settings.interpretations.rega_floor}
    ours = np.array([each.determinants.mileage_ratio[wanted] for each in settled])
    return rank(FitTarget.MILEAGE_RATIO, tried, ours, printed[wanted], in_use) or _NO_RATIOS


def printed_ratios(sides: BothSides, slack: Floats) -> PrintedFigure:
    """Return the statement's ratio in each audit row. `slack` allows for Data Miner's rounding."""
    theirs, tolerances = sides.rows.theirs, sides.inputs.settings.tolerances
    ratio = theirs.determinants.mileage_ratio
    rounding = theirs.rounding.mileage_ratio + slack + 1e-9
    scale = HALF_A_MISS * _USUAL.ratio_share * np.abs(ratio) + 1e-6
    tolerance = tolerances.ratio_share * np.abs(ratio) + rounding
    return PrintedFigure(sides.rows.intervals.start, ratio, rounding, scale, tolerance)


def rank_loc(sides: BothSides) -> Ranking | Skipped | None:
    """Rank the interpretations of LOC, or return None if none bears on this resource.

    The other credits are the statement's, so a wrong score or price counts against no method.
    """
    if not (options := _loc_options(sides)):
        return None
    inputs, rows = sides.inputs, sides.audit.rows
    determinants = variance.stages(rows.theirs.determinants, rows.shadow)[Cause.ARITHMETIC]
    methods = options.get("loc_method", [inputs.settings.interpretations.loc_method])
    others = {name: choices for name, choices in options.items() if name != "loc_method"}
    by_date = np.array([METHODS.index(method) for method in _methods_by_date(sides)])
    by_date = by_date[sides.period.day_index(rows.intervals.start)]
    tried, dollars = [], []
    for chosen in itertools.product(*others.values()):
        values = dict(zip(others, chosen, strict=True))
        owed = _settled(sides, values).make_whole
        cents = cents_by_method(
            rows.intervals, determinants, owed.pool_share, owed.offer_per_mwh, owed.lost
        )
        for method in methods:
            column = by_date if method == "by-date" else METHODS.index(method)
            tried.append({name: (values | {"loc_method": method})[name] for name in options})
            dollars.append(cents[np.arange(len(rows)), column] / 100)

    ours, billed = np.array(dollars), rows.billed_loc_cents / 100
    checked = rows.examined[:, Cause.LOC] & rows.listed & ~rows.flagged[:, Cause.MW]
    wanted = checked & ((billed != 0) | (ours > 0).any(axis=0))
    rounding, scale = np.full(len(rows), _CENT + 1e-9), HALF_A_MISS * _allowed(_USUAL, billed)
    tolerance = _allowed(inputs.settings.tolerances, billed)
    printed = PrintedFigure(rows.intervals.start, billed, rounding, scale, tolerance)[wanted]
    stored = {name: getattr(inputs.settings.interpretations, name) for name in options}
    ranking = rank(FitTarget.LOC, tried, ours[:, wanted], printed, stored, by_date=methods[0])
    return ranking or _NO_LOC


def _allowed(tolerances: Tolerances, billed: Floats) -> Floats:
    return np.maximum(tolerances.loc_dollars, tolerances.loc_share * np.abs(billed))


def _loc_options(sides: BothSides) -> dict[str, list[str]]:
    """Return the choices of each interpretation that bears on this unit, the default first."""
    inputs, settlement, options = sides.inputs, sides.settlement, {}
    if settlement.energy is None:
        return {}
    if not settlement.energy.unit.hydro.all():
        usual = set(_methods_by_date(sides))
        default = usual.pop() if len(usual) == 1 else "by-date"
        options["loc_method"] = list(dict.fromkeys([default, *METHODS]))
    if any(settlement.resource.on(day).kind in HAS_SHOULDERS for day in settlement.period.days()):
        options["shoulders"] = list(SETTINGS["shoulders"].choices)
    if any(inputs.in_force(day).needs(Needed.LOC_DIVISOR) for day in settlement.period.days()):
        options["loc_score_adjusted"] = list(SETTINGS["loc_score_adjusted"].choices)
    return options


def _methods_by_date(sides: BothSides) -> list[str]:
    return [sides.inputs.in_force(day)["loc_method"].name for day in sides.period.days()]


def _settled(sides: BothSides, values: SettingValues) -> SettledIntervals:
    """Return the settlement under other interpretations, on the rows of `sides`."""
    inputs, period = sides.inputs, sides.period
    settings = inputs.settings.with_values(values)
    if settings == inputs.settings:
        return sides.rows.ours
    trial = Inputs(inputs.ws, inputs.resource, settings=settings)
    rows = settle_inputs(trial, Assignments(trial, period), period).rows
    return rows.picked(position(rows.intervals.key, sides.rows.intervals.key))
