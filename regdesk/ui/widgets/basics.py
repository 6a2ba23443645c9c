"""Labels, buttons, cards, and short ways to lay them out."""

import html
import re
from collections.abc import Callable
from typing import Literal, Self

from PySide6 import QtWidgets
from PySide6.QtCore import QSize, Qt
from PySide6.QtGui import QPainter, QPaintEvent
from PySide6.QtWidgets import QBoxLayout, QLayout, QSizePolicy, QTabWidget, QWidget

from regdesk.ui import theme

GAP = 10
LEFT = Qt.AlignmentFlag.AlignLeft | Qt.AlignmentFlag.AlignVCenter
RIGHT = Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter

Action = tuple[str, Callable[[], object]]
"""A button's text, and what it does."""
Role = Literal["body", "title", "heading", "figure", "strong", "muted"]
Part = QWidget | QLayout | tuple[QWidget | QLayout, int] | None
"""A part of a row or column. A pair gives its share of the spare room; None is empty space."""
Margins = int | tuple[int, int, int, int]
"""Pixels on every side, or at the left, top, right and bottom."""


class Box(QBoxLayout):
    """A row or a column."""

    def __init__(self, direction: QBoxLayout.Direction, gap: int, margins: Margins) -> None:
        super().__init__(direction)
        self.setSpacing(gap)
        self.setContentsMargins(*(margins,) * 4 if isinstance(margins, int) else margins)

    def add(self, *parts: Part) -> Self:
        for part in parts:
            content, share = part if isinstance(part, tuple) else (part, 0)
            if content is None:
                self.addStretch(1)
            elif isinstance(content, QLayout):
                self.addLayout(content, share)
            else:
                self.addWidget(content, share)
        return self


class Label(QtWidgets.QLabel):
    """Plain text. `wrap` breaks it into lines; `elide` cuts it short where there is no room."""

    def __init__(
        self, text: str = "", role: Role = "body", *, wrap: bool = False, elide: bool = False
    ) -> None:
        super().__init__()
        self._elide = elide
        self.setTextFormat(Qt.TextFormat.PlainText)
        self.setProperty("role", role)
        self.setWordWrap(wrap)
        self.setText(text)
        if wrap:
            self.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)

    def minimumSizeHint(self) -> QSize:
        size = super().minimumSizeHint()
        return QSize(min(size.width(), 30), size.height()) if self._elide else size

    def paintEvent(self, event: QPaintEvent) -> None:
        if not self._elide:
            super().paintEvent(event)
            return
        box = self.contentsRect()
        fits = self.sizeHint().width() <= self.width()
        cut = self.fontMetrics().elidedText(self.text(), Qt.TextElideMode.ElideRight, box.width())
        self.setToolTip("" if fits else plain_tip(self.text()))
        with QPainter(self) as painter:
            painter.drawText(box, self.alignment(), self.text() if fits else cut)


class Icon(QWidget):
    """One of `resources/icons`, in a colour of the theme."""

    def __init__(self, name: str = "info", ink: str = "muted", size: int = 18) -> None:
        super().__init__()
        self.setFixedSize(size, size)
        self.set_icon(name, ink)

    def set_icon(self, name: str, ink: str = "muted") -> None:
        self.name, self._ink = name, ink
        self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            theme.icon(self.name, self._ink).paint(painter, self.rect())


class Card(QtWidgets.QFrame):
    """A titled box. Add its content to `body`, and any buttons to `header`."""

    def __init__(self, title: str = "", *parts: Part) -> None:
        super().__init__()
        self.setObjectName("Card")
        self.title = Label(title, "heading", elide=True)
        self.title.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Fixed)
        self.header = row(self.title)
        self.body = column(self.header, *parts, gap=8)
        self.body.setContentsMargins(12, 10, 12, 12)
        self.setLayout(self.body)
        self.set_title(title)

    def set_title(self, title: str) -> None:
        self.title.setText(title)
        self.title.setVisible(bool(title))


def button(
    text: str,
    action: Callable[[], object] | None = None,
    role: Literal["plain", "primary", "quiet"] = "plain",
    *,
    icon: str = "",
    tip: str = "",
) -> QtWidgets.QPushButton:
    made = QtWidgets.QPushButton(text.replace("&", "&&"))
    made.setProperty("role", role)
    made.setAutoDefault(False)
    made.setToolTip(plain_tip(tip))
    made.setAccessibleName(text or tip)
    if icon:
        theme.set_icon(made, icon, "white" if role == "primary" else "muted")
    if action:
        made.clicked.connect(lambda: action())
    return made


def row(*parts: Part, gap: int = GAP, margins: Margins = 0) -> Box:
    return Box(Box.Direction.LeftToRight, gap, margins).add(*parts)


def column(*parts: Part, gap: int = GAP, margins: Margins = 0) -> Box:
    return Box(Box.Direction.TopToBottom, gap, margins).add(*parts)


def labelled(name: str, field: QWidget, gap: int = GAP) -> Box:
    """A field after its name, which its errors and screen readers also use."""
    field.setAccessibleName(name)
    return row(Label(name), field, gap=gap)


def boxed(content: QWidget | QLayout) -> QWidget:
    """A layout as a widget, such as for a tab."""
    if isinstance(content, QWidget):
        return content
    widget = QWidget()
    widget.setLayout(content)
    return widget


def scrolled(content: QWidget | QLayout) -> QtWidgets.QScrollArea:
    """Content that may be taller than a small screen."""
    area = QtWidgets.QScrollArea(widgetResizable=True)
    area.setFocusPolicy(Qt.FocusPolicy.NoFocus)
    area.viewport().setObjectName("Scrolled")
    inner = boxed(column(content))
    inner.setObjectName("Scrolled")
    area.setWidget(inner)
    return area


def splitter(*parts: tuple[QWidget | QLayout, int], vertical: bool = False) -> QtWidgets.QSplitter:
    """Parts with their shares of the room, which the user can change."""
    made = QtWidgets.QSplitter(Qt.Orientation.Vertical if vertical else Qt.Orientation.Horizontal)
    made.setChildrenCollapsible(False)
    for part, _ in parts:
        made.addWidget(boxed(part))
    made.setSizes([share * 2000 for _, share in parts])
    return made


def clear(layout: QLayout) -> None:
    """Delete all that a layout holds."""
    while (item := layout.takeAt(0)) is not None:
        if (widget := item.widget()) is not None:
            widget.hide()
            widget.deleteLater()
        elif (inner := item.layout()) is not None:
            clear(inner)


def plain_tip(text: str) -> str:
    """Qt reads a tooltip as HTML, so pass any text of the user's through this."""
    return f'<p style="white-space: pre-wrap">{html.escape(text)}</p>' if text else ""


def restyle(widget: QWidget, name: str, value: object) -> None:
    """Set a property that the style sheet looks at."""
    widget.setProperty(name, value)
    widget.style().unpolish(widget)
    widget.style().polish(widget)


class Readout(QWidget):
    """It takes what room is left. A label would lay out and repaint the page at each change."""

    def __init__(self, text: str = "", *, centred: bool = False) -> None:
        super().__init__()
        self._text = text
        self._side = Qt.AlignmentFlag.AlignHCenter if centred else Qt.AlignmentFlag.AlignLeft
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Fixed)

    def text(self) -> str:
        return self._text

    def setText(self, text: str) -> None:
        if text != self._text:
            self._text = text
            self.update()

    def clear(self) -> None:
        self.setText("")

    def sizeHint(self) -> QSize:
        return QSize(0, self.fontMetrics().height())

    def paintEvent(self, event: QPaintEvent) -> None:
        cut = self.fontMetrics().elidedText(self._text, Qt.TextElideMode.ElideRight, self.width())
        self.setToolTip("" if cut == self._text else plain_tip(self._text))
        with QPainter(self) as painter:
            painter.setPen(theme.colour("muted"))
            painter.drawText(self.rect(), self._side | Qt.AlignmentFlag.AlignVCenter, cut)


def tabbed(*tabs: tuple[str, QWidget | QLayout]) -> QTabWidget:
    """Tabs, each given as its title and its content."""
    made = QTabWidget()
    for title, content in tabs:
        made.addTab(boxed(content), title)
    return made


def show_tab(tabs: QTabWidget, name: object) -> None:
    """Case, spaces and hyphens do not matter, and a part of the title will do."""
    if not isinstance(name, str) or not _letters(name):
        return
    for index in range(tabs.count()):
        if _letters(name) in _letters(tabs.tabText(index)):
            tabs.setCurrentIndex(index)
            return


def _letters(text: str) -> str:
    return re.sub("[^a-z]", "", text.lower())
