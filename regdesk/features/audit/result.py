"""The result of an audit. Rows hold whole cents, with NaN for unknown."""

from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property

import numpy as np

from regdesk.core import quality
from regdesk.core.arrays import Bools, Columns, Floats, Ints, known
from regdesk.core.clock import Period
from regdesk.core.money import Amount
from regdesk.core.quality import QualityFlag
from regdesk.features.settlement.report_omissions import ReportOmission
from regdesk.features.settlement.result import SettledIntervals, Settlement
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
class AuditRows(Columns):
    """One row for each interval that is assigned or billed. `parts`, `offsets`, `flagged` and
    `checked` have a column for each `Cause`."""

    intervals: Intervals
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
    parts: Floats
    offsets: Floats
    """What each flagged cause takes from, or adds to, the LOC credit."""
    offset_unsure: Bools
    """Make-whole may apply, and no LOC report or no figure of ours confirms the offsets."""
    flagged: Bools
    checked: Bools
    """False where something was left unchecked that could apply."""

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
    caveats: tuple[str, ...] = ()
    """Why its dollars are not certain."""

    @property
    def cents(self) -> int | None:
        return self.amount.cents

    @property
    def net_cents(self) -> int | None:
        return self.net.cents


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
    runs: tuple[Incident, ...]
    """The incidents that it stands for, for a user who has ruled the set-up out."""


@dataclass(frozen=True, eq=False)
class Drift:
    """A bias that no interval is flagged for, but that adds up. It is part of `Audit.by_cause`."""

    resource: Resource
    cause: Cause
    intervals: int
    cents: int
    """Positive cents are owed to the resource's owner."""
    net_cents: int
    """After what make-whole gives back, roughly."""
    summary: str
    remedy: str


@dataclass(frozen=True, eq=False)
class Audit:
    """One resource's audit. In its totals, a day that lacks a report is an unknown day, and an
    interval that was not fully checked is an estimate."""

    settlement: Settlement
    rows: AuditRows
    versions: tuple[Version, ...]
    """The days of the reports that were audited."""
    incidents: tuple[Incident, ...]
    """Largest net dollars first, whichever way they go; unknown dollars before all."""
    findings: tuple[SetupFinding, ...]
    drift: tuple[Drift, ...]
    """Largest net dollars first."""
    unchecked_flags: Ints
    """For each row, why some part of it was not checked."""
    omissions: tuple[ReportOmission, ...]

    @property
    def resource(self) -> Resource:
        return self.settlement.resource

    @cached_property
    def statement(self) -> Amount:
        stated = Amount.of(self.rows.statement_cents) + self._unreported
        return replace(stated, shows_zero=bool(self.versions))

    @cached_property
    def shadow(self) -> Amount:
        return self._compared(self.rows.shadow_cents)

    @cached_property
    def variance(self) -> Amount:
        return self._compared(self.rows.variance_cents)

    @cached_property
    def by_cause(self) -> dict[Cause, Amount]:
        """It adds up to the variance, and includes the parts that were too small to flag."""
        return {cause: self._compared(self.rows.parts[:, cause]) for cause in Cause}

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

    @cached_property
    def _unreported(self) -> Amount:
        """The days that may have earned a credit for which there is no report."""
        days = self.settlement.active_days if self.versions else set(self.settlement.period.days())
        total = Amount.missing(days - self.days_covered(Report.CREDITS), QualityFlag.NO_STATEMENT)
        for flag in QualityFlag.NO_LOC_REPORT | QualityFlag.NOT_IN_LOC_REPORT:
            total += Amount.missing(self.days_with(flag), flag)
        return total

    @cached_property
    def checked_by_cause(self) -> dict[Cause, int]:
        """How many intervals each cause was checked in. With none, its 0 is no match."""
        counts = self.rows.examined.sum(axis=0)
        return {cause: int(counts[cause]) for cause in Cause}

    @property
    def not_checked_intervals(self) -> int:
        """The intervals with any part that was not checked."""
        return int((~self.rows.fully_checked).sum())

    @property
    def unstated(self) -> SettledIntervals:
        """What was assigned on the days that no credits report covers."""
        return self.rows.ours[self.rows.assigned & ~self.rows.covered]

    def days_covered(self, report: Report) -> set[date]:
        return {version.day for version in self.versions if version.report is report}

    @property
    def checked_anything(self) -> bool:
        return any(self.checked_by_cause.values())

    def _compared(self, cents: Floats) -> Amount:
        if not self.checked_anything:
            why = quality.present(self.unchecked_flags)
            return self._unreported + Amount.missing(self.settlement.period.days(), why)
        total = Amount.of(cents, self.shadow_flags) + self._unreported
        return replace(total, shows_zero=not total.unknown_intervals)


def rank(incident: Incident) -> tuple[float, int]:
    """A sort key that puts the incidents that matter most first."""
    net = incident.net_cents
    return -np.inf if net is None else -abs(net), incident.start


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
    def drift(self) -> list[Drift]:
        found = [drift for audit in self.audits for drift in audit.drift]
        return sorted(found, key=lambda drift: -abs(drift.net_cents))

    @property
    def not_checked_intervals(self) -> int:
        return sum(audit.not_checked_intervals for audit in self.audits)

    @property
    def checked_anything(self) -> bool:
        return any(audit.checked_anything for audit in self.audits)

    def of(self, resource: Resource) -> Audit:
        return next(audit for audit in self.audits if audit.resource.id == resource.id)
