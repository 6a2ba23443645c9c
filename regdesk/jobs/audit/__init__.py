"""The audit: a statement against the shadow settlement."""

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
