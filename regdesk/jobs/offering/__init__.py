"""Builds, saves and backtests a resource's regulation offer.

Start with `building.build`, which takes what `facts` gathers. `saving` stores the offer, and
`backtesting` replays it on `history`.
"""
