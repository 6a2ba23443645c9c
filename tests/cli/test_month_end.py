"""The workspace of `filled`: one day is stated at $257.75, with a dispute and a lock."""

import json

import pytest

from tests.support.filled import fill

MONTH = ("--month", "2025-11")


@pytest.fixture
def path(tmp_path):
    return fill(tmp_path / "plant.regdesk")


def test_one_day_does_not_tie_a_month_out(path, run):
    tied = json.loads(run("tie-out", path, *MONTH, "--strict", "--format", "json", status=1).stdout)
    assert [tied[key] for key in ("verdict", "bill_total", "statement_total", "difference")] == [
        *("unknown", 257.75, None, None),
    ]
    assert (
        "No credits report covers 2025-11-01 to 2025-11-03" in run("tie-out", path, *MONTH).stdout
    )


@pytest.mark.slow
def test_a_month_is_unlocked_and_locked_again(path, run):
    assert "was locked on" in run("lock", path, *MONTH, status=2).stderr
    run("lock", path, *MONTH, "--unlock")
    assert "is not locked" in run("lock", path, *MONTH, "--show", status=2).stderr
    assert (
        "(=1+1). Today's figures are the same" in run("lock", path, *MONTH, "--note", "=1+1").stdout
    )
    steps = [line.split(",")[2] for line in run("log", path, "--format", "csv").stdout.splitlines()]
    assert steps[-4:] == ["dispute opened", "lock", "unlock", "lock"]


def test_versions_are_listed_and_compared_by_number(path, run):
    (listed,) = json.loads(run("versions", path, *MONTH, "--format", "json").stdout)
    assert (listed["number"], listed["file"], listed["total"]) == (1, "statement.csv", 257.75)
    assert "no row differs" in run("versions", path, *MONTH, "--compare", 1, 1).stdout
    assert "No. 0" in run("versions", path, *MONTH, "--compare", 0, 1, status=2).stderr


@pytest.mark.slow
@pytest.mark.parametrize("command", ["workbook", "evidence"])
def test_the_workspace_is_never_written_over(path, run, command):
    before = path.read_bytes()
    assert "End its name in" in run(command, path, *MONTH, "--output", path, status=2).stderr
    assert path.read_bytes() == before
