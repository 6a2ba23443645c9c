import shutil
import subprocess
from datetime import date

import numpy as np
import pytest

from regdesk.demo import qualification as demo
from regdesk.model.products import Product
from regdesk.workspace import resources
from tests.support.exports import GOOD, WAVE, bare_wave, export, three_hours
from tests.support.faulty import DAY, SIGNAL, battery
from tests.support.plants import simulate


def drop(page, *paths):
    from PySide6.QtCore import QMimeData, QPointF, Qt, QUrl
    from PySide6.QtGui import QDropEvent

    data = QMimeData()
    data.setUrls([QUrl.fromLocalFile(str(path)) for path in paths])
    held = (Qt.MouseButton.LeftButton, Qt.KeyboardModifier.NoModifier)
    page.window().dropEvent(QDropEvent(QPointF(500, 300), Qt.DropAction.CopyAction, data, *held))
    page.session.wait()


@pytest.fixture
def type_in(qtbot):
    def type_in(page, field, text):
        field.clear()
        qtbot.keyClicks(field, text + "\r")
        page.session.wait()

    return type_in


def dialog_of(page):
    from PySide6.QtWidgets import QDialog

    page.session.wait()
    (dialog,) = [each for each in page.window().findChildren(QDialog) if each.isVisible()]
    return dialog


def accept(page, dialog):
    dialog.accept()
    page.session.wait()


def test_from_a_dropped_file_to_the_saved_report(open_page, type_in, answer, tmp_path):
    page = open_page("tests")
    result = page.score.result
    assert result.cover.title.text() == "Drop a test's export here"
    drop(page, three_hours(tmp_path / "unit 1.csv", lag=60))
    assert "how many MW" in result.cover.title.text()
    type_in(page, page.score.mw, "10")
    assert result.verdict.value.text() == "Fail"
    assert result.faults.table["fault"].all_shown() == ["60 s late", "Unexplained"]
    assert "Fitted response" in result.chart.names
    assert "2026-03-12 10:00:00 EDT" in result.notes.text()

    for save, name in ((result.pdf, "report.pdf"), (result.xlsx, "samples.xlsx")):
        answer(tmp_path / name)
        save.click()
        page.session.wait()
    assert (tmp_path / "report.pdf").read_bytes().startswith(b"%PDF")
    assert (tmp_path / "samples.xlsx").read_bytes().startswith(b"PK")
    assert (page.window().errors, page.session.resources) == ([], ())
    if shutil.which("pdftotext"):
        text = subprocess.check_output(["pdftotext", tmp_path / "report.pdf", "-"], text=True)
        for words in (f"fail ({result.score.value.text()})", "60 s late", "What-if"):
            assert words in text


def test_dragging_the_window(open_page, qtbot, tmp_path):
    from PySide6.QtCore import QPoint, QPointF, Qt

    page = open_page("tests")
    page.score.mw.set_value(10)
    drop(page, three_hours(tmp_path / "test.csv", lag=4))
    result = page.score.result
    found, strip = result.test.start, result.strip
    middle = strip.item.getViewBox().mapViewToScene(QPointF(found + 1200, 0))
    grip, surface = strip.canvas.mapFromScene(middle), strip.canvas.viewport()
    qtbot.mouseMove(surface, grip)
    qtbot.mousePress(surface, Qt.MouseButton.LeftButton, pos=grip)
    for pixels in (20, 60):
        qtbot.wait(20)
        qtbot.mouseMove(surface, grip + QPoint(pixels, 0))
    qtbot.mouseRelease(surface, Qt.MouseButton.LeftButton, pos=grip + QPoint(60, 0))
    page.session.wait()
    assert 500 < result.test.start - found < 1200
    assert (result.verdict.value.text(), result.record.isEnabled()) == ("No verdict", False)
    assert result.verdict.note.text() == "the start is uncertain"
    result.find_again.click()
    page.session.wait()
    assert (result.test.start, result.verdict.value.text()) == (found, "Pass")


def choose_columns(page, press, **changes):
    """Each change is a column's name, and what to set in its row of the dialog."""
    press.click()
    dialog = dialog_of(page)
    for name, (control, value) in changes.items():
        widget = getattr(dialog.editor.rows[name], control)
        widget.click() if control == "invert" else widget.setCurrentIndex(widget.findText(value))
    dialog.pause.timeout.emit()
    page.session.wait()
    accept(page, dialog)


def test_plant_tags_in_kw_with_the_sign_inverted_are_mapped_once(open_page, tmp_path):
    page = open_page("tests")
    page.score.mw.set_value(10)
    result, columns = page.score.result, {"U1.REG_SIG": WAVE, "X7": GOOD * -1000}
    drop(page, export(tmp_path / "test.csv", columns))
    assert "does not know its tags" in result.cover.title.text()
    choose_columns(page, page.score.columns, X7=("field", "Output"))
    assert "inverted" in result.caution.text() and "kW" in result.caution.text()
    choose_columns(page, result.caution.button, X7=("unit", "kW"))
    choose_columns(page, result.caution.button, X7=("invert", True))
    assert result.verdict.value.text() == "Pass"

    drop(page, export(tmp_path / "plain.csv", output_mw=simulate(WAVE, lag=60)))
    assert result.verdict.value.text() == "Fail"
    drop(page, export(tmp_path / "next.csv", columns))
    assert (result.test.export.file_name, result.verdict.value.text()) == ("next.csv", "Pass")
    assert "Read with the saved mapping test." in result.notes.text()


def test_an_export_with_only_its_signal_known_is_not_taken_for_a_wave(open_page, tmp_path):
    page = open_page("tests")
    drop(page, export(tmp_path / "test.csv", {"signal": WAVE, "X7": GOOD}))
    assert page.score.signal.path is None
    assert "plant's output" in page.score.result.cover.title.text()
    drop(page, timed := export(tmp_path / "wave.csv", {"signal": WAVE}))
    assert page.score.signal.path == timed


def test_a_dropped_wave_needs_a_start(open_page, type_in, tmp_path):
    page = open_page("tests")
    page.score.mw.set_value(10)
    drop(page, bare_wave(tmp_path / "a.csv"), export(tmp_path / "b.csv", {"output_mw": GOOD}))
    assert "needs the test's start time." in page.score.result.cover.title.text()
    type_in(page, page.score.start, "2026-03-12 10:00")
    assert page.score.result.verdict.value.text() == "Pass"
    assert not page.score.result.strip.isVisible()


def test_two_tests_certify_a_resource(open_page, ws, tmp_path):
    battery(ws, np.zeros(10))
    page = open_page("tests")
    page.score.mw.set_value(10)
    drop(page, export(tmp_path / "test.csv"))
    page.score.result.record.click()
    dialog = dialog_of(page)
    dialog.sent_on.set_value(date(2026, 3, 13))
    accept(page, dialog)
    tab = page.certification
    assert page.tabs.currentWidget() is tab
    assert "still needs 1 more pass, in a test run by PJM" in tab.notices[0].text()

    tab.add.click()
    dialog = dialog_of(page)
    dialog.start.setText("2026-03-12 10:10")
    dialog.mw.set_value(10)
    dialog.by_pjm.set_value(True)
    dialog.pjm_score.set_value(0.91)
    accept(page, dialog)
    assert "already has a test" in dialog.problem.text()
    dialog.start.setText("2026-03-17 10:00")
    accept(page, dialog)
    assert "10 MW from 2026-03-18, with a starting historic score of 0.910" in tab.notices[0].text()
    tab.notices[0].button.click()
    page.session.wait()
    certified = resources.find(ws, "Quarry").on(date(2026, 3, 18))
    assert (certified.certified_mw, certified.historic_score) == ({Product.BOTH: 10}, 0.91)
    assert "Offers and settlement use this" in tab.notices[0].text()


def test_a_first_test_is_recorded_in_an_empty_workspace(open_page, tmp_path):
    page = open_page("tests")
    page.score.mw.set_value(10)
    page.score.name.setText("Quarry")
    drop(page, export(tmp_path / "test.csv"))
    page.score.result.record.click()
    adding = dialog_of(page)
    adding.form.set_values({"kind": "storage"})
    accept(page, adding)
    accept(page, dialog_of(page))
    assert page.certification.shown.resource.name == "Quarry"
    assert page.certification.tests.table["mw"].values == [10]


def test_the_sample_record(open_page, ws):
    battery(ws, np.zeros(10))
    demo.add_to(ws)
    page = open_page("tests")
    page.session.go("tests", detail="certification")
    page.session.wait()
    assert page.certification.tests.table["result"].all_shown() == ["fail", "pass"]


def test_a_rehearsal_of_a_typed_plant(open_page, type_in, tmp_path):
    page = open_page("tests")
    page.tabs.setCurrentWidget(tab := page.rehearsal)
    page.session.wait()
    assert "not PJM's" in tab.result.notice.text()
    assert tab.result.score.value.text() == "1.000"
    drop(page, bare_wave(tmp_path / "square.csv", np.where(np.arange(1201) < 600, 1, -1)))
    type_in(page, tab.plant["highest_mw"], "6")
    type_in(page, tab.plant["lowest_mw"], "-6")
    shown = [tile.value.text() for tile in (tab.result.score, tab.result.swing, tab.result.largest)]
    assert shown == ["0.600", "2.00 MWh", "6.0 MW"]
    assert tab.result.largest.note.text() == "all that its output limits allow"
    type_in(page, tab.energy, "1")
    assert tab.result.charge.isVisible() and "full or empty" in tab.result.swing.note.text()
    type_in(page, tab.plant["lag_s"], "-5")
    assert "lag is out of range" in tab.result.cover.title.text()


def test_a_rehearsal_of_a_fitted_plant(open_page, ws, tmp_path):
    battery(ws, simulate(SIGNAL, lag=20))
    page = open_page("tests")
    page.score.mw.set_value(10)
    drop(page, export(tmp_path / "test.csv", output_mw=simulate(WAVE, lag=8, ramp=5)))
    page.score.result.rehearse.click()
    page.session.wait()
    typed = page.rehearsal.plant
    assert typed["ramp_mw_per_min"].value() == pytest.approx(5, abs=0.1)
    page.session.select_period(DAY)
    page.rehearsal.fit.click()
    page.session.wait()
    assert (typed["lag_s"].value(), typed["ramp_mw_per_min"].value()) == (20, None)


def test_a_rehearsal_keeps_a_fitted_fault_that_has_no_field(open_page, tmp_path):
    page = open_page("tests")
    page.score.mw.set_value(10)
    drop(page, export(tmp_path / "test.csv", output_mw=simulate(WAVE, update=(60, 0), noise=0)))
    page.score.result.rehearse.click()
    page.session.wait()
    shown = page.rehearsal.result
    assert "new set point every 60 s" in shown.notice.text()
    assert shown.rehearsal.score == pytest.approx(
        page.score.result.test.assessment.score, abs=0.003
    )
    shown.notice.button.click()
    page.session.wait()
    assert shown.rehearsal.score > 0.99


def test_a_scored_plant_is_rehearsed_on_the_signal_of_its_test(open_page, tmp_path):
    page = open_page("tests")
    page.score.mw.set_value(10)
    brisk = np.sin(np.arange(1201) / 15)
    drop(page, export(tmp_path / "test.csv", signal=brisk, output_mw=simulate(brisk, lag=30)))
    page.score.result.rehearse.click()
    page.session.wait()
    shown, scored = page.rehearsal.result, page.score.result.test.assessment.score
    assert scored < 0.75
    assert shown.rehearsal.score == pytest.approx(scored, abs=0.01)
    page.rehearsal.wave.button.click()
    page.session.wait()
    assert "practice wave" in shown.notice.text() and shown.rehearsal.passes


@pytest.mark.parametrize("method", ["Precision", "Three-part"])
def test_no_caption_is_cut_short_on_a_laptop(open_page, type_in, tmp_path, method):
    page = open_page("tests")
    page.window().showNormal()
    page.window().resize(1366, 768)
    drop(page, three_hours(tmp_path / "unit 1.csv", lag=60))
    page.score.method.setCurrentText(method)
    type_in(page, page.score.mw, "10")
    result = page.score.result
    for tile in (result.verdict, result.score, result.parts, result.spread):
        assert tile.note.wordWrap()
        assert tile.note.heightForWidth(tile.note.width()) <= tile.note.height()
