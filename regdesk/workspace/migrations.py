"""The steps from an empty file to today's format. A released step never changes."""

from pathlib import Path

from sqlite_utils import Database, Migrations

APPLICATION_ID = 0x52474453
"""`RGDS`, in the SQLite header, marks a file as a workspace."""
FORMAT_VERSION = 1

migrations = Migrations("regdesk")


@migrations()
def format_1(db: Database) -> None:
    for script in sorted((Path(__file__).parent / "schema").glob("v1_*.sql")):
        db.executescript(script.read_text(encoding="utf-8"))
    db.execute(f"PRAGMA application_id = {APPLICATION_ID}")
    db.execute("PRAGMA user_version = 1")
