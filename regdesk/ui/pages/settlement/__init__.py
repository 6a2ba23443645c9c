"""What each interval should be paid, with its calculation."""

from regdesk.ui.pages.settlement.page import SettlementPage

PAGE = SettlementPage
