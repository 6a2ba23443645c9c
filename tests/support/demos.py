"""Builds the demo once for all of pytest's workers, and copies it."""

import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

from regdesk import demo
from regdesk.features.audit.review import reviewed_audit
from regdesk.features.settlement.fleet import chosen
from regdesk.workspace import Workspace

NAME = "demo.regdesk"


def built_in(folder):
    """What `regdesk demo demo.regdesk --no-window --files .` leaves in the folder."""
    folder.mkdir(exist_ok=True)
    # SQLite's lock works on every system and ends with its process. A second worker waits.
    with closing(sqlite3.connect(folder.with_suffix(".lock"), timeout=3600)) as lock:
        lock.execute("BEGIN EXCLUSIVE")
        if not (folder / NAME).exists():
            demo.build(folder / NAME, files=folder)
            with Workspace(folder / NAME) as ws:
                reviewed_audit(ws, chosen(ws, None), demo.MONTH)
    return folder


def copy(folder, target):
    """Return the copy's workspace. The telemetry files are large, so they are only linked."""

    def one(source, to):
        large = source.endswith(".csv") and Path(source).stat().st_size > 5e6
        return Path(to).hardlink_to(source) if large else shutil.copy(source, to)

    shutil.copytree(folder, target, copy_function=one, dirs_exist_ok=True)
    return target / NAME
