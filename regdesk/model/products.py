"""The regulation products: the single product, RegUp and RegDn."""

from enum import IntEnum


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
