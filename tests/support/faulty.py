"""A workspace with a 10 MW battery whose response a test chooses."""

from datetime import date

import numpy as np

from regdesk.core.clock import Period
from regdesk.model.products import Product
from regdesk.model.records import Assignment, Channel, IntervalValues, Quantity, Series, Telemetry
from regdesk.model.resource_document import parse_resource
from regdesk.workspace import resources, storing
from regdesk.workspace.batch import Batch
from tests.support.plants import wandering

DAY = Period(date(2026, 3, 12), date(2026, 3, 12))
SIGNAL = wandering(43200)


def battery(
    ws, response, *, period=DAY, price=24.0, pool_mw=0, held=(Product.BOTH,), charge=None, **keys
):
    """Assigned all day. Capability pays `price` and mileage nothing, to keep sums simple."""
    document = {"name": "Quarry", "kind": "storage", "basepoint_mw": 0, "historic_score": 0.9}
    times = (period.start + 2 * np.arange(len(response))) * 1000
    records = [
        parse_resource(document | {"historic_mileage": 20} | keys),
        *(Assignment(period.start - 3600, period.end, pool_mw, 10 - pool_mw, p) for p in held),
    ]
    channels = {Channel.SIGNAL: SIGNAL, Channel.OUTPUT: response}
    for channel, values in (channels | ({Channel.CHARGE: charge} if charge else {})).items():
        series = Series(channel, channel.value, channel.default_treatment)
        records.append(Telemetry(series, times, np.resize(values, len(times))))
    starts = np.arange(period.start, period.end, 300)
    for quantity, value in ((Quantity.CAPABILITY_PRICE, price), (Quantity.MILEAGE_PRICE, 0.0)):
        columns = (starts, np.full(len(starts), 300), np.full(len(starts), value), starts * 0)
        records += [IntervalValues(quantity, "", p, *columns) for p in held if price]
    storing.store(ws, [Batch("quarry").add(records)])
    return resources.find(ws, "Quarry")
