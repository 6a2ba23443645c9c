"""A simulated stack of offers, and an example offer file. No supplier or offer in them is real."""

import csv
from pathlib import Path

import numpy as np

from regdesk.model.stack import COLUMNS, StackOffer
from regdesk.workspace.stacks import Stack

_SUPPLIERS = (
    *("Alder", "Birch", "Cedar", "Dogwood", "Elm", "Fir"),
    *("Ginkgo", "Hazel", "Ironwood", "Juniper", "Larch", "Maple"),
)
# For each kind: how many, then the ranges of MW, score, capability, mileage and LOC.
_FLEET = {
    "Battery": (20, (10, 45), (0.90, 0.98), (8, 12), (0.03, 0.30), (0, 0)),
    "Hydro": (8, (25, 70), (0.80, 0.93), (9, 12), (0.0, 0.02), (0, 14)),
    "Combined cycle": (18, (20, 55), (0.70, 0.90), (12, 15), (0.02, 0.08), (1, 12)),
    "Steam": (7, (15, 40), (0.55, 0.80), (13, 17), (0.03, 0.10), (8, 40)),
    "Demand": (5, (3, 12), (0.70, 0.90), (6, 12), (0.0, 0.0), (0, 0)),
}
_OFFER = """\
# A simulated coal unit. The figures are those of the example in PJM Manual 15, section 2.8.
name = "Simulated coal"
kind = "steam"
historic_score = 0.85
certified_mw = 10

[energy]
eco_max = 100
reg_min = 40
ramp_mw_per_min = 3

[cost]
fuel_price = 1.50          # $/MMBtu
heat_rate_eco_max = 9000   # Btu/kWh
heat_rate_reg_min = 12500
band_mw = 10
margin = 12                # $/MW
historic_mileage = 5       # mileage in MW per MW, per hour
"""


def simulated_stack() -> Stack:
    """Return a stack in which, at 750 MW, only large suppliers fail the pivotal test (TPS)."""
    random = np.random.default_rng(4)
    offers = []
    for kind, (count, *ranges) in _FLEET.items():
        for number in range(1, count + 1):
            mw, score, capability, mileage, loc = (random.uniform(*span) for span in ranges)
            supplier = random.choice(_SUPPLIERS)
            burns_fuel = kind in ("Combined cycle", "Steam")
            offers.append(
                StackOffer(
                    supplier=f"{supplier} (simulated)",
                    resource=f"{kind} {number}",
                    mw=round(mw),
                    historic_score=round(score, 2),
                    historic_mileage=18,
                    cost_capability=round(capability, 2),
                    cost_mileage=round(mileage, 2),
                    price_capability=round(capability * random.uniform(0.7, 2.2), 2),
                    price_mileage=round(mileage, 2),
                    loc_per_mw=round(loc, 2),
                    signal="D" if kind == "Battery" else "A",
                    self_scheduled=kind in ("Battery", "Demand") and number % 4 == 0,
                    # Half the distance to a forecast LMP of $45 is its forecast LOC.
                    marginal_cost=round(45 - 2 * round(loc, 2), 2) if burns_fuel else None,
                )
            )
    return Stack("Simulated stack", tuple(offers), simulated=True)


def write_files(folder: Path) -> list[Path]:
    """Write the stack and the offer file. They are for `clear` and `offer`, not for `import`."""
    stack_file, offer_file = folder / "stack.csv", folder / "offer.toml"
    with stack_file.open("w", encoding="utf-8", newline="") as stream:
        writer = csv.DictWriter(stream, COLUMNS, extrasaction="ignore")
        writer.writeheader()
        for offer in simulated_stack().offers:
            flag = str(offer.self_scheduled).lower()
            writer.writerow(vars(offer) | {"product": offer.product.label, "self_scheduled": flag})
    offer_file.write_text(_OFFER, encoding="utf-8")
    return [stack_file, offer_file]
