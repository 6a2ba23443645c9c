import numpy as np
import pytest

from regdesk.features.qualification.practice_wave import practice_wave
from regdesk.model.products import Product
from regdesk.model.settings import Interpretations
from regdesk.pjm.qualification import ScoringMethod, TestScoring
from tests.support.plants import Store, real_wave, simulate

SCORING = TestScoring(20, ScoringMethod.PRECISION, Product.BOTH, Interpretations(), 0.75)
PLANTS = [
    *({"lag": seconds} for seconds in (16, 26, 40, 70)),
    *({"tau": seconds} for seconds in (15, 30, 60)),
    *({"gain": gain} for gain in (0.6, 0.85, 1.15)),
    *({"offset": mw} for mw in (-2, 2)),
    *({"ramp": mw} for mw in (4, 7, 10, 15)),
    *({"high": mw} for mw in (8, 14)),
    *({"low": mw} for mw in (-8, -14)),
    *({"sides": sides} for sides in ((1, 0.6), (0.6, 1))),
    *({"deadband": (kind, 4)} for kind in ("signal", "zone", "change", "backlash")),
    *({"update": (seconds, 0)} for seconds in (30, 60)),
    *({"ringing": (seconds, 0.1)} for seconds in (60, 90)),
    {"hunting": (60, 3)},
    {"later": (1200, 2400, 40)},
]


def score(wave, **plant):
    return SCORING.score(wave, simulate(wave, 20, noise=0, **plant))


def test_no_fault_scores_better_than_on_the_real_wave(shared):
    ours, real = practice_wave(), real_wave(shared)
    assert [p for p in PLANTS if score(ours, **p) > score(real, **p) + 0.005] == []


def test_a_wide_deadband_or_a_slow_set_point_is_not_flattered(shared):
    ours, real = practice_wave(), real_wave(shared)
    plants = [{"deadband": (kind, mw)} for kind in ("signal", "change") for mw in (6, 7.6, 9.6)]
    plants += [{"update": (seconds, 0)} for seconds in (80, 100, 114)]
    assert max(score(ours, **p) - score(real, **p) for p in plants) < 0.01


@pytest.mark.parametrize("start", [10, 50, 90])
def test_a_small_battery_does_no_better_than_on_the_real_wave(shared, start):
    ours, real = (score(w, battery=Store(4, start)) for w in (practice_wave(), real_wave(shared)))
    assert ours < real + 0.005


def test_a_plant_that_fails_the_real_wave_fails_ours():
    assert score(practice_wave(), lag=20, ramp=8) <= 0.669  # its score on the real wave


def test_it_is_no_copy_of_the_real_wave(shared):
    assert abs(np.corrcoef(practice_wave()[:1200], real_wave(shared)[:1200])[0, 1]) < 0.3
