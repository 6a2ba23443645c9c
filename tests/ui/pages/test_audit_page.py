import json
from datetime import date

import numpy as np
import pytest

from regdesk.core.clock import Period
from regdesk.model.causes import Cause
from regdesk.model.statement import Report
from tests.support.generator import ROW, generator
from tests.support.scenario import Scenario

ROW |= {"capability_price": 24, "mileage_price": 1.2, "capability_credit": 20, "mileage_credit": 1}
LOW_SCORE = {"score": 0.8, "capability_credit": 16, "mileage_credit": 0.8}
HIGH_PRICE = {"capability_price": 36, "capability_credit": 30}


def billed(plant, changes=None, every=None, end="12:00"):
    """A statement from 10:00 that pays $21.00 an interval."""
    changed = {plant.at(time): row for time, row in (changes or {}).items()}
    starts = range(plant.at("10:00"), plant.at(end), 300)
    plant.statement({at: ROW | (every or {}) | changed.get(at, {}) for at in starts})


@pytest.fixture
def plant(ws):
    plant = Scenario(ws, name="<b>Ridge</b>")
    plant.follow()
    plant.prices()
    plant.assign("10:00", "12:00", own=10)
    return plant


def tiles(page):
    return {key: tile.value.text() for key, tile in page.tiles.items()}


def lines(view, title):
    (section,) = [section for section in view.sections if section.title == title]
    return {line.label: line.figures for line in section.lines}


def click_row(qtbot, table, line):
    from PySide6.QtCore import Qt

    cell = table.view.visualRect(table.model.index(line, 0)).center()
    qtbot.mouseClick(table.view.viewport(), Qt.MouseButton.LeftButton, pos=cell)
    table.session.wait()


def accept_dialog(page):
    from PySide6.QtWidgets import QDialog

    (dialog,) = [each for each in page.window().findChildren(QDialog) if each.isVisible()]
    dialog.accept()
    page.session.wait()


def test_from_dropped_files_to_an_incidents_trace(qtbot, open_page, shared):
    from tests.support.stand_ins import drop

    case = shared / "cases/battery-2025-11-02"
    page = open_page("audit")
    assert page.cover.title.text() == "There is nothing to audit yet"
    drop(page.window(), *case.glob("*.csv"), case / "resource.toml")
    accept_dialog(page)

    expected = json.loads((case / "expected/incidents.json").read_text())
    expected.sort(key=lambda incident: -abs(incident["dollars"]))
    shown = page.incidents.table.table.records()
    assert [(row["start_utc"], row["net_dollars"]) for row in shown] == [
        (incident["start_utc"], incident["dollars"]) for incident in expected
    ]
    click_row(qtbot, page.incidents.table, 1)
    trace = page.incidents.detail.view.trace
    span = [np.datetime64(expected[1][end][:-1]).astype(int) for end in ("start_utc", "end_utc")]
    assert trace.plot.isVisible()
    assert list(trace.span) == span
    (time, signal), (_, response), *_ = (i.getData() for i in trace.plot.item.listDataItems())
    inside = (time >= span[0]) & (time < span[1])
    assert inside.sum() == (span[1] - span[0]) // 2
    assert np.corrcoef(signal[inside], response[inside])[0, 1] > 0.8
    assert page.window().size().toTuple() == (1366, 768)
    assert page.window().errors == []


def test_an_overpayment_is_as_plain_as_an_underpayment(qtbot, open_page, plant):
    billed(plant, {"10:30": LOW_SCORE, "10:35": LOW_SCORE, "11:00": HIGH_PRICE})
    page = open_page("audit")
    assert tiles(page) == {
        "statement": "$505.60",
        "shadow": "$504.00",
        "variance": "-$1.60",
        "too_little": "$8.40",
        "too_much": "$10.00",
        "not_checked": "2",
    }
    assert page.tiles["variance"].note.text() == "PJM paid too much"
    assert page.tiles["variance"].mark.text() == "incomplete"  # The month has 30 days without data.
    assert page.incidents.table.table["by_your_data"].all_shown() == [
        "Paid too much",
        "Paid too little",
    ]
    view = page.incidents.detail.view
    assert view.heading.text() == "Price: PJM paid too much, by $10.00"
    assert lines(view.figures, "Both sides")["Capability price (RMCCP)"] == ("$36.00", "$24.00")

    click_row(qtbot, page.incidents.table, 1)
    assert "10 MW × score 0.8 × $24.00 / 12" in view.calculation.toPlainText()
    assert (view.position.text(), view.back.isEnabled()) == ("1 of 2", False)
    view.forward.click()
    page.session.wait()
    assert (view.when.text(), view.forward.isEnabled()) == ("2026-01-20 10:35–10:40 EST", False)
    assert view.trace.focus == (plant.at("10:35"), plant.at("10:40"))


def test_a_statement_alone_checks_only_its_arithmetic(ws, open_page):
    billed(Scenario(ws))
    page = open_page("audit")
    assert page.tiles["shadow"].note.text() == "rests on PJM's inputs"
    causes = page.causes.table
    shown = dict(zip(causes["cause"].all_shown(), causes["variance"].all_shown(), strict=True))
    assert (shown["Arithmetic"], shown["Score"]) == ("$0.00 (incomplete)", "not checked")
    assert page.incidents.cover.title.text() == "No incidents in what was checked"
    page.session.go("audit", detail="not_checked")
    assert page.not_checked.isVisible()
    assert "Import" in page.not_checked.chosen.text()


def test_an_assigned_day_beyond_the_statement_is_named_with_its_dollars(open_page, plant):
    billed(plant)
    plant.day = date(2026, 1, 21)
    plant.period = Period(plant.day, plant.day)
    plant.follow()
    plant.prices()
    plant.assign("00:00", "01:00", own=10)
    page = open_page("audit")
    # Ten intervals at $21.00, and two at $18.94: the historic score is (98 x 0.9 + 2) / 100.
    assert "covers 2026-01-21, when <b>Ridge</b> earned $247.88" in page.notice.text()
    assert page.tiles["statement"].note.text() == "Lacks 30 days"
    assert "agrees" not in page.causes.table["meaning"].all_shown()


def test_a_total_without_its_loc_report_says_so(ws, open_page):
    plant = Scenario(ws)
    billed(plant, every={"pool_mw": 10, "self_mw": 0})
    page = open_page("audit")
    assert page.tiles["statement"].note.text() == "lacks a LOC report"
    assert page.totals.table["amount"].shown(0) == "unknown"


def test_a_statement_that_cannot_be_checked_has_no_variance(open_page, plant):
    plant.statement({"10:00": ROW, "11:00": ROW}, seconds=3600)
    assert open_page("audit").resources.table["variance"].all_shown() == ["unknown"]


def test_without_a_statement_nothing_reads_as_a_match(open_page, plant):
    page = open_page("audit")
    assert "$" not in "".join(tiles(page).values())
    assert page.incidents.cover.title.text() == "No statement covers January 2026"
    page.session.go("audit", detail="Intervals")
    page.session.wait()
    assert set(page.intervals.table.table["result"].all_shown()) == {"not checked"}
    assert np.isnan(page.intervals.table.table["variance"].values).all()


def test_a_set_up_mistake_is_one_notice_whose_runs_can_be_opened(open_page, plant):
    plant.assign("12:00", "20:00", own=10)
    billed(plant, every={"share": 0.5, "capability_credit": 10, "mileage_credit": 0.5}, end="20:00")
    page = open_page("audit")
    assert "ownership" in page.notice.text()
    assert (page.incidents.incidents, tiles(page)["too_little"]) == ([], "unknown")
    page.incidents.with_runs.setChecked(True)
    page.session.wait()
    assert page.incidents.table.table["by_your_data"].all_shown() == ["Check the set-up"]
    view = page.incidents.detail.view
    assert lines(view.figures, "Both sides")["Ownership share"] == ("0.5", "1")
    assert "PJM paid" not in view.heading.text()
    page.notice.button.click()
    assert page.window().page_name == "data"


def test_a_moment_opens_its_incident_or_else_its_interval(open_page, plant):
    billed(plant, {"10:30": LOW_SCORE, "10:35": LOW_SCORE, "11:00": HIGH_PRICE})
    page = open_page("audit")
    page.session.go("audit", moment=plant.at("10:37"))
    page.session.wait()
    view = page.incidents.detail.view
    assert (view.heading.text()[:5], view.position.text()) == ("Score", "2 of 2")

    page.session.go("audit", moment=plant.at("11:32"))
    page.session.wait()
    view = page.intervals.detail.view
    assert view.isVisible()
    assert (view.heading.text(), view.when.text()) == ("<b>Ridge</b>", "2026-01-20 11:30–11:35 EST")
    view.back.click()
    page.session.wait()
    assert (view.when.text()[11:16], page.intervals.table.current_row()) == ("11:25", 17)


def test_the_chosen_incident_stays_chosen_when_the_data_changes(qtbot, open_page, plant):
    billed(plant, {"10:30": LOW_SCORE, "11:00": HIGH_PRICE})
    page = open_page("audit")
    click_row(qtbot, page.incidents.table, 1)
    plant.assign("13:00", "14:00", own=10)
    page.session.check()
    page.session.wait()
    assert page.incidents.incidents[0].cause is Cause.MISSING_FROM_STATEMENT
    assert page.incidents.detail.view.heading.text().startswith("Score")


def test_a_disputed_incident_shows_its_status(qtbot, open_page, plant):
    billed(plant, {"10:30": LOW_SCORE, "11:00": HIGH_PRICE})
    page = open_page("audit")
    click_row(qtbot, page.incidents.table, 1)
    page.incidents.actions_row.dispute.click()
    page.session.wait()
    accept_dialog(page)
    assert [bool(s) for s in page.incidents.table.table["dispute"].all_shown()] == [False, True]
    page.incidents.table.filter.setText("no such words")
    assert not page.incidents.actions_row.dispute.isEnabled()


def test_small_differences_that_lean_one_way_are_announced(open_page, plant):
    plant.assign("12:00", "24:00", own=10)
    nearly = {"score": 0.99, "capability_credit": 19.8, "mileage_credit": 0.99}
    billed(plant, every=nearly, end="24:00")
    page = open_page("audit")
    assert page.notice.button.text() == "Calibrate"
    assert "small differences lean one way" in page.causes.table["meaning"].all_shown()


def test_a_loc_incident_shows_pjms_inputs_the_range_and_the_picture(ws, open_page):
    plant = generator(ws, historic_score=1.0)
    billed(plant, every={"pool_mw": 10, "self_mw": 0})
    paid = {"loc_credit": 4, "lmp": 51, "desired_mw": 300}
    rows = dict.fromkeys(range(plant.at("10:00"), plant.at("12:00"), 300), paid)
    wrong = {plant.at("11:00"): {"loc_credit": 0, "lmp": 39.5, "desired_mw": 295}}
    plant.statement(rows | wrong, Report.LOC)
    view = open_page("audit").incidents.detail.view
    sides = lines(view.figures, "Lost opportunity")
    assert (sides["LMP"], sides["Desired MW"]) == (("$39.50", "$51.00"), ("295", "300"))
    assert sides["Set point, MW"] == ("not printed", "290")
    assert lines(view.figures, "Per interval") == {"LOC credit": ("$9.00", "$4.00", "$8.58")}
    assert "from $4.00 to $9.00" in view.calculation.toPlainText()
    assert "assumed rule" in view.calculation.toPlainText()
    assert view.loc.plot.isVisible()
    assert view.loc.plot.names == ["Curve", "LMP", "Triangle, $60.00/h"]


def test_an_assumed_rule_set_is_announced(ws, open_page):
    billed(Scenario(ws, date(2026, 11, 23)))
    page = open_page("audit")
    assert "on the assumption that RegUp/RegDn had not started" in page.notice.text()
    assert page.assumptions.table.table["in_use"].shown(0) == "single-signal"
