"""Compares two tests, and prices the change at a period's clearing prices."""

from collections.abc import Iterator

import numpy as np

from regdesk.core import clock
from regdesk.core.arrays import Floats, known, unknown
from regdesk.core.clock import Period
from regdesk.core.errors import InputError
from regdesk.core.quality import QualityFlag
from regdesk.features.performance.before_after import BeforeAndAfter, ScorePricing, Side
from regdesk.features.performance.fault_words import describe_found
from regdesk.features.performance.faults import LEAST_POINTS, Fault
from regdesk.features.qualification import report
from regdesk.features.qualification.job import ScoredTest
from regdesk.features.settlement.inputs import Inputs
from regdesk.features.settlement.prices import clearing_prices
from regdesk.model.intervals import Intervals
from regdesk.model.products import Product
from regdesk.model.resource import Resource
from regdesk.pjm import credits
from regdesk.pjm.qualification import TestScoring
from regdesk.workspace import Workspace
from regdesk.workspace.settings import is_simulated

_SAME_SIGNAL = 0.05


def compare_tests(
    before: ScoredTest, after: ScoredTest, ws: Workspace | None = None, period: Period | None = None
) -> BeforeAndAfter:
    """Dollars are for the later test's MW, at the prices of `period` or else of its month."""
    pricing = _pricing(ws, period or clock.month_of(after.day), after.assessment.scoring)
    simulated = before.export.simulated or after.export.simulated or bool(ws and is_simulated(ws))
    cautions = tuple(_cautions(before, after))
    sides = _side(before), _side(after)
    if any(Fault.LAG in side.faults for side in sides):
        sides = _side(before, with_lag=True), _side(after, with_lag=True)
    return BeforeAndAfter(*sides, pricing, cautions, simulated)


def name_of(test: ScoredTest) -> str:
    return (
        f"the {test.assessment.scoring.mw:g} MW test of {clock.eastern(test.start):%Y-%m-%d %H:%M}"
    )


def _side(test: ScoredTest, *, with_lag: bool = False) -> Side:
    """`with_lag` lists even a lag that is too short to be a fault, rather than as unexplained."""
    result = test.assessment
    if result.diagnosis is None:
        why = " ".join(report.cautions(result))
        cause = "The test has no verdict, so it cannot be compared."
        raise InputError(cause, why, file=test.export.file_name)
    found = result.diagnosis
    faults = {each.fault: (each.words, each.points_after_others) for each in found.findings}
    rest = found.unexplained_points
    if with_lag and Fault.LAG not in faults and found.short_lag_points >= LEAST_POINTS:
        faults[Fault.LAG] = describe_found(Fault.LAG, found.examination), found.short_lag_points
        rest = max(rest - found.short_lag_points, 0)
    return Side(name_of(test), result.computed, faults, rest)


def _cautions(before: ScoredTest, after: ScoredTest) -> Iterator[str]:
    first, second = before.assessment, after.assessment
    differences = {
        "MW": first.scoring.mw != second.scoring.mw,
        "direction": first.scoring.product != second.scoring.product,
        "formula for the score": first.scoring.method != second.scoring.method,
        "signal": np.nanmean(np.abs(first.signal - second.signal)) > _SAME_SIGNAL,
    }
    if differing := [what for what, differs in differences.items() if differs]:
        yield (
            f"The tests differ in their {' and '.join(differing)}, so some of the change may not"
            " be the plant's."
        )
    if first.scoring.method != second.scoring.method:
        yield f"The first test's {second.scoring.method} score is {first.other_method_score:.3f}."
    if after.start < before.start:
        yield "The test under After is the earlier one."


def _pricing(ws: Workspace | None, period: Period, scoring: TestScoring) -> ScorePricing:
    unpriced = ScorePricing(
        lambda score: unknown(1),
        np.array([QualityFlag.NO_PRICE.value]),
        f"Dollars need a workspace with the clearing prices of {period}.",
    )
    if ws is None:
        return unpriced
    inputs = Inputs(ws, Resource("The tested plant"))
    rows = [
        (start, rule_set.settled_seconds, product)
        for day in period.days()
        for rule_set in [inputs.rule_set(day)]
        for start in range(clock.day_start(day), clock.day_end(day), rule_set.settled_seconds)
        for product in rule_set.products
        if scoring.product in (product, Product.BOTH)
    ]
    every = Intervals(*np.array(rows, np.int64).reshape(-1, 3).T)
    capability, mileage, flags = clearing_prices(inputs, period, every)
    priced = known(capability + mileage)
    if not priced.any():
        return unpriced
    intervals, ones = every[priced], np.ones(priced.sum())

    def cents_at(score: float) -> Floats:
        determinants = credits.BillingDeterminants(
            ones, scoring.mw * ones, score * ones, ones, capability[priced], mileage[priced]
        )
        return credits.total_credit_cents(intervals, determinants)

    hours = round(float(intervals.hours[intervals.leads].sum()), 1)
    return ScorePricing(
        cents_at,
        flags[priced],
        f"Dollars are a what-if: {scoring.mw:g} MW held at the test's score through the {hours:,g}"
        f" priced hours of {period}, with a mileage ratio of 1.",
    )
