"""The steps from an empty file to today's format. A released step never changes."""

from pathlib import Path

from sqlite_utils import Database, Migrations

APPLICATION_ID = 0x52474453
"""`RGDS`, in the SQLite header, marks a file as a workspace."""
FORMAT_VERSION = 2
READ_AS_THEY_ARE = (1,)
"""These formats only lack tables, so they are not upgraded until they are changed."""

migrations = Migrations("regdesk")


@migrations()
def format_1(db: Database) -> None:
    _add_tables(db, 1)
    db.execute(f"PRAGMA application_id = {APPLICATION_ID}")


@migrations()
def format_2(db: Database) -> None:
    _add_tables(db, 2)


def _add_tables(db: Database, version: int) -> None:
    for script in sorted((Path(__file__).parent / "schema").glob(f"v{version}_*.sql")):
        db.executescript(script.read_text(encoding="utf-8"))
    db.execute(f"PRAGMA user_version = {version}")
