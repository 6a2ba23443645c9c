"""`regdesk company`."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import click

from regdesk.cli import options
from regdesk.cli.output import print_table
from regdesk.model.books import COMPANY_DETAILS
from regdesk.output.table import Column, Table
from regdesk.workspace import Workspace, books


def _details(command: Callable[..., Any]) -> Callable[..., Any]:
    for name, title in reversed(COMPANY_DETAILS.items()):
        command = click.option(f"--{name}", help=f"{title}.")(command)
    return command


@click.command("company")
@options.workspace
@_details
@options.output_format
def command(ws: Workspace, output_format: str, **details: str | None) -> None:
    """Show or set the sender of dispute letters."""
    given = {name: text.strip() for name, text in details.items() if text is not None}
    company = replace(books.company(ws), **given)
    books.save_company(ws, company)
    values = [text or None for text in vars(company).values()]
    columns = [
        Column.text("detail", vars(company)),
        Column.text("value", values, missing="not set"),
    ]
    print_table(Table(columns, "Company"), output_format)
