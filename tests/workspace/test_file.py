import os
import sqlite3
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from pathlib import Path

import pytest
from sqlite_utils import Migrations

from regdesk.core.errors import WorkspaceError
from regdesk.workspace import Workspace, file, formats, imports, migrations
from regdesk.workspace.batch import Batch
from regdesk.workspace.storing import store
from tests.support.conditions import read_only
from tests.support.filled import fill, market

pytestmark = pytest.mark.slow

NEXT = formats.FORMAT_VERSION + 1
posix_only = pytest.mark.skipif(os.name != "posix", reason="needs POSIX permissions")


@pytest.fixture
def path(tmp_path):
    return fill(tmp_path / "plant.regdesk")


def contents(folder):
    return {entry.name: entry.read_bytes() for entry in folder.iterdir()}


def import_prices(path, name="more.csv"):
    with Workspace(path, create=True) as ws:
        store(ws, [Batch(name, sha256=name).add(market())])


def count_imports(path):
    with Workspace(path) as ws:
        return len(imports.history(ws))


def python(code, *arguments):
    prelude = "import os, sqlite3, sys; from regdesk.workspace import Workspace, migrations\n"
    command = [sys.executable, "-c", prelude + code, *arguments]
    return subprocess.Popen(command, cwd=Path(__file__).parents[2])


def assert_refused_untouched(path, message, **options):
    before = contents(path.parent)
    with pytest.raises(WorkspaceError, match=message) as caught:
        Workspace(path, **options)
    assert caught.value.file == str(path)
    assert contents(path.parent) == before


# What is refused


@pytest.mark.parametrize("content", [b"time,mw\n1,2\n", b"SQLite format 3\0", bytes(5000)], ids=len)
@pytest.mark.parametrize("name", ["data.csv", "data.regdesk"])
def test_another_kind_of_file_is_refused(tmp_path, name, content):
    (tmp_path / name).write_bytes(content)
    assert_refused_untouched(tmp_path / name, "not a regdesk workspace", create=True)


def test_another_programs_database_is_refused(tmp_path):
    with closing(sqlite3.connect(tmp_path / "other.regdesk")) as other:
        other.execute("CREATE TABLE log (id)")
    assert_refused_untouched(tmp_path / "other.regdesk", "not a regdesk workspace", create=True)


def test_a_newer_format_is_refused_even_with_work_that_sqlite_would_finish(path):
    newer = f"PRAGMA user_version = {NEXT}; PRAGMA journal_mode = WAL; DELETE FROM log"
    python(
        f"db = sqlite3.connect(sys.argv[1]); db.executescript({newer!r}); os._exit(0)", path
    ).wait()
    assert Path(f"{path}-wal").exists()
    assert_refused_untouched(path, f"format {NEXT}, from a newer release")


def test_a_missing_workspace_is_not_created_by_reading(tmp_path):
    assert_refused_untouched(tmp_path / "typo.regdesk", "no such workspace")


def test_a_folder_or_a_missing_folder_is_explained(tmp_path):
    with pytest.raises(WorkspaceError, match="cannot be read"):
        Workspace(tmp_path, create=True)
    with pytest.raises(WorkspaceError, match="folder does not exist"):
        Workspace(tmp_path / "absent" / "a.regdesk", create=True)


def test_a_truncated_workspace_is_called_damaged(path):
    path.write_bytes(path.read_bytes()[:20_000])
    assert_refused_untouched(path, "is damaged", create=True)


# Creation


def test_an_empty_file_becomes_a_workspace_only_if_named_as_one_and_asked_to(tmp_path):
    for name in ("empty.csv", "empty.regdesk"):
        (tmp_path / name).touch()
    assert_refused_untouched(tmp_path / "empty.csv", "file is empty", create=True)
    assert_refused_untouched(tmp_path / "empty.regdesk", "file is empty")
    import_prices(tmp_path / "empty.regdesk")
    assert count_imports(tmp_path / "empty.regdesk") == 1


def test_a_kill_during_creation_leaves_no_workspace(tmp_path):
    path = tmp_path / "new.regdesk"
    die = "migrations.migrations(name='die')(lambda db: os._exit(9))\n"
    assert python(die + "Workspace(sys.argv[1], create=True)", path).wait() == 9
    assert not path.exists()
    import_prices(path)
    assert count_imports(path) == 1


@pytest.mark.parametrize("links", [True, False])
def test_the_loser_of_a_race_to_create_joins_the_winner(tmp_path, monkeypatch, links):
    path, link = tmp_path / "new.regdesk", Path.hardlink_to

    def overtaken(self, target):
        code = "with Workspace(sys.argv[1], create=True) as ws, ws.change('edit', 'winner'): pass"
        assert python(code, path).wait() == 0
        if not links:
            raise PermissionError
        link(self, target)

    monkeypatch.setattr(Path, "hardlink_to", overtaken)
    import_prices(path)
    with Workspace(path) as ws:
        assert ws.rows("SELECT detail FROM log") == [("winner",), ("more.csv",)]
    assert list(tmp_path.iterdir()) == [path]


def test_creation_on_a_drive_without_links(tmp_path, monkeypatch):
    def refuse(self, target):
        raise PermissionError

    monkeypatch.setattr(Path, "hardlink_to", refuse)
    import_prices(tmp_path / "any.name")
    assert count_imports(tmp_path / "any.name") == 1


def kill_in_mid_change(path):
    code = """
ws = Workspace(sys.argv[1])
ws.rows("PRAGMA cache_size = 1")
with ws.change("edit", "never finished"):
    ws.db.execute("UPDATE imports SET summary = zeroblob(100000)")
    os._exit(9)
"""
    before = path.read_bytes()
    assert python(code, path).wait() == 9
    assert path.read_bytes() != before
    return before


def test_a_change_that_was_killed_is_undone_on_opening(path):
    before = kill_in_mid_change(path)
    with read_only(path), pytest.raises(WorkspaceError, match="interrupted change"):
        Workspace(path)
    assert count_imports(path) == 9
    assert contents(path.parent) == {path.name: before}


def test_a_deleted_workspaces_journal_does_not_spoil_a_new_one(path):
    kill_in_mid_change(path)
    path.unlink()
    import_prices(path)
    assert count_imports(path) == 1


# Migration


@pytest.fixture
def later_release(monkeypatch):
    """Stands in for the next release, whose migration ends with the given statement."""

    def release(sql):
        steps = Migrations("regdesk")
        for step in migrations.migrations._migrations:
            steps(name=step.name)(step.fn)

        @steps()
        def next_format(db):
            db.executescript(f"PRAGMA user_version = {NEXT}; DELETE FROM bill_lines; {sql}")

        monkeypatch.setattr(migrations, "migrations", steps)
        monkeypatch.setattr(formats, "FORMAT_VERSION", NEXT)

    return release


def test_a_migration_is_preceded_by_one_backup_in_the_old_format(path, later_release, monkeypatch):
    later_release("CREATE TABLE novelty (id)")
    for _ in range(2):
        with Workspace(path) as ws:
            assert ws.rows("SELECT count(*) FROM novelty, bill_lines") == [(0,)]
    (backup,) = path.parent.glob(f"plant.format-{NEXT - 1}.*.regdesk")
    monkeypatch.undo()
    with Workspace(backup) as old:
        assert old.rows("SELECT cents FROM bill_lines") == [(25775,)]


def test_a_failed_migration_changes_nothing(path, later_release):
    before = path.read_bytes()
    later_release("DROP TABLE absent")
    with pytest.raises(sqlite3.OperationalError):
        Workspace(path)
    assert path.read_bytes() == before


@posix_only
def test_no_migration_without_a_backup(path, later_release):
    later_release("")
    before = contents(path.parent)
    for locked in (path, path.parent):
        with read_only(locked), pytest.raises(WorkspaceError, match="older format"):
            Workspace(path)
    assert contents(path.parent) == before


# Read-only, full and busy


@pytest.mark.parametrize("what", ["file", pytest.param("folder", marks=posix_only)])
def test_a_read_only_workspace_is_read_and_not_written(path, what):
    before = contents(path.parent)
    with read_only(path if what == "file" else path.parent):
        assert count_imports(path) == 9
        with pytest.raises(WorkspaceError, match="read-only, so nothing was changed"):
            import_prices(path)
        with Workspace(path) as ws, ws.if_writable(), ws.transaction():
            ws.insert("settings", key="a", value="1")
    assert contents(path.parent) == before


def test_a_full_disk_loses_nothing(path):
    before = contents(path.parent)
    with Workspace(path) as ws:
        ws.rows("PRAGMA max_page_count = 1")  # SQLite reports this just as it does a full disk.
        batches = [Batch("a.csv").add(market()), Batch("b.csv", summary={"a": "x" * 100_000})]
        with pytest.raises(WorkspaceError, match="disk is full"):
            store(ws, batches)
        assert len(imports.history(ws)) == 9
    assert contents(path.parent) == before


@pytest.mark.parametrize("holding", ["BEGIN IMMEDIATE", "BEGIN EXCLUSIVE", "BEGIN"])
def test_a_workspace_that_stays_busy_is_explained(path, monkeypatch, holding):
    monkeypatch.setattr(file, "BUSY_SECONDS", 0.05)
    with Workspace(path) as other:
        other.rows(holding)
        other.rows("SELECT * FROM log")
        with pytest.raises(WorkspaceError, match="is busy"):
            import_prices(path)
    assert count_imports(path) == 9


def test_imports_land_whole_while_another_connection_reads(path):
    seen, done = set(), threading.Event()
    with Workspace(path) as ws:
        before = ws.revision

    def read():
        with Workspace(path) as ws:
            while not done.wait(0.001):
                seen.update(ws.rows("SELECT count(*) FROM interval_values"))
            return ws.revision

    with ThreadPoolExecutor() as pool:
        reader = pool.submit(read)
        try:
            list(pool.map(lambda name: import_prices(path, name), "abcdefgh"))
        finally:
            done.set()
    assert reader.result() == before + 8
    assert seen
    assert all(count % 25 == 0 for (count,) in seen)  # Each import has 25 values.


def test_opening_again_does_not_unlock_a_change_under_way(path):
    code = """
try:
    sqlite3.connect(sys.argv[1], timeout=0).execute("BEGIN IMMEDIATE")
except sqlite3.OperationalError:
    sys.exit(5)
"""
    with Workspace(path) as ws, ws.change("edit", "under way"):
        Workspace(path).close()
        assert python(code, path).wait() == 5
