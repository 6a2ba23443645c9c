from datetime import datetime

import pytest

from regdesk.output import text
from regdesk.output.endings import with_endings
from regdesk.output.table import Column, Table
from regdesk.pjm.endings import endings_text, intervals_text


def utc(when):
    return int(datetime.fromisoformat(f"{when}Z").timestamp())


@pytest.mark.parametrize(
    ("start", "end", "printed"),
    [
        ("2026-03-09 11:15", "2026-03-09 11:20", "2026-03-09 07:20"),
        ("2026-03-09 11:15", "2026-03-09 12:00", "2026-03-09 07:20–08:00"),
        ("2026-01-21 04:55", "2026-01-21 05:00", "2026-01-20 24:00"),
        ("2026-01-21 04:50", "2026-01-21 05:10", "2026-01-20 23:55 to 01-21 00:10"),
        ("2025-11-02 05:50", "2025-11-02 06:10", "2025-11-02 01:55–01:10*"),
        ("2017-06-01 14:00", "2017-06-01 16:00", "2017-06-01 11:00–12:00"),  # settled by the hour
    ],
)
def test_intervals_are_named_by_their_end_in_ept(start, end, printed):
    assert endings_text(utc(start), utc(end)) == printed


def test_a_sentence_says_what_ends():
    span = utc("2026-03-17 11:00"), utc("2026-03-17 12:00")
    assert intervals_text(*span) == "intervals ending 2026-03-17 07:05–08:00 EPT"
    assert intervals_text(*span, hourly=True) == "hour ending 2026-03-17 08:00 EPT"


def test_people_see_endings_and_programs_get_the_same_table_as_without_them():
    plain = Table(
        [
            Column.text("product", ["both"]),
            Column.moment("start_utc", [utc("2026-03-09 11:15")]),
            Column.moment("end_utc", [utc("2026-03-09 12:00")]),
        ]
    )
    listed = with_endings(plain)
    assert text.clipboard_text(listed) == "EPT interval ending\n2026-03-09 07:20–08:00\n"
    assert text.aligned(listed).splitlines()[::2] == [
        "EPT interval ending",
        "2026-03-09 07:20–08:00",
    ]
    assert text.csv_text(listed) == text.csv_text(plain)
    assert listed.records() == [
        {"product": "both", "start_utc": "2026-03-09T11:15:00Z", "end_utc": "2026-03-09T12:00:00Z"}
    ]
