"""Dialogs that edit a stack, the benefits curve and a yearly adjustment."""

from collections.abc import Callable, Sequence
from dataclasses import astuple
from typing import Any

from PySide6.QtWidgets import QHeaderView, QLineEdit, QWidget

from regdesk.core.errors import InputError
from regdesk.model.curves import Points
from regdesk.model.products import Product
from regdesk.model.stack import COLUMNS, NEVER_BLANK, WORDS, StackOffer, check_unique
from regdesk.pjm.clearing import requirement
from regdesk.pjm.clearing.benefits import BenefitsCurve
from regdesk.pjm.clearing.requirement import HOURS_ENDING, Adjustment, Metrics
from regdesk.ui.session import Session
from regdesk.ui.widgets.basics import Label
from regdesk.ui.widgets.dialogs import FormDialog
from regdesk.ui.widgets.fields import DayField, Form
from regdesk.ui.widgets.sheet import Cell, Sheet
from regdesk.workspace import stacks
from regdesk.workspace.stacks import Stack

_STACK_HEADINGS = (
    *("Supplier", "Resource", "MW", "Historic\nscore", "Historic\nmileage", "Cost\ncapability"),
    *("Cost\nmileage", "Price\ncapability", "Price\nmileage", "LOC\nper MW", "Signal\n(A, D)"),
    *("Product", "Self-\nsched.", "Marginal\ncost"),
)
_METRIC_HEADINGS = ("ACE out of\nbounds (%)", "BAAL\n(minutes)", "Utilization\n(%)", "Pegged\n(%)")
_PASTE = "Type, or paste from Excel. Delete clears the selected cells, and a blank row is dropped."


class _SheetDialog(FormDialog):
    """Escape, which a user presses to leave a cell, must not throw a typed table away."""

    sheet: Sheet

    def open(self) -> None:
        self._opened_with = self.sheet.cells()
        super().open()

    def is_edited(self) -> bool:
        return self.sheet.cells() != self._opened_with


class StackEditor(_SheetDialog):
    def __init__(
        self,
        parent: QWidget,
        session: Session,
        stack: Stack,
        taken: Sequence[str],
        saved: Callable[[str], object],
    ) -> None:
        self._session, self._stack, self._saved = session, stack, saved
        self._taken = {name.casefold() for name in taken} - {stack.name.casefold()}
        form = Form()
        tip = "Under a new name, it is saved as a copy."
        self.name = form.add("Name", QLineEdit(stack.name), tip)
        self.sheet = Sheet(
            _STACK_HEADINGS, grows=True, texts=2, fractions=[COLUMNS.index("historic_score")]
        )
        self.sheet.fill([[_cell(getattr(o, key)) for key in COLUMNS] for o in stack.offers])
        header = self.sheet.horizontalHeader()
        for column, width in enumerate((130, 110)):
            header.setSectionResizeMode(column, QHeaderView.ResizeMode.Interactive)
            self.sheet.setColumnWidth(column, width)
        hint = Label(
            f"{_PASTE} The first seven columns are needed. Capability and LOC are in $/MW, mileage"
            " offers in $/ΔMW, historic mileage in ΔMW/MW per hour and marginal cost in $/MWh."
            " Product is both, up or down; self-scheduled is yes or no.",
            "muted",
            wrap=True,
        )
        title = "Edit stack" if stack.name else "New stack"
        super().__init__(parent, title, form, self.sheet, hint, submit=self._finish, ok="Save")
        self.resize(1240, 620)

    def _finish(self) -> None:
        name = self.name.text().strip()
        if not name or name.casefold() in self._taken:
            raise InputError("The stack needs a name that no other has.", "Type one.")
        try:
            offers = tuple(self._offer(line) for line in self.sheet.filled_lines())
            check_unique(offers)
        except InputError as error:
            if error.line is None:
                raise
            self.sheet.selectRow(error.line - 1)
            raise InputError(f"Row {error.line}: {error.cause}", error.remedy) from None
        if not offers:
            raise InputError("The stack has no offers.", "Fill in at least one row.")
        stack = Stack(name, offers, self._stack.simulated)
        self.store(
            self._session, lambda ws, _: stacks.save_stack(ws, stack), lambda: self._saved(name)
        )

    def _offer(self, line: int) -> StackOffer:
        sheet = self.sheet
        cells: dict[str, Any] = {"cost_capability": None, "cost_mileage": None, "line": line + 1}
        for column, key in enumerate(COLUMNS):
            text = sheet.text(line, column)
            if key in ("supplier", "resource"):
                cells[key] = text
            elif key in WORDS and text:
                if text.casefold() not in WORDS[key]:
                    remedy = f"Write one of: {', '.join(WORDS[key])}."
                    raise InputError(f"{key.replace('_', '-')} is {text}.", remedy, line=line + 1)
                cells[key] = WORDS[key][text.casefold()]
            elif text or key in NEVER_BLANK:
                cells[key] = sheet.required(line, column)
        return StackOffer(**cells)


def _cell(value: Any) -> Cell:
    if isinstance(value, bool):
        return "yes" if value else "no"
    cell: Cell = value.label if isinstance(value, Product) else value
    return cell


class BenefitsCurveEditor(_SheetDialog):
    def __init__(self, parent: QWidget, session: Session, points: Points) -> None:
        self._session = session
        self.sheet = Sheet(("RegD share of the requirement (%)", "Factor"), grows=True)
        self.sheet.fill([(100 * share, factor) for share, factor in points])
        hint = Label(
            f"Your curve applies to every day before the redesign. {_PASTE}", "muted", wrap=True
        )
        super().__init__(parent, "Benefits curve", self.sheet, hint, submit=self._finish, ok="Save")
        self.resize(520, 360)

    def _finish(self) -> None:
        read = self.sheet.required
        points = tuple((read(n, 0) / 100, read(n, 1)) for n in self.sheet.filled_lines())
        curve = BenefitsCurve(points)
        self.store(self._session, lambda ws, _: stacks.save_benefits_points(ws, curve.points))


class MetricsEditor(_SheetDialog):
    """One season of one yearly adjustment."""

    def __init__(
        self,
        parent: QWidget,
        session: Session,
        season: str,
        adjustment: Adjustment,
        stored: Sequence[Adjustment],
    ) -> None:
        self._session, self._season = session, season
        others = [other for other in stored if other is not adjustment]
        self._taken = {o.since for o in others if any(key[0] == season for key in o.metrics)}
        form = Form()
        self.since = form.add("Applies from", DayField(adjustment.since))
        self.since.setEnabled(not adjustment.metrics)
        self.sheet = Sheet(_METRIC_HEADINGS)
        hours = [adjustment.metrics.get((season, hour), Metrics()) for hour in HOURS_ENDING]
        self.sheet.fill([astuple(hour) for hour in hours], [f"HE {n}" for n in HOURS_ENDING])
        hint = Label(
            "Type, or paste from Excel. A blank metric changes nothing.", "muted", wrap=True
        )
        title = f"Control metrics for {season}"
        super().__init__(parent, title, form, self.sheet, hint, submit=self._finish, ok="Save")
        self.resize(560, 620)

    def _finish(self) -> None:
        since, columns = self.since.required(), range(len(_METRIC_HEADINGS))
        if since < requirement.first_day():
            cause = f"The seasonal requirement starts on {requirement.first_day()}."
            raise InputError(cause, "Choose a later day.")
        if since in self._taken:
            cause = f"This season already has an adjustment from {since}."
            raise InputError(cause, "Edit that one, or choose another day.")
        hours = []
        for line in range(len(HOURS_ENDING)):
            numbers = [self.sheet.number(line, column) for column in columns]
            try:
                hours.append(Metrics(*numbers))
            except InputError as error:
                raise InputError(f"In HE {line + 1}, {error.cause}", error.remedy) from None
        season = self._season
        self.store(self._session, lambda ws, _: stacks.save_metrics(ws, since, season, hours))
