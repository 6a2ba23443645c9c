"""The Data page: what is loaded, what is missing, and the editors of what is typed."""

from regdesk.ui.pages.data.page import DataPage as PAGE

__all__ = ["PAGE"]
