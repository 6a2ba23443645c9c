"""Runs the audit of one resource, or of a fleet."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, fields, replace
from datetime import timedelta

import numpy as np

from regdesk.core.arrays import Bools, kept
from regdesk.core.clock import Period, month_of
from regdesk.core.progress import Progress, quiet
from regdesk.features.audit import caveats, drift, findings, incidents, judging, summary
from regdesk.features.audit.compare import lined_up
from regdesk.features.audit.result import (
    Audit,
    AuditDetail,
    AuditRows,
    DetailSource,
    FleetAudit,
    ScoringFinding,
    by_net,
)
from regdesk.features.audit.unchecked import unchecked_flags
from regdesk.features.settlement.assignments import Assignments
from regdesk.features.settlement.fleet import for_each
from regdesk.features.settlement.inputs import Inputs, widened
from regdesk.features.settlement.job import settle_inputs
from regdesk.features.settlement.report_omissions import omissions
from regdesk.features.settlement.result import SettlementScope
from regdesk.model.resource import Resource
from regdesk.model.statement import Report
from regdesk.workspace import Workspace

YOUNG_DAYS = 7
"""A month whose statements stop before this day is judged together with the month before."""


def audit(ws: Workspace, resource: Resource, period: Period, progress: Progress = quiet) -> Audit:
    """Compare the latest statement with the shadow settlement."""
    return audit_inputs(Inputs(ws, resource), period, progress)


def audit_fleet(
    ws: Workspace, fleet: Sequence[Resource], period: Period, progress: Progress = quiet
) -> FleetAudit:
    return FleetAudit(period, tuple(for_each(ws, fleet, period, audit_inputs, progress)))


@dataclass(frozen=True)
class _Month:
    asked: Period
    """The days of one calendar month that are in the audit's period."""
    judged: Period
    """The days on which their verdicts rest."""


def audit_inputs(inputs: Inputs, period: Period, progress: Progress = quiet) -> Audit:
    """Judge each calendar month as a whole, and keep the rows that lie in the period."""
    months = list(_months(inputs, inputs.worth_computing(period)))
    span = Period(min(each.judged.first for each in months), months[-1].judged.last)
    assignments = Assignments(inputs, span)
    # Loading the telemetry again would cost more than the fit itself.
    inputs.kept_days = inputs.kept_days or {}
    whole = settle_inputs(inputs, assignments, span, progress)
    pieces: list[AuditRows] = []
    drifts, set_ups = [], []
    fits: list[ScoringFinding] = []
    for each in months:
        lined = lined_up(inputs, whole, assignments.statement, each.judged)
        if pieces and not len(lined):
            continue
        month = month_of(each.asked.first)
        progress(1, f"Auditing {inputs.resource.name}, {month}")
        judged = judging.judge(inputs, assignments, whole, lined, month.first)
        rows = incidents.with_materiality(judged.rows, month, inputs.settings.min_dollars)
        asked = _inside(rows, each.asked)
        drifts += (leaning := drift.drifts(whole, rows, asked, judged.models))
        fits += findings.scoring_findings(
            inputs, month, rows, asked, judged.models, judged.by_scoring, leaning
        )
        set_ups += findings.set_up_findings(inputs.resource, month, rows, asked)
        pieces.append(rows[rows.intervals.during(each.asked)].compact())
    inputs.kept_days = None
    rows = AuditRows.join(pieces, compact=True) if len(pieces) > 1 else pieces[0]

    settlement = whole
    if span != period:
        settlement = settle_inputs(inputs, Assignments(inputs, period), period, quiet)
    lister = incidents.Lister(settlement, rows, caveats.unsaid_mw(assignments, rows))
    runs = lister.incidents(rows.in_finding)
    absent = omissions(inputs.ws, settlement)
    detail = AuditDetail(settlement, rows, kept(unchecked_flags(rows, period, absent)))
    versions = tuple(v for report in Report for v in inputs.statement_versions(report, period))
    return Audit(
        **{each.name: getattr(settlement, each.name) for each in fields(SettlementScope)},
        **summary.totals(detail, versions, fits),
        source=DetailSource(detail),
        versions=versions,
        incidents=lister.incidents(rows.flagged & ~rows.in_finding),
        for_review=lister.for_review(),
        findings=tuple(
            replace(found, runs=tuple(run for run in runs if found.start <= run.start < found.end))
            for found in set_ups
        ),
        scoring=tuple(fits),
        drift=tuple(sorted(drifts, key=by_net)),
        omissions=absent,
    )


def _months(inputs: Inputs, period: Period) -> Iterator[_Month]:
    around = Period(widened(month_of(period.first), 31, 0).first, month_of(period.last).last)
    stated = {each.day for report in Report for each in inputs.statement_versions(report, around)}
    for asked in period.months():
        month = month_of(asked.first)
        days = [day for day in stated if month.first <= day <= month.last]
        if days and max(days).day < YOUNG_DAYS:
            before = (month.first - timedelta(days=1)).replace(day=1)
            days += [day for day in stated if before <= day < month.first]
        yield _Month(asked, Period(min([asked.first, *days]), max([asked.last, *days])))


def _inside(rows: AuditRows, period: Period) -> Bools:
    return np.asarray((rows.intervals.start >= period.start) & (rows.intervals.start < period.end))
