"""A plant simulator written apart from the model under test, a reading at a time."""

import math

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
    sides=(1.0, 1.0),
    deadband=("signal", 0.0),
    update=(2, 0),
    ringing=None,
    hunting=(60, 0.0),
    later=(0, 0, 0),
    trip=(0, 0, None),
    battery=None,
):
    """The response in MW to a normalised 2 s signal. `noise` is a share of `mw`.

    `sides` multiply the gain on raise and on lower. `deadband` is a kind and its MW, `update` an
    interval and its phase, `ringing` a period and a damping, and `hunting` a period and its MW.
    `later` is a start, an end and the further lag between them, and `trip` a start, an end and
    the MW held (None to freeze). Times are in seconds. `battery` is a `Store`.
    """
    level = smooth = swing = output = offset
    polled = passed = speed = 0.0
    response = []
    for index in range(len(signal)):
        now = 2 * index
        back = (lag + (later[2] if later[0] <= now < later[1] else 0)) // 2
        if (now - update[1]) % update[0] < 2:
            polled = signal[index - back] * mw if index >= back else 0.0
        passed = past_deadband(polled, passed, *deadband)
        target = min(max(gain * sides[int(passed < 0)] * passed + offset, low), high)
        most = np.inf if ramp is None else ramp / 30
        level += min(max(target - level, -most), most)
        smooth += (level - smooth) * 2 / (tau + 2)
        if ringing:
            turn = 2 * math.pi / ringing[0]
            for _ in range(10):
                speed += 0.2 * (turn**2 * (smooth - swing) - 2 * ringing[1] * turn * speed)
                swing += 0.2 * speed
        if not trip[0] <= now < trip[1]:
            hunt = hunting[1] * math.sin(2 * math.pi * now / hunting[0])
            output = (swing if ringing else smooth) + hunt
        elif trip[2] is not None:
            output = trip[2]
        response.append(battery.give(output) if battery else output)
    return np.array(response) + np.random.default_rng(seed).normal(0, noise * mw, len(signal))


def past_deadband(asked, last, kind, width):
    if kind == "signal":
        return asked if abs(asked) >= width else 0.0
    if kind == "zone":
        return math.copysign(max(abs(asked) - width, 0), asked)
    if kind == "change":
        return asked if abs(asked - last) > width else last
    return min(max(last, asked - width), asked + width)  # backlash


class Store:
    """A battery's energy, which stays between two limits. `charge` records it, in percent."""

    def __init__(self, mwh, start, limits=(0, 100)):
        self.per_mw, self.now, self.limits, self.charge = 100 / 1800 / mwh, start, limits, []

    def give(self, mw):
        after = min(max(self.now - mw * self.per_mw, self.limits[0]), self.limits[1])
        given, self.now = (self.now - after) / self.per_mw, after
        self.charge.append(round(after, 1))
        return given


def wandering(count, seed=0):
    """A signal like a day's regulation: smooth, irregular, and pegged now and then."""
    rng = np.random.default_rng(seed)
    seconds = np.arange(count) * 2.0
    periods = rng.uniform(90, 1500, 14)
    waves = np.sin(2 * np.pi * seconds[:, None] / periods + rng.uniform(0, 6.3, 14))
    return np.clip(waves.sum(axis=1) / 4, -1, 1)


def real_wave(shared):
    return np.loadtxt(shared / "data/signals/regd_40min_test_wave.csv", delimiter=",")[:, 1]
