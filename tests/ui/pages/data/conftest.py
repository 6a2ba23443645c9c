import pytest

from regdesk.model.records import Quantity
from tests.support.scenario import Scenario


@pytest.fixture
def battery(ws):
    """Perfect from 10:00 to 12:00 at 10 MW: $20 of capability credit in an interval."""
    scenario = Scenario(ws, historic_score=1.0)
    scenario.follow(times=scenario.times("09:00", "13:00"))
    scenario.assign("10:00", "12:00", own=10)
    scenario.prices()
    return scenario


@pytest.fixture
def unit(ws):
    """Pool-scheduled for 10 MW from 10:00 to 11:00, at an LMP of $50 and clearing prices of 0.

    It wants 100 MW and is held at 90. On a flat curve of $p, its triangle is (50 - p) x 10 / 2.
    """
    energy = {"eco_min": 20, "eco_max": 100, "ramp_mw_per_min": 100, "curve": [[20, 38], [100, 38]]}
    offer = {"capability": 0, "mileage": 0}
    scenario = Scenario(
        ws, kind="turbine", historic_score=1.0, pnode_id=7, energy=energy, offer=offer
    )
    scenario.follow(times=scenario.times("09:00", "13:00"))
    scenario.assign("10:00", "11:00", pool=10)
    scenario.prices(0, 0)
    scenario.market(Quantity.LMP, 50, "7")
    return scenario


@pytest.fixture
def open_tab(tab_of):
    return lambda name: tab_of("data", name)


@pytest.fixture
def paste(qapp, qtbot):
    """Press Ctrl+V in a sheet, with these cells of Excel's on the clipboard."""
    from PySide6.QtGui import QKeySequence

    def paste(sheet, *rows):
        qapp.clipboard().setText("".join("\t".join(map(str, row)) + "\r\n" for row in rows))
        key = QKeySequence(QKeySequence.StandardKey.Paste)[0]
        qtbot.keyClick(sheet, key.key(), key.keyboardModifiers())

    return paste
