"""The options with which `review` and `dispute` choose among an audit's items."""

import functools
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Any

import click

from regdesk.cli.options import Decorator
from regdesk.core import clock
from regdesk.features.audit import items
from regdesk.features.audit.items import Item
from regdesk.features.audit.result import Certainty
from regdesk.features.audit.review import ReviewedAudit, ReviewState
from regdesk.model.causes import Cause
from regdesk.workspace.subjects import ItemKind

SMALL = "small"


@dataclass(frozen=True)
class ItemChoice:
    moments: list[int]
    cause: str | None
    kind: str | None
    rests_on: str | None
    state: str | None
    everything: bool

    def require(self) -> None:
        """No command acts on the whole list unless it is told to."""
        if not any(vars(self).values()):
            raise click.UsageError(
                "Choose with --at, --cause, --kind, --rests-on or --state, or --all."
            )

    def among(self, audited: ReviewedAudit, usual: Sequence[ItemKind]) -> list[Item]:
        """Unless roll-ups are wanted, each one's incidents are in its place."""
        wanted = (self.kind,) if self.kind else usual
        split = ItemKind.ROLL_UP not in wanted
        every = items.ranked(
            each
            for item in audited.items
            for each in (item.members if split and item.kind is ItemKind.ROLL_UP else [item])
        )
        return [
            item
            for item in every
            if (item.is_small if self.kind == SMALL else item.kind in wanted)
            and self.cause in (None, item.cause.label)
            and self.rests_on in (None, item.certainty)
            and self.state in (None, audited.status(item).state)
            and (not self.moments or any(item.start <= at < item.end for at in self.moments))
        ]


def item_choice(kinds: Sequence[str], usual: str) -> Decorator:
    """Add the options, and pass the command a `choice`. `usual` describes the default kinds."""

    def decorate(command: Callable[..., Any]) -> Callable[..., Any]:
        @click.option(
            "--at",
            "moments",
            multiple=True,
            metavar="TIME",
            callback=_moments,
            help='Only what holds this interval: its end in EPT, as "2026-03-09 07:20", or the'
            " start_utc that `audit` prints. May be repeated.",
        )
        @click.option(
            "--cause", type=click.Choice([c.label for c in Cause]), help="Only this cause."
        )
        @click.option(
            "--kind",
            type=click.Choice(list(map(str, kinds))),
            help=f"Only this kind. Default: {usual}.",
        )
        @click.option(
            "--rests-on",
            type=click.Choice([c.value for c in Certainty]),
            help="Only what rests on this.",
        )
        @click.option(
            "--state",
            type=click.Choice([each.value for each in ReviewState]),
            help="Only what is in this state.",
        )
        @click.option("--all", "everything", is_flag=True, help="Act on the whole list.")
        @functools.wraps(command)
        def with_choice(**given: Any) -> Any:
            choice = ItemChoice(*(given.pop(name) for name in ItemChoice.__annotations__))
            return command(choice=choice, **given)

        return with_choice

    return decorate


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
