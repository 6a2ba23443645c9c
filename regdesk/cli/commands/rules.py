"""`regdesk rules`."""

import textwrap

import click

from regdesk.cli import options
from regdesk.cli.output import print_json, print_table
from regdesk.features.rules.report import dated_rules, rule_set_text, rule_table
from regdesk.features.rules.settings import parse, settings_table, value_text
from regdesk.model.settings import Settings
from regdesk.output import text
from regdesk.output.table import Table
from regdesk.workspace import Workspace, settings


@click.command("rules")
@options.workspace
@click.option(
    "--set",
    "assignments",
    metavar="NAME=VALUE",
    multiple=True,
    help="Change a setting; NAME=default puts it back. May be repeated.",
)
@options.output_format
def command(ws: Workspace, assignments: tuple[str, ...], output_format: str) -> None:
    """List the rules and the settings, or change settings."""
    changes = dict(map(parse, assignments))
    replaced = settings.change(ws, changes) if changes else {}
    now = settings.load(ws)
    rules = rule_table(dated_rules(now))
    if output_format == "json":
        print_json({"settings": now.values(), "rules": rules})
    elif output_format == "csv":
        print_table(settings_table(now) if changes else rules, "csv")
    elif changes:
        for name, value in changes.items():
            was = f"was {value_text(replaced[name])}" if name in replaced else "as before"
            click.echo(f"{name}: {value_text(value)} ({was})")
    else:
        click.echo(_listing(rules, now))


def _listing(rules: Table, now: Settings) -> str:
    """Rules are too wordy for columns, so each is a paragraph."""
    lines, title = [], None
    for entry in rules.records():
        if entry["rule"] != title:
            lines.append(title := entry["rule"])
        days = f"{entry['from']} to {entry['to']}" if entry["to"] else f"From {entry['from']}"
        said = f"{days if entry['from'] else 'Not started'}: {entry['value']}"
        said += f" [{entry['standing']}: {entry['source']}]"
        lines.append(textwrap.fill(said, 100, initial_indent="  ", subsequent_indent="    "))
    table = settings_table(now).only("setting", "value", "default", "choices")
    blocks = ["\n".join(lines), "\n".join(rules.notes), text.aligned(table), rule_set_text(now)]
    return "\n\n".join(blocks)
