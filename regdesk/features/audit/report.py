"""An audit as tables, text and JSON."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from regdesk.core import clock
from regdesk.core.money import Amount, dollars
from regdesk.features.audit.items import Found, Item
from regdesk.features.audit.result import (
    Drift,
    FleetAudit,
    Incident,
    RollUp,
    ScoringFinding,
    SetupFinding,
)
from regdesk.features.audit.review import ReviewedAudit, ReviewState
from regdesk.features.audit.unchecked import reasons
from regdesk.features.audit.verdict import misprint_warnings, unstated_warnings
from regdesk.features.settlement.report import assumption_notes
from regdesk.model.causes import Cause
from regdesk.output import text
from regdesk.output.endings import with_endings
from regdesk.output.table import Column, Table
from regdesk.pjm.endings import endings_text

_INCIDENTS_PRINTED = 40


def covered(amount: Amount) -> int | None:
    """Return the figure that programs get: the total over the days that the statement covers."""
    return amount.cents_on_known_days


def incident_table(incidents: Sequence[Incident], *, for_reader: bool = True) -> Table:
    causes = [i.cause.title if for_reader else i.cause.label for i in incidents]
    table = Table(
        [
            Column.text("resource", [incident.resource.name for incident in incidents]),
            Column.text("product", [incident.product.label for incident in incidents]),
            Column.text("cause", causes),
            Column.moment("start_utc", [incident.start for incident in incidents]),
            Column.moment("end_utc", [incident.end for incident in incidents]),
            Column.money("dollars", [incident.cents for incident in incidents], signed=True),
            Column.money("net_dollars", [i.net_cents for i in incidents], signed=True),
            Column.text("caveats", [" ".join(incident.caveats) for incident in incidents]),
            Column.flag("material", [incident.material for incident in incidents]),
            Column.text(
                "certainty",
                [i.certainty.text if for_reader else i.certainty.value for i in incidents],
                "Rests on",
            ),
            Column.flag("estimated", [bool(i.amount.estimated_intervals) for i in incidents]),
        ],
        title="Incidents",
    )
    return with_endings(table)


def with_reviews(table: Table, audited: ReviewedAudit, subjects: Sequence[Found | Item]) -> Table:
    """Return the table of these subjects with each one's review, and its dispute's status."""
    found = [audited.status(each) for each in subjects]
    reviews = [status.review for status in found]
    columns = [
        Column.text("review", [status.state for status in found]),
        Column.text("review_note", [each and each.note for each in reviews], missing=""),
        Column.text("reviewed_by", [each and each.user for each in reviews], missing=""),
        Column.moment("reviewed_utc", [each and each.at for each in reviews], missing=""),
        Column.flag("changed_since_review", [status.changed for status in found]),
        Column.text("dispute", [status.dispute_text or None for status in found], missing=""),
    ]
    return replace(table, columns=[*table.columns, *columns])


def incident_records(audited: ReviewedAudit) -> Table:
    """The incidents as `regdesk audit` gives them to programs."""
    incidents = audited.fleet.incidents
    return with_reviews(incident_table(incidents, for_reader=False), audited, incidents)


def item_records(audited: ReviewedAudit, items: Sequence[Item]) -> Table:
    """Any of the audit's items, as `regdesk review` gives them to programs."""
    columns = [
        Column.text("resource", [item.resource.name for item in items]),
        Column.text("kind", [item.kind for item in items]),
        Column.text("product", [item.run.product.label for item in items]),
        Column.text("cause", [item.cause.label for item in items]),
        Column.moment("start_utc", [item.start for item in items]),
        Column.moment("end_utc", [item.end for item in items]),
        Column.money("net_dollars", [item.net.cents for item in items], signed=True),
        Column.text("certainty", [item.certainty for item in items]),
    ]
    return with_reviews(Table(columns, "Reviews"), audited, items)


def roll_up_table(roll_ups: Sequence[RollUp], *, for_reader: bool = True) -> Table:
    return Table(
        [
            Column.text("resource", [each.resource.name for each in roll_ups]),
            Column.text(
                "cause", [r.cause.title if for_reader else r.cause.label for r in roll_ups]
            ),
            Column.integer("incidents", [len(each.incidents) for each in roll_ups]),
            Column.money("net_dollars", [each.net.cents for each in roll_ups], signed=True),
            Column.flag("material", [each.material for each in roll_ups]),
        ],
        title="Small incidents, rolled up",
    )


def drift_table(drift: Sequence[Drift], *, for_reader: bool = True) -> Table:
    return Table(
        [
            Column.text("resource", [each.resource.name for each in drift]),
            Column.text("cause", [d.cause.title if for_reader else d.cause.label for d in drift]),
            Column.integer("intervals", [each.intervals for each in drift]),
            Column.money("dollars", [each.amount.cents for each in drift], signed=True),
            Column.money("net_dollars", [each.net.cents for each in drift], signed=True),
            Column.text("summary", [each.summary for each in drift]),
            Column.text("remedy", [each.remedy for each in drift]),
        ],
        title="Drift",
    )


def cause_table(fleet: FleetAudit) -> Table:
    """A cause that was checked nowhere says so, where its $0 would read as a match."""
    checked, amounts = fleet.checked_by_cause, fleet.by_cause
    shown = [amounts[cause] if checked[cause] else Amount.of([None]) for cause in Cause]
    unknown = any(covered(amounts[cause]) is None and checked[cause] for cause in Cause)
    missing = "unknown" if unknown else "not checked"
    return Table(
        [
            Column.text("cause", [cause.title for cause in Cause]),
            Column.amount("variance", shown, figure=covered, signed=True, missing=missing),
            Column.integer("checked_intervals", [checked[cause] for cause in Cause]),
        ],
        title="Variance by cause",
    )


def not_checked_table(fleet: FleetAudit) -> Table:
    found = [(a.resource.name, *each) for a in fleet.audits for each in reasons(a.unchecked_counts)]
    return Table(
        [
            Column.text("resource", [name for name, *_ in found]),
            Column.integer("intervals", [count for _, count, *_ in found]),
            Column.text("what", [what for *_, what, _ in found]),
            Column.text("cause", [why.cause for *_, why in found], "Why"),
            Column.text("remedy", [why.remedy for *_, why in found]),
        ],
        title="Not checked",
        notes=assumption_notes(fleet.audits),
    )


def resource_table(fleet: FleetAudit) -> Table:
    audits = fleet.audits
    return Table(
        [
            Column.text("resource", [audit.resource.name for audit in audits]),
            Column.amount("statement_total", [a.statement for a in audits], "Statement", covered),
            Column.amount("shadow_total", [a.shadow for a in audits], "Shadow", covered),
            Column.amount("variance", [a.variance for a in audits], figure=covered, signed=True),
            Column.integer("incidents", [len(audit.incidents) for audit in audits]),
            Column.integer(
                "not_checked_intervals", [a.not_checked_intervals for a in audits], "Not checked"
            ),
        ],
        title=f"Audit, {fleet.period}",
        notes=assumption_notes(audits),
    )


def audit_document(audited: ReviewedAudit) -> dict[str, Any]:
    """The JSON of `regdesk audit`."""
    fleet = audited.fleet
    roll_ups, for_review, drift = fleet.roll_ups, fleet.for_review, fleet.drift
    checked = fleet.checked_by_cause
    totals = {
        "statement_total": fleet.statement,
        "shadow_total": fleet.shadow,
        "variance": fleet.variance,
    }
    by_cause = {cause: covered(amount) for cause, amount in fleet.by_cause.items()}
    if covered(fleet.variance) is None:  # There is nothing for a 0 to add up to.
        by_cause = {cause: by_cause[cause] if checked[cause] else None for cause in by_cause}
    return {
        **{key: dollars(covered(amount)) for key, amount in totals.items()},
        "completeness": totals,
        "by_cause": {cause.label: dollars(cents) for cause, cents in by_cause.items()},
        "checked_by_cause": {cause.label: n for cause, n in checked.items()},
        "not_checked_intervals": fleet.not_checked_intervals,
        "incidents": incident_records(audited),
        "findings": [_finding_document(audited, each) for each in fleet.all_findings],
        "roll_ups": with_reviews(roll_up_table(roll_ups, for_reader=False), audited, roll_ups),
        "for_review": with_reviews(
            incident_table(for_review, for_reader=False),
            audited,
            list(map(Item.for_review, for_review)),
        ),
        "drift": with_reviews(drift_table(drift, for_reader=False), audited, drift),
        "not_checked": not_checked_table(fleet),
        "resources": resource_table(fleet),
        "readings": vars(fleet.audits[0].settings.interpretations),
        "simulated": fleet.audits[0].simulated,
        "notes": list(dict.fromkeys(note for each in fleet.audits for note in each.notes)),
        "warnings": misprint_warnings(fleet),
    }


def _finding_document(
    audited: ReviewedAudit, finding: SetupFinding | ScoringFinding
) -> dict[str, Any]:
    causes = finding.causes if isinstance(finding, SetupFinding) else (Cause.SCORE,)
    document = {
        "resource": finding.resource.name,
        "cause": causes[0].label,
        "causes": [cause.label for cause in causes],
        "start_utc": clock.utc_text(finding.start),
        "end_utc": clock.utc_text(finding.end),
        "intervals": finding.intervals,
        "dollars": dollars(finding.amount.cents),
        "summary": finding.summary,
        "remedy": finding.remedy,
    }
    if isinstance(finding, SetupFinding):
        return document | {"kind": "set_up", "review": audited.status(finding).state.value}
    fitted = {"link_delay_s": finding.link_delay_s, "interpretations": finding.interpretations}
    return document | {"kind": "scoring"} | fitted


def audit_text(audited: ReviewedAudit) -> str:
    """The audit for a terminal."""
    fleet = audited.fleet
    blocks = [text.aligned(replace(resource_table(fleet), notes=()))]
    if fleet.statement.known_cents is None:
        blocks.append("No statement covers this period, so nothing was checked.")
    elif not fleet.checked_anything:
        blocks.append(f"Statement {fleet.statement.text()}. Nothing could be checked.")
    else:
        blocks.append(
            f"Statement {fleet.statement.text()},"
            f" shadow {fleet.shadow.text()},"
            f" variance {fleet.variance.text(signed=True)}."
            " A positive variance means that PJM paid less than expected."
        )
        if not fleet.variance.is_complete:
            blocks.append(" ".join([f"{fleet.variance.note}.", *fleet.variance.why]))
        blocks += [*unstated_warnings(fleet), *misprint_warnings(fleet)]
        blocks.append(text.aligned(cause_table(fleet)))
        blocks += [f"Set-up of {f.resource.name}: {f.summary} {f.remedy}" for f in fleet.findings]
        blocks += [f"Scores of {f.resource.name}: {f.summary} {f.remedy}" for f in fleet.scoring]
        blocks.append(_incidents_text(audited, list(map(Item.of, fleet.incidents))))
        if rough := list(map(Item.for_review, fleet.for_review)):
            blocks.append(_incidents_text(audited, rough, "For review, and not claimed"))
        blocks += [f"Drift of {d.resource.name}: {d.summary} {d.remedy}" for d in fleet.drift]
    lines = [
        f"  {audit.resource.name}, {count:,} intervals, {what}: {why}"
        for audit in fleet.audits
        for count, what, why in reasons(audit.unchecked_counts)
    ]
    if lines:
        heading = f"Not checked, in whole or in part: {fleet.not_checked_intervals:,} intervals"
        blocks.append("\n".join([heading, *lines]))
    blocks.append("\n".join(assumption_notes(fleet.audits)))
    return "\n\n".join(blocks)


def _incidents_text(audited: ReviewedAudit, items: list[Item], title: str = "Incidents") -> str:
    if not items:
        return "No incidents in what was checked."
    shown = [item.incidents[0] for item in items[:_INCIDENTS_PRINTED]]
    columns = [c for c in incident_table(shown).columns if c.key not in ("caveats", "estimated")]
    found = [audited.status(item) for item in items[: len(shown)]]
    if any(status.review or status.state is not ReviewState.NEW for status in found):
        columns.append(Column.text("review", [status.text for status in found]))
    lines = [text.aligned(Table(columns, title))]
    lines += [
        f"  {incident.cause.title}, {endings_text(incident.start, incident.end)}: {caveat}"
        for incident in shown
        for caveat in incident.caveats
    ]
    if len(items) > len(shown):
        lines.append(f"  And {len(items) - len(shown):,} smaller; --format csv lists them all.")
    return "\n".join(lines)
