"""`regdesk entry-sheet`."""

from pathlib import Path

import click

from regdesk.cli import offer_options, options
from regdesk.cli.output import print_table
from regdesk.core.clock import Period
from regdesk.features.offers.entry_sheet import entry_sheet, sheet_table
from regdesk.output.export import save_table
from regdesk.workspace import Workspace, resources, settings


@click.command("entry-sheet")
@options.workspace
@click.option("--resource", metavar="NAME", help="By name or unit ID. Default: the whole fleet.")
@options.period
@click.option("--output", type=click.Path(path_type=Path), help="Write a .xlsx or .csv file.")
@options.output_format
def command(
    ws: Workspace, resource: str | None, period: Period, output: Path | None, output_format: str
) -> None:
    """List saved offers by day and commitment period, to key into Markets Gateway."""
    fleet = resources.all_resources(ws) if resource is None else []
    entries = entry_sheet(ws, fleet or [offer_options.one_resource(ws, resource)], period)
    table = sheet_table(entries, simulated=settings.is_simulated(ws))
    if output is None:
        print_table(table, output_format)
        return
    save_table(output, table)
    for note in table.notes:
        click.echo(note, err=True)
