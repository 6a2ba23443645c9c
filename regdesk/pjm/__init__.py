"""PJM's dated rules and formulas, as plain functions on numpy arrays.

Start with `credits`, what a resource is paid. Its inputs come by way of:

- the score: `samples` > `score` > `interval_scoring`, and `historic`
- the mileage ratio: `mileage`
- lost opportunity cost: `opportunity` > `generator`
"""
