"""The question about a column that could change what the figures mean, with sample rows."""

from functools import partial

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QGridLayout

from regdesk.readers.mapping import RowChoice, RowUse
from regdesk.readers.problems import UnknownValues
from regdesk.ui.widgets.basics import Card, Label, button, clear, column, row, scrolled
from regdesk.ui.widgets.fields import Choice

_USES = {None: "Choose…", RowUse.GOOD: "Good", RowUse.BAD: "Bad: do not use"}


class ValuesQuestion(Card):
    answered = Signal(list)
    """The `RowChoice` of each value."""
    mapped = Signal(str, str)
    """The column is to have this field instead."""
    unit_chosen = Signal(dict)
    """The unit of each of some other columns."""

    def __init__(self) -> None:
        super().__init__("A column that could change the figures")
        self._column = ""
        self.choices: dict[str, Choice[RowUse | None]] = {}
        self._grid, self._others = QGridLayout(), row()
        self._grid.setHorizontalSpacing(16)
        self._grid.setColumnStretch(3, 1)
        self.body.add((scrolled(column(self._grid, None)), 1), self._others)
        self.hide()

    def ask(self, question: UnknownValues) -> None:
        clear(self._grid)
        clear(self._others)
        self._column, self.choices = question.column, {}
        for at, heading in enumerate((question.column[:30], "Rows", "", "The first such row")):
            self._grid.addWidget(Label(heading, "muted"), 0, at)
        for line, value in enumerate(question.values, 1):
            sample = f"Line {value.first_line}: {', '.join(value.sample.values())}"
            self._grid.addWidget(Label(value.text[:30], "strong"), line, 0)
            self._grid.addWidget(Label(f"{value.rows:,}"), line, 1)
            self._grid.addWidget(Label(sample, elide=True), line, 3)
            if value.likely == RowUse.ONLY:
                only = [RowChoice(question.column, value.text, RowUse.ONLY)]
                self._grid.addWidget(
                    button("Read only these", partial(self._answer, only)), line, 2
                )
            elif value.likely:
                choice = self.choices[value.text] = Choice[RowUse | None](_USES)
                choice.setAccessibleName(f"Rows with {value.text}")
                choice.edited.connect(self._take_choices)
                self._grid.addWidget(choice, line, 2)
        if units := question.units:
            text = f"Read it as {next(iter(units.values()))}"
            self._others.add(button(text, partial(self.unit_chosen.emit, units), "primary"))
        for field, text in question.otherwise.items():
            self._others.add(button(text, partial(self._map, field)))
        self._others.add(None)
        self.show()

    def _answer(self, choices: list[RowChoice]) -> None:
        self.answered.emit(choices)

    def _map(self, field: str) -> None:
        self.mapped.emit(self._column, field)

    def _take_choices(self) -> None:
        uses = {value: choice.value() for value, choice in self.choices.items()}
        if all(uses.values()):
            self._answer(
                [RowChoice(self._column, value, use) for value, use in uses.items() if use]
            )
