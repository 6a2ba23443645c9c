"""`regdesk dispute`."""

from typing import Any

import click

from regdesk.cli import dispute_options, options
from regdesk.cli.item_options import SMALL, ItemChoice, item_choice
from regdesk.core.clock import Period
from regdesk.core.errors import InputError
from regdesk.core.money import Amount
from regdesk.core.wording import counted
from regdesk.features.audit.review import ReviewState, reviewed_audit
from regdesk.features.month_end import dispute_review, disputes
from regdesk.features.settlement import fleet
from regdesk.workspace import Workspace
from regdesk.workspace.disputes import Handling
from regdesk.workspace.subjects import ItemKind

_KINDS = [ItemKind.INCIDENT, SMALL, ItemKind.ROLL_UP, ItemKind.DRIFT, ItemKind.SET_UP]


@click.command("dispute")
@options.workspace
@options.resource
@options.period
@item_choice(_KINDS, "incidents and roll-ups")
@dispute_options.handling
@options.output_format
def command(
    ws: Workspace,
    resource: str | None,
    period: Period,
    choice: ItemChoice,
    changes: dict[str, Any],
    output_format: str,
) -> None:
    """Open a dispute on each chosen item of the audit. `disputes` lists them and moves them on."""
    choice.require()
    chosen = fleet.chosen(ws, resource)
    audited = reviewed_audit(ws, chosen, period)
    usual = [ItemKind.INCIDENT] + [ItemKind.ROLL_UP] * (not choice.moments)
    decided = (
        () if choice.state or choice.moments else (ReviewState.ACCEPTED, ReviewState.DISMISSED)
    )
    items = [
        item.only([each.incidents[0] for each in own]) if item.is_group else item
        for item in choice.among(audited, usual)
        if (own := [each for each in item.members if audited.status(each).state not in decided])
    ]
    if not (claims := disputes.claims(ws, items)):
        raise InputError(
            f"Nothing in {period} matches and has no dispute yet, so none was opened.",
            "`regdesk review` lists the items, and `regdesk disputes` the disputes.",
        )
    opened = disputes.open_disputes(ws, claims, dispute_options.changed(Handling(), changes))
    net = Amount.of([each.claimed_cents for each in opened]).text(signed=True)
    reviews = [each for each in dispute_review.review(ws, chosen) if each.dispute in opened]
    said = f"Opened {counted(len(opened), 'dispute')}, for {net} net."
    dispute_options.print_disputes(reviews, [said], output_format)
