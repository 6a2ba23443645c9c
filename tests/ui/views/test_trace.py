import numpy as np
import pytest

from tests.support.scenario import Scenario


@pytest.fixture
def view(qtbot, session):
    from regdesk.ui.views.trace import TraceView

    view = TraceView(session)
    qtbot.addWidget(view)
    view.show()
    return view


def show(view, plant, start, end, **others):
    view.show_span(plant.resource, plant.at(start), plant.at(end), **others)
    view.session.wait()
    return [item.getData() for item in view.plot.item.listDataItems()]


def test_signal_and_response_are_drawn_in_mw_and_a_gap_stays_a_gap(ws, view):
    plant = Scenario(ws)
    times = np.concatenate([plant.times("09:00", "10:31"), plant.times("10:33", "12:00")])
    plant.follow(gain=0.8, times=times)
    plant.assign("10:00", "11:00", own=10)
    (time, signal), (_, response), (_, up), (_, down) = show(view, plant, "10:30", "10:35")
    assert set(np.diff(time)) == {2}
    at = np.searchsorted(time, [plant.at("10:30"), plant.at("10:32"), plant.at("10:34")])
    np.testing.assert_allclose(signal[at], [5, np.nan, -5])
    np.testing.assert_allclose(response[at], [4, np.nan, -4])
    assert (up.max(), down.min()) == (10, -10)


def test_a_long_span_is_shown_at_its_focus(ws, view):
    plant = Scenario(ws)
    plant.follow()
    show(view, plant, "00:00", "24:00", focus=(plant.at("15:00"), plant.at("15:05")))
    assert view.plot.item.viewRange()[0] == [plant.at("14:55"), plant.at("15:10")]
    assert view.plot.readout.text() == "Nothing assigned"


def test_without_telemetry_it_says_so(ws, view):
    show(view, Scenario(ws), "10:00", "10:05")
    assert view.cover.isVisible()
    assert view.cover.title.text() == "No telemetry"
