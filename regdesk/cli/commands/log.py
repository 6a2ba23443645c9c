"""`regdesk log`."""

import click

from regdesk.cli import options
from regdesk.cli.output import print_table
from regdesk.features.month_end.lock_report import log_table
from regdesk.workspace import Workspace, log


@click.command("log")
@options.workspace
@options.output_format
def command(ws: Workspace, output_format: str) -> None:
    """List who changed what and when: imports, settings, locks and dispute steps."""
    print_table(log_table(log.entries(ws)), output_format)
