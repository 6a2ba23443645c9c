"""A unit whose curve runs from $20 at 100 MW to $40 at 300 MW, and its statements."""

from regdesk.model.records import Quantity
from regdesk.model.statement import Report
from tests.support.battery import RIGHT
from tests.support.scenario import DAY, Scenario

ENERGY = {"eco_min": 100, "eco_max": 300, "ramp_mw_per_min": 4, "curve": [[100, 20], [300, 40]]}
OFFER = {"capability": 18, "mileage": 0.25}


def generator(ws, day=DAY, *, lmp=51.0, pool=10, own=0, gain=1.0, assigned=None, **described):
    defaults = {"kind": "turbine", "pnode_id": 7, "energy": ENERGY, "offer": OFFER}
    plant = Scenario(ws, day, **(defaults | described))
    plant.follow(gain=gain)
    plant.prices()
    if lmp is not None:
        plant.market(Quantity.LMP, lmp, "7")
    if pool or own:
        plant.assign("10:00", "12:00", pool=pool, own=own, **(assigned or {}))
    return plant


def without(key):
    return {name: value for name, value in ENERGY.items() if name != key}


def starts(plant):
    return range(plant.at("10:00"), plant.at("12:00"), 300)


def paid(plant, loc_credit, wrong=None):
    plant.statement(dict.fromkeys(starts(plant), RIGHT | {"pool_mw": 10, "self_mw": 0}))
    credits = dict.fromkeys(starts(plant), loc_credit) | (wrong or {})
    plant.statement({start: {"loc_credit": c} for start, c in credits.items()}, Report.LOC)


ROW = {"share": 1, "pool_mw": 0, "self_mw": 10, "score": 1, "mileage_ratio": 1}
