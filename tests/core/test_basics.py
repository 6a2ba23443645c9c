from datetime import date

import numpy as np
import pytest

from regdesk.core import clock, money
from regdesk.core.arrays import kept
from regdesk.core.clock import Period
from regdesk.core.errors import InputError
from regdesk.model.settings import Interpretations, Settings, Tolerances
from regdesk.pjm import rules
from regdesk.pjm.credits import BillingDeterminants


@pytest.mark.parametrize(
    ("day", "intervals"),
    [(date(2026, 3, 8), 276), (date(2026, 3, 9), 288), (date(2025, 11, 2), 300)],
)
def test_operating_days(day, intervals):
    assert clock.day_end(day) - clock.day_start(day) == intervals * 300


@pytest.mark.parametrize(
    ("day", "labels"),
    [
        (date(2025, 11, 2), "01:00 02:00 02:00* 03:00"),
        (date(2026, 3, 8), "01:00 02:00 04:00 05:00"),
    ],
)
def test_hours_are_labelled_as_pjm_does(day, labels):
    starts = range(clock.day_start(day), clock.day_end(day), 3600)
    found = [clock.ending_label(start, 3600) for start in starts]
    assert (found[:4], found[-1]) == (labels.split(), "24:00")


def test_a_period_cannot_run_backward():
    with pytest.raises(InputError, match="before it starts"):
        Period(date(2026, 1, 2), date(2026, 1, 1))


def test_cents_round_half_away_from_zero():
    assert money.to_cents([1.005, 2.675, -0.125, 0.0049, 0.285]).tolist() == [101, 268, -13, 0, 29]


def test_money_is_written_in_dollars_or_as_unknown():
    assert [money.money_text(c) for c in (None, np.nan, -123456)] == ["unknown"] * 2 + [
        "-$1,234.56"
    ]


@pytest.mark.parametrize(
    ("day", "name"),
    [
        (date(2018, 3, 31), "hourly"),
        (date(2018, 4, 1), "five-minute"),
        (date(2025, 9, 30), "five-minute"),
        (date(2025, 10, 1), "single-signal"),
        (date(2030, 1, 1), "single-signal"),
    ],
)
def test_the_day_picks_the_rule_set(day, name):
    assert rules.rule_set_for(day).name == name


def test_up_down_starts_only_when_the_user_says_so():
    settings = Settings(up_down_start=date(2026, 12, 1))
    assert rules.rule_set_for(date(2026, 11, 30), settings.up_down_start).name == "single-signal"
    assert rules.rule_set_for(date(2026, 12, 1), settings.up_down_start).name == "up-down"
    assumed = [rules.rule_set_is_assumed(date(2026, 11, day), Settings()) for day in (21, 22)]
    assert assumed == [False, True]
    assert not rules.rule_set_is_assumed(date(2026, 11, 22), settings)


def test_there_are_no_rules_before_october_2012():
    with pytest.raises(InputError, match="2012-10-01"):
        rules.rule_set_for(date(2012, 9, 30))


def test_every_rule_is_cited():
    for history in rules.all_rules().values():
        assert all(" " in rule.source for rule in history)


@pytest.mark.parametrize(
    "make", [lambda: Interpretations(latency="late"), lambda: Tolerances(mw=np.nan)]
)
def test_bad_settings_are_refused(make):
    with pytest.raises(InputError):
        make()


def test_a_compact_table_has_the_same_values_and_keeps_a_constant_once():
    nan = float("nan")
    columns = [[1, 1, 1], [nan, nan, nan], [5, nan, 5], [2, 3, 2], [0.0, -0.0, 0.0], [1, 2, 3]]
    compact = BillingDeterminants(*np.array(columns)).compact()
    assert str([each.tolist() for each in vars(compact).values()]) == str(
        np.array(columns).tolist()
    )
    assert [each.strides[0] for each in vars(compact).values()] == [0, 0, 8, 8, 8, 8]


def test_equal_columns_are_kept_once_and_others_with_the_same_sum_apart():
    first, same, swapped = (kept(np.array(each)) for each in ([1.0, 2.0], [1.0, 2.0], [2.0, 1.0]))
    assert first is same and not first.flags.writeable
    assert (first.tolist(), swapped.tolist()) == ([1, 2], [2, 1])
