"""The Fleet tab: every resource's offer for one day, to check, save and export together."""

import time
from collections import Counter
from collections.abc import Callable
from datetime import date

from PySide6.QtCore import QTimer, Signal

from regdesk.core.clock import Period
from regdesk.core.wording import counted
from regdesk.features.offers.checks import closing_time, time_left
from regdesk.features.offers.entry_sheet import EntryRow, entry_sheet, for_people, sheet_table
from regdesk.features.offers.fleet import (
    OfferState,
    UnitDay,
    assumptions,
    fleet_day,
    fleet_table,
    save_fleet,
)
from regdesk.model.products import Product
from regdesk.ui.page import Panel
from regdesk.ui.pages.offers.saved import ask_to_withdraw
from regdesk.ui.pages.offers.shared import Drafts
from regdesk.ui.session import Job, Selection, Session
from regdesk.ui.theme import Tone
from regdesk.ui.widgets import dialogs
from regdesk.ui.widgets.basics import Card, Label, button, column, row, scrolled
from regdesk.ui.widgets.notices import Notice
from regdesk.ui.widgets.tables import TableView, export_table

_TONES = {
    OfferState.BLOCKED: Tone.BAD,
    OfferState.BREACHED: Tone.BAD,
    OfferState.READY: Tone.INFO,
    OfferState.DIFFERS: Tone.WARNING,
    OfferState.SAVED: Tone.GOOD,
    OfferState.IMPORTED: Tone.GOOD,
    OfferState.WITHDRAWN: Tone.INFO,
}
_TICK_MS = 20_000
_MOST_NAMED = 6


class FleetPanel(Panel[list[UnitDay]]):
    uses_resource = False
    uses_period = False
    chosen = Signal(object)

    def __init__(self, session: Session, day: Callable[[], date]) -> None:
        super().__init__(session)
        self._picked_day, self._day = day, date.min
        self._drafts = Drafts.of(session)
        self.units: list[UnitDay] = []
        self.deadline, self.summary = Label(role="heading", elide=True), Notice()
        tip = "Save every offer that is new or changed, and passes its checks"
        self.save_button = button("Save all", self.save_all, "primary", tip=tip)
        tip = "One sheet of the saved offers, with unit IDs"
        self.export_button = button("Export entry sheet…", self.export, icon="export", tip=tip)
        self.table, self.details = TableView(session, tools=False), Label(wrap=True)
        self.withdraw_button = button("Withdraw…", self._withdraw)
        self.card = Card("Resource", scrolled(column(self.details, None)))
        self.card.header.add(self.withdraw_button, button("Open the offer", self._open))
        self.card.setFixedHeight(9 * self.fontMetrics().height())
        self.body.add(row((self.deadline, 1), self.export_button, self.save_button), self.summary)
        self.body.add((self.table, 1), self.card)

        self.table.row_selected.connect(self._show_details)
        self.table.row_activated.connect(self._open)
        self._drafts.changed.connect(self.reload)
        self._clock = QTimer(self, interval=_TICK_MS)
        self._clock.timeout.connect(self._show_deadline)

    def job(self, selection: Selection) -> Job[list[UnitDay]]:
        self._day = day = self._picked_day()
        fleet, typed = self.session.resources, self._drafts.all_typed()
        return lambda ws, progress: fleet_day(ws, fleet, day, typed, progress)

    def display(self, result: list[UnitDay]) -> None:
        current = self.table.current_row()
        self.units = result
        self.table.set_table(fleet_table(result, self._day), {"state": dict(_TONES.items())})
        failing = [n for n, unit in enumerate(result) if _TONES[unit.state] == Tone.BAD]
        if current is None or current >= len(result):
            current = failing[0] if failing else 0
        self.table.select_row(current)
        self._show_details()
        self._show_deadline()
        self._clock.start()
        due = sum(unit.is_due for unit in result)
        self.save_button.setEnabled(due > 0)
        self.save_button.setText(f"Save {counted(due, 'offer')}" if due else "Save all")
        self.export_button.setEnabled(any(unit.is_saved for unit in result))
        counts = Counter(unit.state for unit in result)
        text = " ".join(_count_text(state, counts[state]) for state in OfferState if counts[state])
        if failing:
            text += f" Look at {_names([result[n] for n in failing])}."
        tone = Tone.BAD if failing else Tone.INFO if due else Tone.GOOD
        self.summary.set("\n".join([text, *assumptions(result)]), tone)

    def save_all(self) -> None:
        day, fleet, typed = self._day, self.session.resources, self._drafts.all_typed()

        def done(saved: list[UnitDay]) -> None:
            for unit in saved:
                self._drafts.drop(unit.resource.id, unit.product)
            self.session.say(f"Saved {counted(len(saved), 'offer')} for {day}.")

        self.session.write(
            lambda ws, progress: save_fleet(ws, fleet, day, typed, progress),
            done,
            label="Saving the offers",
        )

    def export(self) -> None:
        if unsaved := [unit for unit in self.units if unit.is_due]:
            question = f"The sheet lists only saved offers. Not saved yet: {_names(unsaved)}."
            if not dialogs.confirm(self, question, "Export what is saved"):
                return
        days, fleet = Period(self._day, self._day), self.session.resources

        def done(entries: list[EntryRow]) -> None:
            export_table(self, self.session, for_people(sheet_table(entries)))

        self.session.read(
            lambda ws, progress: entry_sheet(ws, fleet, days, progress),
            done,
            label="Making the entry sheet",
        )

    def _show_deadline(self) -> None:
        now = time.time()
        self.deadline.setText(time_left(self._day, now))
        if now >= closing_time(self._day):
            self._clock.stop()

    def _show_details(self) -> None:
        if unit := self.table.current(self.units):
            product = f", {unit.product.title}" if unit.product is not Product.BOTH else ""
            self.card.set_title(f"{unit.resource.name}{product}: {unit.state.lower()}")
            changes = [f"Since yesterday: {' '.join(unit.changes)}"] if unit.changes else []
            fixable = unit.state == OfferState.BREACHED and unit.is_due
            advice = ["Saving again brings it within today's caps and limits."] if fixable else []
            self.details.setText("\n".join([*unit.problems, *advice, *unit.remarks, *changes]))
            self.withdraw_button.setEnabled(unit.is_saved)

    def _open(self) -> None:
        if unit := self.table.current(self.units):
            self.chosen.emit(unit)

    def _withdraw(self) -> None:
        if unit := self.table.current(self.units):
            ask_to_withdraw(self, self.session, unit.resource, [(self._day, unit.product)])


def _count_text(state: OfferState, count: int) -> str:
    said = "saved, but now failing a check" if state is OfferState.BREACHED else state.lower()
    return f"{counted(count, 'offer')} {'is' if count == 1 else 'are'} {said}."


def _names(units: list[UnitDay]) -> str:
    names = list(dict.fromkeys(unit.resource.name for unit in units))
    more = f" and {len(names) - _MOST_NAMED} more" if names[_MOST_NAMED:] else ""
    return ", ".join(names[:_MOST_NAMED]) + more
