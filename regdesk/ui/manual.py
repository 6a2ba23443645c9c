"""The manual, the pages under `docs`, in a window of its own."""

import re
from pathlib import Path

from PySide6 import QtGui
from PySide6.QtCore import Qt, QUrl
from PySide6.QtGui import QTextBlock, QTextCursor, QTextDocument
from PySide6.QtWidgets import (
    QDialog,
    QLineEdit,
    QListWidget,
    QListWidgetItem,
    QPushButton,
    QTextBrowser,
    QWidget,
)

from regdesk.core.assets import DOCS
from regdesk.ui import theme
from regdesk.ui.widgets.basics import button, column, splitter

HOME = "window"
_TITLE_BAR = 36
_MARGIN = 18
_GROUPS = {"guides": "Guides", "reference": "Reference", DOCS.name: "About the program"}
"""The headings of the list of topics, by folder."""
_FIRST = ("analyst", "engineer", "trader", HOME, "glossary", "install")


class _Browser(QTextBrowser):
    """Shrinks each picture to the width of the page."""

    def fit_pictures(self) -> None:
        document, density = self.document(), self.devicePixelRatioF()
        room = max(self.width() - self.verticalScrollBar().sizeHint().width() - 3 * _MARGIN, 100)
        for style in document.allFormats():
            if style.isImageFormat():
                name = style.toImageFormat().name()
                picture = QtGui.QImage(str(DOCS / "images" / Path(name).name))
                width = round(min(room, picture.width()) * density)
                picture = picture.scaledToWidth(width, Qt.TransformationMode.SmoothTransformation)
                picture.setDevicePixelRatio(density)
                document.addResource(QTextDocument.ResourceType.ImageResource, QUrl(name), picture)
        document.markContentsDirty(0, document.characterCount())

    def resizeEvent(self, event: QtGui.QResizeEvent) -> None:
        super().resizeEvent(event)
        if event.size().width() != event.oldSize().width():
            self.fit_pictures()


class Manual(QDialog):
    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent, Qt.WindowType.Window)
        self.setWindowTitle("regdesk help")
        room = self.screen().availableGeometry()
        self.resize(min(1280, room.width()), min(760, room.height() - 2 * _TITLE_BAR))
        self.move(
            room.center().x() - self.width() // 2,
            room.center().y() - (self.height() + _TITLE_BAR) // 2,
        )
        paths = sorted(DOCS.rglob("*.md"))
        self._texts = {path.stem: path.read_text(encoding="utf-8") for path in paths}
        self._items: dict[str, QListWidgetItem] = {}
        self.topic = HOME
        self.search = QLineEdit(placeholderText="Search the manual", clearButtonEnabled=True)
        self.topics = QListWidget()
        self.topics.setObjectName("Topics")
        self.topics.setAccessibleName("Topics")
        self.topics.setWordWrap(True)
        self.topics.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        for folder, heading in _GROUPS.items():
            self._list(heading, [path.stem for path in paths if path.parent.name == folder])
        self.page = _Browser(openLinks=False)
        layout = column(splitter((column(self.search, self.topics), 1), (self.page, 4)), margins=12)
        self.setLayout(layout)
        self.search.textChanged.connect(self._search)
        self.search.returnPressed.connect(self._find_next)
        self.topics.currentItemChanged.connect(self._choose)
        self.page.anchorClicked.connect(self._follow)
        theme.signals().changed.connect(self._render)

    def show_topic(self, topic: str) -> None:
        """`topic` is a file's stem, perhaps with `#a-heading`."""
        name, _, heading = topic.partition("#")
        self.search.clear()
        self.topics.setCurrentItem(self._items.get(name, self._items[HOME]))
        self.show()
        self.raise_()
        self.activateWindow()
        for block in _blocks(self.page.document()):
            if block.blockFormat().headingLevel() and _slug(block.text()) == heading:
                self.page.moveCursor(QTextCursor.MoveOperation.End)
                self.page.setTextCursor(QTextCursor(block))

    def _list(self, heading: str, topics: list[str]) -> None:
        item, font = QListWidgetItem(heading, self.topics), self.topics.font()
        font.setBold(True)
        item.setFont(font)
        item.setFlags(Qt.ItemFlag.NoItemFlags)
        for topic in sorted(topics, key=lambda topic: _place(topic, self._texts[topic])):
            self._items[topic] = QListWidgetItem(_title(self._texts[topic]), self.topics)

    def _choose(self, chosen: QListWidgetItem | None) -> None:
        self.topic = next((name for name, item in self._items.items() if item is chosen), HOME)
        self._render()
        self._find_next()

    def _render(self) -> None:
        document = QTextDocument(self.page)
        document.setDocumentMargin(_MARGIN)
        features = QTextDocument.MarkdownFeature
        dialect = features.MarkdownDialectGitHub | features.MarkdownNoHTML
        # Qt garbles the first cell of a table that comes straight after a code block.
        text = self._texts[self.topic].replace("```\n\n|", "```\n\n\N{NO-BREAK SPACE}\n\n|")
        document.setMarkdown(text, dialect)
        _set_in_theme(document)
        self.page.setDocument(document)
        self.page.fit_pictures()

    def _search(self, words: str) -> None:
        found = [name for name in self._items if words.casefold() in self._texts[name].casefold()]
        if found and self.topic not in found:
            self.topics.setCurrentItem(self._items[found[0]])
        for name, item in self._items.items():
            item.setHidden(name not in found)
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
    """What a newcomer needs comes first in its group, and the rest by title."""
    rank = _FIRST.index(topic) if topic in _FIRST else len(_FIRST)
    return rank, _title(text).casefold().removeprefix("the ")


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
