"""Looks for the mistakes in telemetry that raise no error, and mends them.

Start with `job`: it gathers `evidence`, from which `judge` makes `findings`.
"""

from regdesk.jobs.checks.findings import Check, Finding, Fix
from regdesk.jobs.checks.job import (
    Checked,
    check_imports,
    check_pending,
    check_stored,
    check_summaries,
    mend,
)

__all__ = [
    "Check",
    "Checked",
    "Finding",
    "Fix",
    "check_imports",
    "check_pending",
    "check_stored",
    "check_summaries",
    "mend",
]
