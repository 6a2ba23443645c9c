"""PJM's dated rules and formulas, as plain functions on numpy arrays.

`rules` loads the dated tables, in which a rule names a `Formula` that `rule_values` registers.
Start with `credits`, what a resource is paid by the formulas in `earnings`. Its inputs come from:

- the score: `samples` > `score` > `interval_scoring`, and `historic`
- the mileage ratio: `mileage`
- lost opportunity cost: `opportunity` > `generator`

`resources/sources.toml` gives each document that a docstring cites in full.
"""
