"""Builds, saves and backtests a resource's regulation offer."""
