"""Ties a month's interval credits and hourly charges to its bill, and to later adjustments."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date
from enum import StrEnum

import numpy as np

from regdesk.core.clock import Period, month_of
from regdesk.core.money import Amount
from regdesk.core.progress import Progress, quiet
from regdesk.core.quality import QualityFlag
from regdesk.features.charges.audit import BilledLine, BillVerdict, ChargeAudit, audit_charges
from regdesk.features.charges.job import shadow_charges
from regdesk.features.month_end.accrual import Accrual, accrue, covered_days
from regdesk.features.month_end.bill_lines import InterimCheck, interim_checks, unchecked_lines
from regdesk.features.month_end.versions import (
    StatementDay,
    StatementRevision,
    days_lacking_a_credit,
    revisions,
)
from regdesk.features.settlement import fleet
from regdesk.features.settlement.report_omissions import ReportOmission, omissions
from regdesk.features.settlement.result import Settlement
from regdesk.features.settlement.statement_rows import column
from regdesk.model.records import BillLine, credited_cents, source_month
from regdesk.model.statement import Report
from regdesk.pjm.bill import BillSide
from regdesk.workspace import Workspace, account, resources, statements

_WHY_MISSING = {Report.CREDITS: QualityFlag.NO_STATEMENT, Report.LOC: QualityFlag.NO_LOC_REPORT}


class TieOutVerdict(StrEnum):
    """Of the regulation credit. `TieOut.charge` has the verdict on the charge."""

    TIED = "tied"
    ADJUSTMENT_DUE = "adjustment due"
    """The bills agree with an earlier version, and no bill has carried the reissue yet."""
    DIFFERS = "differs"
    NO_BILL = "no bill"
    UNKNOWN = "unknown"


@dataclass(frozen=True)
class MissingReport:
    """Days for which a report is missing."""

    report: Report
    resource: str | None
    """None where no resource has it."""
    days: tuple[date, ...]
    in_part: bool = False
    """The report is there, but without the column of one of its credits."""

    @property
    def why(self) -> QualityFlag:
        return QualityFlag.UNPRINTED_CREDIT if self.in_part else _WHY_MISSING[self.report]


class OmissionOutcome(StrEnum):
    """What the bill shows about a resource that a report leaves out."""

    OPEN = "open"
    UNPAID = "unpaid"
    STILL_PAID = "still paid"


@dataclass(frozen=True)
class StatementTotal:
    """What the month's statements added up to at one time."""

    reissue: str | None
    """The last reissue that it includes; None for the first version of every day."""
    cents: int


@dataclass(frozen=True)
class Payment:
    """A bill's line for the month."""

    line: BillLine
    cents: int
    running_cents: int
    matches: StatementTotal | None
    """The statements that this line and the earlier ones add up to."""


@dataclass(frozen=True, eq=False)
class TieOut:
    month: Period
    item: int
    """The bill's line."""
    settlements: tuple[Settlement, ...]
    accruals: tuple[Accrual, ...]
    left_out: tuple[str, ...]
    """Resources with neither a statement nor an assignment in the month."""
    gaps: tuple[MissingReport, ...]
    omissions: dict[ReportOmission, OmissionOutcome]
    stages: tuple[StatementTotal, ...]
    has_bill: bool
    payments: tuple[Payment, ...]
    others: tuple[BillLine, ...]
    """Adjustments on this month's bill for other months, and later ones that name no month."""
    unbilled_accounts: tuple[str, ...]
    """Accounts with regulation credits on other months' bills, and no bill for this one."""
    displaced: tuple[tuple[BillLine, str], ...]
    """Lines for the month that no longer count, with the other invoice that took their place."""
    charges: ChargeAudit
    unchecked: tuple[BillLine, ...]
    """The month's other lines that relate to regulation."""
    interim: tuple[InterimCheck, ...] = ()

    @property
    def charge(self) -> BilledLine | None:
        """None if no bill has a regulation charge, and nothing says that it should."""
        return next(iter(self.charges.bills), None)

    @property
    def charge_differs(self) -> bool:
        return self.charge is not None and self.charge.verdict is BillVerdict.DIFFERS

    @property
    def unchecked_items(self) -> list[int]:
        """Every regulation line of the bill that no verdict covers."""
        charge = self.charge
        own = [charge.item] if charge and charge.verdict is BillVerdict.NOT_CHECKED else []
        return sorted({*own, *(line.item for line in self.unchecked)})

    @property
    def is_empty(self) -> bool:
        """The month has no statement, assignment or bill."""
        billed = self.has_bill or self.payments or self.interim
        return len(self.left_out) == len(self.accruals) and not billed

    @property
    def stated(self) -> Amount:
        """The latest statements. It is complete if they are known to be all that PJM pays."""
        return Amount(self.stages[-1].cents) + self.unreported()

    def unreported(self, resource: str | None = None, report: Report = Report.LOC) -> Amount:
        """Return the days that the statements lack: all, or those of a resource's report.

        Without the credits report, it is not known whether a LOC report is due.
        """
        missing = [(g.resource, g.report, g.days, g.why) for g in self.gaps] + [
            (each.resource.name, each.report, each.days, QualityFlag.NOT_IN_REPORT)
            for each, outcome in self.omissions.items()
            if outcome is OmissionOutcome.OPEN
        ]
        return Amount.sum(
            Amount.missing(days, why)
            for name, lacking, days, why in missing
            if lacking in (Report.CREDITS, report)
            and (resource is None or name in (None, resource))
        )

    @property
    def billed(self) -> Amount:
        """The month's own bill, and all adjustments for it."""
        unbilled = Amount.missing(() if self.has_bill else self.month.days(), QualityFlag.NO_BILL)
        return Amount.of([payment.cents for payment in self.payments]) + unbilled

    @property
    def difference(self) -> Amount:
        """Statements minus bills: positive means that the bills paid less."""
        return self.stated - self.billed

    @property
    def accrued(self) -> Amount:
        return Amount.sum(accrual.total for accrual in self.accruals)

    @property
    def verdict(self) -> TieOutVerdict:
        if not self.has_bill:
            return TieOutVerdict.NO_BILL
        if not self.stated.is_complete:
            return TieOutVerdict.UNKNOWN
        if self.difference.cents == 0:
            return TieOutVerdict.TIED
        if any(stage.cents == self.billed.cents for stage in self.stages):
            return TieOutVerdict.ADJUSTMENT_DUE
        return TieOutVerdict.DIFFERS


def tie_out(ws: Workspace, day: date, progress: Progress = quiet) -> TieOut:
    """For the month that holds this day. A bill is the whole account's, so all resources count."""
    month = month_of(day)
    settlements = fleet.settle_fleet(ws, resources.all_resources(ws), month, progress)
    return tie_settlements(ws, month, settlements)


def tie_settlements(ws: Workspace, month: Period, settlements: Sequence[Settlement]) -> TieOut:
    found = revisions(ws, [each.resource for each in settlements], month)
    latest = [day for revision in found for day in revision.statement_days if day.latest]
    listed = {day.resource.id for day in latest}
    active = [each for each in settlements if each.resource.id in listed or len(each.rows)]
    absent = [omission for each in active for omission in omissions(ws, each)]
    gaps, stages = tuple(_gaps(ws, month, active, latest, absent)), _stages(found)

    item, bills = BillSide.CREDIT.item(month.first), statements.bill_lines(ws)
    lines = [line for line in bills if line.item == item]
    billed = {line.account for line in bills if line.month == month.first}
    charges = shadow_charges(ws, month, settlements)
    if charges.has_data and not (settlements or lines):
        gaps = ()  # An account that only serves load has no credits report.
    paid = sum(credited_cents(line) for line in lines if source_month(line) == month.first)
    outcomes = _outcomes(absent, found, stages, paid if billed and not gaps else None)
    unpaid = [each for each in outcomes if outcomes[each] is OmissionOutcome.UNPAID]
    if withdrawn := {version for omission in unpaid for version in omission.earlier}:
        latest = [replace(s, cents=0) if s.version in withdrawn else s for s in latest]
        files = dict.fromkeys(name for a in unpaid if a.earlier for name in a.files.values())
        stages += (StatementTotal(", ".join(files), sum(day.cents for day in latest)),)
    unsettled = [omission for omission in absent if outcomes.get(omission) is OmissionOutcome.OPEN]
    agrees = bool(billed) and paid == stages[-1].cents
    accruals = tuple(
        accrue(each, latest, _loc_days(absent, each) - _loc_days(unsettled, each), billed=agrees)
        for each in settlements
    )
    tied = TieOut(
        month=month,
        item=item,
        settlements=tuple(settlements),
        accruals=accruals,
        left_out=tuple(each.resource.name for each in settlements if each not in active),
        gaps=gaps,
        omissions=outcomes,
        stages=stages,
        has_bill=bool(billed),
        payments=tuple(_payments(lines, month.first, () if gaps else stages)),
        others=tuple(line for line in lines if _is_aside(line, month.first)),
        unbilled_accounts=tuple(sorted({line.account for line in lines} - billed)),
        displaced=tuple(
            (line, invoice)
            for line, invoice, _ in statements.displaced_bill_lines(ws)
            if line.item == item and source_month(line) == month.first and invoice != line.invoice
        ),
        charges=audit_charges(charges, bills),
        unchecked=unchecked_lines(bills, month.first),
    )
    stated = [day for revision in found for day in revision.statement_days]
    checks = interim_checks(account.interim_lines(ws, month.first), charges, stated, tied.stated)
    return replace(tied, interim=tuple(checks))


def _is_aside(line: BillLine, month: date) -> bool:
    source = source_month(line)
    return source != month and (line.month == month or (source is None and line.month > month))


def _payments(
    lines: list[BillLine], month: date, stages: Sequence[StatementTotal]
) -> Iterator[Payment]:
    running = 0
    for line in lines:
        if source_month(line) == month:
            running += credited_cents(line)
            matches = next((stage for stage in reversed(stages) if stage.cents == running), None)
            yield Payment(line, credited_cents(line), running, matches)


def _stages(found: Sequence[StatementRevision]) -> tuple[StatementTotal, ...]:
    in_force = {day.key: day for each in found for day in each.statement_days if day.rank == 0}
    stages = [StatementTotal(None, sum(day.cents for day in in_force.values()))]
    for revision in found:
        in_force |= {s.key: s for s in revision.statement_days if s.rank > in_force[s.key].rank}
        if (cents := sum(day.cents for day in in_force.values())) != stages[-1].cents:
            stages.append(StatementTotal(str(revision), cents))
    return tuple(stages)


def _outcomes(
    absent: Sequence[ReportOmission],
    found: Sequence[StatementRevision],
    stages: Sequence[StatementTotal],
    paid: int | None,
) -> dict[ReportOmission, OmissionOutcome]:
    """`paid` is the sum of the bills, if there is one and no report is missing.

    A bill may be older than a reissue, so it shows that a dropped resource is still paid only if
    it also carries what that reissue changed for the others.
    """
    total = stages[-1].cents
    without = total - sum(each.amount.firm_cents for each in absent if each.earlier)
    stated = [day for revision in found for day in revision.statement_days]
    cents = {(day.key, day.rank): day.cents for day in stated}

    def outcome(omission: ReportOmission) -> OmissionOutcome:
        if not omission.earlier:
            agrees = paid in (without, *(stage.cents for stage in stages))
            return OmissionOutcome.UNPAID if agrees else OmissionOutcome.OPEN
        if paid == without != total:
            return OmissionOutcome.UNPAID
        own = (each for each in absent if each.resource is omission.resource and each.earlier)
        files = {id for each in own for id in each.files}
        reissued = (s for s in stated if s.rank and s.version.import_id in files)
        changed = sum(s.cents - cents[s.key, s.rank - 1] for s in reissued)
        carried = changed and paid == total and all(s.cents != total for s in stages[:-1])
        return OmissionOutcome.STILL_PAID if carried else OmissionOutcome.OPEN

    return {omission: outcome(omission) for omission in absent if omission.amount.cents != 0}


def _loc_days(absent: Sequence[ReportOmission], settlement: Settlement) -> set[date]:
    """The days on which no LOC report ever listed the resource, though one has come."""
    own = (each for each in absent if each.resource.id == settlement.resource.id)
    return {day for each in own if not each.earlier for day in each.days}


def _gaps(
    ws: Workspace,
    month: Period,
    settlements: Sequence[Settlement],
    latest: Sequence[StatementDay],
    absent: Sequence[ReportOmission],
) -> Iterator[MissingReport]:
    """A report lists only the units that it pays, so a unit that was idle need not be in it."""
    reported, loc_reported = (covered_days(latest, report) for report in Report)
    needs = [each.active_days for each in settlements]
    if missing := (set().union(*needs) if reported else set(month.days())) - reported:
        yield MissingReport(Report.CREDITS, None, tuple(sorted(missing)))
    for each, needed in zip(settlements, needs, strict=True):
        own = [day for day in latest if day.resource.id == each.resource.id]
        if missing := (needed & reported) - covered_days(own, Report.CREDITS):
            yield MissingReport(Report.CREDITS, each.resource.name, tuple(sorted(missing)))
        if missing := days_lacking_a_credit(own):
            yield MissingReport(Report.CREDITS, each.resource.name, tuple(sorted(missing)), True)
        come = loc_reported | _loc_days(absent, each)
        unreported = [day for day in own if day.version.day not in come]
        if missing := {day.version.day for day in unreported if _may_have_loc(ws, day, each)}:
            yield MissingReport(Report.LOC, each.resource.name, tuple(sorted(missing)))


def _may_have_loc(ws: Workspace, stated: StatementDay, settlement: Settlement) -> bool:
    """Whether the credits report, or else our assignments, leave room for pool-scheduled MW."""
    day = statements.load(ws, stated.version)
    if {"pool_mw", "self_mw"} & day.values.keys():
        return "pool_mw" in day.values and bool(column([day], "pool_mw").any())
    held = np.isin(settlement.rows.intervals.start, day.start)
    pool_share = settlement.rows.make_whole.pool_share[held]
    return len(pool_share) < len(day.start) or bool(pool_share.any())
