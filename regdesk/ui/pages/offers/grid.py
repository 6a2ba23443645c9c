"""The day's offer by commitment period, to type, fill or paste into."""

import math
from collections.abc import Mapping, Sequence

from PySide6.QtCore import QSignalBlocker, Qt, Signal
from PySide6.QtGui import QKeyEvent, QPalette
from PySide6.QtWidgets import (
    QCompleter,
    QHeaderView,
    QLineEdit,
    QStyledItemDelegate,
    QStyleOptionViewItem,
    QWidget,
)

from regdesk.core import clock
from regdesk.core.errors import InputError
from regdesk.features.offers.building import OfferFacts, PeriodChoice
from regdesk.features.offers.cost import figure
from regdesk.features.offers.periods import PERIOD_KEYS, DayOffer, PeriodOffer, typed_for
from regdesk.features.offers.report import price_text, shape_text
from regdesk.model.offer_inputs import OFFER_INPUTS
from regdesk.model.records import OfferStatus
from regdesk.ui import theme
from regdesk.ui.theme import Tone
from regdesk.ui.widgets import dialogs
from regdesk.ui.widgets.basics import LEFT, Label, button, column, plain_tip, row
from regdesk.ui.widgets.dialogs import FormDialog
from regdesk.ui.widgets.fields import Choice, Form, NumberField
from regdesk.ui.widgets.sheet import Cell, Sheet
from regdesk.ui.widgets.table_model import Index

_HEADINGS = (
    *("Status", "MW", "Cost\n$/MW", "Cost\n$/ΔMW", "Price\n$/MW", "Price\n$/ΔMW"),
    *("Limit\nMW", "Check"),
)
STATUS, MW, LIMIT, CHECK = 0, 1, 6, 7
_FOLLOWED = Qt.ItemDataRole.UserRole
"""The role of the grey text that a cell shows while nothing is typed in it."""


class PeriodGrid(QWidget):
    """The sheet with its buttons."""

    repeat_wanted = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.sheet = PeriodSheet()
        tip = "Ctrl+D also fills the selected cells from the top one"
        fill = button("Fill…", self.ask_to_fill, "quiet", tip=tip)
        tip = "Copy what you typed for the day before. Other figures follow this day's limits"
        self.repeat_button = button("Repeat yesterday", self.repeat_wanted.emit, "quiet", tip=tip)
        clear = button("Clear", lambda: self.sheet.enter(()), "quiet", tip="Ctrl+Z undoes it")
        self.shape = Label(elide=True)
        tools = row((self.shape, 1), fill, self.repeat_button, clear, gap=4)
        self.setLayout(column(tools, self.sheet, gap=4))

    def show_offer(self, day: DayOffer, breaches: Mapping[int, str]) -> None:
        self.shape.setText(shape_text(day))
        self.sheet.show_offer(day, breaches)

    def ask_to_fill(self) -> FormDialog:
        sheet, form = self.sheet, Form()
        lines = sorted({index.row() for index in sheet.selectedIndexes()})
        lines = lines if lines[1:] else [0, sheet.rowCount() - 1]
        begins = {n: clock.ending_label(start, 0) for n, start in enumerate(sheet.starts)}
        first = form.add("From", Choice(begins, lines[0]))
        last = form.add("Until", Choice(dict(enumerate(sheet.endings)), lines[-1]))
        statuses = {"": "unchanged"} | {status.value: status.value for status in OfferStatus}
        status = form.add("Status", Choice(statuses))
        fields = [
            form.add(each.label, NumberField(each.unit, minimum=0, placeholder="unchanged"))
            for each in (OFFER_INPUTS[key] for key in PERIOD_KEYS)
        ]

        def submit() -> None:
            if last.value() < first.value():
                raise InputError("The range ends before it begins.", "Choose a later end.")
            cells: list[Cell] = [status.value() or None, *(field.value() for field in fields)]
            sheet.fill_lines(range(first.value(), last.value() + 1), cells)

        return FormDialog(self, "Fill a range of periods", form, submit=submit, ok="Fill").opened()


class PeriodSheet(Sheet):
    def __init__(self) -> None:
        super().__init__(_HEADINGS, texts=1)
        self.starts: list[int] = []
        self.endings: list[str] = []
        self._shown: dict[int, list[str]] = {}
        self.setAccessibleName("The offer by period")
        self.setItemDelegate(_Cells(self))
        self.setWordWrap(False)
        header, width = self.horizontalHeader(), self.fontMetrics().horizontalAdvance
        self.verticalHeader().setToolTip("The period's end, in Eastern time")
        for at in range(CHECK):
            header.setSectionResizeMode(at, QHeaderView.ResizeMode.Interactive)
            header.resizeSection(at, width("self-scheduled___" if at == STATUS else "$/ΔMW") + 14)

    def load(self, facts: OfferFacts, typed: Sequence[PeriodChoice]) -> None:
        """Show a day. If it is on show already, the cursor and the steps to undo stay."""
        starts = [start for start, _ in facts.periods]
        self._facts = facts
        if starts == self.starts and repr(self.typed()) == repr(tuple(typed)):
            return
        self.starts, self._shown = starts, {}
        self.endings = [clock.ending_label(start, end - start) for start, end in facts.periods]
        self.fill(self._rows(typed), self.endings)
        with QSignalBlocker(self):
            for line in range(len(starts)):
                self._item(line, CHECK).setTextAlignment(LEFT)
                for at in (LIMIT, CHECK):
                    self._item(line, at).setFlags(Qt.ItemFlag.ItemIsEnabled)

    def enter(self, typed: Sequence[PeriodChoice]) -> None:
        """Replace all the typing, as one step that can be undone."""
        rows = enumerate(self._rows(typed))
        self._replace({(line, at): cell for line, cells in rows for at, cell in enumerate(cells)})

    def fill_lines(self, lines: Sequence[int], cells: Sequence[Cell]) -> None:
        """Put the same cells into each line. None leaves a column as it is."""
        given = [(at, cell) for at, cell in enumerate(cells) if cell is not None]
        self._replace({(line, at): cell for line in lines for at, cell in given})

    def typed(self) -> tuple[PeriodChoice, ...]:
        """Text that is no number is NaN, which stops the offer rather than take a default."""
        periods = tuple(
            PeriodChoice(start, _status(self.text(line, STATUS)), self._numbers(line))
            for line, start in enumerate(self.starts)
        )
        return periods if any(each.status or each.numbers for each in periods) else ()

    def show_offer(self, day: DayOffer, breaches: Mapping[int, str]) -> None:
        """Show what each period comes to, and mark those that fail now or as they were saved."""
        for line, period in enumerate(day.periods):
            problems = period.obstacles
            if period.start in breaches:
                problems.append(f"As saved: {breaches[period.start]}")
            texts = [*_figures(period), " ".join(problems)]
            if self._shown.get(line) != texts:
                self._show_line(line, texts)

    def shown(self, line: int, column: int) -> str:
        return self.text(line, column) or str(self._item(line, column).data(_FOLLOWED) or "")

    def paste(self, text: str) -> None:
        """One cell fills the selection, and a row for each hour can fill both of its halves."""
        lines, selected = text.splitlines(), self.selectedIndexes()
        if len(lines) == 1 and "\t" not in text and selected[1:]:
            self._replace({(index.row(), index.column()): lines[0] for index in selected})
            return
        hours = len({start // clock.HOUR for start in self.starts})
        each = len(self.starts) // hours
        if each > 1 and len(lines) == hours and self.currentRow() <= 0:
            question = f"The day has {hours} hours, and you copied {hours} rows. What is a row?"
            if dialogs.confirm(self, question, "An hour", "A period"):
                text = "".join(f"{line}\n" * each for line in lines)
        super().paste(text)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() == Qt.Key.Key_D and event.modifiers() == Qt.KeyboardModifier.ControlModifier:
            places = [(index.row(), index.column()) for index in self.selectedIndexes()]
            top = min(places, default=(0, 0))[0]
            self._replace({(line, at): self.text(top, at) for line, at in places})
        else:
            super().keyPressEvent(event)

    def _show_line(self, line: int, texts: list[str]) -> None:
        self._shown[line], check = texts, self._item(line, CHECK)
        with QSignalBlocker(self):
            for at, text in enumerate(texts):
                self._item(line, at).setData(_FOLLOWED, text)
            check.setToolTip(plain_tip(texts[CHECK]))
            icon = theme.icon(Tone.BAD, Tone.BAD) if texts[CHECK] else None
            check.setData(Qt.ItemDataRole.DecorationRole, icon)

    def _shown_columns(self) -> list[int]:
        return list(range(LIMIT))

    def _rows(self, typed: Sequence[PeriodChoice]) -> list[list[Cell]]:
        return [
            [each.status, *(_cell(each.numbers.get(key)) for key in PERIOD_KEYS)]
            for each in typed_for(self._facts, typed)
        ]

    def _numbers(self, line: int) -> dict[str, float]:
        numbers = {}
        for at, key in enumerate(PERIOD_KEYS, MW):
            if self.text(line, at):
                try:
                    numbers[key] = self.required(line, at)
                except InputError:
                    numbers[key] = math.nan
        return numbers


class _Cells(QStyledItemDelegate):
    """Paints an empty cell's figure in grey, and completes a status from its first letters."""

    def initStyleOption(self, option: QStyleOptionViewItem, index: Index) -> None:
        super().initStyleOption(option, index)
        if not index.data():
            option.text = index.data(_FOLLOWED) or ""
            option.features |= QStyleOptionViewItem.ViewItemFeature.HasDisplay
            ink = theme.colour(Tone.BAD if index.column() == CHECK else "muted")
            for role in (QPalette.ColorRole.Text, QPalette.ColorRole.HighlightedText):
                option.palette.setColor(role, ink)
        else:
            option.font.setBold(True)

    def createEditor(self, parent: QWidget, option: QStyleOptionViewItem, index: Index) -> QWidget:
        editor = super().createEditor(parent, option, index)
        if index.column() == STATUS and isinstance(editor, QLineEdit):
            completer = QCompleter([status.value for status in OfferStatus], editor)
            completer.setCaseSensitivity(Qt.CaseSensitivity.CaseInsensitive)
            completer.setCompletionMode(QCompleter.CompletionMode.InlineCompletion)
            editor.setCompleter(completer)
        return editor


def _figures(period: PeriodOffer) -> list[str]:
    offer = period.offer
    limit = figure(offer.limits.most_mw(offer.facts.rules_day))
    if not period.is_offered:
        return [period.status.value, "0", "", "", "", "", limit]
    prices = [price_text(offer[key]) if offer.figures[key].known else "" for key in PERIOD_KEYS[1:]]
    return [period.status.value, figure(offer["mw"]), *prices, limit]


def _status(text: str) -> str:
    """Return the status that begins with this text, or else the text."""
    begins = text.casefold().replace(" ", "-")
    return next((s.value for s in OfferStatus if begins and s.startswith(begins)), text)


def _cell(number: float | None) -> Cell:
    return "?" if number is not None and math.isnan(number) else number
