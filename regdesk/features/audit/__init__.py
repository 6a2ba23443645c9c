"""The audit: PJM's statement against the shadow settlement.

Start with `job.audit_inputs`. `compare`, `variance` and `loc` do the arithmetic, and `result` has
what it returns.
"""
