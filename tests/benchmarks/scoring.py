"""Times the scores of a resource-year: `python -m tests.benchmarks.scoring`.

Each of 365 days is sampled and scored with its hour of margin on either side and every edge rule,
from 2 s arrays that are already in memory.
"""

import time

import numpy as np

from regdesk.model.settings import Interpretations
from regdesk.pjm import interval_scoring, rules
from regdesk.pjm.samples import take_samples
from tests.support.scenario import wandering

READINGS = 26 * 1800


def year(name, days):
    in_force, mw = rules.in_force(rules.rule_sets()[name].since), np.full(READINGS // 5, 10.0)
    held = np.ones(READINGS // 150, bool)
    began = time.perf_counter()
    for day in range(365):
        samples = take_samples(*days[day % len(days)], mw)
        interval_scoring.judge(samples, held, in_force, Interpretations())
    return time.perf_counter() - began


def main():
    noise = np.random.default_rng(0).normal(0, 0.2, READINGS)
    signals = [wandering(READINGS, seed) for seed in range(73)]
    days = [(u, 9.7 * np.roll(u, 5) + noise) for u in signals]
    for label, name in (("three-part", "five-minute"), ("precision", "single-signal")):
        print(f"A resource-year, {label} score: {min(year(name, days) for _ in range(3)):.2f} s")


if __name__ == "__main__":
    main()
