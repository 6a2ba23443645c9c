"""Fills a workspace with records whose settlement can be worked out by hand."""

from datetime import date, datetime

import numpy as np

from regdesk.core import clock
from regdesk.core.clock import Period
from regdesk.features.audit.job import audit
from regdesk.features.settlement.job import settle
from regdesk.model.products import Product
from regdesk.model.records import (
    Assignment,
    Channel,
    IntervalValues,
    Quantity,
    ReportDay,
    Series,
    Telemetry,
)
from regdesk.model.resource_document import parse_resource
from regdesk.model.statement import Report
from regdesk.workspace import resources, storing
from regdesk.workspace.batch import Batch

DAY = date(2026, 1, 20)


def square_wave(times):
    """±0.5, changing sides every 150 s: 2 miles in every interval, and 24 in an hour."""
    return np.where(times // 150 % 2 == 0, 0.5, -0.5)


def wandering(count, seed=1):
    """A signal that looks like the real one, pegged at times."""
    steps = np.random.default_rng(seed).normal(size=count + 300)
    smooth = np.convolve(steps, np.hanning(301), "valid")
    return np.clip(0.6 * smooth / smooth.std(), -1, 1).round(5)


class Scenario:
    """One resource. Times are `HH:MM` or `HH:MM:SS` on `day`, or UTC seconds."""

    def __init__(self, ws, day=DAY, **described):
        self.ws, self.day = ws, day
        self.period = Period(day, day)
        document = {"name": "Ridge", "kind": "storage", "historic_score": 0.9, "unit_id": 1}
        document |= {"historic_mileage": 24} | described
        self.name = document["name"]
        self.unit_id = str(document["unit_id"])
        self.add(parse_resource({k: v for k, v in document.items() if v is not None}))

    @property
    def resource(self):
        return resources.find(self.ws, self.name)

    def at(self, time):
        if not isinstance(time, str):
            return time
        if time == "24:00":
            return clock.day_end(self.day)
        local = datetime.fromisoformat(f"{self.day} {time}").replace(tzinfo=clock.EASTERN)
        return int(local.timestamp())

    def add(self, *records):
        return storing.store(self.ws, [Batch("test", resource=self.name).add(records)])[0]

    def times(self, start="00:00", end="24:00"):
        return np.arange(self.at(start), self.at(end), 2)

    def channel(self, channel, times, values, treatment=None):
        series = Series(channel, channel.value, treatment or channel.default_treatment)
        return self.add(Telemetry(series, times * 1000, values + np.zeros(len(times))))

    def follow(self, mw=10.0, gain=1.0, times=None, signal=None):
        """Telemetry of a plant that gives `gain` of what is asked. On the square wave its
        precision score is 1 - 0.5 (1 - gain) / 0.75."""
        times = self.times() if times is None else times
        signal = square_wave(times) if signal is None else signal
        self.channel(Channel.SIGNAL, times, signal)
        self.channel(Channel.OUTPUT, times, 3 + signal * mw * gain)
        self.channel(Channel.BASEPOINT, times, 3.0)

    def assign(self, start, end, pool=0.0, own=0.0, **others):
        return self.add(Assignment(self.at(start), self.at(end), pool, own, **others))

    def market(self, quantity, values, subject="", product=Product.BOTH, seconds=300, start=None):
        """One value for the whole period, or one for each interval from `start`."""
        first = self.period.start if start is None else self.at(start)
        count = len(values) if np.ndim(values) else (self.period.end - first) // seconds
        starts, ones = first + seconds * np.arange(count), np.ones(count, np.int64)
        return self.add(
            IntervalValues(
                quantity, subject, product, starts, ones * seconds, ones * 1.0 * values, ones
            )
        )

    def prices(self, capability=24.0, mileage=1.2, **others):
        self.market(Quantity.CAPABILITY_PRICE, capability, **others)
        self.market(Quantity.MILEAGE_PRICE, mileage, **others)

    def statement(self, rows, report=Report.CREDITS, seconds=300, version=1, decimals=6):
        """`rows` maps each start, or each (start, product), to its printed columns."""
        keyed = {key if isinstance(key, tuple) else (key, 0): row for key, row in rows.items()}
        keys = sorted(keyed, key=lambda key: (self.at(key[0]), key[1]))
        names = list(keyed[keys[0]])
        ones = np.ones(len(keys), np.int64)
        return self.add(
            ReportDay(
                *(report, self.unit_id, self.name, self.day, version, None),
                start=np.array([self.at(start) for start, _ in keys]),
                seconds=ones * seconds,
                product=np.array([int(product) for _, product in keys]),
                lines=np.arange(len(keys)) + 6,
                values={n: np.array([keyed[key][n] for key in keys], float) for n in names},
                decimals={name: (ones * decimals).astype(np.int8) for name in names},
            )
        )

    def settle(self, **others):
        return settle(self.ws, self.resource, self.period, **others)

    def audit(self):
        return audit(self.ws, self.resource, self.period)

    def row(self, result, time, product=Product.BOTH):
        """The row of a settlement or audit that starts at `time`, with scalars for columns."""
        intervals = result.rows.intervals
        (index,) = np.flatnonzero(
            (intervals.start == self.at(time)) & (intervals.product == product)
        )
        return result.rows[index]
