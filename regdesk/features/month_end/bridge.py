"""The steps from a settlement's total to the audit's shadow total, and on to the statement."""

from dataclasses import dataclass

import numpy as np

from regdesk.core.arrays import known
from regdesk.core.money import sum_known
from regdesk.core.wording import counted
from regdesk.features.audit.result import Audit, FleetAudit
from regdesk.features.settlement.report import basis
from regdesk.model.records import Report
from regdesk.output.table import Column, Table


@dataclass(frozen=True)
class Bridge:
    """In cents. Each total is the one before it plus the steps between them."""

    settled: int
    """The settlement's total, without its `incomplete` intervals."""
    incomplete: int
    unreported: int
    """Our credits on the days that their report does not cover, taken off."""
    kept: int | None
    """What changes when PJM's inputs stand in for those that we lack or only estimate."""
    shadow: int | None
    too_little: int | None
    too_much: int | None
    set_up: int | None
    unflagged: int | None
    statement: int | None


def bridge(fleet: FleetAudit) -> Bridge:
    totals = np.concatenate([audit.settlement.rows.total_cents for audit in fleet.audits])
    settled, unreported = int(np.nansum(totals)), -sum(map(_unreported, fleet.audits))
    shadow = fleet.shadow_cents

    def less(*amounts: int | None) -> int | None:
        total = sum_known([0, *amounts])
        return None if shadow is None or total is None else -total

    nets = [incident.net_cents for incident in fleet.incidents]
    too_little = less(*(cents for cents in nets if cents is None or cents > 0))
    too_much = less(*(cents for cents in nets if cents and cents < 0))
    set_up = less(*(run.net_cents for finding in fleet.findings for run in finding.runs))
    return Bridge(
        settled=settled,
        incomplete=int((~known(totals)).sum()),
        unreported=unreported,
        kept=None if shadow is None else shadow - settled - unreported,
        shadow=shadow,
        too_little=too_little,
        too_much=too_much,
        set_up=set_up,
        unflagged=less(fleet.variance_cents, too_little, too_much, set_up),
        statement=fleet.statement_cents,
    )


def _unreported(audit: Audit) -> int:
    period = audit.settlement.period
    rows = audit.settlement.rows[known(audit.settlement.rows.total_cents)]
    paid = {Report.CREDITS: rows.capability_cents + rows.mileage_cents, Report.LOC: rows.loc_cents}
    total = 0
    for report, cents in paid.items():
        total += int(
            cents[~period.falls_on(audit.days_covered(report), rows.intervals.start)].sum()
        )
    return total


def bridge_table(fleet: FleetAudit) -> Table:
    found = bridge(fleet)
    own = "From your data alone, with its estimates"
    days = sum(len(audit.settlement.unknown_days) for audit in fleet.audits)
    counts = {"interval": found.incomplete, "resource-day": days}
    if left_out := " and ".join(counted(count, noun) for noun, count in counts.items() if count):
        own = f"Only the known part: it leaves out {left_out}"
    lines: list[tuple[str, int | None, str]] = [
        ("Settlement page", found.settled, own),
        ("No report yet", found.unreported, "Take off your credits that no report of PJM's covers"),
        ("Not checked", found.kept, "PJM's inputs replace those that you lack or only estimate"),
    ]
    if left_out and not found.settled:
        lines = [("Settlement page", None, "Your data is not enough to work the credits out")]
    unflagged = "Differences too small to flag"
    if fleet.drift:
        unflagged = "Differences that are not flagged. Some lean one way: see the drift notice"
    lines += [
        ("Shadow", found.shadow, "What the statement is compared with"),
        ("Paid too little", found.too_little, "Take off the net of those incidents"),
        ("Paid too much", found.too_much, "Add the net of those incidents"),
        *[("Set-up in doubt", found.set_up, "The runs of set-up findings")] * bool(fleet.findings),
        ("Within the tolerances", found.unflagged, unflagged),
        ("Statement", found.statement, "What PJM's latest reports pay"),
    ]
    totals = ("Settlement page", "Shadow", "Statement")
    names, cents, meanings = zip(*lines, strict=True)
    return Table(
        [
            Column.text("step", [name if name in totals else f"    {name}" for name in names]),
            Column.money("amount", cents),
            Column.text("meaning", meanings),
        ],
        title=f"From settlement to statement, {fleet.period}",
        notes=basis([audit.settlement for audit in fleet.audits]),
    )
