"""Lag, gain and offset by plain least squares of the response on the delayed signal."""

from dataclasses import dataclass

import numpy as np

from regdesk.market.arrays import Floats, divide, known
from regdesk.market.clock import READING
from regdesk.market.diagnosis.plant import LONGEST_LAG_S

_FEWEST_PAIRS = 30
_STEADY = 1e-9


@dataclass(frozen=True)
class Line:
    lag_s: int
    """Negative where the response comes first."""
    gain: float
    offset_mw: float
    correlation: float


def fit_line(
    signal_mw: Floats, response_mw: Floats, *, earliest_s: int = 0, rising: bool = False
) -> Line | None:
    """The best line at any lag from `earliest_s` to 300 s, in 2 s steps.

    With `rising`, only positive gains compete. None where either side is steady or too short.
    """
    first, last = earliest_s // READING, LONGEST_LAG_S // READING
    if min(known(signal_mw).sum(), known(response_mw).sum()) < _FEWEST_PAIRS:
        return None
    signal_mean, response_mean = float(np.nanmean(signal_mw)), float(np.nanmean(response_mw))
    x, y = np.nan_to_num(signal_mw - signal_mean), np.nan_to_num(response_mw - response_mean)
    has_x, has_y = known(signal_mw).astype(float), known(response_mw).astype(float)

    def summed(of_signal: Floats, of_response: Floats) -> Floats:
        """For each lag, the sum of products over the pairs that overlap."""
        return np.correlate(np.pad(of_response, (-first, last)), of_signal, "valid")

    pairs = summed(has_x, has_y)
    mean_x, mean_y = divide(summed(x, has_y), pairs), divide(summed(has_x, y), pairs)
    spread_x = divide(summed(x * x, has_y), pairs) - mean_x**2
    spread_y = divide(summed(has_x, y * y), pairs) - mean_y**2
    together = divide(summed(x, y), pairs) - mean_x * mean_y
    gain = divide(together, spread_x)
    enough = pairs >= max(_FEWEST_PAIRS, pairs.max() / 2)
    usable = enough & (spread_x > _STEADY) & (spread_y > _STEADY) & ((gain > 0) | (not rising))
    if not usable.any():
        return None
    best = int(np.argmin(np.where(usable, spread_y - gain * together, np.inf)))
    return Line(
        lag_s=(first + best) * READING,
        gain=float(gain[best]),
        offset_mw=float(response_mean + mean_y[best] - gain[best] * (signal_mean + mean_x[best])),
        correlation=float(together[best] / np.sqrt(spread_x[best] * spread_y[best])),
    )
