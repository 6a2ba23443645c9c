"""Incidents that may come from the form of a file. The battery earns $21.00 an interval."""

import pytest

from regdesk.features.data.importing.files import import_files
from regdesk.model.causes import Cause
from tests.support.battery import RIGHT, battery, found, paying, state
from tests.support.files import write
from tests.support.scenario import Scenario


@pytest.fixture
def plant(ws):
    plant = Scenario(ws)
    plant.follow()
    plant.prices()
    return plant


def assign(plant, folder, name, column, *rows):
    lines = "".join(f"1/20/2026 {start},1/20/2026 {end},{mw}\n" for start, end, mw in rows)
    (summary,) = import_files(plant.ws.path, [write(folder, f"start,end,{column}\n{lines}", name)])
    return " ".join(summary.warnings)


@pytest.mark.parametrize("rest_is_given", [False, True])
def test_pay_after_the_last_row_of_the_assignments_is_in_doubt(plant, tmp_path, rest_is_given):
    rest = [("13:00", "23:00", 0)] * rest_is_given
    assign(plant, tmp_path, "a.csv", "self_mw", ("08:00", "13:00", 10), *rest)
    state(plant)
    (incident,) = plant.audit().incidents
    assert (incident.cause, incident.cents) == (Cause.MW, -12 * 2100)
    assert ("If they were cut short" in " ".join(incident.caveats)) is not rest_is_given


def test_a_file_of_self_mw_says_that_it_wipes_the_pool_mw(plant, tmp_path):
    assign(plant, tmp_path, "pool.csv", "pool_mw", ("10:00", "11:00", 4))
    rows = [("08:00", "10:00", 10), ("10:00", "11:00", 6), ("11:00", "14:00", 10)]
    wiped = "self.csv has no pool-scheduled MW, so that of pool.csv became 0"
    assert wiped in assign(plant, tmp_path, "self.csv", "self_mw", *rows)
    state(plant)
    incident = next(each for each in plant.audit().incidents if each.cause == Cause.MW)
    assert wiped in " ".join(incident.caveats)


@pytest.mark.parametrize(
    ("paid", "expected"), [((20.8, 1.04), []), ((20, 1), [(Cause.MW, 84)])], ids=["ours", "printed"]
)
def test_the_dollars_tell_whether_a_whole_number_was_rounded(ws, paid, expected):
    """10.4 MW earn $20.80 and $1.04. The statement prints 10."""
    plant = battery(ws)
    plant.assign("00:00", "08:00")
    plant.assign("08:00", "14:00", own=10.4)
    plant.follow(10.4)
    right = RIGHT | paying(20.8, 1.04)
    state(plant, {"10:00": paying(*paid)}, right=right, decimals=0)
    assert found(plant.audit()) == expected
