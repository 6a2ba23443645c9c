"""What surrounds the rows of a PJM settlement report: its dates above, and its last line."""

import re
from dataclasses import dataclass

import numpy as np
import pyarrow as pa

from regdesk.core.clock import EASTERN
from regdesk.core.errors import InputError
from regdesk.core.progress import Progress
from regdesk.readers import aliases, times
from regdesk.readers.mapping import Mapping
from regdesk.readers.problems import Notes
from regdesk.readers.table import Rows, SourceTable
from regdesk.readers.table.grid import Row
from regdesk.readers.table.stamps import NONE, Stamps, stamps

LAST_LINE = "End of Report"


@dataclass(frozen=True)
class ReportFrame:
    present: bool
    created: int | None
    first_day: int | None
    last_day: int | None
    """Days count from 1970."""


def is_present(table: SourceTable) -> bool:
    """Whether the report has its last line. In XML, the closing tag does that job."""
    marks = re.search("reportcreation|customeraccount", "".join(labelled(table.titles)))
    return marks is not None and table.header_line != 0


def labelled(rows: list[Row]) -> dict[str, str]:
    """Each `label,value` or `label: value` in these rows, by the label's `aliases.key`."""
    found: dict[str, str] = {}
    for _, cells in rows:
        for at, cell in enumerate(cells):
            label, _, value = cell.partition(": ")
            following = next(filter(None, cells[at + 1 :]), "")
            if cell[:1].isalpha():
                found.setdefault(aliases.key(label), value.strip() or following)
    return found


def read(table: SourceTable, mapping: Mapping) -> ReportFrame:
    labels = labelled(table.titles)

    def stamp(label: str) -> Stamps | None:
        text = next((value for key, value in labels.items() if key.startswith(label)), "")
        found = stamps(pa.array([text]), bool(mapping.day_first))
        return found if 15_000 < found.day[0] < 48_000 and found.day[0] != NONE else None

    made, first, last = map(stamp, ("reportcreation", "startdate", "enddate"))
    return ReportFrame(
        is_present(table),
        int(times.to_utc(made, made.local_ms, EASTERN)[0][0]) // 1000 if made else None,
        int(first.day[0]) if first else None,
        int(last.day[0]) if last else None,
    )


def body(table: SourceTable, cover: ReportFrame, notes: Notes, progress: Progress) -> Rows | None:
    """The rows above the last line; None if there are none."""
    try:
        pieces = list(table.blocks(table.header, notes, progress=progress))
    except InputError as error:
        if cover.present and "cut off" in error.cause:
            raise cut_short(table.name, error.line) from None
        raise
    if not pieces:
        raise cut_short(table.name) if cover.present else table.no_rows()
    rows = Rows.join(pieces)
    ends = np.flatnonzero(np.any([rows.among(name, LAST_LINE) for name in table.header], axis=0))
    if len(ends) == 0 and cover.present:
        raise cut_short(table.name, int(rows.lines[-1]))
    if len(ends) > 1 or (len(ends) and len(rows) - ends[0] > 5):
        cause = f'More rows follow "{LAST_LINE}", as if several reports were joined.'
        rows.refuse(ends[0], cause, "Import each report as its own file.")
    if len(ends):
        notes.rows -= 1
        rows = rows[np.arange(len(rows)) != ends[0]]
    return table.without_totals(rows, notes) if len(rows) else None


def cut_short(file: str, line: int | None = None) -> InputError:
    cause = f'The report was cut short: its last line, "{LAST_LINE}", is missing.'
    return InputError(cause, "Download it again.", file=file, line=line)
