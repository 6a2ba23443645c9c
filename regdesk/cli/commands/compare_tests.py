"""`regdesk compare-tests`."""

from contextlib import nullcontext
from pathlib import Path

import click

from regdesk.cli import offer_options, options
from regdesk.cli.commands.compare_periods import print_comparison
from regdesk.core.clock import Period
from regdesk.features.qualification import kept_tests
from regdesk.features.qualification.comparison import compare_tests
from regdesk.features.qualification.job import ScoredTest, TestSetup, score_files
from regdesk.model.products import Product
from regdesk.workspace import Workspace, mappings, settings


@click.command("compare-tests")
@click.argument("before")
@click.argument("after")
@click.option("--mw", type=options.NUMBER, help="The MW tested. Default: the export's assigned MW.")
@click.option("--after-mw", type=options.NUMBER, help="The later test's MW, if it differs.")
@click.option("--product", type=click.Choice([p.label for p in Product]), default="both")
@click.option(
    "--workspace",
    type=click.Path(path_type=Path),
    metavar="WS",
    help="Use its recorded tests, prices, interpretations and mappings.",
)
@offer_options.resource
@click.option(
    "--prices", type=options.PERIOD, help="Price the change over it. Default: AFTER's month."
)
@options.output_format
def command(
    before: str,
    after: str,
    mw: float | None,
    after_mw: float | None,
    product: str,
    workspace: Path | None,
    resource: str | None,
    prices: Period | None,
    output_format: str,
) -> None:
    """Show what changed between two tests, in faults, points and dollars.

    Each is an export, or with --workspace, the day or the start of a recorded test.
    """

    def scored(ws: Workspace | None, given: str, tested_mw: float | None) -> ScoredTest:
        setup = TestSetup(tested_mw, product=Product[product.upper()])
        if ws is None:
            return score_files(Path(given), setup)
        if given[:4].isdigit() and not Path(given).suffix:
            owner = offer_options.one_resource(ws, resource)
            return kept_tests.reopen(ws, kept_tests.find_recorded(ws, owner, given))
        chosen, saved = settings.load(ws).interpretations, mappings.all_mappings(ws)
        return score_files(Path(given), setup, interpretations=chosen, saved=saved)

    def compare(ws: Workspace | None) -> None:
        tests = scored(ws, before, mw), scored(ws, after, mw if after_mw is None else after_mw)
        print_comparison(compare_tests(*tests, ws, prices), output_format)

    with Workspace(workspace) if workspace else nullcontext() as ws:
        ws.run(compare) if ws else compare(None)
