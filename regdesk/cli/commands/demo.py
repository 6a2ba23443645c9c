"""`regdesk demo`."""

from pathlib import Path

import click

from regdesk import demo
from regdesk.core import assets
from regdesk.core.errors import InputError
from regdesk.features.audit.report import audit_text
from regdesk.features.audit.review import reviewed_audit
from regdesk.features.settlement import fleet
from regdesk.workspace import Workspace, imports


@click.command("demo")
@click.argument("ws", metavar="[WS]", required=False, type=click.Path(path_type=Path))
@click.option("--no-window", is_flag=True, help="Print the audit and stop.")
@click.option(
    "--files",
    type=click.Path(file_okay=False, path_type=Path),
    metavar="DIR",
    help="Also save the sample files there, as templates for your own.",
)
def command(ws: Path | None, no_window: bool, files: Path | None) -> None:
    """Build a simulated month, print its audit, and open it.

    Without WS, the workspace is demo.regdesk beside the sample files, or else one in your data
    folder. A demo that is already at WS is opened as it is.
    """
    ws = ws or (files / "demo.regdesk" if files else assets.home() / "Demo.regdesk")
    if not ws.exists():
        demo.build(ws, files=files)
    else:
        _require_demo(ws)
        if files:
            demo.write_files(files)
    with Workspace(ws) as workspace:
        click.echo(workspace.run(_audit))
    click.echo(f"\nThe demo's workspace is {ws}")
    if not no_window:
        _open(ws)


def _audit(ws: Workspace) -> str:
    return audit_text(reviewed_audit(ws, fleet.chosen(ws, None), demo.MONTH))


def _require_demo(ws: Path) -> None:
    with Workspace(ws) as workspace:
        history = workspace.run(imports.history)
    if not history or not history[0].summary.get("simulated"):
        raise InputError(
            "This workspace is not a demo, and simulated data is never mixed into one.",
            "Give a new name.",
            file=str(ws),
        )


def _open(ws: Path) -> None:
    from regdesk.ui import display

    if problem := display.problem():
        click.echo(f"\n{problem}", err=True)
        return
    from regdesk.ui import app

    app.run(ws)
