"""What the Offers and Market pages share, so that both show the same offer."""

from dataclasses import dataclass
from datetime import date

from PySide6.QtCore import QObject, Signal

from regdesk.jobs.offering.building import Choices
from regdesk.market.rules import Product
from regdesk.ui.session import Session


@dataclass(frozen=True)
class Handed:
    """The day and product at which one of the two pages opens the other."""

    day: date
    product: Product


class Drafts(QObject):
    """What was typed and not saved, by resource and product, while a workspace is open."""

    changed = Signal()

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self._typed: dict[tuple[int, Product], Choices] = {}
        session.opened.connect(self._typed.clear)

    @staticmethod
    def of(session: Session) -> "Drafts":
        return session.findChild(Drafts) or Drafts(session)

    def typed(self, resource_id: int) -> dict[Product, Choices]:
        return {way: typed for (id, way), typed in self._typed.items() if id == resource_id}

    def keep(self, resource_id: int, product: Product, choices: Choices) -> None:
        self._typed[resource_id, product] = choices
        self.changed.emit()

    def drop(self, resource_id: int, product: Product) -> None:
        self._typed.pop((resource_id, product), None)
        self.changed.emit()
