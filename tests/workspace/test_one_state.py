"""A job sees one state of the workspace. The battery earns $21.00 in each of 72 intervals."""

import pytest

from regdesk.core import cores
from regdesk.core.errors import WorkspaceChanged
from regdesk.features.audit.job import audit_fleet
from regdesk.features.settlement.fleet import chosen
from regdesk.workspace import Workspace, log, settings
from tests.support.battery import battery, state


def change_from_elsewhere(path, mw):
    with Workspace(path) as other:
        settings.change(other, {"tolerances.mw": mw})


def test_a_job_that_meets_a_change_starts_again(ws):
    started = []

    def job(ws):
        started.append(before := settings.load(ws).tolerances.mw)
        if len(started) == 1:
            change_from_elsewhere(ws.path, 1.0)
        return before, settings.load(ws).tolerances.mw

    assert ws.run(job) == (1.0, 1.0)
    assert started == [0.05, 1.0]


def test_a_job_that_keeps_meeting_changes_makes_the_writers_wait(ws):
    tries = []

    def job(ws):
        tries.append(len(tries) + 1.0)
        with Workspace(ws.path) as other, other.if_writable():
            settings.change(other, {"tolerances.mw": tries[-1]})
        return settings.load(ws).tolerances.mw

    assert (ws.run(job), tries) == (2.0, [1.0, 2.0, 3.0])


def test_a_job_stores_nothing_that_rests_on_an_older_state(ws):
    def double(ws):
        mw = settings.load(ws).tolerances.mw
        if mw != 1.0:
            change_from_elsewhere(ws.path, 1.0)
        settings.change(ws, {"tolerances.mw": 2 * mw})
        return settings.load(ws).tolerances.mw

    assert ws.run(double) == 2.0


def test_a_job_that_has_stored_a_change_is_not_repeated(ws):
    def job(ws):
        settings.change(ws, {"latency": "none"})
        change_from_elsewhere(ws.path, 1.0)
        settings.load(ws)

    with pytest.raises(WorkspaceChanged):
        ws.run(job)
    assert len(log.entries(ws)) == 2


def test_every_resource_of_a_fleet_is_audited_on_the_same_prices(ws, monkeypatch):
    monkeypatch.setattr(cores, "COUNT", 1)
    plant = battery(ws)
    state(plant)
    state(battery(ws, name="Valley", unit_id=2))
    imported = []

    def import_prices_before_the_second(share, doing):
        if doing == "Valley" and not imported:
            with Workspace(ws.path) as plant.ws:
                imported.append(plant.prices(capability=48))

    def job(ws):
        return audit_fleet(ws, chosen(ws, None), plant.period, import_prices_before_the_second)

    # 10 MW x $48 / 12 = $40.00 an interval, where the old price gave $20.00.
    audits = ws.run(job).audits
    assert [each.settlement.rows.credits.capability[-1] for each in audits] == [4000, 4000]
