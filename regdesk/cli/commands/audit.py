"""`regdesk audit`."""

from dataclasses import replace

import click

from regdesk.cli import options
from regdesk.cli.output import print_json, print_table
from regdesk.core.clock import Period
from regdesk.features.audit.report import audit_document, audit_text, incident_records
from regdesk.features.audit.review import reviewed_audit
from regdesk.features.audit.verdict import misprint_warnings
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
    help="Exit with 1 on an incident or a finding that is not dismissed, or if nothing could be"
    " checked.",
)
def command(
    ws: Workspace, resource: str | None, period: Period, output_format: str, strict: bool
) -> None:
    """Compare PJM's statement with the shadow settlement."""
    audited = reviewed_audit(ws, fleet.chosen(ws, resource), period)
    result = audited.fleet
    if output_format == "json":
        print_json(audit_document(audited))
    elif output_format == "csv":
        notes = [f"{f.resource.name}: {f.summary}" for f in result.all_findings]
        notes += [f"{d.resource.name}: {d.summary}" for d in result.drift]
        notes += [*misprint_warnings(result), *assumption_notes(result.audits)]
        print_table(replace(incident_records(audited), notes=notes), "csv")
    else:
        click.echo(audit_text(audited))
    fleet.raise_errors(result.audits)
    found = audited.counted or audited.suspect
    if strict and (found or not result.checked_anything):
        raise click.exceptions.Exit(1)
