"""`regdesk what-if`."""

import click

from regdesk.cli import offer_options, options
from regdesk.cli.output import print_table
from regdesk.core.clock import Period
from regdesk.features.settlement import fleet
from regdesk.features.settlement.what_if import what_if, what_if_table
from regdesk.model.products import ProductSplit
from regdesk.pjm.rules import rule_sets
from regdesk.workspace import Workspace


@click.command("what-if")
@options.workspace
@click.option(
    "--rule-set",
    type=click.Choice(list(rule_sets())),
    required=True,
    help="The rule set to try. up-down is RegUp and RegDn.",
)
@options.resource
@options.period
@offer_options.up_share
@click.option("--up-mw", type=options.NUMBER, help="One resource's RegUp MW, in place of the real.")
@click.option("--down-mw", type=options.NUMBER, help="Likewise, its RegDn MW.")
@options.output_format
def command(
    ws: Workspace,
    rule_set: str,
    resource: str | None,
    period: Period,
    up_share: float,
    up_mw: float | None,
    down_mw: float | None,
    output_format: str,
) -> None:
    """Settle a period under another rule set, beside the real one."""
    chosen = fleet.chosen(ws, resource)
    split = ProductSplit(up_share / 100, up_mw, down_mw)
    result = what_if(ws, chosen, period, rule_sets()[rule_set], split=split)
    print_table(what_if_table(result, for_reader=output_format == "table"), output_format)
    fleet.raise_errors(side for pair in result.pairs for side in (pair.real, pair.tried))
