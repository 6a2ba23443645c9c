"""Finds a page's tab by its name."""

import re

from PySide6.QtWidgets import QTabWidget


def show_tab(tabs: QTabWidget, name: object) -> None:
    """Case, spaces and hyphens do not matter, and a part of the title will do."""
    if not isinstance(name, str) or not _letters(name):
        return
    for index in range(tabs.count()):
        if _letters(name) in _letters(tabs.tabText(index)):
            tabs.setCurrentIndex(index)
            return


def _letters(text: str) -> str:
    return re.sub("[^a-z]", "", text.lower())
