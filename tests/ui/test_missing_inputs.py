"""Takes each kind of input away, whole and in part. Every total stays the same, or is marked.

A generator is pool-scheduled from the last hour of January to 01:00 on 2 February, and is idle for
the rest of the month. Each of February's 300 intervals earns $20.00, $1.00 and a LOC credit of
$4.00. "In part" takes the input away for 2 February alone.

The first test takes each of the generator's inputs from the audit, the month end and the window.
The others try each remaining command without the inputs that it uses, the account's among them.
"""

import json
import re
import warnings
from contextlib import contextmanager, suppress
from datetime import date
from itertools import product
from unittest.mock import ANY

import numpy as np
import pytest

from regdesk import api
from regdesk.core.clock import Period, day_of
from regdesk.core.errors import InputError
from regdesk.features.daily.job import daily
from regdesk.features.month_end import journal_report, locking
from regdesk.features.month_end.co_owner import co_owner_statement, item_table
from regdesk.features.month_end.journal import journal
from regdesk.model.account import MARKET_TOTALS, SummaryHour, Trade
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
NO_DOLLARS = {"known": None, "estimated": None}
MARK = re.compile(
    r"unknown|incomplete|estimated|lacks|not (fully )?checked|none|PJM's inputs", re.I
)


def noting(ws, plant, held):
    """Return a function that files the imports since its last call under a kind and the day."""

    def note(kind):
        seen = {id for ids in held.values() for id in ids}
        held.setdefault((kind, plant.day), set()).update({e.id for e in imports.history(ws)} - seen)

    return note


@pytest.fixture
def whole(tmp_path):
    """The workspace, and by kind and day, the imports that hold each input."""
    path, held = tmp_path / "whole.regdesk", {}
    with Workspace(path, create=True) as ws:
        plant = Scenario(ws, historic_mileage=None, **SETTINGS)
        note = noting(ws, plant, held)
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
            yield f"{name}.{key}", (document[key], how["status"] != "firm" and how | NO_DOLLARS)
        for key in ("resources", "accrual", "sizes", "committed", "actual"):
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


@pytest.fixture
def with_load(whole):
    """Unlocked, and with 1,000 MWh of load in each hour of 1 and 2 February.

    That owes 8 MWh at $54, of which 2 MWh are bought at $30: $324 an hour. The Summary charges $100
    too much in the first hour of each day.
    """
    path, held = whole
    posted = dict(zip(MARKET_TOTALS, (100000, 300, 500, 500, 40000, 1600, 1000), strict=True))
    with Workspace(path) as ws:
        locking.unlock(ws, FIRST)
        plant = Scenario(ws, historic_mileage=None, **SETTINGS)
        note = noting(ws, plant, held)

        def print_summary(load, mwh, too_much):
            for start in range(plant.period.start, plant.period.end, 3600):
                figures = {"load_mwh": load, "sold_mw": 0, "bought_mw": load / 500}
                figures |= {"mileage_charge": 2 * mwh, "loc_charge": 2 * mwh}
                figures["capability_charge"] = 50 * mwh + too_much * (start == plant.period.start)
                yield SummaryHour("A", day_of(start), start, 1, None, figures)

        plant.day = date(2026, 2, 3)
        plant.period = Period(plant.day, MONTH.last)
        plant.market(Quantity.LOAD, 0, seconds=3600)
        plant.add(*print_summary(0, 0, 0))
        note("idle days")
        for plant.day in (FIRST, SECOND):
            plant.period = Period(plant.day, plant.day)
            plant.market(Quantity.LOAD, 1000, seconds=3600)
            note("load")
            plant.add(Trade(plant.period.start, plant.period.end, "Elm", 0, 2, 30))
            note("trades")
            for name, value in posted.items():
                plant.market(Quantity.MARKET_TOTAL, value, name, seconds=3600)
            note("market totals")
            plant.add(*print_summary(1000, 6, 100))
            note("Summary")
        plant.add(
            BillLine("A", FIRST, "1", "credits", 2340, "", 740000),
            BillLine("A", FIRST, "1", "charges", 1340, "", 48 * 32400 + 20000),
        )
        note("bill")
    return whole


def silently_changed(whole, read, inputs):
    """Return the totals with every input, and by case, those that change and gain no mark."""
    baseline, silent = dict(read(whole[0])), {}
    for kinds, in_part in product(inputs, (False, True)):
        with without(whole, kinds.split("+"), in_part):
            found = dict(read(whole[0]))
        assert found != baseline, (kinds, in_part)
        for name in found.keys() & baseline.keys():
            (value, mark), (old_value, old_mark) = found[name], baseline[name]
            if value != old_value and (not mark or mark == old_mark):
                silent.setdefault((kinds, in_part), set()).add(name)
    return {name: value for name, (value, _) in baseline.items()}, silent


def printed_by(run, command, *options):
    """Return a function that reads a command's totals. One that is refused gives none."""

    def read(path):
        arguments = [command, path, "--month", "2026-02", "--format", "json", *options]
        result = run(*arguments, status=ANY)
        assert result.exit_code in (0, 2)
        return in_json(json.loads(result.stdout or "{}"), command)

    return read


def test_the_charges(with_load, run):
    """Nothing shows that a trade is missing, unless the Summary has it and we have none at all."""
    inputs = ["load", "trades", "market totals", "Summary", "load+Summary", "statement+assignments"]
    position = printed_by(run, "charges", "--show", "position")
    baseline, silent = silently_changed(with_load, position, inputs)
    assert baseline["charges.6.None.expected"] == 7500 - 48 * 324
    assert list(silent) == [("trades", True)]
    differences = printed_by(run, "charges", "--show", "audit")
    baseline, silent = silently_changed(with_load, differences, inputs[:4])
    assert (list(baseline.values()), silent) == ([100, 100], {})


def test_the_journal(with_load):
    """What the bill pays for a missing report rightly moves to what is not allocated."""

    def read(path):
        with Workspace(path) as ws:
            rows = journal_report.summary_table(journal(ws, FIRST)).records()
        return in_json([r | {"figure": r["line_item"]} for r in rows if r["accrued"] != 0], "")

    inputs = ["Summary", "load+Summary", "statement", "LOC report", "statement+prices"]
    baseline, silent = silently_changed(with_load, read, inputs)
    assert baseline[".Capability credit.None.booked"] == 300 * 20
    assert (baseline[".Capability charge.None.accrued"], silent) == (-48 * 300 - 200, {})


def test_the_daily_digest(with_load):
    def read(path):
        with Workspace(path) as ws:
            lines = daily(ws, date(2026, 3, 20)).checked
        for line in (each for each in lines if each.startswith("February")):
            marks = MARK.findall(line) + re.findall(r"no statement|No hour|\d+ of 672", line)
            yield line.partition(":")[0], (re.findall(r"\$[\d,.]+\d", line), marks)

    baseline, silent = silently_changed(with_load, read, ["market totals", "statement"])
    assert (baseline["February 2026, charges"], silent) == (["$200.00", "$15,752.00"], {})


def test_revenue_and_the_what_ifs(whole, run):
    inputs = ["prices", "telemetry", "statement", "LOC report"]
    baseline, silent = silently_changed(whole, printed_by(run, "revenue"), inputs)
    assert (baseline["revenue.0.None.billed"], silent) == (7500, {})

    backtest = printed_by(run, "backtest", "--price", 0, "--mw", 10, "--score", 1, "--cost", 0)
    baseline, silent = silently_changed(whole, backtest, ["prices", "mileage", "LMPs"])
    assert (baseline["backtest.actual.settled"], silent) == (7500, {})

    battery = ("--mw", 10, "--mwh", 10, "--efficiency", 90, "--sizes", 2)
    sizing = printed_by(run, "size-battery", *battery)
    _, silent = silently_changed(whole, sizing, ["prices", "mileage", "LMPs", "telemetry"])
    assert list(silent) == [("telemetry", True)]  # It covers only the hours that have a signal.


def test_the_co_owners_statement(ws):
    """Half of a plant is paid $21 and a LOC credit of $4 on each of two days."""
    plant, held = Scenario(ws, FIRST, ownership_share=0.5), {}
    note = noting(ws, plant, held)
    note("resource")
    for plant.day in (FIRST, SECOND):
        plant.statement({"10:00": RIGHT | {"share": 0.5, "pool_mw": 10, "self_mw": 0}})
        note("statement")
        plant.statement({"10:00": {"loc_credit": 4}}, Report.LOC)
        note("LOC report")

    def read(_):
        with suppress(InputError):
            shared = co_owner_statement(ws, plant.resource, Period(FIRST, SECOND))
            yield from in_json(item_table(shared, with_total=True).records(), "")

    baseline, silent = silently_changed((ws.path, held), read, ["statement", "LOC report"])
    assert (baseline[".3.None.whole"], silent) == (100, {})
