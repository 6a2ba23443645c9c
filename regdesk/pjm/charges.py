"""The formulas of the regulation charge to load. They are hourly, and belong to the account."""

import numpy as np

from regdesk.core.arrays import Floats, divide
from regdesk.pjm.formula import Formula


def obligation(
    load: Floats, total_load: Floats, supplied: Floats, sold: Floats, bought: Floats
) -> tuple[Floats, Floats]:
    """Return the account's obligation and its adjusted obligation [MWh].

        obligation          = regulation supplied x own load / PJM's load
        adjusted obligation = obligation + bilateral sales - bilateral purchases

    Args:
        load, total_load: The real-time load of the account and of all PJM [MWh].
        supplied: All of PJM's self-scheduled and assigned regulation, after scores [MWh].
        sold, bought: The account's bilateral regulation trades [MWh].

    Reference: third parties' account of PJM's settlement before 2012.
    """
    owed = _part(load, total_load, supplied)
    return owed, owed + sold - bought


def share_of_credits(
    adjusted: Floats,
    supplied: Floats,
    capability_credits: Floats,
    mileage_credits: Floats,
    rmccp: Floats,
    rmpcp: Floats,
) -> tuple[Floats, Floats]:
    """Return the capability and mileage charges [$], unrounded.

        charge = adjusted obligation / regulation supplied x all of PJM's credits of that kind

    Args:
        adjusted: The adjusted obligation [MWh]. It is negative if more was bought than owed.
        supplied: All of PJM's regulation, after scores [MWh].
        capability_credits, mileage_credits: What PJM paid all resources [$].
        rmccp, rmpcp: Not used.

    Reference: assumed. It is the one allocation under which load pays what resources are paid.
    """
    return _part(adjusted, supplied, capability_credits), _part(adjusted, supplied, mileage_credits)


def at_the_price(
    adjusted: Floats,
    supplied: Floats,
    capability_credits: Floats,
    mileage_credits: Floats,
    rmccp: Floats,
    rmpcp: Floats,
) -> tuple[Floats, Floats]:
    """Return the capability and mileage charges [$], unrounded.

        charge = adjusted obligation [MWh] x the hour's RMCCP or RMPCP [$/MWh]

    Reference: third parties' account of PJM's settlement before 2012.
    """
    owes = adjusted != 0
    return np.where(owes, adjusted * rmccp, 0.0), np.where(owes, adjusted * rmpcp, 0.0)


def loc_charge(
    adjusted: Floats, self_scheduled: Floats, total_purchases: Floats, loc_credits: Floats
) -> tuple[Floats, Floats]:
    """Return what the account bought from the market [MWh], and its LOC charge [$], unrounded.

        purchases  = max(0, adjusted obligation - own self-scheduled regulation)
        LOC charge = purchases / all of PJM's purchases x all of PJM's LOC credits

    Args:
        adjusted: The adjusted obligation [MWh].
        self_scheduled: The account's self-scheduled MWh x score x ownership share.
        total_purchases: The purchases of all accounts [MWh].
        loc_credits: What PJM paid all resources for lost opportunity cost [$].

    Reference: assumed; PJM's Manual 28 was not available.
    """
    purchases = np.where(adjusted <= 0, 0.0, np.maximum(0, adjusted - self_scheduled))
    return purchases, _part(purchases, total_purchases, loc_credits)


def _part(own: Floats, everyone: Floats, whole: Floats) -> Floats:
    """`own / everyone x whole`. No share of anything is 0, and so is any share of nothing."""
    return np.where((own == 0) | (whole == 0), 0.0, divide(own, everyone) * whole)


LOAD_RATIO = Formula(
    "load-ratio",
    "regulation supplied x own load / PJM's load, plus bilateral sales, less purchases",
    obligation,
    shown=(
        "{supplied} MWh supplied × load {load} ÷ PJM's load {total_load}",
        "{obligation} + {sold} sold − {bought} bought",
    ),
)
SHARE_OF_CREDITS = Formula(
    "share-of-credits",
    "adjusted obligation / regulation supplied x all of PJM's credits",
    share_of_credits,
    shown=(
        "{adjusted} ÷ {supplied} MWh × PJM's credits {capability_credits}",
        "{adjusted} ÷ {supplied} MWh × PJM's credits {mileage_credits}",
    ),
)
AT_THE_PRICE = Formula(
    "price",
    "adjusted obligation x the hour's clearing price",
    at_the_price,
    shown=("{adjusted} MWh × RMCCP {rmccp}", "{adjusted} MWh × RMPCP {rmpcp}"),
)
CHARGE_FORMULAS = {formula.name: formula for formula in (SHARE_OF_CREDITS, AT_THE_PRICE)}
SHARE_OF_PURCHASES = Formula(
    "share-of-purchases",
    "the adjusted obligation that is not self-scheduled / all purchases x all of PJM's LOC credits",
    loc_charge,
    shown=(
        "{adjusted} − {self_scheduled} self-scheduled, at least 0",
        "{purchases} ÷ PJM's purchases {total_purchases} MWh × PJM's LOC credits {loc_credits}",
    ),
)
