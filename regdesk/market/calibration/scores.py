"""The scores of some clock hours under many readings at once, at any small clock offset.

Accuracy and delay rest on other readings than precision does, so each is worked out once.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np

from regdesk.market.arrays import Bools, Columns, Floats, block_mean
from regdesk.market.clock import HOUR, READING, SAMPLE
from regdesk.market.correlation import SHIFTS, WINDOW, accuracy_and_delay
from regdesk.market.rules import Product, RuleSet
from regdesk.market.samples import Samples, errors, mean_signal, take_samples
from regdesk.market.score import precision_part, precision_score
from regdesk.market.settings import Readings

REACH = (WINDOW + SHIFTS - 1) * SAMPLE
"""How many seconds beyond an hour its correlation windows reach."""
LARGEST_OFFSET = 120
PADDING = REACH + LARGEST_OFFSET

_BEFORE, _IN_HOUR = REACH // SAMPLE, HOUR // SAMPLE
_OWN = slice(_BEFORE, _BEFORE + _IN_HOUR)


@dataclass(frozen=True, eq=False)
class Hours(Columns):
    """One row for each clock hour."""

    signal: Floats
    """With `response_mw`, every 2 s from `PADDING` before the hour to as long after it."""
    response_mw: Floats
    assigned_mw: Floats
    """Every 10 s, with `REACH` on either side."""
    signal_moves: Bools
    """The signal was recorded on the resource's own clock, so an offset moves it too."""


def scores(
    hours: Hours, rule_set: RuleSet, product: Product, candidates: Sequence[Readings], offset_s: int
) -> Floats:
    """By candidate, hour and period. `offset_s` is added to the times of the telemetry.

    No edge rule is applied, so only periods that the settlement measured may be compared.
    """
    per_period = rule_set.settled_seconds // SAMPLE

    @cache
    def padded(sampling: str) -> Samples:
        moved = _moved(hours.signal, offset_s)
        signal = np.where(hours.signal_moves[:, None], moved, _moved(hours.signal, 0))
        response = _moved(hours.response_mw, offset_s)
        mw = hours.assigned_mw.ravel()
        return take_samples(signal.ravel(), response.ravel(), mw, sampling, product)

    @cache
    def part(sampling: str, first: int = _OWN.start, stop: int = _OWN.stop) -> Samples:
        columns = vars(padded(sampling)).values()
        return Samples(*(c.reshape(len(hours), -1)[:, first:stop].ravel() for c in columns))

    @cache
    def error(sampling: str, latency: str) -> Floats:
        return errors(part(sampling), latency, per_period)

    @cache
    def mean_mw(sampling: str, minutes: int) -> Floats:
        return mean_signal(part(sampling), minutes * 60 // SAMPLE)

    @cache
    def precision(sampling: str, latency: str, minutes: int) -> Floats:
        terms = error(sampling, latency), mean_mw(sampling, minutes)
        if rule_set.two_signals:
            return precision_part(*terms, per_period)
        return precision_score(*terms, part(sampling).assigned, per_period)

    @cache
    def correlated(readings: tuple[tuple[str, object], ...]) -> Floats:
        chosen = Readings(**dict(readings))  # type: ignore[arg-type]
        before = 0 if chosen.window == "forward" else _BEFORE
        first = _OWN.start - before
        samples = part(chosen.sampling, first, first + _IN_HOUR + _BEFORE)
        both = np.add(*accuracy_and_delay(samples, chosen)).reshape(len(hours), -1)
        return block_mean(both[:, before : before + _IN_HOUR].ravel(), per_period)

    def score(readings: Readings) -> Floats:
        result = precision(readings.sampling, readings.latency, readings.signal_mean_minutes)
        if not rule_set.two_signals:
            return result
        used = tuple((name, getattr(readings, name)) for name in ("sampling", *THREE_PART))
        return (correlated(used) + result) / 3

    return np.array([score(each) for each in candidates]).reshape(len(candidates), len(hours), -1)


THREE_PART = ("delay_allowance", "flat_threshold", "shift_choice", "window")
"""The readings that only the three-part score has."""


def _moved(readings: Floats, offset_s: int) -> Floats:
    first = (LARGEST_OFFSET - offset_s) // READING
    return readings[:, first : first + (HOUR + 2 * REACH) // READING]
