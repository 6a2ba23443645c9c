import re
import tomllib
from datetime import UTC, date, datetime, timedelta
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from regdesk.core import clock
from regdesk.core.errors import InputError
from regdesk.features.data import history
from regdesk.features.data.editing import assignments, overrides, resources, sheets
from regdesk.features.data.editing.resource_settings import START, ResourceSettings
from regdesk.features.data.resource_report import save_file
from regdesk.features.settlement.inputs import Inputs
from regdesk.model.products import Product
from regdesk.model.records import Assignment, Override
from regdesk.model.resource_document import parse_resource
from regdesk.workspace import dated, imports, storing
from regdesk.workspace.batch import Batch
from regdesk.workspace.resources import all_resources, find
from tests.support.scenario import Scenario

AUTUMN, SPRING = date(2025, 11, 2), date(2026, 3, 8)
MARCH, MAY = date(2026, 3, 1), date(2026, 5, 1)
LINE = {"self_mw": 10, "capability_credit": 20, "mileage_credit": 1}
GAS = tomllib.loads("""
name = 'Mill "Creek" é'
kind = "Steam"
basepoint_mw = 50
[energy]
eco_max = 100
curve = [[20, 30], [100, 40]]
schedules = [{ name = "oil no. 2", curve = [[20, 80]], stepped = true }]
[cost]
margin = 12
[[change]]
from = 2026-03-01
unset = ["basepoint_mw"]
energy = { eco_max = 90, schedules = [{ name = "oil no. 2", curve = [[20, 70], [90, 75]] }] }
[[change]]
from = 2026-05-01
unset = ["energy.schedules.oil no. 2"]
historic_score = 0.8
""")


def test_unset_ends_a_value_or_a_schedule():
    resource = parse_resource(GAS)
    stages = [resource.on(day) for day in (START, MARCH, MAY)]
    assert [each.basepoint_mw for each in stages] == [50, None, None]
    assert [len(each.energy.schedules) for each in stages] == [2, 2, 1]
    with pytest.raises(InputError, match="no basepoint to unset"):
        parse_resource(GAS | {"change": [{"from": MAY, "unset": ["basepoint"]}]})


def test_a_description_and_its_file_mean_what_the_resource_did(tmp_path):
    resource = parse_resource(GAS)
    rebuilt = ResourceSettings.of(resource).resource()
    save_file(tmp_path / "gas.toml", rebuilt)
    read = parse_resource(tomllib.loads((tmp_path / "gas.toml").read_text("utf-8")))
    assert (read.name, read.history) == (resource.name, resource.history)


def test_an_edit_reaches_up_to_the_next_change_of_that_value():
    draft = ResourceSettings.of(parse_resource(GAS))
    values = draft.on(START) | {"energy.eco_max": 120, "certified_mw": 5}
    del values["basepoint_mw"]
    edited = draft.with_values(START, values).resource()
    assert [edited.on(day).energy.eco_max for day in (START, MAY)] == [120, 90]
    assert edited.on(MAY).certified_mw == {Product.BOTH: 5}
    with pytest.raises(InputError, match="From 2026-03-01: eco_min 95 is above eco_max 90"):
        draft.with_values(START, values | {"energy.eco_min": 95}).resource()


@pytest.mark.parametrize(
    ("text", "utc"),
    [("1:30 EDT", "02 05:30"), ("1:30 am est", "02 06:30"), ("24:00", "03 05:00"),
     ("12 AM", "02 04:00"), ("11/3/2025 1:00:00 PM", "03 18:00"), ("2025-11-04", "04 05:00")],
)  # fmt: skip
def test_typed_times(text, utc):
    expected = datetime.fromisoformat(f"2025-11-{utc}").replace(tzinfo=UTC)
    assert sheets.moment_of(text, AUTUMN) == expected.timestamp()


@pytest.mark.parametrize(
    ("text", "day", "message"),
    [("1:30", AUTUMN, "came twice"), ("2:30", SPRING, "never showed"), ("25:00", MAY, "not a time"),
     ("0.5", MAY, "not a time"), ("13/1/2026", MAY, "not a time"), ("PM", MAY, "not a time")],
)  # fmt: skip
def test_times_that_cannot_be_placed(text, day, message):
    with pytest.raises(InputError, match=message):
        sheets.moment_of(text, day)


@given(st.sampled_from([AUTUMN, SPRING]), st.integers(-8, 110))
def test_a_shown_time_reads_back(day, quarters):
    moment = clock.day_start(day) + quarters * 900
    assert sheets.moment_of(sheets.time_text(moment, day), day) == moment


def test_saving_a_day_as_it_is_shown_changes_no_credit(ws):
    plant = Scenario(ws, day=AUTUMN, kind="hydro")
    plant.follow()
    plant.prices()
    plant.assign(plant.at("00:00") - 3600, "06:00", own=10, spilling=True, day_ahead_mw=30.0)
    plant.assign(plant.at("00:00") + 5400, plant.at("00:00") + 9000, own=8)
    plant.assign("08:00", "08:40", own=10, deassigned_by="self")
    before = plant.settle().rows
    (day,) = assignments.load(ws, plant.resource, plant.period)
    assert [row["start"] for row in day.rows] == ["00:00", "01:30 EDT", "01:30 EST", "08:00"]
    assignments.save(ws, plant.resource, AUTUMN, day.rows)
    after = plant.settle().rows
    assert after.credits.capability.tolist() == before.credits.capability.tolist()
    assert assignments.load(ws, plant.resource, plant.period)[0].rows == day.rows


def test_removing_a_day_leaves_its_neighbours(ws):
    plant = Scenario(ws)
    midnight = plant.at("24:00")
    plant.assign("23:30", midnight + 600, own=10, deassigned_by="self")
    sheets.remove(ws, plant.resource, assignments.KIND, [plant.day + timedelta(days=1)])
    rows = dated.assignments(ws, plant.resource.id, 0, 2**32)
    assert rows == [Assignment(plant.at("23:30"), midnight, 0, 10)]


def test_overrides_come_back_as_they_were_shown(ws):
    plant = Scenario(ws, kind="steam", energy=GAS["energy"])
    oil = {"name": "oil no. 2", "curve": [[20.0, 60.0], [100.0, 65.5]]}
    for end, document in (
        ("24:00", {"energy": {"eco_max": 80.0}}),
        ("24:00", {"energy": {"schedules": [oil]}}),
        ("12:00", {"energy": {"eco_max": 70.0, "committed": "price"}, "ownership_share": 0.5}),
        ("06:00", {"energy": {"curve": [[20.0, 1.0]], "stepped": True}}),
    ):
        plant.add(Override(plant.at("00:00"), plant.at(end), document))

    def stored():
        return [row.document for row in dated.overrides(ws, plant.resource.id, 0, 2**32)]

    before = stored()
    (day,) = overrides.load(ws, plant.resource, plant.period)
    overrides.save(ws, plant.resource, plant.day, day.rows)
    assert stored() == before


def test_an_edit_may_not_contradict_stored_overrides(ws):
    plant = Scenario(ws, kind="steam", energy={"eco_max": 80})
    plant.add(Override(plant.at("10:00"), plant.at("11:00"), {"energy": {"eco_min": 50}}))
    lowered = parse_resource(plant.resource.document | {"energy": {"eco_max": 40}})
    with pytest.raises(InputError, match="override at 2026-01-20 10:00 EST"):
        resources.save(ws, plant.resource, lowered)
    assert plant.resource.on(plant.day).energy.eco_max == 80


@pytest.mark.parametrize("keys", [{"name": "ridge"}, {"name": "Other", "unit_id": 1}])
def test_adding_a_resource_never_overwrites_one(ws, keys):
    Scenario(ws)
    with pytest.raises(InputError, match="already"):
        resources.save(ws, None, parse_resource({"kind": "hydro", **keys}))


def with_a_stray_statement(ws, unit_id=None):
    plant = Scenario(ws, unit_id=unit_id)
    plant.name, plant.unit_id = "RIDGE BESS", "77"
    plant.statement({"10:00": LINE})
    plant.name = "Ridge"
    return plant, find(ws, "77")


def test_a_merge_brings_the_statement_and_its_unit_id(ws):
    plant, stray = with_a_stray_statement(ws)
    with pytest.raises(InputError, match="Keep Ridge"):
        resources.merge(ws, plant.resource, stray)
    resources.merge(ws, stray, plant.resource)
    storing.store(ws, [Batch("more", resource="ridge bess").add([Assignment(0, 300, 0, 1)])])
    assert [(each.name, each.unit_id) for each in all_resources(ws)] == [("Ridge", "77")]
    assert plant.audit().rows.listed.sum() == 1


def test_units_with_different_ids_are_not_merged_until_one_is_corrected(ws):
    plant, stray = with_a_stray_statement(ws, unit_id=78)
    with pytest.raises(InputError, match="correct the unit ID of Ridge"):
        resources.merge(ws, stray, plant.resource)
    resources.save(ws, plant.resource, parse_resource(plant.resource.document | {"unit_id": 77}))
    assert [each.name for each in all_resources(ws)] == ["Ridge"]
    assert plant.audit().rows.listed.sum() == 1


def test_a_restore_that_would_double_a_name_or_merge_in_a_circle_is_refused(ws):
    Scenario(ws)
    history.undo(ws, [1])
    first, second = Scenario(ws).resource, Scenario(ws, name="Vale", unit_id=2).resource
    with pytest.raises(InputError, match="two resources named Ridge"):
        history.restore(ws, [1])
    resources.merge(ws, first, second)
    history.undo(ws, [4])
    resources.merge(ws, second, first)
    with pytest.raises(InputError, match="into each other"):
        history.restore(ws, [4])
    assert [each.active for each in imports.history(ws)] == [False, True, True, False, True]


def test_the_manuals_examples_import(ws, run, tmp_path):
    manual = (Path(__file__).parents[3] / "docs/reference/resources.md").read_text("utf-8")
    for form, text in re.findall(r"```(toml|csv)\n(.*?)```", manual, re.DOTALL):
        (tmp_path / f"example.{form}").write_text(text, "utf-8")
        run("import", ws.path, tmp_path / f"example.{form}")
    moments = clock.day_start(date(2026, 1, 20)) + 3600 * np.array([1, 15, 24, 24 * 60])
    timeline = Inputs(ws, find(ws, "70001")).timeline(moments)
    offers = [timeline.choices[index].energy for index in timeline.index]
    assert [each.eco_max for each in offers] == [300, 250, 300, 280]
    assert [each.schedules[0].curve.prices[-1] for each in offers] == [61, 61, 55, 55]
    assert [len(each.schedules) for each in offers] == [2, 2, 2, 1]
