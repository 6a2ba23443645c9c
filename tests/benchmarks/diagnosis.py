"""Studies and times the diagnosis: `python -m tests.benchmarks.diagnosis [PLANTS [SEED]]`.

Plants of 20 MW are drawn at random with no, one or two of the twelve faults, and are run by the
simulator of the tests, which shares no code with the fitted model. Each has a harmless lag of 0 to
6 s, meter noise of 0.2% to 2%, and a slow wander of up to 1%. They follow the practice wave, and
the real test wave and 40 minutes of live RegD or RegA if `../shared` has them. A fault's worth is
the precision score of the same plant without it, less that with it. A fault is invented if it is
reported at 0.015 or more, alone or after the others, and was not planted.

Further plants have one fault that is in no model. They pass if nothing is invented and at least
half of the points that the fault cost are reported as unexplained.
"""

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


def unmodelled(response, rng):
    """Yield a healthy response, spoilt in each of several ways that no fault describes."""
    moments, size = np.arange(READINGS), rng.uniform(0.08, 0.16) * MW
    drift = np.convolve(rng.normal(size=READINGS + 59), np.hanning(60), "valid")
    pulses = np.repeat(rng.normal(size=61) * (rng.random(61) < 0.4), 20)[:READINGS]
    yield "heavy noise", response + rng.normal(0, size, READINGS)
    yield "a wandering load", response + size * drift / drift.std()
    yield "a switching load", response + 2 * size * pulses
    yield "a square-law response", response * np.abs(response) / MW
    yield (
        "a gain that halves partway",
        response * np.where(moments > rng.integers(400, 800), 0.5, 1),
    )
    yield "a drifting basepoint", response + 2 * size * np.linspace(-1, 1, READINGS)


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


def run_plant(signal, seed, parts):
    """Return the response and state of charge of a seeded healthy plant with these faults added."""
    rng = np.random.default_rng(seed)
    settings = {"lag": 2 * int(rng.integers(4)), "noise": rng.uniform(0.002, 0.02), "seed": seed}
    for part in parts:
        settings |= part
    store = Store(*settings.pop("store", (40, 50)))
    wander = np.convolve(rng.normal(size=READINGS + 29), np.ones(30) / 30**0.5, "valid")
    response = simulate(signal, MW, battery=store, **settings)
    return response + wander * rng.uniform(0, 0.01) * MW, np.array(store.charge)


def reported(signal, response, charge, seconds):
    began = time.process_time()
    found = diagnose_test(SCORING, signal, response, charge)
    seconds.append(time.process_time() - began)
    points = {f.fault: max(f.points, f.points_after_others) for f in found.findings}
    return points, found


def study(plants, first_seed, missed=lambda *case: None):
    sources, tally, seconds = signal_sources(), Counter(), []
    for seed in range(first_seed, first_seed + plants):
        rng = np.random.default_rng([seed, 1])
        source = list(sources)[seed % len(sources)]
        signal, count = sources[source](rng), (0, 1, 1, 2, 2)[seed % 5]
        faults = [list(Fault)[index] for index in rng.choice(len(Fault), count, replace=False)]
        parts = {fault: planted(fault, rng) for fault in faults}
        response, charge = run_plant(signal, seed, parts.values())
        points, found = reported(signal, response, charge, seconds)
        groups = ("all", source, f"{count} planted")
        for fault in faults:
            others, _ = run_plant(signal, seed, [parts[f] for f in faults if f != fault])
            if SCORING.score(signal, others) - SCORING.score(signal, response) >= WORTH:
                for group in (*groups, fault.value):
                    tally[group, "worth"] += 1
                    tally[group, "named"] += fault in points
                if fault not in points:
                    missed("missed", seed, source, fault, parts, points, found)
        invented = [f for f, worth in points.items() if worth >= INVENTED and f not in faults]
        for group in groups:
            tally[group, "plants"] += 1
            tally[group, "invented"] += bool(invented)
        if invented:
            missed("invented", seed, source, invented, parts, points, found)
        if not count and seed // 20 % 2 == 0:
            for name, spoilt in unmodelled(response, rng):
                cost = SCORING.score(signal, response) - SCORING.score(signal, spoilt)
                points, found = reported(signal, spoilt, charge, seconds)
                clean = max(points.values(), default=0) < INVENTED
                tally[name, "odd"] += 1
                tally[name, "unexplained"] += clean and found.unexplained_points > cost / 2
                if not clean:
                    missed("forced", seed, source, name, {}, points, found)
    return tally, seconds


def report(tally, seconds):
    for group in sorted({group for group, _ in tally}):
        shares = [
            f"{part} {tally[group, part]} of {total} ({tally[group, part] / total:.1%})"
            for part, whole in (("named", "worth"), ("invented", "plants"), ("unexplained", "odd"))
            if (total := tally[group, whole])
        ]
        print(f"{group:28}{', '.join(shares)}")
    median, most, worst = np.quantile(seconds, [0.5, 0.95, 1])
    print(f"A test's diagnosis: median {median:.2f} s, 95% in {most:.2f} s, worst {worst:.2f} s")


def main(plants=500, first_seed=200_000):
    report(*study(plants, first_seed))


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
