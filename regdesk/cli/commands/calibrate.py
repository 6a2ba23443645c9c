"""`regdesk calibrate`."""

import click

from regdesk.cli import options
from regdesk.cli.output import print_json, print_table
from regdesk.core.clock import Period
from regdesk.core.errors import InputError
from regdesk.features.calibration import report
from regdesk.features.calibration.job import adopt, calibrate
from regdesk.features.settlement import fleet
from regdesk.workspace import Workspace


@click.command("calibrate")
@options.workspace
@click.option("--resource", metavar="NAME", help="By name or unit ID, if there are several.")
@options.period
@click.option("--adopt", "adopting", is_flag=True, help="Store the advised changes.")
@options.output_format
def command(
    ws: Workspace, resource: str | None, period: Period, adopting: bool, output_format: str
) -> None:
    """Find the interpretations, link delay and clock offset that fit the statement.

    It changes nothing without --adopt.
    """
    chosen = fleet.chosen(ws, resource)
    if len(chosen) > 1:
        raise InputError(
            "Calibration takes one resource at a time.",
            f"Give --resource with one of: {', '.join(each.name for each in chosen)}.",
        )
    result = calibrate(ws, chosen[0], period)
    adopted = result.advice if adopting else None
    if adopted:
        adopt(ws, result.resource, period, adopted)
    if output_format == "json":
        print_json(report.calibration_document(result, adopted))
    elif output_format == "csv":
        print_table(report.flat_table(result), "csv")
        if adopting:
            click.echo(report.adoption_text(result, adopted), err=True)
    else:
        click.echo(report.calibration_text(result, adopted))
