"""`regdesk review`."""

from dataclasses import replace
from datetime import datetime, timedelta
from typing import Any

import click

from regdesk.cli import options
from regdesk.cli.output import print_table
from regdesk.core import clock
from regdesk.core.clock import Period
from regdesk.core.errors import InputError
from regdesk.features.audit import items, review
from regdesk.features.audit.items import Item
from regdesk.features.audit.report import item_records
from regdesk.features.audit.result import Certainty
from regdesk.features.audit.view import item_table
from regdesk.features.settlement import fleet
from regdesk.model.causes import Cause
from regdesk.workspace import Workspace
from regdesk.workspace.reviews import Decision
from regdesk.workspace.subjects import ItemKind

_SMALL = "small"
_KINDS = [ItemKind.INCIDENT, _SMALL, ItemKind.FOR_REVIEW, ItemKind.DRIFT, ItemKind.SET_UP]


def _moments(context: click.Context, option: Any, texts: tuple[str, ...]) -> list[int]:
    """Return a second within each interval that was named."""
    found = []
    for text in texts:
        try:
            given = datetime.fromisoformat(text.removesuffix("*").replace(" 24:00", " 00:00"))
        except ValueError:
            given = None
        if given is None or ":" not in text:
            raise click.BadParameter(f'Give a time such as "2026-03-09 07:20", not "{text}".')
        if given.tzinfo:
            found.append(int(given.timestamp()))
        else:
            inside = given + timedelta(days=" 24:00" in text, seconds=-1)
            eastern = inside.replace(tzinfo=clock.EASTERN, fold=text.endswith("*"))
            found.append(int(eastern.timestamp()))
    return found


@click.command("review")
@options.workspace
@options.resource
@options.period
@click.option(
    "--at",
    "moments",
    multiple=True,
    metavar="TIME",
    callback=_moments,
    help='Only what holds this interval: its end in EPT, as "2026-03-09 07:20", or the'
    " start_utc that `audit` prints. May be repeated.",
)
@click.option("--cause", type=click.Choice([c.label for c in Cause]), help="Only this cause.")
@click.option(
    "--kind",
    type=click.Choice(list(map(str, _KINDS))),
    help="Only this kind. Default: incidents of any size, and items for review.",
)
@click.option(
    "--rests-on", type=click.Choice([c.value for c in Certainty]), help="Only what rests on this."
)
@click.option(
    "--state",
    type=click.Choice([each.value for each in review.ReviewState]),
    help="Only what is in this state.",
)
@click.option("--all", "everything", is_flag=True, help="Act on the whole list.")
@click.option("--accept", is_flag=True, help=Decision.ACCEPTED.meaning)
@click.option("--dismiss", is_flag=True, help=Decision.DISMISSED.meaning)
@click.option("--take-back", is_flag=True, help="Undo either, so that the items are new again.")
@click.option("--note", default="", help="Kept with the review, and in the log.")
@options.output_format
def command(
    ws: Workspace,
    resource: str | None,
    period: Period,
    moments: list[int],
    cause: str | None,
    kind: str | None,
    rests_on: str | None,
    state: str | None,
    everything: bool,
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
    if actions and not (moments or cause or kind or rests_on or state or everything):
        raise click.UsageError(
            "Choose with --at, --cause, --kind, --rests-on or --state, or --all."
        )
    audited = review.reviewed_audit(ws, fleet.chosen(ws, resource), period)
    chosen = [
        item
        for item in _of_kind(audited.items, kind)
        if cause in (None, item.cause.label)
        and rests_on in (None, item.certainty)
        and state in (None, audited.status(item).state)
        and (not moments or any(item.start <= moment < item.end for moment in moments))
    ]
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


def _of_kind(listed: list[Item], kind: str | None) -> list[Item]:
    """Return the items of a kind, with each roll-up's incidents in its place."""
    every = items.ranked(
        each
        for item in listed
        for each in (item.members if item.kind is ItemKind.ROLL_UP else [item])
    )
    if kind == _SMALL:
        return [item for item in every if item.is_small]
    wanted = (kind,) if kind else (ItemKind.INCIDENT, ItemKind.FOR_REVIEW)
    return [item for item in every if item.kind in wanted]
