"""Builds, checks, saves and backtests a resource's regulation offer. Start with `building`."""
