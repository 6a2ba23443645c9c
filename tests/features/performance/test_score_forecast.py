import numpy as np
import pytest

from regdesk.features.performance.score_forecast import forecast_score
from regdesk.pjm.historic import OperatedPeriods


def ahead(*scores):
    score = np.concatenate(scores)
    hours = np.arange(1, len(score) + 1)
    return forecast_score(OperatedPeriods(hours * 3600, np.ones(len(score)), score), 100, 0.9, 0.4)


def test_a_low_level_reaches_the_bar_as_the_good_hours_drop_out():
    # 0.9 - 0.007 x hours is under 0.4 after 72 hours, of which 20 have passed.
    result = ahead(np.full(100, 0.9), np.full(20, 0.2))
    assert (result.recent_score, result.hours_to_threshold) == (pytest.approx(0.2), 52)


def test_a_steady_decline_warns_before_any_hour_is_under_the_bar():
    result = ahead(np.linspace(0.9, 0.5, 100))
    # The scores cross 0.4 in 25 hours, and their 100-hour mean 50 hours after that.
    assert (result.declining, result.hours_to_threshold) == (True, pytest.approx(75, abs=2))


@pytest.mark.parametrize("last", [np.zeros(3), np.full(24, 0.55)])
def test_one_trip_or_one_setback_is_no_trend(last):
    assert ahead(np.full(100, 0.9), last).hours_to_threshold is None
