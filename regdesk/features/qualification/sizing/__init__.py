"""Rehearses a battery on a stored period of signal, to find the MW that earns most. A what-if.

Start with `job`. `battery` has the physics, and `market` the signal and the prices.
"""
