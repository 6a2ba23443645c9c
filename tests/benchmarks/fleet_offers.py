"""Times the Offers page's fleet view for 20 resources, from opening the page until it is ready.

    python -m tests.benchmarks.fleet_offers [WORKSPACE]

The fleet is that of the `fleet` benchmark, with ten days of simulated 2 s telemetry before the
offer's day. So each historic score is measured over 100 hours, and each of the 15 batteries has its
losses averaged over 168. The 5 generators have a derate, and yesterday's offers are saved.
"""

import os
import sys
import tempfile
import time
from datetime import date
from pathlib import Path

from regdesk.core.clock import Period
from regdesk.features.offers.fleet import save_fleet
from regdesk.workspace import Workspace, resources
from tests.benchmarks import fleet
from tests.support import offer_desk

PAST, DAY = Period(date(2026, 1, 10), date(2026, 1, 19)), date(2026, 1, 20)


def build(path):
    fleet.build(path, PAST, 20)
    with Workspace(path) as ws:
        for resource in resources.all_resources(ws):
            costs = offer_desk.MILL_RUN["cost"] if "energy" in resource.document else None
            offer_desk.add(ws, resource.document, pnode_id=7, certified_mw=10, cost=costs)
            if costs:
                offer_desk.derate(ws, resource, 12, 16, DAY, eco_max=110)
        assert len(save_fleet(ws, resources.all_resources(ws), PAST.last)) == 20


def seconds_until_ready(path):
    from regdesk.ui import app, preferences

    preferences.put("page", "rules")
    window = app.build_window(path)
    window.show()
    window.session.wait()
    began = time.perf_counter()
    window.show_page("offers")
    window.page.picker.set(DAY)
    window.session.wait()
    seconds = time.perf_counter() - began
    assert [unit.state for unit in window.page.fleet.units] == ["Ready to save"] * 20
    window.session.close()
    window.close()
    return seconds


def main(path=None):
    from regdesk.ui import app, theme

    with tempfile.TemporaryDirectory() as folder:
        os.environ["REGDESK_HOME"] = folder
        if not os.environ.get("DISPLAY") and sys.platform == "linux":
            os.environ["QT_QPA_PLATFORM"] = "offscreen"
        path = Path(path or Path(folder, "fleet.regdesk"))
        if not path.exists():
            build(path)
        with Workspace(path) as ws:
            ws.db.execute("DELETE FROM measured_days")
        app.application()
        theme.apply(theme.Mode.LIGHT)
        with app.sharing_with_workers():
            print(f"With no telemetry scored yet: {seconds_until_ready(path):.2f} s")
            best = min(seconds_until_ready(path) for _ in range(5))
            print(f"With the scores cached, best of five: {best:.2f} s")


if __name__ == "__main__":
    main(*sys.argv[1:])
