"""`regdesk lock`."""

from datetime import date

import click

from regdesk.cli import options
from regdesk.cli.output import print_table
from regdesk.core.clock import month_of
from regdesk.core.errors import InputError
from regdesk.features.month_end import locking
from regdesk.features.month_end.lock_report import difference_table, moved_interval_table
from regdesk.workspace import Workspace


@click.command("lock")
@options.workspace
@options.month
@click.option("--note", default="", help="Kept with the lock, and in the log.")
@click.option("--show", is_flag=True, help="Only compare the locked figures with today's.")
@click.option("--intervals", is_flag=True, help="Only list the intervals that have moved.")
@click.option("--unlock", is_flag=True, help="Take the lock off.")
@options.output_format
def command(
    ws: Workspace,
    month: date,
    note: str,
    show: bool,
    intervals: bool,
    unlock: bool,
    output_format: str,
) -> None:
    """Lock a month: keep its figures, interpretations and input hashes."""
    if (show or intervals) and unlock:
        raise click.UsageError("--unlock goes with neither --show nor --intervals.")
    if unlock:
        locking.unlock(ws, month, note)
        click.echo(f"{month_of(month)} is unlocked.", err=output_format != "table")
        return
    if not (show or intervals):
        locking.lock(ws, month, note)
    since = locking.since_lock(ws, month)
    if since is None:
        raise InputError(
            f"{month_of(month)} is not locked.", "Lock it first, with no --show or --intervals."
        )
    read = output_format == "table"
    if intervals:
        print_table(moved_interval_table(since, for_reader=read), output_format)
    else:
        print_table(difference_table(since, for_reader=read, brief=read), output_format)
