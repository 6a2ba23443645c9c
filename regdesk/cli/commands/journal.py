"""`regdesk journal`."""

from datetime import date
from pathlib import Path

import click

from regdesk.cli import options
from regdesk.cli.output import print_table
from regdesk.features.month_end import journal_report
from regdesk.features.month_end.journal import JournalKind, journal
from regdesk.workspace import Workspace


@click.command("journal")
@options.workspace
@options.month
@click.option(
    "--entry",
    "kinds",
    type=click.Choice([each.value for each in JournalKind]),
    multiple=True,
    help="Only entries of this kind. May be repeated.",
)
@click.option("--output", type=click.Path(path_type=Path), help="Save as this .csv or .xlsx file.")
@options.output_format
def command(
    ws: Workspace, month: date, kinds: tuple[str, ...], output: Path | None, output_format: str
) -> None:
    """Write a month's entries for the ledger: accrual, reversal, true-up and prior-period."""
    found = journal(ws, month)
    if output:
        journal_report.save_journal(ws, found, output, kinds)
        click.echo("\n".join([f"Saved {output}", *journal_report.notes(found)]))
    else:
        table = journal_report.journal_table(found, kinds, for_reader=output_format == "table")
        print_table(table, output_format)
