"""The Market page: the supply curve, clearing, the pivotal test and the requirement."""

from regdesk.ui.pages.clearing.page import MarketPage as PAGE

__all__ = ["PAGE"]
