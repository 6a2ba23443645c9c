"""`regdesk calibrate`."""

import click

from regdesk.cli import options
from regdesk.cli.output import print_json, print_table
from regdesk.core.clock import Period
from regdesk.core.errors import InputError
from regdesk.features.calibration.job import calibrate
from regdesk.features.calibration.report import calibration_document, calibration_text, flat_table
from regdesk.features.settlement import fleet
from regdesk.workspace import Workspace


@click.command("calibrate")
@options.workspace
@click.option("--resource", metavar="NAME", help="By name or unit ID, if there are several.")
@options.period
@options.output_format
def command(ws: Workspace, resource: str | None, period: Period, output_format: str) -> None:
    """Rank the interpretations by their fit to the statement. It changes nothing."""
    chosen = fleet.chosen(ws, resource)
    if len(chosen) > 1:
        raise InputError(
            "Calibration takes one resource at a time.",
            f"Give --resource with one of: {', '.join(each.name for each in chosen)}.",
        )
    result = calibrate(ws, chosen[0], period)
    if output_format == "json":
        print_json(calibration_document(result))
    elif output_format == "csv":
        print_table(flat_table(result), "csv")
    else:
        click.echo(calibration_text(result))
