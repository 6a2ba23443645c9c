"""A simulated plant, and a statement that is scored from a differing view of it.

The statement's scores and dollars share no code with regdesk. They come from a later copy of the
response, carry noise, and have errors of random kind, size and place planted in them.
"""

from dataclasses import dataclass
from datetime import timedelta

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from regdesk.core.clock import Period
from regdesk.model.causes import Cause
from regdesk.model.records import Assignment, Channel, Quantity, Report, ReportDay
from tests.support.scenario import Scenario, wandering

HISTORIC_MILEAGE = 24.0
_PLANTED = [*list(Cause)[: Cause.LOC], Cause.MISSING_FROM_STATEMENT, Cause.SCORE, Cause.TIME_SHIFT]


def scores(signal, response, mw, *, three_part=False, latency="best-sample", minutes=60):
    """Each interval's score, from 10 s samples in MW. NaN where nothing is assigned."""
    signal = np.where(mw > 0, signal, np.nan)
    now, later = np.abs(response - signal), np.abs(np.append(response[1:], response[-1]) - signal)
    error = {"best-sample": np.minimum(now, later), "always": later, "none": now}[latency]
    blocks = np.abs(signal).reshape(-1, 6 * minutes)
    counts = np.maximum(np.isfinite(blocks).sum(axis=1), 1)
    mean = np.repeat(np.nansum(blocks, axis=1) / counts, 6 * minutes) + 1e-12
    if not three_part:
        return np.maximum(0, 1 - (error / (0.5 * mean + 0.5 * mw)).reshape(-1, 30).mean(axis=1))
    precision = np.maximum(0, 1 - (error / mean).reshape(-1, 30).mean(axis=1))
    both = _accuracy_plus_delay(signal, np.where(mw > 0, response, np.nan), mw).reshape(-1, 30)
    whole = np.isfinite(both).sum(axis=1)
    both = np.where(whole > 0, np.nansum(both, axis=1) / np.maximum(whole, 1), np.nan)
    for at in np.flatnonzero(np.isnan(both) & np.isfinite(precision)):
        both[at] = both[at - 1]  # The end of an assignment borrows from the interval before.
    return (both + precision) / 3


def _accuracy_plus_delay(signal, response, mw):
    def windows(values):
        each = sliding_window_view(np.append(values, np.full(59, np.nan)), 30)
        centred = each - each.mean(axis=1, keepdims=True)
        return centred, centred.std(axis=1), centred @ (np.arange(30) - 14.5) / 2247.5

    count = len(signal)
    asked, asked_spread, asked_slope = (part[:count] for part in windows(signal))
    given, given_spread, given_slope = windows(response)
    best, whole = np.zeros(count), np.isfinite(asked_spread)
    for shift in range(31):
        later = slice(shift, shift + count)
        r = (asked * given[later]).mean(axis=1) / (asked_spread * given_spread[later] + 1e-300)
        by_slope = 1 - np.abs(asked_slope - given_slope[later]) / np.maximum(mw, 1e-9)
        r = np.where(asked_spread < 0.01 * mw, by_slope, r)
        best = np.fmax(best, np.where(r > 0, r + min(1, (310 - 10 * shift) / 300), 0))
        whole &= np.isfinite(given_spread[later])
    return np.where(whole, best, np.nan)


@dataclass(frozen=True)
class Planted:
    cause: Cause
    start: int
    end: int
    cents: int
    """What PJM would have paid without the error, less what it paid."""

    def overlaps(self, incident):
        return self.start < incident.end and incident.start < self.end


class RoughPlant(Scenario):
    """It regulates from 05:00 to 23:00 every day, as a quick battery or as a `slow` unit."""

    def __init__(self, ws, first, days, seed, *, slow=False, **described):
        super().__init__(ws, first, **{"historic_score": 0.8 if slow else 0.95} | described)
        self.period = Period(first, first + timedelta(days=days - 1))
        self.random = random = np.random.default_rng(seed)
        times = np.arange(self.period.start, self.period.end, 2)
        self.starts = times[::150]
        hours = np.concatenate([_hours_of(self, day) for day in self.period.days()])
        by_half_hour = np.repeat(random.choice([15.0, 20.0, 20.0, 25.0], len(hours) // 6), 6)
        self.mw = np.where((hours >= 5) & (hours < 23), by_half_hour, 0.0)
        self.signal = wandering(len(times), seed)
        smoothing = np.exp(-np.arange(60) / (15 if slow else 0.7))
        asked = np.roll(self.signal * np.repeat(self.mw, 150), 12 if slow else 3)
        self.response = np.convolve(asked, smoothing / smoothing.sum())[: len(times)]
        self.response = (self.response + random.normal(0, 0.15, len(times))).round(3)
        self.capability_price = (random.lognormal(3.3, 0.8, len(self.mw)) + 1).round(2)
        self.mileage_price = random.gamma(2, 1, len(self.mw)).round(2)
        self.channel(Channel.SIGNAL, times, self.signal)
        self.channel(Channel.OUTPUT, times, self.response)
        self.channel(Channel.BASEPOINT, times, 0.0)
        self.market(Quantity.CAPABILITY_PRICE, self.capability_price)
        self.market(Quantity.MILEAGE_PRICE, self.mileage_price)
        half_hours = zip(self.starts[::6].tolist(), self.mw[::6].tolist(), strict=True)
        self.add(*(Assignment(start, start + 1800, 0.0, mw) for start, mw in half_hours))

    def view(self, delay_s=0, drift_s=0, noise=0.0, **interpretations):
        """PJM's billing determinants. Its delay wanders by up to `drift_s` from day to day."""
        three_part = self.day.year < 2025
        hours = np.arange(len(self.signal)) / 1800
        late = np.clip(np.rint((delay_s + drift_s * np.sin(hours / 7)) / 2), 0, 15).astype(int)
        seen = self.response[np.maximum(np.arange(len(late)) - late, 0)]
        mw = np.repeat(self.mw, 30)
        score = scores(
            self.signal[::5] * mw, seen[::5], mw, three_part=three_part, **interpretations
        )
        score = np.clip(score + self.random.normal(0, noise, len(score)), 0, 1)
        held = self.mw > 0
        # PJM's historic score, which stands in for the first ten minutes, is near the usual one.
        score[held & ~(np.roll(held, 2) & np.roll(held, 1))] = np.nanmedian(score)
        mileage = np.abs(np.diff(self.signal, prepend=self.signal[0])).reshape(-1, 150).sum(axis=1)
        return {
            "share": np.ones(len(score)),
            "pool_mw": np.zeros(len(score)),
            "self_mw": self.mw.copy(),
            "score": score.round(6),
            "mileage_ratio": np.ones(len(score))
            if three_part
            else (12 * mileage / HISTORIC_MILEAGE).round(6),
            "capability_price": self.capability_price.copy(),
            "mileage_price": self.mileage_price.copy(),
        }

    def bill(self, view, errors=0, causes=_PLANTED):
        """Store a statement of `view` with so many errors in it, and return those."""
        right, random = with_credits(view), self.random
        wrong = {name: values.copy() for name, values in view.items()}
        listed, free, short, found = self.mw > 0, self.mw > 0, np.ones(len(self.mw)), []
        while len(found) < errors:
            cause, first = causes[random.integers(len(causes))], random.integers(len(free) - 60)
            shifted = cause is Cause.TIME_SHIFT
            rows = np.arange(first, first + (24 if shifted else int(random.integers(1, 13))))
            around = np.arange(max(first - 14 * shifted - 1, 0), rows[-1] + 2)
            if not free[around].all():
                continue
            free[around] = False
            factor = 1 - np.exp(random.uniform(np.log(0.03), 0)) * random.choice([1, 1, 1, -0.5])
            if cause is Cause.ARITHMETIC:
                short[rows] = factor
            elif cause is Cause.MISSING_FROM_STATEMENT:
                listed[rows] = False
            elif shifted:
                for name in wrong:
                    wrong[name][rows] = view[name][rows - 12]
            else:
                name = {Cause.MW: "self_mw", Cause.PRICE: "capability_price"}.get(
                    cause, cause.label
                )
                most = 1 if name in ("score", "share") else np.inf
                digits = {"self_mw": 1, "capability_price": 2}.get(name, 6)
                wrong[name][rows] = np.minimum(view[name][rows] * factor, most).round(digits)
            found.append((cause, rows))
        paid = with_credits(wrong, short)
        self.print(paid, listed)
        lost = _total(right) - np.where(listed, _total(paid), 0)
        return [
            Planted(cause, self.starts[rows[0]], self.starts[rows[-1]] + 300, lost[rows].sum())
            for cause, rows in found
        ]

    def print(self, columns, listed):
        records = []
        for day in self.period.days():
            span = Period(day, day)
            rows = np.flatnonzero(listed & (self.starts >= span.start) & (self.starts < span.end))
            ones = np.ones(len(rows), np.int64)
            head = (Report.CREDITS, self.unit_id, self.name, day, 1, None)
            values = {name: each[rows] for name, each in columns.items()}
            decimals = dict.fromkeys(values, 6 * ones.astype(np.int8))
            records.append(
                ReportDay(*head, self.starts[rows], 300 * ones, 0 * ones, rows, values, decimals)
            )
        self.add(*records)


def _hours_of(plant, day):
    span = Period(day, day)
    count = (span.end - span.start) // 300
    return (np.arange(count) + 288 - count) // 12


def with_credits(inputs, short=1.0):
    score = np.nan_to_num(inputs["score"])
    paid_mwh = inputs["share"] * inputs["self_mw"] * np.where(score < 0.25, 0, score) / 12
    capability = paid_mwh * inputs["capability_price"] * short
    mileage = paid_mwh * inputs["mileage_ratio"] * inputs["mileage_price"]
    credits = {"capability_credit": capability, "mileage_credit": mileage}
    return inputs | {name: np.floor(each * 100 + 0.5000001) / 100 for name, each in credits.items()}


def _total(columns):
    return np.rint(100 * (columns["capability_credit"] + columns["mileage_credit"]))


def random_view(plant):
    """A delay of up to 12 s that drifts in one case of three, noise of up to 0.012, and in one
    case of three another interpretation than ours."""
    random = plant.random
    others = [{"latency": "none"}, {"minutes": 30}, {"minutes": 5}, *[{}] * 6]
    return plant.view(
        delay_s=2 * int(random.integers(7)),
        drift_s=int(random.choice([0, 0, 4])),
        noise=float(random.choice([0, random.uniform(0, 0.012), random.uniform(0, 0.012)])),
        **others[random.integers(len(others))],
    )


def outcome(planted, incidents):
    """The errors over $25 that were found and missed, and the incidents that nobody planted."""
    large = [each for each in planted if abs(each.cents) > 2500]
    found = [p for p in large if any(p.overlaps(i) and p.cause is i.cause for i in incidents)]
    false = [i for i in incidents if not any(each.overlaps(i) for each in planted)]
    return found, [each for each in large if each not in found], false
