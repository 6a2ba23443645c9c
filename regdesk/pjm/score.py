"""The performance score of each period, from its samples.

These are the formulas alone. `edges.py` decides where the historic score stands in.
"""

from dataclasses import dataclass

import numpy as np

from regdesk.core.arrays import Columns, Floats, block_mean, divide, known, unknown
from regdesk.model.settings import Interpretations
from regdesk.pjm.correlation import accuracy_and_delay
from regdesk.pjm.samples import Samples, errors, mean_signal


@dataclass(frozen=True, eq=False)
class Scores(Columns):
    """One row for each period."""

    precision: Floats
    accuracy: Floats
    """With `delay`, unknown under the precision score and where no sample has whole windows."""
    delay: Floats
    mean_error_mw: Floats
    mean_signal_mw: Floats
    """`M`."""
    data_share: Floats
    """The share of the period's assigned samples that have both signal and response."""

    def total(self, three_part: bool) -> Floats:
        return (self.accuracy + self.delay + self.precision) / 3 if three_part else self.precision


def precision_score(error: Floats, mean_mw: Floats, assigned: Floats, per_period: int) -> Floats:
    """`max(0, 1 - mean(error / (0.5 M + 0.5 assigned MW)))`: PJM's 2023 package, section E."""
    relative_error = divide(error, 0.5 * mean_mw + 0.5 * assigned)
    return np.maximum(0, 1 - block_mean(relative_error, per_period))


def precision_part(error: Floats, mean_mw: Floats, per_period: int) -> Floats:
    """`max(0, 1 - mean(error) / M)`: the third part of the three-part score."""
    mean_of_m = block_mean(np.where(known(error), mean_mw, np.nan), per_period)
    return np.maximum(0, 1 - divide(block_mean(error, per_period), mean_of_m))


def score_periods(
    samples: Samples,
    interpretations: Interpretations,
    *,
    three_part: bool,
    per_period: int,
    per_mean: int,
    unscored: Floats | None = None,
) -> Scores:
    """Score each run of `per_period` samples, with `M` taken over each run of `per_mean`.

    `unscored` is NaN for samples that are left out of the score, and 0 for the others.
    """
    mean_mw = mean_signal(samples, per_mean)
    left_out = 0.0 if unscored is None else unscored
    scored = Samples(
        samples.assigned, samples.signal + left_out, samples.response, samples.later_response
    )
    error = errors(scored, interpretations.latency, per_period)
    if three_part:
        precision = precision_part(error, mean_mw, per_period)
        parts = accuracy_and_delay(samples, interpretations)
        accuracy, delay = (block_mean(part + left_out, per_period) for part in parts)
    else:
        precision = precision_score(error, mean_mw, samples.assigned, per_period)
        accuracy = delay = unknown(len(precision))
    is_assigned = np.where(samples.assigned > 0, 0.0, np.nan)
    return Scores(
        precision=precision,
        accuracy=accuracy,
        delay=delay,
        mean_error_mw=block_mean(error, per_period),
        mean_signal_mw=block_mean(mean_mw + is_assigned, per_period),
        data_share=block_mean(np.where(known(error), 1.0, is_assigned + left_out), per_period),
    )
