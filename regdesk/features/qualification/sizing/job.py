"""Sweeps the offered MW of a battery over a period, and adds up what each size would earn."""

import math
from dataclasses import dataclass, replace

import numpy as np

from regdesk.core.arrays import Bools, Columns, Floats, Ints, divide, first_known, known
from regdesk.core.clock import HOUR, INTERVAL, READING, Period
from regdesk.core.errors import InputError
from regdesk.core.money import Amount, to_cents
from regdesk.core.progress import Progress, quiet
from regdesk.core.quality import QualityFlag
from regdesk.features.performance.plant import forward_fill
from regdesk.features.qualification.sizing import market
from regdesk.features.qualification.sizing.battery import (
    HOURS_PER_READING,
    READINGS_PER_INTERVAL,
    BatteryDesign,
    BatteryRun,
    run_battery,
)
from regdesk.features.qualification.sizing.market import OWN_DAY, SignalDay, SizingPrices
from regdesk.features.settlement.assignments import Assignments
from regdesk.features.settlement.inputs import Inputs
from regdesk.features.settlement.measure import MeasuredIntervals
from regdesk.features.settlement.traces import MARGIN, day_window
from regdesk.model.intervals import Intervals
from regdesk.model.resource import Resource
from regdesk.pjm import credits, interval_scoring, rules
from regdesk.pjm.samples import READINGS_PER_SAMPLE, take_samples
from regdesk.workspace import Workspace
from regdesk.workspace.settings import is_simulated

USUAL_SIZES, MOST_SIZES = 20, 100


class NoStoredSignal(InputError):
    """The period has no signal to rehearse on."""


@dataclass(frozen=True)
class SizingAssumptions:
    """What the user assumes beside the battery. None means not given."""

    wear_per_mwh: float | None = None
    """In $ for each MWh discharged."""
    energy_price: float | None = None
    """In $/MWh, wherever the workspace has no LMP."""
    mileage_ratio: float | None = None
    """Wherever the workspace cannot supply one."""
    sizes: int = USUAL_SIZES

    def __post_init__(self) -> None:
        if not 1 <= self.sizes <= MOST_SIZES:
            raise InputError("The number of sizes is out of range.", f"Give 1 to {MOST_SIZES}.")
        for what, value in (
            ("wear cost", self.wear_per_mwh),
            ("mileage ratio", self.mileage_ratio),
        ):
            if value is not None and value < 0:
                raise InputError(f"The {what} is below 0.", "Give 0 or more, or leave it out.")


@dataclass(frozen=True, eq=False)
class SizeOutcome:
    """What one offered MW would have done over the period."""

    mw: float
    score: float
    empty_hours: float
    full_hours: float
    charged_mwh: float
    discharged_mwh: float
    cycles: float
    stored_mwh: Floats
    """At each of `Sizing.times`."""
    credits: Amount
    energy_cost: Amount
    wear_cost: Amount
    net: Amount


@dataclass(frozen=True, eq=False)
class Sizing:
    resource: Resource
    period: Period
    design: BatteryDesign
    assumed: SizingAssumptions
    simulated: bool
    hours: float
    """The hours with enough signal to regulate on. All figures are over these."""
    doubtful_s: int
    """For how long the stored signal is stuck or out of range, and is left out."""
    assumed_price_hours: float
    """The hours in which energy has the user's price, for want of an LMP."""
    times: Floats
    """The end of each settlement period in which it regulates."""
    outcomes: tuple[SizeOutcome, ...]
    least_score: float
    """Under this historic score, a resource may not offer."""

    @property
    def best(self) -> SizeOutcome | None:
        """The size with the most net revenue, of those that earn any and may keep offering."""
        allowed = [each for each in self.outcomes if each.score >= self.least_score]
        earning = [each for each in allowed if (each.net.known_cents or 0) > 0]
        return max(earning, key=lambda each: each.net.known_cents or 0, default=None)


@dataclass(frozen=True, eq=False)
class _Operated(Columns):
    """A row for each settlement period and product, and a column for each size.

    Energy is on the first of a period's rows.
    """

    score: Floats
    charged_mwh: Floats
    discharged_mwh: Floats
    empty_hours: Floats
    full_hours: Floats
    energy_cost: Floats
    stored_mwh: Floats
    energy_price: Floats
    """This and the next have one column."""
    assumed_price_hours: Floats


def offered_sizes(design: BatteryDesign, count: int) -> Floats:
    """Return up to `count` evenly spaced MW, in the tenths that PJM takes."""
    tenths = math.floor(design.most_mw * 10 + 1e-9)
    if tenths < 1:
        raise InputError("The battery is too small to offer 0.1 MW.", "Give its power in MW.")
    return np.array(sorted({math.ceil(n * tenths / count) / 10 for n in range(1, count + 1)}))


def size_battery(
    ws: Workspace,
    resource: Resource | None,
    period: Period,
    design: BatteryDesign,
    assumed: SizingAssumptions,
    progress: Progress = quiet,
) -> Sizing:
    """Regulate whenever the period has a signal. Without a resource, only shared signals serve."""
    inputs = market.inputs_for(ws, resource or Resource("The battery"), period)
    sizes, days = offered_sizes(design, assumed.sizes), market.days_with_signal(inputs, period)
    assignments = Assignments(inputs, Period(days[0], days[-1]) if days else period)
    stored, ran_from = np.full((len(sizes), 1), design.target_mwh), 0
    doubtful_s = 0
    intervals, mileage, counted, operated = [], [], [], []
    for index, day in enumerate(days):
        progress(index / len(days), f"Rehearsing {day}")
        today = market.signal_day(inputs, assignments, period, day)
        doubtful_s += today.doubtful_s
        if not today.counted.any():
            continue
        # A day is run with its margins, so it takes up the last run before that one's end.
        start, _ = day_window(day)
        start_mwh = stored[:, min((start - ran_from) // READING, stored.shape[1] - 1)]
        run = run_battery(design, sizes, forward_fill(today.signal), today.regulating, start_mwh)
        stored, ran_from = run.stored_mwh, start
        intervals.append(today.intervals)
        mileage.append(today.mileage)
        counted.append(today.counted)
        operated.append(_operated(inputs, sizes, today, run, assumed)[today.counted])
    if not operated:
        whose = f" for {resource.name}" if resource else ""
        stuck = ", but for one that is stuck" if doubtful_s else ""
        raise NoStoredSignal(
            f"No regulation signal is stored{whose} in {period}{stuck}.",
            "Import PJM's signal, or telemetry that has it, or choose another period.",
        )
    every = Intervals.join(intervals), MeasuredIntervals.join(mileage), np.concatenate(counted)
    prices = market.prices_of(inputs, *every, assumed.mileage_ratio, progress)
    rows, leads = _Operated.join(operated), prices.intervals.leads
    return Sizing(
        resource=inputs.resource,
        period=period,
        design=design,
        assumed=assumed,
        simulated=is_simulated(ws),
        hours=int(prices.intervals.seconds[leads].sum()) / HOUR,
        doubtful_s=doubtful_s,
        assumed_price_hours=float(rows.assumed_price_hours.sum()),
        times=prices.intervals.end[leads].astype(np.float64),
        outcomes=tuple(
            _outcome(mw, column, rows, prices, design, assumed)
            for column, mw in enumerate(sizes.tolist())
        ),
        least_score=rules.value("barred_below", days[-1]),
    )


def _operated(
    inputs: Inputs, sizes: Floats, today: SignalDay, run: BatteryRun, assumed: SizingAssumptions
) -> _Operated:
    leads = today.intervals.leads
    periods = int(leads.sum())

    def by_interval(values: Floats | Bools) -> Floats:
        own = values[:, OWN_DAY].reshape(len(sizes), -1, READINGS_PER_INTERVAL)
        return np.asarray(own.sum(axis=2) * HOURS_PER_READING)

    def by_row(values: Floats) -> Floats:
        rows = np.zeros((len(leads), len(values)))
        rows[leads] = values.reshape(len(values), periods, -1).sum(axis=2).T
        return rows

    lmp = market.energy_prices(inputs, today.day)[None]
    price = lmp if assumed.energy_price is None else first_known(lmp, assumed.energy_price)
    sold, discharged = by_interval(run.output_mw), by_interval(np.maximum(run.output_mw, 0))
    step = int(today.intervals.seconds[0]) // READING
    return _Operated(
        score=np.array(
            [_scores(inputs, today, *each) for each in zip(sizes, run.response_mw, strict=True)]
        ).T,
        charged_mwh=by_row(discharged - sold),
        discharged_mwh=by_row(discharged),
        empty_hours=by_row(by_interval(run.empty)),
        full_hours=by_row(by_interval(run.full)),
        energy_cost=by_row(-sold * price),
        stored_mwh=by_row(run.stored_mwh[:, 1:][:, OWN_DAY][:, step - 1 :: step]),
        energy_price=by_row(price) * READINGS_PER_INTERVAL / step,
        assumed_price_hours=by_row((known(price) & ~known(lmp)) * INTERVAL / HOUR),
    )


def _scores(inputs: Inputs, today: SignalDay, mw: float, response_mw: Floats) -> Floats:
    """Return the measured score of each of the day's rows, as settlement would measure it."""
    in_force, chosen = inputs.in_force(today.day), inputs.settings.interpretations
    assigned = np.repeat(today.regulating * mw, READINGS_PER_INTERVAL // READINGS_PER_SAMPLE)
    throughout, margin = (
        np.ones(len(today.regulating), bool),
        MARGIN // in_force.rule_set.settled_seconds,
    )
    scores = []
    for product in in_force.rule_set.products:
        samples = take_samples(today.signal, response_mw, assigned, chosen.sampling, product)
        judged = interval_scoring.judge(samples, throughout, in_force, chosen)
        scores.append(judged.measured[margin:-margin])
    return np.array(scores).T.ravel()


def _outcome(
    mw: float,
    column: int,
    rows: _Operated,
    prices: SizingPrices,
    design: BatteryDesign,
    assumed: SizingAssumptions,
) -> SizeOutcome:
    intervals, measured = prices.intervals, rows.score[:, column]
    weights = intervals.hours * known(measured)
    mean_score = float(divide(np.nansum(measured * weights), weights.sum()))
    score, ones = first_known(measured, mean_score), np.ones(len(intervals))
    determinants = credits.BillingDeterminants(
        ones, mw * ones, score, prices.mileage_ratio, prices.capability_price, prices.mileage_price
    )
    earned = credits.total_credit_cents(intervals, determinants)
    # A forfeited credit is $0 at any price, but sizes compare only over the same intervals.
    earned[np.isnan(prices.mileage_ratio + prices.capability_price + prices.mileage_price)] = np.nan
    credit_flags = prices.quality_flags | QualityFlag.NO_HISTORIC_SCORE.where(np.isnan(score))
    stored, discharged = rows.stored_mwh[intervals.leads, column], rows.discharged_mwh[:, column]
    energy = intervals.per_period(rows.energy_cost[:, column]) * intervals.leads
    energy_flags = QualityFlag.NO_LMP.where(np.isnan(energy))
    if len(priced := np.flatnonzero(known(energy) & intervals.leads)):
        # Otherwise, ending the period empty would pass for income.
        energy[priced[-1]] += (design.target_mwh - stored[-1]) * rows.energy_price[priced].mean()
    energy, wear = _whole_cents(energy), _whole_cents(discharged * (assumed.wear_per_mwh or 0.0))
    return SizeOutcome(
        mw=mw,
        score=mean_score,
        empty_hours=float(rows.empty_hours[:, column].sum()),
        full_hours=float(rows.full_hours[:, column].sum()),
        charged_mwh=float(rows.charged_mwh[:, column].sum()),
        discharged_mwh=float(discharged.sum()),
        cycles=float(discharged.sum()) / design.energy_mwh,
        stored_mwh=stored,
        credits=_amount(earned, credit_flags),
        energy_cost=_amount(energy, energy_flags),
        wear_cost=Amount.of(wear),
        net=_amount(earned - energy - wear, credit_flags | energy_flags),
    )


def _whole_cents(dollars: Floats) -> Floats:
    """Round the running total, so that a month of fractions of a cent is not lost."""
    running = to_cents(np.nancumsum(dollars))
    return np.where(known(dollars), np.diff(running, prepend=0), np.nan)


def _amount(cents: Floats, flags: Ints) -> Amount:
    return replace(Amount.of(cents, flags), shows_zero=bool(known(cents).any()))
