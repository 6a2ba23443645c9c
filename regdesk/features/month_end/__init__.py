"""Closing a month: statement versions, the bill, disputes, evidence and locks."""
