"""Where regulation is on PJM's bill."""

from datetime import date
from enum import StrEnum

from regdesk.pjm import rules


class BillSide(StrEnum):
    """A bill has one line for the regulation credit, and one for the regulation charge."""

    CREDIT = "credit"
    CHARGE = "charge"

    def item(self, day: date) -> int:
        """Return the number of its line on the bill for the month that holds this day."""
        return int(rules.value(f"regulation_{self}_item", day.replace(day=1)))
