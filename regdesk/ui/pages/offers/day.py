"""The operating day and product, as the Offers and Market pages pick them."""

import time
from datetime import date, timedelta

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QWidget

from regdesk.market import clock
from regdesk.market.clock import Period
from regdesk.market.rules import Product, RuleSet
from regdesk.ui.widgets.basics import Label, row
from regdesk.ui.widgets.fields import Choice, DayField

_RECENT = timedelta(days=35)


def usual_day(period: Period, today: date) -> date:
    """Tomorrow for someone whose data is up to date; otherwise the period's last day."""
    current = period.first <= today + timedelta(days=1) and today - period.last <= _RECENT
    return today + timedelta(days=1) if current else period.last


class DayPicker(QWidget):
    """The day follows the window's period until the user picks one."""

    edited = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.day = DayField()
        self.day.setAccessibleName("The operating day")
        self.day.setFixedWidth(self.day.minimumWidth())
        self.product = Choice({way: way.title for way in (Product.UP, Product.DOWN)})
        self.product.setAccessibleName("Product")
        self.setLayout(row(Label("Day"), self.day, self.product, gap=6))
        self.product.hide()
        self._picked = False
        self.day.edited.connect(self._pick)
        self.product.edited.connect(self.edited)

    def day_in(self, period: Period) -> date:
        if not self._picked:
            self.day.set_value(usual_day(period, clock.day_of(time.time())))
        return self.day.required()

    def set(self, day: date, product: Product = Product.BOTH) -> None:
        self._picked = True
        self.day.set_value(day)
        if product != Product.BOTH:
            self.product.set_value(product)

    def forget(self) -> None:
        self._picked = False

    def show_rules(self, rule_set: RuleSet) -> None:
        self.product.setVisible(len(rule_set.products) > 1)

    def _pick(self) -> None:
        self._picked = bool(self.day.text().strip())
        self.edited.emit()
