"""`regdesk open`, which is also plain `regdesk`."""

from pathlib import Path

import click


@click.command("open")
@click.argument("ws", metavar="[WS]", required=False, type=click.Path(path_type=Path))
def command(ws: Path | None) -> None:
    """Open the window, on WS or on the workspace that was open last."""
    from regdesk.ui import display

    display.require()
    from regdesk.ui import app

    app.run(ws)
