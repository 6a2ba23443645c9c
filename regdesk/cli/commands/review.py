"""`regdesk review`."""

from dataclasses import replace

import click

from regdesk.cli import options
from regdesk.cli.item_options import SMALL, ItemChoice, item_choice
from regdesk.cli.output import print_table
from regdesk.core.clock import Period
from regdesk.core.errors import InputError
from regdesk.features.audit import review
from regdesk.features.audit.report import item_records
from regdesk.features.audit.view import item_table
from regdesk.features.settlement import fleet
from regdesk.workspace import Workspace
from regdesk.workspace.reviews import Decision
from regdesk.workspace.subjects import ItemKind

_KINDS = [ItemKind.INCIDENT, SMALL, ItemKind.FOR_REVIEW, ItemKind.DRIFT, ItemKind.SET_UP]


@click.command("review")
@options.workspace
@options.resource
@options.period
@item_choice(_KINDS, "incidents of any size, and items for review")
@click.option("--accept", is_flag=True, help=Decision.ACCEPTED.meaning)
@click.option("--dismiss", is_flag=True, help=Decision.DISMISSED.meaning)
@click.option("--take-back", is_flag=True, help="Undo either, so that the items are new again.")
@click.option("--note", default="", help="Kept with the review, and in the log.")
@options.output_format
def command(
    ws: Workspace,
    resource: str | None,
    period: Period,
    choice: ItemChoice,
    accept: bool,
    dismiss: bool,
    take_back: bool,
    note: str,
    output_format: str,
) -> None:
    """Accept or dismiss incidents without a dispute. With neither, list what would be chosen."""
    actions = accept + dismiss + take_back
    if actions > 1 or (note and not actions):
        raise click.UsageError("Give one of --accept, --dismiss and --take-back.")
    if actions:
        choice.require()
    audited = review.reviewed_audit(ws, fleet.chosen(ws, resource), period)
    chosen = choice.among(audited, (ItemKind.INCIDENT, ItemKind.FOR_REVIEW))
    said = []
    if actions:
        if not chosen:
            raise InputError(
                f"Nothing in {period} matches, so nothing was changed.",
                "Run `regdesk review` with just the period to see the list.",
            )
        decision = Decision.ACCEPTED if accept else Decision.DISMISSED
        said = [
            review.take_back(ws, chosen, note)
            if take_back
            else review.decide(ws, chosen, decision, note)
        ]
        now = dict(zip(chosen, review.statuses(ws, chosen), strict=True))
        audited = replace(audited, statuses={**audited.statuses, **now})
    table = (item_table if output_format == "table" else item_records)(audited, chosen)
    print_table(replace(table, notes=said), output_format)
