"""How the Settlement page's total, the shadow total and the statement fit together."""

from regdesk.jobs.closing.bridge import bridge
from regdesk.jobs.fleet import FleetAudit
from regdesk.market.wording import counted
from regdesk.reports.basis import basis
from regdesk.reports.table import Column, Table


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
