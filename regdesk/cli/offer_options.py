"""Options that `offer`, `backtest` and `entry-sheet` share."""

import math

import click

from regdesk.cli.options import NUMBER, Decorator
from regdesk.core.errors import InputError
from regdesk.model.offer_inputs import OFFER_INPUTS
from regdesk.model.products import Product, ProductSplit
from regdesk.model.resource import Resource
from regdesk.workspace import Workspace, resources


def _numbers(
    ctx: click.Context, param: click.Parameter, pairs: tuple[str, ...]
) -> dict[str, float]:
    numbers = {}
    for pair in pairs:
        key, _, text = (part.strip() for part in pair.partition("="))
        if key not in OFFER_INPUTS:
            raise click.BadParameter(f"{key} is not an input. Use: {', '.join(OFFER_INPUTS)}.")
        try:
            numbers[key] = float(text)
        except ValueError:
            numbers[key] = math.nan
        if not math.isfinite(numbers[key]):
            raise click.BadParameter(f"{pair} has no number. Write it like {key}=2.5.")
    return numbers


resource: Decorator = click.option(
    "--resource", metavar="NAME", help="By name or unit ID; needed if the workspace has several."
)
product: Decorator = click.option(
    "--product",
    type=click.Choice([product.label for product in Product]),
    callback=lambda context, option, name: Product[name.upper()] if name else None,
    help="Under up-down, RegUp and RegDn are separate.",
)
up_share: Decorator = click.option(
    "--up-share",
    type=NUMBER,
    metavar="PERCENT",
    default=100 * ProductSplit().up_share,
    help="RegUp's part of the price on days with one product; RegDn has the rest. Default: 50.",
)
numbers: Decorator = click.option(
    "--set",
    "numbers",
    metavar="KEY=NUMBER",
    multiple=True,
    callback=_numbers,
    help="Give or override an input of the offer, such as fuel_price=2.1 or mw=10.",
)


def one_resource(ws: Workspace, name: str | None) -> Resource:
    if name is not None:
        return resources.find(ws, name)
    found = resources.all_resources(ws)
    if not found:
        raise InputError("The workspace has no resources.", "Import a resource file.")
    if len(found) > 1:
        names = ", ".join(each.name for each in found)
        raise InputError("The workspace has several resources.", f"Give --resource: {names}.")
    return found[0]
