"""What the commands that open and move disputes share."""

import functools
from collections.abc import Callable, Sequence
from dataclasses import replace
from datetime import date
from typing import Any

import click

from regdesk.cli import options
from regdesk.cli.output import print_table
from regdesk.core.money import to_cents
from regdesk.features.month_end.dispute_report import BRIEF, dispute_table
from regdesk.features.month_end.dispute_review import Review
from regdesk.features.month_end.letter import NO_SENDER, Letter
from regdesk.workspace.disputes import DisputeOrigin, DisputeStatus, Handling


def handling(command: Callable[..., Any]) -> Callable[..., Any]:
    """Add the options, and pass the command `changes`, for `changed`."""

    @click.option("--status", type=click.Choice([each.value for each in DisputeStatus]))
    @click.option("--on", type=options.DAY, help="The day it was sent or closed. Default: today.")
    @click.option("--paid", type=options.NUMBER, metavar="DOLLARS", help="What PJM paid.")
    @click.option(
        "--class",
        "fault",
        type=click.Choice([each.value for each in DisputeOrigin]),
        help="Where you think the fault lies.",
    )
    @click.option("--reference", help="PJM's case number. The letter prints it.")
    @click.option("--note", help="Your own words. The letter prints them.")
    @functools.wraps(command)
    def with_changes(
        status: str | None, on: date | None, paid: float | None, fault: str | None, **others: Any
    ) -> Any:
        given = {
            "status": status and DisputeStatus(status),
            "on": on,
            "paid_cents": None if paid is None else int(to_cents(paid)),
            "fault": fault and DisputeOrigin(fault),
            **{name: others.pop(name) for name in ("reference", "note")},
        }
        return command(changes={k: v for k, v in given.items() if v is not None}, **others)

    return with_changes


def changed(old: Handling, changes: dict[str, Any]) -> Handling:
    new = replace(old, **{name: value for name, value in changes.items() if name != "on"})
    if "paid_cents" in changes and new.status is not DisputeStatus.PAID:
        raise click.UsageError("--paid goes with --status paid.")
    if "on" not in changes:
        return new
    if new.status is DisputeStatus.OPEN:
        raise click.UsageError("--on goes with a --status other than open.")
    return replace(new, **{"closed_on" if new.status.is_closed else "sent_on": changes["on"]})


def print_disputes(reviews: Sequence[Review], notes: Sequence[str], output_format: str) -> None:
    table = dispute_table(reviews, for_reader=output_format == "table")
    shown = table.only(*BRIEF) if output_format == "table" else table
    print_table(replace(shown, notes=notes), output_format)


def announce(letter: Letter, *, err: bool = False) -> None:
    """Say what a letter claims, before it is written."""
    click.echo(f"The letter claims {letter.summary}.", err=err)
    if not letter.head.has_sender:
        click.echo(NO_SENDER, err=True)
