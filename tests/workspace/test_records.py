import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from regdesk.core.errors import InputError
from regdesk.model.records import Assignment
from regdesk.model.resource_document import parse_resource
from regdesk.workspace import imports, resources, storing
from regdesk.workspace.batch import Batch
from regdesk.workspace.packing import pack, unpack
from tests.support.scenario import Scenario

ROW = {"capability_credit": 1, "mileage_credit": 0}
HOUR = Assignment(1_770_000_000, 1_770_003_600, 0, 5)


def described(name, **keys):
    return Batch(name).add([parse_resource({"name": name, "kind": "storage", **keys})])


def names(ws):
    return [(resource.name, resource.unit_id) for resource in resources.all_resources(ws)]


@given(
    st.lists(
        st.one_of(st.floats(allow_infinity=False), st.integers(-9999, 9999).map(lambda n: n / 100))
    )
)
def test_packing_loses_nothing(values):
    np.testing.assert_array_equal(unpack(pack(np.array(values, float))), values)


def test_data_that_comes_before_any_name_goes_to_the_first_resource(ws):
    storing.store(ws, [Batch("assignments.csv").add([HOUR])])
    (unnamed,) = resources.all_resources(ws)
    storing.store(ws, [described("Ridge")])
    assert [(r.name, r.id) for r in resources.all_resources(ws)] == [("Ridge", unnamed.id)]


def test_a_file_that_names_no_resource_needs_one_among_several_and_nothing_is_stored(ws):
    batches = [Batch("assignments.csv").add([HOUR]), described("A"), described("B")]
    with pytest.raises(InputError, match="--resource: A, B"):
        storing.store(ws, batches)
    assert (imports.history(ws), ws.revision) == ([], 0)


def test_a_statement_follows_its_unit_id_to_the_resource_that_takes_it(ws):
    plant = Scenario(ws, name="RIDGE 1", unit_id=77)
    imports.set_active(ws, 1, False)
    storing.store(ws, [described("Ridge")])
    plant.statement({"10:00": ROW})
    assert names(ws) == [("Ridge", None), ("RIDGE 1", "77")]
    storing.store(ws, [described("Ridge", unit_id=77)])
    assert names(ws) == [("Ridge", "77")]
    plant.name = "Ridge"
    assert plant.audit().statement.known_cents == 100


def test_two_resources_cannot_share_a_unit_id(ws):
    storing.store(ws, [described("A", unit_id=1), described("B", unit_id=2)])
    with pytest.raises(InputError, match="same name or unit ID as A"):
        storing.store(ws, [described("B", unit_id=1)])


def test_a_repeat_is_the_same_file_for_the_same_resource(ws):
    storing.store(ws, [described("A"), described("B")])
    again = [Batch("file.csv", "hash", resource).add([HOUR]) for resource in ("A", "a", "B")]
    assert [id is not None for id in storing.store(ws, again)] == [True, False, True]


def test_a_name_stays_text(ws):
    name = "x'); DROP TABLE imports; --"
    storing.store(ws, [described(name)])
    assert resources.find(ws, name).name == name
