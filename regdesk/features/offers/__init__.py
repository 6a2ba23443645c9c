"""Builds, checks, saves and backtests regulation offers. Start with `building` and `periods`."""
