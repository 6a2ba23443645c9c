"""Takes each kind of input away, whole and in part. Every total stays the same, or is marked.

A generator is pool-scheduled from the last hour of January to 01:00 on 2 February, and is idle for
the rest of the month. Each of February's 300 intervals earns $20.00, $1.00 and a LOC credit of
$4.00. "In part" takes the input away for 2 February alone.
"""

import json
import re
import warnings
from contextlib import contextmanager
from datetime import date
from itertools import product

import numpy as np
import pytest

from regdesk import api
from regdesk.core.clock import Period
from regdesk.features.month_end import locking
from regdesk.model.records import BillLine, Quantity
from regdesk.model.statement import Report
from regdesk.workspace import Workspace, imports
from tests.support.battery import RIGHT
from tests.support.generator import ENERGY, OFFER
from tests.support.scenario import Scenario
from tests.support.spreadsheets import records

pytestmark = pytest.mark.slow

MONTH = Period.month(2026, 2)
EVE, FIRST, SECOND = date(2026, 1, 31), date(2026, 2, 1), date(2026, 2, 2)
SETTINGS = {"name": "Ridge", "unit_id": 1, "kind": "turbine", "historic_score": 1, "pnode_id": 7}
SETTINGS |= {"energy": ENERGY, "offer": OFFER}
UNSET = {"resource settings": ["energy.curve", "pnode_id"], "offer": ["offer"]}
KINDS = ["prices", "mileage", "LMPs", "telemetry", "assignments", "statement", "LOC report", "bill"]
KINDS += [*UNSET, "statement+prices", "statement+assignments"]
AWAITING_A_REPORT = {"overview tile 3", "tie-out.accrual.0.None.computed"}
"""Not yet billed, and Computed. Money rightly moves into them when a report is taken away."""
MARK = re.compile(
    r"unknown|incomplete|estimated|lacks|not (fully )?checked|none|PJM's inputs", re.I
)


@pytest.fixture
def whole(tmp_path):
    """The workspace, and by kind and day, the imports that hold each input."""
    path, held = tmp_path / "whole.regdesk", {}
    with Workspace(path, create=True) as ws:
        plant = Scenario(ws, historic_mileage=None, **SETTINGS)

        def note(kind):
            seen = {id for ids in held.values() for id in ids}
            held[kind, plant.day] = {each.id for each in imports.history(ws)} - seen

        note("resource")
        plant.assign(MONTH.start + 2 * 86400, MONTH.end + 86400)
        note("idle days")
        for day, start, end in (
            (EVE, "23:00", "24:00"),
            (FIRST, "00:00", "24:00"),
            (SECOND, "00:00", "01:00"),
        ):
            plant.day, plant.period = day, Period(day, day)
            plant.prices()
            note("prices")
            plant.market(Quantity.HISTORIC_MILEAGE, 24.0, "A", seconds=3600)
            note("mileage")
            plant.market(Quantity.LMP, 51.0, "7")
            note("LMPs")
            plant.follow(times=plant.times(start, "02:00" if day == SECOND else end))
            note("telemetry")
            plant.assign("00:00", "24:00")
            plant.assign(start, end, pool=10)
            note("assignments")
            starts = np.arange(plant.at(start), plant.at(end), 300).tolist()
            plant.statement(dict.fromkeys(starts, RIGHT | {"pool_mw": 10, "self_mw": 0}))
            note("statement")
            plant.statement({start: {"loc_credit": 4} for start in starts}, Report.LOC)
            note("LOC report")
        # The part of the bill that goes is February's own, which leaves March's adjustment to it.
        for plant.day, month, cents in ((SECOND, FIRST, 740000), (FIRST, date(2026, 3, 1), 10000)):
            plant.add(BillLine("A", month, "1", "credits", 2340, "", cents, month != FIRST, FIRST))
            note("bill")
        locking.lock(ws, FIRST)
    return path, held


@contextmanager
def without(whole, kinds, in_part):
    path, held = whole
    with Workspace(path) as ws:
        chosen = [key for key in held if key[0] in kinds and (key[1] == SECOND or not in_part)]
        changes = [(id, False) for key in chosen for id in held[key]]
        if unset := UNSET.get(kinds[0]):
            change = {"from": SECOND if in_part else EVE, "unset": unset}
            Scenario(ws, historic_mileage=None, change=[change], **SETTINGS)
            changes.append((max(imports.file_names(ws)), True))
        for id, active in changes:
            imports.set_active(ws, id, active)
        yield
        for id, active in changes:
            imports.set_active(ws, id, not active)


def in_json(document, name):
    """Every figure that has its completeness beside it."""
    if isinstance(document, list):
        for number, each in enumerate(document):
            yield from in_json(each, f"{name}.{each.get('figure', number)}.{each.get('day')}")
    elif isinstance(document, dict):
        for key, how in document.get("completeness", {}).items():
            yield f"{name}.{key}", (document[key], how["status"] != "firm")
        for key in ("resources", "accrual"):
            yield from in_json(document.get(key), f"{name}.{key}")


def totals(path, run, window):
    """By name, each total as it is given, and whether it is marked as estimated or unknown."""
    found, month = {}, (path, "--month", "2026-02")

    def shown(name, value, *notes):
        found[name] = value, bool(MARK.search(" ".join(map(str, [value, *notes]))))

    for command in (
        ["audit"],
        ["tie-out"],
        ["lock", "--show"],
        ["what-if", "--rule-set", "single-signal"],
    ):
        found |= in_json(json.loads(run(*command, *month, "--format", "json").stdout), command[0])
    for command, lead in (("settle", "Ridge: "), ("audit", "Ridge  "), ("tie-out", "Ridge  ")):
        line = [each for each in run(command, *month).stdout.splitlines() if each.startswith(lead)]
        unchecked = command == "audit" and line[0].split()[-1] != "0"
        figures = re.findall(r"\$[\d,.]+\d|unknown", line[-1])
        shown(
            f"{command} text",
            figures[-1 if command == "tie-out" else 0 :],
            line[-1],
            "not checked" * unchecked,
        )

    found |= in_json(api.audit(path, MONTH.first, MONTH.last), "api.audit")
    with warnings.catch_warnings(
        record=True, action="always", category=api.IncompleteWarning
    ) as said:
        rows = api.settle(path, MONTH.first, MONTH.last)
    credits = sum(row[key] or 0 for row in rows for key in row if key.endswith("_credit"))
    found["api.settle"] = credits, bool(said) or any(row["status"] == "estimated" for row in rows)

    book = path.with_suffix(".xlsx")
    run("workbook", *month, "--output", book)
    for key in ("Statement", "Shadow", "Variance"):
        summary = records(book, "Summary")[0]
        shown(f"workbook {key}", summary[key], summary["Note"])
    for row in records(book, "Totals"):
        if not row["Step"].startswith(" "):
            shown(f"workbook step {row['Step']}", row["Amount"], row["Note"])

    from regdesk.ui.widgets.tiles import Tile

    window.session.check()
    for page, detail in (
        ("overview", None),
        ("settlement", None),
        ("audit", None),
        ("month-end", "Bill"),
    ):
        window.session.go(page, detail=detail)
        window.session.wait()
        of_credits = window.page.tiles.values() if page == "settlement" else None
        for number, tile in enumerate(of_credits or window.page.findChildren(Tile)):
            value = tile.value.text()
            if "$" in value or MARK.search(value):
                is_estimate = "estimated" in tile.name.text() and value != "$0.00"
                note = "estimated" if is_estimate else tile.note.text()
                shown(f"{page} tile {number}", value, note, tile.mark.text())
    assert window.errors == []
    return found


def test_every_total_is_unchanged_or_marked(whole, run, open_window):
    window = open_window(whole[0], "overview")
    window.session.select_period(MONTH)
    baseline = totals(whole[0], run, window)
    assert [name for name, (_, marked) in baseline.items() if marked] == []
    for name in ("audit.shadow_total", "tie-out.accrual_total", "tie-out.bill_total", "api.settle"):
        assert baseline[name][0] == 300 * 25
    assert baseline["overview tile 0"][0] == baseline["settlement tile 0"][0] == "$7,500.00"

    silent = {}
    for kinds, in_part in product(KINDS, (False, True)):
        case = f"{kinds} {in_part}"
        with without(whole, kinds.split("+"), in_part):
            found = totals(whole[0], run, window)
        assert any(marked for _, marked in found.values()), case
        silent |= {
            (case, name): value
            for name, (value, marked) in found.items()
            if not marked and name in baseline and value != baseline[name][0]
        }
    assert {name for _, name in silent} == AWAITING_A_REPORT
    assert silent["statement True", "tie-out.accrual.0.None.computed"] == 12 * 21
    assert silent["LOC report False", "overview tile 3"] == "$1,200.00"
    assert {case for case, _ in silent} <= {
        f"{kind} {in_part}" for kind, in_part in product(("statement", "LOC report"), (False, True))
    }
