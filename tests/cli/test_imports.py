import json

from tests.support.scenario import Scenario


def test_imports_are_listed_undone_and_restored(ws, run):
    plant = Scenario(ws)
    plant.assign("10:00", "11:00", own=10)
    newest = plant.assign("10:00", "11:00", own=4)

    def mw(*arguments, status=0):
        run("imports", ws.path, *arguments, status=status)
        return plant.row(plant.settle(), "10:30").determinants.mw

    listed = json.loads(run("imports", ws.path, "--format", "json").stdout)
    assert [row["id"] for row in listed] == [3, 2, 1]
    assert (listed[0]["kinds"], listed[0]["last_day"]) == ("assignments", "2026-01-20")
    assert mw("--undo", newest) == 10
    assert mw("--restore", newest, "--restore", 99, status=2) == 10
    assert mw("--restore", newest) == 4
