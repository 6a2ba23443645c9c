"""What can be lacking, what that leaves unchecked, and where to get it."""

from dataclasses import dataclass
from enum import Enum, IntEnum, StrEnum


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


class Completeness(IntEnum):
    """Completeness of a day's data. A fleet shows its worst level."""

    NOT_NEEDED = 0
    COMPLETE = 1
    PARTIAL = 2
    """Some of the time is lacking, or something rougher stands in."""
    MISSING = 3

    @property
    def label(self) -> str:
        return self.name.lower().replace("_", " ")


@dataclass(frozen=True)
class Advice:
    need: InputKind
    what: str
    unchecked: str
    source: str
    typed: bool = False
    """It is supplied by editing the resource, not by importing a file."""


_HISTORIAN = "Your historian, exported every 2 s with no compression"
_OWN_RECORDS = (
    "Your results in Markets Gateway, or your historian's AReg channel."
    " You can also type them on the Assignments tab"
)
_PRICE_FEED = "Data Miner's reserve_market_results (service REG) or reg_prices"
_LMP_FEED = "Data Miner's rt_fivemin_hrl_lmps, for the resource's pricing node"
_ENERGY_OFFER = "Your energy offer in Markets Gateway"
_LOC = "The LOC credit"


class MissingInput(Enum):
    """Each input that can be missing. Its value is the advice to give when it is."""

    KIND = Advice(
        InputKind.SETTINGS,
        "Kind and ownership share",
        "The ownership share and the LOC credit",
        "Your own records. So far the resource is known only from its data",
        typed=True,
    )
    HISTORIC_SCORE = Advice(
        InputKind.SETTINGS,
        "Historic score",
        "Early intervals that PJM does not score",
        "The resource's performance score in Markets Gateway",
        typed=True,
    )
    OFFER = Advice(
        InputKind.SETTINGS,
        "Regulation offer",
        _LOC,
        "Your regulation offer in Markets Gateway. One saved on the Offers page also serves",
        typed=True,
    )
    CURVE = Advice(InputKind.SETTINGS, "Energy schedule", _LOC, _ENERGY_OFFER, typed=True)
    COMMITTED = Advice(
        InputKind.SETTINGS,
        "Committed schedule",
        _LOC,
        "Your unit's commitment in Markets Gateway. Each assignment can also name its own",
        typed=True,
    )
    LIMITS = Advice(
        InputKind.SETTINGS, "Economic limits or ramp rate", _LOC, _ENERGY_OFFER, typed=True
    )
    ASSIGNMENTS = Advice(InputKind.ASSIGNMENTS, "Assignments", "The whole day", _OWN_RECORDS)
    OWN_ASSIGNMENTS = Advice(
        InputKind.ASSIGNMENTS,
        "Your own assignments",
        "The assigned MW (the statement's stands in)",
        _OWN_RECORDS,
    )
    WHOLE_AREG = Advice(
        InputKind.ASSIGNMENTS,
        "Part of the AReg channel",
        "The assigned MW in the gaps",
        _OWN_RECORDS,
    )
    WATER = Advice(
        InputKind.ASSIGNMENTS,
        "Day-ahead MW or spilling",
        _LOC,
        "Your hydro schedule, as two more columns of the assignments",
    )
    SIGNAL = Advice(
        InputKind.TELEMETRY,
        "Regulation signal",
        "The score, and the mileage ratio unless PJM's posted one is imported",
        f"{_HISTORIAN}. For past years, PJM also publishes signal workbooks",
    )
    OUTPUT = Advice(InputKind.TELEMETRY, "Output (MW)", "The score", _HISTORIAN)
    BASEPOINT = Advice(
        InputKind.TELEMETRY,
        "Basepoint",
        "The score",
        "Your historian. If the basepoint never changes, give the resource a constant one",
    )
    PRICES = Advice(
        InputKind.PRICES,
        "Clearing prices",
        "The prices",
        f"{_PRICE_FEED}. Before April 2018, reg_zone_prelim_bill",
    )
    FINE_PRICES = Advice(
        InputKind.PRICES, "Five-minute prices", "The prices (hourly ones stand in)", _PRICE_FEED
    )
    HISTORIC_MILEAGE = Advice(
        InputKind.MILEAGE,
        "Historic mileage",
        "The mileage ratio",
        "Data Miner's reg_market_results. You can also give the resource a historic mileage",
    )
    REGA_MILEAGE = Advice(
        InputKind.MILEAGE,
        "RegA's hourly mileage",
        "The mileage ratio",
        "Data Miner's reg_market_results, or the RegA signal from your historian",
    )
    NODE = Advice(
        InputKind.LMP,
        "Pricing node",
        _LOC,
        "The pnode_id column of Data Miner's LMP feeds",
        typed=True,
    )
    LMP = Advice(InputKind.LMP, "LMPs", _LOC, f"{_LMP_FEED}. Before April 2018, rt_hrl_lmps")
    FINE_LMP = Advice(
        InputKind.LMP, "Five-minute LMPs", f"{_LOC} (hourly LMPs stand in)", _LMP_FEED
    )
    STATEMENT = Advice(
        InputKind.STATEMENT,
        "Credits report",
        "The whole day",
        "The regulation credits report in MSRS. If it is imported, check the resource's unit ID",
    )
    LOC_REPORT = Advice(
        InputKind.LOC_REPORT,
        "LOC report",
        _LOC,
        "The regulation lost opportunity cost credits report in MSRS",
    )
