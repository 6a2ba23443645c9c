"""When there is data, found without loading its values."""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from regdesk.core.arrays import Ints
from regdesk.core.clock import DAY, HOUR
from regdesk.model.products import Product
from regdesk.model.records import Quantity
from regdesk.workspace.file import Workspace


class Outline(NamedTuple):
    """A chunk of telemetry without its readings."""

    utc_day: int
    readings: int
    bad_readings: int
    first_ms: int
    step_ms: int | None


def outlines(ws: Workspace, series_ids: list[int]) -> dict[int, list[Outline]]:
    """Each series' chunks, in time order."""
    found = defaultdict(list)
    for series_id, *outline in ws.rows(
        "SELECT series_id, utc_day, readings, bad_readings, first_ms, step_ms FROM chunks"
        " WHERE series_id IN (SELECT value FROM json_each(?)) ORDER BY series_id, utc_day",
        str(series_ids),
    ):
        found[series_id].append(Outline(*outline))
    return found


def intervals(
    ws: Workspace, quantity: Quantity, subject: str, product: Product, start: int, end: int
) -> tuple[Ints, Ints]:
    """The start and seconds of each interval near that time that has a value."""
    # One text is several times quicker to fetch than a year's 105,000 rows.
    ((keys,),) = ws.rows(
        "SELECT group_concat(start << 20 | seconds) FROM interval_values"
        " WHERE quantity = ? AND subject = ? AND product = ? AND start > ? AND start < ?"
        " AND +import_id IN (SELECT id FROM imports WHERE active)",
        *(quantity.value, subject, int(product), start - DAY - HOUR, end),
    )
    return np.divmod(np.fromstring(keys or "", np.int64, sep=","), 1 << 20)
