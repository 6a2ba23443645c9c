"""Clears a stack of offers with the user's own in it, for the Market page and `regdesk clear`."""
