"""Finds the telemetry's clock offset from the statement's mileage ratios.

If the signal was recorded on the resource's own clock, the ratios show an offset far more sharply
than scores do, and they do not depend on any interpretation.
"""

from collections.abc import Sequence
from datetime import date

import numpy as np

from regdesk.core.arrays import Floats, Ints, divide, known, unknown
from regdesk.core.clock import HOUR, READING
from regdesk.features.audit.compare import firm_determinants
from regdesk.features.audit.result import AuditRows
from regdesk.features.audit.score_sample import spread
from regdesk.features.calibration.credits import printed_ratios
from regdesk.features.calibration.fit import FEWEST_ROWS, fits, is_close
from regdesk.features.calibration.sides import BothSides
from regdesk.features.settlement.assignments import Assignments
from regdesk.features.settlement.inputs import Inputs
from regdesk.features.settlement.traces import day_signal, day_window, signal_channels
from regdesk.model.products import Product
from regdesk.model.records import Channel
from regdesk.pjm.samples import product_half


def shifted_mileage(signal: Floats, start: Ints, end: Ints, offsets_s: Ints) -> Floats:
    """Return the mileage of each period (column) at each offset (row); unknown across a gap.

    `start` and `end` are in seconds from the first reading, and must leave room for the offsets.
    """
    steps = np.abs(np.diff(signal))
    mileage = np.concatenate([[0, 0], np.cumsum(np.nan_to_num(steps))])
    gaps = np.concatenate([[0, 0], np.cumsum(np.isnan(steps))])
    first, stop = ((edge - offsets_s[:, None]) // READING for edge in (start, end))
    return np.where(gaps[stop] == gaps[first], mileage[stop] - mileage[first], np.nan)


_MOST_DAYS = 4


def offsets_by_mileage(inputs: Inputs, sides: BothSides, offsets: Sequence[int]) -> list[int]:
    """Return those of `offsets` that reproduce the ratios, or all if the ratios cannot decide."""
    rows, period = sides.rows, sides.period
    days, day_index = list(period.days()), period.day_index(rows.intervals.start)
    hourly = np.array([inputs.has_regd_ratio(day) for day in days])[day_index]
    theirs = rows.theirs.determinants.mileage_ratio
    usable = known(firm_determinants(rows.ours).mileage_ratio + theirs)
    usable &= (rows.ours.ratios.mileage > 0) & (~hourly | (rows.intervals.start % HOUR == 0))
    if not usable.any():
        return list(offsets)
    assignments, tried = Assignments(inputs, period), np.array(offsets)
    ours = unknown((len(tried), len(rows)))
    for index in spread(day_index[usable], _MOST_DAYS).tolist():
        today = usable & (day_index == index)
        ours[:, today] = _ratios(inputs, assignments, days[index], rows[today], tried)
    compared = known(ours).all(axis=0)
    if compared.sum() < FEWEST_ROWS:
        return list(offsets)
    table = fits(ours[:, compared], printed_ratios(sides, rows.ours.ratios.slack)[compared])
    leader = table.misfit.argmin()
    decisive = is_close(table.misfit[leader], table.within_tolerance[leader])
    return list(tried[table.tied].tolist() if decisive else offsets)


def _ratios(
    inputs: Inputs, assignments: Assignments, day: date, rows: AuditRows, offsets: Ints
) -> Floats:
    """Return our mileage ratio of each interval (column) at each clock offset (row)."""
    window, settled, regd = day_window(day), rows.ours.ratios, inputs.has_regd_ratio(day)
    start = rows.intervals.start - window[0]
    end = start + (HOUR if regd else rows.intervals.seconds)

    def mileage(as_settled: Floats, *channels: Channel) -> Floats:
        result = np.tile(as_settled, (len(offsets), 1))
        if not all(series.shared for series in inputs.recording.touching(*window, *channels)):
            signal = day_signal(inputs, assignments, day, *channels).values
            for product in set(rows.intervals.product.tolist()):
                own = rows.intervals.product == product
                half = product_half(signal, Product(product))
                result[:, own] = shifted_mileage(half, start[own], end[own], offsets)
        return result

    moved = mileage(settled.mileage, *signal_channels(inputs, day))
    if regd:
        return divide(moved, mileage(settled.base_mileage, Channel.REGA_SIGNAL))
    return settled.ratio * moved / settled.mileage
