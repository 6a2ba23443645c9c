"""The audit: a statement against the shadow settlement.

Start with `job.audit_inputs`. `compare` and `loc` do the arithmetic, and `result` has what it
returns.
"""

from regdesk.jobs.audit.job import audit, audit_inputs
from regdesk.jobs.audit.result import Audit, Compared, Drift, Finding, Incident, NotChecked

__all__ = [
    "Audit",
    "Compared",
    "Drift",
    "Finding",
    "Incident",
    "NotChecked",
    "audit",
    "audit_inputs",
]
