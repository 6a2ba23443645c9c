from datetime import date

import numpy as np
import pytest

from regdesk.core.money import Amount, known_parts
from regdesk.core.quality import QualityFlag

NO_DAY = Amount.missing([date(2026, 1, 2)], QualityFlag.NO_ASSIGNMENTS)


@pytest.mark.parametrize(
    ("amount", "status", "text", "cents"),
    [
        (Amount.of([]), "firm", "$0.00", 0),
        (Amount.of([100, 50], [0, QualityFlag.COARSE_PRICE]), "estimated", "$1.50", 150),
        (Amount.of([100, None]), "incomplete", "$1.00 (incomplete)", None),
        (Amount.of([100]) + NO_DAY, "incomplete", "$1.00 (incomplete)", None),
        (Amount.of([0, np.nan]), "unknown", "unknown", None),
        (Amount.of([0]) + NO_DAY, "unknown", "unknown", None),
        (Amount(300) - Amount(100), "firm", "$2.00", 200),
        (Amount(300) - (Amount(100) + NO_DAY), "unknown", "unknown", None),
    ],
)
def test_an_amount_says_how_complete_it_is(amount, status, text, cents):
    assert (amount.status, amount.text(), amount.cents) == (status, text, cents)


def test_a_sum_counts_hours_only_if_all_that_it_counts_are_hours():
    hours = Amount.of([100, None], hourly=True)
    sums = [Amount.sum([Amount(5), hours, NO_DAY]), hours + Amount.of([None])]
    assert [each.note for each in sums] == ["Lacks 1 hour, 1 day", "Lacks 2 intervals"]


def test_an_interval_counts_once_and_keeps_its_known_line_items():
    flags = [0, QualityFlag.COARSE_PRICE, QualityFlag.NO_LMP]
    amount = Amount.of([[100, 200, 400], [1, 2, np.nan], [0, 0, np.nan]], flags)
    assert amount.document() == {
        "status": "incomplete",
        "known": 7.03,
        "estimated": 6.02,
        "estimated_intervals": 1,
        "unknown_intervals": 1,
        "unknown_days": 0,
        "reasons": [str(QualityFlag.NO_LMP.reason)],
    }


def test_known_parts_by_group_follow_the_same_rule():
    parts = known_parts([5, np.nan, 0, np.nan, 0], np.array([0, 0, 1, 1, 2]), 3)
    np.testing.assert_equal(parts, [5, np.nan, 0])


def test_an_amount_adds_only_to_another():
    with pytest.raises(TypeError):
        Amount(100) + 1
    with pytest.raises(TypeError):
        sum([Amount(100)])


def test_flags_fit_a_rows_integer_and_cached_bits_keep_their_values():
    assert max(QualityFlag) <= np.iinfo(np.int64).max
    assert (QualityFlag.TELEMETRY_GAP, QualityFlag.UNKNOWN_NEIGHBOUR) == (1 << 6, 1 << 36)
