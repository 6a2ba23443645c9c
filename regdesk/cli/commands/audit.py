"""`regdesk audit`."""

from dataclasses import replace

import click

from regdesk.cli import options
from regdesk.cli.output import print_json, print_table
from regdesk.core.clock import Period
from regdesk.features.audit.job import audit_fleet
from regdesk.features.audit.report import audit_document, audit_text, incident_table
from regdesk.features.settlement import fleet
from regdesk.features.settlement.report import assumption_notes
from regdesk.workspace import Workspace


@click.command("audit")
@options.workspace
@options.resource
@options.period
@options.output_format
@click.option(
    "--strict",
    is_flag=True,
    help="Exit with 1 on incidents or a set-up finding, or if nothing could be checked.",
)
def command(
    ws: Workspace, resource: str | None, period: Period, output_format: str, strict: bool
) -> None:
    """Compare PJM's statement with the shadow settlement."""
    result = audit_fleet(ws, fleet.chosen(ws, resource), period)
    settlements = [audit.settlement for audit in result.audits]
    if output_format == "json":
        print_json(audit_document(result))
    elif output_format == "csv":
        notes = [f"{f.resource.name}: {f.summary}" for f in result.all_findings]
        notes += [f"{d.resource.name}: {d.summary}" for d in result.drift]
        notes += assumption_notes(settlements)
        print_table(replace(incident_table(result.incidents, for_reader=False), notes=notes), "csv")
    else:
        click.echo(audit_text(result))
    fleet.raise_errors(settlements)
    found = result.incidents or result.findings or any(each.material for each in result.scoring)
    if strict and (found or not result.checked_anything):
        raise click.exceptions.Exit(1)
