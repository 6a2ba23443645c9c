import pytest

from tests.jobs.faulty import DAY, SIGNAL, battery
from tests.market.diagnosis.plants import simulate


@pytest.fixture
def shown(qtbot, ws, session):
    from regdesk.ui.pages.diagnosis_panel import DiagnosisPanel

    def shown(response):
        battery(ws, response)
        session.check()
        session.select_period(DAY)
        panel = DiagnosisPanel(session)
        qtbot.addWidget(panel)
        panel.resize(1140, 560)
        panel.show()
        session.wait()
        return panel

    return shown


def test_faults_are_priced_and_a_click_names_an_episode(qtbot, shown):
    from PySide6.QtCore import Qt

    response = simulate(SIGNAL, lag=18)
    response[3300:4200] = 0
    panel = shown(response)
    assert panel.faults.table["fault"].shown(0) == "18 s late"
    assert "With all mended it would be" in panel.summary.text()
    assert not panel.warning.isVisible()

    view = panel.episodes.view
    first = view.visualRect(view.model().index(0, 0)).center()
    with qtbot.waitSignal(panel.episode_chosen) as chosen:
        qtbot.mouseClick(view.viewport(), Qt.MouseButton.LeftButton, pos=first)
    assert chosen.args == [DAY.start + 6600, DAY.start + 8400]


def test_a_score_that_is_heading_for_the_bar_is_warned_of(shown):
    panel = shown(simulate(SIGNAL, lag=200))
    assert "falls under the 0.40 bar in about" in panel.warning.text()
