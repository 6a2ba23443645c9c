"""The Overview page: the fleet and period at a glance."""

from regdesk.ui.pages.overview.page import OverviewPage

PAGE = OverviewPage
