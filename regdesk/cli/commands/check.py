"""`regdesk check`."""

from pathlib import Path

import click

from regdesk.cli import options
from regdesk.core.errors import WorkspaceError
from regdesk.features.data import safety
from regdesk.workspace import Workspace


@click.command()
@options.workspace_path
def command(ws: Path) -> None:
    """Check a workspace for damage, without changing it.

    The exit status is 0 if it is sound, and 2 if it is not.
    """
    with Workspace(ws) as workspace:
        result = safety.check(workspace)
    for problem in result.problems:
        click.echo(problem, err=True)
    if not result.ok:
        raise WorkspaceError(result.summary, file=str(ws))
    click.echo(result.summary)
