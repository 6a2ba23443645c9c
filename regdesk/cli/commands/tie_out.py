"""`regdesk tie-out`."""

from datetime import date

import click

from regdesk.cli import options
from regdesk.cli.output import print_json, print_table
from regdesk.features.month_end.tie_out import TieOutVerdict, tie_out
from regdesk.features.month_end.tie_out_report import payment_table, tie_out_document, tie_out_text
from regdesk.workspace import Workspace


@click.command("tie-out")
@options.workspace
@options.month
@options.output_format
@click.option(
    "--strict",
    is_flag=True,
    help="Exit with 1 unless the credit is tied and the charge does not differ.",
)
def command(ws: Workspace, month: date, output_format: str, strict: bool) -> None:
    """Tie a month's statements to its bill, and accrue what has no statement yet."""
    tied = tie_out(ws, month)
    if output_format == "json":
        print_json(tie_out_document(tied))
    elif output_format == "csv":
        print_table(payment_table(tied), "csv")
    else:
        click.echo(tie_out_text(tied))
    if strict and (tied.verdict is not TieOutVerdict.TIED or tied.charge_differs):
        raise click.exceptions.Exit(1)
