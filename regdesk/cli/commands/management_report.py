"""`regdesk management-report`."""

from datetime import date
from pathlib import Path

import click

from regdesk.cli import options
from regdesk.features.month_end.management_report import save_management_report
from regdesk.workspace import Workspace


@click.command("management-report")
@options.workspace
@options.month
@click.option("--output", type=click.Path(path_type=Path), required=True, help="The .pdf file.")
def command(ws: Workspace, month: date, output: Path) -> None:
    """Write the account's month on one page."""
    save_management_report(ws, month, output)
    click.echo(f"Saved {output}")
