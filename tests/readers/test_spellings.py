import math
from datetime import date

import pyarrow as pa
import pytest
from hypothesis import given
from hypothesis import strategies as st

from regdesk.readers.table.numbers import DecimalMark, decimals, numbers
from regdesk.readers.table.stamps import NONE, stamps


@pytest.mark.parametrize(
    ("text", "value", "places"),
    [
        (".00", 0, 2),
        ("1,234.50", 1234.5, 2),
        ("$12.40", 12.4, 2),
        ("(3.10)", -3.1, 2),
        ("($1,003.10)", -1003.1, 2),
        ("-$3.10", -3.1, 2),
        ("3.10-", -3.1, 2),
        ("−3", -3, 0),
        ("93.5%", 0.935, 3),
        ("1.2E-3", 0.0012, 4),
    ],
)
def test_numbers(text, value, places):
    cells = pa.array([text, "7"])
    assert numbers(cells, DecimalMark.POINT).tolist() == [value, 7]
    assert decimals(cells, DecimalMark.POINT).tolist() == [places, 0]


@pytest.mark.parametrize(
    "text",
    ["", "I/O Timeout", "[-11059] No Good Data", "#N/A", "inf", "NaN", "1e999", "12,5", "-", "(3"],
)
def test_text_is_never_a_number(text):
    assert math.isnan(numbers(pa.array([text]), DecimalMark.POINT)[0])


def test_decimal_commas():
    assert numbers(pa.array(["1.234,5", "0,5", "1.234"]), DecimalMark.COMMA).tolist() == [
        1234.5,
        0.5,
        1234,
    ]


@pytest.mark.parametrize(
    "text",
    [
        "11/2/2025 1:00:02 PM",
        "11/02/25 13:00:02",
        "11/2/2025 1:00:02\N{NARROW NO-BREAK SPACE}p.m.",
        "2025-11-02T13:00:02",
        "2025/11/02 13:00:02.0000000",
        "02-Nov-25 13:00:02",
        "Sunday, November 2, 2025 1:00:02 PM",
        "20251102130002",
        "45963.541690",
        "45963.5416898148",
        "1762088402",
        "1762088402000",
    ],
)
def test_times(text):
    found = stamps(pa.array(["no time", text]))
    assert found.day.tolist() == [NONE, (date(2025, 11, 2) - date(1970, 1, 1)).days]
    assert found.clock_ms[1] == (13 * 3600 + 2) * 1000


@pytest.mark.parametrize(
    "text", ["2/30/2025 1:00", "1/2/2025 13:00 PM", "1/2/2025 1:60", "1/2/2025 24:05", "0/1/2025"]
)
def test_impossible_times_have_no_day(text):
    assert stamps(pa.array([text])).day[0] == NONE


@given(
    st.lists(st.datetimes(), min_size=1), st.sampled_from(["%m/%d/{} %I:%M:%S %p", "%d-%b-{} %X"])
)
def test_times_agree_with_the_standard_library(moments, form):
    found = stamps(pa.array([m.strftime(form.format(f"{m.year:04}")) for m in moments]))
    assert found.day.tolist() == [(m.date() - date(1970, 1, 1)).days for m in moments]
    assert (found.clock_ms // 1000).tolist() == [
        m.hour * 3600 + m.minute * 60 + m.second for m in moments
    ]
