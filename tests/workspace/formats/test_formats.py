"""A workspace of every released format opens whole, with the figures that it always had."""

import csv
import json
import re
import shutil

import pytest

from regdesk.workspace import Workspace, imports, statements
from regdesk.workspace.migrations import FORMAT_VERSION
from tests.support.conditions import read_only
from tests.support.filled import fill
from tests.workspace.formats.make import sample


@pytest.fixture(params=range(1, FORMAT_VERSION + 1))
def stored(request, tmp_path):
    if request.param == FORMAT_VERSION and not sample(FORMAT_VERSION).exists():
        pytest.skip(f"format {FORMAT_VERSION} is not released: make.py has stored no sample")
    return shutil.copy(sample(request.param), tmp_path)


def assert_figures(run, path):
    settled = run("settle", path, "--month", "2025-11", "--format", "csv").stdout
    credits = [
        (float(row["score"]), row["capability_credit"], row["mileage_credit"])
        for row in csv.DictReader(settled.splitlines())
    ]
    # Capability: 10 MW x score x $24 / 12. Mileage: 10 MW x score x (12 x 5 / 30) x $1.50 / 12.
    # The first 10 minutes take the historic score.
    assert credits == [(0.9, "18.00", "2.25")] * 2 + [(1.0, "20.00", "2.50")] * 10
    audit = json.loads(run("audit", path, "--month", "2025-11", "--format", "json").stdout)
    # One interval was billed $12.25 in place of $20.
    totals = [audit[name] for name in ("shadow_total", "statement_total", "variance")]
    assert totals == [265.50, 257.75, 7.75]
    (dispute,) = json.loads(run("disputes", path, "--format", "json").stdout)
    assert (dispute["claimed"], dispute["outcome"], dispute["fault"]) == (7.75, "stands", "pjm")
    locked = json.loads(
        run("lock", path, "--month", "2025-11", "--show", "--format", "json").stdout
    )
    kept = {row["figure"]: row["locked"] for row in locked[:4] if not row["differs"]}
    assert kept == {"bill": 257.75, "statement": 257.75, "shadow": 265.50, "variance": 7.75}


def schema(ws):
    """Without comments and spacing, which may change."""
    rows = ws.rows("SELECT name, sql FROM sqlite_master WHERE sql IS NOT NULL")
    return {name: re.findall(r"\w+|\S", re.sub(r"--.*", "", sql)) for name, sql in rows}


def test_it_opens_whole(stored, run):
    run("check", stored)
    assert_figures(run, stored)
    with Workspace(stored) as ws:
        names = " ".join(found.file_name.split(".")[0] for found in imports.history(ws))
        assert names == "battery statement telemetry assignments prices bill stray Merged Removed"
        assert [(line.item, line.cents) for line in statements.bill_lines(ws)] == [(2340, 25775)]


def test_a_released_schema_changes_only_by_migration(stored, ws):
    with Workspace(stored) as upgraded:
        assert schema(upgraded) == schema(ws)


def test_a_new_workspace_gives_the_same_figures_even_when_read_only(tmp_path, run):
    path = fill(tmp_path / "plant.regdesk")
    before = path.read_bytes()
    with read_only(path), read_only(tmp_path):
        assert_figures(run, path)
    assert path.read_bytes() == before
