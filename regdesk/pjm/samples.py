"""The 10 s samples that scores are computed from, and each sample's error."""

import math
from dataclasses import dataclass
from functools import reduce
from itertools import accumulate

import numpy as np

from regdesk.core.arrays import Columns, Floats, block_mean, first_known
from regdesk.core.clock import READING, SAMPLE
from regdesk.model.products import Product


def response_mw(output: Floats, basepoint: Floats, *, is_load: bool) -> Floats:
    """Return the response [MW], positive when raising. A load raises by consuming less.

        response = output - basepoint;  for a load, basepoint - consumption

    Reference: assumed; PJM's Manual 12 was not available.
    """
    return basepoint - output if is_load else output - basepoint


def as_pjm_sees(response: Floats, link_delay_s: int) -> Floats:
    """Return 2 s readings of the response [MW] as they reach PJM, so many seconds late.

        seen(t) = response(t - link delay)

    Reference: assumed. PJM scores its own copy of the output against the signal as it sent it.
    """
    late = link_delay_s // READING
    return np.concatenate([np.full(late, np.nan), response[:-late]]) if late else response


def ramp_limited(dispatch: Floats, ramp_mw_per_min: float) -> Floats:
    """Return a basepoint [MW] that follows 2 s dispatch readings no faster than the ramp rate.

    Reference: assumed; PJM's Manual 12 was not available.
    """
    step = ramp_mw_per_min * READING / 60

    def toward(last: float, target: float) -> float:
        if math.isnan(last) or math.isnan(target):
            return target
        return min(max(target, last - step), last + step)

    return np.array(list(accumulate(dispatch.tolist(), toward)))


READINGS_PER_SAMPLE = SAMPLE // READING


@dataclass(frozen=True, eq=False)
class Samples(Columns):
    """One row every 10 s, all in MW."""

    assigned: Floats
    signal: Floats
    """Unknown where nothing is assigned."""
    response: Floats
    later_response: Floats
    """The response 10 s later; where that is missing, the response itself."""


def product_half(values: Floats, product: Product) -> Floats:
    """RegUp follows what is above zero, RegDn what is below, and the single product all of it.

    Reference: PJM, Package Summary, July 2023, section A2. Clipping the response in the same way is
    assumed.
    """
    if product == Product.BOTH:
        return values
    return np.maximum(values, 0) if product == Product.UP else np.minimum(values, 0)


def take_samples(
    signal: Floats,
    response_mw: Floats,
    assigned_mw: Floats,
    sampling: str = "instant",
    product: Product = Product.BOTH,
) -> Samples:
    """Sample 2 s readings of the normalised signal and of the response.

    `assigned_mw` has one value for each sample. Readings beyond the last sample, if there are
    any, supply its later response.
    """
    count = len(assigned_mw)

    def sampled(readings: Floats) -> Floats:
        span = (count + 1) * READINGS_PER_SAMPLE
        if sampling == "instant":
            values = product_half(readings[:span:READINGS_PER_SAMPLE], product)
        else:
            whole = min(span, len(readings) - len(readings) % READINGS_PER_SAMPLE)
            halves = product_half(readings[:whole], product)
            # Adding whole columns is several times quicker than a mean along such short rows.
            values = reduce(np.add, halves.reshape(-1, READINGS_PER_SAMPLE).T) / READINGS_PER_SAMPLE
            values = np.append(values, product_half(readings[whole:span][:1], product))
        return np.concatenate([values, np.full(count + 1 - len(values), np.nan)])

    response = sampled(response_mw)
    return Samples(
        assigned=assigned_mw,
        signal=np.where(assigned_mw > 0, sampled(signal)[:-1] * assigned_mw, np.nan),
        response=response[:-1],
        later_response=first_known(response[1:], response[:-1]),
    )


def errors(samples: Samples, latency: str, per_period: int) -> Floats:
    """Return each sample's error [MW]; unknown where it has no signal or no response.

        error = |response - signal|, with the response now or 10 s later as `latency` says

    Reference: PJM, Package Summary, July 2023, section E. Third parties report that 10 s of
    latency is allowed, but not how.
    """
    now = np.abs(samples.response - samples.signal)
    later = np.where(np.isnan(now), np.nan, np.abs(samples.later_response - samples.signal))
    if latency == "best-sample":
        return np.minimum(now, later)
    if latency == "best-interval":
        later_is_better = block_mean(later, per_period) < block_mean(now, per_period)
        return np.where(np.repeat(later_is_better, per_period), later, now)
    return later if latency == "always" else now


def mean_signal(samples: Samples, per_block: int) -> Floats:
    """Return M [MW] for each sample: the mean of |signal| over its block's assigned samples.

    Reference: PJM, Package Summary, July 2023, section E, which takes the hour. Third parties
    report 5 and 30 minutes. Counting only the assigned samples is assumed.
    """
    return np.repeat(block_mean(np.abs(samples.signal), per_block), per_block)
