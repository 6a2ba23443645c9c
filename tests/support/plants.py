"""A plant simulator written apart from the model under test, a reading at a time."""

import numpy as np


def simulate(
    signal,
    mw=10.0,
    *,
    lag=0,
    gain=1.0,
    offset=0.0,
    ramp=None,
    high=np.inf,
    low=-np.inf,
    tau=0.0,
    noise=0.01,
    seed=1,
):
    """The response in MW to a normalised 2 s signal. `noise` is a share of `mw`."""
    level = smooth = offset
    response = []
    for index in range(len(signal)):
        asked = signal[index - lag // 2] * mw if index >= lag // 2 else 0.0
        target = min(max(gain * asked + offset, low), high)
        most = np.inf if ramp is None else ramp / 30
        level += min(max(target - level, -most), most)
        smooth += (level - smooth) * 2 / (tau + 2)
        response.append(smooth)
    return np.array(response) + np.random.default_rng(seed).normal(0, noise * mw, len(signal))


def wandering(count, seed=0):
    """A signal like a day's regulation: smooth, irregular, and pegged now and then."""
    rng = np.random.default_rng(seed)
    seconds = np.arange(count) * 2.0
    periods = rng.uniform(90, 1500, 14)
    waves = np.sin(2 * np.pi * seconds[:, None] / periods + rng.uniform(0, 6.3, 14))
    return np.clip(waves.sum(axis=1) / 4, -1, 1)


def real_wave(shared):
    return np.loadtxt(shared / "data/signals/regd_40min_test_wave.csv", delimiter=",")[:, 1]
