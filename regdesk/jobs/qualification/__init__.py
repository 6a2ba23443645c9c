"""Scores a qualification test from its export, and rehearses one. Neither needs a workspace.

Start with `score`, or with `rehearse`. `recorded` reads the files for both.
"""

from regdesk.jobs.qualification.recorded import Missing, is_only_signal, read_wave
from regdesk.jobs.qualification.rehearse import Rehearsed, rehearse_test
from regdesk.jobs.qualification.score import ScoredTest, Setup, score_files

__all__ = [
    "Missing",
    "Rehearsed",
    "ScoredTest",
    "Setup",
    "is_only_signal",
    "read_wave",
    "rehearse_test",
    "score_files",
]
