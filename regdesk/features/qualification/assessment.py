"""A test's verdict, and what cost the points."""

import math
from dataclasses import dataclass, replace
from datetime import date

import numpy as np

from regdesk.core.arrays import Floats
from regdesk.features.performance import fault_words, faults
from regdesk.features.performance.faults import LEAST_POINTS, Examination, Fault, examine, worth
from regdesk.features.performance.plant import LinearFit, fit_line
from regdesk.features.qualification.checks import TestProblem, find_problems
from regdesk.features.qualification.signal_validation import recorded_signal_problems
from regdesk.model.products import Product
from regdesk.pjm.qualification import Alternative, TestScoring, alternatives
from regdesk.pjm.samples import product_half
from regdesk.pjm.score import Scores


@dataclass(frozen=True)
class FaultFinding:
    """A fault, and the points that fixing it would recover. The points are what-ifs."""

    fault: Fault
    words: str
    points: float
    """The points recovered if only this fault is fixed."""
    points_after_others: float


@dataclass(frozen=True, eq=False)
class Diagnosis:
    examination: Examination
    findings: tuple[FaultFinding, ...]
    """The costliest first."""
    fixed_score: float
    """The score if every one of the findings were fixed."""
    short_lag_points: float
    """The part of the unexplained points that goes to a lag too short to be a fault."""

    @property
    def unexplained_points(self) -> float:
        """The points that would still be lost, to noise or to a fault that is in no model."""
        return max(1 - self.fixed_score, 0)


@dataclass(frozen=True, eq=False)
class Assessment:
    scoring: TestScoring
    signal: Floats
    response_mw: Floats
    parts: Scores
    computed: float
    """What the formula gives for the data as it is; see `score`."""
    other_method_score: float
    alternatives: tuple[Alternative, ...]
    problems: tuple[TestProblem, ...]
    line: LinearFit | None
    diagnosis: Diagnosis | None
    """None where there is no verdict."""

    @property
    def score(self) -> float | None:
        """The test's score, or None if the data does not cover a whole test."""
        void = math.isnan(self.computed) or any(p.voids_score for p in self.problems)
        return None if void else self.computed

    @property
    def passed(self) -> bool | None:
        """Whether the test passed, or None if the data is too poor for a verdict."""
        return None if self.problems or self.score is None else self.scoring.passes(self.score)

    @property
    def margin(self) -> float | None:
        return None if self.passed is None else self.computed - self.scoring.pass_score

    @property
    def opposing_interpretation(self) -> Alternative | None:
        """The closest other interpretation of PJM's rule that gives the opposite verdict."""
        if self.passed is None:
            return None
        opposed = (a for a in self.alternatives if self.scoring.passes(a.score) != self.passed)
        return next(opposed, None)


def assess(
    scoring: TestScoring,
    signal: Floats,
    response_mw: Floats,
    day: date,
    problems: tuple[TestProblem, ...] = (),
    *,
    own_signal: bool = True,
    charge: Floats | None = None,
) -> Assessment:
    """Score a test's 1,201 readings exactly as they are timed, and diagnose it.

    `problems` are those already found. `own_signal` says that the plant recorded the signal, so it
    may differ from what PJM sent. `charge` is a battery's state of charge [%].
    """
    problems += find_problems(scoring, signal, response_mw, day)
    if own_signal and not problems:
        problems = tuple(recorded_signal_problems(scoring, signal, response_mw))
    asked = signal * scoring.mw
    fitted = response_mw
    if scoring.product != Product.BOTH:
        fitted = faults.informative_response(asked, response_mw, scoring.product)
    return Assessment(
        scoring=scoring,
        signal=signal,
        response_mw=response_mw,
        parts=scoring.parts(signal, response_mw),
        computed=scoring.score(signal, response_mw),
        other_method_score=replace(scoring, method=scoring.method.other).score(signal, response_mw),
        alternatives=tuple(alternatives(scoring, signal, response_mw)),
        problems=problems,
        line=fit_line(product_half(asked, scoring.product), fitted),
        diagnosis=None if problems else diagnose_test(scoring, signal, response_mw, charge),
    )


def diagnose_test(
    scoring: TestScoring, signal: Floats, response_mw: Floats, charge: Floats | None
) -> Diagnosis:
    mw, latency = scoring.mw, scoring.interpretations.latency
    seen = examine(
        signal * mw, response_mw, mw, charge=charge, product=scoring.product, latency=latency
    )

    def score(fixed: frozenset[Fault]) -> Floats:
        return np.array(scoring.score(signal, seen.fixed(fixed)))

    each, _ = worth(seen.faults, score)
    findings = [
        FaultFinding(fault, fault_words.describe_found(fault, seen), float(alone), float(after))
        for fault, (alone, after) in each.items()
        if max(float(alone), float(after)) >= LEAST_POINTS
    ]
    findings.sort(key=lambda finding: -finding.points)
    named = frozenset(finding.fault for finding in findings)
    fixed_score, prompt = float(score(named)), seen.altered(named | {Fault.LAG})
    return Diagnosis(
        seen, tuple(findings), fixed_score, scoring.score(signal, prompt) - fixed_score
    )
