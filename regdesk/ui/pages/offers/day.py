"""The operating day and product, as the Offers and Market pages pick them."""

import time
from datetime import date, timedelta

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QWidget

from regdesk.market import clock
from regdesk.market.rules import Product, RuleSet
from regdesk.ui.contents import Contents
from regdesk.ui.widgets.basics import Label, row
from regdesk.ui.widgets.fields import Choice, DayField


def usual_day(contents: Contents) -> date:
    """Tomorrow, whose offer is the one to enter. The demo has data only up to its last day."""
    if contents.simulated and contents.latest_month:
        return contents.latest_month.last
    return clock.day_of(time.time()) + timedelta(days=1)


class DayPicker(QWidget):
    """The window's period has no bearing on the day, so one offer can be tested on any prices."""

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

    def value(self, contents: Contents) -> date:
        if not self._picked:
            self.day.set_value(usual_day(contents))
        return self.day.required()

    def set(self, day: date, product: Product = Product.BOTH) -> None:
        self._picked = True
        self.day.set_value(day)
        if product != Product.BOTH:
            self.product.set_value(product)

    def show_rules(self, rule_set: RuleSet) -> None:
        self.product.setVisible(len(rule_set.products) > 1)

    def _pick(self) -> None:
        self._picked = bool(self.day.text().strip())
        self.edited.emit()
