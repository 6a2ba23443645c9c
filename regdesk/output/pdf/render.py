"""Turns a document's blocks into the bytes of a PDF."""

import sys

from PySide6.QtCore import QBuffer, QIODevice, QMarginsF
from PySide6.QtGui import QPageLayout, QPageSize, QPainter, QPdfWriter
from PySide6.QtWidgets import QApplication

from regdesk import __version__
from regdesk.output.pdf.blocks import (
    Chart,
    Content,
    FactList,
    Heading,
    PageBreak,
    Paragraph,
    PdfBlock,
)
from regdesk.output.pdf.chart import draw_chart
from regdesk.output.pdf.grid import draw_facts, draw_table
from regdesk.output.pdf.paper import ACCENT, INK, MUTED, WARNING, Paper, Style
from regdesk.output.table import Table

_DOTS_PER_POINT = 10
_SHRINKING = (1.0, 0.94, 0.88, 0.8, 0.73, 0.67)


def render(document: Content) -> bytes:
    _start_qt()
    buffer = QBuffer()
    buffer.open(QIODevice.OpenModeFlag.WriteOnly)
    writer = QPdfWriter(buffer)
    writer.setTitle(document.title)
    writer.setCreator(f"regdesk {__version__}")
    writer.setResolution(72 * _DOTS_PER_POINT)
    turn = QPageLayout.Orientation["Landscape" if document.landscape else "Portrait"]
    layout = QPageLayout(QPageSize(QPageSize.PageSizeId.Letter), turn, QMarginsF())
    writer.setPageLayout(layout)

    size = layout.fullRectPoints()
    for scale in _SHRINKING if document.one_page else (1.0,):
        paper = _laid_out(document, size.width() / scale, size.height() / scale)
        if len(paper.pages) == 1:
            break
    with QPainter(writer) as painter:
        for number, steps in enumerate(paper.pages):
            if number:
                writer.newPage()
            for step in steps:
                painter.resetTransform()
                painter.scale(_DOTS_PER_POINT * scale, _DOTS_PER_POINT * scale)
                step(painter)
    return bytes(buffer.data().data())


def _start_qt() -> None:
    """Fonts need an application. On Windows only the native platform finds them."""
    if QApplication.instance() is None:
        QApplication(["regdesk"] + ([] if sys.platform == "win32" else ["-platform", "offscreen"]))


def _laid_out(document: Content, width: float, height: float) -> Paper:
    paper = Paper(width, height)
    paper.flow(document.title, Style(18, bold=True))
    if document.subtitle:
        paper.flow(document.subtitle, Style(10.5, colour=MUTED))
    paper.rule(paper.y + 5, ACCENT, 1.2)
    paper.y += 16
    for block, following in zip(document.blocks, [*document.blocks[1:], None], strict=False):
        _draw(paper, block, following)
    for number, steps in enumerate(paper.pages, 1):
        paper.steps = steps
        _draw_margins(paper, document, f"Page {number} of {len(paper.pages)}")
    return paper


def _draw(paper: Paper, block: PdfBlock, following: PdfBlock | None) -> None:
    match block:
        case Heading(text, level):
            paper.y += 6
            paper.make_room(24 + (following.height if isinstance(following, Chart) else 62))
            paper.flow(text, Style(12.5 if level == 1 else 10.5, bold=True))
            paper.y -= 4
        case Paragraph(text, muted):
            paper.flow(text, Style(colour=MUTED if muted else INK))
        case FactList():
            draw_facts(paper, block)
        case Table():
            draw_table(paper, block)
        case Chart():
            draw_chart(paper, block)
        case PageBreak(unless_room):
            paper.make_room(unless_room or paper.bottom)
            return
    paper.y += 7


def _draw_margins(paper: Paper, document: Content, page: str) -> None:
    small = Style(7.5, colour=MUTED)
    name = small.wrap(f"regdesk {__version__} · {document.title}", paper.width - 80)[0]
    paper.rule(paper.bottom + 16)
    paper.text(paper.left, paper.bottom + 20, name, small)
    paper.text(paper.right, paper.bottom + 20, page, small, anchor=1)
    if document.simulated:
        mark = Style(9, bold=True, colour=WARNING)
        paper.text(paper.right, paper.top - 24, "Simulated data", mark, anchor=1)
