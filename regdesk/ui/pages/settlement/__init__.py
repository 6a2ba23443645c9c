"""What each interval should be paid, with its working."""

from regdesk.ui.pages.settlement.page import SettlementPage

PAGE = SettlementPage
