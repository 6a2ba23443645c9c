"""Calibration: the readings and the clock offset that best reproduce a resource's statement.

Start with `job`. `scoring` and `credits` rank the readings, and `adopting` stores a choice.
"""

from regdesk.jobs.calibration.adopting import Adoption, adopt, clear_clock, undo
from regdesk.jobs.calibration.job import calibrate
from regdesk.jobs.calibration.result import CLOCK, Calibration, Candidate, Figure, Ranking

__all__ = [
    "CLOCK",
    "Adoption",
    "Calibration",
    "Candidate",
    "Figure",
    "Ranking",
    "adopt",
    "calibrate",
    "clear_clock",
    "undo",
]
