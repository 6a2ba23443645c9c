"""PJM's settlement reports, and each field that they print, declared once."""

import math
from dataclasses import dataclass
from enum import StrEnum

import numpy as np

from regdesk.core.arrays import Bools, Floats


class Report(StrEnum):
    CREDITS = "credits"
    LOC = "loc"


@dataclass(frozen=True)
class StatementField:
    """A column of a report. `resources/aliases.toml` has the headings that it goes by."""

    report: Report
    title: str
    unit: str = ""
    valid: tuple[float, float] = (-math.inf, math.inf)
    """The lowest and highest value that it can have."""
    decimals: int = 2
    """With fewer digits than these after the point, trailing zeros are taken to be dropped."""

    @property
    def is_fraction(self) -> bool:
        """It runs from 0 to 1, so a file may give it in percent."""
        return self.valid == (0, 1)

    def is_impossible(self, values: Floats) -> Bools:
        """Where a known value is outside the valid range."""
        return np.asarray((values < self.valid[0]) | (values > self.valid[1]))


_NOT_NEGATIVE = (0, math.inf)

STATEMENT_FIELDS = {
    "share": StatementField(Report.CREDITS, "Ownership share", valid=(0, 1), decimals=3),
    "pool_mw": StatementField(Report.CREDITS, "Pool-scheduled MW", "MW", _NOT_NEGATIVE, 1),
    "self_mw": StatementField(Report.CREDITS, "Self-scheduled MW", "MW", _NOT_NEGATIVE, 1),
    "score": StatementField(Report.CREDITS, "Performance score", valid=(0, 1)),
    "mileage_ratio": StatementField(Report.CREDITS, "Mileage ratio", valid=_NOT_NEGATIVE),
    "capability_price": StatementField(Report.CREDITS, "Capability price (RMCCP)", "$/MW per hour"),
    "mileage_price": StatementField(Report.CREDITS, "Mileage price (RMPCP)", "$/MW per hour"),
    "capability_credit": StatementField(Report.CREDITS, "Capability credit", "$"),
    "mileage_credit": StatementField(Report.CREDITS, "Mileage credit", "$"),
    "loc_credit": StatementField(Report.LOC, "LOC credit", "$"),
    "bias_mw": StatementField(Report.LOC, "Bias", "MW"),
    "desired_mw": StatementField(Report.LOC, "Desired MW", "MW"),
    "set_point_mw": StatementField(Report.LOC, "Set point", "MW"),
    "lmp": StatementField(Report.LOC, "LMP", "$/MWh"),
    "offer_amount": StatementField(Report.LOC, "Offer amount", "$"),
}
"""By the name under which each is stored and exported."""


def fields_of(report: Report) -> list[str]:
    return [name for name, field in STATEMENT_FIELDS.items() if field.report == report]
