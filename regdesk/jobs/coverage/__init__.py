"""What is loaded for each day, and what an audit still lacks.

Start with `survey`, which tests a resource for each of `lacks`. `job` runs it for a fleet.
"""

from regdesk.jobs.coverage.job import Coverage, Finding, coverage
from regdesk.jobs.coverage.lacks import ADVICE, Lack, Level, Need

__all__ = ["ADVICE", "Coverage", "Finding", "Lack", "Level", "Need", "coverage"]
