"""The tabs of saved offers, and of the entry sheet."""

from collections.abc import Callable, Sequence
from datetime import date

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QCheckBox, QWidget

from regdesk.core import clock
from regdesk.core.clock import Period
from regdesk.core.errors import InputError
from regdesk.core.progress import Progress
from regdesk.core.wording import days_text
from regdesk.features.offers import saving, stored
from regdesk.features.offers.entry_sheet import (
    EntryRow,
    checked_offers,
    entry_sheet,
    for_people,
    sheet_table,
)
from regdesk.features.offers.report import calculation_document, saved_table
from regdesk.model.products import Product
from regdesk.model.records import DatedOffer
from regdesk.model.resource import Resource
from regdesk.ui.page import Panel
from regdesk.ui.pages.offers.shared import Drafts, open_tab
from regdesk.ui.session import Job, Selection, Session
from regdesk.ui.theme import Tone
from regdesk.ui.widgets import dialogs
from regdesk.ui.widgets.basics import Label, button
from regdesk.ui.widgets.fields import DayField
from regdesk.ui.widgets.notices import Notice
from regdesk.ui.widgets.tables import TableView
from regdesk.workspace import Workspace

_Checked = list[tuple[DatedOffer, str | None]]
_HOW = "Save the day's offers on the Fleet tab, or one resource's on the Offer tab."
_NOT_AN_UPLOAD = "Key these figures into Markets Gateway. This is not an upload file."
_MOST_NOTES = 3


def ask_to_withdraw(
    parent: QWidget, session: Session, resource: Resource, offers: Sequence[tuple[date, Product]]
) -> None:
    products = {product for _, product in offers}
    question = (
        f"Withdraw the {' and '.join(each.title for each in sorted(products))} offer of"
        f" {resource.name} for {days_text(sorted({day for day, _ in offers}))}?\n\n"
        "Make-whole and the entry sheet no longer use it. Nothing changes in Markets Gateway."
        " You can undo this on the Data page's Imports tab."
    )

    def withdraw(ws: Workspace, _: Progress) -> None:
        with ws.transaction():
            for day, product in offers:
                saving.withdraw(ws, resource, day, product)

    def done(_: None) -> None:
        for product in products:
            Drafts.of(session).drop(resource.id, product)
        session.say(f"Withdrew the offer of {resource.name}.")

    if dialogs.confirm(parent, question, "Withdraw"):
        session.write(withdraw, done, label="Withdrawing the offer")


class SavedPanel(Panel[_Checked]):
    needs_one_resource = True
    uses_period = False
    chosen = Signal(object)

    def __init__(self, session: Session, day: Callable[[], date]) -> None:
        super().__init__(session)
        self._day = day
        self._offers: list[DatedOffer] = []
        self.table, self.about = TableView(session), Label(role="muted", wrap=True)
        self.table.tools.add(button("Open", self._open, tip="Show it on the Offer tab"))
        tip = "The cost calculation on the figures that the day's offer was saved with"
        self.table.tools.add(button("PDF as saved…", self.save_pdf, tip=tip))
        tip = "Take back the whole offer of the selected days"
        self.table.tools.add(button("Withdraw…", self.withdraw, tip=tip))
        self.table.row_activated.connect(self._open)
        self.body.add(self.about, (self.table, 1))

    def job(self, selection: Selection) -> Job[_Checked]:
        since = self._day()
        self.about.setText(
            "Settlement uses these offers to work out make-whole credits."
            f" Offers from {since} on are checked again against today's costs and limits."
        )
        return lambda ws, progress: checked_offers(ws, selection.resources[0], since, progress)

    def display(self, result: _Checked) -> None:
        result = sorted(result, key=lambda each: clock.day_of(each[0].start), reverse=True)
        self._offers, problems = [each[0] for each in result], [each[1] for each in result]
        if not result:
            self.show_empty("No offer is saved", _HOW, open_tab(self.session, "Fleet"))
            return
        tones = {"problem": dict.fromkeys(filter(None, problems), Tone.BAD)}
        self.table.set_table(saved_table(self._offers, problems), tones)
        self.table.select_row(0)

    def save_pdf(self) -> None:
        resource, chosen = self.selection.resources[0], self._offers[self.table.current_row() or 0]
        day, simulated = clock.day_of(chosen.start), self.session.simulated

        def done(records: list[DatedOffer]) -> None:
            offer = stored.reopened(records, resource, simulated)
            if offer is None or not chosen.calculation:
                self.session.report(
                    InputError("This offer was imported, so it has no calculation.")
                )
                return
            name = f"Cost calculation, {resource.name}, {chosen.product.title}, {day}"
            self.save_as(name, calculation_document(offer).save, ".pdf")

        self.session.read(lambda ws, _: saving.day_records(ws, resource, day, chosen.product), done)

    def withdraw(self) -> None:
        offers = {
            (day, offer.product)
            for offer in self.table.selected(self._offers)
            for day in Period.spanning(offer.start, offer.end).days()
        }
        if offers:
            ask_to_withdraw(self, self.session, self.selection.resources[0], sorted(offers))

    def _open(self) -> None:
        self.chosen.emit(self._offers[self.table.current_row() or 0])


class SheetPanel(Panel[list[EntryRow]]):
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
        self.whole_fleet = QCheckBox("All resources")
        self.whole_fleet.clicked.connect(self.reload)
        about = Label(_NOT_AN_UPLOAD, "muted", wrap=True)
        self.toolbar.add(self.whole_fleet, (about, 1))
        self.gaps, self.table = Notice(), TableView(session)
        self.body.add(self.gaps, (self.table, 1))

    def set_days(self, first: date, last: date) -> None:
        self.first.set_value(first)
        self.last.set_value(last)
        self.reload()

    def job(self, selection: Selection) -> Job[list[EntryRow]]:
        period = Period(self.first.required(), self.last.required())
        self.whole_fleet.setVisible(len(self.session.resources) > 1)
        fleet = self.session.resources if self.whole_fleet.isChecked() else selection.resources
        return lambda ws, progress: entry_sheet(ws, fleet, period, progress)

    def display(self, result: list[EntryRow]) -> None:
        if not any(entry.offer for entry in result):
            self.show_empty(
                "No offer is saved for these days", _HOW, open_tab(self.session, "Fleet")
            )
            return
        table = for_people(sheet_table(result))
        marks = {entry.problem: Tone.BAD for entry in result if entry.problem}
        more = ["The exported sheet has more notes."] if table.notes[_MOST_NOTES:] else []
        notes = " ".join([*table.notes[:_MOST_NOTES], *more])
        self.gaps.set(notes, Tone.BAD if marks else Tone.WARNING)
        self.table.set_table(table, {"problem": marks})
