"""`regdesk workbook`."""

from pathlib import Path

import click

from regdesk.cli import options
from regdesk.core.clock import Period
from regdesk.features.month_end.workbook import save_workbook
from regdesk.features.settlement import fleet
from regdesk.workspace import Workspace, resources


@click.command("workbook")
@options.workspace
@options.resource
@options.period
@click.option("--output", type=click.Path(path_type=Path), required=True, help="The .xlsx file.")
def command(ws: Workspace, resource: str | None, period: Period, output: Path) -> None:
    """Write the audit as an Excel workbook, with live formulas for the credits."""
    chosen = fleet.chosen(ws, resource) if resource else resources.all_resources(ws)
    save_workbook(ws, chosen, period, output)
    click.echo(f"Saved {output}")
