"""`regdesk charges`."""

from dataclasses import replace

import click

from regdesk.cli import options
from regdesk.cli.output import print_table
from regdesk.core import clock
from regdesk.core.clock import Period
from regdesk.features.charges import report
from regdesk.features.charges.calculation import calculation_table
from regdesk.features.charges.job import worth_listing
from regdesk.features.charges.position import position_table
from regdesk.features.month_end.account_review import review_account
from regdesk.workspace import Workspace


@click.command("charges")
@options.workspace
@options.period
@options.output_format
@click.option(
    "--show",
    type=click.Choice(["hours", "audit", "position"]),
    default="hours",
    help="Each hour's charges, where PJM's differ, or the account's net position.",
)
@click.option(
    "--hour-ending",
    type=click.IntRange(1, 24),
    metavar="HOUR",
    help="Write out the calculation of this hour of each day.",
)
@click.option(
    "--strict", is_flag=True, help="Exit with 1 on a difference, or if nothing could be checked."
)
def command(
    ws: Workspace,
    period: Period,
    output_format: str,
    show: str,
    hour_ending: int | None,
    strict: bool,
) -> None:
    """Work out the account's hourly charges to load, and audit them."""
    listed = worth_listing(ws, period)
    found = review_account(ws, listed)
    charges, for_reader = found.audit.charges, output_format == "table"
    if hour_ending:
        hours = (clock.eastern(start).hour + 1 for start in charges.hours.start)
        table = calculation_table(charges, [n for n, h in enumerate(hours) if h == hour_ending])
    elif show == "audit":
        table = found.differences(for_reader=for_reader)
    elif show == "position":
        table = position_table(found.position)
        table = replace(table, notes=[*table.notes, *report.hour_table(charges).notes])
    else:
        table = report.hour_table(charges)
        table = replace(table, notes=[report.total_text(charges), *found.verdict, *table.notes])
    if listed != period:
        note = f"This covers {listed} only. The other months have no load, so they are unknown."
        table = replace(table, notes=[note, *table.notes])
    print_table(table, output_format)
    if strict and (found.audit.incidents or not found.audit.checked_anything):
        raise click.exceptions.Exit(1)
