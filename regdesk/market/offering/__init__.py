"""What a resource may offer, and what that offer would have earned.

Start with `cost`, which works out the caps from the figures in `inputs`. `checks` holds an offer
against them, and `backtest` replays it at past prices.
"""
