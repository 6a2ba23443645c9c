"""`regdesk fetch`."""

from dataclasses import replace
from pathlib import Path

import click

from regdesk.cli import BAD_INPUT, options
from regdesk.cli.output import print_json, shown_progress
from regdesk.core.clock import Period
from regdesk.features.data.sources import setup
from regdesk.features.data.sources.job import fetch
from regdesk.features.data.sources.setup import MOST_PER_MINUTE, DataMinerSetup
from regdesk.workspace import Workspace, resources


@click.command("fetch")
@options.workspace_path
@options.resource
@options.period
@click.option("--url", metavar="URL", help="Use this address in place of Data Miner's.")
@click.option(
    "--per-minute",
    type=click.IntRange(min=1),
    metavar="N",
    help=f"Requests a minute to Data Miner. Default: 6. PJM's members may make {MOST_PER_MINUTE}.",
)
@click.option("--refresh", is_flag=True, help="Also ask again for what is stored.")
@click.option("--archived", is_flag=True, help="Fetch archived LMPs, however many rows it takes.")
@options.text_or_json
def command(
    ws: Path,
    resource: str | None,
    period: Period,
    url: str | None,
    per_minute: int | None,
    refresh: bool,
    archived: bool,
    output_format: str,
) -> None:
    """Download what the period lacks from Data Miner, and from PI Web API if that is set up.

    Data Miner's key is in the system's keyring or in REGDESK_DATAMINER_KEY. The exit status is 2
    if anything failed. What was stored stays, and the next run fetches the rest.
    """
    asked = DataMinerSetup(url=url)
    if not ws.exists():
        asked.secret.required()
    with Workspace(ws, create=True) as opened, shown_progress() as progress:
        set_up = setup.load(opened)
        if set_up.data_miner or url or not set_up.pi or asked.secret.find():
            if not set_up.pi:
                asked.secret.required()
            pace = per_minute or (set_up.data_miner or asked).per_minute
            set_up = replace(set_up, data_miner=replace(asked, per_minute=pace))
        fleet = [resources.find(opened, resource)] if resource else resources.all_resources(opened)
        found = fetch(opened, set_up, fleet, [period], progress, refresh=refresh, archived=archived)
    if output_format == "json":
        print_json(found.document())
    else:
        click.echo(found.text())
    if found.problems:
        click.echo(f"Error: Not everything was fetched. {found.problems[0]}", err=True)
        raise click.exceptions.Exit(BAD_INPUT)
