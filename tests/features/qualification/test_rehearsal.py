import math
from dataclasses import replace

import numpy as np
import pytest

from regdesk.core.errors import InputError
from regdesk.features.performance.plant import Plant
from regdesk.features.qualification.rehearsal import Battery, rehearse
from regdesk.model.products import Product
from regdesk.model.settings import Interpretations
from regdesk.pjm.qualification import ScoringMethod, TestScoring

SCORING = TestScoring(
    12, ScoringMethod.PRECISION, Product.BOTH, Interpretations(latency="none"), 0.75
)
SQUARE = np.where(np.arange(1201) < 600, 1.0, -1.0)
"""Twenty minutes of full raise, then twenty of full lower."""


def test_a_perfect_plant_has_no_largest_mw():
    result = rehearse(SCORING, SQUARE, Plant())
    assert (result.score, result.largest_mw) == (1, math.inf)
    assert result.swing_mwh == pytest.approx(12 / 3)


def test_the_largest_mw_is_within_the_plants_limits():
    result = rehearse(SCORING, SQUARE, Plant(highest_mw=6, lowest_mw=-7))
    # The score is 6.5 / MW, so 8.6 MW would pass.
    assert result.score == pytest.approx(6.5 / 12)
    assert (result.passes, result.largest_mw, result.stops_at_reach) == (False, 6.0, True)
    assert rehearse(SCORING, SQUARE, Plant(highest_mw=0.0, lowest_mw=-99)).largest_mw is None


def test_a_store_runs_empty():
    result = rehearse(SCORING, SQUARE, Plant(), Battery(8, starting_charge=0.25))
    # 2 MWh last for 10 of the 20 minutes of raise.
    assert result.score == pytest.approx(0.75, abs=0.005)
    assert result.limited_seconds == pytest.approx(600, abs=2)
    assert (result.charge.min(), result.charge[-1]) == pytest.approx((0, 0.5), abs=0.002)
    assert result.largest_mw == pytest.approx(12, abs=0.1)


def test_losses_are_taken_on_charging():
    result = rehearse(SCORING, -np.ones(1201), Plant(), Battery(100, 0, efficiency=0.5))
    assert result.swing_mwh == pytest.approx(4)


def test_an_offset_fails_a_small_mw_and_passes_a_larger_one():
    plant = Plant(offset_mw=1, highest_mw=6, lowest_mw=-6)
    result = rehearse(replace(SCORING, mw=2), SQUARE, plant)
    assert (result.passes, result.largest_mw) == (False, 6.0)


def test_no_mw_passes_with_half_the_gain():
    assert rehearse(SCORING, SQUARE, Plant(gain=0.5)).largest_mw is None


def test_a_charge_above_full_is_refused():
    with pytest.raises(InputError, match="starting charge"):
        Battery(4, starting_charge=50)
