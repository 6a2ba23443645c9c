from datetime import date

import pytest

from regdesk.core.errors import InputError
from regdesk.pjm.clearing.requirement import (
    Adjustment,
    Metrics,
    change_mw,
    requirement_mw,
    season_hours,
    step_down_limited,
)

DAY = date(2026, 10, 1)
MW = {"L": 550, "m": 650, "H": 750}
WINTER = "mLLLHHHHHHmLLLLLHHHHHHHH"
SPRING = "HmLLLHHHHmLLLLLLLLHHHHHH"
SUMMER = "HmLLHHHHHHHHHHHHHHHHHHHH"
FALL = "mLLLLHHHHmLLLLLLLHHHHHHH"


@pytest.mark.parametrize(
    ("days", "hours"),
    [
        (["2025-11-01", "2026-01-01", "2026-02-28", "2028-02-29"], WINTER),
        (["2026-03-01", "2026-04-30"], SPRING),
        (["2026-05-01", "2026-09-15"], SUMMER),
        (["2026-09-16", "2025-10-01", "2026-10-31"], FALL),
    ],
)
def test_every_season_and_hour(days, hours):
    for day in map(date.fromisoformat, days):
        assert [requirement_mw(day, he) for he in range(1, 25)] == [MW[hour] for hour in hours]


@pytest.mark.parametrize(
    ("name", "changes"),
    [
        ("ace_out_of_bounds", {10: -25, 10.1: 0, 49.9: 0, 50: 25, 59.9: 25, 60: 50}),
        ("baal_minutes", {0: 0, 49: 0, 50: 25, 74: 25, 75: 50}),
        ("utilization", {20: -25, 21: 0, 79: 0, 80: 25, 89: 25, 90: 50}),
        ("pegged", {0: 0, 7.4: 0, 7.5: 25, 9.9: 25, 10: 50}),
    ],
)
def test_each_threshold(name, changes):
    assert {value: change_mw(Metrics(**{name: value}), DAY) for value in changes} == changes


def test_adjustments_add_up_and_meet_the_step_down_limit_past_midnight():
    adjustment = Adjustment(DAY, {("winter", 24): Metrics(60, 75, 90, 10)})
    hours = season_hours("winter", DAY, [adjustment])
    assert [hours[i].mw for i in (22, 23, 0, 1, 2)] == [750, 950, 800, 650, 550]
    assert [i for i, hour in enumerate(hours) if hour.limited] == [0, 1]


def test_the_limit_carries_on_from_late_hours_and_never_holds_a_rise():
    assert step_down_limited([500, 500, 500, 1100, 500], 150) == [800, 650, 500, 1100, 950]


def test_each_year_builds_on_the_last_from_its_own_day():
    quiet = {("summer", 3): Metrics(ace_out_of_bounds=5)}
    years = [Adjustment(date(2027, 10, 1), quiet), Adjustment(DAY, quiet)]
    assert [requirement_mw(date(y, 7, 1), 3, years) for y in (2026, 2027, 2028)] == [550, 525, 500]


def test_bad_input_is_refused():
    with pytest.raises(InputError, match="no requirement table"):
        requirement_mw(date(2025, 9, 30), 1)
    with pytest.raises(InputError, match="hour ending 0"):
        requirement_mw(DAY, 0)
    with pytest.raises(InputError, match="percentage"):
        Metrics(utilization=120)
