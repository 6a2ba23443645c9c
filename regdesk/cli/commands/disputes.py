"""`regdesk disputes`."""

from pathlib import Path
from typing import Any

import click

from regdesk.cli import dispute_options, options
from regdesk.core.errors import InputError
from regdesk.features.month_end import disputes, evidence
from regdesk.features.month_end.charge_disputes import pending_text
from regdesk.features.month_end.dispute_report import dispute_assumptions, tallies
from regdesk.features.month_end.dispute_review import alerts, review
from regdesk.features.month_end.evidence_pack import letter_of, save_pack
from regdesk.features.settlement import fleet
from regdesk.workspace import Workspace, charge_disputes
from regdesk.workspace.disputes import all_disputes


@click.command("disputes")
@options.workspace
@options.resource
@click.option("--id", "ids", type=int, multiple=True, help="Only this dispute. May be repeated.")
@dispute_options.handling
@click.option("--letter", type=click.Path(path_type=Path), help="Write their letter to this PDF.")
@options.output_format
def command(
    ws: Workspace,
    resource: str | None,
    ids: tuple[int, ...],
    changes: dict[str, Any],
    letter: Path | None,
    output_format: str,
) -> None:
    """List the disputes, with their deadlines and what reissues did to them, or move some on."""
    if (changes or letter) and not ids:
        raise click.UsageError("Say which disputes with --id.")
    if "paid_cents" in changes and len(set(ids)) > 1:
        raise click.UsageError("--paid goes with one --id, as each dispute has its own amount.")
    if changes and letter:
        raise click.UsageError("Write the letter in one command, and change disputes in another.")
    owners = fleet.chosen(ws, resource) if resource else None
    known = {each.id: each for each in all_disputes(ws)}
    if absent := set(ids) - known.keys():
        raise InputError(f"There is no dispute {min(absent)}.", "List them without --id.")
    chosen = [known[id] for id in dict.fromkeys(ids)]
    if changes:
        disputes.update_all(ws, {d: dispute_options.changed(d.handling, changes) for d in chosen})
    every = review(ws, owners)
    reviews = [each for each in every if not ids or each.dispute.id in ids]
    of_charges = pending_text(charge_disputes.all_disputes(ws))
    notes = [
        *filter(None, [tallies(every), of_charges]),
        *(alert.text for alert in alerts(reviews)),
        *dispute_assumptions(ws),
    ]
    if letter:
        exhibits = evidence.of_chosen(ws, chosen)
        dispute_options.announce(letter_of(exhibits), err=output_format != "table")
        notes.insert(0, f"Saved {letter} and {save_pack(letter, exhibits)}")
    dispute_options.print_disputes(reviews, notes, output_format)
