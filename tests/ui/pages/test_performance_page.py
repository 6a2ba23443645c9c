import csv
from collections import defaultdict
from datetime import date, datetime

import numpy as np
import pytest

from regdesk.core.clock import DAY as DAY_SECONDS
from regdesk.core.clock import HOUR, Period
from regdesk.features.performance.outline import TraceRow
from regdesk.model.products import Product
from regdesk.model.records import Channel
from regdesk.model.settings import Settings
from regdesk.workspace import settings
from tests.support import faulty
from tests.support.plants import simulate
from tests.support.scenario import Scenario, square_wave

FALL_BACK, SPRING_FORWARD = date(2025, 11, 2), date(2026, 3, 8)


def following(ws, day=date(2026, 1, 20)):
    """It scores 1 - 0.5 x 0.3 / 0.75 = 0.8 from 00:10 to 06:00."""
    plant = Scenario(ws, day)
    plant.follow(gain=0.7)
    plant.assign("00:00", "06:00", own=10)
    return plant


def click(qtbot, page, ending, day):
    from PySide6.QtCore import Qt

    heat = page.scores.map
    box = heat.box(heat.grid.endings.index(ending), heat.grid.days.index(day))
    qtbot.mouseClick(heat, Qt.MouseButton.LeftButton, pos=box.center())
    page.session.wait()


def drawn(chart, line):
    return chart.curves[line].getData()


def test_an_empty_workspace_and_an_empty_period_say_what_to_do(ws, open_page):
    page = open_page("performance")
    assert page.cover.title.text() == "There are no resources yet"
    Scenario(ws)
    page.session.check()
    page.session.wait()
    assert page.cover.title.text().startswith("There is nothing to score in")


def test_a_click_on_the_repeated_hour_shows_its_readings(qtbot, ws, open_page):
    plant = following(ws, FALL_BACK)
    page = open_page("performance")
    assert page.scores.map.grid.endings[:4] == ["01:00", "02:00", "02:00*", "03:00"]
    assert page.scores.summary.text().startswith("The mean score is 0.800. Hours: 6 measured")

    click(qtbot, page, "02:00*", date(2025, 11, 3))
    assert page.tabs.currentWidget() is page.scores
    click(qtbot, page, "02:00*", FALL_BACK)
    assert page.scores.readout.text() == "Sun 2025-11-02, hour ending 02:00*: score 0.800, 10.0 MW."
    chart, start = page.signals.chart, plant.period.start + 2 * HOUR
    assert page.tabs.currentWidget() is page.signals
    assert chart.shaded.getRegion() == (start, start + HOUR)
    assert chart.view == (start - 600, start + HOUR + 600)
    assert chart.shown.step == 2
    assert set(drawn(chart, TraceRow.RESPONSE)[1].round(6)) == {-3.5, 3.5}
    chart.plot.hovered.emit(start + 10, 0)
    assert chart.plot.readout.text() == "2025-11-02 01:00:10 EST: signal 5.00, response 3.50"
    assert not chart.charge.isVisible()


def test_the_short_day_has_no_hour_ending_3_and_the_keys_reach_any_hour(qtbot, ws, open_page):
    from PySide6.QtCore import Qt

    plant = following(ws, SPRING_FORWARD)
    page = open_page("performance")
    page.session.select_period(plant.period)
    page.session.wait()
    heat = page.scores.map
    assert heat.grid.hour[:5, 0].tolist() == [0, 1, -1, 2, 3]
    for key in [Qt.Key.Key_Down] * 4 + [Qt.Key.Key_Return]:
        qtbot.keyClick(heat, key)
    page.session.wait()
    assert page.signals.chart.shaded.getRegion() == (plant.at("03:00"), plant.at("04:00"))


@pytest.mark.parametrize("days", [31, 365])
def test_the_kinds_of_cell_differ_in_shape_at_any_size(qtbot, days):
    from regdesk.features.performance.job import ScoreSource
    from regdesk.ui.pages.performance.heat_map import HeatMap

    period = Period(date(2026, 1, 1), date.fromordinal(date(2026, 1, 1).toordinal() + days - 1))
    basis = np.resize(list(ScoreSource), (period.end - period.start) // HOUR)
    heat = HeatMap()
    qtbot.addWidget(heat)
    heat.resize(1140, 480)
    heat.set_hours(period, np.where(basis < ScoreSource.UNKNOWN, 0.97, np.nan), basis)
    image, cell_looks = heat.grab().toImage(), set()
    for kind in ScoreSource:
        box = heat.box(kind, 0).adjusted(0, 0, 0, -1)
        spots = [(box.x() + x, box.y() + y) for x in range(box.width()) for y in range(18)]
        cell_looks.add(tuple(image.pixelColor(*spot).lightness() // 16 for spot in spots))
    assert len(cell_looks) == len(ScoreSource)


@pytest.mark.parametrize("case", ["battery-2025-11-02", "battery-2024-08-14"])
def test_the_table_has_the_hourly_means_of_a_reference_case(
    shared, run, ws, open_page, answer, case
):
    folder, day = shared / "cases" / case, date.fromisoformat(case[-10:])
    run("import", ws.path, *folder.glob("*.csv"), *folder.glob("*.toml"))
    expected = defaultdict(list)
    for row in csv.DictReader((folder / "expected/settle.csv").read_text().splitlines()):
        expected[row["start_utc"][:13]].append(float(row["score"] or "nan"))
    page = open_page("performance")
    page.session.select_period(Period(day, day))
    page.session.wait()
    assert page.scores.part.isVisible() == (day.year == 2024)

    page.scores.form.setCurrentText("Table")
    answer(saved := ws.path.with_name("hours.csv"))
    page.scores.table.export()
    page.session.wait()
    rows = list(csv.DictReader(saved.read_text(encoding="utf-8-sig").splitlines()))
    scores = {row["start_utc"][:13]: float(row["score"]) for row in rows}
    assert list(scores) == list(expected)
    pinned = {hour: np.mean(each) for hour, each in expected.items() if np.isfinite(each).all()}
    assert len(pinned) > 15
    assert {hour: scores[hour] for hour in pinned} == pytest.approx(pinned, abs=1e-6)
    for row in rows:
        if day.year == 2024 and row["basis"] == "measured":
            parts = [float(row[name]) for name in ("accuracy", "delay", "precision")]
            assert np.mean(parts) == pytest.approx(float(row["score"]))

    page.scores.table.row_activated.emit(3)
    page.session.wait()
    start = datetime.fromisoformat(rows[3]["start_utc"]).timestamp()
    assert page.signals.chart.shaded.getRegion() == (start, start + HOUR)


def test_regup_and_regdn_each_have_a_map(ws, open_page):
    plant = Scenario(ws, date(2026, 10, 6))
    settings.save(ws, Settings(up_down_start=plant.day))
    plant.follow(gain=np.where(square_wave(plant.times()) > 0, 1, 0.5))
    for product in (Product.UP, Product.DOWN):
        plant.assign("00:00", "06:00", own=10, product=product)
    page = open_page("performance")
    assert page.scores.summary.text().startswith("The mean score is 1.000.")
    page.scores.product.setCurrentText("RegDn")
    # Half of the time it is 2.5 MW short: 1 - 1.25 / (0.5 x 2.5 + 0.5 x 10).
    assert page.scores.summary.text().startswith("The mean score is 0.800.")
    names = [tile.name.text() for tile in page.historic.tiles[::3]]
    assert names == ["RegUp historic score", "RegDn historic score"]


def test_a_spike_beside_a_gap_shows_from_a_year_down_to_2_s(ws, open_page):
    from regdesk.ui import theme

    plant = Scenario(ws, basepoint_mw=0)
    plant.assign("00:00", "24:00", own=10)
    times, spike = plant.times(), plant.at("12:30")
    plant.channel(Channel.SIGNAL, times, square_wave(times))
    output = np.where(abs(times - spike) < 1800, np.nan, 10 * square_wave(times))
    plant.channel(Channel.OUTPUT, times, np.where(times == spike, 40, output))
    plant.channel(Channel.CHARGE, times, 62.0)
    page = open_page("performance")
    page.session.select_period(Period(date(2026, 1, 1), date(2026, 12, 31)))
    page.session.go("performance", detail="signal")
    page.session.wait()
    chart = page.signals.chart
    assert chart.charge.isVisible()
    assert np.nanmax(drawn(chart, TraceRow.CHARGE)[1]) == 62

    for half in (19 * DAY_SECONDS, DAY_SECONDS, HOUR, 30):
        chart.show_range(spike - half, spike + half)
        page.signals.step(0)
        page.session.wait()
        assert np.nanmax(drawn(chart, TraceRow.RESPONSE)[1]) == 40
        assert chart.missing.isVisible()
        image = chart.plot.canvas.grab().toImage()
        height, ink = 40, 1
        if half >= DAY_SECONDS:  # The traces fade, and the largest difference is the line to read.
            height, ink = 40 - 10 * square_wave(times)[times == spike][0], "text"
            peaks = drawn(chart, TraceRow.DIFFERENCE)[1]
            assert set(peaks[np.isfinite(peaks)]) == {0, height}
            assert chart.curves[TraceRow.RESPONSE].opacity() < 0.5
        tip = chart.plot.item.getViewBox().mapViewToScene(qt_point(spike, height)).toPoint()
        near = [(tip.x() + x, tip.y() + y) for x in range(-3, 4) for y in range(-2, 3)]
        inks = {theme.colour(ink).name()}
        assert inks & {image.pixelColor(*spot).name() for spot in near}, half
    assert chart.shown.step == 2
    assert np.isfinite(drawn(chart, TraceRow.RESPONSE)[1]).sum() == 2


def qt_point(x, y):
    from PySide6.QtCore import QPointF

    return QPointF(x, y)


def test_another_page_opens_a_moment_of_another_resource_and_month(ws, open_page):
    earlier = Scenario(ws, date(2025, 12, 9), name="Vale", unit_id=2)
    earlier.follow(mw=4)
    earlier.assign("00:00", "24:00", own=4)
    following(ws)
    page = open_page("performance")
    page.tabs.setCurrentWidget(page.signals)
    page.session.wait()
    page.session.go("performance", resource_id=earlier.resource.id, moment=earlier.at("10:25"))
    page.session.wait()
    chart = page.signals.chart
    assert chart.shaded.getRegion() == (earlier.at("10:00"), earlier.at("11:00"))
    assert set(drawn(chart, TraceRow.SIGNAL)[1]) == {-2, 2}

    view = chart.view
    earlier.assign("10:00", "11:00", own=8)
    page.session.check()
    page.session.wait()
    assert (chart.view, chart.shown.step) == (view, 2)
    assert np.nanmax(drawn(chart, TraceRow.SIGNAL)[1]) == 4


def test_the_buttons_zoom_and_step_within_the_period(ws, open_page):
    following(ws)
    page = open_page("performance")
    page.tabs.setCurrentWidget(page.signals)
    page.session.wait()
    panel, month = page.signals, Period.month(2026, 1)
    assert panel.chart.view == (month.start, month.end)
    panel.buttons["Day"].click()
    assert panel.chart.view == (month.start + 15 * DAY_SECONDS, month.start + 16 * DAY_SECONDS)
    for _ in range(20):
        panel.later.click()
    assert panel.chart.view == (month.end - DAY_SECONDS, month.end)
    assert tuple(panel.chart.charge.item.viewRange()[0]) == panel.chart.view


def test_the_readings_in_view_are_exported(ws, open_page, answer):
    plant = following(ws)
    page = open_page("performance")
    page.tabs.setCurrentWidget(page.signals)
    page.session.wait()
    assert not page.signals.export.isEnabled()
    page.signals.show_span(plant.at("01:00"), plant.at("01:05"))
    page.session.wait()
    answer(saved := ws.path.with_name("readings.csv"))
    page.signals.export.click()
    page.session.wait()
    lines = saved.read_text(encoding="utf-8-sig").splitlines()
    assert lines[0] == "time_utc,signal_mw,response_mw,up_mw,down_mw,state_of_charge"
    assert len(lines) == 1 + 15 * 30
    assert lines[1].startswith("2026-01-20T05:55:00Z,")
    assert [float(cell) for cell in lines[1].split(",")[1:5]] == [5, 3.5, 10, 10]


def test_an_assumed_rule_set_is_stated(ws, open_page):
    following(ws, date(2026, 11, 23))
    assert "RegUp/RegDn had not started" in open_page("performance").scores.notice.text()


def test_a_score_at_an_edge_is_in_the_band_above_it():
    from regdesk.ui.pages.performance.heat_map import band_edges, cell_looks

    scores = np.array([0, 0.2499, 0.25, 0.3999, 0.4, 0.75, 0.95, 1])
    looks = cell_looks(scores, np.zeros(8, int), band_edges(date(2026, 3, 1)))
    assert [band for band, _ in looks] == [0, 0, 1, 1, 2, 4, 6, 6]


def test_telemetry_without_assignments_is_drawn_but_not_scored(ws, open_page):
    Scenario(ws).follow()
    page = open_page("performance")
    assert "Import assignments" in page.scores.notice.text()
    assert page.scores.summary.text() == "The mean score is unknown. Hours: 744 unknown."
    page.tabs.setCurrentWidget(page.signals)
    page.session.wait()
    assert np.nanmax(drawn(page.signals.chart, TraceRow.RESPONSE)[1]) == 5
    assert np.isnan(drawn(page.signals.chart, TraceRow.SIGNAL)[1]).all()


def test_faults_are_priced_and_each_episode_shows_its_trace(ws, open_page):
    response = simulate(faulty.SIGNAL, lag=18)
    response[3300:4200] = response[18000:18450] = 0
    faulty.battery(ws, response)
    page = open_page("performance")
    page.session.go("performance", detail="diagnosis")
    page.session.wait()
    panel, midnight = page.diagnosis, faulty.DAY.start
    assert panel.faults.table["fault"].shown(0) == "18 s late"
    assert "latency best-sample" in panel.faults.table.notes[-1]
    assert "latency best-sample" in panel.episodes.table.notes[-1]
    assert "With all faults fixed it would be" in panel.summary.text()
    assert not page.warning.isVisible()
    assert panel.faults.table["fault"].all_shown()[-1] == "Unexplained"
    assert panel.episodes.table["cause"].all_shown() == ["Late", *["Stopped following"] * 2]
    chart = panel.trace.chart
    assert chart.shaded.getRegion() == (midnight, faulty.DAY.end)
    times, fitted = chart.fitted.getData()
    assert chart.fitted.isVisible() and np.ptp(times) < 2 * HOUR
    # Each pixel has a lowest and a highest point, so they are only near the readings.
    assert np.nanmedian(np.abs(fitted - response[((times - midnight) // 2).astype(int)])) < 0.6
    panel.episodes.select_row(2)
    page.session.wait()
    assert panel.trace.chart.shaded.getRegion() == (midnight + 36000, midnight + 36900)
    panel.trace.chart.plot.hovered.emit(midnight + 36010, 0)
    assert panel.trace.chart.plot.x_label.text().startswith("2026-03-12 10:00:10 EDT: signal")


def test_a_score_that_is_heading_for_the_threshold_is_warned_of(ws, open_page):
    plant = Scenario(ws, historic_score=0.5)
    plant.follow(gain=-0.5, signal=np.full(43200, 0.5))  # 1 - 7.5 / 7.5 = 0
    plant.assign("00:00", "16:00", own=10)
    page = open_page("performance")
    # 84 of 100 hours are still at 0.5. It is 0.40 after 4 more hours, and under after 5.
    assert [tile.value.text() for tile in page.historic.tiles] == [
        "0.420",
        "0.000",
        "5 h to the threshold",
    ]
    assert "falls under the 0.40 threshold in about 5 operated hours" in page.warning.text()


def test_an_hour_of_a_long_period_is_drawn_before_the_rest_is_outlined(ws, open_page, monkeypatch):
    plant = following(ws)
    plant.day = date(2026, 3, 2)
    plant.follow()
    plant.assign("00:00", "06:00", own=10)
    page = open_page("performance")
    page.session.select_period(Period(date(2026, 1, 1), date(2026, 3, 31)))
    page.session.wait()
    chart, buckets = page.signals.chart, []
    set_outline = chart.set_outline

    def counting(levels, keep_view):
        buckets.append(int(np.isfinite(levels[0].high[TraceRow.SIGNAL]).sum()))
        set_outline(levels, keep_view)

    monkeypatch.setattr(chart, "set_outline", counting)
    page.session.go("performance", moment=plant.at("02:00"))
    page.session.wait()
    assert buckets == [180, 360]  # six hours on each of two days, by two minutes
    assert chart.shown is chart.readings
    assert chart.view == (plant.at("01:50"), plant.at("03:10"))


def test_a_cell_is_never_rounded_up_into_the_next_colour():
    from regdesk.ui.pages.performance.heat_map import band_edges, cell_text

    cells = ((0.248, 0), (0.25, 1), (0.317, 1), (0.398, 1), (0.9497, 5), (0.998, 6))
    texts = [cell_text(*cell, band_edges(date(2026, 3, 1))) for cell in cells]
    assert texts == ["0.24", "0.25", "0.32", "0.39", "0.94", "1.00"]
