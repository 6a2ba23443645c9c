"""Builds a report block by block, and saves it."""

from collections.abc import Iterable, Sequence
from pathlib import Path

from regdesk.core.errors import RegdeskError
from regdesk.output.files import replacing
from regdesk.output.pdf import blocks
from regdesk.output.pdf.blocks import ChartLine, Content
from regdesk.output.table import Table


class PdfDocument(Content):
    def heading(self, text: str, level: int = 1) -> None:
        """Level 1 or 2."""
        self.blocks.append(blocks.Heading(text, level))

    def paragraph(self, text: str, *, muted: bool = False) -> None:
        self.blocks.append(blocks.Paragraph(text, muted))

    def facts(self, pairs: Iterable[tuple[str, str]]) -> None:
        """Labels down the left, each with its value."""
        self.blocks.append(blocks.FactList(tuple(pairs)))

    def table(self, table: Table) -> None:
        """The rows and notes, with the headings again on each page. The title is not drawn."""
        self.blocks.append(table)

    def chart(
        self,
        lines: Sequence[ChartLine],
        *,
        y_label: str,
        x_label: str | None = None,
        height: float = 190,
    ) -> None:
        """Without an `x_label`, x is UTC seconds, drawn as Eastern time. `height` is in points."""
        self.blocks.append(blocks.Chart(tuple(lines), y_label, x_label, height))

    def page_break(self, unless_room: float | None = None) -> None:
        """Start a page, unless this one has that many points left."""
        self.blocks.append(blocks.PageBreak(unless_room))

    def save(self, path: Path) -> None:
        try:
            from regdesk.output.pdf.render import render
        except ImportError as error:
            raise RegdeskError(
                f"A PDF needs a system library that is missing ({error}).",
                "On Debian or Ubuntu, install libegl1, libgl1, libfontconfig1 and libxkbcommon0.",
            ) from error
        with replacing(path) as draft:
            draft.write_bytes(render(self))
