"""`regdesk size-battery`."""

import click

from regdesk.cli import offer_options, options, output
from regdesk.core.clock import Period
from regdesk.core.errors import InputError
from regdesk.features.qualification.sizing import report
from regdesk.features.qualification.sizing.battery import BatteryDesign
from regdesk.features.qualification.sizing.job import USUAL_SIZES, SizingAssumptions, size_battery
from regdesk.model.resource import Parameters
from regdesk.workspace import Workspace, resources


def _number(name: str, metavar: str, help: str, default: float | None = None) -> options.Decorator:
    return click.option(name, type=options.NUMBER, metavar=metavar, default=default, help=help)


@click.command("size-battery")
@options.workspace
@offer_options.resource
@options.period
@_number("--mw", "MW", "The most power that it can discharge.")
@_number("--charge-mw", "MW", "The most power that it can charge. Default: as --mw.")
@_number("--mwh", "MWH", "The energy that it delivers from 100% to 0%.")
@_number("--efficiency", "PERCENT", "Round trip.")
@_number("--lowest-charge", "PERCENT", "Default: 0.", 0)
@_number("--highest-charge", "PERCENT", "Default: 100.", 100)
@_number(
    "--restore-minutes",
    "MINUTES",
    "How soon the basepoint aims to restore the charge; 0 for never. Default: 30.",
    BatteryDesign.restore_minutes,
)
@_number("--lag", "SECONDS", "How late it follows the signal. Default: 0.", 0)
@_number("--wear", "DOLLARS", "The cost of wear, for each MWh discharged.")
@_number("--energy-price", "DOLLARS", "For each MWh, wherever the workspace has no LMP.")
@_number("--mileage-ratio", "RATIO", "Wherever the workspace cannot supply one.")
@click.option("--sizes", type=int, default=USUAL_SIZES, help="How many MW to try. Default: 20.")
@options.output_format
def command(
    ws: Workspace,
    resource: str | None,
    period: Period,
    mw: float | None,
    charge_mw: float | None,
    mwh: float | None,
    efficiency: float | None,
    lowest_charge: float,
    highest_charge: float,
    restore_minutes: float,
    lag: float,
    wear: float | None,
    energy_price: float | None,
    mileage_ratio: float | None,
    sizes: int,
    output_format: str,
) -> None:
    """Find the MW that a battery would have earned most by offering: a what-if.

    Power, energy and efficiency default to the resource settings.
    """
    named = resource is not None or resources.all_resources(ws)
    chosen = offer_options.one_resource(ws, resource) if named else None
    own = chosen.on(period.last) if chosen else Parameters()
    if mw is None:
        mw, charge_mw = own.discharge_mw, own.charge_mw if charge_mw is None else charge_mw
    mwh = own.storage_mwh if mwh is None else mwh
    share = own.round_trip_efficiency if efficiency is None else efficiency / 100
    if mw is None or mwh is None or share is None:
        given = {"--mw": mw, "--mwh": mwh, "--efficiency": share}
        lacking = ", ".join(name for name, value in given.items() if value is None)
        raise InputError("The resource settings do not describe the battery.", f"Add {lacking}.")
    design = BatteryDesign(
        discharge_mw=mw,
        charge_mw=mw if charge_mw is None else charge_mw,
        energy_mwh=mwh,
        efficiency=share,
        lowest_charge=lowest_charge / 100,
        highest_charge=highest_charge / 100,
        restore_minutes=restore_minutes,
        lag_s=lag,
    )
    assumed = SizingAssumptions(wear, energy_price, mileage_ratio, sizes)
    with output.shown_progress() as progress:
        sizing = size_battery(ws, chosen, period, design, assumed, progress)
    if output_format == "json":
        output.print_json(report.figures(sizing))
    else:
        output.print_table(report.sizes_table(sizing), output_format)
