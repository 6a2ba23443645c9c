"""`regdesk disputes`."""

from dataclasses import replace

import click

from regdesk.cli import options
from regdesk.cli.output import print_table
from regdesk.features.month_end.charge_disputes import pending_text
from regdesk.features.month_end.dispute_report import dispute_assumptions, dispute_table, tallies
from regdesk.features.month_end.dispute_review import alerts, review
from regdesk.features.settlement import fleet
from regdesk.workspace import Workspace, charge_disputes


@click.command("disputes")
@options.workspace
@options.resource
@options.output_format
def command(ws: Workspace, resource: str | None, output_format: str) -> None:
    """List the disputes, with their deadlines and what reissues did to them."""
    reviews = review(ws, fleet.chosen(ws, resource) if resource else None)
    table = dispute_table(reviews, for_reader=output_format == "table")
    if output_format == "table":
        table = table.only(
            "id", "status", "resource", "cause", "start_utc", "claimed", "outcome", "deadline"
        )
    notes = [tallies(reviews), *(alert.text for alert in alerts(reviews)), *dispute_assumptions(ws)]
    notes += filter(None, [pending_text(charge_disputes.all_disputes(ws))])
    print_table(replace(table, notes=notes), output_format)
