"""An audit's tables as the window shows them."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from regdesk.core.wording import days_text
from regdesk.features.audit.comparison import NOT_CHECKED
from regdesk.features.audit.report import cause_table, incident_table
from regdesk.features.audit.result import Audit, FleetAudit, Incident
from regdesk.features.audit.verdict import direction
from regdesk.features.settlement.report import assumption_notes
from regdesk.features.settlement.result import Settlement
from regdesk.model.causes import Cause
from regdesk.model.settings import SETTINGS
from regdesk.output.table import Column, Table, product_column, tidied

TOO_LITTLE, TOO_MUCH, SET_UP = "Paid too little", "Paid too much", "Check the set-up"
AGREES, PARTLY_CHECKED, DRIFTS = "agrees", "partly checked", "small differences lean one way"
AGREES_IN_PART = "agrees where checked"


def ranked_table(
    fleet: FleetAudit, incidents: Sequence[Incident], disputed: Mapping[Incident, str]
) -> Table:
    """`incidents` may include the runs of set-up findings. `disputed` has their statuses."""
    plain = incident_table(incidents)
    runs = {run for finding in fleet.findings for run in finding.runs}
    columns = [
        plain["resource"],
        product_column([incident.product for incident in incidents]),
        *(plain[key] for key in ("cause", "start_utc")),
        Column.integer("intervals", [len(incident.rows) for incident in incidents]),
        replace(plain["dollars"], tip="What the cause does to the two credits."),
        replace(plain["net_dollars"], tip="After what it also does to the LOC credit."),
        Column.text("by_your_data", [SET_UP if i in runs else _outcome(i) for i in incidents]),
        Column.text("dispute", [disputed[i] or None for i in incidents], missing=""),
        Column.text("caveats", [" ".join(i.caveats) or None for i in incidents], missing=""),
    ]
    return tidied(Table(columns, f"Incidents, {fleet.period}", _notes(fleet)))


def _outcome(incident: Incident) -> str | None:
    net = incident.net_cents
    return None if net is None else "No net change" if net == 0 else (TOO_MUCH, TOO_LITTLE)[net > 0]


def cause_verdicts(fleet: FleetAudit) -> Table:
    """The variance by cause, with what each figure means."""
    table, checked, cents = cause_table(fleet), fleet.checked_by_cause, fleet.by_cause
    causes = [incident.cause for incident in fleet.incidents]
    suspect = {cause for finding in fleet.findings for cause in finding.causes}

    def meaning(cause: Cause) -> str:
        if not checked[cause]:
            return NOT_CHECKED
        if cause in suspect:
            return SET_UP
        if cause in causes:
            return direction(cents[cause].cents_on_known_days)
        if any(drift.cause is cause for drift in fleet.drift):
            return DRIFTS
        follows = cause is Cause.LOC and any(i.net_cents != i.cents for i in fleet.incidents)
        if follows:
            return "follows from other incidents"
        everywhere = all(
            rows.checked[:, cause].all() and rows.prints(cause)[:, rows.listed].all()
            for rows in (audit.rows for audit in fleet.audits)
        )
        return AGREES if everywhere else AGREES_IN_PART

    counts = [causes.count(cause) if checked[cause] else None for cause in Cause]
    columns = [
        *table.columns,
        Column.integer("incidents", counts, missing=""),
        Column.text("meaning", map(meaning, Cause)),
    ]
    return Table(columns, f"{table.title}, {fleet.period}", _notes(fleet))


def audited_intervals(fleet: FleetAudit) -> Table:
    """Every row of every audit, one audit after another."""
    table = Table.join([_intervals(audit) for audit in fleet.audits])
    return tidied(replace(table, notes=_notes(fleet)))


def _intervals(audit: Audit) -> Table:
    rows = audit.rows
    checked = rows.in_totals & rows.examined.any(axis=1)
    results = np.where(rows.fully_checked, AGREES, PARTLY_CHECKED).astype(object)
    results[~checked] = NOT_CHECKED
    flags = rows.flagged @ (1 << np.arange(len(Cause)))
    for bits in np.unique(flags[flags > 0]):
        results[flags == bits] = ", ".join(cause.title for cause in Cause if bits >> cause & 1)

    printed = np.where(rows.in_totals, rows.statement_cents, np.nan)
    columns = [
        Column.text("resource", [audit.resource.name] * len(rows)),
        product_column(rows.intervals.product),
        Column.moment("start_utc", rows.intervals.start),
        Column.money("statement", printed, missing="no report"),
        Column.money("shadow", np.where(checked, rows.shadow_cents, np.nan)),
        Column.money("variance", np.where(checked, rows.variance_cents, np.nan), signed=True),
        Column.text("result", results),
    ]
    return Table(columns, f"Audited intervals, {audit.settlement.period}")


def assumptions_table(settlement: Settlement) -> Table:
    """The rule sets, interpretations and tolerances that the figures rest on."""
    settings, days = settlement.settings, list(settlement.period.days())
    lines = [
        (
            "Rule set",
            rule_set.name,
            days_text([day for day in days if settlement.rule_set(day) == rule_set]),
        )
        for rule_set in dict.fromkeys(map(settlement.rule_set, days))
    ]
    for kind, chosen in (
        ("Interpretation", settings.interpretations),
        ("Tolerance", settings.tolerances),
    ):
        lines += [_setting(kind, name, value) for name, value in vars(chosen).items()]
    keys = ("what", "in_use", "about")
    columns = [Column.text(key, [line[n] for line in lines]) for n, key in enumerate(keys)]
    return Table(columns, f"Rules and interpretations, {settlement.period}")


def _setting(kind: str, name: str, value: Any) -> tuple[str, str, str]:
    words = SETTINGS[name if kind == "Interpretation" else f"tolerances.{name}"]
    shown = f"{value * 100:g}%" if words.unit == "%" else f"{value} {words.unit}".strip()
    if words.unit == "$":
        shown = f"${value:g}"
    meaning = words.choices.get(value, words.about)
    return f"{kind}: {words.title}", shown, meaning[0].upper() + meaning[1:]


def _notes(fleet: FleetAudit) -> list[str]:
    return assumption_notes([audit.settlement for audit in fleet.audits])
