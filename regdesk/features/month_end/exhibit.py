"""The pages of one item in an evidence pack."""

import numpy as np

from regdesk.core import clock
from regdesk.core.arrays import known
from regdesk.core.money import Amount, money_text
from regdesk.features.audit import comparison
from regdesk.features.audit.result import AuditRows, rank
from regdesk.features.month_end.dispute_report import direction
from regdesk.features.month_end.evidence import Exhibit, fit_behind
from regdesk.features.month_end.interval_sheet import gmt_text
from regdesk.features.rules.report import rule_text
from regdesk.features.settlement.calculation import step_table
from regdesk.model.causes import Cause
from regdesk.model.products import Product
from regdesk.output.pdf import ChartLine, PdfDocument
from regdesk.output.sections import CalculationStep
from regdesk.output.table import Column, Table
from regdesk.pjm import rules
from regdesk.pjm.endings import INTERVAL_ENDING, endings_text, intervals_text
from regdesk.workspace.disputes import Dispute
from regdesk.workspace.subjects import ItemKind

_GROUPS = {
    ItemKind.ROLL_UP: "This item gathers small differences of one cause into one claim.",
    ItemKind.SET_UP: "The difference runs through much of the period. We have checked our own"
    " records, and claim it as one item.",
    ItemKind.DRIFT: "In no single interval is the difference beyond our tolerance, but it leans one"
    " way and adds up.",
}
_MOST_PARTS = 24
_COLUMNS = (
    "Statement and Ours are the interval's credits in all. This cause is the part of their"
    " difference that this item is about. Inputs are replaced in the order share, MW, score,"
    " mileage ratio, price, and each is given the change that it makes."
)
_RULES = {
    Cause.SCORE: (
        "score",
        "response",
        "latency_allowance",
        "link_delay",
        "audit_score_fit",
        "forfeit_below",
    ),
    Cause.MILEAGE_RATIO: ("mileage_ratio", "historic_mileage_unit"),
    Cause.LOC: ("make_whole",),
}
_CALCULATION_POINTS = 300


def add_exhibit(document: PdfDocument, number: int, exhibit: Exhibit) -> None:
    item, incident = exhibit.item, exhibit.incident
    document.heading(f"Item {number}. {item.title}: {item.resource.name}")
    grouped = item.kind in _GROUPS
    explained = comparison.explanation(exhibit.audit, incident)
    said = [comparison.CLAIMS[item.cause], _GROUPS[item.kind]] if grouped else explained
    document.paragraph(" ".join(said))
    document.facts(_facts(exhibit))
    for caveat in dict.fromkeys(text for each in item.incidents for text in each.caveats):
        document.paragraph(caveat, muted=True)
    if fit := fit_behind(exhibit.audit, incident):
        samples = (
            f"The workbook's Fitted samples have a delay of {fit.link_delay_s} s. Where the delay"
            " varies, a half hour's fitted score takes the one that fits it best."
        )
        document.paragraph(f"{fit.summary} {samples}", muted=True)
    if grouped:
        document.heading("What it consists of", 2)
        document.table(_parts(exhibit))
    document.heading("Intervals of the hour that differs most" if grouped else "Intervals", 2)
    document.table(_intervals(exhibit))
    _add_chart(document, exhibit)
    document.page_break(unless_room=_CALCULATION_POINTS)
    steps = _add_calculation(document, exhibit)
    document.heading("Rules", 2)
    document.table(_rule_table(exhibit, steps))


def _facts(exhibit: Exhibit) -> list[tuple[str, str]]:
    item, dispute = exhibit.item, exhibit.dispute
    rows, net = exhibit.audit.rows[exhibit.rows], item.net.cents
    unit = f", unit ID {item.resource.unit_id}" if item.resource.unit_id else ""
    products = ", ".join(Product(each).title for each in np.unique(rows.intervals.product))
    ends = (item.start + int(rows.intervals.seconds[0]), item.end)
    pairs = [
        ("Resource", f"{item.resource.name}{unit}; {products}"),
        (INTERVAL_ENDING, endings_text(item.start, item.end)),
        ("GMT interval ending", " to ".join(dict.fromkeys(map(gmt_text, ends)))),
        ("Intervals", f"{len(rows):,}" if item.kind in _GROUPS else ""),
        ("Statement pays", f"{Amount.of(rows.statement_cents).text()} ({_stated(exhibit)})"),
        ("We calculate", Amount.of(rows.shadow_cents).text()),
    ]
    variance = Amount.of(rows.variance_cents).cents
    if variance is not None and net is not None and variance != net:
        why = "from other causes or within tolerance"
        if rows.explained.any():
            why = f"explained by {comparison.explained_by(exhibit.audit, item.cause)}, or {why}"
        rest = f"{money_text(variance - net, signed=True)}, {why}"
        pairs.append(("Not part of this item", rest))
    pairs.append(("This item", f"{money_text(net, signed=True)} ({direction(net)})"))
    pairs += [("Raised before", _raised_text(each)) for each in exhibit.raised]
    if dispute:
        pairs += [("Reference", dispute.handling.reference), ("Note", dispute.handling.note)]
    return [(label, text) for label, text in pairs if text]


def _raised_text(dispute: Dispute) -> str:
    said, when = dispute.handling, intervals_text(dispute.start, dispute.end)
    steps = [f"sent on {said.sent_on}"] if said.sent_on else []
    if said.status.is_closed:
        paid = "" if said.paid_cents is None else f" ({money_text(said.paid_cents, signed=True)})"
        steps.append(f"{said.status} on {said.closed_on}{paid}")
    claim = money_text(dispute.claimed_cents, signed=True)
    return f"{dispute.title}, {when}, for {claim}: {', '.join(steps)}"


def _stated(exhibit: Exhibit) -> str:
    """The files and versions that hold the item's days."""
    days = set(exhibit.days)
    files = {source.import_id: source.file_name for source in exhibit.sources}
    named = (
        files[each.import_id] + ("" if each.version is None else f", version {each.version}")
        for each in exhibit.audit.versions
        if each.day in days
    )
    return "; ".join(dict.fromkeys(named))


def _parts(exhibit: Exhibit) -> Table:
    """Return a group's largest incidents, or a drift's days, and the rest in sum."""
    item, rows = exhibit.item, exhibit.audit.rows[exhibit.rows]
    lines: list[tuple[str, int | None, int | None]] = []
    if item.incidents:
        largest = sorted(item.incidents, key=rank)[:_MOST_PARTS]
        for each in sorted(largest, key=lambda each: each.start):
            when = endings_text(each.start, each.end)
            lines.append((f"{each.cause.title}, ending {when} EPT", len(each.rows), each.net_cents))
        others = [each for each in item.incidents if each not in largest]
        if others:
            net = Amount.sum(each.net for each in others).cents
            lines.append((f"{len(others):,} smaller", sum(len(each.rows) for each in others), net))
    else:
        cents, period = exhibit.cents, exhibit.audit.period
        for day in exhibit.days:
            on = period.falls_on({day}, rows.intervals.start)
            lines.append((str(day), int(on.sum()), Amount.of(cents[on]).cents))
        if rest := (item.net.cents or 0) - int(np.nansum(cents)):
            lines.append(("Make-whole, and what PJM's way of scoring explains", None, rest))
    parts, counts, nets = zip(*lines, strict=True)
    columns = [
        Column.text("part", parts),
        Column.integer("intervals", counts, missing=""),
        Column.money("net", nets, signed=True, total=True),
    ]
    return Table(columns, notes=["The workbook has every interval."])


def _intervals(exhibit: Exhibit) -> Table:
    rows = exhibit.audit.rows[exhibit.incident.rows]
    figures = comparison.claim_columns(rows, exhibit.incident.cause)
    endings = [_ending(rows, index) for index in range(len(rows))]
    gmt_endings = [gmt_text(end)[5:].replace("-", "/") for end in rows.intervals.end]
    return Table(
        [
            Column.text("ept", endings, "EPT ending"),
            Column.text("gmt", gmt_endings, "GMT ending"),
            *figures,
        ],
        notes=[_COLUMNS],
    )


def _ending(rows: AuditRows, index: int) -> str:
    start = int(rows.intervals.start[index])
    return f"{clock.day_of(start):%m/%d} {clock.ending_label(start, rows.intervals.seconds[index])}"


def _add_chart(document: PdfDocument, exhibit: Exhibit) -> None:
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


def _add_calculation(document: PdfDocument, exhibit: Exhibit) -> list[CalculationStep]:
    audit, incident = exhibit.audit, exhibit.incident
    sizes = np.nan_to_num(
        np.abs((audit.rows.claims + audit.rows.offsets)[incident.rows, incident.cause])
    )
    index = int(incident.rows[sizes.argmax()])
    ending, which = _ending(audit.rows, index), "" if len(sizes) == 1 else ", which differs most"
    document.heading(f"Calculation for the interval ending {ending} EPT{which}", 2)
    document.table(comparison.pair_table(audit, index))
    ours = comparison.our_calculation(audit, index)
    theirs = comparison.their_calculation(audit, index)
    claimed = comparison.claimed_calculation(audit, index)
    for side, steps in (
        ("The statement", theirs),
        ("Ours", ours),
        (comparison.AS_PJM_SCORES, claimed),
    ):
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
