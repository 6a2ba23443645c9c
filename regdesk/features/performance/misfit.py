"""Measures how well a `Plant` explains a response, and whether one does so clearly better."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from regdesk.core.arrays import Bools, Floats, known
from regdesk.features.performance.plant import Plant, respond

BETTER = 0.9
"""A richer model must at least bring the misfit down to this share."""
FAR = 0.15
"""A motionless response that misses by this share of the MW may have stopped following."""
_OUTLIER = 0.03
"""A miss beyond this share of the MW counts by its size, not by its square."""
_FLOOR = 0.003**2
"""Added to every misfit, to hide rounding."""
_SLIGHT = 0.007
"""Any plant may stray from its model by this share of the MW."""
_BLOCK = 60
_CLEAR = 11.0
"""The least evidence for a fault: independent readings x the logarithm of the misfits' ratio."""


@dataclass(frozen=True, eq=False)
class FitData:
    """A signal with no gaps, and a response that is unknown wherever it is not to be fitted."""

    signal_mw: Floats
    response_mw: Floats
    mw: float
    still: Bools
    """Where the response is motionless. A miss there counts only up to `FAR`, so that a dropout
    does not bend the fit, while a model that explains the stillness is still rewarded."""
    start_mw: float
    """How far above the signal the response starts."""
    pinned: tuple[str, ...] = ()
    """The parameters that a fit must leave as they are."""

    @cached_property
    def used(self) -> Bools:
        return known(self.response_mw)

    @cached_property
    def count(self) -> int:
        return int(self.used.sum())

    @cached_property
    def noise_misfit(self) -> float:
        """The misfit that meter noise alone would leave."""
        noise = noise_mw(self.response_mw) / self.mw
        return min(noise**2, max(1.6 * noise - _OUTLIER, _OUTLIER) * _OUTLIER) + _FLOOR

    @cached_property
    def _ceilings(self) -> Floats:
        return np.where(self.still, FAR * self.mw + 3 * noise_mw(self.response_mw), np.inf)

    def misses(self, plant: Plant) -> Floats:
        """Return the response less the plant's [MW], with 0 at the readings that are not used."""
        return self.misses_of(respond(plant, self.signal_mw))

    def misses_of(self, expected_mw: Floats) -> Floats:
        return np.where(self.used, self.response_mw - expected_mw, 0.0)

    def losses(self, misses: Floats) -> Floats:
        """Return each reading's Huber loss, in shares of the MW."""
        size = np.minimum(np.abs(misses), self._ceilings) / self.mw
        near = np.minimum(size, _OUTLIER)
        return np.asarray(near * (2 * size - near))

    def weights(self, misses: Floats) -> Floats:
        """Return the weights with which least squares lowers those losses."""
        size = np.abs(misses)
        counted = self.used & (size < self._ceilings)
        return np.asarray(counted / np.maximum(size, _OUTLIER * self.mw))

    def misfit(self, plant: Plant) -> float:
        return self.misfit_of(self.misses(plant))

    def misfit_of(self, misses: Floats) -> float:
        return float(self.losses(misses).sum()) / max(self.count, 1) + _FLOOR

    def clearly_better(self, misses: Floats, rival_misses: Floats) -> bool:
        """Whether the first misses are smaller than the rival's by more than chance would give.

        Misses that drift slowly, as those of a fault that is in no model do, amount to few
        independent readings. Almost any model absorbs some of them, so it must then gain far more.
        """
        ratio = self.misfit_of(rival_misses) / self.misfit_of(misses)
        sizes = np.sign(misses) * np.sqrt(self.losses(misses))
        sums = np.convolve(sizes, np.ones(_BLOCK))
        alike = float(sums @ sums) / (_BLOCK * (float(sizes @ sizes) + _FLOOR * len(sizes)))
        independent = self.count / max(alike, 1)
        return ratio * BETTER > 1 and bool(independent * math.log(ratio) > _CLEAR)

    def outweighs_the_rest(self, misses: Floats, rival_misses: Floats) -> bool:
        """Whether the first misses gain more on the rival's than they leave beyond meter noise.

        What is left may be a fault that is in no model, and a gain smaller than that may be only
        the part of it that a known fault happens to resemble.
        """
        misfit = self.misfit_of(misses)
        left = max(misfit - self.noise_misfit, _SLIGHT**2)
        return self.misfit_of(rival_misses) - misfit > left


def noise_mw(response_mw: Floats) -> float:
    """Estimate the standard deviation of meter noise from the median second difference."""
    bends = np.abs(np.diff(response_mw, 2))
    bends = bends[known(bends)]
    return float(np.median(bends)) * 1.4826 / math.sqrt(6) if len(bends) else 0.0
