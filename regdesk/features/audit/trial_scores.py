"""The scores of some clock hours under many interpretations at once, at any link delay or
small clock offset.

Accuracy and delay rest on other interpretations than precision does, so each is worked out once.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from operator import attrgetter
from typing import Any

import numpy as np

from regdesk.core.arrays import Bools, Columns, Floats, Ints, block_mean, unknown
from regdesk.core.clock import HOUR, READING, SAMPLE
from regdesk.model.products import Product
from regdesk.model.resource import LONGEST_LINK_DELAY_S
from regdesk.model.settings import Interpretations
from regdesk.pjm.correlation import SHIFTS, WINDOW, under_each
from regdesk.pjm.formula import Needed
from regdesk.pjm.rules import InForce
from regdesk.pjm.samples import Samples, errors, mean_signal, take_samples

REACH = (WINDOW + SHIFTS - 1) * SAMPLE
"""How many seconds beyond an hour its correlation windows reach."""
LARGEST_OFFSET = 120
PADDING = REACH + LARGEST_OFFSET + LONGEST_LINK_DELAY_S
OF_THREE_PART = ("delay_allowance", "flat_threshold", "shift_choice", "window")
"""The interpretations that only the three-part score has."""

_OF_CORRELATIONS = ("sampling", "window", "flat_threshold")
_OF_BEST_SHIFT = ("delay_allowance", "shift_choice")
_BEFORE, _IN_HOUR = REACH // SAMPLE, HOUR // SAMPLE
_OWN = slice(_BEFORE, _BEFORE + _IN_HOUR)


@dataclass(frozen=True, eq=False)
class SampledHours(Columns):
    """One row for each clock hour."""

    signal: Floats
    """With `response_mw`, every 2 s from `PADDING` before the hour to as long after it."""
    response_mw: Floats
    assigned_mw: Floats
    """Every 10 s, with `REACH` on either side."""
    signal_moves: Bools
    """The signal was recorded on the resource's own clock, so an offset moves it too."""
    link_delay_s: Ints


def scores(
    hours: SampledHours,
    rules: InForce,
    product: Product,
    candidates: Sequence[Interpretations],
    offset_s: int,
    delay_s: int | None,
) -> Floats:
    """Return scores by candidate, hour and period, with `offset_s` added to telemetry times.

    `delay_s` is the link delay to try, or None for the resource's own.
    No edge rule is applied, so only periods that the settlement measured may be compared.
    """
    per_period, formula = rules.rule_set.settled_seconds // SAMPLE, rules["score"]

    @cache
    def padded(sampling: str) -> Samples:
        signal = _moved(hours.signal, hours.signal_moves * offset_s)
        delay = hours.link_delay_s if delay_s is None else np.full(len(hours), delay_s)
        response = _moved(hours.response_mw, offset_s + delay)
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
        columns = error(sampling, latency), mean_mw(sampling, minutes), part(sampling).assigned
        return np.asarray(formula.precision(*columns, per_period))

    result = np.array([precision(c.sampling, c.latency, c.signal_mean_minutes) for c in candidates])
    accuracy, delay = correlated = unknown((2, *result.shape))
    if rules.needs(Needed.CORRELATION):
        for (sampling, window, _), alike in _grouped(candidates, *_OF_CORRELATIONS).items():
            before = 0 if window == "forward" else _BEFORE
            first = _OWN.start - before
            samples = part(sampling, first, first + _IN_HOUR + _BEFORE)
            ways = _grouped(candidates, *_OF_BEST_SHIFT, among=alike).values()
            parts = under_each(samples, [candidates[rows[0]] for rows in ways])
            for rows, both in zip(ways, parts, strict=True):
                own = both.reshape(2, len(hours), -1)[:, :, before : before + _IN_HOUR]
                correlated[:, rows] = block_mean(own.ravel(), per_period).reshape(2, 1, -1)
    return np.reshape(formula(accuracy, delay, result), (len(candidates), len(hours), -1))


def _grouped(
    candidates: Sequence[Interpretations], *names: str, among: Sequence[int] | None = None
) -> dict[tuple[Any, ...], list[int]]:
    """The indexes of the candidates that agree in these interpretations."""
    groups: dict[tuple[Any, ...], list[int]] = {}
    key = attrgetter(*names)
    for index in range(len(candidates)) if among is None else among:
        groups.setdefault(key(candidates[index]), []).append(index)
    return groups


def _moved(readings: Floats, later_s: Ints) -> Floats:
    """Return each hour's readings with `REACH` on either side, moved later by its seconds."""
    first, count = (PADDING - REACH - later_s) // READING, (HOUR + 2 * REACH) // READING
    if (first == first[0]).all():
        return readings[:, first[0] : first[0] + count]
    return np.take_along_axis(readings, first[:, None] + np.arange(count), axis=1)
