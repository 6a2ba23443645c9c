"""Shows `output.sections`: text that wraps, scrolls and can be copied."""

from collections.abc import Sequence
from html import escape

from PySide6.QtWidgets import QTextBrowser

from regdesk.output.sections import Section, SectionLine
from regdesk.ui import theme
from regdesk.ui.widgets.basics import plain_tip
from regdesk.ui.widgets.fitting import FIGURE

_WIDEST = 100
"""Pixels. A longer figure wraps."""


class SectionView(QTextBrowser):
    def __init__(self, name: str) -> None:
        super().__init__()
        self.sections: Sequence[Section] = ()
        self.setAccessibleName(name)
        self.setAcceptDrops(False)
        self.setStyleSheet("QTextEdit { border: none; padding: 0; }")
        self.document().setDocumentMargin(0)
        theme.signals().changed.connect(self._draw)

    def set_sections(self, sections: Sequence[Section], *, keep_place: bool = False) -> None:
        place = self.verticalScrollBar().value() if keep_place else 0
        self.sections = sections
        self._draw()
        self.verticalScrollBar().setValue(place)

    def _draw(self) -> None:
        numbered = enumerate(self.sections)
        self.setHtml("".join(_section(each, self._widths(each), n == 0) for n, each in numbered))

    def _widths(self, section: Section) -> list[int]:
        """Left to itself, Qt gives figures too much room or the labels none."""
        texts = [line.figures for line in section.lines]
        texts += [section.headings] if section.headings else []
        measure = self.fontMetrics().horizontalAdvance
        return [min(max(map(measure, column)), _WIDEST) + 14 for column in zip(*texts, strict=True)]


def _section(section: Section, widths: list[int], first: bool) -> str:
    colours, count = theme.colours(), len(widths)
    rule = f"border-bottom: 1px solid {colours.border};"
    headings = "".join(
        f'<td align="right" width="{width}" style="{rule} color: {colours.muted};">'
        f"{escape(heading)}</td>"
        for heading, width in zip(section.headings or [""] * count, widths, strict=True)
    )
    rows = [f'<tr><td style="{rule}"><b>{escape(section.title)}</b></td>{headings}</tr>']
    rows += map(_line, section.lines)
    ink = colours.warning if section.warns else colours.muted
    bullet = "• " * (len(section.notes) > 1)
    rows += [
        f'<tr><td colspan="{count + 1}" style="color: {ink};">{bullet}{_unbroken(note)}</td></tr>'
        for note in section.notes
    ]
    table = f'style="border-collapse: collapse; margin-top: {0 if first else 6}px;"'
    return f'<table width="100%" cellspacing="0" cellpadding="1" {table}>{"".join(rows)}</table>'


def _unbroken(text: str) -> str:
    """As HTML in which no line ends within a figure, or after its sign."""
    return FIGURE.sub(r'<span style="white-space: pre">\g<0></span>', escape(text))


def _line(line: SectionLine) -> str:
    colours = theme.colours()
    text = f'<span title="{escape(plain_tip(line.tip))}">{_unbroken(line.label)}</span>'
    if line.calculation:
        text += f'<span style="color: {colours.muted};">: {_unbroken(line.calculation)}</span>'
    if line.mark:
        mark = escape(line.mark).replace(" ", "&nbsp;")
        text += f' <i style="color: {colours.warning};">{mark}</i>'
    fill = f' bgcolor="{colours.warning_fill}"' if line.stressed else ""
    figures = "".join(f'<td align="right">{_unbroken(figure)}</td>' for figure in line.figures)
    return f"<tr{fill}><td>{text}</td>{figures}</tr>"
