"""What the Offers and Market pages share: the day and product picker, and the draft offers."""

import time
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date

from PySide6.QtCore import QObject, Signal
from PySide6.QtWidgets import QWidget

from regdesk.features.offers.building import OfferChoices
from regdesk.features.offers.checks import next_open_day
from regdesk.model.products import Product
from regdesk.pjm.rules import RuleSet
from regdesk.ui.session import Contents, Session
from regdesk.ui.widgets.basics import Action, Label, row
from regdesk.ui.widgets.fields import Choice, DayField


def usual_day(contents: Contents) -> date:
    """The next day that is open for offers. The demo has data only up to its last day."""
    if contents.simulated and contents.latest_month:
        return contents.latest_month.last
    return next_open_day(time.time())


def open_tab(session: Session, title: str) -> Action:
    """A button that leads to a tab of the Offers page."""
    return f"Open the {title} tab", lambda: session.go("offers", detail=title)


class DayPicker(QWidget):
    """The window's period has no bearing on the day, so one offer can be tested on any prices."""

    edited = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.day = DayField()
        self.day.setAccessibleName("The operating day")
        self.day.setFixedWidth(self.day.minimumWidth())
        self.product = Choice(
            {way: way.title for way in (Product.UP, Product.DOWN)}, name="Product"
        )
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


@dataclass(frozen=True)
class Handed:
    """The day and product at which one of the two pages opens the other."""

    day: date
    product: Product


@dataclass(frozen=True)
class SuggestedMW:
    """MW for the Offers page to put into a resource's grid, for the day and product on show.

        session.go("offers", resource_id=resource.id, detail=SuggestedMW(shape))

    Nothing is saved, and a period whose limit is lower gets its limit.
    """

    by_hour: Sequence[float]
    """24 figures for the Eastern clock hours from midnight, or one for the whole day. An hour
    with 0 is unavailable."""


class Drafts(QObject):
    """What was typed and not saved, by resource and product, while a workspace is open."""

    changed = Signal()

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self._typed: dict[tuple[int, Product], OfferChoices] = {}
        session.opened.connect(self._typed.clear)

    @staticmethod
    def of(session: Session) -> "Drafts":
        return session.findChild(Drafts) or Drafts(session)

    def typed(self, resource_id: int) -> dict[Product, OfferChoices]:
        return {way: typed for (id, way), typed in self._typed.items() if id == resource_id}

    def all_typed(self) -> dict[int, dict[Product, OfferChoices]]:
        return {id: self.typed(id) for id, _ in self._typed}

    def keep(self, resource_id: int, product: Product, choices: OfferChoices) -> None:
        self._typed[resource_id, product] = choices
        self.changed.emit()

    def drop(self, resource_id: int, product: Product) -> None:
        self._typed.pop((resource_id, product), None)
        self.changed.emit()
