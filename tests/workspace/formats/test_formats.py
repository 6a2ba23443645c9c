"""A workspace of every released format opens whole, with the figures that it always had."""

import csv
import json
import re
import shutil
import sqlite3
from contextlib import closing
from dataclasses import replace

import click
import pytest
from click.testing import CliRunner

from regdesk.cli import regdesk
from regdesk.core.errors import WorkspaceError
from regdesk.workspace import Workspace, dated, imports, reviews, statements, storing
from regdesk.workspace.batch import Batch
from regdesk.workspace.formats import FORMAT_VERSION
from tests.support.conditions import read_only
from tests.support.filled import fill, review_december, sample, statement


def copy_of_sample(version, folder):
    return shutil.copy(sample(version), folder)


@pytest.fixture(params=range(1, FORMAT_VERSION + 1))
def stored(request, tmp_path):
    return copy_of_sample(request.param, tmp_path)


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
    dispute, *_ = json.loads(run("disputes", path, "--format", "json").stdout)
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


@pytest.mark.slow
def test_it_opens_whole(stored, run):
    run("check", stored)
    assert_figures(run, stored)
    with Workspace(stored) as ws:
        names = " ".join(found.file_name.split(".")[0] for found in imports.history(ws))
        assert names.startswith(
            "battery statement telemetry assignments prices bill stray Merged Removed"
        )
        assert [(line.item, line.cents) for line in statements.bill_lines(ws)] == [(2340, 25775)]


@pytest.mark.window
def test_no_command_fails_for_want_of_a_newer_table(tmp_path):
    """Each is run on a fresh format 1 with the least that it needs. It may refuse, but not fail."""
    context, ran = click.Context(regdesk), []
    for name in set(regdesk.list_commands(context)) - {"demo", "open", "fetch"}:
        options = {each.name: each for each in regdesk.get_command(context, name).params}
        if "ws" in options:
            arguments = [name, shutil.copy(sample(1), tmp_path / f"{name}.regdesk")]
            arguments += ["--month", "2025-11"] * ("month" in options)
            if "output" in options and options["output"].required:
                arguments += [
                    "--output",
                    tmp_path / ("out.xlsx" if name == "workbook" else "out.pdf"),
                ]
            done = CliRunner().invoke(regdesk, list(map(str, arguments)), catch_exceptions=False)
            ran += [name] * (done.exit_code == 0)
    assert {"charges", "checklist", "journal", "revenue", "sources", "workbook"} <= set(ran)


def test_a_released_schema_changes_only_by_migration(stored, ws):
    with Workspace(stored) as upgraded:
        upgraded.upgrade()
        assert schema(upgraded) == schema(ws)


@pytest.mark.slow
def test_a_new_workspace_gives_the_same_figures_even_when_read_only(tmp_path, run):
    path = fill(tmp_path / "plant.regdesk")
    before = path.read_bytes()
    with read_only(path), read_only(tmp_path):
        assert_figures(run, path)
    assert path.read_bytes() == before


def assert_reviews(run, path):
    audit = json.loads(run("audit", path, "--month", "2025-12", "--format", "json").stdout)
    found = [
        (each["net_dollars"], each["review"], each["review_note"]) for each in audit["incidents"]
    ]
    assert found == [(4, "disputed", None), (2, "disputed", None), (1, "dismissed", "Our mistake")]
    _, grouped = json.loads(run("disputes", path, "--format", "json").stdout)
    assert (grouped["kind"], grouped["claimed"], grouped["outcome"]) == ("roll-up", 6, "stands")


@pytest.mark.slow
def test_format_2_keeps_its_reviews_and_grouped_disputes(tmp_path, run):
    assert_reviews(run, copy_of_sample(2, tmp_path))


def test_format_2_keeps_its_charges_books_offers_tests_and_sources(tmp_path, run):
    path, day = copy_of_sample(2, tmp_path), ("--from", "2026-01-20", "--to", "2026-01-20")

    def printed(*arguments):
        return json.loads(run(*arguments, "--format", "json").stdout)

    # One hour is charged $100 too much, and another lacks a sale of 2 MWh at $54.
    differences = printed("charges", path, *day, "--show", "audit")
    assert [(row["overcharged"], row["note"]) for row in differences] == [
        (100, "Hour 10"),
        (-108, None),
    ]
    offer, *_ = printed("entry-sheet", path, *day)
    assert (offer["mw"], offer["cost_capability"], offer["status"]) == (10, 12, "self-scheduled")
    recorded = ("--workspace", path, "--resource", "Stored battery", "--recorded", "2026-01-20")
    assert printed("score-test", *recorded)["score"] == pytest.approx(1)
    assert "Sample Power" in run("company", path).stdout
    assert "1200" in run("accounts", path).stdout
    assert "sample, on" in run("checklist", path, "--month", "2026-01").stdout
    assert "piwebapi, with Bearer sign-in" in run("sources", path).stdout


@pytest.mark.slow
def test_format_1_is_upgraded_by_its_first_change(tmp_path, run):
    path = shutil.copy(sample(1), tmp_path)
    assert_figures(run, path)
    with Workspace(path) as other, Workspace(path) as ws:
        assert (ws.format, len(list(tmp_path.glob("*.regdesk")))) == (1, 1)
        review_december(ws)
        assert len(reviews.all_reviews(other)) == 1
    (backup,) = tmp_path.glob("format-1.format-1.*.regdesk")
    for each, version in ((backup, 1), (path, 2)):
        run("check", each)
        assert_figures(run, each)
        with Workspace(each) as ws:
            assert ws.format == version
    assert_reviews(run, path)


def test_a_read_only_format_1_gives_every_figure_and_refuses_a_review(tmp_path, run):
    path = tmp_path / "old.regdesk"
    shutil.copy(sample(1), path)
    with read_only(path), read_only(tmp_path):
        run("check", path)
        assert_figures(run, path)
        run("review", path, "--month", "2025-11")
        with Workspace(path) as ws, pytest.raises(WorkspaceError, match="read-only"):
            ws.upgrade()
    assert (list(tmp_path.glob("*.regdesk")), path.read_bytes()) == ([path], sample(1).read_bytes())


@pytest.mark.slow
def test_format_1_keeps_its_disputes_locks_and_offers_when_the_books_are_kept(tmp_path, run):
    path, month = shutil.copy(sample(1), tmp_path), ("--month", "2025-11")
    with closing(sqlite3.connect(path)) as db, db:
        db.execute(
            "INSERT INTO offers (import_id, resource_id, start, end, product, capability, mileage,"
            " use_price, working) VALUES (1, 1, 1764997200, 1765083600, 0, 12.5, 0.25, 0, '{}')"
        )

    def kept():
        with Workspace(path) as ws:
            rows = [ws.rows(f"SELECT * FROM {name}") for name in ("disputes", "locks", "offers")]
            return ws.format, rows, dated.offers(ws, 1, 1764997200, 1765083600)

    def accrual():
        printed = run("journal", path, *month, "--entry", "accrual", "--format", "csv").stdout
        return [(row["line_item"], row["credit"]) for row in csv.DictReader(printed.splitlines())]

    # Two intervals at $18.00, nine at $20.00 and one at $12.25; two at $2.25 and ten at $2.50.
    locked = [("", "0.00"), ("capability", "228.25"), ("mileage", "29.50")]
    assert accrual() == locked
    assert "Locked on" in run("checklist", path, *month).stdout
    version, *before = kept()
    assert version == 1 and all(before[0]) and before[1][0].capability == 12.5
    run("checklist", path, *month, "--prepared-by", "Analyst")
    assert kept() == (2, *before)
    with Workspace(path) as ws:
        reissue = replace(statement(), version=2)
        reissue.values["capability_credit"][3] = 20
        storing.store(ws, [Batch("reissue.csv", "reissue").add([reissue])])
    assert accrual() == locked
    late = run("journal", path, *month, "--entry", "prior-period", "--format", "json").stdout
    assert [(row["debit"], row["credit"]) for row in json.loads(late)] == [(7.75, 0), (0, 7.75)]
