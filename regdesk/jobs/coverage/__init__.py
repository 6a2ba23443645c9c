"""What is loaded for each day, and what an audit still lacks."""

from regdesk.jobs.coverage.job import Coverage, Finding, coverage
from regdesk.jobs.coverage.lacks import ADVICE, Lack, Level, Need

__all__ = ["ADVICE", "Coverage", "Finding", "Lack", "Level", "Need", "coverage"]
