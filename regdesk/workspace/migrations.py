"""The steps from an empty file to today's format. A released step never changes.

To change the schema, add a step that sets the next `user_version`, raise `FORMAT_VERSION` in
`formats`, and store a sample with `python -m tests.workspace.formats.make`. The tests open every
format's sample.

A file is upgraded on opening, unless its format is in `READ_AS_THEY_ARE`. Code that reads a newer
table then checks `Workspace.has`, and the first change upgrades the file.
"""

import sqlite3
from pathlib import Path

from sqlite_utils import Database, Migrations

from regdesk.workspace import checksums
from regdesk.workspace.formats import APPLICATION_ID
from regdesk.workspace.packing import sealed

migrations = Migrations("regdesk")


@migrations()
def format_1(db: Database) -> None:
    _add_tables(db, 1)
    db.execute(f"PRAGMA application_id = {APPLICATION_ID}")


@migrations()
def format_2(db: Database) -> None:
    _add_tables(db, 2)
    checksums.add_all(db.conn)
    db.conn.create_function("sealed", -1, lambda blob, *context: blob and sealed(blob, *context))
    db.execute(
        "UPDATE chunks SET data = sealed(data, first_ms, step_ms), offsets_ms = sealed(offsets_ms)"
    )
    for table in ("statement_days", "lock_intervals"):
        db.execute(f"UPDATE {table} SET data = sealed(data)")
    db.execute("DELETE FROM measured_days")


def in_memory(version: int) -> Database:
    """Return an empty database of that format, to compare a file's tables with."""
    db = Database(sqlite3.connect(":memory:"), execute_plugins=False)
    migrations.apply(db, stop_before=f"format_{version + 1}")
    return db


def _add_tables(db: Database, version: int) -> None:
    for script in sorted((Path(__file__).parent / "schema").glob(f"v{version}_*.sql")):
        statement = ""  # `executescript` looks for a statement's end at every letter.
        for line in script.read_text(encoding="utf-8").splitlines(keepends=True):
            if sqlite3.complete_statement(statement := statement + line):
                db.execute(statement)
                statement = ""
    db.execute(f"PRAGMA user_version = {version}")
