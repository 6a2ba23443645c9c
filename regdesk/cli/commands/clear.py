"""`regdesk clear`."""

from datetime import date
from itertools import zip_longest
from pathlib import Path

import click

from regdesk.cli import offer_options, options
from regdesk.cli.output import print_json, print_table
from regdesk.features.clearing import report
from regdesk.features.clearing.job import ClearedMarket, RealTime, clear_stack, read, reprice
from regdesk.model.products import Product
from regdesk.pjm.clearing.requirement import requirement_mw
from regdesk.readers.problems import Notes, quoted


@click.command("clear")
@click.argument("stack", metavar="STACK.csv", type=click.Path(path_type=Path))
@click.option("--requirement", type=options.NUMBER, metavar="MW", help="The effective MW to buy.")
@click.option("--date", "day", type=options.DAY, required=True, help="The operating day.")
@click.option(
    "--hour-ending",
    type=click.IntRange(1, 24),
    help="In place of --requirement: take it from the seasonal table, unadjusted.",
)
@offer_options.product
@click.option(
    "--lmp",
    "lmps",
    type=options.NUMBER,
    multiple=True,
    help="Re-price the cleared set at this real-time LMP. Repeat it for each interval.",
)
@click.option(
    "--rega-mileage", type=options.NUMBER, multiple=True, help="Likewise actual ΔMW/MW per hour."
)
@click.option("--regd-mileage", type=options.NUMBER, multiple=True, help="Likewise for RegD.")
@click.option(
    "--ignore", "ignored", multiple=True, metavar="COLUMN", help="This column does not matter."
)
@options.output_format
def command(
    stack: Path,
    requirement: float | None,
    day: date,
    hour_ending: int | None,
    product: Product | None,
    lmps: tuple[float, ...],
    rega_mileage: tuple[float, ...],
    regd_mileage: tuple[float, ...],
    ignored: tuple[str, ...],
    output_format: str,
) -> None:
    """Run the three-pivotal-supplier test (TPS) on a stack of offers, and clear it."""
    if requirement is None:
        if hour_ending is None:
            raise click.UsageError("Give --requirement MW, or --hour-ending for the seasonal one.")
        requirement = requirement_mw(day, hour_ending)
    notes = Notes()
    market = clear_stack(read(stack, ignored, notes).offers, requirement, day, product)
    if notes.unread:
        click.echo(f"Columns not read: {', '.join(map(quoted, notes.unread))}.", err=True)
    real_time = zip_longest(lmps, rega_mileage, regd_mileage, fillvalue=float("nan"))
    intervals = [RealTime(*figures) for figures in real_time]
    repriced = report.repriced_table(intervals, reprice(market, intervals))
    if output_format == "json":
        print_json(report.clearing_json(market) | ({"intervals": repriced} if intervals else {}))
    elif output_format == "csv":
        print_table(report.resources_table(market), output_format)
    else:
        _print(market)
        if intervals:
            click.echo(f"\n{report.repricing_text(market)}")
            print_table(repriced)


def _print(market: ClearedMarket) -> None:
    auction, prices = market.auction, market.auction.final.prices
    print_table(report.resources_table(market).take(report.merit_order(market)))
    click.echo()
    suppliers = report.suppliers_table(auction)
    print_table(suppliers.only("name", "effective_mw", "score", "result", "working"))
    click.echo()
    for step, text in report.pivotal_steps(auction):
        click.echo(f"{step}: {text}")
    figures = (prices.total, prices.capability, prices.mileage)
    total, capability, mileage = map(report.dollar_text, figures)
    click.echo(f"\nTotal price {total}/MW: capability {capability} and mileage {mileage}.")
