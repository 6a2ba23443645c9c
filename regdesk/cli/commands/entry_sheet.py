"""`regdesk entry-sheet`."""

from pathlib import Path

import click

from regdesk.cli import offer_options, options
from regdesk.cli.output import print_table
from regdesk.core.clock import Period
from regdesk.features.offers.report import sheet_table
from regdesk.features.offers.saving import breaches, entry_sheet
from regdesk.output.export import save_table
from regdesk.workspace import Workspace, settings


@click.command("entry-sheet")
@options.workspace
@offer_options.resource
@options.period
@click.option("--output", type=click.Path(path_type=Path), help="Write a .xlsx or .csv file.")
@options.output_format
def command(
    ws: Workspace, resource: str | None, period: Period, output: Path | None, output_format: str
) -> None:
    """List saved offers by day and commitment period, to key into Markets Gateway."""
    chosen = offer_options.one_resource(ws, resource)
    entries = entry_sheet(ws, chosen, period)
    failing = breaches(ws, chosen, period)
    table = sheet_table(chosen.name, entries, failing, simulated=settings.is_simulated(ws))
    if output is None:
        print_table(table, output_format)
        return
    save_table(output, table)
    for note in table.notes:
        click.echo(note, err=True)
