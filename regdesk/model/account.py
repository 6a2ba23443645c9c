"""What belongs to the PJM account and not to a resource: the figures behind its charges."""

from dataclasses import dataclass
from datetime import date
from enum import StrEnum


@dataclass(frozen=True)
class AccountField:
    """An hourly figure. `resources/aliases.toml` has the headings that it goes by."""

    title: str
    unit: str


MARKET_TOTALS = {
    "total_load_mwh": AccountField("PJM's load", "MWh"),
    "total_self_scheduled_mwh": AccountField("PJM's self-scheduled regulation", "MWh"),
    "total_assigned_mwh": AccountField("PJM's assigned regulation", "MWh"),
    "total_purchases_mwh": AccountField("PJM's regulation purchases", "MWh"),
    "total_capability_credit": AccountField("PJM's capability credits", "$"),
    "total_mileage_credit": AccountField("PJM's mileage credits", "$"),
    "total_loc_credit": AccountField("PJM's LOC credits", "$"),
}
"""The whole market's figures, which Data Miner posts in reg_zone_prelim_bill."""

SUMMARY_FIELDS = {
    "load_mwh": AccountField("Load", "MWh"),
    "obligation_mwh": AccountField("Obligation", "MWh"),
    "sold_mw": AccountField("Bilateral sales", "MWh"),
    "bought_mw": AccountField("Bilateral purchases", "MWh"),
    "adjusted_obligation_mwh": AccountField("Adjusted obligation", "MWh"),
    "self_scheduled_mwh": AccountField("Self-scheduled regulation", "MWh"),
    "purchases_mwh": AccountField("Purchases from the market", "MWh"),
    "capability_charge": AccountField("Capability charge", "$"),
    "mileage_charge": AccountField("Mileage charge", "$"),
    "loc_charge": AccountField("LOC charge", "$"),
}
"""The account's own figures in the Regulation Summary. Its credits repeat those of the resources,
so they are not among these."""


class ChargeCause(StrEnum):
    """Why PJM's charge differs from ours."""

    LOAD = "load"
    TRADES = "trades"
    SELF_SCHEDULED = "self-scheduled"
    TOTALS = "market-totals"
    CALCULATION = "calculation"
    BILL = "bill"

    @property
    def text(self) -> str:
        return _CAUSES[self][0]

    @property
    def about(self) -> str:
        return _CAUSES[self][1]

    @property
    def is_hourly(self) -> bool:
        return self is not ChargeCause.BILL


_CAUSES = {
    ChargeCause.LOAD: ("Load", "The Regulation Summary has a different load from our record."),
    ChargeCause.TRADES: (
        "Bilateral trades",
        "The Regulation Summary has different bilateral trades from our record.",
    ),
    ChargeCause.SELF_SCHEDULED: (
        "Self-scheduled MWh",
        "The Regulation Summary has different self-scheduled MWh from those of our resources.",
    ),
    ChargeCause.TOTALS: (
        "Market totals",
        "The Regulation Summary has different market totals from the posted ones. Those are"
        " preliminary, so PJM's charge may well be right.",
    ),
    ChargeCause.CALCULATION: (
        "Unexplained",
        "No input that the Regulation Summary prints explains the difference. PJM may calculate"
        " the charge in another way than we assume.",
    ),
    ChargeCause.BILL: (
        "Bill",
        "The bill and its adjustments do not come to the sum of the month's hourly charges.",
    ),
}


@dataclass(frozen=True)
class Trade:
    """Regulation that the account sold to or bought from another member, in whole hours."""

    start: int
    end: int
    counterparty: str
    sold_mw: float
    bought_mw: float
    price: float | None = None
    """In $/MWh."""
    line: int | None = None


@dataclass(frozen=True)
class SummaryHour:
    """One row of the Regulation Summary."""

    account: str
    day: date
    start: int
    version: int | None
    created: int | None
    figures: dict[str, float]
    """Those of `SUMMARY_FIELDS` and `MARKET_TOTALS` that it prints."""
    line: int | None = None
