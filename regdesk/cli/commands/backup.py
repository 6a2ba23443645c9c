"""`regdesk backup`."""

from pathlib import Path

import click

from regdesk.cli import options
from regdesk.core.errors import InputError
from regdesk.features.data import safety
from regdesk.workspace import Workspace


@click.command()
@options.workspace_path
@click.argument("target", required=False, type=click.Path())
@click.option("--replace", is_flag=True, help="Replace TARGET if it exists.")
def command(ws: Path, target: str | None, replace: bool) -> None:
    """Write a checked copy of a workspace, even while it is in use.

    TARGET is a file, or a folder to put a dated copy in. Default: the workspace's own folder.
    """
    place = Path(target) if target else ws.parent
    if target and target.endswith(("/", "\\")) and not place.is_dir():
        raise InputError("There is no such folder.", "Create it first.", file=target)
    with Workspace(ws) as workspace:
        if place.is_file() and not (replace or workspace.is_at(place)):
            raise InputError(
                "This file exists already.", "Choose another name, or add --replace.", file=target
            )
        click.echo(safety.back_up(workspace, place).summary)
