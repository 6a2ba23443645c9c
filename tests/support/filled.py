"""A workspace with each main kind of data, small enough to settle by hand.

A 10 MW battery follows a square wave perfectly for one hour, 12:00-13:00 Eastern on 2025-11-04.
"""

from dataclasses import replace
from datetime import UTC, date, datetime
from pathlib import Path

import numpy as np

from regdesk.core.clock import Period
from regdesk.features.audit import review
from regdesk.features.audit.job import audit
from regdesk.features.month_end import disputes, locking
from regdesk.model.products import Product
from regdesk.model.records import (
    Assignment,
    BillLine,
    Channel,
    IntervalValues,
    Quantity,
    ReportDay,
    Series,
    Telemetry,
)
from regdesk.model.resource_document import parse_resource
from regdesk.model.statement import Report
from regdesk.workspace import Workspace, resources
from regdesk.workspace.batch import Batch
from regdesk.workspace.disputes import DisputeOrigin, Handling
from regdesk.workspace.reviews import Decision
from regdesk.workspace.storing import merge, revise, store

DAY = date(2025, 11, 4)
START = int(datetime(2025, 11, 4, 17, tzinfo=UTC).timestamp())
INTERVALS = START + 300 * np.arange(12)
LINES = np.arange(2, 14)


def telemetry():
    """The signal swings between -0.5 and 0.5 once a minute: 5 miles in each five minutes."""
    times = np.arange(START - 1800, START + 5400, 2)
    signal = np.where(times // 60 % 2, 0.5, -0.5)
    channels = {Channel.SIGNAL: signal, Channel.OUTPUT: 10 * signal, Channel.BASEPOINT: 0 * signal}
    return [
        Telemetry(Series(channel, channel.value, channel.default_treatment), times * 1000, values)
        for channel, values in channels.items()
    ]


def market():
    def each_interval(quantity, value):
        lengths, values = np.full(12, 300), np.full(12, value)
        return IntervalValues(quantity, "", Product.BOTH, INTERVALS, lengths, values, LINES)

    midnight = np.array([START - 12 * 3600])
    day = (midnight, np.array([86400]), np.array([30.0]), LINES[:1])
    return [
        each_interval(Quantity.CAPABILITY_PRICE, 24.0),
        each_interval(Quantity.MILEAGE_PRICE, 1.5),
        IntervalValues(Quantity.HISTORIC_MILEAGE, "A", Product.BOTH, *day),
    ]


def statement():
    values = {"capability_credit": np.full(12, 20.0), "mileage_credit": np.full(12, 2.5)}
    values["capability_credit"][:2], values["mileage_credit"][:2] = 18.0, 2.25
    values["capability_credit"][3] = 12.25  # The one error.
    return ReportDay(
        *(Report.CREDITS, "90001", "Stored battery", DAY, 1, None),
        *(INTERVALS, np.full(12, 300), np.zeros(12, np.int64), LINES),
        values=values,
        decimals={name: np.full(12, 2, np.int8) for name in values},
    )


def close(ws):
    """Dispute the one error, and lock the month."""
    (found,) = audit(ws, resources.find(ws, "90001"), Period(DAY, DAY)).incidents
    disputes.open_disputes(ws, [found], Handling(fault=DisputeOrigin.PJM, note="Billed short"))
    locking.lock(ws, DAY)


def edit(ws):
    """Merge a stray name for the battery, and withdraw the assignment that it brought."""
    stray = Assignment(START + 7200, START + 10800, 0.0, 10.0, resource="Stray")
    store(ws, [Batch("stray.csv").add([stray])])
    battery = resources.find(ws, "90001").id
    merge(ws, resources.find(ws, "Stray").id, battery, "Merged")
    revise(ws, battery, "assignments", [(stray.start, stray.end)], Batch("Removed"))


def review_december(ws):
    """What format 2 added. A month later three rows pay $1, $2 and $4 less than their own inputs
    give. The first is dismissed, and the others are disputed as a roll-up."""
    day, inputs = date(2025, 12, 4), {"pool_mw": 0, "self_mw": 10, "score": 1, "mileage_ratio": 2}
    inputs |= {"capability_price": 24, "mileage_price": 1.5, "mileage_credit": 2.5}
    values = {name: np.full(12, float(value)) for name, value in inputs.items()}
    values["capability_credit"] = 20.0 - np.array([1, 0, 2, 0, 4, *[0] * 7])
    decimals = {name: np.full(12, 6, np.int8) for name in values}
    later = replace(
        statement(), day=day, start=INTERVALS + 30 * 86400, values=values, decimals=decimals
    )
    store(ws, [Batch("december.csv", sha256="december").add([later])])
    found = audit(ws, resources.find(ws, "90001"), Period(day, day))
    review.decide(ws, found.incidents[-1:], Decision.DISMISSED, "Our mistake")
    disputes.open_disputes(ws, found.roll_ups, Handling())


def fill(path):
    battery = {
        "name": "Stored battery",
        "unit_id": "90001",
        "kind": "storage",
        "historic_score": 0.9,
    }
    bill = BillLine("Simulated", DAY.replace(day=1), "1", "credits", 2340, "Regulation", 25775)
    files = {
        "battery.toml": [parse_resource(battery)],
        "telemetry.csv": telemetry(),
        "assignments.csv": [Assignment(START, START + 3600, pool_mw=0.0, self_mw=10.0)],
        "prices.csv": market(),
        "statement.csv": [statement()],
        "bill.csv": [bill],
    }
    with Workspace(path, create=True) as ws:
        store(ws, [Batch(name, sha256=name).add(records) for name, records in files.items()])
        edit(ws)
        close(ws)
    return path


def sample(version):
    """The stored workspace of a released format, which `fill` began. Open only a copy."""
    return Path(__file__).parents[1] / "workspace" / "formats" / f"format-{version}.regdesk"
