"""Which product a row is about."""

import numpy as np

from regdesk.core.arrays import Ints
from regdesk.model.products import Product
from regdesk.readers.mapping import Mapping
from regdesk.readers.table import Rows

SPELLINGS = {
    **dict.fromkeys(("both", "reg", "regulation", "bidirectional", "rega", "regd"), Product.BOTH),
    **dict.fromkeys(("up", "regup", "regulationup"), Product.UP),
    **dict.fromkeys(("down", "dn", "regdn", "regdown", "regulationdown"), Product.DOWN),
}


def products(rows: Rows, mapping: Mapping, column: str | None = None) -> Ints:
    """From the product column; where there is none, from the mapping, or else `both`."""
    default = SPELLINGS[mapping.product or "both"]
    column = mapping.column("product") or column
    if column is None:
        return np.full(len(rows), int(default))
    named = rows.choices(column, SPELLINGS)
    return np.array([default if product is None else product for product in named], dtype=np.int64)
