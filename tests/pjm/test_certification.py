from datetime import date, timedelta

import pytest

from regdesk.core.clock import day_start
from regdesk.core.errors import InputError
from regdesk.features.qualification.certification import still_needed
from regdesk.model.products import Product
from regdesk.pjm.certification import RecordedTest, Situation, result_due, statuses

BEFORE, AFTER = date(2025, 3, 3), date(2026, 3, 2)


def record(story, first=AFTER, **same):
    """A test a day: S and P pass, self-scheduled or run by PJM; x fails; ? has no score."""
    scores = {"S": 0.8, "P": 0.9, "x": 0.6, "?": None}
    return [
        RecordedTest(
            start=day_start(first + timedelta(days=n)) + 36000,
            by_pjm=letter == "P",
            **{"mw": 10, "our_score": scores[letter], **same},
        )
        for n, letter in enumerate(story)
    ]


def standing(tests):
    return statuses(tests, tests[-1].day)[0]


@pytest.mark.parametrize(
    ("first", "situation", "story", "starting_score"),
    [
        (AFTER, Situation.NEW, "SP", 0.9),
        (AFTER, Situation.NEW, "PP", 0.9),
        (AFTER, Situation.NEW, "SxSSP", 0.9),
        (AFTER, Situation.REQUALIFYING, "SP", 0.9),
        (AFTER, Situation.OWNER_CHANGE, "P", 0.9),
        (AFTER, Situation.MW_CHANGE, "P", None),
        (BEFORE, Situation.NEW, "SSP", 2.5 / 3),
        (BEFORE, Situation.REQUALIFYING, "PxSSS", 0.8),
        (BEFORE, Situation.PATH_CHANGE, "SP", 0.9),
    ],
)
def test_the_last_test_earns_the_certificate(first, situation, story, starting_score):
    tests = record(story, first, situation=situation)
    assert statuses(tests[:-1], tests[-1].day)[0].certificate is None
    certificate = standing(tests).certificate
    assert certificate.starting_score == pytest.approx(starting_score)
    assert (certificate.mw, certificate.effective) == (10, tests[-1].day + timedelta(days=1))


@pytest.mark.parametrize("story", ["SS", "PS", "SxP", "S?P", "P"])
def test_these_do_not_certify_a_new_resource(story):
    assert standing(record(story)).certificate is None


def test_the_score_from_pjm_overrules_ours():
    assert standing(record("SP", pjm_score=0.74)).certificate is None
    assert standing(record("SP")).certificate.provisional
    assert not standing(record("SP", pjm_score=0.76)).certificate.provisional


def test_a_result_sent_late_or_overdue_does_not_count():
    by_pjm = record("P", date(2026, 3, 20))
    assert standing(record("S", sent_on=date(2026, 3, 16)) + by_pjm).certificate
    assert not standing(record("S", sent_on=date(2026, 3, 17)) + by_pjm).certificate
    assert not standing(record("S") + by_pjm).certificate


def test_each_direction_has_its_own_mw():
    up = record("P", date(2026, 11, 2), situation=Situation.MW_CHANGE, product=Product.UP, mw=14)
    both = statuses(record("PP") + up, date(2026, 12, 1))
    assert [(s.product, s.certificate.mw) for s in both] == [(Product.UP, 14), (Product.DOWN, 10)]


@pytest.mark.parametrize(
    ("test_day", "due"),
    [
        (date(2026, 3, 12), date(2026, 3, 26)),
        (date(2026, 3, 14), date(2026, 3, 27)),
        (date(2026, 11, 20), date(2026, 12, 7)),
        (date(2025, 12, 22), date(2026, 1, 7)),
        (date(2027, 6, 28), date(2027, 7, 13)),
    ],
)
def test_ten_business_days(test_day, due):
    assert result_due(test_day) == due


def test_what_is_still_needed():
    assert still_needed(Situation.NEW, BEFORE, 1) == "2 more consecutive passes"
    assert still_needed(Situation.NEW, AFTER, 2) == "1 more pass, in a test run by PJM"
    assert still_needed(Situation.NEW, AFTER).startswith("2 consecutive passes: one self-scheduled")


def test_a_score_in_percent_is_refused():
    with pytest.raises(InputError, match="0 to 1"):
        record("P", pjm_score=86)
