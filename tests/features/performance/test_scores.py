from datetime import date, timedelta

import numpy as np
import pytest

from regdesk.core.clock import Period
from regdesk.features.performance.job import ScoreSource, performance
from regdesk.model.products import Product
from regdesk.model.records import Channel
from regdesk.model.settings import Settings
from regdesk.workspace import settings
from tests.support.scenario import DAY, Scenario


def test_each_hour_says_what_its_score_rests_on(ws):
    plant = Scenario(ws)
    plant.follow(gain=0.7, times=plant.times("00:00", "03:00"))  # 1 - 0.5 x 0.3 / 0.75 = 0.8
    plant.assign("01:00", "03:30", own=10)
    result = performance(ws, plant.resource, Period(DAY, DAY + timedelta(days=1)))
    hours = result.hours[Product.BOTH]
    assert [ScoreSource(each).label for each in hours.source[[0, 1, 2, 3, 24]]] == [
        *("unassigned", "partly estimated", "measured", "estimated", "unknown")
    ]
    # Ten minutes at the starting 0.9; later, two of the historic score's 100 hours are at 0.8.
    expected = [np.nan, (2 * 0.9 + 10 * 0.8) / 12, 0.8, 0.898, np.nan]
    np.testing.assert_allclose(hours.score[[0, 1, 2, 3, 24]], expected)
    np.testing.assert_equal(hours.mw[[0, 1, 3, 24]], [0, 10, 5, np.nan])
    assert result.score[Product.BOTH] == pytest.approx(0.8)
    np.testing.assert_allclose(result.daily_scores, [0.8, np.nan])
    assert not result.has_parts


def test_an_hour_with_an_interval_of_no_score_is_unknown(ws):
    plant = Scenario(ws, historic_score=None)
    plant.follow()
    plant.assign("01:00", "03:00", own=10)
    hours = performance(ws, plant.resource, plant.period).hours[Product.BOTH]
    assert hours.source[1:3].tolist() == [ScoreSource.UNKNOWN, ScoreSource.MEASURED]
    np.testing.assert_allclose(hours.score[1:3], [np.nan, 1])


def test_a_gap_in_the_areg_channel_is_not_taken_for_unassigned(ws):
    plant = Scenario(ws)
    plant.channel(Channel.ASSIGNED, plant.times("00:00", "02:00"), 0.0)
    hours = performance(ws, plant.resource, plant.period).hours[Product.BOTH]
    assert hours.source[1:3].tolist() == [ScoreSource.UNASSIGNED, ScoreSource.UNKNOWN]


def test_forfeited_minutes_are_counted(ws):
    plant = Scenario(ws)
    plant.follow(gain=np.where(plant.times() < plant.at("02:45"), 1, -1))
    plant.assign("01:00", "03:00", own=10)
    hours = performance(ws, plant.resource, plant.period).hours[Product.BOTH]
    assert hours.forfeited_minutes[1:3].tolist() == [0, 15]


def test_days_before_regup_and_regdn_show_under_both(ws):
    start = date(2026, 10, 2)
    settings.save(ws, Settings(up_down_start=start))
    plant = Scenario(ws, start - timedelta(days=1))
    plant.follow()
    plant.assign("01:00", "03:00", own=10)
    plant.day = start
    plant.follow()
    plant.assign("01:00", "03:00", own=10, product=Product.UP)
    hours = performance(ws, plant.resource, Period(start - timedelta(days=1), start)).hours
    assert hours[Product.UP].source[[2, 26]].tolist() == [
        ScoreSource.MEASURED,
        ScoreSource.MEASURED,
    ]
    assert hours[Product.DOWN].source[[2, 26]].tolist() == [
        ScoreSource.MEASURED,
        ScoreSource.UNASSIGNED,
    ]
