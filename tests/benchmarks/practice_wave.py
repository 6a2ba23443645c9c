"""Compares the practice wave with a real one: `python -m tests.benchmarks.practice_wave`.

The plants are drawn as in `diagnosis`, with one or two faults and no noise, and each is scored on
both waves. Dropouts are left out, since what one costs depends on when it happens. The real wave
is in `../shared`.
"""

import numpy as np

from regdesk.features.performance.faults import Fault
from regdesk.features.qualification.practice_wave import practice_wave
from tests.benchmarks.diagnosis import MW, READINGS, SCORING, SHARED, planted
from tests.support.plants import Store, real_wave, simulate

PLANTS = 1000
FAULTS = [fault for fault in Fault if fault != Fault.DROPOUT]


def score(wave, store=None, **plant):
    return SCORING.score(
        wave, simulate(wave, MW, noise=0, battery=store and Store(*store), **plant)
    )


def main():
    if not SHARED.is_dir():
        print("Skipped: ../shared is absent.")
        return
    waves = practice_wave(), np.pad(real_wave(SHARED), (0, 1), "edge")[:READINGS]
    rng = np.random.default_rng(2026)
    for count in (1, 2):
        scores = []
        for _ in range(PLANTS):
            faults = [planted(FAULTS[at], rng) for at in rng.permutation(len(FAULTS))[:count]]
            plant = {name: value for fault in faults for name, value in fault.items()}
            scores.append([score(wave, **plant) for wave in waves])
        ours, real = np.array(scores).T
        above, passed = ours - real, np.array(scores) >= SCORING.pass_score
        print(
            f"{count} fault(s): ours less real is {above.mean():+.3f} on average,"
            f" from {above.min():+.3f} to {above.max():+.3f};"
            f" over 0.005 for {(above > 0.005).sum()} of {PLANTS};"
            f" {(passed[:, 0] > passed[:, 1]).sum()} pass only ours, and"
            f" {(passed[:, 0] < passed[:, 1]).sum()} only the real one"
        )


if __name__ == "__main__":
    main()
