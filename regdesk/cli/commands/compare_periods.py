"""`regdesk compare-periods`."""

import click

from regdesk.cli import offer_options, options, output
from regdesk.core.clock import Period
from regdesk.features.performance import before_after
from regdesk.workspace import Workspace


@click.command("compare-periods")
@options.workspace
@click.argument("before", type=options.PERIOD)
@click.argument("after", type=options.PERIOD)
@offer_options.resource
@options.output_format
def command(
    ws: Workspace, before: Period, after: Period, resource: str | None, output_format: str
) -> None:
    """Show what changed between two periods, in faults, points and dollars.

    Each is a month, a day, or two days such as 2026-03-01..2026-03-07.
    """
    chosen = offer_options.one_resource(ws, resource)
    with output.shown_progress() as progress:
        result = before_after.compare_periods(ws, chosen, before, after, progress)
    print_comparison(result, output_format)


def print_comparison(result: before_after.BeforeAndAfter, output_format: str) -> None:
    if output_format == "json":
        output.print_json(before_after.figures(result))
    else:
        output.print_table(before_after.changes_table(result), output_format)
