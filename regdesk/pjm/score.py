"""The performance score of each period, from its samples.

These are the formulas alone. `interval_scoring.py` decides where the historic score stands in.
"""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from regdesk.core.arrays import Columns, Floats, block_mean, divide, known, unknown
from regdesk.model.settings import Interpretations
from regdesk.pjm.correlation import accuracy_and_delay
from regdesk.pjm.formula import Formula, Needed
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
    """M, the mean size of the signal."""
    data_share: Floats
    """The share of the period's assigned samples that have both signal and response."""


def precision_score(error: Floats, mean_mw: Floats, assigned: Floats, per_period: int) -> Floats:
    """Return the precision score [0..1] of each run of `per_period` samples.

        score = max(0, 1 - mean(error / (0.5 x M + 0.5 x assigned MW)))

    Args:
        error: Each sample's error [MW].
        mean_mw: M, the mean size of the signal [MW].
        assigned: Assigned regulation [MW].

    Reference: PJM Manual 12, Revision 57, section 4.4.5, as third parties report it. The floor at
    0 is assumed.
    """
    relative_error = divide(error, 0.5 * mean_mw + 0.5 * assigned)
    return np.maximum(0, 1 - block_mean(relative_error, per_period))


def precision_part(error: Floats, mean_mw: Floats, _assigned: Floats, per_period: int) -> Floats:
    """Return the precision [0..1] within the three-part score. See `precision_score` for units.

        precision = max(0, 1 - mean(error) / M)

    Reference: PJM, Benefits Factor and the "Effective" MW, 2015, gives the denominator. The form
    is reported by third parties, and the floor at 0 is assumed.
    """
    mean_of_m = block_mean(np.where(known(error), mean_mw, np.nan), per_period)
    return np.maximum(0, 1 - divide(block_mean(error, per_period), mean_of_m))


def three_part_score(accuracy: Floats, delay: Floats, precision: Floats) -> Floats:
    """Return the three-part score [0..1].

        score = (accuracy + delay + precision) / 3

    Reference: PJM, Benefits Factor and the "Effective" MW, 2015.
    """
    return (accuracy + delay + precision) / 3


def _precision_alone(_accuracy: Floats, _delay: Floats, precision: Floats) -> Floats:
    return precision


@dataclass(frozen=True, kw_only=True)
class ScoreFormula(Formula):
    """Its function combines accuracy, delay and precision into the score."""

    precision: Callable[[Floats, Floats, Floats, int], Floats] = field(repr=False)


THREE_PART = ScoreFormula(
    "three-part",
    "the mean of accuracy, delay and precision, from 10 s samples",
    three_part_score,
    precision=precision_part,
    shown=(
        "max(0, 1 − mean error {error} MW / mean signal {mean} MW)",
        "(accuracy {accuracy} + delay {delay} + precision {precision}) / 3",
    ),
    needs=Needed.CORRELATION,
)
PRECISION = ScoreFormula(
    "precision",
    "1 - mean(error / (0.5 x mean signal + 0.5 x assigned MW)), from 10 s samples",
    _precision_alone,
    precision=precision_score,
    shown=(
        "max(0, 1 − mean error {error} MW"
        " / (0.5 × mean signal {mean} MW + 0.5 × {mw} MW assigned))",
    ),
)


def score_periods(
    samples: Samples,
    interpretations: Interpretations,
    formula: ScoreFormula,
    *,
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
    precision = formula.precision(error, mean_mw, samples.assigned, per_period)
    if Needed.CORRELATION in formula.needs:
        parts = accuracy_and_delay(samples, interpretations)
        accuracy, delay = (block_mean(part + left_out, per_period) for part in parts)
    else:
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
