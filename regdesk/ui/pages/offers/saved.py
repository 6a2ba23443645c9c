"""The tabs of saved offers, and of the entry sheet."""

from datetime import date

from PySide6.QtCore import Signal

from regdesk.core import clock
from regdesk.core.clock import Period
from regdesk.core.errors import InputError
from regdesk.features.offers import saving
from regdesk.features.offers.report import calculation_document, saved_table, sheet_table
from regdesk.features.offers.saving import Breach, EntryRow, breaches
from regdesk.model.products import Product
from regdesk.model.records import DatedOffer
from regdesk.ui.page import Panel
from regdesk.ui.session import Job, Selection, Session
from regdesk.ui.theme import Tone
from regdesk.ui.widgets.basics import Label, button
from regdesk.ui.widgets.fields import DayField
from regdesk.ui.widgets.notices import Notice
from regdesk.ui.widgets.tables import TableView

_Sheet = tuple[list[EntryRow], list[Breach]]
_EVER = Period(clock.FIRST_DAY, clock.LAST_DAY)
_FOR_PROGRAMS = ("start_utc", "minutes")
_HOW = "Build one on the Offer tab, and press Save offer."


class SavedPanel(Panel[list[DatedOffer]]):
    needs_one_resource = True
    uses_period = False
    chosen = Signal(object)

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self._offers: list[DatedOffer] = []
        self.table = TableView(session)
        self.table.tools.add(button("Open", self._open, tip="Show it on the Offer tab"))
        tip = "The cost calculation on the figures that the offer was saved with"
        self.table.tools.add(button("PDF as saved…", self.save_pdf, tip=tip))
        self.table.row_activated.connect(self._open)
        about = "Make-whole uses these. To take one back, undo it on the Data page's Imports tab."
        self.body.add(Label(about, "muted", wrap=True), (self.table, 1))

    def job(self, selection: Selection) -> Job[list[DatedOffer]]:
        return lambda ws, _: saving.saved_offers(ws, selection.resources[0], _EVER)[::-1]

    def display(self, result: list[DatedOffer]) -> None:
        self._offers = result
        if not result:
            self.show_empty("No offer is saved", _HOW)
            return
        self.table.set_table(saved_table(result))
        self.table.select_row(0)

    def save_pdf(self) -> None:
        resource, chosen = self.selection.resources[0], self._offers[self.table.current_row() or 0]
        day = clock.day_of(chosen.start)
        if not chosen.calculation:
            self.session.report(InputError("This offer was imported, so it has no calculation."))
            return
        document = calculation_document(saving.reopened(chosen, resource, self.session.simulated))
        name = f"Cost calculation, {resource.name}, {chosen.product.title}, {day}"
        self.save_as(name, document.save, ".pdf")

    def _open(self) -> None:
        self.chosen.emit(self._offers[self.table.current_row() or 0])


class SheetPanel(Panel[_Sheet]):
    needs_one_resource = True
    uses_period = False

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.first, self.last = DayField(), DayField()
        for name, field in (("From", self.first), ("Through", self.last)):
            field.setAccessibleName(f"The day {name.lower()}")
            field.setFixedWidth(field.minimumWidth())
            field.edited.connect(self.reload)
            self.toolbar.add(Label(name), field)
        self.toolbar.add(
            (Label("Figures to key into Markets Gateway; not a file to upload.", "muted"), 1)
        )
        self.gaps, self.table = Notice(), TableView(session)
        self.body.add(self.gaps, (self.table, 1))

    def set_days(self, first: date, last: date) -> None:
        self.first.set_value(first)
        self.last.set_value(last)
        self.reload()

    def job(self, selection: Selection) -> Job[_Sheet]:
        period = Period(self.first.required(), self.last.required())
        (resource,) = selection.resources
        return lambda ws, progress: (
            saving.entry_sheet(ws, resource, period),
            breaches(ws, resource, period, progress),
        )

    def display(self, result: _Sheet) -> None:
        entries, failing = result
        if not any(entry.offer for entry in entries):
            self.show_empty("No offer is saved for these days", _HOW)
            return
        table = sheet_table(self.selection.resources[0].name, entries, failing)
        self.gaps.set(" ".join(table.notes), Tone.BAD if failing else Tone.WARNING)
        keys = [column.key for column in table.columns if column.key not in _FOR_PROGRAMS]
        if all(entry.product == Product.BOTH for entry in entries):
            keys.remove("product")
        self.table.set_table(table.only(*keys))
