"""The manual, the pages under `docs`, in a window of its own."""

import re
from pathlib import Path

from PySide6 import QtGui
from PySide6.QtCore import Qt, QUrl
from PySide6.QtGui import QTextBlock, QTextCursor, QTextDocument
from PySide6.QtWidgets import QDialog, QLineEdit, QListWidget, QPushButton, QTextBrowser, QWidget

from regdesk.core.assets import DOCS
from regdesk.ui import theme
from regdesk.ui.widgets.basics import button, column, splitter

HOME = "window"
_TITLE_BAR = 36
_FIRST = ("first-audit", HOME, "glossary")
_LAST = ("commands", "python", "speed", "architecture")


class Manual(QDialog):
    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent, Qt.WindowType.Window)
        self.setWindowTitle("regdesk help")
        room = self.screen().availableGeometry()
        self.resize(min(1000, room.width()), min(760, room.height() - 2 * _TITLE_BAR))
        self.move(
            room.center().x() - self.width() // 2,
            room.center().y() - (self.height() + _TITLE_BAR) // 2,
        )
        texts = {path.stem: path.read_text(encoding="utf-8") for path in DOCS.rglob("*.md")}
        self._texts = dict(sorted(texts.items(), key=lambda item: _place(*item)))
        self.topic = HOME
        self.search = QLineEdit(placeholderText="Search the manual", clearButtonEnabled=True)
        self.topics = QListWidget()
        self.topics.setObjectName("Topics")
        self.topics.setAccessibleName("Topics")
        self.topics.setWordWrap(True)
        self.topics.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.topics.addItems([_title(text) for text in self._texts.values()])
        self.page = QTextBrowser(openLinks=False)
        layout = column(splitter((column(self.search, self.topics), 1), (self.page, 3)), margins=12)
        self.setLayout(layout)
        self.search.textChanged.connect(self._search)
        self.search.returnPressed.connect(self._find_next)
        self.topics.currentRowChanged.connect(self._choose)
        self.page.anchorClicked.connect(self._follow)
        theme.signals().changed.connect(self._render)

    def show_topic(self, topic: str) -> None:
        """`topic` is a file's stem, perhaps with `#a-heading`."""
        name, _, heading = topic.partition("#")
        self.search.clear()
        self.topics.setCurrentRow(list(self._texts).index(name if name in self._texts else HOME))
        self.show()
        self.raise_()
        self.activateWindow()
        for block in _blocks(self.page.document()):
            if block.blockFormat().headingLevel() and _slug(block.text()) == heading:
                self.page.moveCursor(QTextCursor.MoveOperation.End)
                self.page.setTextCursor(QTextCursor(block))

    def _choose(self, number: int) -> None:
        self.topic = list(self._texts)[number]
        self._render()
        self._find_next()

    def _render(self) -> None:
        document = QTextDocument(self.page)
        document.setDocumentMargin(18)
        features = QTextDocument.MarkdownFeature
        dialect = features.MarkdownDialectGitHub | features.MarkdownNoHTML
        document.setMarkdown(self._texts[self.topic], dialect)
        _set_in_theme(document)
        self.page.setDocument(document)

    def _search(self, words: str) -> None:
        found = [words.casefold() in text.casefold() for text in self._texts.values()]
        for number, is_found in enumerate(found):
            self.topics.setRowHidden(number, not is_found)
        if any(found) and not found[self.topics.currentRow()]:
            self.topics.setCurrentRow(found.index(True))
        self.page.moveCursor(QTextCursor.MoveOperation.Start)
        self._find_next()

    def _find_next(self) -> None:
        if self.search.text() and not self.page.find(self.search.text()):
            self.page.moveCursor(QTextCursor.MoveOperation.Start)
            self.page.find(self.search.text())

    def _follow(self, link: QUrl) -> None:
        if link.scheme() in ("http", "https"):
            QtGui.QDesktopServices.openUrl(link)
        else:
            self.show_topic(f"{Path(link.path()).stem or self.topic}#{link.fragment()}")


def help_button(dialog: QDialog, topic: str) -> QPushButton:
    """It opens a manual of the dialog's own, as the main window's is blocked meanwhile."""
    return button(
        "Help", lambda: (dialog.findChild(Manual) or Manual(dialog)).show_topic(topic), "quiet"
    )


def _place(topic: str, text: str) -> tuple[int, str]:
    """What a newcomer needs comes first, and what a programmer needs last."""
    order = (*_FIRST, "", *_LAST)
    return order.index(topic if topic in order else ""), _title(text).casefold()


def _title(text: str) -> str:
    return text.partition("\n")[0].lstrip("# ")


def _slug(heading: str) -> str:
    return re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-")


def _blocks(document: QTextDocument) -> list[QTextBlock]:
    return [document.findBlockByNumber(number) for number in range(document.blockCount())]


def _set_in_theme(document: QTextDocument) -> None:
    """Qt's Markdown takes no style sheet, and comes out cramped."""
    for block in _blocks(document):
        cursor, style = QTextCursor(block), block.blockFormat()
        if style.headingLevel():
            style.setTopMargin(18 if block.position() else 0)
            style.setBottomMargin(8)
        elif style.hasProperty(QtGui.QTextFormat.Property.BlockCodeLanguage):
            style.setBackground(theme.colour("hover"))
            style.setNonBreakableLines(False)
        cursor.setBlockFormat(style)
    for frame in document.rootFrame().childFrames():
        if isinstance(frame, QtGui.QTextTable):
            grid = frame.format()
            grid.setBorderCollapse(True)
            grid.setBorder(1)
            grid.setBorderStyle(grid.BorderStyle.BorderStyle_Solid)
            grid.setBorderBrush(theme.colour("outline"))
            grid.setCellPadding(5)
            grid.setTopMargin(6)
            grid.setBottomMargin(10)
            frame.setFormat(grid)
