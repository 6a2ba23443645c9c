"""The parts of the Audit page that close a month."""

from typing import Any

from regdesk.ui.page import Panel
from regdesk.ui.pages.month_end.actions import IncidentActions
from regdesk.ui.pages.month_end.bill import BillPanel
from regdesk.ui.pages.month_end.disputes import DisputesPanel
from regdesk.ui.pages.month_end.lock import LockPanel
from regdesk.ui.pages.month_end.versions import VersionsPanel

TABS: list[tuple[str, type[Panel[Any]]]] = [
    ("Disputes", DisputesPanel),
    ("Bill", BillPanel),
    ("Versions", VersionsPanel),
    ("Lock and log", LockPanel),
]

__all__ = ["TABS", "IncidentActions"]
