"""The pages of one item in an evidence pack."""

from dataclasses import replace

import numpy as np

from regdesk.core import clock
from regdesk.core.arrays import known
from regdesk.core.money import Amount, money_text
from regdesk.features.audit import comparison
from regdesk.features.audit.result import AuditRows
from regdesk.features.month_end.dispute_report import direction
from regdesk.features.month_end.evidence import Exhibit
from regdesk.features.month_end.interval_sheet import gmt_text
from regdesk.features.rules.report import rule_text
from regdesk.features.settlement.calculation import step_table
from regdesk.model.causes import Cause
from regdesk.output.pdf import ChartLine, Document
from regdesk.output.sections import CalculationStep
from regdesk.output.table import Column, Table
from regdesk.pjm import rules
from regdesk.workspace.disputes import Dispute

_CLAIMS = {
    Cause.ARITHMETIC: "The statement's credits do not follow from the inputs printed beside them.",
    Cause.SHARE: "The statement's ownership share differs from ours.",
    Cause.MW: "The statement's MW differs from our record of what was assigned.",
    Cause.SCORE: "The statement's performance score differs from the one that our telemetry gives.",
    Cause.MILEAGE_RATIO: "The statement's mileage ratio differs from what the signal gives.",
    Cause.PRICE: "The statement's clearing price differs from the one in our price file.",
    Cause.LOC: "The statement's lost opportunity cost credit differs from ours.",
    Cause.MISSING_FROM_STATEMENT: "By our record the resource was assigned, and the statement pays"
    " nothing for these intervals.",
}
_COLUMNS = (
    "Statement and Ours are the interval's credits in all. This cause is the part of their"
    " difference that this item is about. Inputs are replaced in the order share, MW, score,"
    " mileage ratio, price, and each is given the change that it makes."
)
_RULES = {
    Cause.SCORE: ("score", "response", "latency_allowance", "forfeit_below"),
    Cause.MILEAGE_RATIO: ("mileage_ratio", "historic_mileage_unit"),
    Cause.LOC: ("make_whole",),
}
_CALCULATION_POINTS = 300


def add_exhibit(document: Document, number: int, exhibit: Exhibit) -> None:
    incident = exhibit.incident
    document.heading(f"Item {number}. {incident.cause.title}: {incident.resource.name}")
    document.paragraph(_CLAIMS[incident.cause])
    document.facts(_facts(exhibit))
    for caveat in incident.caveats:
        document.paragraph(caveat, muted=True)
    document.heading("Intervals", 2)
    document.table(_intervals(exhibit))
    _add_chart(document, exhibit)
    document.page_break(unless_room=_CALCULATION_POINTS)
    steps = _add_calculation(document, exhibit)
    document.heading("Rules", 2)
    document.table(_rule_table(exhibit, steps))


def _facts(exhibit: Exhibit) -> list[tuple[str, str]]:
    incident, dispute = exhibit.incident, exhibit.dispute
    rows, net = exhibit.audit.rows[incident.rows], incident.net_cents
    unit = f", unit ID {incident.resource.unit_id}" if incident.resource.unit_id else ""
    pairs = [
        ("Resource", f"{incident.resource.name}{unit}; {incident.product.title}"),
        ("Eastern", clock.span_text(incident.start, incident.end)),
        ("GMT", f"{gmt_text(incident.start)} to {gmt_text(incident.end)}"),
        ("Statement pays", f"{Amount.of(rows.statement_cents).text()} ({_stated(exhibit)})"),
        ("We calculate", Amount.of(rows.shadow_cents).text()),
    ]
    variance = Amount.of(rows.variance_cents).cents
    if variance is not None and net is not None and variance != net:
        rest = f"{money_text(variance - net, signed=True)}, from other causes or within tolerance"
        pairs.append(("Not part of this item", rest))
    pairs.append(("This item", f"{money_text(net, signed=True)} ({direction(net)})"))
    pairs += [("Raised before", _raised_text(each)) for each in exhibit.raised]
    if dispute:
        pairs += [("Reference", dispute.handling.reference), ("Note", dispute.handling.note)]
    return [(label, text) for label, text in pairs if text]


def _raised_text(dispute: Dispute) -> str:
    said, when = dispute.handling, clock.span_text(dispute.start, dispute.end)
    steps = [f"sent on {said.sent_on}"] if said.sent_on else []
    if said.status.is_closed:
        paid = "" if said.paid_cents is None else f" ({money_text(said.paid_cents, signed=True)})"
        steps.append(f"{said.status} on {said.closed_on}{paid}")
    claim = money_text(dispute.claimed_cents, signed=True)
    return f"{dispute.cause.title}, {when}, for {claim}: {', '.join(steps)}"


def _stated(exhibit: Exhibit) -> str:
    """The files and versions that hold the item's days."""
    days = set(clock.Period.spanning(exhibit.incident.start, exhibit.incident.end).days())
    files = {source.import_id: source.file_name for source in exhibit.sources}
    named = (
        files[each.import_id] + ("" if each.version is None else f", version {each.version}")
        for each in exhibit.audit.versions
        if each.day in days
    )
    return "; ".join(dict.fromkeys(named))


def _intervals(exhibit: Exhibit) -> Table:
    rows = exhibit.audit.rows[exhibit.incident.rows]
    figures = comparison.incident_rows(exhibit.audit, exhibit.incident).columns[1:]
    endings = [_ending(rows, index) for index in range(len(rows))]
    gmt_endings = [gmt_text(end)[5:].replace("-", "/") for end in rows.intervals.end]
    return Table(
        [
            Column.text("ept", endings, "EPT ending"),
            Column.text("gmt", gmt_endings, "GMT ending"),
            *(replace(c, title="Ours") if c.key == "shadow" else c for c in figures),
        ],
        notes=[_COLUMNS],
    )


def _ending(rows: AuditRows, index: int) -> str:
    start = int(rows.intervals.start[index])
    return f"{clock.day_of(start):%m/%d} {clock.ending_label(start, rows.intervals.seconds[index])}"


def _add_chart(document: Document, exhibit: Exhibit) -> None:
    incident, sampled = exhibit.incident, exhibit.sampled
    sampled = sampled[(sampled.time >= incident.start) & (sampled.time < incident.end)]
    if known(sampled.samples.response).any():
        document.heading("Signal and response, every 10 s", 2)
        lines = [
            ChartLine("Signal × assigned MW", sampled.time, sampled.samples.signal),
            ChartLine("Response", sampled.time, sampled.samples.response),
        ]
        document.chart(lines, y_label="MW", height=150)
        return
    rows = exhibit.audit.rows[incident.rows]
    edges = np.append(rows.intervals.start, incident.end)
    sides = {"Ours": rows.shadow_cents, "Statement": rows.statement_cents}
    lines = [
        ChartLine(name, edges, np.append(c, c[-1]) / 100, steps=True) for name, c in sides.items()
    ]
    document.heading("Credits by interval (we hold no telemetry for this time)", 2)
    document.chart(lines, y_label="$", height=150)


def _add_calculation(document: Document, exhibit: Exhibit) -> list[CalculationStep]:
    audit, incident = exhibit.audit, exhibit.incident
    sizes = np.nan_to_num(np.abs(audit.rows.claims[incident.rows, incident.cause]))
    index = int(incident.rows[sizes.argmax()])
    ending, which = _ending(audit.rows, index), "" if len(sizes) == 1 else ", which differs most"
    document.heading(f"Calculation for the interval ending {ending} EPT{which}", 2)
    document.table(comparison.pair_table(audit, index))
    ours = comparison.our_calculation(audit, index)
    theirs = comparison.their_calculation(audit, index)
    for side, steps in (("The statement", theirs), ("Ours", ours)):
        if steps:
            step, *others = step_table(steps).columns
            document.table(Table([Column.text("step", step.values, side), *others]))
    return ours


def _rule_table(exhibit: Exhibit, steps: list[CalculationStep]) -> Table:
    """The cause's own rules, then those of the calculation."""
    incident = exhibit.incident
    day = clock.day_of(incident.start)
    names = (*_RULES.get(incident.cause, ()), "credits", "rounding")
    found = {name: rules.rule(name, day) for name in names}
    if incident.cause is Cause.LOC:
        others = (*_RULES[Cause.SCORE], *_RULES[Cause.MILEAGE_RATIO])
        found |= {s.rule.name: s.rule for s in steps if s.rule and s.rule.name not in others}
    elif incident.cents != incident.net_cents:
        found["make_whole"] = rules.rule("make_whole", day)
    listed = list(found.values())
    return Table(
        [
            Column.text("rule", [f"{r.title}: {rule_text(r)}" for r in listed]),
            Column.text("standing", [rule.source_status for rule in listed], "Source status"),
            Column.text("source", [rule.source for rule in listed]),
        ]
    )
