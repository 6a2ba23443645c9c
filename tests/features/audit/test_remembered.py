"""The battery earns $21.00 an interval, and is paid $18.90 in one that PJM scored 0.9."""

import pytest

from regdesk.core import assets
from regdesk.core.errors import WorkspaceChanged
from regdesk.demo.plants import MONTH
from regdesk.features.audit import remembered
from regdesk.features.audit.report import audit_document
from regdesk.features.audit.review import reviewed_audit
from regdesk.model.causes import Cause
from regdesk.model.settings import Settings, Tolerances
from regdesk.output.text import json_text
from regdesk.workspace import Workspace, resources, settings
from tests.support.battery import battery, found, paying, state


@pytest.fixture
def plant(ws):
    plant = battery(ws)
    state(plant, {"11:00": paying(18, 0.9, score=0.9)})
    return plant


@pytest.fixture
def computed(monkeypatch):
    """The resources that were audited anew."""
    names, real = [], remembered.for_each

    def for_each(ws, fleet, *others):
        names.extend(resource.name for resource in fleet)
        return real(ws, fleet, *others)

    monkeypatch.setattr(remembered, "for_each", for_each)
    return names


def again(plant):
    return remembered.summarised_fleet(plant.ws, [plant.resource], plant.period).audits[0]


def test_a_second_audit_is_remembered_and_its_intervals_load_when_used(plant, computed):
    first, second = again(plant), again(plant)
    assert len(computed) == 1
    assert found(first) == found(second) == [(Cause.SCORE, 210)]
    assert first.source.loaded is second.source.loaded is None
    assert second.rows.variance_cents[second.incidents[0].rows].tolist() == [210]


def test_any_change_is_audited_anew_and_old_intervals_are_refused(plant):
    before = again(plant)
    settings.save(plant.ws, Settings(tolerances=Tolerances(score=0.2)))
    assert found(again(plant)) == []
    assert plant.ws.rows("SELECT count(*) FROM audit_summaries") == [(1,)]
    with pytest.raises(WorkspaceChanged):
        _ = before.rows


@pytest.mark.slow
def test_another_program_or_a_damaged_entry_is_not_believed(plant, computed, monkeypatch):
    again(plant)
    plant.ws.db.execute("UPDATE audit_summaries SET data = substr(data, 1, length(data) - 1)")
    assert found(again(plant)) == [(Cause.SCORE, 210)]
    monkeypatch.setattr(assets, "program_key", lambda: "a later release")
    again(plant)
    assert len(computed) == 3


def test_the_demo_is_the_same_when_remembered(demo_path):
    with Workspace(demo_path) as ws:
        fleet = resources.all_resources(ws)
        fresh, _, kept = (
            reviewed_audit(ws, fleet, MONTH, detailed=detailed) for detailed in (True, False, False)
        )
    assert fresh.fleet.scoring
    assert json_text(audit_document(kept)) == json_text(audit_document(fresh))
