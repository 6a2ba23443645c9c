"""The Performance page: scores by hour, the 2 s trace, the diagnosis and the historic score."""

from regdesk.ui.pages.performance.page import PerformancePage

PAGE = PerformancePage
