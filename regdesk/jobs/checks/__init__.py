"""Looks for the mistakes in telemetry that raise no error, and mends them."""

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
