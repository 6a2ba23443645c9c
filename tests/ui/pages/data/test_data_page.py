from PySide6.QtCore import Qt

from regdesk.core.quality import QualityFlag
from regdesk.features.data.coverage.availability import Completeness
from regdesk.ui.pages.data.history import MappingsDialog
from regdesk.ui.resource_editor.dialog import ResourceDialog
from regdesk.ui.widgets import dialogs
from regdesk.workspace import mappings


def test_other_pages_can_open_each_tab(open_page):
    page = open_page("data")
    for name in ("imports", "assignments", "resources", "overrides", "checks", "coverage"):
        page.session.go("data", detail=name)
        page.session.wait()
        tab = getattr(page, "history" if name == "imports" else name)
        assert tab.isVisible() and tab.error is None


def test_an_empty_workspace_guides_to_a_first_resource(open_tab):
    tab = open_tab("coverage")
    assert tab.guide.isVisible() and not tab.calendar.isVisible()
    tab.guide.add_button.click()
    dialog = tab.window().findChild(ResourceDialog)
    dialog.name.setText("<b>Ridge</b>")
    dialog.form.kind.setCurrentText("Flywheel")
    dialog.ok_button.click()
    tab.session.wait()
    assert [each.name for each in tab.session.resources] == ["<b>Ridge</b>"]
    assert tab.calendar.isVisible() and not tab.guide.isVisible()


def test_a_click_on_the_calendar_says_where_to_get_what_is_missing(battery, open_tab, qtbot):
    tab = open_tab("coverage")
    tab.session.select_period(battery.period)
    tab.session.wait()
    lines = {line.name: line.levels[0] for line in tab.calendar.lines}
    complete = ("Resource settings", "Assignments", "Telemetry", "Prices", "Mileage")
    assert lines == dict.fromkeys(complete, Completeness.COMPLETE) | {
        "Statement": Completeness.MISSING
    }
    tab.advice.set("")
    tab.table.view.selectionModel().clear()
    qtbot.mouseClick(tab.calendar, Qt.LeftButton, pos=tab.calendar.cell(5, 0).center().toPoint())
    said, why = tab.advice.text(), QualityFlag.NO_STATEMENT.reason
    assert why.lacks.name in said and why.unchecked in said and why.remedy in said


def test_missing_assignments_lead_to_their_first_day(battery, open_tab):
    tab = open_tab("coverage")
    tab.table.select_row([each.missing for each in tab.findings].index(QualityFlag.NO_ASSIGNMENTS))
    tab.advice.button.click()
    tab.session.wait()
    editor = tab.window().page.assignments
    assert editor.isVisible() and editor.selected_days() == [battery.day.replace(day=1)]


def test_a_saved_mapping_can_be_forgotten(battery, open_tab, run, monkeypatch):
    columns = [{"name": "P", "field": "output_mw", "unit": "kW", "invert": True}]
    for name in ("a", "b", "c"):
        mapping = {"kind": "telemetry", "columns": columns}
        mappings.save(battery.ws, mappings.SavedMapping(name, name, mapping))
    run("imports", battery.ws.path, "--forget-mapping", "C")
    tab = open_tab("imports")
    tab.mappings_button.click()
    tab.session.wait()
    dialog = tab.window().findChild(MappingsDialog)
    assert dialog.details.text() == "P: Output, kW, reversed."
    monkeypatch.setattr(dialogs, "confirm", lambda *_: True)
    for left in (["b"], []):
        dialog.forget_button.click()
        tab.session.wait()
        assert [each.name for each in mappings.all_mappings(battery.ws)] == left
    assert not dialog.forget_button.isEnabled()


def test_undoing_an_import_brings_back_what_it_replaced(battery, open_tab):
    battery.assign("10:00", "12:00", own=5)
    tab = open_tab("imports")

    def mw():
        tab.session.wait()
        return battery.row(battery.settle(), "11:00").determinants.mw

    assert mw() == 5 and not tab.undo_button.isEnabled()
    tab.table.select_row(0)
    tab.undo_button.click()
    assert mw() == 10 and tab.table.table["status"].shown(0) == "undone"
    tab.restore_button.click()
    assert mw() == 5
