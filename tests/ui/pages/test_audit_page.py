import json
import shutil
from datetime import date

import numpy as np
import pytest

from regdesk.core.clock import Period, utc_text
from regdesk.model.causes import Cause
from regdesk.model.statement import Report
from regdesk.ui.widgets.basics import show_tab
from tests.support.conditions import read_only
from tests.support.filled import sample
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


def totals(page):
    show_tab(page.tabs, "reconciliation")
    page.session.wait()
    page.tabs.setCurrentIndex(0)
    return page.totals.table.table


def listed(page, *keys):
    table = page.incidents.table.shown_table()
    return list(zip(*(table[key].all_shown() for key in keys), strict=True))


def calculation(page):
    page.incidents.listing.calculation.setChecked(True)
    page.session.wait()
    return page.incidents.detail.view


def review(page, button, note=""):
    from PySide6.QtWidgets import QPlainTextEdit

    button.click()
    page.session.wait()
    page.incidents.findChildren(QPlainTextEdit)[-1].setPlainText(note)
    accept_dialog(page)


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
    shown = [each for item in page.incidents.items for each in item.incidents]
    assert {(utc_text(each.start), each.net_cents / 100) for each in shown} == {
        (incident["start_utc"], incident["dollars"]) for incident in expected
    }
    click_row(qtbot, page.incidents.table, 1)
    trace = calculation(page).trace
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
    assert listed(page, "ending") == [("01-20 11:05",), ("01-20 10:35–10:40",)]
    view = calculation(page)
    assert view.heading.text() == "Price: PJM paid too much, by $10.00"
    assert lines(view.figures, "Both sides")["Capability price (RMCCP)"] == ("$36.00", "$24.00")

    click_row(qtbot, page.incidents.table, 1)
    assert "10 MW × score 0.8 × $24.00 / 12" in view.calculation.toPlainText()
    assert (view.position.text(), view.back.isEnabled()) == ("1 of 2", False)
    view.forward.click()
    page.session.wait()
    assert (view.when.text(), view.forward.isEnabled()) == ("Ending 2026-01-20 10:40 EPT", False)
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
    assert totals(page)["amount"].shown(0) == "unknown"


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
    assert (listed(page, "kind"), tiles(page)["too_little"]) == ([("Set-up finding",)], "unknown")
    page.incidents.open_group.click()
    assert listed(page, "kind", "by_your_data") == [("Incident", "Check the set-up")]
    view = calculation(page)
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
    assert (view.heading.text(), view.when.text()) == (
        "<b>Ridge</b>",
        "Ending 2026-01-20 11:35 EPT",
    )
    view.back.click()
    page.session.wait()
    assert (view.when.text()[18:23], page.intervals.table.current_row()) == ("11:30", 17)


def test_the_chosen_incident_stays_chosen_when_the_data_changes(qtbot, open_page, plant):
    billed(plant, {"10:30": LOW_SCORE, "11:00": HIGH_PRICE})
    page = open_page("audit")
    click_row(qtbot, page.incidents.table, 1)
    plant.assign("13:00", "14:00", own=10)
    page.session.check()
    page.session.wait()
    assert page.incidents.items[0].cause is Cause.MISSING_FROM_STATEMENT
    assert calculation(page).heading.text().startswith("Score")


def test_a_disputed_incident_shows_its_status(qtbot, open_page, plant):
    billed(plant, {"10:30": LOW_SCORE, "11:00": HIGH_PRICE})
    page = open_page("audit")
    click_row(qtbot, page.incidents.table, 1)
    page.incidents.actions_row.dispute.click()
    page.session.wait()
    accept_dialog(page)
    assert listed(page, "review") == [("new",), ("dispute open",)]
    page.incidents.table.filter.setText("no such words")
    assert not page.incidents.actions_row.dispute.isEnabled()


def test_small_differences_that_lean_one_way_are_announced(open_page, plant):
    plant.assign("12:00", "24:00", own=10)
    nearly = {"score": 0.99, "capability_credit": 19.8, "mileage_credit": 0.99}
    billed(plant, every=nearly, end="24:00")
    page = open_page("audit")
    assert listed(page, "kind", "net_dollars") == [("Drift", "+$34.86")]  # 166 x $0.21
    assert "leans one way" in page.incidents.about.text()
    assert calculation(page).position.text() == "1 of 166"
    assert "small differences lean one way" in page.causes.table["meaning"].all_shown()


def test_a_loc_incident_shows_pjms_inputs_the_range_and_the_picture(ws, open_page):
    plant = generator(ws, historic_score=1.0)
    billed(plant, every={"pool_mw": 10, "self_mw": 0})
    paid = {"loc_credit": 4, "lmp": 51, "desired_mw": 300}
    rows = dict.fromkeys(range(plant.at("10:00"), plant.at("12:00"), 300), paid)
    wrong = {plant.at("11:00"): {"loc_credit": 0, "lmp": 39.5, "desired_mw": 295}}
    plant.statement(rows | wrong, Report.LOC)
    view = calculation(open_page("audit"))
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


SMALL_ONES = {"10:30": LOW_SCORE, "10:45": LOW_SCORE, "11:00": HIGH_PRICE}
"""Two score incidents of $4.20, and a price incident of -$10.00."""


def test_a_roll_up_opens_to_its_incidents_and_closes_again(qtbot, open_page, plant):
    billed(plant, SMALL_ONES)
    page = open_page("audit")
    tab = page.incidents
    assert listed(page, "kind", "net_dollars") == [
        ("Small incident", "-$10.00"),
        ("2 small", "+$8.40"),
    ]
    click_row(qtbot, tab.table, 1)
    tab.open_group.click()
    assert listed(page, "ending") == [("01-20 10:35",), ("01-20 10:50",)]
    review(page, tab.dismiss)
    assert listed(page, "review") == [("dismissed",), ("new",)]
    tab.back.click()
    assert (listed(page, "review")[1], tab.table.current_row()) == (("1 new, 1 dismissed",), 1)


def test_a_bulk_dismissal_keeps_its_selection_and_can_be_taken_back(open_page, plant):
    billed(plant, SMALL_ONES)
    page = open_page("audit")
    tab = page.incidents
    tab.table.view.selectAll()
    review(page, tab.dismiss, "Meter out")
    shown = tiles(page)
    assert (shown["too_little"], shown["too_much"], shown["variance"]) == (
        "$0.00",
        "$0.00",
        "-$1.60",
    )
    assert (tab.table.selected_rows(), "Meter out" in tab.about.text()) == ([0, 1], True)
    tab.take_back.click()
    page.session.wait()
    assert (listed(page, "review"), tiles(page)["too_little"]) == ([("new",)] * 2, "$8.40")


def test_the_list_filters_by_what_a_row_rests_on_and_by_its_review(open_page, plant):
    billed(plant, SMALL_ONES)
    page = open_page("audit")
    tab = page.incidents
    tab.rests_on.setCurrentText("PJM's own figures")
    assert listed(page, "cause", "rests_on") == [("Price", "PJM's own figures")]
    review(page, tab.accept)
    tab.rests_on.setCurrentIndex(0)
    tab.state.setCurrentText("New")
    assert listed(page, "cause") == [("Score",)]


def test_a_read_only_workspace_of_format_1_opens(open_page, tmp_path):
    path = tmp_path / "old" / "old.regdesk"
    path.parent.mkdir()
    shutil.copy(sample(1), path)
    with read_only(path), read_only(path.parent):
        page = open_page("audit", path)
        assert listed(page, "net_dollars", "review") == [("+$7.75", "dispute open")]
        assert page.window().errors == []


@pytest.mark.slow
def test_a_link_delay_stands_beside_the_verdict_and_leaves_room_for_the_list(
    open_page, run, shared, tmp_path
):
    case, path = shared / "cases/rough-statements", tmp_path / "rough.regdesk"
    names = "resource.toml assignments.csv mileage.csv prices.csv telemetry.csv.gz"
    run("import", path, *(case / name for name in [*names.split(), "statement-link-delay-6s.csv"]))
    page = open_page("audit", path)
    assert "link delay of 6 s" in page.remark.text()
    assert not any("set-up" in tile.note.text() for tile in page.tiles.values())
    view = page.incidents.table.view
    assert view.viewport().height() >= 10 * view.rowHeight(0)
    assert view.horizontalScrollBar().maximum() == 0

    kinds = [kind for (kind,) in listed(page, "kind")]
    page.incidents.table.select_row(kinds.index("Scoring finding"))
    assert not (page.incidents.actions_row.dispute.isEnabled() or page.incidents.accept.isEnabled())
    steps = dict(zip(*(totals(page)[key].values for key in ("step", "amount")), strict=True))
    assert steps["    How PJM scores"] < -10_000 and abs(steps["    Within the tolerances"]) < 100

    page.incidents.table.select_row(listed(page, "kind", "cause").index(("Incident", "Score")))
    shown = calculation(page)
    sides = lines(shown.figures, "Both sides")
    mw, price = float(sides["Assigned MW"][1]), float(sides["Capability price (RMCCP)"][1][1:])
    by_hand = mw * float(sides["Fitted score"][1]) * price / 12
    due = lines(shown.calculation, "Due as PJM scores this resource")
    assert float(due["Capability credit"][0][1:]) == pytest.approx(by_hand, abs=0.01)
    assert due["Difference"] == lines(shown.figures, "Variance in this interval")["Score claimed"]
