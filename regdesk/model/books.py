"""What the company's papers need: who sends a letter, and the accounts of its ledger."""

from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from typing import Any

from regdesk.model.line_items import LINE_ITEMS, RESOURCE_ITEMS


def _detail(title: str) -> Any:
    return field(default="", metadata={"title": title})


@dataclass(frozen=True)
class Company:
    """The sender of a dispute letter."""

    name: str = _detail("Company")
    address: str = _detail("Address")
    account: str = _detail("PJM account")
    contact: str = _detail("Contact")
    email: str = _detail("E-mail")
    phone: str = _detail("Phone")


COMPANY_DETAILS: dict[str, str] = {each.name: each.metadata["title"] for each in fields(Company)}

ACCRUED_CREDITS, ACCRUED_CHARGES = "accrued_credits", "accrued_charges"
UNALLOCATED_CREDITS, UNALLOCATED_CHARGES = "unallocated_credits", "unallocated_charges"
PJM, PRIOR_PERIOD = "pjm", "prior_period"

LEDGER_ACCOUNTS = {
    **{item.name: item.title for item in LINE_ITEMS},
    UNALLOCATED_CREDITS: "Regulation credits, not allocated",
    UNALLOCATED_CHARGES: "Regulation charges, not allocated",
    ACCRUED_CREDITS: "Accrued regulation credits",
    ACCRUED_CHARGES: "Accrued regulation charges",
    PJM: "Due from or to PJM",
    PRIOR_PERIOD: "Prior-period adjustments",
}
"""The title of each account that a journal posts to, by the name that users type."""
RESOURCE_ACCOUNTS = tuple(item.name for item in RESOURCE_ITEMS)
"""Each resource may have a number of its own for these."""

AccountNumbers = Mapping[tuple[str, int | None], str]
"""The user's numbers, by account and resource ID. None stands for every other resource."""
