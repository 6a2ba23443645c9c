"""`regdesk settle`."""

import click

from regdesk.cli import options
from regdesk.cli.output import print_table
from regdesk.core.clock import Period
from regdesk.features.settlement import fleet
from regdesk.features.settlement.report import fleet_interval_table, total_text
from regdesk.output.endings import with_endings
from regdesk.workspace import Workspace


@click.command("settle")
@options.workspace
@options.resource
@options.period
@options.output_format
def command(ws: Workspace, resource: str | None, period: Period, output_format: str) -> None:
    """Work out what each assigned interval should be paid."""
    settlements = fleet.settle_fleet(ws, fleet.chosen(ws, resource), period)
    table = fleet_interval_table(settlements)
    print_table(with_endings(table) if output_format == "table" else table, output_format)
    if output_format == "table":
        click.echo("\n" + "\n".join(map(total_text, settlements)))
    fleet.raise_errors(settlements)
