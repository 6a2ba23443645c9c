"""Faults that are in no model of the diagnosis. Each spoils a healthy plant's response.

A function takes that response before any meter noise, as a share of the MW, and a random generator.
"""

import numpy as np

from tests.support.plants import wandering


def _smooth_noise(count, readings, rng):
    drift = np.convolve(rng.normal(size=count + readings - 1), np.hanning(readings), "valid")
    return drift / drift.std()


def _size(rng):
    return rng.uniform(0.08, 0.16)


def rough(given, rng):
    """Too little to count as a fault, but more than the model can follow."""
    return given * (1 - 0.06 * given**2) + 0.04 * _smooth_noise(len(given), 60, rng)


def heavy_noise(given, rng):
    return given + rng.normal(0, _size(rng), len(given))


def wandering_load(given, rng):
    return given + _size(rng) * _smooth_noise(len(given), 60, rng)


def switching_load(given, rng):
    pulses = rng.normal(size=len(given)) * (rng.random(len(given)) < 0.4)
    return given + 2 * _size(rng) * np.repeat(pulses, 20)[: len(given)]


def square_law(given, rng):
    return given * np.abs(given)


def gain_that_halves(given, rng):
    return given * np.where(np.arange(len(given)) > rng.uniform(1 / 3, 2 / 3) * len(given), 0.5, 1)


def drifting_basepoint(given, rng):
    return given + 2 * _size(rng) * np.linspace(-1, 1, len(given))


def quantised(given, rng):
    step = rng.uniform(0.1, 0.5)
    return np.round(given / step) * step


def pegged(given, rng):
    return np.full(len(given), rng.choice([-1, 1]) * rng.uniform(0.2, 1))


def cross_talk(given, rng):
    return given + rng.uniform(0.15, 0.4) * wandering(len(given), rng.integers(1 << 30))


def wrong_sign(given, rng):
    return -given


def cubic_valve(given, rng):
    return given + rng.uniform(0.4, 1) * (given**3 - given)


def square_root_valve(given, rng):
    return np.sign(given) * np.sqrt(np.abs(given))


def spikes(given, rng):
    return given + (rng.random(len(given)) < 0.06) * rng.normal(0, 0.8, len(given))


def swelling_gain(given, rng):
    turns = np.arange(len(given)) / rng.uniform(300, 900) + rng.random()
    return given * (1 + rng.uniform(0.2, 0.4) * np.sin(2 * np.pi * turns))


def droop(given, rng):
    """A governor answers the frequency on top, outside a deadband of its own."""
    frequency = _smooth_noise(len(given), 25, rng)
    return given - 2 * _size(rng) * (frequency - np.clip(frequency, -0.7, 0.7))


def stiction(given, rng):
    """A valve sticks until it is a random way off, and then slides until the signal turns."""
    level, way, grip, levels = given[0], 0, 0.0, []
    for asked in given:
        if (asked - level) * way > 0 or abs(asked - level) > grip:
            level, way, grip = asked, np.sign(asked - level), rng.uniform(0.05, 0.5)
        else:
            way = 0
        levels.append(level)
    return np.array(levels)


def washout(given, rng):
    """Each move fades, as when an outer loop pulls the plant back to its basepoint."""
    kept, faded = 1 - 1 / rng.uniform(100, 400), [0.0]
    for asked in given[:-1]:
        faded.append(kept * faded[-1] + (1 - kept) * asked)
    return given - faded


def stepping_basepoint(given, rng):
    """The economic dispatch moves every 5 minutes, and the recorded basepoint does not."""
    return given + np.repeat(rng.normal(0, _size(rng), len(given)), 150)[: len(given)]


def staged_units(given, rng):
    """Blocks of unequal size switch in and out."""
    sizes = rng.uniform(0.5, 1.5, rng.integers(5, 10))
    levels = np.r_[0, sizes.cumsum()] / sizes.sum() * 2 - 1
    return levels[np.abs(given[:, None] - levels).argmin(axis=1)]


TUNED_ON = (
    heavy_noise,
    wandering_load,
    switching_load,
    square_law,
    gain_that_halves,
    drifting_basepoint,
    quantised,
    pegged,
    cross_talk,
    wrong_sign,
    cubic_valve,
    stiction,
)
HELD_OUT = (
    square_root_valve,
    spikes,
    swelling_gain,
    droop,
    washout,
    stepping_basepoint,
    staged_units,
)
"""No threshold of the diagnosis was chosen with these in view."""
