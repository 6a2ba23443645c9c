"""Studies and times the diagnosis: `python -m tests.benchmarks.diagnosis [PLANTS [SEED]]`.

Plants of 20 MW are drawn at random with no, one or two of the twelve faults, and are run by the
simulator of the tests, which shares no code with the fitted model. Each has a harmless lag of 0 to
6 s, meter noise of 0.2% to 2%, and a slow wander of up to 1%. They follow the practice wave, and
the real test wave and 40 minutes of live RegD or RegA if `../shared` has them. A fault's worth is
the precision score of the same plant without it, less that with it. A fault is invented if it is
reported at 0.015 or more, alone or after the others, and was not planted.

A fault is undecided if it is one of a pair that the diagnosis says it cannot tell apart.

Rough plants have one fault, and also a wander of 4% and a gain that sags by 6% at full output.
Further plants have only a fault that is in no model, from `tests/support/odd_plants.py`. They pass
if nothing is invented and at least half of the points that it cost are reported as unexplained.
"""

import itertools
import sys
import time
from collections import Counter
from pathlib import Path

import numpy as np

from regdesk.features.performance.faults import Fault
from regdesk.features.qualification.assessment import diagnose_test
from regdesk.features.qualification.practice_wave import practice_wave
from regdesk.model.products import Product
from regdesk.model.settings import Interpretations
from regdesk.pjm.qualification import ScoringMethod, TestScoring
from tests.support import odd_plants
from tests.support.plants import Store, real_wave, simulate, wandering

SHARED = Path(__file__).parents[3] / "shared"
MW, READINGS, WORTH, INVENTED = 20.0, 1201, 0.03, 0.015
SCORING = TestScoring(MW, ScoringMethod.PRECISION, Product.BOTH, Interpretations(), 0.75)


def planted(fault, rng):
    """The simulator's arguments for a fault of random size and form."""
    u, start = rng.uniform, int(rng.integers(300, 1700))

    def either(*forms):
        return forms[rng.integers(len(forms))]

    side = u(0.4, 0.85)
    return {
        Fault.LAG: either({"lag": 2 * int(u(8, 40))}, {"lag": 2 * int(u(2, 12)), "tau": u(12, 40)}),
        Fault.GAIN: {"gain": either(u(0.55, 0.92), u(1.08, 1.3))},
        Fault.OFFSET: {"offset": either(-1, 1) * u(0.03, 0.2) * MW},
        Fault.RAMP: {"ramp": u(0.15, 0.6) * MW},
        Fault.SATURATION: either(
            {"high": side * MW}, {"low": -side * MW}, {"high": side * MW, "low": -side * MW}
        ),
        Fault.DROPOUT: {"trip": (start, start + u(90, 600), either(0.0, None))},
        Fault.ASYMMETRIC_GAIN: {"sides": either((side, 1), (1, side))},
        Fault.DEADBAND: {
            "deadband": (either("signal", "zone", "change", "backlash"), u(0.08, 0.35) * MW)
        },
        Fault.UPDATE_INTERVAL: {"update": (either(20, 30, 45, 60, 90, 120), 2 * int(u(0, 60)))},
        Fault.OSCILLATION: either(
            {"ringing": (u(40, 150), u(0.04, 0.25))}, {"hunting": (u(25, 150), u(0.05, 0.25) * MW)}
        ),
        Fault.LAG_CHANGE: {
            "later": (
                *either((start, 9999), (0, start + 300), (start, start + 500)),
                2 * int(u(12, 40)),
            )
        },
        Fault.ENERGY_LIMIT: {
            "store": (u(3, 8), either(u(12, 25), u(75, 88)), either((0, 100), (10, 90)))
        },
    }[fault]


def signal_sources():
    """For each kind of signal, a function that draws 40 minutes of it."""

    def live(whole):
        def draw(rng):
            while True:
                part = whole[(first := rng.integers(len(whole) - READINGS)) : first + READINGS]
                if part.std() > 0.25:
                    return part

        return draw

    sources = {"practice wave": lambda rng: practice_wave()}
    if not (folder := SHARED / "data/signals").is_dir():
        return sources | {"simulated live signal": live(wandering(43200))}
    wave = np.pad(real_wave(SHARED), (0, 1), "edge")[:READINGS]
    sources["real test wave"] = lambda rng: wave
    for name, file in (("RegD", "regd_2020-07-22"), ("RegA", "rega_2017-08_day_columns")):
        days = np.genfromtxt(folder / f"{file}.csv", delimiter=",", skip_header=1)[:, 1:].T
        sources[f"live {name}"] = live(days[np.isfinite(days)])
    return sources


def run_plant(signal, seed, parts, spoil=None):
    """Return the response and state of charge of a seeded healthy plant with these faults added."""
    rng = np.random.default_rng(seed)
    settings = {"lag": 2 * int(rng.integers(4))}
    noise = np.random.default_rng(seed).normal(0, rng.uniform(0.002, 0.02) * MW, READINGS)
    for part in parts:
        settings |= part
    store = Store(*settings.pop("store", (40, 50)))
    wander = np.convolve(rng.normal(size=READINGS + 29), np.ones(30) / 30**0.5, "valid")
    response = simulate(signal, MW, battery=store, noise=0, **settings)
    if spoil:
        response = spoil(response / MW, np.random.default_rng([seed, 2])) * MW
    return response + noise + wander * rng.uniform(0, 0.01) * MW, np.array(store.charge)


class Study:
    def __init__(self):
        self.sources, self.tally, self.seconds = signal_sources(), Counter(), []

    def drawn(self, seed):
        rng = np.random.default_rng([seed, 1])
        source = list(self.sources)[seed % len(self.sources)]
        return rng, source, self.sources[source](rng)

    def diagnosed(self, signal, response, charge):
        """Return the diagnosis, and the faults that it reports at `INVENTED` or more."""
        began = time.process_time()
        found = diagnose_test(SCORING, signal, response, charge)
        self.seconds.append(time.process_time() - began)
        costly = (f for f in found.findings if max(f.points, f.points_after_others) >= INVENTED)
        return found, {finding.fault for finding in costly}

    def count(self, groups, **outcomes):
        for group in groups:
            for outcome, happened in outcomes.items():
                self.tally[group, outcome, bool(happened)] += 1

    def known_faults(self, seed, count, spoil=None):
        rng, source, signal = self.drawn(seed)
        faults = [list(Fault)[index] for index in rng.choice(len(Fault), count, replace=False)]
        parts = {fault: planted(fault, rng) for fault in faults}
        response, charge = run_plant(signal, seed, parts.values(), spoil)
        found, costly = self.diagnosed(signal, response, charge)
        groups = [spoil.__name__] if spoil else ["all", source, f"{count} planted"]
        self.count(groups, invented=costly - set(faults))
        for fault in faults:
            others, _ = run_plant(signal, seed, [parts[f] for f in faults if f != fault], spoil)
            if SCORING.score(signal, others) - SCORING.score(signal, response) >= WORTH:
                named = any(finding.fault == fault for finding in found.findings)
                paired = any(fault in pair for pair in found.examination.undecided)
                own = groups if spoil else [*groups, f"fault: {fault}"]
                self.count(own, named=named, undecided=paired and not named)

    def odd_fault(self, seed, spoil):
        _, _, signal = self.drawn(seed)
        healthy, _ = run_plant(signal, seed, [])
        response, charge = run_plant(signal, seed, [], spoil)
        cost = SCORING.score(signal, healthy) - SCORING.score(signal, response)
        found, costly = self.diagnosed(signal, response, charge)
        kind = "held out" if spoil in odd_plants.HELD_OUT else "tuned on"
        passed = not costly and found.unexplained_points > cost / 2
        self.count([kind, f"{kind}: {spoil.__name__}"], unexplained=passed)

    def report(self):
        for group in sorted({group for group, *_ in self.tally}):
            shares = [
                f"{outcome} {(hits := self.tally[group, outcome, True])} of {total}"
                f" ({hits / total:.1%})"
                for outcome in ("named", "undecided", "invented", "unexplained")
                if (total := self.tally[group, outcome, True] + self.tally[group, outcome, False])
            ]
            print(f"{group:32}{', '.join(shares)}")
        median, most, worst = np.quantile(self.seconds, [0.5, 0.95, 1])
        print(f"A test takes: median {median:.2f} s, 95% in {most:.2f} s, worst {worst:.2f} s")


def main(plants=500, first_seed=200_000):
    study, seeds = Study(), itertools.count(first_seed)
    for seed in itertools.islice(seeds, plants):
        study.known_faults(seed, (0, 1, 1, 2, 2)[seed % 5])
    for seed in itertools.islice(seeds, plants // 5):
        study.known_faults(seed, 1, odd_plants.rough)
    for spoil in odd_plants.TUNED_ON + odd_plants.HELD_OUT:
        for seed in itertools.islice(seeds, plants // 25):
            study.odd_fault(seed, spoil)
    study.report()


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
