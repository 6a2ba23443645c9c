"""`regdesk export`."""

import sys
from collections.abc import Iterable
from pathlib import Path
from typing import TextIO

import click

from regdesk.cli import options
from regdesk.cli.output import print_table
from regdesk.core.clock import Period
from regdesk.features.data.export import MARKET_SOURCES, SOURCES
from regdesk.features.settlement import fleet
from regdesk.features.settlement.report import SIMULATED
from regdesk.output import text
from regdesk.output.export import save_table
from regdesk.output.files import replacing
from regdesk.output.table import Table
from regdesk.workspace import Workspace
from regdesk.workspace.settings import is_simulated


@click.command("export")
@options.workspace_path
@click.argument("kind", type=click.Choice(list(SOURCES)))
@options.resource
@options.period
@click.option(
    "--format",
    "output_format",
    type=click.Choice(["table", "csv", "json"]),
    help="Default: a table on a terminal, and csv in a pipe or a file.",
)
@click.option(
    "--output",
    type=click.Path(dir_okay=False, path_type=Path),
    help="Save to a .csv, .xlsx or .json file.",
)
def command(
    ws: Path,
    kind: str,
    resource: str | None,
    period: Period,
    output_format: str | None,
    output: Path | None,
) -> None:
    """Write stored data back out, in a form that imports again."""
    output_format = output_format or ("table" if sys.stdout.isatty() else "csv")

    def write(ws: Workspace) -> None:
        resources = [] if kind in MARKET_SOURCES else fleet.chosen(ws, resource)
        pieces, simulated = SOURCES[kind](ws, resources, period), is_simulated(ws)
        if output and output.suffix.lower() == ".csv":
            with replacing(output) as draft, draft.open("w", encoding="utf-8-sig") as stream:
                _write_csv(pieces, stream)
        elif output:
            save_table(output, Table.join(list(pieces)))
        elif output_format == "csv":
            _write_csv(pieces, sys.stdout)
        else:
            print_table(Table.join(list(pieces)), output_format)
        if simulated:
            click.echo(SIMULATED, err=True)

    with Workspace(ws) as workspace:
        if output or output_format != "csv":
            workspace.run(write)
        else:
            workspace.pin(workspace.revision)  # It prints as it reads, so it cannot start again.
            write(workspace)


def _write_csv(pieces: Iterable[Table], stream: TextIO) -> None:
    for index, piece in enumerate(pieces):
        lines = text.csv_text(piece)
        stream.write(lines if index == 0 else lines.partition("\n")[2])
