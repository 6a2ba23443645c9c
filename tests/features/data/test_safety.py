import shutil
import sqlite3
from contextlib import closing

import numpy as np
import pytest

from regdesk.core.errors import WorkspaceError
from regdesk.core.progress import Cancelled
from regdesk.features.data import safety
from regdesk.workspace import Workspace, integrity
from regdesk.workspace.packing import pack, unpack
from tests.support.filled import START, fill, sample

pytestmark = pytest.mark.slow


@pytest.fixture
def path(tmp_path):
    return fill(tmp_path / "plant.regdesk")


def tamper(path, sql):
    with closing(sqlite3.connect(path)) as connection:
        connection.executescript(sql)


def dump(path):
    with closing(sqlite3.connect(path)) as connection:
        return sorted(connection.iterdump())


def names(folder):
    return sorted(entry.name for entry in folder.iterdir())


@pytest.mark.quick
def test_a_backup_holds_everything_and_leaves_the_workspace_alone(path, tmp_path, run):
    before = path.read_bytes()
    copy = tmp_path / "it's a cöpy.regdesk"
    assert str(copy) in run("backup", path, copy).stdout
    assert dump(copy) == dump(path)
    assert path.read_bytes() == before
    assert names(tmp_path) == [copy.name, path.name]
    assert run("check", copy).stdout == "No damage was found.\n"


def test_a_backup_into_a_folder_gets_a_dated_name(path, tmp_path, run):
    assert "no such folder" in run("backup", path, f"{tmp_path}/safe/", status=2).stderr
    assert "folder does not exist" in run("backup", path, tmp_path / "safe/a", status=2).stderr
    (tmp_path / "safe").mkdir()
    run("backup", path, tmp_path / "safe")
    run("backup", path)
    assert len(list(tmp_path.rglob("plant.backup.20??????-??????.regdesk"))) == 2


def test_the_command_replaces_a_file_only_when_told(path, tmp_path, run):
    other = tmp_path / "other.regdesk"
    other.write_text("precious")
    assert "--replace" in run("backup", path, other, status=2).stderr
    assert other.read_text() == "precious"
    run("backup", path, other, "--replace")
    assert dump(other) == dump(path)


def test_never_onto_the_workspace_itself(path, tmp_path, run):
    (tmp_path / "alias.regdesk").hardlink_to(path)
    for target in (path, tmp_path / "alias.regdesk", tmp_path / ".." / tmp_path.name / path.name):
        assert "workspace itself" in run("backup", path, target, "--replace", status=2).stderr


def test_never_onto_a_workspace_in_mid_change(path, ws, run):
    with ws.change("edit", "first"):
        ws.insert("settings", key="a", value="1")
        assert "in use" in run("backup", path, ws.path, "--replace", status=2).stderr


def test_a_backup_during_a_change_has_none_of_it(path, tmp_path):
    before = dump(path)
    with Workspace(path) as writer, Workspace(path) as ws, writer.change("edit", "half done"):
        writer.insert("settings", key="a", value="1")
        safety.back_up(ws, tmp_path / "copy.regdesk")
    assert dump(tmp_path / "copy.regdesk") == before


def test_a_damaged_or_cancelled_backup_keeps_the_last_good_one(path, tmp_path):
    def cancel(done, doing):
        if done:
            raise Cancelled

    good = tmp_path / "good.regdesk"
    good.write_text("the last good backup")
    with Workspace(path) as ws:
        with pytest.raises(Cancelled):
            safety.back_up(ws, good, cancel)
        tamper(path, "UPDATE chunks SET data = x'0000'")
        with pytest.raises(WorkspaceError, match="no backup was made"):
            safety.back_up(ws, good)
    assert good.read_text() == "the last good backup"
    assert names(tmp_path) == [good.name, path.name]


TELEMETRY = "The telemetry of 2025-11-04 (UTC) from telemetry.csv cannot be read."
STATEMENT = "The statement of 2025-11-04 from statement.csv cannot be read."
PRICE = "The capability price of 2025-11-04 (UTC) from prices.csv has been altered."
ONE_PRICE = f"quantity = 'capability_price' AND start = {START}"


@pytest.mark.parametrize(
    ("sql", "problem"),
    [
        ("UPDATE chunks SET data = substr(data, 1, 30) WHERE series_id = 2", TELEMETRY),
        ("UPDATE chunks SET data = x'' WHERE series_id = 2", TELEMETRY),
        ("UPDATE chunks SET readings = 7 WHERE series_id = 2", TELEMETRY),
        ("UPDATE chunks SET step_ms = NULL WHERE series_id = 2", TELEMETRY),
        ("UPDATE chunks SET first_ms = first_ms + 4096 WHERE series_id = 2", TELEMETRY),
        (f"UPDATE interval_values SET value = 24.0001 WHERE {ONE_PRICE}", PRICE),
        (f"UPDATE interval_values SET start = start - 300 WHERE {ONE_PRICE}", PRICE),
        (f"DELETE FROM interval_values WHERE {ONE_PRICE}", PRICE),
        ("UPDATE statement_days SET data = 'text'", STATEMENT),
        ("""UPDATE statement_days SET columns = '["a", "b", "c"]'""", STATEMENT),
        ("DELETE FROM series WHERE id = 1", "Rows of chunks refer to series that are missing (1)."),
        ("DROP TABLE assignments", "The table assignments is missing."),
        ("ALTER TABLE offers RENAME COLUMN mw TO kw", "The table offers has been altered."),
    ],
)
def test_check_names_the_damage(path, run, sql, problem):
    tamper(path, sql)
    before = path.read_bytes()
    found, verdict = run("check", path, status=2).stderr.splitlines()
    assert found == problem
    assert "is damaged" in verdict
    assert path.read_bytes() == before


@pytest.mark.parametrize("values", [[1.5, -2.25, np.nan], [np.pi, 1e300]])
def test_no_flipped_bit_changes_an_array_unnoticed(values):
    blob = pack(np.array(values))
    for bit in range(8 * len(blob)):
        flipped = (int.from_bytes(blob) ^ 1 << bit).to_bytes(len(blob))
        with pytest.raises(WorkspaceError, match="damaged"):
            unpack(flipped)


@pytest.mark.parametrize(
    "sql",
    [
        "UPDATE chunks SET data = CAST(x'03' || substr(data, 2) AS BLOB)",
        "UPDATE statement_days SET data = CAST(x'05' || substr(data, 2) AS BLOB)",
        f"UPDATE interval_values SET value = 48 WHERE {ONE_PRICE}",
        "DELETE FROM interval_values WHERE quantity = 'capability_price'",
        "DELETE FROM value_checksums WHERE quantity = 'capability_price'",
    ],
)
def test_an_upgraded_workspace_gives_no_figure_from_altered_data(tmp_path, run, sql):
    path = shutil.copy(sample(1), tmp_path)
    with Workspace(path) as ws:
        ws.upgrade()
    run("check", path)
    tamper(path, sql)
    for command in (["check"], ["audit", "--month", "2025-11"], ["backup", tmp_path]):
        assert "damaged" in run(command[0], path, *command[1:], status=2).stderr


def test_check_notices_any_wiped_page(path, run):
    whole = path.read_bytes()
    for start in range(0, len(whole), 4096):
        path.write_bytes(whole[:start] + b"\xa5" * 4096 + whole[start + 4096 :])
        assert "damaged" in run("check", path, status=2).stderr


def test_check_reads_the_cache_too(path, run):
    run("settle", path, "--month", "2025-11")
    run("check", path)
    tamper(path, "UPDATE measured_days SET data = x'0000'")
    assert "scores of 2025-11-04 from the cache" in run("check", path, status=2).stderr


def test_check_knows_every_table_with_packed_data(ws):
    packed = {table.name for table in ws.db.tables if bytes in table.columns_dict.values()}
    packed.remove("audit_summaries")  # A damaged summary is worked out again, and harms nothing.
    assert packed == {known.table for known in integrity._PACKED}
