"""The fleet at a glance: its money, its scores, and what needs attention.

Start with `job`, which makes a `position` of each audit. `attention` lists what to do.
"""

from regdesk.jobs.overview.item import Item, Urgency
from regdesk.jobs.overview.job import Overview, overview
from regdesk.jobs.overview.position import Position, Total

__all__ = ["Item", "Overview", "Position", "Total", "Urgency", "overview"]
