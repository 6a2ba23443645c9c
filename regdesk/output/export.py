"""Saves a table in the format that the file's name asks for."""

from dataclasses import replace
from pathlib import Path

from regdesk.core.errors import InputError
from regdesk.core.progress import Progress, quiet
from regdesk.output import text
from regdesk.output.files import replacing
from regdesk.output.table import INTERPRETATIONS, Column, Table


def save_table(path: Path, table: Table, progress: Progress = quiet) -> None:
    match path.suffix.lower():
        case ".xlsx":
            from regdesk.output.xlsx import write_xlsx  # slow to import

            write_xlsx(path, [table], progress)
        case ".csv":
            # Without the byte-order mark, Excel garbles anything beyond ASCII.
            with replacing(path) as draft, draft.open("w", encoding="utf-8-sig") as stream:
                text.write_csv(table, stream)
        case ".json":
            save_text(path, text.json_text(table) + "\n")
        case _:
            raise InputError(
                "The file's name does not say which format to write.",
                "End it in .xlsx, .csv or .json.",
                file=str(path),
            )


def with_notes_column(table: Table) -> Table:
    """CSV has no place for notes, so notes that name interpretations go in the first row."""
    if not (len(table) and any(note.startswith(INTERPRETATIONS) for note in table.notes)):
        return table
    cells = [" | ".join(table.notes), *[None] * (len(table) - 1)]
    return replace(table, columns=[*table.columns, Column.text("report_notes", cells)])


def save_text(path: Path, content: str) -> None:
    with replacing(path) as draft:
        draft.write_text(content, encoding="utf-8")
