"""Scores and mileage from telemetry, a day at a time, through the workspace's cache."""

import hashlib
from dataclasses import dataclass, fields, replace
from datetime import date

import numpy as np

from regdesk import __version__
from regdesk.core.arrays import Columns, Floats, Ints, block_mean, known, unknown
from regdesk.core.clock import INTERVAL, READING, SAMPLE, Period
from regdesk.core.progress import Progress, quiet
from regdesk.core.quality import QualityFlag
from regdesk.features.settlement import filling
from regdesk.features.settlement.assignments import Assignments
from regdesk.features.settlement.inputs import Inputs
from regdesk.features.settlement.traces import (
    MARGIN,
    Signals,
    day_signal,
    day_signals,
    day_window,
    filled_otherwise,
)
from regdesk.model.assigned import Assigned
from regdesk.model.intervals import Intervals
from regdesk.model.products import Product
from regdesk.model.records import Channel
from regdesk.model.series import Gridded
from regdesk.model.settings import Interpretations
from regdesk.pjm import interval_scoring, mileage, rules
from regdesk.pjm.rules import RuleSet
from regdesk.pjm.samples import product_half, take_samples
from regdesk.workspace.cache import DayCache

ENGINE = (__version__, 6)
"""Part of every cache key. Raise the number with any change to how a day is measured."""


@dataclass(frozen=True, eq=False)
class MeasuredIntervals(Columns):
    """What telemetry says of each slot. The score's fields are those of `edges.Judged`."""

    score: Floats
    stand_in: Floats
    precision: Floats
    accuracy: Floats
    delay: Floats
    mean_error_mw: Floats
    mean_signal_mw: Floats
    data_share: Floats
    miles: Floats
    """Of the slot's own product and signal."""
    miles_exact: Floats
    """1 if every 2 s reading was there, else 0."""
    miles_slack: Floats
    """How far `miles` may be off because the readings fall between the 2 s marks."""
    rega_miles: Floats
    """Only for a resource that follows RegD."""
    rega_exact: Floats
    mean_up: Floats
    mean_down: Floats


_WIDTH = 4 + len(fields(MeasuredIntervals))


def measure(
    inputs: Inputs, assignments: Assignments, period: Period, progress: Progress = quiet
) -> tuple[Intervals, MeasuredIntervals, Ints]:
    """Every slot of each day that has telemetry or an assignment, with its score's doubts."""
    cache = DayCache(inputs.ws, inputs.resource.id, "scores", period)
    days = list(period.days())
    tables = [np.zeros((_WIDTH, 0))]
    try:
        for count, day in enumerate(days):
            key = day_key(inputs, assignments, day)
            if key is None:
                continue
            table = cache.get(day, key)
            if table is None:
                progress(count / len(days), f"Scoring {inputs.resource.name}, {day}")
                table = _measure_day(inputs, assignments, day)
                if not inputs.is_trial:
                    cache.put(day, key, table)
            tables.append(table.reshape(_WIDTH, -1))
    finally:
        cache.save()
    whole = np.concatenate(tables, axis=1)
    start, seconds, product, quality_flags = whole[:4].astype(np.int64)
    return Intervals(start, seconds, product), MeasuredIntervals(*whole[4:]), quality_flags


def day_key(inputs: Inputs, assignments: Assignments, day: date) -> str | None:
    """A digest of all that a day's measurements rest on; None if there is nothing to measure."""
    start, end = day_window(day)
    rule_set, parameters = inputs.rule_set(day), inputs.resource.on(day)
    series = [(s.id, s.treatment) for s in inputs.recording.series if s.touches(start, end)]
    held = [assignments.of(product).between(start, end) for product in rule_set.products]
    if not series and not any(stretches.mw.any() for stretches in held):
        return None
    interpretations = inputs.settings.interpretations
    digest = hashlib.sha256(
        repr(
            [
                *(ENGINE, rule_set.name, series, inputs.follows_regd(day), parameters.kind),
                *(parameters.basepoint_mw, parameters.energy.ramp_mw_per_min),
                *(
                    value
                    for name, value in vars(interpretations).items()
                    if name not in _NOT_IN_SCORES
                ),
            ]
        ).encode()
    )
    for stretches in held:
        columns = (stretches.start, stretches.end, stretches.mw, stretches.abandoned)
        digest.update(np.stack(columns).tobytes() + b"|")
    return digest.hexdigest()[:32]


_NOT_IN_SCORES = ("rega_floor", "loc_method", "shoulders", "loc_score_adjusted")


def judge_day(
    signals: Signals,
    assigned: Assigned,
    product: Product,
    rule_set: RuleSet,
    interpretations: Interpretations,
    day: date,
) -> interval_scoring.IntervalScores:
    """The scores of one product over `day_window(day)`, margins included."""
    start, end = day_window(day)
    assigned = assigned.between(start, end)
    (interval_mw,) = assigned.means(np.arange(start, end + 1, INTERVAL), assigned.mw)
    moments = np.arange(start, end, SAMPLE)
    sample_mw = assigned.mw_at(moments)
    samples = take_samples(
        signals.signal.values, signals.response_mw, sample_mw, interpretations.sampling, product
    )
    left = assigned.abandoned_at(moments) if assigned.abandoned.any() else None
    scored = interval_scoring.judge(
        samples, interval_mw > 0, rule_set, interpretations, day, abandoned=left
    )
    per_period = rule_set.settled_seconds // READING
    quality_flags = scored.quality_flags
    if QualityFlag.TELEMETRY_GAP.within(quality_flags).any():
        lacking = (known(signals.output_mw) & ~known(signals.basepoint_mw)).reshape(-1, per_period)
        mostly = lacking.mean(axis=1) > rules.value("least_data_share", day)
        swap = QualityFlag.TELEMETRY_GAP | QualityFlag.NO_BASEPOINT
        quality_flags = quality_flags ^ swap.where(
            QualityFlag.TELEMETRY_GAP.within(quality_flags) & mostly
        )
    derived = signals.from_dispatch.reshape(-1, per_period).any(axis=1) & known(scored.measured)
    return replace(
        scored, quality_flags=quality_flags | QualityFlag.BASEPOINT_FROM_DISPATCH.where(derived)
    )


def _measure_day(inputs: Inputs, assignments: Assignments, day: date) -> Floats:
    """A row for each field of `Intervals`, the quality flags, and each measured field."""
    rule_set = inputs.rule_set(day)
    seconds = rule_set.settled_seconds
    per_period = seconds // READING
    starts = np.arange(*day_window(day), seconds)
    signals = day_signals(inputs, assignments, day)
    rega = (unknown(len(starts)), np.zeros(len(starts)))
    if inputs.follows_regd(day) and rule_set.two_signals:
        rega_signal = day_signal(inputs, assignments, day, Channel.REGA_SIGNAL)
        rega = _miles(rega_signal, Product.BOTH, per_period)[:2]
    halves = [product_half(signals.signal.values, half) for half in (Product.UP, Product.DOWN)]
    means = [block_mean(half, per_period) for half in halves]

    interpretations = inputs.settings.interpretations
    refilled = filled_otherwise(inputs, assignments, day, signals)
    tables = []
    for product in rule_set.products:
        assigned = assignments.of(product)
        scored = judge_day(signals, assigned, product, rule_set, interpretations, day)
        if refilled is not None:
            otherwise = judge_day(refilled, assigned, product, rule_set, interpretations, day)
            scored = filling.doubted(scored, otherwise)
        parts = scored.parts
        measured = MeasuredIntervals(
            *(scored.measured, scored.stand_in, parts.precision, parts.accuracy, parts.delay),
            *(parts.mean_error_mw, parts.mean_signal_mw, parts.data_share),
            *_miles(signals.signal, product, per_period),
            *rega,
            *means,
        )
        intervals = np.broadcast_arrays(starts, seconds, int(product))
        tables.append(
            np.array([*intervals, scored.quality_flags, *vars(measured).values()], np.float64)
        )
    margin = MARGIN // seconds
    return np.stack(tables, axis=2)[:, margin:-margin].reshape(_WIDTH, -1)


def _miles(signal: Gridded, product: Product, per_period: int) -> tuple[Floats, Floats, Floats]:
    half = product_half(signal.values, product)
    moved, slack = mileage.straddling(half, signal.early, per_period)
    exact = mileage.is_exact(signal.fresh, per_period)
    exact &= ~mileage.is_repeated(signal.values, per_period)
    return mileage.mileage(half, per_period) + moved, exact.astype(np.float64), slack
