import numpy as np
import pytest

from regdesk.features.data.importing.files import import_files
from regdesk.ui.page import State
from regdesk.ui.pages.data.checks import ChecksPanel, SeriesDialog
from regdesk.ui.theme import Tone
from regdesk.workspace import resources, telemetry
from tests.support import odd_files as odd
from tests.support.odd_files import BASEPOINT, OUTPUT


@pytest.fixture
def show(session, qtbot):
    def show(*paths):
        import_files(session.path, paths)
        session.check()
        session.wait()
        panel = ChecksPanel(session)
        qtbot.addWidget(panel)
        panel.show()
        session.wait()
        return panel

    return show


def treatments(ws):
    stored = telemetry.series_of(ws, resources.all_resources(ws)[0].id)
    return {series.column: series.treatment for series in stored}


def test_one_click_fixes_stored_data(show, ws, tmp_path):
    file = odd.telemetry(tmp_path / "t.csv", output_mw=-OUTPUT, basepoint_mw=-BASEPOINT)
    panel = show(odd.surroundings(tmp_path / "files"), file)
    panel.findings.notices[0].button.click()
    panel.session.wait()
    scales = {name: treatment.scale for name, treatment in treatments(ws).items()}
    assert scales == {"signal": 1, "output_mw": -1, "basepoint_mw": -1}
    assert (panel.findings.notices, panel.verdict.tone) == ([], Tone.GOOD)


def test_a_series_is_changed_by_hand_and_its_file_moves_with_its_clock(show, ws, tmp_path):
    panel = show(odd.telemetry(tmp_path / "t.csv"))
    panel.table.select_row(int(np.argmax(panel.table.table["column"].values == "output_mw")))
    panel.change.click()
    dialog = panel.findChild(SeriesDialog)
    dialog.unit.setCurrentText("kW")
    dialog.invert.setChecked(True)
    dialog.fill.setCurrentText("Linear")
    dialog.max_gap.setText("60")
    dialog.offset.setText("-4")
    dialog.accept()
    panel.session.wait()
    now = treatments(ws)
    output = now["output_mw"]
    assert (output.scale, output.linear, output.max_gap_s) == (-0.001, True, 60)
    assert (now["signal"].scale, {each.clock_offset_s for each in now.values()}) == (1, {-4})


def test_what_could_not_be_checked_is_not_called_right(show, tmp_path):
    panel = show(odd.telemetry(tmp_path / "t.csv"))
    assert panel.verdict.tone == Tone.INFO
    assert "not all could be checked" in panel.verdict.text()


def test_without_telemetry_it_says_what_to_do(show, tmp_path):
    assert show(odd.surroundings(tmp_path / "files")).state is State.EMPTY
