from datetime import date

import pytest

from regdesk.core.clock import HOUR, day_end, day_start
from regdesk.output.ticks import number_ticks, time_caption, time_ticks

AUTUMN, SPRING = date(2025, 11, 2), date(2026, 3, 8)


def labels(ticks):
    return [label for _, label in ticks]


def test_the_repeated_hour_is_starred_and_the_skipped_hour_is_absent():
    autumn, spring = day_start(AUTUMN), day_start(SPRING)
    assert labels(time_ticks(autumn, autumn + 3 * HOUR, 3)) == ["Nov 2", "01:00", "01:00*", "02:00"]
    assert labels(time_ticks(spring, spring + 3 * HOUR, 3)) == ["Mar 8", "01:00", "03:00", "04:00"]


@pytest.mark.parametrize(
    ("day", "hours"), [(AUTUMN, [0, 7, 13, 19, 25]), (SPRING, [0, 5, 11, 17, 23])]
)
def test_ticks_stay_on_round_eastern_hours_across_a_clock_change(day, hours):
    ticks = time_ticks(day_start(day), day_end(day), 5)
    assert [(moment - day_start(day)) / HOUR for moment, _ in ticks] == hours
    assert labels(ticks)[1:4] == ["06:00", "12:00", "18:00"]


def test_long_spans_are_ticked_by_the_calendar():
    start = day_start(date(2025, 11, 1))
    month = time_ticks(start, day_start(date(2025, 11, 30)), 6)
    assert labels(month) == ["Nov 1", "Nov 8", "Nov 15", "Nov 22"]
    year = time_ticks(start, day_start(date(2026, 11, 1)), 5)
    assert labels(year) == ["Jan 2026", "Apr 2026", "Jul 2026", "Oct 2026"]


def test_an_axis_with_no_data_or_zoomed_far_out_has_no_absurd_ticks():
    assert time_ticks(0, 1, 8) == []
    assert len(time_ticks(-1e15, 1e15, 8)) < 12
    assert time_caption(0, 1) == "Eastern time"
    assert time_caption(day_start(AUTUMN), day_end(AUTUMN)) == "2025-11-02, Eastern time"


def test_number_ticks_enclose_the_values():
    assert labels(number_ticks(0.72, 0.98, 3)) == ["0.7", "0.8", "0.9", "1.0"]
    assert labels(number_ticks(-100, 3900, 2)) == ["-2,000", "0", "2,000", "4,000"]
    assert labels(number_ticks(5, 5, 2)) == ["4", "5", "6"]
