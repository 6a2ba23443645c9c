"""The fleet at a glance: its money, its scores, and what needs attention."""

from regdesk.jobs.overview.item import Item, Urgency
from regdesk.jobs.overview.job import Overview, overview
from regdesk.jobs.overview.position import Position, Total

__all__ = ["Item", "Overview", "Position", "Total", "Urgency", "overview"]
