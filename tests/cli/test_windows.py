"""What differs on Windows, whose shell expands nothing and whose Excel leaves files behind."""

import os
import shutil
import sqlite3
import subprocess
import sys
from contextlib import closing
from pathlib import Path

import pytest

from regdesk.core.errors import WorkspaceError
from regdesk.workspace import Workspace, resources

ROOT = Path(__file__).parents[2]


def describe(path, name):
    path.write_text(f'name = "{name}"\nkind = "storage"\n')
    return path


def names(ws):
    return [resource.name for resource in resources.all_resources(ws)]


@pytest.mark.slow
def test_brackets_in_a_file_name_are_letters(ws, tmp_path):
    describe(tmp_path / "unit1.toml", "Wrong")
    wanted = describe(tmp_path / "unit[1].toml", "Right")
    subprocess.run([sys.executable, "-m", "regdesk", "import", ws.path, wanted], cwd=ROOT)
    assert names(ws) == ["Right"]


def test_a_wildcard_leaves_out_the_file_that_marks_a_workbook_as_open(run, ws, tmp_path):
    describe(tmp_path / "unit.toml", "Ridge")
    (tmp_path / "~$unit.toml").write_bytes(b"\x05Owner" + b"\0" * 159)
    run("import", ws.path, tmp_path / "*.toml")
    assert names(ws) == ["Ridge"]


def test_files_are_told_apart_on_a_drive_that_gives_them_no_id(ws, tmp_path, monkeypatch):
    with closing(sqlite3.connect(other := tmp_path / "other.db")) as db:
        db.execute("CREATE TABLE theirs (id)")
    before, stat = other.read_bytes(), Path.stat

    def without_id(path, **how):
        mode, _, *rest = stat(path, **how)
        return os.stat_result((mode, 0, *rest))

    monkeypatch.setattr(Path, "stat", without_id)
    with Workspace(shutil.copy(ws.path, tmp_path / "open.regdesk")) as opened:
        assert opened.is_at(tmp_path / "open.regdesk")
        with pytest.raises(WorkspaceError, match="not a regdesk workspace"):
            Workspace(other)
    assert other.read_bytes() == before


def test_trying_whether_a_workspace_takes_a_write_changes_nothing(ws):
    before = ws.path.read_bytes()
    assert not ws.is_read_only()
    with Workspace(ws.path) as busy, busy.transaction():
        assert not ws.is_read_only()
    assert ws.path.read_bytes() == before
