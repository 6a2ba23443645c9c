"""The product column of a table for readers."""

from collections.abc import Sequence

import numpy as np

from regdesk.market.arrays import Ints
from regdesk.market.rules import Product
from regdesk.reports.table import Column, Table

_PRODUCT_TITLES = np.array([product.title for product in Product], dtype=object)


def product_column(products: Sequence[int] | Ints) -> Column:
    """Products as a reader knows them."""
    return Column.text("product", _PRODUCT_TITLES[np.asarray(products, dtype=np.int64)])


def tidied(table: Table) -> Table:
    """Without the product column, unless some row is RegUp or RegDn."""
    if set(table["product"].values.tolist()) - {Product.BOTH.title}:
        return table
    return table.only(*(column.key for column in table.columns if column.key != "product"))
