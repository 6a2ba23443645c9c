"""The history of imports, as a table."""

from collections.abc import Sequence

from regdesk.jobs.history import Entry
from regdesk.market import clock
from regdesk.reports.table import Column, Table


def history_table(entries: Sequence[Entry]) -> Table:
    records = [entry.record for entry in entries]
    firsts = [None if each.start is None else clock.day_of(each.start) for each in records]
    lasts = [None if each.end is None else clock.day_of(each.end - 1) for each in records]
    return Table(
        [
            Column.integer("id", [each.id for each in records], "No."),
            Column.text("status", ["active" if each.active else "undone" for each in records]),
            Column.text("name", [each.file_name for each in records], "File or edit"),
            Column.text("kinds", [", ".join(each.kinds) for each in records], "Holds"),
            Column.text("resources", [", ".join(entry.resources) for entry in entries]),
            Column.day("first_day", firsts, missing=""),
            Column.day("last_day", lasts, missing=""),
            Column.integer("rows", [e.summary.get("rows") or None for e in records], missing=""),
            Column.moment("imported_utc", [each.at // 60 * 60 for each in records]),
        ],
        title="Imports",
    )
