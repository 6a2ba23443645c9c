"""Closing a month: statement versions, the bill, disputes, evidence and locks.

Each has a module to start from: `versions`, `tie_out` (the bill), `disputes` and their `review`,
`evidence` and `locking`.
"""
