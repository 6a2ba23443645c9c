"""The regulation products: the single product, RegUp and RegDn."""

import math
from dataclasses import dataclass
from enum import IntEnum

from regdesk.core.errors import InputError


class Product(IntEnum):
    """What a row is assigned, priced or paid for. The numbers are stored in workspaces."""

    BOTH = 0
    UP = 1
    DOWN = 2

    @property
    def label(self) -> str:
        return self.name.lower()

    @property
    def title(self) -> str:
        """Its name for a reader."""
        return ("Regulation", "RegUp", "RegDn")[self]


@dataclass(frozen=True)
class ProductSplit:
    """How the single product is taken to divide into RegUp and RegDn, on days that had neither."""

    up_share: float = 0.5
    """RegUp's part of the single product's prices. RegDn has the rest."""
    up_mw: float | None = None
    """With `down_mw`, what is held whenever the resource was assigned. None keeps the real MW."""
    down_mw: float | None = None

    def __post_init__(self) -> None:
        if not 0 <= self.up_share <= 1:
            raise InputError(
                f"RegUp's share of the price is {100 * self.up_share:g}%.", "Give 0% to 100%."
            )
        for product in (Product.UP, Product.DOWN):
            if not 0 <= (mw := self.mw(product) or 0) < math.inf:
                raise InputError(f"{product.title} is {mw:g} MW.", "Give 0 MW or more.")
        if self.up_mw == self.down_mw == 0:
            raise InputError("RegUp and RegDn are both 0 MW.", "Give one of them some MW.")

    @property
    def sets_mw(self) -> bool:
        return self.up_mw is not None or self.down_mw is not None

    def price_share(self, product: Product) -> float:
        return (1.0, self.up_share, 1 - self.up_share)[product]

    def mw(self, product: Product) -> float | None:
        return (None, self.up_mw, self.down_mw)[product]
