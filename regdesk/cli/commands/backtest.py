"""`regdesk backtest`."""

import math
from dataclasses import replace

import click

from regdesk.cli import offer_options, options
from regdesk.cli.output import print_json, print_table
from regdesk.core.clock import Period
from regdesk.core.errors import InputError
from regdesk.features.offers import backtest_report as report
from regdesk.features.offers.availability import AvailableWhen
from regdesk.features.offers.backtest import backtest, bid_of, cap_warnings
from regdesk.features.offers.building import build
from regdesk.features.offers.facts import Lookup
from regdesk.features.offers.price_history import (
    Assumptions,
    HydroAssumption,
    priced_part,
)
from regdesk.features.offers.price_patterns import CLOCK_HOURS
from regdesk.model.products import Product, ProductSplit
from regdesk.pjm import rules
from regdesk.workspace import Workspace, settings


@click.command("backtest")
@options.workspace
@offer_options.resource
@options.period
@offer_options.product
@click.option(
    "--price", type=options.NUMBER, help="Capability + mileage × historic mileage, in $/MW."
)
@click.option("--mw", type=options.NUMBER, help="The offered MW.")
@click.option("--score", type=options.NUMBER, help="The score that it ranks and is paid with.")
@click.option("--cost", type=options.NUMBER, help="The running cost, in $/MW, for the margin.")
@click.option(
    "--loc", type=options.NUMBER, help="A fixed LOC in $/MW, in place of LMPs and a curve."
)
@click.option(
    "--mileage-ratio", type=options.NUMBER, help="RegD: for hours without imported mileage."
)
@click.option("--benefits-factor", type=options.NUMBER, default=1.0, help="RegD: default 1.")
@click.option(
    "--water",
    type=click.Choice([water.value for water in HydroAssumption]),
    default=HydroAssumption.IDLE.value,
    help="Hydro: with no day-ahead schedule (the default), with one, or spilling.",
)
@click.option(
    "--available",
    type=click.Choice([when.value for when in AvailableWhen]),
    default=AvailableWhen.KNOWN.value,
    help="Offer it when it is known to have been available (the default), only while it was"
    " assigned, or always.",
)
@offer_options.up_share
@click.option(
    "--most-hours",
    type=click.IntRange(1, CLOCK_HOURS),
    default=CLOCK_HOURS,
    help="The most hours a day that the suggested MW may cover.",
)
@options.output_format
def command(
    ws: Workspace,
    resource: str | None,
    period: Period,
    product: Product | None,
    price: float | None,
    mw: float | None,
    score: float | None,
    cost: float | None,
    loc: float | None,
    mileage_ratio: float | None,
    benefits_factor: float,
    water: str,
    available: str,
    up_share: float,
    most_hours: int,
    output_format: str,
) -> None:
    """Replay an offer on imported prices.

    Price, MW, score and cost default to the resource's cost-based offer on the period's last day,
    leaving out months at its end that have no prices.
    """
    chosen = offer_options.one_resource(ws, resource)
    day = priced_part(ws, period).last
    rule_set = rules.rule_set_offering(product, day, settings.load(ws).up_down_start)
    offer = build(Lookup(ws, chosen, rule_set).facts(day, product))
    given = {"price": price, "mw": mw, "score": score, "running_cost": cost}
    bid = replace(bid_of(offer), **{k: v for k, v in given.items() if v is not None})
    if lacking := [key for key in ("price", "mw", "score") if math.isnan(getattr(bid, key))]:
        raise InputError(
            f"The workspace gives no offer {' or '.join(lacking)} for {day}.",
            f"Add {' and '.join(f'--{key}' for key in lacking)}.",
        )
    assumed = Assumptions(
        *(loc, mileage_ratio, benefits_factor, HydroAssumption(water), AvailableWhen(available)),
        split=ProductSplit(up_share / 100),
    )
    result = backtest(ws, chosen, period, bid, offer.facts.product, assumed, most_hours=most_hours)
    over_cap = cap_warnings(offer, bid)
    if output_format == "json":
        print_json(report.backtest_json(result, over_cap))
        return
    warnings, curve = [*over_cap, *report.cautions(result)], report.curve_table(result)
    if output_format == "csv":
        print_table(replace(curve, notes=[*warnings, *curve.notes]), output_format)
        return
    tables = [replace(report.outcome_table(result), notes=[*result.gaps, *warnings])]
    if result.margins.months:
        tables.append(report.hours_table(result))
    if result.shape:
        tables.append(report.trials_table(result.shape))
    for table in (*tables, report.scores_table(result)):
        print_table(table)
        click.echo()
    print_table(curve)
