"""`regdesk co-owner`."""

from pathlib import Path

import click

from regdesk.cli import options
from regdesk.core.clock import Period
from regdesk.features.month_end.co_owner import save_statement
from regdesk.workspace import Workspace, resources


@click.command("co-owner")
@options.workspace
@click.option("--resource", metavar="NAME", required=True, help="By name or unit ID.")
@options.period
@click.option("--output", type=click.Path(path_type=Path), required=True, help="A .pdf or .xlsx.")
def command(ws: Workspace, resource: str, period: Period, output: Path) -> None:
    """Write a jointly owned resource's credits for its co-owners: 100%, ours and theirs."""
    save_statement(ws, resources.find(ws, resource), period, output)
    click.echo(f"Saved {output}")
