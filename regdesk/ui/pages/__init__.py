"""The pages, in the order of the side bar."""

import importlib
from typing import Any

from regdesk.ui.page import Page

QUESTIONS = {
    "overview": "The fleet at a glance",
    "data": "What is loaded, and what is missing",
    "performance": "Scores, and where points were lost",
    "settlement": "Credits, each with its working",
    "audit": "PJM's statement against the shadow settlement",
    "offers": "What you may offer, and why",
    "market": "Supply, clearing and the pivotal test",
    "tests": "Qualification tests and certification",
    "rules": "Rules, readings and tolerances",
}
"""What each page answers, by the name of its module, which is also its icon's and its title."""


def names() -> list[str]:
    return list(QUESTIONS)


def page_class(name: str) -> type[Page[Any]]:
    page: type[Page[Any]] = importlib.import_module(f"{__name__}.{name}").PAGE
    return page


def load_all() -> None:
    """Import every page. It takes a while, so the window has a worker do it as it starts."""
    for name in QUESTIONS:
        page_class(name)
