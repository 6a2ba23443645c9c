"""Adds dated entries to the rule tables, as a new release would."""

from contextlib import contextmanager
from copy import deepcopy
from unittest.mock import patch

from regdesk.core import assets
from regdesk.pjm import rules
from regdesk.pjm.formula import Formula
from regdesk.pjm.rule_values import FORMULAS


def _forget():
    for each in vars(rules).values():
        if hasattr(each, "cache_clear"):
            each.cache_clear()


@contextmanager
def amended(day, values, *, in_order=True, **fields):
    """Give each rule in `values` an entry from `day`. A `Formula` is registered first."""
    shipped = assets.toml
    new = {name: (*FORMULAS[name], v) for name, v in values.items() if isinstance(v, Formula)}

    def toml(file):
        tables = deepcopy(shipped(file))
        for name in tables.keys() & values.keys():
            value = values[name].name if name in new else values[name]
            entry = {"from": day, "value": value, "status": "published", "source": "A new manual"}
            tables[name]["history"].append(entry | fields)
            if in_order:
                tables[name]["history"].sort(key=lambda each: each["from"])
        return tables

    _forget()
    try:
        with patch.object(assets, "toml", toml), patch.dict(FORMULAS, new):
            yield
    finally:
        _forget()
