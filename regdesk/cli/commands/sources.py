"""`regdesk sources`."""

from dataclasses import replace

import click

from regdesk.cli import options
from regdesk.cli.output import print_table
from regdesk.connectors import confirmed
from regdesk.connectors.mail import MailRelay, MailSecurity
from regdesk.connectors.pi import SignIn
from regdesk.core.errors import InputError
from regdesk.features.data.sources import job, setup
from regdesk.features.data.sources.setup import MOST_PER_MINUTE, DataMinerSetup, PiSetup, SourceName
from regdesk.model.records import Channel
from regdesk.output.table import Column, Table
from regdesk.readers.mapping import ColumnMapping
from regdesk.workspace import Workspace, resources, sources

_NAMES = click.Choice([name.value for name in SourceName])
_CHANNELS = click.Choice([channel.value for channel in Channel])


@click.command("sources")
@options.workspace
@click.option(
    "--data-miner",
    type=click.IntRange(1, MOST_PER_MINUTE),
    metavar="N",
    help="Fetch from Data Miner in the daily run, at N requests a minute.",
)
@click.option("--pi", metavar="URL", help="The address of PI Web API.")
@click.option("--sign-in", type=click.Choice([each.value for each in SignIn]), default="windows")
@click.option("--pi-user", metavar="NAME", default="", help="For Basic sign-in.")
@click.option(
    "--tag",
    type=(str, _CHANNELS, str),
    multiple=True,
    metavar="RESOURCE CHANNEL TAG",
    help="Map a PI tag. The window also sets its unit, sign and fill.",
)
@click.option("--relay", type=(str, int), metavar="HOST PORT", help="Mail the digest through it.")
@click.option("--security", type=click.Choice([e.value for e in MailSecurity]), default="starttls")
@click.option("--mail-from", metavar="ADDRESS", default="")
@click.option("--mail-to", metavar="ADDRESS", multiple=True)
@click.option("--mail-user", metavar="NAME", default="", help="If the relay needs a sign-in.")
@click.option("--remove", type=_NAMES, multiple=True, help="Stop using a source.")
@click.option("--test", type=_NAMES, help="Try a connection. For mail, this sends a message.")
@options.output_format
def command(
    ws: Workspace,
    data_miner: int | None,
    pi: str | None,
    sign_in: str,
    pi_user: str,
    tag: tuple[tuple[str, str, str], ...],
    relay: tuple[str, int] | None,
    security: str,
    mail_from: str,
    mail_to: tuple[str, ...],
    mail_user: str,
    remove: tuple[str, ...],
    test: str | None,
    output_format: str,
) -> None:
    """List the connections and their last runs, or set one up.

    Keys and passwords are never options. They come from the keyring or the environment.
    """
    new = old = setup.load(ws)
    for name in remove:
        new = new.without(SourceName(name))
    if data_miner:
        new = replace(new, data_miner=DataMinerSetup(data_miner))
    if pi:
        historian = PiSetup(pi, SignIn(sign_in), pi_user, new.pi.mapped if new.pi else ())
        confirmed.confirm(historian.destination)
        new = replace(new, pi=historian)
    for name, channel, path in tag:
        if new.pi is None:
            raise InputError("PI Web API is not set up.", "Give its address with --pi.")
        resource = resources.find(ws, name)
        others = (each for each in new.pi.tags_of(resource) if each.field != channel)
        new = replace(new, pi=new.pi.with_tags(resource, (*others, ColumnMapping(path, channel))))
    if relay:
        mail = MailRelay(relay[0], mail_from, mail_to, relay[1], MailSecurity(security), mail_user)
        confirmed.confirm(mail.destination)
        new = replace(new, mail=mail)
    elif mail_from or mail_to or mail_user:
        raise click.UsageError("Give the mail options together with --relay.")
    if new != old:
        setup.save(ws, new)
    runs = [sources.last_runs(ws).get(name) for name in SourceName]
    columns = [
        Column.text("source", list(SourceName)),
        Column.text("set_up", [job.description(new, name) for name in SourceName]),
        Column.moment("last_run_utc", [run.at if run else None for run in runs], missing=""),
        Column.text("result", [run.summary if run else "" for run in runs]),
    ]
    notes = [job.try_source(new, SourceName(test))] if test else []
    print_table(Table(columns, "Sources", notes), output_format)
