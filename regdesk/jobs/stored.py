"""Stored data, gathered to go back out."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from regdesk.jobs.assignments import Assignments
from regdesk.jobs.inputs import Inputs
from regdesk.jobs.traces import day_signal, day_window
from regdesk.market import clock
from regdesk.market.arrays import Floats, Ints, known, pick, position, union
from regdesk.market.clock import READING, Period
from regdesk.market.resource import Resource
from regdesk.market.rules import Product
from regdesk.records import SIGNALS, Channel, Quantity
from regdesk.workspace import Workspace, market_data

_LONGEST = 100_000
"""More than any interval's seconds, so that start and length fit in one key."""


@dataclass(frozen=True, eq=False)
class MarketRows:
    """Some quantities of one subject and product side by side, at every stored resolution."""

    subject: str
    product: Product
    start: Ints
    seconds: Ints
    values: dict[Quantity, Floats]


def market_rows(ws: Workspace, quantities: Sequence[Quantity], period: Period) -> list[MarketRows]:
    subjects = {subject for each in quantities for subject in market_data.subjects(ws, each)}
    found = []
    for subject in sorted(subjects):
        for product in Product:
            stored = [
                market_data.load(ws, quantity, period.start, period.end, subject, product)
                for quantity in quantities
            ]
            keys = [rows.start * _LONGEST + rows.seconds for rows in stored]
            every = union(*keys)
            values = [pick(s.values, position(k, every)) for s, k in zip(stored, keys, strict=True)]
            columns = dict(zip(quantities, values, strict=True))
            found.append(MarketRows(subject, product, every // _LONGEST, every % _LONGEST, columns))
    return found


def telemetry_days(
    ws: Workspace, resource: Resource, period: Period
) -> Iterator[tuple[Ints, dict[Channel, Floats]]]:
    """Each day's channels at every 2 s that has a value, with corrections applied.

    Signals and output are not filled in, so that their mileage is not taken for exact.
    """
    inputs = Inputs(ws, resource)
    assignments = Assignments(inputs, period)
    channels = [c for c in Channel if inputs.recording.touching(period.start, period.end, c)]
    for day in period.days() if channels else ():
        time, columns = np.arange(*day_window(day), READING), {}
        for channel in channels:
            grid = day_signal(inputs, assignments, day, channel)
            as_read = channel in (*SIGNALS, Channel.OUTPUT)
            columns[channel] = np.where(grid.fresh | (not as_read), grid.values, np.nan)
        rows = (time >= clock.day_start(day)) & (time < clock.day_end(day))
        rows &= known(list(columns.values())).any(axis=0)
        yield time[rows], {channel: values[rows] for channel, values in columns.items()}
