"""Times the window on a fleet: `python -m tests.benchmarks.window [WORKSPACE]`.

It starts the real application on 20 resources and a month with nothing cached, then opens every
page and tab, for the fleet and for a generator. A timer that should fire every 2 ms shows how
long the window was unable to answer. Making a page's widgets, once, is timed apart from the jobs.
"""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from regdesk.core import cores

_SHOWN = """
import os, sys, time
from regdesk.cli import main
from regdesk.ui.window import MainWindow
def painted(self, event):
    print(time.time(), flush=True)
    os._exit(0)
MainWindow.paintEvent = painted
main()
"""


def seconds_to_show(path):
    began = time.time()
    printed = subprocess.check_output([sys.executable, "-c", _SHOWN, path], text=True)
    return float(printed) - began


def visit(path):
    cores.claim()
    from PySide6.QtCore import Qt, QTimer

    from regdesk.ui import app, theme, tour
    from regdesk.ui.app import build_window

    app.application()
    theme.apply(theme.Mode("light"))
    beats, stalls, builds = [], {}, {}

    def longest_gap():
        beats.append(time.perf_counter())
        gap = max(map(float.__sub__, beats[1:], beats), default=0)
        del beats[:-1]
        return gap

    with app.sharing_with_workers():
        window = build_window(Path(path))
        window.show()
        window.resize(1366, 768)
        heart = QTimer(interval=2, timerType=Qt.TimerType.PreciseTimer)
        heart.timeout.connect(lambda: beats.append(time.perf_counter()))
        heart.start()
        window.session.wait()
        stalls["starting"] = longest_gap()
        for subject in ("fleet", "generator"):
            for name in tour.visit_pages(window, []):
                if name == window.page_name and name not in builds:
                    builds[name] = longest_gap()
                window.session.wait()
                stalls[f"{name} ({subject})"] = longest_gap()
            window.session.select_resource(window.session.resources[3].id)
        window.session.close()
    print("  making each page, ms:", *(f"{name} {s * 1000:.0f}" for name, s in builds.items()))
    for name in sorted(stalls, key=stalls.get, reverse=True)[:5]:
        print(f"  longest stall on {name}: {stalls[name] * 1000:.0f} ms")
    over = sum(seconds > 0.1 for seconds in stalls.values())
    print(f"  {over} of {len(stalls)} pages and tabs stalled for over 100 ms", flush=True)


def main(path=None):
    with tempfile.TemporaryDirectory() as folder:
        os.environ["REGDESK_HOME"] = folder
        if not os.environ.get("DISPLAY") and sys.platform == "linux":
            os.environ["QT_QPA_PLATFORM"] = "offscreen"
        path = path or str(Path(folder, "fleet.regdesk"))
        if not Path(path).exists():
            subprocess.run([sys.executable, "-m", "tests.benchmarks.fleet", "--keep", path])
        print(f"The window shows in {min(seconds_to_show(path) for _ in range(3)):.2f} s")
        code = f"from tests.benchmarks.window import visit; visit({path!r})"
        _, _, usage = os.wait4(subprocess.Popen([sys.executable, "-c", code]).pid, 0)
        print(f"  peak memory: {usage.ru_maxrss / 1024:.0f} MB")


if __name__ == "__main__":
    main(*sys.argv[1:])
