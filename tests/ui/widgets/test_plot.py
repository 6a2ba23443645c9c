import numpy as np
import pytest

from regdesk.ui import theme
from regdesk.ui.widgets.plot import Plot

MIDNIGHT = 1762056000  # 2025-11-02, when the clocks go back


@pytest.fixture
def plot(qtbot):
    plot = Plot("MW")
    qtbot.addWidget(plot)
    plot.resize(500, 300)
    plot.show()
    return plot


def test_the_axis_is_eastern_across_the_clock_change(plot):
    axis = plot.item.getAxis("bottom")
    ((spacing, values),) = axis.tickValues(MIDNIGHT, MIDNIGHT + 3 * 3600, 300)
    assert axis.tickStrings(values, 1, spacing) == ["Nov 2", "01:00", "01:00*", "02:00"]


def test_lines_and_background_follow_the_theme(plot):
    line = plot.line("Signal", [MIDNIGHT, MIDNIGHT + 60], [0, 1])
    theme.apply(theme.Mode.DARK)
    assert line.opts["pen"].color().name() == theme.DARK.series[0]
    assert plot.canvas.backgroundBrush().color().name() == theme.DARK.surface


def test_a_step_holds_until_the_next_x(plot):
    path = plot.line("Price", [0, 10], [1, 2], steps=True).curve.getPath()
    corners = [(path.elementAt(n).x, path.elementAt(n).y) for n in range(path.elementCount())]
    assert (10, 1) in corners


def test_empty_and_unknown_data_draw_nothing_and_clear_forgets_the_legend(plot):
    plot.line("Signal", [MIDNIGHT, MIDNIGHT + 2], [np.nan, np.nan])
    plot.line("Signal")
    plot.points("Tests", [MIDNIGHT], [np.nan])
    plot.bars("Credit", [], [], 1)
    bars = plot.bars("Credit", [1, 2], [np.nan, 3], 1)
    plot.grab()
    assert bars.opts["x"].tolist() == [2]
    assert plot.names == ["Signal", "Tests", "Credit"]
    plot.clear()
    assert plot.names == []


def test_the_axis_makes_room_for_millions(plot):
    plot.item.setYRange(0, 25_000_000)
    assert plot.item.getAxis("left").fixedWidth > plot.fontMetrics().horizontalAdvance("25,000,000")
