"""Builds, checks, saves and backtests regulation offers. Start with `building` and `periods`.

`backtest` loads the past with `price_history` and `availability`, runs `replay` on it, and has
`shape` suggest MW by the hour.
"""
