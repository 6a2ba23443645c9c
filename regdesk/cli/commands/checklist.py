"""`regdesk checklist`."""

from datetime import date

import click

from regdesk.cli import options
from regdesk.cli.output import print_table
from regdesk.features.month_end.checklist import SIGNED_STEPS, checklist, sign
from regdesk.workspace import Workspace


@click.command("checklist")
@options.workspace
@options.month
@click.option("--prepared-by", metavar="NAME", help='Sign as its preparer. "" takes that back.')
@click.option("--reviewed-by", metavar="NAME", help="Sign as its reviewer.")
@click.option("--strict", is_flag=True, help="Exit with 1 unless every step is done.")
@options.output_format
def command(
    ws: Workspace,
    month: date,
    prepared_by: str | None,
    reviewed_by: str | None,
    strict: bool,
    output_format: str,
) -> None:
    """Show how far each step of closing a month has come, and sign it off."""
    names = zip(SIGNED_STEPS, (prepared_by, reviewed_by), strict=True)
    if given := {step: name for step, name in names if name is not None}:
        with ws.transaction():
            for step, name in given.items():
                sign(ws, month, step, name)
    found = checklist(ws, month)
    print_table(found.table(for_reader=output_format == "table"), output_format)
    if strict and found.left:
        raise click.exceptions.Exit(1)
