"""A unit's energy schedules: points to type or paste, and the curves that they draw."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QApplication, QCheckBox, QLineEdit

from regdesk.core.errors import InputError
from regdesk.features.data.editing.resource_settings import PRICE, TypedSchedule
from regdesk.model.curves import Curve, Points
from regdesk.ui.theme import Tone
from regdesk.ui.widgets.basics import Card, button, column, row
from regdesk.ui.widgets.fields import Choice, Form
from regdesk.ui.widgets.notices import Notice
from regdesk.ui.widgets.plot import Plot
from regdesk.ui.widgets.sheet import Sheet

_OFFLINE = "offline"


@dataclass(eq=False)
class _ScheduleDraft:
    """A schedule as it is typed, mistakes and all."""

    name: str
    cost_based: bool = False
    stepped: bool = False
    cells: list[list[str]] = field(default_factory=list)

    @property
    def is_blank(self) -> bool:
        return not any(map(any, self.cells))


class PointsSheet(Sheet):
    refused = Signal(str)

    def __init__(self) -> None:
        super().__init__(("MW", "Price ($/MWh)"), grows=True)

    def paste(self, text: str) -> None:
        """A whole curve takes the place of the points. It may have headings, or lie in two rows."""
        rows = [line.split("\t") for line in text.splitlines() if line.strip()]
        if rows and not any(re.match(r"[\s$(−.+-]*\d", cell) for cell in rows[0]):
            rows = rows[1:]
        if len(rows) == 2 and len(rows[0]) == len(rows[1]) > 2:
            pairs = [list(pair) for pair in zip(*rows, strict=True)]
            rows = pairs if re.search(r"\d", "".join(pairs[0])) else pairs[1:]
        if any(len(cells) > 2 and any(cells[2:]) for cells in rows):
            self.refused.emit("The clipboard has more than two columns. Copy just MW and price.")
        elif len(rows) > 1 and len(rows[0]) > 1:
            self.fill([cells[:2] for cells in rows])
            self.edited.emit()
        else:
            super().paste("\n".join(map("\t".join, rows)))


class CurveEditor(Card):
    """Edits energy schedules, ignoring any with no points. The owner lays out `committed`."""

    def __init__(self) -> None:
        super().__init__("Energy schedules")
        self._drafts = [_ScheduleDraft(PRICE)]
        self.chosen: Choice[_ScheduleDraft] = Choice(name="Schedule")
        self.committed: Choice[_ScheduleDraft | str | None] = Choice()
        self.add_button = button("Add", self._add, icon="add", tip="Add a cost-based schedule")
        self.remove_button = button("Remove", self._remove)
        self.header.add(self.chosen, self.add_button, self.remove_button)
        form = Form()
        self.name = form.add("Name", QLineEdit())
        self.offer_type = form.add("Offer type", Choice({False: "Price-based", True: "Cost-based"}))
        self.stepped = QCheckBox("Stepped: a price holds up to its MW")
        self.sheet, self.problem = PointsSheet(), Notice()
        self.plot = Plot("$/MWh", "MW", zoom=False)
        self.paste_button = button("Paste from Excel", self._paste, icon="copy")
        sides = row(
            (column(form, self.stepped, self.sheet, self.paste_button, gap=6), 2), (self.plot, 3)
        )
        self.body.add((sides, 1), self.problem)

        self.chosen.edited.connect(self._show)
        self.sheet.refused.connect(lambda why: self.problem.set(why, Tone.BAD))
        for signal in (self.name.textEdited, self.offer_type.edited, self.stepped.clicked):
            signal.connect(self._keep)
        self.sheet.edited.connect(self._keep)

    def set_schedules(self, schedules: Sequence[TypedSchedule], committed: str | None) -> None:
        self._drafts = [
            _ScheduleDraft(
                name, cost_based, stepped, [[f"{n:.15g}" for n in point] for point in points]
            )
            for name, cost_based, stepped, points in schedules
        ] or [_ScheduleDraft(PRICE)]
        self._list()
        named = {draft.name: draft for draft in self._drafts} | {_OFFLINE: _OFFLINE}
        self.committed.set_value(named.get(committed or ""))
        self._show()

    def has_points(self) -> bool:
        return not all(draft.is_blank for draft in self._drafts)

    def schedules(self) -> list[TypedSchedule]:
        """Return the schedules. If a curve is invalid, show it and raise `InputError`."""
        found = []
        for draft in (each for each in self._drafts if not each.is_blank):
            try:
                points = self._points(draft)
                Curve.offered(points)
            except InputError as error:
                self.chosen.set_value(draft)
                self._show()
                raise InputError(f"Schedule {draft.name}: {error.cause}", error.remedy) from None
            found.append(TypedSchedule(draft.name, draft.cost_based, draft.stepped, points))
        return found

    def committed_name(self) -> str | None:
        chosen = self.committed.value() if self.committed.count() else None
        return chosen.name if isinstance(chosen, _ScheduleDraft) else chosen

    def _points(self, draft: _ScheduleDraft) -> Points:
        def number(line: int, column: int) -> float:
            return self.sheet.parse(draft.cells[line][column], line, column).required()

        return tuple(
            (number(n, 0), number(n, 1)) for n, cells in enumerate(draft.cells) if any(cells)
        )

    def _list(self) -> None:
        names = {draft: draft.name or "(no name)" for draft in self._drafts}
        self.chosen.set_options(names)
        self.committed.set_options([(None, "not given"), *names.items(), (_OFFLINE, _OFFLINE)])

    def _show(self) -> None:
        draft = self.chosen.value()
        self.name.setText(draft.name)
        self.offer_type.set_value(draft.cost_based)
        self.stepped.setChecked(draft.stepped)
        self.sheet.fill(draft.cells)
        self._draw()

    def _keep(self) -> None:
        draft, sheet = self.chosen.value(), self.sheet
        draft.name, draft.cost_based = self.name.text().strip(), self.offer_type.value()
        draft.stepped = self.stepped.isChecked()
        draft.cells = [[sheet.text(n, 0), sheet.text(n, 1)] for n in range(sheet.rowCount() - 1)]
        self._list()
        self._draw()

    def _draw(self) -> None:
        self.plot.clear()
        self.problem.set("")
        for ink, draft in enumerate(self._drafts):
            chosen = draft is self.chosen.value()
            try:
                if not (points := self._points(draft)):
                    continue
                if chosen:
                    mw, prices = zip(*points, strict=True)
                    self.plot.points("", mw, prices, ink)
                curve = Curve.offered(points, stepped=draft.stepped)
            except InputError as error:
                if chosen:
                    self.problem.set(str(error), Tone.WARNING)
            else:
                self.plot.line(draft.name, curve.mw, curve.prices, ink, dashed=not chosen, width=2)

    def _add(self) -> None:
        taken = {draft.name for draft in self._drafts}
        names = ("cost", *(f"cost {n}" for n in range(2, len(taken) + 2)))
        name = next(each for each in names if each not in taken)
        self._drafts.append(_ScheduleDraft(name, cost_based=True))
        self._list()
        self.chosen.set_value(self._drafts[-1])
        self._show()

    def _remove(self) -> None:
        self._drafts.remove(self.chosen.value())
        self._drafts = self._drafts or [_ScheduleDraft(PRICE)]
        self._list()
        self._show()

    def _paste(self) -> None:
        self.sheet.paste(QApplication.clipboard().text())
