"""`regdesk evidence`."""

from pathlib import Path

import click

from regdesk.cli import dispute_options, options
from regdesk.core.clock import Period
from regdesk.features.month_end import evidence
from regdesk.features.month_end.evidence_pack import letter_of, save_pack
from regdesk.features.settlement import fleet
from regdesk.workspace import Workspace


@click.command("evidence")
@options.workspace
@options.resource
@options.period
@click.option("--output", type=click.Path(path_type=Path), required=True, help="The .pdf file.")
@click.option("--disputed", is_flag=True, help="Only what has a dispute that is open or sent.")
def command(
    ws: Workspace, resource: str | None, period: Period, output: Path, disputed: bool
) -> None:
    """Write a dispute letter on the period's incidents: a PDF, and a workbook of samples."""
    chosen = fleet.chosen(ws, resource)
    exhibits = evidence.of_period(ws, chosen, period, everything=not disputed)
    absent = evidence.left_out(ws, chosen, period, exhibits)
    dispute_options.announce(letter_of(exhibits))
    click.echo(f"Saved {output} and {save_pack(output, exhibits)}")
    for dispute in absent:
        click.echo(f"{dispute} is not in the pack: `regdesk disputes` says why.", err=True)
