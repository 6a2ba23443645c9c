"""A battery, a coal unit and others with round figures, for the tests of offers and the market."""

from datetime import date

import numpy as np

from regdesk.core import clock
from regdesk.features.offers.building import PeriodChoice
from regdesk.model.products import Product
from regdesk.model.records import (
    Assignment,
    Channel,
    IntervalValues,
    Override,
    Quantity,
    Series,
    Telemetry,
)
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
MILL_RUN = {
    "name": "Mill Run CC",
    "kind": "combined-cycle",
    "unit_id": "9001",
    "historic_score": 0.88,
    "historic_mileage": 12,
    "certified_mw": 40,
    "energy": {
        "eco_min": 250,
        "eco_max": 550,
        "reg_min": 300,
        "reg_max": 530,
        "ramp_mw_per_min": 10,
        "curve": [[250, 22], [400, 26], [550, 34]],
    },
    "cost": {
        "fuel_price": 3.85,
        "band_mw": 40,
        "heat_rate_eco_max": 6900,
        "heat_rate_reg_min": 7600,
    },
}


def store(ws, records, resource=None):
    storing.store(ws, [Batch("test", resource=resource).add(records)])


def add(ws, document, **changes):
    described = {key: value for key, value in (document | changes).items() if value is not None}
    store(ws, [parse_resource(described)])
    return resources.find(ws, described["name"])


def derate(ws, resource, first_hour, last_hour, day=DAY, **energy):
    """Override limits between two times, in hours since the day began."""
    start, end = (clock.day_start(day) + round(3600 * hour) for hour in (first_hour, last_hour))
    store(ws, [Override(start, end, {"energy": energy})], resource.name)


def typed_periods(cells, day=DAY):
    """A day's half hours, given the status or the numbers that are typed in some of them."""
    starts = range(clock.day_start(day), clock.day_end(day), 1800)
    typed = [cells.get(line, "") for line in range(len(starts))]
    return tuple(
        PeriodChoice(start, cell) if isinstance(cell, str) else PeriodChoice(start, "", cell)
        for start, cell in zip(starts, typed, strict=True)
    )


def flat_signal(seconds):
    """A signal without mileage, from the start of `DAY`."""
    times = np.arange(START - 60, START + seconds + 60, 2)
    series = Series(Channel.SIGNAL, "signal", Channel.SIGNAL.default_treatment)
    return Telemetry(series, times * 1000, np.full(len(times), 0.5))


def add_fleet(ws, count):
    """Coal, combined cycle, battery, hydro and demand in turn, with unit IDs from 100."""
    small = {"historic_score": 0.85, "historic_mileage": 6, "certified_mw": 5}
    river = {"eco_min": 10, "eco_max": 60, "ramp_mw_per_min": 20}
    kinds = [
        COAL,
        MILL_RUN,
        BATTERY | {"cost": {"storage_losses": 2}},
        small | {"name": "Dam", "kind": "hydro", "energy": river},
        small | {"name": "Pumps", "kind": "demand"},
    ]
    documents = [kinds[number % len(kinds)] for number in range(count)]
    return [
        add(ws, each, name=f"{each['name']} {number}", unit_id=100 + number)
        for number, each in enumerate(documents)
    ]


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
