"""A test's score: one period of 240 samples, with `M` over the test and no unscored start.

Reference: the pass score is in PJM's Package Summary, July 2023, section E. Third parties report
the 40 minutes. The rest is assumed.
"""

import itertools
from dataclasses import dataclass, replace
from datetime import date
from enum import StrEnum
from typing import cast

import numpy as np

from regdesk.core.arrays import Floats
from regdesk.core.clock import READING, SAMPLE
from regdesk.model.products import Product
from regdesk.model.settings import SETTINGS, Interpretations
from regdesk.pjm import rules
from regdesk.pjm.rule_values import FORMULAS
from regdesk.pjm.samples import Samples, take_samples
from regdesk.pjm.score import ScoreFormula, Scores, score_periods

TEST_SECONDS = 2400
TEST_READINGS = TEST_SECONDS // READING
"""A test spans this many readings; one more, at 40:00, is the last sample's later response."""
TEST_SAMPLES = TEST_SECONDS // SAMPLE


class ScoringMethod(StrEnum):
    """The name of a formula of the `score` rule."""

    PRECISION = "precision"
    THREE_PART = "three-part"

    @classmethod
    def on(cls, day: date) -> "ScoringMethod":
        return cls(rules.value("score", day).name)

    @property
    def formula(self) -> ScoreFormula:
        return cast(ScoreFormula, next(each for each in FORMULAS["score"] if each.name == self))

    @property
    def other(self) -> "ScoringMethod":
        return next(method for method in ScoringMethod if method != self)


_OPEN_INTERPRETATIONS = {
    ScoringMethod.PRECISION: ("latency", "sampling"),
    ScoringMethod.THREE_PART: ("latency", "sampling", "delay_allowance", "shift_choice", "window"),
}


@dataclass(frozen=True)
class TestScoring:
    """How a test is scored. Signals are normalised and responses in MW, every 2 s from 0:00."""

    mw: float
    method: ScoringMethod
    product: Product
    interpretations: Interpretations
    pass_score: float

    def samples(self, signal: Floats, response_mw: Floats) -> Samples:
        assigned = np.full(TEST_SAMPLES, self.mw)
        sampling = self.interpretations.sampling
        return take_samples(signal, response_mw, assigned, sampling, self.product)

    def parts(self, signal: Floats, response_mw: Floats) -> Scores:
        """Return the parts of the score, in one row."""
        samples, formula = self.samples(signal, response_mw), self.method.formula
        return score_periods(
            samples, self.interpretations, formula, per_period=TEST_SAMPLES, per_mean=TEST_SAMPLES
        )

    def score(self, signal: Floats, response_mw: Floats) -> float:
        parts = self.parts(signal, response_mw)
        return float(self.method.formula(parts.accuracy, parts.delay, parts.precision)[0])

    def passes(self, score: float) -> bool:
        """An exact 0.75 passes, even where binary arithmetic lands a hair below it."""
        return score >= self.pass_score - 1e-12


@dataclass(frozen=True)
class Alternative:
    """The score under other interpretations of the rule."""

    changed: dict[str, object]
    score: float


def alternatives(scoring: TestScoring, signal: Floats, response_mw: Floats) -> list[Alternative]:
    """Return the score under every combination of interpretations, the fewest changes first."""
    names = _OPEN_INTERPRETATIONS[scoring.method]
    found = []
    for combination in itertools.product(*(SETTINGS[name].choices for name in names)):
        changed = {
            name: choice
            for name, choice in zip(names, combination, strict=True)
            if choice != getattr(scoring.interpretations, name)
        }
        other = replace(scoring, interpretations=replace(scoring.interpretations, **changed))
        found.append(Alternative(changed, other.score(signal, response_mw)))
    return sorted((a for a in found if not np.isnan(a.score)), key=lambda a: len(a.changed))
