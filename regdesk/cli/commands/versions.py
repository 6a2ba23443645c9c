"""`regdesk versions`."""

from dataclasses import replace

import click

from regdesk.cli import options
from regdesk.cli.output import print_table
from regdesk.core.clock import Period
from regdesk.core.errors import InputError
from regdesk.features.month_end import versions
from regdesk.features.month_end.versions import change_table, revision_table
from regdesk.features.settlement import fleet
from regdesk.features.settlement.report import SIMULATED
from regdesk.workspace import Workspace, settings


@click.command("versions")
@options.workspace
@options.resource
@options.period
@click.option(
    "--compare",
    type=(int, int),
    metavar="NO NO",
    help="Show what changed between two of those listed.",
)
@options.output_format
def command(
    ws: Workspace,
    resource: str | None,
    period: Period,
    compare: tuple[int, int] | None,
    output_format: str,
) -> None:
    """List the versions of a period's statements, or compare two."""
    found = versions.revisions(ws, fleet.chosen(ws, resource), period)
    table = revision_table(found)
    if compare:
        if stray := [number for number in compare if not 1 <= number <= len(found)]:
            remedy = "Leave out --compare to see their numbers."
            raise InputError(f"No version of {period} is listed as No. {stray[0]}.", remedy)
        before, after = (found[number - 1] for number in compare)
        table = change_table(versions.compare(ws, before, after))
    simulated = [SIMULATED] if settings.is_simulated(ws) else []
    print_table(replace(table, notes=[*table.notes, *simulated]), output_format)
