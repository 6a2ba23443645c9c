"""Scores and mileage from telemetry, a day at a time, through the workspace's cache."""

import hashlib
from copy import copy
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
from regdesk.features.settlement.filling import is_exact, is_repeated, straddling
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
from regdesk.model.resource import Energy, Parameters
from regdesk.model.series import Gridded
from regdesk.model.settings import Interpretations
from regdesk.pjm import interval_scoring, mileage
from regdesk.pjm.rules import InForce
from regdesk.pjm.samples import product_half, take_samples
from regdesk.workspace.cache import DayCache

ENGINE = (__version__, 7)
"""Part of every cache key. Raise the number with any change to how a day is measured."""
_MOST_KEPT_DAYS = 31


@dataclass(frozen=True, eq=False)
class MeasuredIntervals(Columns):
    """What telemetry says of each interval. `IntervalScores` explains the score's fields."""

    score: Floats
    stand_in: Floats
    precision: Floats
    accuracy: Floats
    delay: Floats
    mean_error_mw: Floats
    mean_signal_mw: Floats
    data_share: Floats
    mileage: Floats
    """The mileage of the interval's own product and signal."""
    mileage_exact: Floats
    """1 if every 2 s reading was there, else 0."""
    mileage_slack: Floats
    """How far `mileage` may be off because the readings fall between the 2 s marks."""
    rega_mileage: Floats
    """Only for a resource that follows RegD."""
    rega_exact: Floats
    mean_up: Floats
    mean_down: Floats


_WIDTH = 4 + len(fields(MeasuredIntervals))


def measure(
    inputs: Inputs, assignments: Assignments, period: Period, progress: Progress = quiet
) -> tuple[Intervals, MeasuredIntervals, Ints]:
    """Return every interval of each day with a signal or an assignment, and its score's flags."""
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
                table = _measure_day(_scoring_inputs(inputs, day), assignments, day)
                if not inputs.is_trial:
                    cache.put(day, key, table)
            tables.append(table.reshape(_WIDTH, -1))
    finally:
        cache.save()
    whole = np.concatenate(tables, axis=1)
    start, seconds, product, quality_flags = whole[:4].astype(np.int64)
    return Intervals(start, seconds, product), MeasuredIntervals(*whole[4:]), quality_flags


_UNREAD_PARAMETERS = (
    *("ownership_share", "statement_shows_share", "regulation_only", "historic_score"),
    *("historic_score_since", "historic_mileage", "certified_mw", "pnode_id", "offers", "cost"),
    *("storage_mwh", "round_trip_efficiency", "charge_mw", "discharge_mw", "retired"),
)
_UNREAD_INTERPRETATIONS = ("rega_floor", "loc_method", "shoulders", "loc_score_adjusted")
_BLANK, _USUAL = Parameters(), Interpretations()


def _scoring_choices(inputs: Inputs, day: date) -> tuple[Parameters, Interpretations]:
    """Return the user's choices, with those that no score rests on put back to their defaults.

    A day is both keyed by these and measured with them, so it cannot rest on a choice that its key
    leaves out. A new parameter or interpretation is in both until it is listed above.
    """
    own = inputs.resource.on(day)
    blank = {name: getattr(_BLANK, name) for name in _UNREAD_PARAMETERS}
    usual = {name: getattr(_USUAL, name) for name in _UNREAD_INTERPRETATIONS}
    return (
        replace(own, energy=Energy(ramp_mw_per_min=own.energy.ramp_mw_per_min), **blank),
        replace(inputs.settings.interpretations, **usual),
    )


def _scoring_inputs(inputs: Inputs, day: date) -> Inputs:
    parameters, interpretations = _scoring_choices(inputs, day)
    narrowed = copy(inputs)
    narrowed.resource = replace(inputs.resource, history=((date.min, parameters),))
    narrowed.settings = replace(inputs.settings, interpretations=interpretations)
    return narrowed


def day_key(inputs: Inputs, assignments: Assignments, day: date) -> str | None:
    """Return a digest of all that a day's measurements rest on, or None with nothing to measure."""
    start, end = day_window(day)
    rules = inputs.in_force(day)
    recording = inputs.recording
    touching = [s for s in recording.series if s.touches(start, end)]
    series = [(s.id, s.treatment) for s in touching]
    held = [assignments.of(product).between(start, end) for product in rules.rule_set.products]
    signals = (s for s in touching if s.channel in (Channel.SIGNAL, Channel.REGA_SIGNAL))
    if not any(stretches.mw.any() for stretches in held) and not any(
        recording.has_readings(s, start, end) for s in signals
    ):
        return None
    if assignments.split_products:  # a signal in MW is scaled by each direction's MW
        held += [assignments.of(half).between(start, end) for half in (Product.UP, Product.DOWN)]
    chosen = (ENGINE, series, inputs.follows_regd(day), _scoring_choices(inputs, day))
    digest = hashlib.sha256(f"{chosen} {rules.key}".encode())
    tables = (np.stack((s.start, s.end, s.mw, s.abandoned)).tobytes() for s in held)
    digest.update(b"|".join(dict.fromkeys(tables)))
    return digest.hexdigest()[:32]


def judge_day(
    signals: Signals,
    assigned: Assigned,
    product: Product,
    rules: InForce,
    interpretations: Interpretations,
    day: date,
) -> interval_scoring.IntervalScores:
    """Return the scores of one product over `day_window(day)`, margins included."""
    start, end = day_window(day)
    assigned = assigned.between(start, end)
    (interval_mw,) = assigned.means(np.arange(start, end + 1, INTERVAL), assigned.mw)
    moments = np.arange(start, end, SAMPLE)
    sample_mw = assigned.mw_at(moments)
    samples = take_samples(
        signals.signal.values, signals.seen_mw, sample_mw, interpretations.sampling, product
    )
    left = assigned.abandoned_at(moments) if assigned.abandoned.any() else None
    scored = interval_scoring.judge(
        samples, interval_mw > 0, rules, interpretations, abandoned=left
    )
    per_period = rules.rule_set.settled_seconds // READING
    quality_flags = scored.quality_flags
    if QualityFlag.TELEMETRY_GAP.within(quality_flags).any():
        lacking = (known(signals.output_mw) & ~known(signals.basepoint_mw)).reshape(-1, per_period)
        mostly = lacking.mean(axis=1) > rules["least_data_share"]
        swap = QualityFlag.TELEMETRY_GAP | QualityFlag.NO_BASEPOINT
        quality_flags = quality_flags ^ swap.where(
            QualityFlag.TELEMETRY_GAP.within(quality_flags) & mostly
        )
    derived = signals.from_dispatch.reshape(-1, per_period).any(axis=1) & known(scored.measured)
    return replace(
        scored, quality_flags=quality_flags | QualityFlag.BASEPOINT_FROM_DISPATCH.where(derived)
    )


def _measure_day(inputs: Inputs, assignments: Assignments, day: date) -> Floats:
    """Return a row for each field of `Intervals`, the quality flags, and each measured field."""
    rules = inputs.in_force(day)
    seconds = rules.rule_set.settled_seconds
    per_period = seconds // READING
    starts = np.arange(*day_window(day), seconds)
    signals = day_signals(inputs, assignments, day)
    if inputs.kept_days is not None and len(inputs.kept_days) < _MOST_KEPT_DAYS:
        inputs.kept_days[day] = signals.signal.values, signals.response_mw
    rega = (unknown(len(starts)), np.zeros(len(starts)))
    if inputs.has_regd_ratio(day):
        rega_signal = day_signal(inputs, assignments, day, Channel.REGA_SIGNAL)
        rega = signal_mileage(rega_signal, Product.BOTH, per_period)[:2]
    halves = [product_half(signals.signal.values, half) for half in (Product.UP, Product.DOWN)]
    means = [block_mean(half, per_period) for half in halves]

    interpretations = inputs.settings.interpretations
    refilled = filled_otherwise(inputs, assignments, day, signals)
    tables = []
    for product in rules.rule_set.products:
        assigned = assignments.of(product)
        scored = judge_day(signals, assigned, product, rules, interpretations, day)
        if refilled is not None:
            otherwise = judge_day(refilled, assigned, product, rules, interpretations, day)
            scored = filling.flagged(scored, otherwise)
        parts = scored.parts
        measured = MeasuredIntervals(
            *(scored.measured, scored.stand_in, parts.precision, parts.accuracy, parts.delay),
            *(parts.mean_error_mw, parts.mean_signal_mw, parts.data_share),
            *signal_mileage(signals.signal, product, per_period),
            *rega,
            *means,
        )
        intervals = np.broadcast_arrays(starts, seconds, int(product))
        tables.append(
            np.array([*intervals, scored.quality_flags, *vars(measured).values()], np.float64)
        )
    margin = MARGIN // seconds
    return np.stack(tables, axis=2)[:, margin:-margin].reshape(_WIDTH, -1)


def signal_mileage(
    signal: Gridded, product: Product, per_period: int
) -> tuple[Floats, Floats, Floats]:
    half = product_half(signal.values, product)
    moved, slack = straddling(half, signal.early, per_period)
    exact = is_exact(signal.fresh, per_period)
    exact &= ~is_repeated(signal.values, per_period)
    return mileage.mileage(half, per_period) + moved, exact.astype(np.float64), slack
