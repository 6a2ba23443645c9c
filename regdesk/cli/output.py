"""Prints results in the `--format` that was asked for."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import click

from regdesk.core.progress import Progress, quiet
from regdesk.output import text
from regdesk.output.table import Table


def print_table(table: Table, output_format: str = "table") -> None:
    """With `csv` or `json`, data alone goes to standard output, and notes to standard error."""
    if output_format == "table":
        click.echo(text.aligned(table))
        return
    if output_format == "csv":
        text.write_csv(table, sys.stdout)
    else:
        print_json(table)
    for note in table.notes:
        click.echo(note, err=True)


def print_json(document: Any) -> None:
    """Dicts and lists may hold tables, days and numpy values. NaN is printed as null."""
    click.echo(text.json_text(document))


@contextmanager
def shown_progress() -> Iterator[Progress]:
    """Show progress on one line of the terminal, and nothing if output is redirected."""
    if not sys.stderr.isatty():
        yield quiet
        return
    try:
        yield lambda done, doing: click.echo(f"\r{done:4.0%} {doing:70.70}", err=True, nl=False)
    finally:
        click.echo(f"\r{'':75}\r", err=True, nl=False)
