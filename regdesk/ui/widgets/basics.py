"""Labels, buttons, cards, and short ways to lay them out."""

import html
import re
from collections.abc import Callable
from typing import Literal, Self

from PySide6 import QtWidgets
from PySide6.QtCore import QSize, Qt
from PySide6.QtGui import QFontMetrics, QPainter, QPaintEvent, QResizeEvent, QShowEvent
from PySide6.QtWidgets import QBoxLayout, QLayout, QSizePolicy, QTabWidget, QWidget

from regdesk.ui import theme
from regdesk.ui.widgets.fitting import FIGURE, shortened, with_figures_joined, without_joiners

GAP = 10
_WIDE_PAGE = 130
"""In letters."""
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
    """Plain text. `wrap` breaks it into lines.

    `elide` keeps to one line and drops words where there is no room, but wraps text with a figure.
    """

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

    def setText(self, text: str) -> None:
        if self._elide and text != self.text():  # or the page would be laid out again
            self.setWordWrap(FIGURE.search(text) is not None)
            self.setToolTip("")
        super().setText(with_figures_joined(text) if self.wordWrap() else text)

    def text(self) -> str:
        return without_joiners(super().text())

    def sizeHint(self) -> QSize:
        if not (self._elide and self.wordWrap()):
            return super().sizeHint()
        one_line = self.fontMetrics().size(0, self.text()).width() + 2
        return QSize(one_line, self.minimumSizeHint().height())

    def minimumSizeHint(self) -> QSize:
        size = super().minimumSizeHint()
        if self._elide:
            figures = (found[0] for found in FIGURE.finditer(self.text()))
            widest = max(map(self.fontMetrics().horizontalAdvance, figures), default=0)
            size.setWidth(min(size.width(), widest + 30))
        if self._holds_its_lines():
            size.setHeight(self.heightForWidth(self.width()))
        return size

    def resizeEvent(self, event: QResizeEvent) -> None:
        if event.size().width() != event.oldSize().width() and self._holds_its_lines():
            self.updateGeometry()

    def showEvent(self, event: QShowEvent) -> None:
        if self._holds_its_lines():
            self.updateGeometry()

    def _holds_its_lines(self) -> bool:
        """Qt's least height is one line. A page can scroll for more; a dialog would only grow."""
        is_on_page = isinstance(self.window(), QtWidgets.QMainWindow)
        return self.wordWrap() and self.isVisible() and (is_on_page or self._elide)

    def paintEvent(self, event: QPaintEvent) -> None:
        if self.wordWrap() or not self._elide:
            super().paintEvent(event)
            return
        box = self.contentsRect()
        fits = self.sizeHint().width() <= self.width()
        cut = shortened(self.text(), self.fontMetrics(), box.width())
        self.setToolTip("" if fits else plain_tip(self.text()))
        with QPainter(self) as painter:
            painter.drawText(box, self.alignment(), self.text() if fits else cut)


class FigureLabel(Label):
    """A large figure, whose type gets smaller where there is no room for it."""

    _SMALLEST = 0.62

    def __init__(self, text: str = "") -> None:
        super().__init__(text, "figure")

    def minimumSizeHint(self) -> QSize:
        self.ensurePolished()
        font = self.font()
        font.setPointSizeF(font.pointSizeF() * self._SMALLEST)
        return QSize(QFontMetrics(font).horizontalAdvance(self.text()), self.sizeHint().height())

    def paintEvent(self, event: QPaintEvent) -> None:
        font, box = self.font(), self.contentsRect()
        smallest = font.pointSizeF() * self._SMALLEST
        while (
            font.pointSizeF() > smallest
            and QFontMetrics(font).horizontalAdvance(self.text()) > box.width()
        ):
            font.setPointSizeF(max(font.pointSizeF() - 0.5, smallest))
        with QPainter(self) as painter:
            painter.setFont(font)
            painter.drawText(box, self.alignment(), self.text())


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


def is_narrow(widget: QWidget) -> bool:
    """Whether parts that share a page's width had better stand one above the other."""
    return widget.width() < _WIDE_PAGE * widget.fontMetrics().horizontalAdvance("n")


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
        cut = shortened(self._text, self.fontMetrics(), self.width())
        self.setToolTip("" if cut == self._text else plain_tip(self._text))
        with QPainter(self) as painter:
            painter.setPen(theme.colour("muted"))
            painter.drawText(self.rect(), self._side | Qt.AlignmentFlag.AlignVCenter, cut)


class Tabs(QTabWidget):
    """Needs only the room of the tab in view, where Qt's own needs that of the largest."""

    def __init__(self) -> None:
        super().__init__()
        self.currentChanged.connect(self.updateGeometry)

    def minimumSizeHint(self) -> QSize:
        shown = self.currentWidget()
        needed = shown.minimumSizeHint().expandedTo(QSize(0, 0)) if shown else QSize(0, 0)
        return needed + QSize(0, self.tabBar().sizeHint().height() + GAP)

    def hasHeightForWidth(self) -> bool:
        return False


def tabbed(*tabs: tuple[str, QWidget | QLayout]) -> QTabWidget:
    """Tabs, each given as its title and its content."""
    made = Tabs()
    for title, content in tabs:
        made.addTab(boxed(content), title)
    return made


def show_tab(tabs: QTabWidget, name: object) -> bool:
    """Show a tab, or one within a tab, and return whether there is one by that name.

    Case, spaces and hyphens do not matter, and a part of the title will do.
    """
    if not isinstance(name, str) or not _letters(name):
        return False
    for index in range(tabs.count()):
        inner = tabs.widget(index)
        is_named = _letters(name) in _letters(tabs.tabText(index))
        if is_named and isinstance(inner, QTabWidget):
            inner.setCurrentIndex(0)
        if is_named or (isinstance(inner, QTabWidget) and show_tab(inner, name)):
            tabs.setCurrentIndex(index)
            return True
    return False


def current_tab(tabs: QTabWidget) -> QWidget:
    """The content on screen, however deep the tabs go."""
    shown = tabs.currentWidget()
    return current_tab(shown) if isinstance(shown, QTabWidget) else shown


def _letters(text: str) -> str:
    return re.sub("[^a-z]", "", text.lower())
