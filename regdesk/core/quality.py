"""The one list of reasons why a figure is only an estimate or is unknown, and what would settle it.

Each row carries a bit for each reason that applies to it, and each total those of its rows.
Coverage names what is missing by the same reasons.
"""

from collections.abc import Callable
from dataclasses import dataclass
from enum import Enum, IntFlag, StrEnum, auto

import numpy as np
from numpy.typing import ArrayLike

from regdesk.core.arrays import Bools, Ints


class InputKind(StrEnum):
    """A kind of data that an audit uses."""

    SETTINGS = "Resource settings"
    ASSIGNMENTS = "Assignments"
    TELEMETRY = "Telemetry"
    PRICES = "Prices"
    MILEAGE = "Mileage"
    LMP = "LMP"
    STATEMENT = "Statement"
    LOC_REPORT = "LOC report"


class Place(Enum):
    """Where the user carries out a remedy."""

    IMPORT = auto()
    RESOURCE = auto()
    ASSIGNMENTS = auto()
    RULES = auto()


@dataclass(frozen=True)
class MissingInput:
    """Something that coverage looks for, since its absence gives a reason."""

    kind: InputKind
    name: str
    stored_as: str
    """Its name in the daily run's record of what it has reported. Workspaces hold it."""
    also: str = ""
    """A second figure that needs it."""


@dataclass(frozen=True)
class Reason:
    figure: str
    """What it touches: `mw`, `share`, `score`, `mileage_ratio`, `price`, `loc` or `rule_set` of a
    settled row; a `charge` to load, or the `self_scheduled` MWh in it; or else a `total` or an
    `audit`."""
    cause: str
    remedy: str = ""
    place: Place = Place.IMPORT
    lacks: MissingInput | None = None
    unchecked: str = ""
    """What an audit then cannot check, where that is not simply its figure."""

    def __str__(self) -> str:
        return f"{self.cause} {self.remedy}".strip()

    def declare(self) -> int:
        """Take the next bit. Cached scores hold these bits, so a new reason goes at the end."""
        bit = 1 << len(_REASONS)
        _REASONS[bit] = self
        return bit


class _Estimate(Reason):
    """Something rougher stands in."""


class _Unknown(Reason):
    """Nothing stands in."""


_REASONS: dict[int, Reason] = {}

_TELEMETRY = "Import your historian's uncompressed 2 s telemetry for that time."
_WHOLE_SIGNAL = "Import the uncompressed 2 s signal."
_SETTINGS = "Import its resource file, or enter its settings on the Data page."
_HISTORIC_MILEAGE = (
    "Import Data Miner's reg_market_results, or give the resource the setting historic_mileage."
)
_LMP_FEED = (
    "Import Data Miner's rt_fivemin_hrl_lmps for the resource's node"
    " (rt_hrl_lmps before April 2018)."
)
_PRICE_FEED = (
    "Import five-minute prices from Data Miner's reserve_market_results"
    " (hourly ones from reg_zone_prelim_bill before April 2018)."
)
_CREDITS_REPORT = "Import the regulation credits report from MSRS."


class QualityFlag(IntFlag):
    MW_FROM_STATEMENT = _Estimate(
        "mw",
        "The MW is the statement's own.",
        "Import or type your assignments from Markets Gateway, or import an AReg channel.",
        Place.ASSIGNMENTS,
        lacks=MissingInput(InputKind.ASSIGNMENTS, "Your own assignments", "OWN_ASSIGNMENTS"),
    ).declare()
    MW_GAP = _Estimate(
        "mw",
        "The AReg channel has a gap.",
        "Import or type the assignments for that day.",
        Place.ASSIGNMENTS,
        lacks=MissingInput(InputKind.ASSIGNMENTS, "Part of the AReg channel", "WHOLE_AREG"),
    ).declare()
    UNDESCRIBED = _Estimate(
        "share",
        "The resource has no settings, so its ownership share is not known.",
        _SETTINGS,
        Place.RESOURCE,
        lacks=MissingInput(InputKind.SETTINGS, "Kind and ownership share", "KIND", also="loc"),
    ).declare()
    UNSCORED_START = _Estimate(
        "score", "PJM does not score the start of an assignment, so the historic score stands in."
    ).declare()
    SHORT_ASSIGNMENT = _Estimate(
        "score", "The assignment is too short for PJM to score, so the historic score stands in."
    ).declare()
    QUIET_SIGNAL = _Estimate(
        "score", "The signal hardly left zero, so the historic score stands in."
    ).declare()
    TELEMETRY_GAP = _Estimate(
        "score",
        "Too few samples have both signal and output, so the historic score stands in.",
        _TELEMETRY,
        lacks=MissingInput(InputKind.TELEMETRY, "Output (MW)", "OUTPUT"),
    ).declare()
    NO_BASEPOINT = _Estimate(
        "score",
        "There is output but no basepoint, so the historic score stands in.",
        "Import a basepoint channel, or give the resource the constant setting basepoint_mw.",
        lacks=MissingInput(InputKind.TELEMETRY, "Basepoint", "BASEPOINT"),
    ).declare()
    BORROWED_PARTS = _Estimate(
        "score",
        "Accuracy and delay need data beyond a gap or the assignment's end, so they come from the"
        " nearest period.",
    ).declare()
    BASEPOINT_FROM_DISPATCH = _Estimate(
        "score",
        "The basepoint is worked out from economic dispatch and the ramp rate.",
        "Import a basepoint channel.",
    ).declare()
    NO_HISTORIC_SCORE = _Unknown(
        "score",
        "There is no historic score to stand in.",
        "Give the resource the setting historic_score: its performance score in Markets Gateway.",
        Place.RESOURCE,
        lacks=MissingInput(InputKind.SETTINGS, "Historic score", "HISTORIC_SCORE"),
    ).declare()
    MILEAGE_UNDERSTATED = _Estimate(
        "mileage_ratio",
        "The signal has gaps or is slower than 2 s, which understates its mileage.",
        _WHOLE_SIGNAL,
    ).declare()
    OWN_HISTORIC_MILEAGE = _Estimate(
        "mileage_ratio",
        "Historic mileage is the mean of your own telemetry, not PJM's figure.",
        _HISTORIC_MILEAGE,
    ).declare()
    REGA_PEGGED = _Estimate(
        "mileage_ratio",
        "RegA hardly moved in that hour, so the ratio uses PJM's floor for its mileage.",
    ).declare()
    SIGNAL_UNSTATED = _Estimate(
        "mileage_ratio",
        "The resource has no settings, so it is taken to follow RegA.",
        _SETTINGS,
        Place.RESOURCE,
    ).declare()
    NO_MILEAGE = _Unknown(
        "mileage_ratio",
        "There is no signal to measure mileage from.",
        _TELEMETRY,
        lacks=MissingInput(InputKind.TELEMETRY, "Regulation signal", "SIGNAL", also="score"),
    ).declare()
    NO_REGA_MILEAGE = _Unknown(
        "mileage_ratio",
        "A RegD ratio needs RegA's mileage.",
        "Import Data Miner's reg_market_results, or telemetry with a rega_signal channel.",
        lacks=MissingInput(InputKind.MILEAGE, "RegA's hourly mileage", "REGA_MILEAGE"),
    ).declare()
    NO_HISTORIC_MILEAGE = _Unknown(
        "mileage_ratio",
        "There is no historic mileage.",
        _HISTORIC_MILEAGE,
        lacks=MissingInput(InputKind.MILEAGE, "Historic mileage", "HISTORIC_MILEAGE"),
    ).declare()
    COARSE_PRICE = _Estimate(
        "price",
        "An hourly or half-hourly price stands in for a five-minute one.",
        _PRICE_FEED,
        lacks=MissingInput(InputKind.PRICES, "Five-minute prices", "FINE_PRICES"),
    ).declare()
    NO_PRICE = _Unknown(
        "price",
        "A clearing price is missing.",
        _PRICE_FEED,
        lacks=MissingInput(InputKind.PRICES, "Clearing prices", "PRICES"),
    ).declare()
    COARSE_LMP = _Estimate(
        "loc",
        "An hourly LMP stands in for a five-minute one.",
        _LMP_FEED,
        lacks=MissingInput(InputKind.LMP, "Five-minute LMPs", "FINE_LMP"),
    ).declare()
    LMP_GAP = _Estimate(
        "loc", "Desired MW or the day's mean LMP depends on LMPs that are missing.", _LMP_FEED
    ).declare()
    ROUGH_SIGNAL = _Estimate(
        "loc",
        "The signal has gaps or is slower than 2 s, so bias and offered mileage are rough.",
        _WHOLE_SIGNAL,
    ).declare()
    NO_HYDRO_SCHEDULE = _Estimate(
        "loc",
        "The hydro unit's day-ahead schedule is not given, so it is taken to have none.",
        "Add the columns day_ahead_mw and spilling to the assignments.",
        Place.ASSIGNMENTS,
        lacks=MissingInput(InputKind.ASSIGNMENTS, "Day-ahead MW or spilling", "WATER"),
    ).declare()
    NO_SPLIT = _Unknown(
        "loc",
        "It is not known how much of the MW was pool-scheduled.",
        "Import the statement, or assignments that have the columns pool_mw and self_mw.",
    ).declare()
    NO_OFFER = _Unknown(
        "loc",
        "The regulation offer that pool-scheduled MW is made whole to is missing.",
        "Give the resource its [offer] from Markets Gateway, or save one on the Offers page.",
        Place.RESOURCE,
        lacks=MissingInput(InputKind.SETTINGS, "Regulation offer", "OFFER"),
    ).declare()
    NO_SIGNAL = _Unknown(
        "loc", "There is no signal for the bias and the offered mileage.", _TELEMETRY
    ).declare()
    NO_NODE = _Unknown(
        "loc",
        "The resource's pricing node is not known, so it has no LMP.",
        "Give it the setting pnode_id, as in Data Miner's LMP feeds.",
        Place.RESOURCE,
        lacks=MissingInput(InputKind.LMP, "Pricing node", "NODE"),
    ).declare()
    NO_LMP = _Unknown(
        "loc", "An LMP is missing.", _LMP_FEED, lacks=MissingInput(InputKind.LMP, "LMPs", "LMP")
    ).declare()
    NO_CURVE = _Unknown(
        "loc",
        "The energy offer curve is missing.",
        "Give the resource the curve of its energy offer, or turn on its setting regulation_only.",
        Place.RESOURCE,
        lacks=MissingInput(InputKind.SETTINGS, "Energy schedule", "CURVE"),
    ).declare()
    NO_SCHEDULE = _Unknown(
        "loc",
        "It is not known which of its energy schedules the unit was committed on.",
        "Name one of them in the assignments, or as committed under [energy].",
        Place.RESOURCE,
        lacks=MissingInput(InputKind.SETTINGS, "Committed schedule", "COMMITTED"),
    ).declare()
    NO_LIMITS = _Unknown(
        "loc",
        "The economic limits are missing.",
        "Give the resource the settings eco_min and eco_max.",
        Place.RESOURCE,
        lacks=MissingInput(InputKind.SETTINGS, "Economic limits", "LIMITS"),
    ).declare()
    NO_RAMP = _Unknown(
        "loc",
        "Tracking desired MW needs a ramp rate.",
        "Give the resource the setting ramp_mw_per_min.",
        Place.RESOURCE,
        lacks=MissingInput(InputKind.SETTINGS, "Ramp rate", "LIMITS"),
    ).declare()
    NARROW_RANGE = _Unknown(
        "loc",
        "The regulation range is too narrow for the assigned MW.",
        "Correct the limits or the assignment.",
        Place.RESOURCE,
    ).declare()
    WRONG_PRODUCT = _Unknown(
        "rule_set",
        "RegUp or RegDn is assigned on a day before the start of RegUp/RegDn.",
        "Set that start on the Rules page, or with `regdesk rules --set up_down_start=DAY`.",
        Place.RULES,
    ).declare()
    FILLED_READINGS = _Estimate(
        "score",
        "The telemetry is compressed or slow, and the score depends on how it is filled in.",
        "Import the uncompressed 2 s signal and output.",
    ).declare()
    UNKNOWN_NEIGHBOUR = _Estimate(
        "loc",
        "A shoulder or desired MW depends on what was assigned just before or after, which is not"
        " known.",
        "Import or type the assignments of the day before or after.",
        Place.ASSIGNMENTS,
    ).declare()
    NO_ASSIGNMENTS = _Unknown(
        "total",
        "Nothing says what was assigned on some days.",
        "Import the assignments or the statement for those days, or assign 0 MW for an idle one.",
        Place.ASSIGNMENTS,
        lacks=MissingInput(InputKind.ASSIGNMENTS, "Assignments", "ASSIGNMENTS"),
        unchecked="Everything",
    ).declare()
    NO_STATEMENT = _Unknown(
        "total",
        "No statement covers the day.",
        _CREDITS_REPORT,
        lacks=MissingInput(InputKind.STATEMENT, "Credits report", "STATEMENT"),
        unchecked="Everything",
    ).declare()
    ONLY_LOC_REPORT = _Unknown(
        "audit", "Only a LOC report covers the day.", _CREDITS_REPORT, unchecked="All but LOC"
    ).declare()
    NO_LOC_REPORT = _Unknown(
        "total",
        "No LOC report covers the day.",
        "Import the regulation lost opportunity cost credits report from MSRS.",
        lacks=MissingInput(InputKind.LOC_REPORT, "LOC report", "LOC_REPORT"),
        unchecked="LOC credit",
    ).declare()
    NOT_IN_LOC_REPORT = _Unknown(
        "total",
        "The LOC report has no row for this resource on the day.",
        "If the file is the whole report, PJM paid none. The bill's tie-out may show that.",
        unchecked="LOC credit",
    ).declare()
    NOT_IN_REPORT = _Unknown(
        "total",
        "A report leaves a resource out, and no bill shows yet whether PJM pays it.",
        "Import the report for that resource, or the month's bill.",
    ).declare()
    NO_BILL = _Unknown("total", "The month has no bill.", "Import it from MSRS.").declare()
    STATEMENT_ROW_LENGTH = _Unknown(
        "audit",
        "The statement's rows are not as long as the periods that the day's rule set settles.",
        "Import the five-minute report for a day settled every five minutes, else the hourly one.",
        unchecked="Everything",
    ).declare()
    STATEMENT_PRODUCT = _Unknown(
        "audit",
        "The statement's products are not those of the day's rule set.",
        "Set the start of RegUp/RegDn on the Rules page.",
        unchecked="All but arithmetic",
    ).declare()
    LOC_ROW_LENGTH = _Unknown(
        "audit",
        "The LOC report's rows are not as long as the periods that the day's rule set settles.",
        "Import the five-minute report.",
        unchecked="LOC credit",
    ).declare()
    BILLED_WITHOUT_ASSIGNMENT = _Unknown(
        "audit",
        "Nothing of ours says what was assigned.",
        "Import assignments, or an AReg channel.",
        unchecked="All but arithmetic",
    ).declare()
    UNPRINTED_INPUT = _Unknown(
        "audit",
        "The statement does not print an input, and we lack it too.",
        "Map the statement's columns again, or import the missing input.",
        unchecked="Arithmetic",
    ).declare()
    NOT_CHECKED = _Estimate(
        "total", "What could not be checked keeps the statement's value."
    ).declare()
    PARTIAL_MEAN_SIGNAL = _Estimate(
        "score",
        "The score divides by the mean size of the signal, and part of that signal is missing.",
        _TELEMETRY,
    ).declare()
    NO_LOAD = _Unknown(
        "charge",
        "The account's load is missing.",
        "Import its hourly load or its Regulation Summary. If it has none, import a load of 0 MWh.",
    ).declare()
    NO_MARKET_TOTALS = _Unknown(
        "charge", "PJM's market totals are missing.", "Import Data Miner's reg_zone_prelim_bill."
    ).declare()
    PRELIMINARY_TOTALS = _Estimate(
        "charge", "PJM's posted market totals are preliminary, so the charge is an estimate."
    ).declare()
    FROM_SUMMARY = _Estimate(
        "charge",
        "An input, such as the load or the trades, is the Regulation Summary's own and unchecked.",
        "Import your own record of it.",
    ).declare()
    NO_SELF_SCHEDULE = _Unknown(
        "self_scheduled",
        "The LOC charge depends on what the account's resources self-scheduled, which is unknown.",
        "Import each resource's statement, or its assignments and telemetry.",
    ).declare()
    NO_SUMMARY = _Unknown(
        "total", "No Regulation Summary gives the hour's charges.", "Import it from MSRS."
    ).declare()
    NO_TRADE_PRICE = _Unknown(
        "total", "A bilateral trade has no price.", "Import the trades with a price column."
    ).declare()
    COARSE_RATIO = _Estimate(
        "mileage_ratio",
        "There is no signal, so the mileage ratio that PJM posted for the hour stands in.",
        _TELEMETRY,
    ).declare()
    UNPRINTED_CREDIT = _Unknown(
        "total",
        "The report was imported without a column for one of the day's credits.",
        "Undo that import on the Data page, then import the report with that column mapped.",
        unchecked="Arithmetic",
    ).declare()

    @property
    def reason(self) -> Reason:
        """What a single flag means."""
        return _REASONS[self.value]

    def where(self, applies: ArrayLike) -> Ints:
        """Return this flag for the rows where it applies, and 0 for the rest."""
        return np.where(applies, self.value, 0).astype(np.int64)

    def within(self, quality_flags: Ints) -> Bools:
        """Return whether each row has any of these flags."""
        return np.asarray(quality_flags & self.value != 0)


NO_FLAGS = QualityFlag(0)


def such_that(test: Callable[[Reason], object]) -> QualityFlag:
    """Return all the flags whose reason passes a test."""
    return QualityFlag(sum(bit for bit, reason in _REASONS.items() if test(reason)))


def about(*figures: str) -> QualityFlag:
    """Return all the flags that touch these figures."""
    return such_that(lambda reason: reason.figure in figures)


LEAVES_UNKNOWN = such_that(lambda reason: isinstance(reason, _Unknown))
"""The flags for which nothing stands in. The others make a figure an estimate."""
MISSING_INPUTS = {
    flag: lacks
    for kind in InputKind
    for flag in QualityFlag
    if (lacks := flag.reason.lacks) and lacks.kind is kind
}
"""The flags that coverage looks for, kind by kind, each with the input that it lacks."""


def present(quality_flags: Ints) -> QualityFlag:
    """Return the flags that any row has."""
    return QualityFlag(int(np.bitwise_or.reduce(quality_flags, axis=None)))


def rows_by_flag(quality_flags: Ints) -> dict[QualityFlag, int]:
    """Return how many rows have each flag that any has."""
    return {flag: int(flag.within(quality_flags).sum()) for flag in present(quality_flags)}
