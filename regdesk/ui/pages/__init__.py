"""The pages, in the order of the side bar."""

import importlib
from typing import Any, NamedTuple

from regdesk.ui.page import Page


class Listing(NamedTuple):
    """A page's package, which is named as its feature is, and the question that it answers."""

    package: str
    question: str


PAGES = {
    "overview": Listing("overview", "The fleet at a glance"),
    "data": Listing("data", "What is loaded, and what is missing"),
    "performance": Listing("performance", "Scores, and where points were lost"),
    "settlement": Listing("settlement", "Credits, each with its calculation"),
    "audit": Listing("audit", "PJM's statement against the shadow settlement"),
    "offers": Listing("offers", "What you may offer, and why"),
    "market": Listing("clearing", "Supply, clearing and the pivotal test"),
    "tests": Listing("qualification", "Qualification tests and certification"),
    "rules": Listing("rules", "Rules, interpretations and tolerances"),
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
