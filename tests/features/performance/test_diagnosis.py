from datetime import date

import numpy as np
import pytest

from regdesk.core.clock import Period
from regdesk.core.errors import InputError
from regdesk.features.performance.before_after import compare_periods
from regdesk.features.performance.diagnosis import diagnose, typical_plant
from regdesk.features.performance.faults import Fault
from regdesk.features.performance.job import performance
from regdesk.features.settlement.job import settle
from regdesk.model.products import Product
from regdesk.model.settings import Settings
from regdesk.workspace import Workspace, settings
from tests.support.faulty import DAY, SIGNAL, battery
from tests.support.plants import Store, simulate
from tests.support.scenario import Scenario

pytestmark = pytest.mark.slow

SOUND, LATE = simulate(SIGNAL), simulate(SIGNAL, lag=30)
HALF = len(SIGNAL) // 2


@pytest.mark.quick
def test_a_healthy_day_has_no_fault_episode_or_warning(ws):
    result = diagnose(ws, battery(ws, SOUND), DAY)
    assert (result.faults, result.episodes, result.fixed_gain.cents) == ((), (), 0)
    assert (result.hours, result.notes, result.cautions) == (pytest.approx(24), (), ())
    assert performance(ws, result.resource, DAY).trends[0].warning == ""


def test_a_fault_is_worth_what_the_same_day_earns_without_it(ws, tmp_path):
    faulty = battery(ws, np.concatenate([SOUND[:HALF], LATE[HALF:]]))
    with Workspace(tmp_path / "sound.regdesk", create=True) as other:
        sound = settle(other, battery(other, SOUND), DAY)
    actual = settle(ws, faulty, DAY)
    (lag,) = diagnose(ws, faulty, DAY).faults
    assert (lag.fault, lag.words) == (
        Fault.LAG_CHANGE,
        "Lag rose from 0 s to 30 s on Mar 12 at 12:00",
    )
    assert (lag.hours, lag.first) == (12, DAY.start + 12 * 3600)
    gained = np.mean(sound.rows.determinants.score - actual.rows.determinants.score)
    assert lag.points == pytest.approx(gained, rel=0.01)
    assert lag.gain.cents == pytest.approx(sound.amount().cents - actual.amount().cents, rel=0.01)


def test_a_trip_is_the_worst_episode(ws):
    response = SOUND.copy()
    response[3300:4200] = 0  # 01:50 to 02:20, across two fit windows
    result = diagnose(ws, battery(ws, response), DAY)
    (dropout,), (episode,) = result.faults, result.episodes
    assert dropout.fault == Fault.DROPOUT
    assert dropout.words.startswith("Stopped following for")
    assert dropout.hours == pytest.approx(0.5, abs=0.01)
    assert (episode.start - DAY.start, episode.end - DAY.start) == (6600, 8400)
    assert episode.cause == "Stopped following"
    # Half an hour of 10 MW at $24 is $120, less whatever an idle plant still scores.
    assert 12000 * (1 - episode.score) - 10 <= episode.lost.cents <= 12000


def spoilt(first_hour, last_hour, **faults):
    response, rows = SOUND.copy(), slice(round(first_hour * 1800), round(last_hour * 1800))
    response[rows] = simulate(SIGNAL, **faults)[rows]
    return response


@pytest.mark.parametrize(
    ("plant", "words", "cause"),
    [
        ({"sides": (1, 0.5)}, "Delivers 100% of raise and 50% of lower", "Uneven gain"),
        ({"update": (60, 14)}, "Takes a new set point every 60 s", "Slow updates"),
        ({"lag": 40}, "Lag rose from 0 s to 40 s on Mar 12 at 02:4", "Lag changed"),
    ],
)
def test_a_lasting_fault_is_one_episode_from_when_it_began(ws, plant, words, cause):
    response = spoilt(2.75, 7.25, **plant)
    result = diagnose(ws, battery(ws, response), DAY)
    (fault,), (episode,) = result.faults, result.episodes
    assert fault.words.startswith(words) and episode.cause == cause
    assert (episode.start - DAY.start, episode.end - DAY.start) == pytest.approx(
        (9900, 26100), abs=300
    )
    assert result.unexplained_points < 0.015  # the meter's noise
    fitted = result.fitted.between(DAY.start, DAY.end)
    assert np.abs(fitted - response).mean() < 0.1


def test_what_no_fault_explains_is_an_episode_of_its_own(ws):
    response = SOUND.copy()
    response[9000:10800] += np.random.default_rng(3).normal(0, 3, 1800)
    result = diagnose(ws, battery(ws, response), DAY)
    (episode,) = result.episodes
    assert (result.faults, episode.cause) == ((), "Unexplained")
    assert (episode.start - DAY.start, episode.end - DAY.start) == (18000, 21600)
    assert result.unexplained_points == pytest.approx(1 - result.score)
    # A day of 10 MW at $24 is $5,760.
    assert result.unexplained.cents == pytest.approx(576000 * (1 - result.score), rel=0.02)


def test_an_empty_battery_is_named_by_its_state_of_charge(ws):
    store = Store(20, 14, limits=(10, 100))
    response = simulate(SIGNAL, battery=store)
    result = diagnose(ws, battery(ws, response, charge=store.charge), DAY)
    (fault,) = result.faults
    assert fault.fault == Fault.ENERGY_LIMIT and fault.words.startswith("Battery empty for")
    assert {episode.cause for episode in result.episodes} == {"Empty or full"}


def test_without_prices_dollars_are_unknown(ws):
    result = diagnose(ws, battery(ws, LATE, price=None), DAY)
    assert result.faults[0].points > 0.05
    assert result.faults[0].gain.cents is result.fixed_gain.cents is None


def test_a_plant_that_is_made_whole_gains_nothing(ws):
    offer = {"capability": 50, "mileage": 0}
    result = diagnose(ws, battery(ws, simulate(SIGNAL, gain=0.9), pool_mw=10, offer=offer), DAY)
    assert result.faults[0].words == "Delivers 90% of each move"
    assert abs(result.faults[0].gain.cents) < 50  # rounding of 288 intervals
    assert "made whole" in result.notes[0]


def test_an_inverted_meter_is_no_fault_but_a_note_and_a_warning(ws):
    result = diagnose(ws, battery(ws, -SOUND), DAY)
    assert "sign, units and clock" in result.notes[0]
    assert (
        "falls under the 0.40 threshold" in performance(ws, result.resource, DAY).trends[0].warning
    )


def test_the_three_part_score_is_diagnosed_too(ws):
    day = Period(date(2024, 8, 14), date(2024, 8, 14))
    result = diagnose(ws, battery(ws, LATE, period=day), day)
    assert [cost.words for cost in result.faults] == ["30 s late"]
    assert result.fixed_score > 0.98 > result.score


def test_regup_and_regdn_are_diagnosed_together(ws):
    settings.save(ws, Settings(up_down_start=DAY.first))
    result = diagnose(ws, battery(ws, LATE, held=(Product.UP, Product.DOWN)), DAY)
    (lag,) = result.faults
    assert (lag.words, lag.hours) == ("30 s late", pytest.approx(24))
    assert len(performance(ws, result.resource, DAY).trends) == 2
    assert result.hours == pytest.approx(24)
    assert result.fixed_score > 0.98


def test_the_typical_plant(ws):
    resource = battery(ws, simulate(SIGNAL, lag=12, ramp=5))
    plant, mw = typical_plant(ws, resource, DAY)
    assert (plant.late_s, plant.ramp_mw_per_min, mw) == pytest.approx((12, 5, 10), rel=0.03)
    with pytest.raises(InputError, match="no telemetry"):
        typical_plant(ws, resource, Period.month(2026, 5))
    assert diagnose(ws, resource, Period.month(2026, 5)).score is None


def test_dollars_at_hourly_prices_are_called_an_estimate(ws):
    plant = Scenario(ws)
    plant.follow(gain=0.7, times=plant.times("07:00", "10:00"))
    plant.assign("08:00", "09:00", own=10)
    plant.prices(seconds=3600)
    note, either = diagnose(ws, plant.resource, plant.period).notes
    assert either.startswith("Either wrong gain or") and "left unexplained" in either
    # The first 10 minutes are unscored.
    assert "estimated price or mileage ratio in 10 of 10 intervals" in note


def test_output_in_kw_is_a_caution_on_the_diagnosis_and_on_a_comparison(ws):
    resource = battery(ws, 1000 * SOUND)
    (caution,) = diagnose(ws, resource, DAY).cautions
    assert "kW taken for MW" in caution
    assert f"{DAY}: {caution}" in compare_periods(ws, resource, DAY, DAY).cautions
