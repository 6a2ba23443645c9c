from datetime import date

import pytest

from regdesk.core.errors import InputError
from regdesk.model.resource import RESOURCE_SETTINGS, ResourceSetting
from regdesk.model.resource_document import DocumentError, overridden, parse_resource

UNIT = {
    "name": "Mill",
    "kind": "steam",
    "energy": {"eco_min": 100, "eco_max": 300, "curve": [[100, 20], [300, 40]]},
    "change": [
        {"from": date(2026, 3, 1), "historic_score": 0.8},
        {"from": "2026-02-01", "ownership_share": 0.5, "energy": {"eco_max": 280}},
    ],
}


def test_changes_add_up_in_date_order():
    resource = parse_resource(UNIT)
    before, after = resource.on(date(2026, 1, 31)), resource.on(date(2026, 3, 1))
    assert (before.ownership_share, before.energy.eco_max) == (1, 300)
    assert (after.ownership_share, after.energy.eco_min, after.energy.eco_max) == (0.5, 100, 280)
    assert after.historic_score_since == date(2026, 3, 1)


def test_an_override_lies_over_the_changes():
    parameters = overridden(parse_resource(UNIT), date(2026, 2, 2), {"energy": {"eco_min": 90}})
    assert (parameters.energy.eco_min, parameters.energy.eco_max) == (90, 280)


@pytest.mark.parametrize(
    ("mistake", "message"),
    [
        ({"ownership_share": 40}, "above 0 and at most 1"),
        ({"ownership_shar": 1}, "Did you mean ownership_share"),
        ({"kind": "battery"}, "Choose one of: storage"),
        ({"historic_score": "0.9"}, "not a number"),
        ({"historic_score": float("nan")}, "not a number"),
        ({"name": " "}, "no name"),
        ({"energy": {"eco_min": 5, "eco_max": 4}}, "eco_min 5 is above eco_max 4"),
        ({"energy": {"curve": [[1, 5], [2, 4]]}}, "falls"),
        ({"energy": {"curve": [1, 2]}}, "not a list of pairs"),
        ({"energy": {"committed": "oil"}}, "No schedule is named oil"),
        ({"offer": {"capability": 5}}, "only capability"),
        ({"change": [{"signal": "D"}]}, "has no date"),
    ],
)
def test_mistakes_are_named(mistake, message):
    with pytest.raises(InputError, match=message):
        parse_resource(UNIT | mistake)


def test_a_declared_range_is_enforced_in_a_dated_change(monkeypatch):
    monkeypatch.setitem(RESOURCE_SETTINGS, "basepoint_mw", ResourceSetting("Basepoint", "MW", 2, 5))
    change = {"from": "2026-03-01", "basepoint_mw": 5}
    document = {"name": "Ridge", "kind": "storage", "change": [change]}
    assert [each.basepoint_mw for _, each in parse_resource(document).history] == [None, 5]
    change["basepoint_mw"] = 6
    with pytest.raises(DocumentError, match="at least 2 and at most 5") as refusal:
        parse_resource(document)
    assert refusal.value.key == "basepoint_mw"


def test_a_resource_retires_only_from_a_day():
    with pytest.raises(InputError, match="cannot be retired from the start"):
        parse_resource({"name": "Old", "kind": "steam", "retired": True})
