"""The record of a resource's tests, and the certificates that they earn.

Reference: PJM, Package Summary, July 2023, section E. Third parties report the two tests of a new
resource, and that passes must be consecutive. The business days and the certified MW are assumed.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from enum import StrEnum
from statistics import fmean

from regdesk.core.clock import business_days_after, day_of
from regdesk.core.errors import InputError
from regdesk.model.products import Product
from regdesk.pjm import rules


def result_due(test_day: date) -> date:
    """Return the last day to send PJM a result. PJM closes on more days, so this errs early.

    Reference: PJM, Package Summary, July 2023, section E, allows ten business days. Which days
    those are is assumed.
    """
    return business_days_after(test_day, rules.value("test_result_business_days", test_day))


class Situation(StrEnum):
    """Why a resource is tested. The values are stored in workspaces."""

    NEW = "new"
    REQUALIFYING = "requalifying"
    MW_CHANGE = "mw-change"
    OWNER_CHANGE = "owner-change"
    PATH_CHANGE = "path-change"
    UP_DOWN = "up-down"

    @property
    def label(self) -> str:
        return _SITUATIONS[self][0]

    def rule(self, day: date) -> rules.Rule:
        return rules.rule(f"tests_needed_{_SITUATIONS[self][1]}", day)

    @property
    def restarts_history(self) -> bool:
        return self != Situation.MW_CHANGE


_SITUATIONS = {
    Situation.NEW: ("New resource", "new"),
    Situation.REQUALIFYING: ("Requalifying after a low historic score", "requalifying"),
    Situation.MW_CHANGE: ("Change of MW", "change"),
    Situation.OWNER_CHANGE: ("Change of owner", "change"),
    Situation.PATH_CHANGE: ("Change of communication path", "change"),
    Situation.UP_DOWN: ("Requalifying for RegUp/RegDn", "up_down"),
}


@dataclass(frozen=True)
class RecordedTest:
    start: int
    mw: float
    situation: Situation = Situation.NEW
    by_pjm: bool = False
    product: Product = Product.BOTH
    our_score: float | None = None
    pjm_score: float | None = None
    sent_on: date | None = None
    """The day that a self-scheduled result went to PJM."""
    file_name: str = ""
    note: str = ""
    id: int = 0

    def __post_init__(self) -> None:
        if not 0 < self.mw < 1e5:
            raise InputError("The test's MW is out of range.", "Give more than 0 MW.")
        if any(not 0 <= s <= 1 for s in (self.our_score, self.pjm_score) if s is not None):
            raise InputError("A test's score is out of range.", "Give 0 to 1, such as 0.86.")
        if self.sent_on is not None and self.sent_on < self.day:
            raise InputError(
                f"The result cannot have been sent on {self.sent_on}, before the test.",
                f"Give {self.day} or later.",
            )
        rules.rule("test_pass_score", self.day)

    @property
    def day(self) -> date:
        return day_of(self.start)

    @property
    def score(self) -> float | None:
        """Return PJM's score if there is one, or else ours."""
        return self.our_score if self.pjm_score is None else self.pjm_score

    @property
    def passed(self) -> bool | None:
        threshold = rules.value("test_pass_score", self.day)
        return None if self.score is None else bool(self.score >= threshold - 1e-12)

    @property
    def due(self) -> date | None:
        return None if self.by_pjm else result_due(self.day)

    @property
    def to_send(self) -> bool:
        """A self-scheduled pass of which PJM is not known to have heard."""
        return bool(self.due and self.passed and self.sent_on is None and self.pjm_score is None)

    def lapsed(self, today: date) -> bool:
        """Its result was sent late, or is overdue, so it does not count."""
        sent = today if self.to_send else self.sent_on
        return bool(self.passed and self.due and sent and sent > self.due)


@dataclass(frozen=True)
class Certificate:
    situation: Situation
    product: Product
    tests: tuple[RecordedTest, ...]

    @property
    def effective(self) -> date:
        return self.tests[-1].day + timedelta(days=1)

    @property
    def mw(self) -> float:
        return min(test.mw for test in self.tests)

    @property
    def starting_score(self) -> float | None:
        """Return the score that the historic score restarts from; None if it does not restart."""
        if not self.situation.restarts_history:
            return None
        every = rules.value("starting_score_tests", self.tests[-1].day) == "all"
        return fmean(test.score or 0 for test in self.tests if every or test.by_pjm)

    @property
    def provisional(self) -> bool:
        """It rests on our score for a test that PJM scores itself, or has yet to confirm."""
        return any(test.pjm_score is None for test in self.tests)


@dataclass(frozen=True)
class CertificationStatus:
    """The certification status of one direction."""

    product: Product
    certificates: tuple[Certificate, ...]
    """All that it has earned, oldest first."""
    situation: Situation | None
    """What it is being tested for now; None if the last test completed a certificate."""
    passes: tuple[RecordedTest, ...]
    """The consecutive passes so far toward that."""

    @property
    def certificate(self) -> Certificate | None:
        return self.certificates[-1] if self.certificates else None


def statuses(tests: Sequence[RecordedTest], today: date) -> list[CertificationStatus]:
    """Return a status for each product tested. A test in both directions counts for each."""
    products = sorted({test.product for test in tests}) or [Product.BOTH]
    if len(products) > 1:
        products = [Product.UP, Product.DOWN]
    in_order = sorted(tests, key=lambda test: (test.start, test.id))
    return [_status(in_order, product, today) for product in products]


def _status(tests: list[RecordedTest], product: Product, today: date) -> CertificationStatus:
    earned = []
    tests = [test for test in tests if test.product in (product, Product.BOTH)]
    situation: Situation | None = None if tests else Situation.NEW
    passes: list[RecordedTest] = []
    for test in tests:
        # A test with no score may have failed, so the passes around it are not known to be a run.
        if test.situation != situation or not test.passed:
            passes = []
        situation = test.situation
        if test.passed and not test.lapsed(today):
            passes.append(test)
            needed = situation.rule(test.day).value
            if len(passes) >= needed["passes"] and (test.by_pjm or not needed["last_by_pjm"]):
                earned.append(Certificate(situation, product, tuple(passes[-needed["passes"] :])))
                situation, passes = None, []
    return CertificationStatus(product, tuple(earned), situation, tuple(passes))
