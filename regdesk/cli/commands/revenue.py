"""`regdesk revenue`."""

import click

from regdesk.cli import options
from regdesk.cli.output import print_table
from regdesk.core.clock import Period
from regdesk.features.settlement import fleet
from regdesk.features.settlement.revenue import history, revenue_table
from regdesk.workspace import Workspace


@click.command("revenue")
@options.workspace
@options.resource
@options.period
@options.output_format
@click.option("--together", is_flag=True, help="Add the resources up, for one row a month.")
def command(
    ws: Workspace, resource: str | None, period: Period, output_format: str, together: bool
) -> None:
    """List what was billed beside what was expected, by month and resource."""
    found = history(ws, fleet.chosen(ws, resource), period)
    print_table(revenue_table(found, by_resource=not together), output_format)
