"""The month's workbook: a summary, the incidents, and every interval with live formulas."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from regdesk.core.clock import Period, eastern_text, month_of
from regdesk.core.errors import InputError
from regdesk.core.progress import Progress, part, quiet
from regdesk.core.wording import counted, days_text
from regdesk.features.audit import report
from regdesk.features.audit.result import FleetAudit
from regdesk.features.audit.review import ReviewedAudit, reviewed_audit
from regdesk.features.audit.verdict import misprint_warnings, unstated_warnings
from regdesk.features.audit.view import item_table
from regdesk.features.month_end import evidence, summary_sheets
from regdesk.features.month_end.bridge import bridge_table
from regdesk.features.month_end.dispute_report import direction
from regdesk.features.month_end.interval_sheet import audited_table, unstated_table
from regdesk.features.month_end.lock_report import source_table
from regdesk.features.settlement.report import assumption_notes
from regdesk.model.resource import Resource
from regdesk.output.table import Column, Table
from regdesk.workspace import Workspace, imports, locks
from regdesk.workspace.subjects import ItemKind

_SIGN = "Variance is shadow minus statement: positive means that PJM paid less than expected."
_ABOUT = (
    "The Summary's totals are live sums over the Intervals sheet.",
    "There, the shadow credits are formulas, except where an input is unknown.",
    "The LOC credit is the shortfall, if above zero, times the ownership share. The shortfall is"
    " the offer plus the lost opportunity, less the other credits, for pool-scheduled MW.",
    "Scores, mileage ratios, the offer and the lost opportunity are values. The Settlement page"
    " has their calculation.",
    "An input that we lack or only estimate keeps the statement's value, and is not checked.",
    "Where PJM scores a resource otherwise than we do, Intervals has the fitted score and the"
    " dollars that it explains. An incident claims its cause's part of the variance less those.",
)


def save_workbook(
    ws: Workspace,
    chosen: Sequence[Resource],
    period: Period,
    path: Path,
    progress: Progress = quiet,
) -> None:
    """With no resource chosen, the workbook is that of the account's charges."""
    from regdesk.output.xlsx import write_xlsx  # slow to import

    if path.suffix.lower() != ".xlsx":
        raise InputError("The workbook is an Excel file.", "End its name in .xlsx.", file=str(path))
    if chosen:
        tables = _credit_tables(ws, chosen, period, progress)
    else:
        tables = [
            *summary_sheets.load_tables(ws, period, part(progress, 0, 2)),
            _sources(ws, period),
        ]
    write_xlsx(path, tables, part(progress, 3, 4))


def _credit_tables(
    ws: Workspace, chosen: Sequence[Resource], period: Period, progress: Progress
) -> list[Table]:
    reviewed = reviewed_audit(ws, chosen, period, part(progress, 0, 2), detailed=True)
    audited = reviewed.fleet
    intervals = audited_table([(audit, audit.rows.in_totals) for audit in audited.audits])
    unstated = unstated_table(audited.audits)
    others = item_table(reviewed, [i for i in reviewed.items if i.kind is not ItemKind.INCIDENT])
    others = replace(others, title="Roll-ups and findings")
    warnings = _warnings(ws, audited)
    return [
        _summary(audited, intervals, len(warnings)),
        Table([Column.text("note", [*warnings, *_ABOUT])], "Notes"),
        replace(bridge_table(reviewed), title="Totals"),
        report.cause_table(audited),
        _keyed(_incidents(reviewed)),
        _keyed(intervals),
        *([_keyed(unstated)] if len(unstated) else []),
        *([others] if len(others) else []),
        report.not_checked_table(audited),
        _sources(ws, period),
        summary_sheets.line_item_table(audited, intervals),
        summary_sheets.day_table(audited, intervals),
        *summary_sheets.account_tables(ws, audited, part(progress, 2, 4)),
    ]


def _sources(ws: Workspace, period: Period) -> Table:
    return source_table(evidence.sources_of_period(imports.history(ws), period))


def _keyed(table: Table) -> Table:
    """Keep the columns up to the start in view, as they say which interval a row is."""
    keys = [column.key for column in table.for_programs().columns]
    return replace(table, key_columns=keys.index("start_utc") + 1)


def _summary(audited: FleetAudit, intervals: Table, warnings: int) -> Table:
    from regdesk.output.xlsx import letters

    def cells(key: str) -> str:
        letter = letters(intervals)[key]
        return f"Intervals!${letter}$2:${letter}${max(len(intervals), 1) + 1}"

    def summed(key: str) -> str:
        # SUMIF would read a name such as "=1+1" or "Unit*" as a condition.
        return f"=SUMPRODUCT(EXACT({cells('resource')},{{resource}})*1,{cells(key)})"

    formulas = {
        "statement_total": summed("statement_total"),
        "shadow_total": summed("shadow_total"),
        "variance": "={shadow_total}-{statement_total}",
    }
    table = report.resource_table(audited)
    columns = [
        replace(column, formula=formulas.get(column.key, ""), total=column.is_figure)
        for column in table.columns
    ]
    columns.append(Column.text("note", [audit.shadow.note for audit in audited.audits]))
    notes = [table.title, _SIGN, *assumption_notes(audited.audits)]
    if warnings:
        notes.insert(2, f"Read the Notes sheet first: it has {counted(warnings, 'warning')}.")
    return Table(columns, "Summary", notes, key_columns=1)


def _warnings(ws: Workspace, audited: FleetAudit) -> list[str]:
    lines = [
        *(
            f"{audit.resource.name}: the totals are incomplete for {days_text(sorted(days))}."
            f" {' '.join(audit.statement.why)}"
            for audit in audited.audits
            if (days := audit.statement.unknown_days)
        ),
        *unstated_warnings(audited),
        *misprint_warnings(audited),
        *(f"Scores of {each.resource.name}: {each.summary}" for each in audited.scoring),
        *(f"Set-up of {each.resource.name}: {each.summary}" for each in audited.findings),
        *(f"Drift of {each.resource.name}: {each.summary}" for each in audited.drift),
    ]
    if held := locks.current(ws, audited.period.first):
        when = f"{month_of(held.month)} was locked on {eastern_text(held.at)}"
        lines.append(f"{when}. These are today's figures, which may differ from the locked ones.")
    return lines


def _incidents(audited: ReviewedAudit) -> Table:
    incidents = audited.fleet.incidents
    table, found = report.incident_table(incidents), list(map(audited.status, incidents))
    said = [status.dispute and status.dispute.handling for status in found]
    faults = [each and each.fault and each.fault.text for each in said]
    columns = [
        *(replace(c, total=c.is_figure) for c in table.columns if c.key != "caveats"),
        Column.text("direction", [direction(each.net_cents) for each in incidents], "We were"),
        Column.text("review", [status.history or status.state for status in found]),
        Column.text("dispute", [each and each.status for each in said], missing=""),
        Column.text("class", faults, missing=""),
        Column.text("note", [each and each.note for each in said], missing=""),
        table["caveats"],
    ]
    return replace(table, columns=columns)
