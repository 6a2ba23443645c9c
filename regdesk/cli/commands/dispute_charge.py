"""`regdesk dispute-charge`."""

from dataclasses import replace
from pathlib import Path

import click

from regdesk.cli import dispute_options, options
from regdesk.core.clock import Period
from regdesk.core.errors import InputError
from regdesk.core.money import Amount, to_cents
from regdesk.core.wording import counted
from regdesk.features.charges.audit import ChargeIncident
from regdesk.features.charges.report import overcharge_text
from regdesk.features.month_end import charge_disputes, disputes
from regdesk.features.month_end.account_review import review_account
from regdesk.features.month_end.charge_letter import charge_claim
from regdesk.workspace import Workspace
from regdesk.workspace.disputes import DisputeStatus, Handling


@click.command("dispute-charge")
@options.workspace
@options.period
@click.option(
    "--number",
    type=click.IntRange(1),
    required=True,
    help="The row of charges --show audit for the period.",
)
@click.option("--status", type=click.Choice([each.value for each in DisputeStatus]))
@click.option("--reference", help="PJM's case number.")
@click.option("--note", help="A note, which the claim prints.")
@click.option("--paid", type=options.NUMBER, metavar="DOLLARS", help="What PJM paid back.")
@click.option("--output", type=click.Path(path_type=Path), help="Write the claim to this PDF.")
def command(
    ws: Workspace,
    period: Period,
    number: int,
    status: str | None,
    reference: str | None,
    note: str | None,
    paid: float | None,
    output: Path | None,
) -> None:
    """Open a dispute on a difference in the charges, or move it on."""
    cases = review_account(ws, period).cases
    if number > len(cases):
        cause = f"The audit of the charges lists {counted(len(cases), 'difference')} in {period}."
        raise InputError(cause, "See them with regdesk charges --show audit.")
    case = cases[number - 1]
    old = case.dispute.handling if case.dispute else Handling()
    handling = replace(
        old,
        status=DisputeStatus(status or old.status),
        reference=old.reference if reference is None else reference,
        note=old.note if note is None else note,
        paid_cents=old.paid_cents if paid is None else int(to_cents(paid)),
    )
    if paid is not None and handling.status is not DisputeStatus.PAID:
        raise click.UsageError("--paid goes with --status paid.")
    # A letter that is refused must not leave its dispute marked as sent.
    claim = charge_claim(ws, case.subject) if output else None
    if isinstance(subject := case.subject, ChargeIncident):
        dispute = charge_disputes.open_dispute(ws, subject, handling)
    else:
        dispute = disputes.update(ws, subject, handling)
    claimed = overcharge_text(Amount(dispute.claimed_cents))
    click.echo(f"{dispute} is {handling.status}: {claimed}.")
    if output and claim:
        claim = replace(claim, subject=dispute)
        dispute_options.announce(claim.letter)
        claim.save(output)
        click.echo(f"Saved {output}")
