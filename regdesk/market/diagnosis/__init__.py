"""Why a resource missed its signal: a plant model, its fit, and what mending a fault wins.

Start with `faults.examine`. The model is in `plant`, and its search in `fit`.
"""
