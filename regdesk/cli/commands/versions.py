"""`regdesk versions`."""

from dataclasses import replace
from pathlib import Path

import click

from regdesk.cli import options
from regdesk.cli.output import print_table
from regdesk.errors import InputError
from regdesk.jobs import fleet
from regdesk.jobs.closing import versions
from regdesk.market.clock import Period
from regdesk.reports.closing.versions import change_table, issue_table
from regdesk.reports.settlement import SIMULATED
from regdesk.workspace import Workspace, settings


@click.command("versions")
@options.workspace
@options.resource
@options.period
@click.option("--compare", type=(int, int), metavar="ID ID", help="Show what changed between two.")
@options.output_format
def command(
    ws: Path,
    resource: str | None,
    period: Period,
    compare: tuple[int, int] | None,
    output_format: str,
) -> None:
    """List the versions of a period's statements, or compare two."""
    with Workspace(ws) as workspace:
        found = versions.issues(workspace, fleet.chosen(workspace, resource), period)
        table, by_id = issue_table(found), {issue.id: issue for issue in found}
        if compare:
            if stray := [id for id in compare if id not in by_id]:
                remedy = "Leave out --compare to list the IDs."
                raise InputError(f"{period} has no version with the ID {stray[0]}.", remedy)
            table = change_table(versions.compare(workspace, by_id[compare[0]], by_id[compare[1]]))
        simulated = [SIMULATED] if settings.is_simulated(workspace) else []
    print_table(replace(table, notes=[*table.notes, *simulated]), output_format)
