"""`regdesk import`."""

import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import click

from regdesk.cli import options
from regdesk.cli.output import shown_progress
from regdesk.core.clock import utc_text
from regdesk.model.records import Channel
from regdesk.readers import aliases
from regdesk.readers import mapping as file_mapping
from regdesk.readers.mapping import (
    UNITS,
    ColumnMapping,
    FileKind,
    Layout,
    Mapping,
    RowChoice,
    RowUse,
)
from regdesk.workspace import Workspace, mappings


def _choice(values: Any) -> click.Choice[str]:
    return click.Choice([str(value) for value in values], case_sensitive=False)


@click.command("import")
@options.workspace_path
@click.argument("files", metavar="FILE...", nargs=-1, required=True)
@click.option("--resource", metavar="NAME", help="The resource, for files that name none.")
@click.option("--mapping", "saved_name", metavar="NAME", help="Use a saved mapping.")
@click.option("--save-mapping", metavar="NAME", help="Save these choices for the same header.")
@click.option("--kind", type=_choice(FileKind), help="What the files hold.")
@click.option("--layout", type=_choice(Layout), help="How telemetry is arranged.")
@click.option(
    "--column",
    multiple=True,
    metavar="NAME=FIELD[@RESOURCE]",
    help="What a column or tag holds, such as BESS.P=output_mw. It is remembered.",
)
@click.option("--good", multiple=True, metavar="COLUMN=VALUE", help="This flag marks good rows.")
@click.option("--bad", multiple=True, metavar="COLUMN=VALUE", help="This flag marks bad rows.")
@click.option("--only", multiple=True, metavar="COLUMN=VALUE", help="Read only this series.")
@click.option("--unit", multiple=True, metavar="FIELD=UNIT", help=f"One of {', '.join(UNITS)}.")
@click.option("--invert", multiple=True, metavar="FIELD", help="Reverse a channel's sign.")
@click.option("--no-invert", multiple=True, metavar="FIELD", help="Undo a saved --invert.")
@click.option("--fill", multiple=True, metavar="FIELD=hold|linear", help="How to fill a channel.")
@click.option(
    "--max-gap", multiple=True, metavar="FIELD=SECONDS|none", help="The longest time to fill."
)
@click.option("--drop-frozen", multiple=True, metavar="FIELD", help="Take stuck values as unknown.")
@click.option(
    "--clock-offset",
    "clock_offset_s",
    type=click.IntRange(-86400, 86400),
    metavar="SECONDS",
    help="Add this to the times of telemetry.",
)
@click.option("--timezone", metavar="ZONE", help="For times with no offset, such as EST or UTC.")
@click.option("--day-first/--month-first", default=None, help="How to read 02/11/2025.")
@click.option("--decimal-comma/--decimal-point", default=None, help="How to read 1,234.")
@click.option("--interval", type=_choice(["beginning", "ending"]), help="What a time marks.")
@click.option("--minutes", type=click.IntRange(5, 1440), help="The length of each interval.")
@click.option("--product", type=_choice(["up", "down"]), help="If no column gives the product.")
@click.option("--signal", type=_choice("AD"), help="For a sheet with a column per day.")
@click.option("--shared-signal/--own-signal", default=None, help="Use the signal for all.")
@click.option("--date", metavar="YYYY-MM-DD[THH:MM]", help="The start of a file with no dates.")
@click.option("--sheet", metavar="NAME", help="Read only this sheet of a workbook.")
@click.option("--format", "output_format", type=_choice(["table", "json"]), default="table")
def command(
    ws: Path,
    files: tuple[str, ...],
    resource: str | None,
    saved_name: str | None,
    save_mapping: str | None,
    output_format: str,
    **choices: Any,
) -> None:
    """Import any mix of files and folders, all or nothing.

    Files are recognised by their content. Use the options for what a file does not say itself.
    Where an option takes a FIELD, you may give a column's name instead.
    """
    from regdesk.features.data.checks.findings import TelemetryFinding
    from regdesk.features.data.checks.job import check_imports
    from regdesk.features.data.importing.files import import_files
    from regdesk.features.data.importing.steps import saved_mappings

    mapping = mapping_from(**choices)
    if saved_name:
        saved = mappings.named(saved_mappings(ws), saved_name)
        mapping = mapping.over(Mapping.from_json(saved.mapping))
    with shown_progress() as progress:
        summaries = import_files(
            ws,
            files,
            resource=resource,
            mapping=mapping if mapping != Mapping() or save_mapping else None,
            save_as=save_mapping,
            progress=progress,
        )
        findings: tuple[TelemetryFinding, ...] = ()
        if import_ids := [each.import_id for each in summaries if "telemetry" in each.kinds]:
            with Workspace(ws) as opened:
                checked = opened.run(lambda ws: check_imports(ws, import_ids, progress=progress))
            findings = checked.findings
    if output_format == "table":
        click.echo("\n".join(map(str, [*summaries, *findings])))
        return
    described = [
        {"file": each.file_name, "status": each.status, "reason": each.reason, "kinds": each.kinds}
        | {"start_utc": each.start and utc_text(each.start)}
        | {"end_utc": each.end and utc_text(each.end)}
        | each.to_json()
        | {"checks": [found.to_json() for found in findings if found.concerns([each.import_id])]}
        for each in summaries
    ]
    click.echo(json.dumps(described, indent=2))


def mapping_from(
    kind: str | None = None,
    layout: str | None = None,
    column: tuple[str, ...] = (),
    unit: tuple[str, ...] = (),
    invert: tuple[str, ...] = (),
    no_invert: tuple[str, ...] = (),
    drop_frozen: tuple[str, ...] = (),
    fill: tuple[str, ...] = (),
    max_gap: tuple[str, ...] = (),
    interval: str | None = None,
    **others: Any,
) -> Mapping:
    """Return the mapping that the command's options about reading a file describe."""
    columns = [_column(text) for text in column]
    columns += [_choice_for(name, invert=True) for name in invert]
    columns += [_choice_for(name, invert=False) for name in no_invert]
    columns += [_choice_for(name, drop_frozen=True) for name in drop_frozen]
    for name, value in _pairs("--unit", unit):
        spelled = _one_of("--unit", aliases.unit_of(value) or value, UNITS)
        columns.append(_choice_for(name, unit=spelled))
    for name, value in _pairs("--fill", fill):
        method = _one_of("--fill", value.lower(), file_mapping.FILLS)
        columns.append(_choice_for(name, fill=method))
    for name, value in _pairs("--max-gap", max_gap):
        if value.lower() != "none" and not (value.isdecimal() and len(value) < 8):
            raise click.BadParameter("Give whole seconds, or none.", param_hint="--max-gap")
        seconds = int(value) if value.isdecimal() else file_mapping.NO_LIMIT
        columns.append(_choice_for(name, max_gap_s=seconds))
    rows = [_row_choice(use, text) for use in RowUse for text in others.pop(use, ())]
    if len({c.column for c in rows if c.use == RowUse.ONLY}) < sum(
        c.use == RowUse.ONLY for c in rows
    ):
        raise click.BadParameter("Give one value for each column.", param_hint="--only")
    return Mapping(
        rows=tuple(rows),
        kind=FileKind(kind) if kind else None,
        layout=Layout(layout) if layout else None,
        columns=tuple(columns),
        ending=interval == "ending" if interval else None,
        **others,
    )


def _column(text: str) -> ColumnMapping:
    ((name, target),) = _pairs("--column", (text,))
    field, _, resource = target.partition("@")
    named = (field for kind in FileKind for field in file_mapping.field_names(kind))
    fields = sorted({file_mapping.IGNORE, *named})
    return ColumnMapping(name, _one_of("--column", field.lower(), fields), resource.strip() or None)


def _row_choice(use: RowUse, text: str) -> RowChoice:
    """The value may have an equals sign of its own, as in `tags=device=east`."""
    column, _, value = text.partition("=")
    if not (column.strip() and value.strip()):
        raise click.BadParameter(f"Write {text} as COLUMN=VALUE.", param_hint=f"--{use}")
    return RowChoice(column.strip(), value.strip(), use)


def _choice_for(name: str, **choice: Any) -> ColumnMapping:
    """Return a choice that applies to the channel of this name, or else to the column."""
    if name in list(Channel):
        return ColumnMapping(field=name, **choice)
    return ColumnMapping(name, **choice)


def _pairs(option: str, texts: tuple[str, ...]) -> Iterator[tuple[str, str]]:
    for text in texts:
        name, _, value = text.rpartition("=")
        if not name.strip():
            raise click.BadParameter(f"Write {text} as NAME=VALUE.", param_hint=option)
        yield name.strip(), value.strip()


def _one_of(option: str, value: str, allowed: Any) -> str:
    if value not in allowed:
        raise click.BadParameter(f"{value} is not one of {', '.join(allowed)}.", param_hint=option)
    return value
