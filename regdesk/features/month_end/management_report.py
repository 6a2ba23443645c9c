"""The account's month on one page, for a reader who does not use regdesk."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import date
from pathlib import Path

import numpy as np

from regdesk.core import clock
from regdesk.core.arrays import divide, known
from regdesk.core.errors import InputError
from regdesk.core.money import Amount, each_way, money_text
from regdesk.core.progress import Progress, part, quiet
from regdesk.core.wording import counted
from regdesk.features.audit.result import FleetAudit
from regdesk.features.audit.review import reviewed_audit
from regdesk.features.charges import report as charge_report
from regdesk.features.charges.position import net_position, volume_text
from regdesk.features.month_end import tie_out_report
from regdesk.features.month_end.charge_disputes import pending_text
from regdesk.features.month_end.tie_out import TieOut, tie_settlements
from regdesk.features.settlement.result import Settlement
from regdesk.features.settlement.revenue import Revenue, recent_history, together
from regdesk.output.pdf.blocks import ChartLine
from regdesk.output.pdf.document import PdfDocument
from regdesk.output.table import Column, Table
from regdesk.workspace import Workspace, charge_disputes, disputes, locks, resources

_MOST_RESOURCES = 12
_MOST_FINDINGS = 2
_ABOUT = (
    "Billed is what PJM's latest statements pay for our share. Expected is our own calculation"
    " from telemetry and PJM's prices, so the two also differ for reasons that are no claim."
)


def save_management_report(
    ws: Workspace, day: date, path: Path, progress: Progress = quiet
) -> None:
    if path.suffix.lower() != ".pdf":
        raise InputError("The report is a PDF.", "End its name in .pdf.", file=str(path))
    management_report(ws, day, progress).save(path)


def management_report(ws: Workspace, day: date, progress: Progress = quiet) -> PdfDocument:
    month, everyone = clock.month_of(day), resources.all_resources(ws)
    audited = reviewed_audit(ws, everyone, month, part(progress, 0, 2)).fleet
    settlements = [audit.settlement for audit in audited.audits]
    history = recent_history(ws, everyone, month, part(progress, 1, 2))
    tied, months = tie_settlements(ws, month, settlements), history.by_month()
    if tied.is_empty and not tied.charges.charges.has_data:
        raise InputError(f"There is nothing to report for {month}.", "Import its statements.")
    simulated = tied.charges.charges.simulated
    pdf = PdfDocument("Regulation: monthly report", str(month), simulated=simulated, one_page=True)
    pdf.facts(_money(ws, tied, months))
    if everyone:
        pdf.heading("By resource")
        pdf.table(_resource_table([row for row in history.rows if row.days == month], settlements))
    if len(months) > 1:
        pdf.heading(f"Credits, {months[0].days} to {month}")
        edges = [*(each.days.start for each in months), month.end]
        sides = {
            "Billed": [each.billed_total.cents for each in months],
            "Expected": [each.expected_total.cents for each in months],
        }
        lines = [
            ChartLine(name, edges, np.array([*cents, cents[-1]], float) / 100, steps=True)
            for name, cents in sides.items()
            if any(each is not None for each in cents)
        ]
        if lines:
            pdf.chart(lines, y_label="$ a month", height=130)
        if any(None in cents for cents in sides.values()):
            pdf.paragraph("A month that is not wholly known is left blank.", muted=True)
    pdf.heading("Checks and claims")
    pdf.facts(_checks(ws, tied, audited))
    if everyone:
        pdf.paragraph(_ABOUT, muted=True)
    if tied.charges.charges.has_data:
        pdf.paragraph(charge_report.ASSUMED, muted=True)
    return pdf


def _credits(tied: TieOut, months: Sequence[Revenue]) -> Iterator[tuple[str, str]]:
    now = months[-1]
    change = (now.billed_total - months[-2].billed_total).cents if len(months) > 1 else None
    since = "" if change is None else f", {money_text(change, signed=True)} on {months[-2].days}"
    yield "Credits billed", now.billed_total.text() + since
    yield "Credits expected", _with_note(now.expected_total)
    if len(year := [m for m in months if m.days.first.year == tied.month.first.year]) > 1:
        yield f"Credits billed since {year[0].days}", together(year).billed_total.text()


def _money(ws: Workspace, tied: TieOut, months: Sequence[Revenue]) -> Iterator[tuple[str, str]]:
    """An account that only serves load has no `months` of revenue."""
    charges = tied.charges.charges
    if months:
        yield from _credits(tied, months)
    elif tied.payments:
        yield "Credits billed", f"{tied.billed.text()} on the bill, with no statement to check it"
    if tied.charge:
        billed = Amount(tied.charge.billed_cents)
        yield "Charge to load billed", billed.text()
        if months:
            net = months[-1].billed_total - billed
            yield "Credits less the charge, as billed", net.text(signed=True)
    if charges.has_data:
        position = net_position(ws, charges, tied.settlements)
        yield "Charge to load expected", _with_note(charges.hours.amount())
        if position.trades != Amount():
            yield "Bilateral trades, outside PJM's bill", position.trades.text(signed=True)
        yield "Position", volume_text(position)


def _with_note(amount: Amount) -> str:
    """Of several reasons, the first need not be the largest, so none is given."""
    if not amount.is_complete:
        why = amount.why if len(amount.why) == 1 else []
        return " ".join([f"{amount.text()}.", f"{amount.note}.", *why])
    estimated = amount.estimated_cents
    share = (
        "an estimate" if not amount.firm_cents else f"of which {money_text(estimated)} is estimated"
    )
    return f"{amount.text()}, {share}" if estimated else amount.text()


def _resource_table(rows: Sequence[Revenue], settlements: Sequence[Settlement]) -> Table:
    """The largest earners, with the rest of a large fleet in one row."""
    ranked = sorted(rows, key=lambda row: -(row.billed_total.known_cents or 0))
    shown, rest = ranked[:_MOST_RESOURCES], ranked[_MOST_RESOURCES:]
    shown += [replace(together(rest), resource=counted(len(rest), "other"))] if rest else []
    shown += [replace(together(rows), resource="Total")] if len(rows) > 1 else []
    scores = {each.resource.name: _mean_score(each) for each in settlements}
    gaps = [row.billed_total - row.expected_total for row in shown]
    return Table(
        [
            Column.text("resource", [row.resource for row in shown]),
            Column.amount("billed", [row.billed_total for row in shown]),
            Column.amount("expected", [row.expected_total for row in shown]),
            Column.amount("over", gaps, "Billed less expected", signed=True),
            Column.number(
                "score",
                [scores.get(row.resource) for row in shown],
                "Our mean score",
                3,
                missing="",
            ),
        ]
    )


def _mean_score(settlement: Settlement) -> float:
    """Weighted by MWh, over the intervals that telemetry scores."""
    rows = settlement.rows[known(settlement.rows.measured.score)]
    mwh = rows.determinants.mw * rows.intervals.hours
    return float(divide((mwh * rows.determinants.score).sum(), mwh.sum()))


def _checks(ws: Workspace, tied: TieOut, audited: FleetAudit) -> Iterator[tuple[str, str]]:
    yield "Bill", tie_out_report.verdict_text(tied)
    nets = [each.net_cents for each in audited.incidents]
    under, over = (each.text() for each in each_way(nets))
    found = f"{counted(len(nets), 'incident')}: {under} underpaid to us, and {over} overpaid."
    found += f" The amount of {nets.count(None)} is unknown." * (None in nets)
    findings = [(each.resource.name, each.summary) for each in audited.all_findings]
    findings += [(each.resource.name, each.summary) for each in audited.drift]
    found += f" Also {counted(len(findings), 'finding')}." * bool(findings)
    if not audited.variance.is_complete:
        found += f" The audit is incomplete: it {audited.variance.note.lower()}."
    found = found if audited.checked_anything else "Nothing could be checked."
    if audited.audits:
        yield "Audit of the credits", found
    yield from ((f"Finding, {name}", text) for name, text in findings[:_MOST_FINDINGS])
    if tied.charges.charges.hours.has_summary.any():
        yield "Audit of the charges", charge_report.verdict_lines(tied.charges)[0]
    pending = [each for each in disputes.all_disputes(ws) if not each.handling.status.is_closed]
    claimed = Amount.of([each.claimed_cents for each in pending]).text(signed=True)
    said = [f"Pending on credits: {counted(len(pending), 'dispute')}, {claimed} net to us."] * bool(
        pending
    )
    said += filter(None, [pending_text(charge_disputes.all_disputes(ws))])
    yield "Disputes, from all months", " ".join(said) or "None is pending."
    lock = locks.current(ws, tied.month.first)
    yield (
        "Books",
        f"Locked on {clock.day_of(lock.at)}. These are today's figures."
        if lock
        else "Not locked yet.",
    )
