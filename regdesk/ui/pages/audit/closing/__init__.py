"""The parts of the Audit page that close a month."""

from typing import Any

from regdesk.ui.page import Panel
from regdesk.ui.pages.audit.closing.actions import IncidentActions
from regdesk.ui.pages.audit.closing.bill import BillPanel
from regdesk.ui.pages.audit.closing.disputes import DisputesPanel
from regdesk.ui.pages.audit.closing.lock import LockPanel
from regdesk.ui.pages.audit.closing.versions import VersionsPanel

TABS: list[tuple[str, type[Panel[Any]]]] = [
    ("Disputes", DisputesPanel),
    ("Bill", BillPanel),
    ("Versions", VersionsPanel),
    ("Lock and log", LockPanel),
]

__all__ = ["TABS", "IncidentActions"]
