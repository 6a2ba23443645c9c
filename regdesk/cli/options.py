"""Arguments and options that several commands share."""

import functools
import time
from collections.abc import Callable
from datetime import date, datetime, timedelta
from pathlib import Path
from typing import Any

import click

from regdesk.core.clock import Period, day_of, month_of
from regdesk.workspace import Workspace

Decorator = Callable[[Callable[..., Any]], Callable[..., Any]]


class _DayParameter(click.DateTime):
    name = "day"

    def __init__(self) -> None:
        super().__init__(["%Y-%m-%d"])

    def get_metavar(self, param: click.Parameter, ctx: click.Context) -> str:
        return "YYYY-MM-DD"

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        if isinstance(value, date):
            return value
        if (days_ago := _NAMED_DAYS.get(value.strip().lower())) is not None:
            return day_of(time.time()) - timedelta(days=days_ago)
        return super().convert(value, param, ctx).date()


class _NumberParameter(click.ParamType[float]):
    name = "float"

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        number = click.FLOAT.convert(value, param, ctx)
        if not abs(number) <= _LARGEST_NUMBER:
            self.fail(
                f"{value} is not a number of at most {_LARGEST_NUMBER:,} either way.", param, ctx
            )
        # Anything so small would overflow as a divisor, and 0 is refused wherever it would be one.
        return number if abs(number) >= _SMALLEST_NUMBER else 0.0


_SMALLEST_NUMBER = 1e-30


class _PeriodParameter(click.ParamType[Period]):
    name = "period"

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        if value.count("-") == 1:
            return month_of(MONTH.convert(value, param, ctx))
        first, _, last = value.partition("..")
        return Period(*(DAY.convert(day, param, ctx) for day in (first, last or first)))


_LARGEST_NUMBER = 1_000_000_000
NUMBER = _NumberParameter()
"""Any MW, price or ratio. Unlike `float`, it refuses nan and inf."""
_NAMED_DAYS = {"today": 0, "yesterday": 1}
DAY = _DayParameter()
"""An operating day. `today` and `yesterday` are in Eastern time, wherever the computer is."""
MONTH = click.DateTime(["%Y-%m"])
PERIOD = _PeriodParameter()
"""A month, a day, or `DAY..DAY`, for a command that takes more than one period."""

workspace_path: Decorator = click.argument("ws", metavar="WS", type=click.Path(path_type=Path))
resource: Decorator = click.option(
    "--resource", metavar="NAME", help="One resource, by name or unit ID. Default: all of them."
)
month: Decorator = click.option(
    "--month",
    type=MONTH,
    metavar="YYYY-MM",
    required=True,
    callback=lambda context, option, first: first.date(),
    help="The month.",
)
output_format: Decorator = click.option(
    "--format",
    "output_format",
    type=click.Choice(["table", "csv", "json"]),
    default="table",
    help="csv and json put data alone on standard output.",
)
text_or_json: Decorator = click.option(
    "--format",
    "output_format",
    type=click.Choice(["table", "json"]),
    default="table",
    help="json puts data alone on standard output.",
)


def workspace(command: Callable[..., Any]) -> Callable[..., Any]:
    """Add the argument WS, and run the command on one state of that workspace, open as `ws`.

    The command may be started again, so it must print nothing before its last read.
    """

    @workspace_path
    @functools.wraps(command)
    def opened(ws: Path, **others: Any) -> Any:
        with Workspace(ws) as open_ws:
            return open_ws.run(lambda ws: command(ws=ws, **others))

    return opened


def period(command: Callable[..., Any]) -> Callable[..., Any]:
    """Add `--from`, `--to` and `--month`, and pass the command a `period`."""

    @click.option("--from", "first", type=DAY, help="The first operating day.")
    @click.option("--to", "last", type=DAY, help="The last operating day, included.")
    @click.option("--month", type=MONTH, metavar="YYYY-MM", help="A whole month.")
    @functools.wraps(command)
    def with_period(
        first: date | None, last: date | None, month: datetime | None, **others: Any
    ) -> Any:
        if month and not (first or last):
            return command(period=month_of(month), **others)
        if first and last and not month:
            return command(period=Period(first, last), **others)
        raise click.UsageError("Give the period as --month YYYY-MM, or as --from DAY --to DAY.")

    return with_period
