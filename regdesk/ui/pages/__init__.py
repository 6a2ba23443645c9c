"""The pages, in the order of the side bar."""

import importlib
from typing import Any, NamedTuple

from regdesk.ui.page import Page


class PageEntry(NamedTuple):
    """A page's package, which is named as its feature is, and the question that it answers."""

    package: str
    question: str


PAGES = {
    "overview": PageEntry("overview", "The fleet at a glance"),
    "data": PageEntry("data", "What is loaded, and what is missing"),
    "performance": PageEntry("performance", "Scores, and where points were lost"),
    "settlement": PageEntry("settlement", "Credits, each with its calculation"),
    "audit": PageEntry("audit", "PJM's statement against the shadow settlement"),
    "offers": PageEntry("offers", "What you may offer, and why"),
    "market": PageEntry("clearing", "Supply, clearing and the pivotal test"),
    "tests": PageEntry("qualification", "Qualification tests and certification"),
    "rules": PageEntry("rules", "Rules, interpretations and tolerances"),
}
"""Each page by its name, which is also its icon's and its title."""


def names() -> list[str]:
    return list(PAGES)


def page_class(name: str) -> type[Page[Any]]:
    page: type[Page[Any]] = importlib.import_module(f"{__name__}.{PAGES[name].package}").PAGE
    return page


def load_all() -> None:
    """Import every page. It takes a while, so the window has a worker do it as it starts."""
    for name in PAGES:
        page_class(name)
