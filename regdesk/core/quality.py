"""Why a figure is only an estimate or is unknown, and what would settle it.

Each row carries a bit for each reason that applies to it, and each total those of its rows.
Cached scores hold these bits, so add a new flag at the end.
"""

from dataclasses import dataclass
from enum import IntFlag, auto

import numpy as np
from numpy.typing import ArrayLike

from regdesk.core.arrays import Bools, Ints


class QualityFlag(IntFlag):
    MW_FROM_STATEMENT = auto()
    MW_GAP = auto()
    UNDESCRIBED = auto()
    UNSCORED_START = auto()
    SHORT_ASSIGNMENT = auto()
    QUIET_SIGNAL = auto()
    TELEMETRY_GAP = auto()
    NO_BASEPOINT = auto()
    BORROWED_PARTS = auto()
    BASEPOINT_FROM_DISPATCH = auto()
    NO_HISTORIC_SCORE = auto()
    MILEAGE_UNDERSTATED = auto()
    OWN_HISTORIC_MILEAGE = auto()
    REGA_PEGGED = auto()
    SIGNAL_UNSTATED = auto()
    NO_MILEAGE = auto()
    NO_REGA_MILEAGE = auto()
    NO_HISTORIC_MILEAGE = auto()
    COARSE_PRICE = auto()
    NO_PRICE = auto()
    COARSE_LMP = auto()
    LMP_GAP = auto()
    ROUGH_SIGNAL = auto()
    NO_HYDRO_SCHEDULE = auto()
    NO_SPLIT = auto()
    NO_OFFER = auto()
    NO_SIGNAL = auto()
    NO_NODE = auto()
    NO_LMP = auto()
    NO_CURVE = auto()
    NO_SCHEDULE = auto()
    NO_LIMITS = auto()
    NO_RAMP = auto()
    NARROW_RANGE = auto()
    WRONG_PRODUCT = auto()
    FILLED_READINGS = auto()
    UNKNOWN_NEIGHBOUR = auto()
    NO_ASSIGNMENTS = auto()
    NO_STATEMENT = auto()
    ONLY_LOC_REPORT = auto()
    NO_LOC_REPORT = auto()
    NOT_IN_LOC_REPORT = auto()
    NOT_IN_REPORT = auto()
    NO_BILL = auto()
    STATEMENT_ROW_LENGTH = auto()
    STATEMENT_PRODUCT = auto()
    LOC_ROW_LENGTH = auto()
    BILLED_WITHOUT_ASSIGNMENT = auto()
    UNPRINTED_INPUT = auto()
    NOT_CHECKED = auto()
    PARTIAL_MEAN_SIGNAL = auto()
    NO_LOAD = auto()
    NO_MARKET_TOTALS = auto()
    PRELIMINARY_TOTALS = auto()
    FROM_SUMMARY = auto()
    NO_SELF_SCHEDULE = auto()
    NO_SUMMARY = auto()
    NO_TRADE_PRICE = auto()
    COARSE_RATIO = auto()

    def where(self, applies: ArrayLike) -> Ints:
        """Return this flag for the rows where it applies, and 0 for the rest."""
        return np.where(applies, self.value, 0).astype(np.int64)

    def within(self, quality_flags: Ints) -> Bools:
        """Return whether each row has any of these flags."""
        return np.asarray(quality_flags & self.value != 0)


NO_FLAGS = QualityFlag(0)


@dataclass(frozen=True)
class Explanation:
    figure: str
    """What it touches: `mw`, `share`, `score`, `mileage_ratio`, `price`, `loc` or `rule_set` of a
    settled row; a `charge` to load, or the `self_scheduled` MWh in it; or else a `total` or an
    `audit`."""
    cause: str
    remedy: str = ""

    def __str__(self) -> str:
        return f"{self.cause} {self.remedy}".strip()


_TELEMETRY = "Import 2 s telemetry for that time."
_MILEAGE_FEED = "Import Data Miner's reg_market_results"
_LMP_FEED = "Import Data Miner's rt_fivemin_hrl_lmps for the resource's node."
_PRICE_FEED = "Import five-minute prices from Data Miner's reserve_market_results."
_CREDITS_REPORT = "Import the regulation credits report from MSRS."
_ROW_LENGTH = "rows are not as long as the periods that the day's rule set settles."
_STANDS_IN = "so the historic score stands in."

EXPLANATIONS = {
    QualityFlag.MW_FROM_STATEMENT: Explanation(
        "mw", "The MW is the statement's own.", "Import assignments, or an AReg channel."
    ),
    QualityFlag.MW_GAP: Explanation(
        "mw", "The AReg channel has a gap.", "Import or type the assignments for that day."
    ),
    QualityFlag.UNDESCRIBED: Explanation(
        "share",
        "The resource has no settings, so its ownership share is not known.",
        "Import its resource file, or enter its settings on the Data page.",
    ),
    QualityFlag.UNSCORED_START: Explanation(
        "score", f"PJM does not score the start of an assignment, {_STANDS_IN}"
    ),
    QualityFlag.SHORT_ASSIGNMENT: Explanation(
        "score", f"The assignment is too short for PJM to score, {_STANDS_IN}"
    ),
    QualityFlag.QUIET_SIGNAL: Explanation("score", f"The signal hardly left zero, {_STANDS_IN}"),
    QualityFlag.TELEMETRY_GAP: Explanation(
        "score", f"Too few samples have both signal and output, {_STANDS_IN}", _TELEMETRY
    ),
    QualityFlag.PARTIAL_MEAN_SIGNAL: Explanation(
        "score",
        "The score divides by the mean size of the signal, and part of that signal is missing.",
        _TELEMETRY,
    ),
    QualityFlag.FILLED_READINGS: Explanation(
        "score",
        "The telemetry is compressed or slow, and the score depends on how it is filled in.",
        "Import the uncompressed 2 s signal and output.",
    ),
    QualityFlag.NO_BASEPOINT: Explanation(
        "score",
        f"There is output but no basepoint, {_STANDS_IN}",
        "Import a basepoint channel, or give the resource a constant basepoint_mw.",
    ),
    QualityFlag.BORROWED_PARTS: Explanation(
        "score",
        "Accuracy and delay need data beyond a gap or the assignment's end,"
        " so they come from the nearest period.",
    ),
    QualityFlag.BASEPOINT_FROM_DISPATCH: Explanation(
        "score",
        "The basepoint is worked out from economic dispatch and the ramp rate.",
        "Import a basepoint channel.",
    ),
    QualityFlag.NO_HISTORIC_SCORE: Explanation(
        "score", "There is no historic score to stand in.", "Give the resource a historic_score."
    ),
    QualityFlag.MILEAGE_UNDERSTATED: Explanation(
        "mileage_ratio",
        "The signal has gaps or is slower than 2 s, which understates its mileage.",
        "Import the uncompressed 2 s signal.",
    ),
    QualityFlag.OWN_HISTORIC_MILEAGE: Explanation(
        "mileage_ratio",
        "Historic mileage is the mean of your own telemetry, not PJM's figure.",
        f"{_MILEAGE_FEED}, or give the resource a historic_mileage.",
    ),
    QualityFlag.REGA_PEGGED: Explanation(
        "mileage_ratio",
        "RegA hardly moved in that hour, so the ratio uses PJM's floor for its mileage.",
    ),
    QualityFlag.SIGNAL_UNSTATED: Explanation(
        "mileage_ratio",
        "The resource has no settings, so it is taken to follow RegA.",
        "Import its resource file, or enter its settings on the Data page.",
    ),
    QualityFlag.COARSE_RATIO: Explanation(
        "mileage_ratio",
        "There is no signal, so the mileage ratio that PJM posted for the hour stands in.",
        _TELEMETRY,
    ),
    QualityFlag.NO_MILEAGE: Explanation(
        "mileage_ratio", "There is no signal to measure mileage from.", _TELEMETRY
    ),
    QualityFlag.NO_REGA_MILEAGE: Explanation(
        "mileage_ratio",
        "A RegD ratio needs RegA's mileage.",
        f"{_MILEAGE_FEED}, or telemetry with a rega_signal channel.",
    ),
    QualityFlag.NO_HISTORIC_MILEAGE: Explanation(
        "mileage_ratio",
        "There is no historic mileage.",
        f"{_MILEAGE_FEED}, or give the resource a historic_mileage.",
    ),
    QualityFlag.COARSE_PRICE: Explanation(
        "price", "An hourly or half-hourly price stands in for a five-minute one.", _PRICE_FEED
    ),
    QualityFlag.NO_PRICE: Explanation("price", "A clearing price is missing.", _PRICE_FEED),
    QualityFlag.COARSE_LMP: Explanation(
        "loc", "An hourly LMP stands in for a five-minute one.", _LMP_FEED
    ),
    QualityFlag.LMP_GAP: Explanation(
        "loc", "Desired MW or the day's mean LMP depends on LMPs that are missing.", _LMP_FEED
    ),
    QualityFlag.UNKNOWN_NEIGHBOUR: Explanation(
        "loc",
        "A shoulder or desired MW depends on what was assigned just before or after, which is not"
        " known.",
        "Import or type the assignments of the day before or after.",
    ),
    QualityFlag.ROUGH_SIGNAL: Explanation(
        "loc",
        "The signal has gaps or is slower than 2 s, so bias and offered mileage are rough.",
        "Import the uncompressed 2 s signal.",
    ),
    QualityFlag.NO_HYDRO_SCHEDULE: Explanation(
        "loc",
        "The hydro unit's day-ahead schedule is not given, so it is taken to have none.",
        "Add day_ahead_mw and spilling to the assignments.",
    ),
    QualityFlag.NO_SPLIT: Explanation(
        "loc",
        "It is not known how much of the MW was pool-scheduled.",
        "Import the statement, or assignments with pool_mw and self_mw.",
    ),
    QualityFlag.NO_OFFER: Explanation(
        "loc",
        "The regulation offer that pool-scheduled MW is made whole to is missing.",
        "Give the resource an [offer], or save one on the Offers page.",
    ),
    QualityFlag.NO_SIGNAL: Explanation(
        "loc", "There is no signal for the bias and the offered mileage.", _TELEMETRY
    ),
    QualityFlag.NO_NODE: Explanation(
        "loc", "The resource's pricing node is not known, so it has no LMP.", "Give it a pnode_id."
    ),
    QualityFlag.NO_LMP: Explanation("loc", "An LMP is missing.", _LMP_FEED),
    QualityFlag.NO_CURVE: Explanation(
        "loc",
        "The energy offer curve is missing.",
        "Give the resource a curve, or mark it regulation_only.",
    ),
    QualityFlag.NO_SCHEDULE: Explanation(
        "loc",
        "It is not known which of its energy schedules the unit was committed on.",
        "Name one of them in the assignments, or as committed under [energy].",
    ),
    QualityFlag.NO_LIMITS: Explanation(
        "loc", "The economic limits are missing.", "Give the resource eco_min and eco_max."
    ),
    QualityFlag.NO_RAMP: Explanation(
        "loc", "Tracking desired MW needs a ramp rate.", "Give the resource a ramp_mw_per_min."
    ),
    QualityFlag.NARROW_RANGE: Explanation(
        "loc",
        "The regulation range is too narrow for the assigned MW.",
        "Correct the limits or the assignment.",
    ),
    QualityFlag.WRONG_PRODUCT: Explanation(
        "rule_set",
        "RegUp or RegDn is assigned on a day before the start of RegUp/RegDn.",
        "Set that start on the Rules page, or with `regdesk rules --set up_down_start=DAY`.",
    ),
    QualityFlag.NO_ASSIGNMENTS: Explanation(
        "total",
        "Nothing says what was assigned on some days.",
        "Import the assignments or the statement for those days, or assign 0 MW for an idle one.",
    ),
    QualityFlag.NO_STATEMENT: Explanation("total", "No statement covers the day.", _CREDITS_REPORT),
    QualityFlag.ONLY_LOC_REPORT: Explanation(
        "audit", "Only a LOC report covers the day.", _CREDITS_REPORT
    ),
    QualityFlag.NO_LOC_REPORT: Explanation(
        "total",
        "No LOC report covers the day.",
        "Import the regulation lost opportunity cost credits report from MSRS.",
    ),
    QualityFlag.NOT_IN_LOC_REPORT: Explanation(
        "total",
        "The LOC report has no row for this resource on the day.",
        "If the file is the whole report, PJM paid none. The bill's tie-out may show that.",
    ),
    QualityFlag.NOT_IN_REPORT: Explanation(
        "total",
        "A report leaves a resource out, and no bill shows yet whether PJM pays it.",
        "Import the report for that resource, or the month's bill.",
    ),
    QualityFlag.NO_BILL: Explanation("total", "The month has no bill.", "Import it from MSRS."),
    QualityFlag.STATEMENT_ROW_LENGTH: Explanation(
        "audit",
        f"The statement's {_ROW_LENGTH}",
        "Import the five-minute report for a day settled every five minutes, else the hourly one.",
    ),
    QualityFlag.STATEMENT_PRODUCT: Explanation(
        "audit",
        "The statement's products are not those of the day's rule set.",
        "Set the start of RegUp/RegDn on the Rules page.",
    ),
    QualityFlag.LOC_ROW_LENGTH: Explanation(
        "audit", f"The LOC report's {_ROW_LENGTH}", "Import the five-minute report."
    ),
    QualityFlag.BILLED_WITHOUT_ASSIGNMENT: Explanation(
        "audit",
        "Nothing of ours says what was assigned.",
        "Import assignments, or an AReg channel.",
    ),
    QualityFlag.UNPRINTED_INPUT: Explanation(
        "audit",
        "The statement does not print an input, and we lack it too.",
        "Map the statement's columns again, or import the missing input.",
    ),
    QualityFlag.NO_LOAD: Explanation(
        "charge",
        "The account's load is missing.",
        "Import its hourly load or its Regulation Summary. If it has none, import a load of 0 MWh.",
    ),
    QualityFlag.NO_MARKET_TOTALS: Explanation(
        "charge", "PJM's market totals are missing.", "Import Data Miner's reg_zone_prelim_bill."
    ),
    QualityFlag.PRELIMINARY_TOTALS: Explanation(
        "charge", "PJM's posted market totals are preliminary, so the charge is an estimate."
    ),
    QualityFlag.FROM_SUMMARY: Explanation(
        "charge",
        "An input, such as the load or the trades, is the Regulation Summary's own and unchecked.",
        "Import your own record of it.",
    ),
    QualityFlag.NO_SELF_SCHEDULE: Explanation(
        "self_scheduled",
        "The LOC charge depends on what the account's resources self-scheduled, which is unknown.",
        "Import each resource's statement, or its assignments and telemetry.",
    ),
    QualityFlag.NO_SUMMARY: Explanation(
        "total", "No Regulation Summary gives the hour's charges.", "Import it from MSRS."
    ),
    QualityFlag.NO_TRADE_PRICE: Explanation(
        "total", "A bilateral trade has no price.", "Import the trades with a price column."
    ),
    QualityFlag.NOT_CHECKED: Explanation(
        "total", "What could not be checked keeps the statement's value."
    ),
}


def about(*figures: str) -> QualityFlag:
    """Return all the flags that touch these figures."""
    return QualityFlag(sum(flag for flag, why in EXPLANATIONS.items() if why.figure in figures))


LEAVES_UNKNOWN = (
    about("total", "audit", "rule_set")
    | QualityFlag.NO_HISTORIC_SCORE
    | QualityFlag.NO_MILEAGE
    | QualityFlag.NO_REGA_MILEAGE
    | QualityFlag.NO_HISTORIC_MILEAGE
    | QualityFlag.NO_PRICE
    | QualityFlag.NO_SPLIT
    | QualityFlag.NO_OFFER
    | QualityFlag.NO_SIGNAL
    | QualityFlag.NO_NODE
    | QualityFlag.NO_LMP
    | QualityFlag.NO_CURVE
    | QualityFlag.NO_SCHEDULE
    | QualityFlag.NO_LIMITS
    | QualityFlag.NO_RAMP
    | QualityFlag.NARROW_RANGE
    | QualityFlag.NO_LOAD
    | QualityFlag.NO_MARKET_TOTALS
    | QualityFlag.NO_SELF_SCHEDULE
) & ~QualityFlag.NOT_CHECKED
"""The flags for which nothing stands in. The others make a figure an estimate."""


def present(quality_flags: Ints) -> QualityFlag:
    """Return the flags that any row has."""
    return QualityFlag(int(np.bitwise_or.reduce(quality_flags, axis=None)))


def counted(quality_flags: Ints) -> dict[QualityFlag, int]:
    """Return how many rows have each flag that any has."""
    return {flag: int(flag.within(quality_flags).sum()) for flag in present(quality_flags)}
