"""The result of an audit. Rows hold whole cents, with NaN for unknown."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import date
from enum import StrEnum
from functools import cached_property

import numpy as np

from regdesk.core.arrays import Bools, Columns, Floats, Ints, known
from regdesk.core.clock import Period
from regdesk.core.money import Amount
from regdesk.core.progress import Progress, quiet
from regdesk.core.quality import QualityFlag
from regdesk.features.settlement.report_omissions import ReportOmission
from regdesk.features.settlement.result import SettledIntervals, Settlement, SettlementScope
from regdesk.features.settlement.statement_rows import StatementRows
from regdesk.model.causes import INPUTS, Cause
from regdesk.model.intervals import Intervals
from regdesk.model.line_items import Credits
from regdesk.model.products import Product
from regdesk.model.resource import Resource
from regdesk.model.statement import Report
from regdesk.pjm.credits import BillingDeterminants
from regdesk.workspace.statements import Version


@dataclass(frozen=True, eq=False)
class RowShape(Columns):
    """Whether the reports of each row's day have the rows that its rule set settles."""

    length: Bools
    product: Bools
    loc_length: Bools

    @property
    def fits(self) -> Bools:
        return self.length & self.product


@dataclass(frozen=True, eq=False)
class AuditRows(Columns):
    """One row for each interval that is assigned or billed. The fields from `parts` on, but for
    `offset_unsure`, have a column for each `Cause`."""

    intervals: Intervals
    shape: RowShape
    assigned: Bools
    ours: SettledIntervals
    """The settlement's row; blank where the interval is not `assigned`."""
    listed: Bools
    theirs: StatementRows
    """The statement's row; blank where the interval is not `listed`."""
    covered: Bools
    """The credits report covers the day. Other days' credits are in neither total."""
    loc_covered: Bools
    shadow: BillingDeterminants
    """The inputs that were used: ours, or the statement's where we lack or only estimate them."""
    shadow_credits: Credits
    billed_loc_cents: Floats
    shadow_loc_cents: Floats
    loc_by_method: Floats
    """Our LOC credit under each of `opportunity.METHODS`."""
    fitted_score: Floats
    """The score that PJM's way of scoring gives, where that was fitted and worked out."""
    parts: Floats
    explained: Floats
    """The cents of each part that a finding accounts for. They are never claimed."""
    offsets: Floats
    """What each flagged cause takes from, or adds to, the LOC credit."""
    offset_unsure: Bools
    """Make-whole may apply, and no LOC report or no figure of ours confirms the offsets."""
    flagged: Bools
    checked: Bools
    """False where something was left unchecked that could apply."""
    by_rounding: Bools
    """The flags that the statement's few printed digits could explain."""
    in_finding: Bools
    """The flags that point to the user's set-up, and are no incidents."""
    material: Bools

    @property
    def claims(self) -> Floats:
        """The cents that each cause claims where it is flagged, before its offset."""
        return self.parts - self.explained

    @property
    def statement_cents(self) -> Floats:
        """0 for what no report covers, so sum it over `in_totals` only."""
        printed = np.where(self.listed, self.theirs.credits.total, 0.0)
        return printed + np.where(self.loc_covered, self.billed_loc_cents, 0.0)

    @property
    def variance_cents(self) -> Floats:
        return np.asarray(self.parts.sum(axis=1))

    @property
    def shadow_cents(self) -> Floats:
        return self.statement_cents + self.variance_cents

    @property
    def in_totals(self) -> Bools:
        return self.covered | self.loc_covered

    @property
    def examined(self) -> Bools:
        """By cause, where there was something to check and it was checked."""
        applies = np.repeat(self.listed[:, None], len(Cause), axis=1)
        applies[:, Cause.LOC] = self.loc_covered
        applies[:, Cause.MISSING_FROM_STATEMENT] = self.covered
        applies[:, Cause.TIME_SHIFT] &= self.checked[:, [Cause.PRICE, Cause.MILEAGE_RATIO]].any(
            axis=1
        )
        for cause in INPUTS:
            applies[:, cause] &= self.prints(cause).any(axis=0) | self.flagged[:, cause]
        return applies & self.checked

    def prints(self, cause: Cause) -> Bools:
        """By input of the cause and by row, whether the statement gives it. Where it does not,
        ours stands in, and a difference shows as arithmetic."""
        inputs = [getattr(self.theirs.determinants, name) for name in INPUTS.get(cause, ())]
        return known(np.reshape(inputs, (len(inputs), len(self))))

    @property
    def fully_checked(self) -> Bools:
        return np.asarray(self.checked.all(axis=1))

    @property
    def unlisted_flags(self) -> Ints:
        """Our quality flags where the statement has no row, so that our inputs alone value it."""
        return np.where(self.listed, 0, self.ours.quality_flags)


def consecutive(intervals: Intervals, flagged: Bools) -> list[Ints]:
    """Return the rows of each unbroken run of flagged intervals of one product."""
    rows = np.flatnonzero(flagged)
    rows = rows[np.argsort(intervals.product[rows], kind="stable")]
    run = intervals[rows]
    broken = (run.start[1:] != run.end[:-1]) | (run.product[1:] != run.product[:-1])
    return np.split(rows, np.flatnonzero(broken) + 1) if len(rows) else []


class Certainty(StrEnum):
    """What an incident rests on, from the surest to the least sure."""

    PROVABLE = "provable"
    OWN_DATA = "own_data"
    ASSUMED_RULE = "assumed_rule"

    @property
    def text(self) -> str:
        return _CERTAINTIES[self]


_CERTAINTIES = {
    Certainty.PROVABLE: "PJM's own figures",
    Certainty.OWN_DATA: "Your telemetry and records",
    Certainty.ASSUMED_RULE: "An assumed rule",
}


@dataclass(frozen=True, eq=False)
class Incident:
    """A run of flagged intervals with one cause. A positive amount is owed to the owner."""

    resource: Resource
    product: Product
    cause: Cause
    start: int
    end: int
    amount: Amount
    net: Amount
    """After what the cause also does to the LOC credit. This is what is ranked and claimed."""
    rows: Ints
    """Its rows in `Audit.rows`."""
    material: bool
    """Its net dollars are unknown, or reach `min_dollars` either way."""
    certainty: Certainty
    caveats: tuple[str, ...] = ()
    """Why its dollars are not certain."""

    @property
    def cents(self) -> int | None:
        return self.amount.cents

    @property
    def net_cents(self) -> int | None:
        return self.net.cents


@dataclass(frozen=True, eq=False)
class RollUp:
    """One resource's incidents of one cause that are each too small to be material."""

    resource: Resource
    cause: Cause
    incidents: tuple[Incident, ...]
    net: Amount
    material: bool
    """Together they reach `min_dollars`."""


@dataclass(frozen=True, eq=False)
class ScoringFinding:
    """PJM scores a resource otherwise than its settings do. It is in the variance, and no claim."""

    resource: Resource
    month: Period
    start: int
    end: int
    intervals: int
    amount: Amount
    """The net cents that it explains in the audit's period."""
    material: bool
    link_delay_s: int | None
    """None if PJM's scores only scatter around ours."""
    varying_s: tuple[int, int] | None
    """The 5th and 95th percentile of a delay that varies."""
    may_be_latency: bool
    """A delay that is 10 s shorter fits as well, if PJM makes no allowance for latency."""
    interpretations: dict[str, object]
    """The fitted interpretations that are not the ones in use."""
    summary: str
    remedy: str


@dataclass(frozen=True, eq=False)
class SetupFinding:
    """Differences so widespread that they point to the user's own set-up, not to PJM."""

    resource: Resource
    causes: tuple[Cause, ...]
    """The most widespread first."""
    start: int
    end: int
    intervals: int
    amount: Amount
    summary: str
    remedy: str
    runs: tuple[Incident, ...] = ()
    """The incidents that it stands for, for a user who has ruled the set-up out."""


@dataclass(frozen=True, eq=False)
class Drift:
    """A bias that no interval is flagged for, but that adds up. It is part of `Audit.by_cause`."""

    resource: Resource
    cause: Cause
    start: int
    end: int
    intervals: int
    amount: Amount
    """Positive cents are owed to the resource's owner."""
    net: Amount
    """After what make-whole gives back, roughly."""
    summary: str
    remedy: str


@dataclass(frozen=True, eq=False)
class AuditDetail:
    """The part of an audit that has a row for each interval."""

    settlement: Settlement
    rows: AuditRows
    unchecked_flags: Ints
    """For each row, why some part of it was not checked."""

    @cached_property
    def shadow_flags(self) -> Ints:
        """For each row, why its shadow credits are an estimate or unknown."""
        rows = self.rows
        unchecked = self.unchecked_flags | QualityFlag.NOT_CHECKED.where(~rows.fully_checked)
        return np.where(rows.in_totals, unchecked | rows.unlisted_flags, 0)

    def days_with(self, flags: QualityFlag) -> list[date]:
        """Return the days on which any of these flags kept something from being checked."""
        marked = flags.within(self.unchecked_flags)
        return self.settlement.period.days_at(self.rows.intervals.start[marked])


@dataclass(eq=False)
class DetailSource:
    """An audit's detail, or the means to work it out again."""

    loaded: AuditDetail | None = None
    load: Callable[[Sequence[Resource], Progress], list[AuditDetail]] | None = None


@dataclass(frozen=True, eq=False)
class Audit(SettlementScope):
    """One resource's audit. In its totals, a day that lacks a report is an unknown day, and an
    interval that was not fully checked is an estimate."""

    source: DetailSource
    versions: tuple[Version, ...]
    """The days of the reports that were audited."""
    incidents: tuple[Incident, ...]
    """Largest net dollars first, whichever way they go; unknown dollars before all."""
    for_review: tuple[Incident, ...]
    """Where only a rough estimate of ours disagrees. They are not in the variance."""
    findings: tuple[SetupFinding, ...]
    scoring: tuple[ScoringFinding, ...]
    drift: tuple[Drift, ...]
    """Largest net dollars first."""
    omissions: tuple[ReportOmission, ...]
    statement: Amount
    shadow: Amount
    variance: Amount
    by_cause: dict[Cause, Amount]
    """It adds up to the variance, and includes the parts that were too small to flag."""
    explained_by_scoring: dict[Cause, float]
    """The cents of each cause that the scoring findings explain."""
    intervals: int
    checked_by_cause: dict[Cause, int]
    """How many intervals each cause was checked in. With none, its 0 is no match."""
    checked_throughout: frozenset[Cause]
    not_checked_intervals: int
    """The intervals with any part that was not checked."""
    unchecked_counts: dict[QualityFlag, int]
    """The intervals in which each reason kept some part from being checked."""
    unstated_days: tuple[date, ...]
    """The days with an assignment that no credits report covers."""
    unstated: Amount
    """What those days earned before LOC."""
    warnings: tuple[str, ...]
    """What had to be made of printed values that cannot be right."""

    @property
    def detail(self) -> AuditDetail:
        """It may have to be worked out again, so the window calls `load_details` in a job first."""
        load_details([self])
        assert self.source.loaded is not None
        return self.source.loaded

    @property
    def settlement(self) -> Settlement:
        return self.detail.settlement

    @property
    def rows(self) -> AuditRows:
        return self.detail.rows

    @cached_property
    def roll_ups(self) -> list[RollUp]:
        found, floor = [], 100 * self.settings.min_dollars
        for cause in Cause:
            if small := tuple(i for i in self.incidents if i.cause is cause and not i.material):
                net = Amount.sum(incident.net for incident in small)
                found.append(RollUp(self.resource, cause, small, net, abs(net.cents or 0) >= floor))
        return found

    def days_covered(self, report: Report) -> set[date]:
        return {version.day for version in self.versions if version.report is report}

    @property
    def checked_anything(self) -> bool:
        return any(self.checked_by_cause.values())


def load_details(audits: Sequence[Audit], progress: Progress = quiet) -> None:
    """Work out the detail that any of these audits of one fleet lack, on all cores."""
    lacking = [each for each in audits if each.source.loaded is None]
    if lacking and (load := lacking[0].source.load):
        details = load([each.resource for each in lacking], progress)
        for each, detail in zip(lacking, details, strict=True):
            each.source.loaded = detail


def rank(incident: Incident) -> tuple[float, int]:
    """A sort key that puts the incidents that matter most first."""
    net = incident.net_cents
    return -np.inf if net is None else -abs(net), incident.start


def by_net(found: RollUp | Drift) -> int:
    """A sort key that puts the largest first, whichever way it goes."""
    return -abs(found.net.cents or 0)


@dataclass(frozen=True, eq=False)
class FleetAudit:
    """The audits of several resources over one period."""

    period: Period
    audits: tuple[Audit, ...]

    @property
    def statement(self) -> Amount:
        return Amount.sum(audit.statement for audit in self.audits)

    @property
    def shadow(self) -> Amount:
        """A resource of which nothing could be checked counts at its statement's figure, as any
        interval that is not checked does, provided that some other resource was checked."""
        total = Amount.sum(audit.shadow for audit in self.audits)
        kept = (a.statement.known_cents or 0 for a in self.audits if not a.checked_anything)
        return total + Amount(estimated_cents=sum(kept)) if self.checked_anything else total

    @property
    def variance(self) -> Amount:
        return Amount.sum(audit.variance for audit in self.audits)

    @property
    def by_cause(self) -> dict[Cause, Amount]:
        return {cause: Amount.sum(a.by_cause[cause] for a in self.audits) for cause in Cause}

    @property
    def checked_by_cause(self) -> dict[Cause, int]:
        each = [audit.checked_by_cause for audit in self.audits]
        return {cause: sum(counts[cause] for counts in each) for cause in Cause}

    @property
    def incidents(self) -> list[Incident]:
        return sorted((incident for audit in self.audits for incident in audit.incidents), key=rank)

    @property
    def findings(self) -> list[SetupFinding]:
        return [finding for audit in self.audits for finding in audit.findings]

    @property
    def scoring(self) -> list[ScoringFinding]:
        return [finding for audit in self.audits for finding in audit.scoring]

    @property
    def all_findings(self) -> list[SetupFinding | ScoringFinding]:
        return [*self.findings, *self.scoring]

    @property
    def for_review(self) -> list[Incident]:
        return sorted((each for audit in self.audits for each in audit.for_review), key=rank)

    @property
    def roll_ups(self) -> list[RollUp]:
        found = [each for audit in self.audits for each in audit.roll_ups]
        return sorted(found, key=by_net)

    @property
    def drift(self) -> list[Drift]:
        found = [drift for audit in self.audits for drift in audit.drift]
        return sorted(found, key=by_net)

    @property
    def not_checked_intervals(self) -> int:
        return sum(audit.not_checked_intervals for audit in self.audits)

    @property
    def checked_anything(self) -> bool:
        return any(audit.checked_anything for audit in self.audits)

    def of(self, resource: Resource) -> Audit:
        return next(audit for audit in self.audits if audit.resource.id == resource.id)
