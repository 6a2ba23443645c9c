"""Lays out tables and lists of facts."""

from collections.abc import Sequence
from dataclasses import replace

from PySide6.QtCore import QRectF

from regdesk.output.pdf.blocks import FactList
from regdesk.output.pdf.paper import MUTED, SHADE, Paper, Style
from regdesk.output.table import ColumnKind, Table

_PAD = 4.0
_SIZES = (8.5, 8.0, 7.5, 7.0, 6.5, 6.0)
_NARROWEST_TEXT = 70.0


def draw_facts(paper: Paper, facts: FactList) -> None:
    label, value = Style(colour=MUTED), Style()
    widest = max((label.width(name) for name, _ in facts.pairs), default=0)
    indent = min(widest, paper.width * 0.45) + 16
    for name, text in facts.pairs:
        names, texts = label.wrap(name, indent - 16), value.wrap(text, paper.width - indent)
        for row in range(max(len(names), len(texts))):
            paper.make_room(value.leading)
            paper.text(paper.left, paper.y, "".join(names[row : row + 1]), label)
            paper.text(paper.left + indent, paper.y, "".join(texts[row : row + 1]), value)
            paper.y += value.leading
        paper.y += 1.5


def draw_table(paper: Paper, table: Table) -> None:
    grid = _Grid(paper, table.for_people())
    paper.make_room(5 * grid.style.leading)
    grid.draw_headings()
    for row in zip(*grid.cells, strict=True):
        grid.draw_row(row)
    paper.y += 3
    for note in table.notes if len(table) else ["None.", *table.notes]:
        paper.flow(note, Style(8.5, colour=MUTED))


class _Grid:
    def __init__(self, paper: Paper, table: Table) -> None:
        self.paper = paper
        self.columns = table.columns
        self.cells = [column.all_shown() for column in table.columns]
        for size in _SIZES:
            self.style = Style(size)
            least, wanted = self._widths()
            if sum(least) <= paper.width:
                break
        self.widths = _shared_out(paper.width, least, wanted)

    def _widths(self) -> tuple[list[float], list[float]]:
        """Each column's width with its words wrapped, and with nothing wrapped."""
        bold = replace(self.style, bold=True)
        least, wanted = [], []
        for column, cells in zip(self.columns, self.cells, strict=True):
            body = max(map(self.style.width, set(cells)), default=0)
            word = max(map(bold.width, column.heading.split()), default=0)
            wrapped = min(body, _NARROWEST_TEXT) if column.kind is ColumnKind.TEXT else body
            least.append(max(wrapped, word) + 2 * _PAD)
            wanted.append(max(body, bold.width(column.heading)) + 2 * _PAD)
        return least, wanted

    def draw_headings(self) -> None:
        paper, bold = self.paper, replace(self.style, bold=True)
        lines = self._wrapped([column.heading for column in self.columns], bold)
        height = len(lines) * bold.leading + _PAD
        paper.fill(QRectF(paper.left, paper.y, paper.width, height), SHADE)
        paper.y += _PAD / 2
        for line in lines:
            self._draw_line(line, bold)
        paper.y += _PAD / 2

    def draw_row(self, cells: Sequence[str]) -> None:
        paper, lines = self.paper, self._wrapped(cells, self.style)
        if paper.make_room(min(len(lines), 8) * self.style.leading + _PAD):
            self.draw_headings()
        paper.y += _PAD / 2
        for line in lines:
            if paper.make_room(self.style.leading):
                self.draw_headings()
            self._draw_line(line, self.style)
        paper.y += _PAD / 2
        paper.rule(paper.y)

    def _wrapped(self, cells: Sequence[str], style: Style) -> list[list[str]]:
        """The lines of a row, each with a piece of every cell."""
        pieces = [style.wrap(c, w - 2 * _PAD) for c, w in zip(cells, self.widths, strict=True)]
        count = max(map(len, pieces), default=0)
        return [["".join(piece[line : line + 1]) for piece in pieces] for line in range(count)]

    def _draw_line(self, pieces: Sequence[str], style: Style) -> None:
        x = self.paper.left
        for column, width, piece in zip(self.columns, self.widths, pieces, strict=True):
            if column.is_figure:
                self.paper.text(x + width - _PAD, self.paper.y, piece, style, anchor=1)
            else:
                self.paper.text(x + _PAD, self.paper.y, piece, style)
            x += width
        self.paper.y += style.leading


def _shared_out(room: float, least: list[float], wanted: list[float]) -> list[float]:
    """Widths that fill `room`. Columns that lack the least are satisfied first."""
    widths = list(least)
    order = sorted(range(len(least)), key=lambda index: wanted[index] - least[index])
    for done, index in enumerate(order):
        share = max(room - sum(widths), 0) / (len(order) - done)
        widths[index] += min(wanted[index] - least[index], share)
    return [width * room / sum(widths) for width in widths]
