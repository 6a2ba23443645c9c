"""Figures with their names."""

from collections.abc import Iterable

from PySide6.QtCore import QSize, Qt
from PySide6.QtWidgets import QFrame, QGridLayout, QWidget

from regdesk.core.money import UNKNOWN
from regdesk.output.sections import Headline
from regdesk.ui.theme import Tone
from regdesk.ui.widgets.basics import FigureLabel, Icon, Label, clear, column, plain_tip, row

_ANY_WIDTH = 240


class Tile(QFrame):
    """One figure, with its name above and a note below. Nothing in it is cut short.

    Tiles in a row are equally wide, unless a figure needs more.
    """

    def __init__(self, name: str, tip: str = "") -> None:
        super().__init__()
        self.setObjectName("Card")
        self._tip = tip
        self.setToolTip(plain_tip(tip))
        self.name = Label(name, "muted", wrap=True)
        self.value = FigureLabel(UNKNOWN)
        self.note = Label(" ", "muted", wrap=True)
        self.note.setAlignment(Qt.AlignmentFlag.AlignTop)
        self.icon = Icon(size=16)
        self.mark = Label("", "strong")
        top = row((self.name, 1), self.mark, self.icon, gap=4)
        self.setLayout(column(top, self.value, (self.note, 1), gap=1, margins=(12, 8, 12, 8)))
        self.icon.hide()
        self.mark.hide()

    def sizeHint(self) -> QSize:
        """The same width for all, so that a row shares its room equally."""
        return QSize(_ANY_WIDTH, self.minimumSizeHint().height())

    def set(self, value: str, note: str = "", tone: Tone | None = None) -> None:
        """Make `value` with `money_text` or `number_text`, which know about unknowns."""
        self.value.setText(value)
        self.note.setText(note or " ")
        self.icon.setVisible(tone is not None)
        if tone:
            self.icon.set_icon(tone, tone)
        self.setAccessibleName(f"{self.name.text()}: {value}. {note}")

    def set_headline(self, headline: Headline) -> None:
        """The reasons for an estimate or an unknown join the tip."""
        self.set(headline.value, headline.note, Tone.WARNING if headline.warns else None)
        self.mark.setText(headline.mark)
        self.mark.setVisible(bool(headline.mark))
        self.setToolTip(plain_tip("\n\n".join([self._tip, *headline.why]).strip()))


class FactGrid(QWidget):
    """Names down the left, each with its value. `figures` aligns the values right."""

    def __init__(self, pairs: Iterable[tuple[str, str]] = (), *, figures: bool = False) -> None:
        super().__init__()
        self._figures = figures
        self._grid = QGridLayout(self)
        self._grid.setContentsMargins(0, 0, 0, 0)
        self._grid.setHorizontalSpacing(16)
        self._grid.setVerticalSpacing(4)
        self._grid.setColumnStretch(1, 1)
        self.set(pairs)

    def set(self, pairs: Iterable[tuple[str, str]]) -> None:
        self.pairs = list(pairs)
        clear(self._grid)
        side = Qt.AlignmentFlag.AlignRight if self._figures else Qt.AlignmentFlag.AlignLeft
        for line, (name, text) in enumerate(self.pairs):
            value = Label(text, wrap=True)
            value.setAlignment(side | Qt.AlignmentFlag.AlignTop)
            self._grid.addWidget(Label(name, "muted"), line, 0, Qt.AlignmentFlag.AlignTop)
            self._grid.addWidget(value, line, 1)
