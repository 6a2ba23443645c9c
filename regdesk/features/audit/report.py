"""An audit as tables, text and JSON."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from regdesk.core import clock
from regdesk.core.money import dollars, money_text
from regdesk.features.audit.result import Drift, FleetAudit, Incident
from regdesk.features.audit.verdict import unstated_warnings
from regdesk.features.settlement.report import basis
from regdesk.model.causes import Cause
from regdesk.output import text
from regdesk.output.table import Column, Table

_INCIDENTS_PRINTED = 40


def incident_table(incidents: Sequence[Incident], *, for_reader: bool = True) -> Table:
    causes = [i.cause.title if for_reader else i.cause.label for i in incidents]
    return Table(
        [
            Column.text("resource", [incident.resource.name for incident in incidents]),
            Column.text("product", [incident.product.label for incident in incidents]),
            Column.text("cause", causes),
            Column.moment("start_utc", [incident.start for incident in incidents]),
            Column.moment("end_utc", [incident.end for incident in incidents]),
            Column.money("dollars", [incident.cents for incident in incidents], signed=True),
            Column.money("net_dollars", [i.net_cents for i in incidents], signed=True),
            Column.text("caveats", [" ".join(incident.caveats) for incident in incidents]),
        ],
        title="Incidents",
    )


def drift_table(drift: Sequence[Drift], *, for_reader: bool = True) -> Table:
    return Table(
        [
            Column.text("resource", [each.resource.name for each in drift]),
            Column.text("cause", [d.cause.title if for_reader else d.cause.label for d in drift]),
            Column.integer("intervals", [each.intervals for each in drift]),
            Column.money("dollars", [each.cents for each in drift], signed=True),
            Column.money("net_dollars", [each.net_cents for each in drift], signed=True),
            Column.text("summary", [each.summary for each in drift]),
            Column.text("remedy", [each.remedy for each in drift]),
        ],
        title="Drift",
    )


def cause_table(fleet: FleetAudit) -> Table:
    """A cause that was checked nowhere says so, where its $0 would read as a match."""
    checked, cents = fleet.checked_by_cause, fleet.by_cause
    shown = [cents[cause] if checked[cause] else None for cause in Cause]
    unknown = any(cents[cause] is None and checked[cause] for cause in Cause)
    missing = "unknown" if unknown else "not checked"
    return Table(
        [
            Column.text("cause", [cause.title for cause in Cause]),
            Column.money("variance", shown, signed=True, missing=missing),
            Column.integer("checked_intervals", [checked[cause] for cause in Cause]),
        ],
        title="Variance by cause",
    )


def not_checked_table(fleet: FleetAudit) -> Table:
    reasons = [(audit, reason) for audit in fleet.audits for reason in audit.not_checked]
    return Table(
        [
            Column.text("resource", [audit.resource.name for audit, _ in reasons]),
            Column.integer("intervals", [reason.intervals for _, reason in reasons]),
            Column.text("what", [reason.what for _, reason in reasons]),
            Column.text("cause", [reason.cause for _, reason in reasons], "Why"),
            Column.text("remedy", [reason.remedy for _, reason in reasons]),
        ],
        title="Not checked",
        notes=basis([audit.settlement for audit in fleet.audits]),
    )


def resource_table(fleet: FleetAudit) -> Table:
    audits = fleet.audits
    return Table(
        [
            Column.text("resource", [audit.resource.name for audit in audits]),
            Column.money("statement_total", [a.statement_cents for a in audits], "Statement"),
            Column.money("shadow_total", [a.shadow_cents for a in audits], "Shadow"),
            Column.money("variance", [a.variance_cents for a in audits], signed=True),
            Column.integer("incidents", [len(audit.incidents) for audit in audits]),
            Column.integer(
                "not_checked_intervals", [a.not_checked_intervals for a in audits], "Not checked"
            ),
        ],
        title=f"Audit, {fleet.period}",
        notes=basis([audit.settlement for audit in audits]),
    )


def audit_document(fleet: FleetAudit) -> dict[str, Any]:
    """The JSON of `regdesk audit`."""
    settlements = [audit.settlement for audit in fleet.audits]
    by_cause, checked = fleet.by_cause, fleet.checked_by_cause
    if fleet.variance_cents is None:  # There is nothing for a 0 to add up to.
        by_cause = {cause: by_cause[cause] if checked[cause] else None for cause in by_cause}
    return {
        "statement_total": dollars(fleet.statement_cents),
        "shadow_total": dollars(fleet.shadow_cents),
        "variance": dollars(fleet.variance_cents),
        "by_cause": {cause.label: dollars(cents) for cause, cents in by_cause.items()},
        "checked_by_cause": {cause.label: n for cause, n in checked.items()},
        "not_checked_intervals": fleet.not_checked_intervals,
        "incidents": incident_table(fleet.incidents, for_reader=False),
        "findings": [
            {
                "resource": finding.resource.name,
                "cause": finding.causes[0].label,
                "causes": [cause.label for cause in finding.causes],
                "start_utc": clock.utc_text(finding.start),
                "end_utc": clock.utc_text(finding.end),
                "intervals": finding.intervals,
                "dollars": dollars(finding.cents),
                "summary": finding.summary,
                "remedy": finding.remedy,
            }
            for finding in fleet.findings
        ],
        "drift": drift_table(fleet.drift, for_reader=False),
        "not_checked": not_checked_table(fleet),
        "resources": resource_table(fleet),
        "readings": vars(settlements[0].settings.interpretations),
        "simulated": settlements[0].simulated,
        "notes": list(dict.fromkeys(note for each in settlements for note in each.notes)),
    }


def audit_text(fleet: FleetAudit) -> str:
    """The audit for a terminal."""
    blocks = [text.aligned(replace(resource_table(fleet), notes=()))]
    if fleet.statement_cents is None:
        blocks.append("No statement covers this period, so nothing was checked.")
    elif not fleet.checked_anything:
        blocks.append(f"Statement {money_text(fleet.statement_cents)}. Nothing could be checked.")
    else:
        blocks.append(
            f"Statement {money_text(fleet.statement_cents)},"
            f" shadow {money_text(fleet.shadow_cents)},"
            f" variance {money_text(fleet.variance_cents, signed=True)}."
            " A positive variance means that PJM paid less than expected."
        )
        blocks += unstated_warnings(fleet)
        blocks.append(text.aligned(cause_table(fleet)))
        blocks += [f"Set-up of {f.resource.name}: {f.summary} {f.remedy}" for f in fleet.findings]
        blocks.append(_incidents_text(fleet.incidents))
        blocks += [f"Drift of {d.resource.name}: {d.summary} {d.remedy}" for d in fleet.drift]
    reasons = [
        f"  {audit.resource.name}, {reason.intervals:,} intervals, {reason.what}:"
        f" {reason.cause} {reason.remedy}"
        for audit in fleet.audits
        for reason in audit.not_checked
    ]
    if reasons:
        heading = f"Not checked, in whole or in part: {fleet.not_checked_intervals:,} intervals"
        blocks.append("\n".join([heading, *map(str.rstrip, reasons)]))
    blocks.append("\n".join(basis([audit.settlement for audit in fleet.audits])))
    return "\n\n".join(blocks)


def _incidents_text(incidents: list[Incident]) -> str:
    if not incidents:
        return "No incidents in what was checked."
    shown = incidents[:_INCIDENTS_PRINTED]
    table = incident_table(shown)
    lines = [text.aligned(table.only(*(c.key for c in table.columns if c.key != "caveats")))]
    lines += [
        f"  {incident.cause.title}, {clock.span_text(incident.start, incident.end)}: {caveat}"
        for incident in shown
        for caveat in incident.caveats
    ]
    if len(incidents) > len(shown):
        lines.append(f"  And {len(incidents) - len(shown):,} smaller; --format csv lists them all.")
    return "\n".join(lines)
