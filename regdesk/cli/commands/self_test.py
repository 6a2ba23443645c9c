"""`regdesk self-test`."""

import tempfile
from pathlib import Path

import click

from regdesk.core.errors import InputError


@click.command("self-test")
@click.option(
    "--screenshots",
    metavar="DIR",
    type=click.Path(file_okay=False, path_type=Path),
    help="Save a PNG of each page, tab and dialog in this folder.",
)
@click.option("--theme", type=click.Choice(["light", "dark"]), default="light", show_default=True)
def command(screenshots: Path | None, theme: str) -> None:
    """Open every page on the sample workspace, offscreen.

    Exits 1 if any shows an error, or a figure that is cut short.
    """
    from regdesk.ui import display

    display.require_qt()
    from regdesk import demo
    from regdesk.core.progress import quiet
    from regdesk.ui import preferences
    from regdesk.ui.theme import Mode
    from regdesk.ui.tour import tour

    if screenshots:
        _make_folder(screenshots)
    failed = []
    with (
        tempfile.TemporaryDirectory(prefix="regdesk-", ignore_cleanup_errors=True) as folder,
        preferences.kept_in(Path(folder)),
    ):
        workspace = Path(folder, "Demo.regdesk")
        demo.build(workspace, quiet)
        for stop in tour(workspace, screenshots, Mode(theme)):
            click.echo(f"{'FAILED' if stop.problems else 'ok':6}  {stop.name}")
            for problem in stop.problems:
                click.echo(f"        {problem}")
            failed += [stop.name] if stop.problems else []
    click.echo(f"Failed: {', '.join(failed)}." if failed else "Every page opened.")
    if failed:
        raise SystemExit(1)


def _make_folder(folder: Path) -> None:
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(
            f"The folder cannot be made ({error.strerror}).",
            "Name a folder that you may write to.",
            file=str(folder),
        ) from error
