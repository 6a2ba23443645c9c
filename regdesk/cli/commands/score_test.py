"""`regdesk score-test`."""

import copy
import textwrap
from collections.abc import Callable
from contextlib import nullcontext
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from regdesk.cli import offer_options, options, output
from regdesk.cli.commands import import_
from regdesk.features.qualification.start_time import parse_start_or_time
from regdesk.model.products import Product
from regdesk.model.resource import Resource
from regdesk.output.table import Column, Table
from regdesk.pjm.certification import Situation
from regdesk.pjm.qualification import ScoringMethod
from regdesk.workspace import Workspace, mappings, settings

if TYPE_CHECKING:
    from regdesk.features.qualification.job import ScoredTest

_FILE = click.Path(path_type=Path)
_IMPORT_OPTIONS = (
    *("layout", "column", "good", "bad", "only", "unit", "invert", "fill", "max_gap"),
    *("timezone", "clock_offset_s", "day_first", "decimal_comma", "date", "sheet"),
)


@click.command("score-test")
@click.argument("file", type=_FILE, required=False)
@click.option("--mw", type=options.NUMBER, help="The MW tested. Default: the export's assigned MW.")
@click.option("--start", metavar='"[DAY] TIME"', help="In Eastern time. Default: from the signal.")
@click.option("--signal", type=_FILE, metavar="FILE", help="The signal, such as PJM's test wave.")
@click.option(
    "--method", type=click.Choice([*map(str, ScoringMethod)]), help="Default: by the date."
)
@click.option("--product", type=click.Choice([p.label for p in Product]), default="both")
@click.option("--basepoint", type=options.NUMBER, metavar="MW", help="A constant basepoint.")
@click.option("--workspace", type=_FILE, metavar="WS", help="Use its interpretations and mappings.")
@click.option("--pdf", type=_FILE, metavar="FILE", help="Save a one-page report.")
@click.option("--resource", metavar="NAME", default="", help="The name to put on the report.")
@click.option("--xlsx", type=_FILE, metavar="FILE", help="Save the samples, with live formulas.")
@click.option("--follow", is_flag=True, help="Follow FILE as it grows, or without it, PI.")
@click.option(
    "--patience",
    type=click.IntRange(0),
    default=600,
    metavar="SECONDS",
    help="With --follow, stop after this long with nothing new. Default: 600.",
)
@click.option(
    "--record",
    type=click.Choice([*map(str, Situation)]),
    help="Record the test with its trace, for --resource in --workspace. Say why it was run.",
)
@click.option("--by-pjm", is_flag=True, help="With --record: PJM ran the test.")
@click.option("--recorded", metavar='"DAY [TIME]"', help="Open a recorded test, in place of FILE.")
@options.output_format
def command(
    file: Path | None,
    mw: float | None,
    start: str | None,
    signal: Path | None,
    method: str | None,
    product: str,
    basepoint: float | None,
    workspace: Path | None,
    pdf: Path | None,
    resource: str,
    xlsx: Path | None,
    follow: bool,
    patience: int,
    record: str | None,
    by_pjm: bool,
    recorded: str | None,
    output_format: str,
    **choices: Any,
) -> None:
    """Score a qualification test, and say what cost the points.

    The options from --layout on say how to read FILE, as they do for import. With
    --follow and no FILE, the PI tags of --resource in --workspace are followed.
    """
    from regdesk.features.qualification import kept_tests, live, workbook
    from regdesk.features.qualification.certification import record_test
    from regdesk.features.qualification.job import TestSetup, score_files
    from regdesk.features.qualification.report import report

    setup = TestSetup(
        mw=mw,
        method=ScoringMethod(method) if method else None,
        product=Product[product.upper()],
        basepoint_mw=basepoint,
    ).starting(parse_start_or_time(start) if start else None)
    if bool(recorded) == bool(file or follow):
        raise click.UsageError("Give one of FILE, --recorded, or --follow to follow PI.")
    if not workspace and (record or not file):
        raise click.UsageError("--record, --recorded and following PI need --workspace.")
    mapping = import_.mapping_from(**choices)
    if recorded and (signal or setup != TestSetup()):
        click.echo("A recorded test is scored as it was tested, whatever else is given.", err=True)

    def prepare(ws: Workspace | None) -> tuple[Resource | None, Callable[[], "ScoredTest"]]:
        """Read all that the workspace gives. Following a test prints, so it cannot start again."""
        how: dict[str, Any] = {"signal_path": signal}
        owner = None
        if ws:
            how.update(
                interpretations=settings.load(ws).interpretations, saved=mappings.all_mappings(ws)
            )
            if record or not file:
                owner = offer_options.one_resource(ws, resource or None)
        if ws and owner and recorded:
            kept = kept_tests.reopen(ws, kept_tests.find_recorded(ws, owner, recorded))
            return owner, lambda: kept
        if file and not follow:
            return owner, partial(score_files, file, setup, mapping=mapping, **how)
        source = (
            live.HistorianTags.of(ws, owner, setup.start)
            if ws and not file
            else live.GrowingExport(file or Path(), mapping)
        )
        look, tell = partial(live.look, source, setup, **how), partial(click.echo, err=True)
        return owner, partial(live.follow, look, source.poll_s, patience, tell)

    with Workspace(workspace) if workspace else nullcontext() as ws:
        owner, score = ws.run(prepare) if ws else prepare(None)
        test = score()
        if ws and owner and record:
            entry = replace(
                kept_tests.as_recorded(test), situation=Situation(record), by_pjm=by_pjm
            )
            record_test(ws, owner, entry, kept_tests.trace_of(test))
            click.echo(f"Recorded for {owner.name}.", err=True)
    if pdf:
        report(test, resource).save(pdf)
    if xlsx:
        workbook.save_workbook(xlsx, test)
    _print(test, output_format)


for _option in import_.command.params:
    if isinstance(_option, click.Option) and _option.name in _IMPORT_OPTIONS:
        _own = copy.copy(_option)
        _own.help = (_option.help or "").removesuffix(" It is remembered.")
        command.params.append(_own)


def _print(test: "ScoredTest", output_format: str) -> None:
    from regdesk.features.qualification import report

    simulated = ["Simulated data"] if test.export.simulated else []
    remarks = [*simulated, *report.remarks(test), *test.notes]
    figures = report.figures(test)
    if output_format == "table":
        for name, text in report.facts(test):
            click.echo(f"{name:<26}{text}")
        for remark in remarks:
            click.echo(f"\n{textwrap.fill(remark, 100)}")
        if test.assessment.diagnosis:
            click.echo()
            output.print_table(report.findings_table(test.assessment))
        return
    if output_format == "json":
        output.print_json(figures)
    else:
        columns = [Column.number(key, [figures[key]]) for key in ("score", "gain", "offset_mw")]
        columns[1:1] = [
            Column.flag("passed", [figures["passed"]]),
            Column.integer("lag_s", [figures["lag_s"]]),
        ]
        output.print_table(Table(columns), "csv")
    for remark in remarks:
        click.echo(remark, err=True)
