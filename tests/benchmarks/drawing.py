"""Times the Performance page on a year of telemetry: `python -m tests.benchmarks.drawing`.

One simulated battery is assigned around the clock, with 2 s signal, output and state of charge.
The real window, 1366x768, gets the mouse events of drags and wheel turns. A frame lasts from the
event until the window is painted, and includes the arrival of readings loaded meanwhile.
`QT_QPA_PLATFORM` chooses the screen; by default there is none.
"""

import os
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from datetime import date
from pathlib import Path

import numpy as np
from PySide6.QtCore import QEvent, QPoint, QPointF, Qt
from PySide6.QtGui import QMouseEvent, QWheelEvent
from PySide6.QtWidgets import QApplication

from regdesk.core.clock import DAY, HOUR, Period
from regdesk.model.records import Assignment, Channel
from regdesk.ui import app, preferences, theme
from regdesk.ui.app import build_window
from regdesk.workspace import Workspace
from tests.support.scenario import Scenario, wandering

YEAR = Period(date(2025, 10, 1), date(2026, 9, 30))
FRAME = 1 / 30
LEFT, NONE = Qt.MouseButton.LeftButton, Qt.MouseButton.NoButton
PLAIN = Qt.KeyboardModifier.NoModifier


def build(path):
    """A month to each import, with a ten-minute gap in the output every ten days."""
    random = np.random.default_rng(0)
    with Workspace(path, create=True) as ws:
        plant = Scenario(ws, YEAR.first, basepoint_mw=0)
        for number, first in enumerate(day for day in YEAR.days() if day.day == 1):
            month = Period.month(first.year, first.month)
            times, starts = (
                np.arange(month.start, month.end, 2),
                range(month.start, month.end, 1800),
            )
            signal, mw = wandering(len(times), number), random.choice([8.0, 10.0], len(starts))
            plant.add(*(Assignment(t, t + 1800, 0, m) for t, m in zip(starts, mw, strict=True)))
            output = np.roll(signal * np.repeat(mw, 900), 5) + random.normal(0, 0.2, len(times))
            kept = times % (10 * DAY) >= 600
            plant.channel(Channel.SIGNAL, times, signal)
            plant.channel(Channel.OUTPUT, times[kept], output[kept].round(3))
            plant.channel(Channel.CHARGE, times, (50 + 30 * np.sin(times / 9000)).round(1))


def drag(chart, frames=60):
    """Yields each move of a drag, 12 pixels a frame."""
    viewport = chart.plot.canvas.viewport()

    def event(kind, x, button, held):
        point = QPointF(x, 100)
        return QMouseEvent(kind, point, viewport.mapToGlobal(point), button, held, PLAIN)

    QApplication.sendEvent(viewport, event(QEvent.Type.MouseButtonPress, 900, LEFT, LEFT))
    for frame in range(1, frames + 1):
        yield viewport, event(QEvent.Type.MouseMove, 900 - 12 * frame, NONE, LEFT)
    release = event(QEvent.Type.MouseButtonRelease, 900 - 12 * frames, LEFT, NONE)
    QApplication.sendEvent(viewport, release)


def wheel(chart, direction, frames=45):
    """Yields each notch of the wheel: enough to go between the year and a minute."""
    viewport, point = chart.plot.canvas.viewport(), QPointF(600, 100)
    for _ in range(frames):
        where = (point, viewport.mapToGlobal(point), QPoint(), QPoint(0, 120 * direction))
        yield viewport, QWheelEvent(*where, NONE, PLAIN, Qt.ScrollPhase.NoScrollPhase, False)


def timed(label, chart, events):
    elapsed, busy = [], []
    for viewport, event in events:
        before, began, cpu = chart.view, time.perf_counter(), time.thread_time()
        QApplication.sendEvent(viewport, event)
        for _ in range(3):  # the scene's update, the view's, and the paint
            QApplication.processEvents()
        spent = time.perf_counter() - began
        if chart.view != before:
            elapsed.append(spent * 1000)
            busy.append((time.thread_time() - cpu) * 1000)
        time.sleep(max(FRAME - spent, 0))
    print(
        f"{label}: median {np.median(elapsed):.0f} ms, worst {max(elapsed):.0f} ms over"
        f" {len(elapsed)} frames (CPU {np.median(busy):.0f} and {max(busy):.0f} ms)",
        flush=True,
    )


def loading(label, window, act):
    began = time.perf_counter()
    act()
    window.session.worker.wait(600)
    print(f"{label}: {time.perf_counter() - began:.2f} s", flush=True)


def measure(path):
    preferences.put("page", "performance")
    window = build_window(path)
    window.showNormal()
    window.resize(1366, 768)
    session = window.session
    session.wait()
    page = window.page
    panel, chart = page.signals, page.signals.chart
    loading("Scoring the year, first time", window, lambda: session.select_period(YEAR))
    loading("Outlining the year, first time", window, lambda: page.tabs.setCurrentWidget(panel))
    loading("Outlining the year, stored", window, panel.reload)
    timed("Zoom in, year to minute", chart, wheel(chart, 1))
    timed("Zoom out", chart, wheel(chart, -1))
    widths = {"six months": 182 * DAY, "a month": 30 * DAY, "a day": DAY, "an hour": HOUR}
    for name, seconds in widths.items():
        chart.show_range(YEAR.start, YEAR.start + seconds)
        session.wait()
        timed(f"Pan {name}", chart, drag(chart))
    session.close()


def main():
    os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "year.regdesk")
        with ProcessPoolExecutor(1) as pool:
            pool.submit(build, path).result()
        app.application()
        theme.apply(theme.Mode.LIGHT)
        with preferences.kept_in(Path(folder)), app.sharing_with_workers():
            measure(path)


if __name__ == "__main__":
    main()
