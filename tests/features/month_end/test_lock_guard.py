"""November 2025 is locked in the workspace of `filled`, with a dispute of $7.75."""

from dataclasses import replace
from datetime import date

import pytest

from regdesk.core.clock import month_of
from regdesk.features.data.editing import assignments
from regdesk.features.data.importing.reissues import reissue_notes
from regdesk.model.records import BillLine
from regdesk.workspace import Workspace, imports, log, resources, settings, storing, telemetry
from regdesk.workspace.batch import Batch
from regdesk.workspace.lock_guard import LockGuard, TouchesLock
from tests.support.filled import fill, statement
from tests.support.scenario import Scenario

NOVEMBER, DECEMBER = date(2025, 11, 1), date(2025, 12, 1)


@pytest.fixture(scope="module")
def filled(tmp_path_factory):
    return fill(tmp_path_factory.mktemp("locked") / "plant.regdesk").read_bytes()


@pytest.fixture
def locked(filled, tmp_path):
    (tmp_path / "locked.regdesk").write_bytes(filled)
    with Workspace(tmp_path / "locked.regdesk") as ws:
        yield ws


def unit(ws):
    return resources.all_resources(ws)[0]


def bill(ws, source):
    line = BillLine("A", DECEMBER, "2", "credits", 2340, "Regulation", 775, bool(source), source)
    storing.store(ws, [Batch("december.csv", "hash").add([line])])


def shift_clock(ws):
    series = telemetry.series_of(ws, unit(ws).id)[0]
    telemetry.correct(ws, series, replace(series.treatment, clock_offset_s=4))


def rename(ws):
    old = unit(ws)
    new = replace(old, name="Crest", document=old.document | {"name": "Crest"})
    storing.redefine(ws, old.id, new, "Renamed")


TOUCHING = {
    "sets Latency from best-sample to none": lambda ws: settings.change(ws, {"latency": "none"}),
    "undoes statement.csv": lambda ws: imports.set_active(ws, 2, False),
    "adds Typed days": lambda ws: assignments.mark_unassigned(ws, unit(ws), [NOVEMBER]),
    "adds december.csv": lambda ws: bill(ws, NOVEMBER),
    "corrects the telemetry": shift_clock,
    "adds Renamed": rename,
}


@pytest.mark.parametrize(("said", "change"), TOUCHING.items())
def test_a_change_to_a_locked_month_waits_for_consent(locked, said, change):
    guard, before = LockGuard(holds_back=True), locked.revision
    with guard.watching():
        with pytest.raises(TouchesLock, match=f"November 2025 is locked, and this change {said}"):
            change(locked)
        assert (locked.revision, guard.warnings) == (before, [])
        guard.holds_back = False
        change(locked)
    assert locked.revision == before + 1 and said in guard.warnings[0]


@pytest.mark.parametrize(
    "change",
    [
        lambda ws: assignments.mark_unassigned(ws, unit(ws), [DECEMBER]),
        lambda ws: bill(ws, None),
        lambda ws: Scenario(ws, DECEMBER, name="Newcomer", unit_id="77"),
    ],
)
def test_other_months_and_new_resources_are_changed_freely(locked, change):
    guard, before = LockGuard(holds_back=True), locked.revision
    with guard.watching():
        change(locked)
    assert locked.revision > before and not guard.warnings


def test_a_job_that_has_stored_something_is_not_held_back(locked):
    guard = LockGuard(holds_back=True)
    with guard.watching():
        bill(locked, None)
        settings.change(locked, {"latency": "none"})
    assert len(guard.warnings) == 1


def test_a_command_says_what_it_touched(locked, run):
    said = run("rules", locked.path, "--set", "latency=none").stderr
    assert "Warning: November 2025 is locked, and this change sets Latency" in said
    assert "locked" not in run("rules", locked.path).stderr


def test_the_log_keeps_old_and_new_values(locked):
    old, before = unit(locked), locked.revision

    assignments.mark_unassigned(locked, old, [date(2025, 11, 4)])
    rename(locked)
    typed, renamed = (entry.detail for entry in log.entries(locked, before))
    assert "10 MW self to nothing" in typed
    assert "from nothing to 0 MW pool and 0 MW self" in typed
    assert renamed == f"Renamed: name from {old.name} to Crest"


def notes(ws, day):
    (id,) = storing.store(ws, [Batch("again.csv", repr(day)).add([day])])
    return list(reissue_notes(ws, month_of(NOVEMBER), id))


def test_a_reissue_says_what_it_is_worth_and_what_it_touches(locked):
    day = replace(statement(), version=2)
    day.values["capability_credit"][[3, 8]] = 20.0, 19.0  # were $12.25 and $20.00
    worth, dispute, lock = notes(locked, day)
    assert worth == "It reissues 2025-11-04, and changes the pay of 2 intervals by +$6.75 in all."
    assert dispute.startswith("Dispute 1 ") and dispute.endswith("changes the pay by +$7.75.")
    assert "November 2025 is locked" in lock and "+$6.75 as a prior-period entry" in lock
    assert notes(locked, replace(statement(), version=1, created=5)) == []  # It is not the latest.


@pytest.mark.parametrize(("version", "said"), [(1, ""), (2, "12 intervals by +$257.75")])
def test_a_unit_that_only_the_reissue_lists_counts_in_its_worth(locked, version, said):
    found = notes(locked, replace(statement(), unit_id="2", unit_name="Other", version=version))
    assert said in "".join(found) and bool(found) == bool(said)
