"""Tables that leave open where an interval starts or ends."""

import pytest

from regdesk.core.errors import InputError
from regdesk.readers.problems import Ambiguous
from tests.support.files import moments, us_style, utc
from tests.support.interval_files import ASSIGNED, HOUR, NOON, hours_from, spans, values

PRICES = "datetime_beginning_ept,service,reg_ccp,reg_pcp\n"


def assigned(*rows):
    return ASSIGNED + "".join(f"1/20/2026 {start},1/20/2026 {end},5,0\n" for start, end in rows)


def log(*rows):
    return "start,pool_mw,self_mw\n" + "".join(f"1/20/2026 {at},{mw},0\n" for at, mw in rows)


def priced(read, times):
    prepared = read(PRICES + "".join(f"{us_style(each)},REG,20,1\n" for each in times))
    return [(start, seconds) for start, seconds, _ in next(iter(values(prepared).values()))]


def test_rows_that_start_a_minute_late_are_whole_hours(read):
    prepared = read(assigned(("12:01", "13:00"), ("13:01", "14:00"), ("14:01", "15:00")))
    assert spans(prepared) == hours_from("2026-01-20 17:00", 3)
    assert "starts like 12:01" in prepared.summary.warnings[0]


def test_a_day_that_ends_at_2359_runs_to_midnight(read):
    prepared = read(assigned(("21:00", "22:00"), ("22:00", "23:00"), ("23:00", "23:59")))
    assert spans(prepared) == hours_from("2026-01-21 02:00", 3)


def test_one_short_row_stays_as_written_with_a_warning(read):
    prepared = read(assigned(("12:00", "12:59"), ("13:00", "14:00"), ("14:00", "15:00")))
    assert spans(prepared)[0] == (NOON, NOON + HOUR - 60)
    assert "at line 2, which leaves a minute with no row" in prepared.summary.warnings[0]


def test_a_log_of_changes_holds_until_its_next_row(read):
    prepared = read(log(("12:00", 5), ("13:00", 8), ("16:00", 0)))
    assert spans(prepared)[:2] == [(NOON, NOON + HOUR), (NOON + HOUR, NOON + 4 * HOUR)]
    assert "log of changes" in prepared.summary.warnings[0]


def test_a_list_of_hours_does_not(read):
    prepared = read(log(("12:00", 5), ("13:00", 5), ("16:00", 5)))
    assert spans(prepared) == [(NOON + n * HOUR, NOON + (n + 1) * HOUR) for n in (0, 1, 4)]


def test_rows_that_could_be_either_are_asked_about(read):
    text = log(("12:00", 5), ("13:00", 8), ("16:00", 6))
    with pytest.raises(Ambiguous, match="60 minutes or until the next row"):
        read(text)
    assert spans(read(text, minutes=60))[1] == (NOON + HOUR, NOON + 2 * HOUR)


def test_zeros_beside_an_empty_column_are_not_taken_for_idle(read):
    with pytest.raises(InputError, match="MW is blank in 1 of 1"):
        read(ASSIGNED + "1/20/2026 12:00,1/20/2026 13:00,0,\n")


def test_a_repeated_hour_given_once_is_unknown_between_other_hours(read):
    night = moments("2025-11-02 04:00", 48, 300)
    kept = [start for start, _ in priced(read, night[:12] + night[24:])]
    assert kept == [utc("2025-11-02 04:00") + 300 * n for n in (*range(12), *range(36, 48))]


@pytest.mark.parametrize("first", ["2025-11-02 04:00", "2025-11-02 06:00"])
def test_and_at_the_edge_of_a_file_is_the_pass_next_to_the_rest(read, first):
    assert priced(read, moments(first, 24, 300)) == [(utc(first) + 300 * n, 300) for n in range(24)]


def test_hourly_rows_among_five_minute_prices(read):
    day = moments("2026-01-20 17:00", 48, 300)
    two = priced(read, [*day[:12], day[12], day[24], *day[36:]])
    assert two[12:14] == [(NOON + HOUR, HOUR), (NOON + 2 * HOUR, HOUR)]
    one = priced(read, [*day[:12], day[12], *day[24:]])
    assert one[12] == (NOON + 2 * HOUR, 300)  # The lone row could be either, and is left out.
