"""The pages, in the order of the side bar."""

import importlib
from typing import Any, NamedTuple

from regdesk.ui.page import Page


class PageEntry(NamedTuple):
    """A page's package, which is named as its feature is, and the question that it answers."""

    package: str
    class_name: str
    """The class in the package's `page` module."""
    question: str


PAGES = {
    "overview": PageEntry("overview", "OverviewPage", "The fleet at a glance"),
    "data": PageEntry("data", "DataPage", "What is loaded, and what is missing"),
    "performance": PageEntry(
        "performance", "PerformancePage", "Scores, and where points were lost"
    ),
    "settlement": PageEntry("settlement", "SettlementPage", "Credits, revenue and charges"),
    "audit": PageEntry("audit", "AuditPage", "PJM's statement against the shadow settlement"),
    "month-end": PageEntry("month_end", "MonthEndPage", "What is left before the books close"),
    "offers": PageEntry("offers", "OffersPage", "What you may offer, and why"),
    "market": PageEntry("clearing", "MarketPage", "Prices, clearing and the pivotal test (TPS)"),
    "tests": PageEntry(
        "qualification", "QualificationPage", "Qualification tests and certification"
    ),
    "rules": PageEntry("rules", "RulesPage", "Rules, interpretations and tolerances"),
}
"""Each page by its name, which is also its icon's."""


def names() -> list[str]:
    return list(PAGES)


def title(name: str) -> str:
    return name.replace("-", " ").capitalize()


def shortcut(name: str) -> str:
    """The number keys in their order on the keyboard, so the tenth page has 0."""
    return f"Ctrl+{(names().index(name) + 1) % 10}"


def page_class(name: str) -> type[Page[Any]]:
    module = importlib.import_module(f"{__name__}.{PAGES[name].package}.page")
    page: type[Page[Any]] = getattr(module, PAGES[name].class_name)
    return page


def load_all() -> None:
    """Import every page. It takes a while, so the window has a worker do it as it starts."""
    for name in PAGES:
        page_class(name)
