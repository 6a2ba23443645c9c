"""A seeded simulation of the signal, the market and three plants."""

from dataclasses import dataclass
from datetime import date, datetime

import numpy as np

from regdesk.core import clock
from regdesk.core.arrays import Floats, Ints
from regdesk.core.clock import HOUR, INTERVAL, READING, Period
from regdesk.features.performance.plant import Plant, respond
from regdesk.model.curves import Curve
from regdesk.pjm import opportunity

MONTH = Period(date(2026, 3, 1), date(2026, 3, 31))
BATTERY, GAS, HYDRO = "Cedar Flats Battery", "Harbor Point CC", "Laurel Falls Hydro"
NODES = {BATTERY: 7001, GAS: 7002, HYDRO: 7003}
GAS_CURVE = ((150.0, 24.0), (240.0, 31.0), (320.0, 40.0), (360.0, 52.0))
COMMITMENT = HOUR // 2

_SEED = 2026
_PER_INTERVAL = INTERVAL // READING
_PER_COMMITMENT = COMMITMENT // READING


@dataclass(frozen=True, eq=False)
class SimulatedMarket:
    time: Ints
    signal: Floats
    interval: Ints
    capability_price: Floats
    mileage_price: Floats
    lmp: dict[str, Floats]
    historic_mileage: float


@dataclass(frozen=True, eq=False)
class PlantRun:
    """What one plant did: its MW in each commitment period, and its channels at every 2 s."""

    name: str
    mw: Floats
    pooled: bool
    channels: dict[str, Floats]


def at(day: int, hour: int, minute: int = 0) -> int:
    """Return a moment of the demo's month, given in Eastern time."""
    return int(datetime(2026, 3, day, hour, minute, tzinfo=clock.EASTERN).timestamp())


def market() -> SimulatedMarket:
    random = np.random.default_rng(_SEED)
    time = np.arange(MONTH.start, MONTH.end, READING)
    signal = np.clip(
        0.42 * _drift(random, len(time), 150) + 0.2 * _drift(random, len(time), 30), -1, 1
    )
    interval = time[::_PER_INTERVAL]
    count, hour = len(interval), _hours(interval)
    peaks = np.exp(-(((hour - 7.5) / 2) ** 2)) + 1.2 * np.exp(-(((hour - 19) / 2.5) ** 2))
    weather = _drift(random, count, 300)
    energy = (29 + 19 * peaks) * np.exp(0.16 * weather + 0.13 * _drift(random, count, 4))
    capability = (22 + 24 * peaks) * np.exp(0.25 * weather + 0.45 * _drift(random, count, 3))
    return SimulatedMarket(
        time=time,
        signal=signal.round(4),
        interval=interval,
        capability_price=capability.round(2),
        mileage_price=random.gamma(2, 0.7, count).round(2),
        lmp={name: (energy + 1.5 * _drift(random, count, 6)).round(2) for name in NODES},
        historic_mileage=round(float(np.abs(np.diff(signal)).mean()) * HOUR / READING, 1),
    )


def battery(market: SimulatedMarket) -> PlantRun:
    """Simulate a battery that rests at night, trips, loses its meter and has a slow week."""
    random, time = np.random.default_rng(_SEED + 1), market.time
    hour = _hours(time[::_PER_COMMITMENT])
    mw = np.select([(hour >= 3) & (hour < 5), (hour >= 6) & (hour < 22)], [0.0, 20.0], 15.0)
    asked = market.signal * np.repeat(mw, _PER_COMMITMENT)
    response = respond(Plant(lag_s=8, gain=0.98, smoothing_s=2), asked)
    slow = _between(time, at(16, 9), at(21, 15))
    response[slow] = respond(Plant(lag_s=26, gain=0.95, smoothing_s=4), asked[slow])
    response += random.normal(0, 0.12, len(time))
    response[_between(time, at(11, 14, 5), at(11, 14, 50))] = 0

    # Each half hour's basepoint steers the 40 MWh battery back toward half full.
    delivered = response.reshape(-1, _PER_COMMITMENT).mean(axis=1) / 2
    basepoints, stored = np.zeros(len(mw)), 20.0
    for index, mwh in enumerate(delivered):
        basepoints[index] = round(min(max((stored - 20) / 2, -4), 4), 1)
        stored -= mwh + basepoints[index] / 2 + 0.2
    basepoint = np.repeat(basepoints, _PER_COMMITMENT)
    output = basepoint + response
    charge = (20 - np.cumsum(output + 0.4) * READING / HOUR) / 40 * 100
    output[_between(time, at(24, 10, 20), at(24, 10, 45))] = np.nan
    channels = {"output_mw": output, "basepoint_mw": basepoint, "state_of_charge": charge.round(1)}
    return PlantRun(BATTERY, mw, False, channels)


def gas(market: SimulatedMarket) -> PlantRun:
    """Simulate a unit that is pool-scheduled on weekday mornings and follows the LMP."""
    mw = _weekday_block(market, 6, 10, 25.0)
    limits = np.full((2, len(market.interval)), [[190.0], [330.0]])
    wanted = opportunity.desired_mw(Curve.offered(GAS_CURVE), market.lmp[GAS], *limits)
    smooth = np.convolve(np.pad(wanted, 2, "edge"), np.full(5, 0.2), "valid")
    basepoint = np.interp(market.time, market.interval, smooth).round(1)
    plant = Plant(lag_s=12, gain=0.93, smoothing_s=14)
    return _generator(GAS, market, mw, plant, basepoint, _SEED + 2)


def hydro(market: SimulatedMarket) -> PlantRun:
    """Simulate a hydro unit that is pool-scheduled on weekday evenings."""
    mw = _weekday_block(market, 17, 20, 12.0)
    plant = Plant(lag_s=8, gain=1.0, offset_mw=0.3, smoothing_s=6)
    return _generator(HYDRO, market, mw, plant, np.full(len(market.time), 45.0), _SEED + 3)


def _generator(
    name: str, market: SimulatedMarket, mw: Floats, plant: Plant, basepoint: Floats, seed: int
) -> PlantRun:
    response = respond(plant, market.signal * np.repeat(mw, _PER_COMMITMENT))
    noise = np.random.default_rng(seed).normal(0, 0.25, len(response))
    return PlantRun(
        name, mw, True, {"output_mw": basepoint + response + noise, "basepoint_mw": basepoint}
    )


def _weekday_block(market: SimulatedMarket, first_hour: int, end_hour: int, mw: float) -> Floats:
    starts = market.time[::_PER_COMMITMENT]
    hour, weekday = _hours(starts), np.array([clock.day_of(t).weekday() < 5 for t in starts])
    return np.where(weekday & (hour >= first_hour) & (hour < end_hour), mw, 0.0)


def _hours(moments: Ints) -> Floats:
    return np.array([local.hour + local.minute / 60 for local in map(clock.eastern, moments)])


def _between(time: Ints, start: int, end: int) -> slice:
    return slice(*np.searchsorted(time, [start, end]))


def _drift(random: np.random.Generator, count: int, spacing: int) -> Floats:
    """A smooth random curve of about unit size, which turns every `spacing` steps or so."""
    knots = random.normal(0, 1.25, count // spacing + 2)
    share = (1 - np.cos(np.pi * np.arange(spacing) / spacing)) / 2
    return np.asarray((knots[:-1, None] + np.diff(knots)[:, None] * share).ravel()[:count])
