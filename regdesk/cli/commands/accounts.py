"""`regdesk accounts`."""

import click

from regdesk.cli import options
from regdesk.cli.output import print_table
from regdesk.core.errors import InputError
from regdesk.core.wording import spelling_hint
from regdesk.model.books import LEDGER_ACCOUNTS, RESOURCE_ACCOUNTS
from regdesk.output.table import Column, Table
from regdesk.workspace import Workspace, books, resources


@click.command("accounts")
@options.workspace
@click.option(
    "--set",
    "pairs",
    multiple=True,
    metavar="NAME=NUMBER",
    help="Give an account its number, or with none, remove it. May be repeated.",
)
@click.option("--resource", metavar="NAME", help="Set the numbers for this resource alone.")
@options.output_format
def command(
    ws: Workspace, pairs: tuple[str, ...], resource: str | None, output_format: str
) -> None:
    """Show or set the ledger's account numbers, which the journal uses."""
    id = resources.find(ws, resource).id if resource else None
    allowed, changes = RESOURCE_ACCOUNTS if resource else tuple(LEDGER_ACCOUNTS), {}
    for pair in pairs:
        name, equals, number = pair.partition("=")
        if not equals:
            raise click.UsageError(f'Give --set as NAME=NUMBER, not "{pair}".')
        if name not in allowed:
            whose = "a resource" if resource else "the journal"
            raise InputError(f"{name} is not an account of {whose}.", spelling_hint(name, allowed))
        changes[name, id] = number
    books.change_account_numbers(ws, changes)
    numbers, names = books.account_numbers(ws), {r.id: r.name for r in resources.all_resources(ws)}
    keys = [(name, id) for name in LEDGER_ACCOUNTS for id in (None, *names)]
    keys = [key for key in keys if key[1] is None or key in numbers]
    columns = [
        Column.text("name", [name for name, _ in keys]),
        Column.text("title", [LEDGER_ACCOUNTS[name] for name, _ in keys]),
        Column.text("resource", [id and names[id] for _, id in keys], missing=""),
        Column.text("number", map(numbers.get, keys), missing="not set"),
    ]
    print_table(Table(columns, "Accounts"), output_format)
