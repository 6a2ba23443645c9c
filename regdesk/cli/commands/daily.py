"""`regdesk daily`."""

import time
from datetime import date
from pathlib import Path

import click

from regdesk.cli import options
from regdesk.cli.output import print_json, shown_progress
from regdesk.core.clock import day_of
from regdesk.features.daily import schedule
from regdesk.features.daily.job import daily
from regdesk.features.data.sources import setup
from regdesk.workspace import Workspace


def _unschedule(context: click.Context, _: click.Parameter, wanted: bool) -> None:
    if wanted:
        for name in schedule.remove_all_tasks():
            click.echo(f"Removed the task {name}.")
        context.exit()


@click.command("daily")
@options.workspace_path
@click.option(
    "--folder",
    "folders",
    type=click.Path(path_type=Path),
    multiple=True,
    metavar="DIR",
    help="Watch this folder, now and in later runs.",
)
@click.option("--date", "day", type=options.DAY, help="Run as on this day. Default: today.")
@click.option(
    "--unschedule-all",
    is_flag=True,
    is_eager=True,
    expose_value=False,
    callback=_unschedule,
    help="On Windows, remove every task that starts this copy of regdesk, and exit.",
)
@options.text_or_json
def command(ws: Path, folders: tuple[Path, ...], day: date | None, output_format: str) -> None:
    """Import the watched folders, fetch, audit, and report what is new since the last run.

    The exit status is 1 if anything new needs attention, or if the run met a problem.
    """
    may_create = bool(folders) and all(folder.is_dir() for folder in folders)
    with Workspace(ws, create=may_create) as opened, shown_progress() as progress:
        set_up = setup.load(opened)
        for folder in folders:
            set_up = set_up.with_folder(folder)
        setup.save(opened, set_up)
        digest = daily(opened, day or day_of(time.time()), progress)
    if output_format == "json":
        print_json(digest.document())
    else:
        click.echo(digest.text())
    if digest.needs_attention:
        raise click.exceptions.Exit(1)
