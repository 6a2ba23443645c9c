"""A battery and a coal unit with round figures, for the tests of offers and the market."""

from datetime import date

import numpy as np

from regdesk.core import clock
from regdesk.model.products import Product
from regdesk.model.records import Assignment, Channel, IntervalValues, Quantity, Series, Telemetry
from regdesk.model.resource_document import parse_resource
from regdesk.workspace import resources, storing
from regdesk.workspace.batch import Batch

DAY = date(2026, 1, 20)
START = clock.day_start(DAY)
COAL = {
    "name": "Coal",
    "kind": "steam",
    "historic_score": 0.8,
    "certified_mw": 10,
    "pnode_id": 7,
    "energy": {
        "eco_min": 40,
        "eco_max": 100,
        "reg_min": 40,
        "ramp_mw_per_min": 3,
        "curve": [[40, 20], [100, 50]],
    },
    "cost": {
        "fuel_price": 1.5,
        "heat_rate_eco_max": 9000,
        "heat_rate_reg_min": 12500,
        "band_mw": 10,
        "historic_mileage": 5,
    },
}
BATTERY = {
    "name": "Battery",
    "kind": "storage",
    "historic_score": 0.9,
    "historic_mileage": 8,
    "certified_mw": 10,
    "pnode_id": 7,
}


def store(ws, records, resource=None):
    storing.store(ws, [Batch("test", resource=resource).add(records)])


def add(ws, document, **changes):
    described = {key: value for key, value in (document | changes).items() if value is not None}
    store(ws, [parse_resource(described)])
    return resources.find(ws, described["name"])


def values(quantity, start, seconds, numbers, subject="", product=Product.BOTH):
    """Market data from `start`. NaN leaves a row out."""
    numbers = np.array(numbers, float)
    index = np.flatnonzero(~np.isnan(numbers))
    lengths = np.full(len(index), seconds)
    starts = start + seconds * index
    return IntervalValues(quantity, subject, product, starts, lengths, numbers[index], index)


def prices(start, seconds, totals, mileage=2.0, product=Product.BOTH):
    totals = np.array(totals, float)
    return [
        values(Quantity.CAPABILITY_PRICE, start, seconds, totals - mileage, product=product),
        values(Quantity.MILEAGE_PRICE, start, seconds, totals * 0 + mileage, product=product),
    ]


def add_battery(ws, consumed_mw=(0.5, 0.5, 0.5), lmp=40.0, **changes):
    """It regulates at 10 MW for the last hours before `DAY`: $2/MW of losses by default."""
    resource, hours = add(ws, BATTERY, **changes), len(consumed_mw)
    first = START - 3600 * hours
    output = Series(Channel.OUTPUT, "output", Channel.OUTPUT.default_treatment)
    times_ms = np.arange(first, START, 2) * 1000
    records = [
        Assignment(first, START, 10, 0),
        Telemetry(output, times_ms, -np.repeat(np.array(consumed_mw, float), 1800)),
        values(Quantity.LMP, first, 3600, np.full(hours, lmp), "7"),
    ]
    store(ws, records, resource.name)
    return resource
