"""PJM's formulas as plain functions on numpy arrays. No user files, database or Qt.

Start with `credits`, what a resource is paid. Its inputs come by way of:

- the score: `series` > `samples` > `score` > `edges`, and `historic`
- the mileage ratio: `mileage`
- lost opportunity cost: `curves` > `opportunity` > `unit`

`variance` splits a difference from the statement by cause. Everything rests on `arrays`, `clock`,
`money`, `rules` and `doubts`.
"""
