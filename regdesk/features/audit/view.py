"""An audit's tables as the window shows them."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from regdesk.core.clock import Period
from regdesk.core.money import Amount, money_text
from regdesk.core.progress import Progress, quiet
from regdesk.core.wording import counted, days_text
from regdesk.features.audit.comparison import NOT_CHECKED, explanation
from regdesk.features.audit.items import Item
from regdesk.features.audit.report import cause_table
from regdesk.features.audit.result import Audit, FleetAudit, Incident, RollUp, load_details
from regdesk.features.audit.review import ReviewedAudit
from regdesk.features.audit.verdict import direction
from regdesk.features.settlement.report import assumption_notes
from regdesk.features.settlement.result import SettlementScope
from regdesk.model.causes import Cause
from regdesk.model.settings import SETTINGS
from regdesk.output.table import Column, Table, product_column, tidied
from regdesk.pjm.endings import INTERVAL_ENDING, ending_text, endings_text
from regdesk.workspace.subjects import ItemKind

TOO_LITTLE, TOO_MUCH, SET_UP = "Paid too little", "Paid too much", "Check the set-up"
AGREES, PARTLY_CHECKED, DRIFTS = "agrees", "partly checked", "small differences lean one way"
AGREES_IN_PART, SCORING = "agrees where checked", "explained by how PJM scores"


def item_table(audited: ReviewedAudit, items: Sequence[Item]) -> Table:
    """Return items of the audit, or a group's incidents, as the Incidents tab lists them."""
    fleet, suspect = audited.fleet, set(audited.suspect)

    def when(item: Item) -> str:
        days = Period.spanning(item.start, item.end)
        text = endings_text(item.start, item.end)
        if days.first != days.last and not isinstance(item.found, Incident):
            text = f"{days.first} to {days.last:%m-%d}"
        # The year is left out where the period says it, so that the times are never cut short.
        return text[5:] if fleet.period.first.year == fleet.period.last.year else text

    def outcome(item: Item) -> str | None:
        net = item.net.cents
        if not item.kind.can_be_claimed:
            return "Not a claim"
        if suspect.intersection(item.incidents):
            return SET_UP
        return None if net is None else (TOO_MUCH, TOO_LITTLE)[net > 0] if net else "No net change"

    columns = [
        Column.text("resource", [item.resource.name for item in items]),
        product_column([item.run.product for item in items]),
        Column.text("cause", [item.cause.title for item in items]),
        Column.text("kind", map(_kind, items)),
        Column.text(
            "ending",
            map(when, items),
            INTERVAL_ENDING,
            tip="The first and last interval, or the days of a longer roll-up, drift or finding.",
        ),
        Column.money(
            "net_dollars",
            [item.net.cents for item in items],
            signed=True,
            tip="Positive is owed to you. It counts what the cause also does to the LOC credit.",
        ),
        Column.text("by_your_data", map(outcome, items)),
        Column.text("rests_on", [item.certainty.text for item in items]),
        Column.text("review", [audited.status(item).text for item in items]),
    ]
    return tidied(Table(columns, f"Incidents, {fleet.period}", _notes(fleet)))


def _kind(item: Item) -> str:
    if isinstance(item.found, RollUp):
        return f"{len(item.incidents):,} small" + ", material" * item.found.material
    return "Small incident" if item.is_small else item.kind.text.capitalize()


def item_text(audited: ReviewedAudit, item: Item) -> str:
    """Return what there is to know about an item beyond its line in the list."""
    found, status = item.found, audited.status(item)
    size = counted(item.intervals, "interval")
    if isinstance(found, RollUp):
        floor = money_text(100 * audited.fleet.audits[0].settings.min_dollars)
        together = "Together they pass" if found.material else "Even together they stay under"
        said = [
            f"{counted(len(found.incidents), 'incident')} in {size}, each under {floor}.",
            f"{together} that floor.",
        ]
    elif isinstance(found, Incident):
        said = [f"{size.capitalize()}."]
        if found.cents != found.net_cents:
            gross = money_text(found.cents, signed=True)
            said.append(f"It is {gross} before what it does to the LOC credit.")
        if item.kind is ItemKind.INCIDENT:
            said += explanation(audited.fleet.of(item.resource), found)
        said += found.caveats
    else:
        said = [found.summary, found.remedy]
    if status.dispute:
        said.insert(0, f"Dispute {status.dispute.id} is {status.dispute_text}.")
    return " ".join([status.history, *said]).strip()


def cause_verdicts(audited: ReviewedAudit) -> Table:
    """The variance by cause, with what each figure consists of and means."""
    fleet = audited.fleet
    table, checked = cause_table(fleet), fleet.checked_by_cause
    claims, suspect = audited.counted, {run.cause for run in audited.suspect}
    claimed = {c: Amount.sum(i.amount for i in claims if i.cause is c) for c in Cause}
    causes, dismissed = ([each.cause for each in some] for some in (claims, audited.dismissed))
    explained = np.array([sum(a.explained_by_scoring[c] for a in fleet.audits) for c in Cause])

    def meaning(cause: Cause) -> str:
        if not checked[cause]:
            return NOT_CHECKED
        if cause in suspect:
            return SET_UP
        if cause in causes:
            return direction(claimed[cause].cents)
        if cause in dismissed:
            return "its incidents are dismissed"
        if any(drift.cause is cause for drift in fleet.drift):
            return DRIFTS
        if cause is Cause.SCORE and explained[cause]:
            return SCORING
        follows = cause is Cause.LOC and any(i.net_cents != i.cents for i in fleet.incidents)
        if follows:
            return "follows from other incidents"
        everywhere = all(cause in audit.checked_throughout for audit in fleet.audits)
        return AGREES if everywhere else AGREES_IN_PART

    counts = [causes.count(cause) if checked[cause] else None for cause in Cause]
    columns = [
        *table.only("cause", "variance").columns,
        Column.money(
            "in_incidents",
            [claimed[cause].cents if cause in causes else None for cause in Cause],
            signed=True,
            missing="",
            tip="Before what they do to the LOC credit, and without those that are dismissed.",
        ),
        Column.money(
            "explained",
            np.where(explained != 0, explained, np.nan),
            "Explained by scoring",
            signed=True,
            missing="",
            tip="What follows from PJM's link delay and way of scoring. It is never claimed.",
        ),
        table["checked_intervals"],
        Column.integer("incidents", counts, missing=""),
        Column.text("meaning", map(meaning, Cause)),
    ]
    return Table(columns, f"{table.title}, {fleet.period}", _notes(fleet))


def audited_intervals(fleet: FleetAudit, progress: Progress = quiet) -> Table:
    """Every row of every audit, one audit after another."""
    load_details(fleet.audits, progress)
    table = Table.join([_intervals(audit) for audit in fleet.audits])
    return tidied(replace(table, notes=_notes(fleet)))


def _intervals(audit: Audit) -> Table:
    rows = audit.rows
    checked = rows.in_totals & rows.examined.any(axis=1)
    results = np.array([PARTLY_CHECKED, AGREES], object)[rows.fully_checked.astype(int)]
    results[~checked] = NOT_CHECKED
    flags = rows.flagged @ (1 << np.arange(len(Cause)))
    for bits in np.unique(flags[flags > 0]):
        results[flags == bits] = ", ".join(cause.title for cause in Cause if bits >> cause & 1)

    printed = np.where(rows.in_totals, rows.statement_cents, np.nan)
    columns = [
        Column.text("resource", [audit.resource.name] * len(rows)),
        product_column(rows.intervals.product),
        Column.text(
            "ending",
            map(ending_text, rows.intervals.start.tolist(), rows.intervals.seconds.tolist()),
            INTERVAL_ENDING,
        ),
        Column.money("statement", printed, missing="no report"),
        Column.money("shadow", np.where(checked, rows.shadow_cents, np.nan)),
        Column.money("variance", np.where(checked, rows.variance_cents, np.nan), signed=True),
        Column.text("result", results),
    ]
    return Table(columns, f"Audited intervals, {audit.period}")


def assumptions_table(settlement: SettlementScope) -> Table:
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
    if words.choices:
        shown = f"{value}: {words.choices[value]}"
    return f"{kind}: {words.title}", shown, words.about


def _notes(fleet: FleetAudit) -> list[str]:
    return assumption_notes(fleet.audits)
