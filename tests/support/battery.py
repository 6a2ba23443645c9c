"""A battery that follows the square wave exactly, and statements that pay it."""

from tests.support.scenario import DAY, Scenario

RIGHT = {
    "share": 1,
    "pool_mw": 0,
    "self_mw": 10,
    "score": 1,
    "mileage_ratio": 1,
    "capability_price": 24,
    "mileage_price": 1.2,
    "capability_credit": 20,
    "mileage_credit": 1,
}


def battery(ws, day=DAY, **described):
    plant = Scenario(ws, day, **described)
    plant.follow()
    plant.prices()
    plant.assign("08:00", "14:00", own=10)
    return plant


def state(plant, wrong=None, right=RIGHT, **others):
    """A statement for 08:00 to 14:00, with the rows in `wrong` changed, added or left out."""
    rows = dict.fromkeys(range(plant.at("08:00"), plant.at("14:00"), 300), right)
    for time, change in (wrong or {}).items():
        rows[plant.at(time)] = None if change is None else right | change
    return plant.statement({start: row for start, row in rows.items() if row}, **others)


def found(result):
    return [(incident.cause, incident.cents) for incident in result.incidents]


def paying(capability, mileage, **inputs):
    return inputs | {"capability_credit": capability, "mileage_credit": mileage}
