"""The formulas of the credits, for the whole unit. `credits.py` applies them by date."""

from dataclasses import dataclass

import numpy as np

from regdesk.core.arrays import Floats
from regdesk.model.line_items import LineItem
from regdesk.pjm.formula import Formula


def clearing_credits(
    mw: Floats, score: Floats, ratio: Floats, rmccp: Floats, rmpcp: Floats, hours: Floats
) -> tuple[Floats, Floats]:
    """Return the capability and mileage credits [$] of each interval, unrounded.

        capability credit = MW x score x RMCCP x hours
        mileage credit    = MW x score x mileage ratio x RMPCP x hours

    Args:
        mw: Assigned regulation, time-weighted [MW].
        score: Performance score [0..1].
        ratio: Mileage ratio.
        rmccp, rmpcp: Capability and mileage clearing prices [$/MW per hour].
        hours: Length of the interval [h].

    Reference: PJM, Regulation Mileage Ratio Calculation, 2021. From October 2025, Manual 28,
    Revision 104, sections 4.2.1 and 4.2.2, as third parties report them.
    """
    paid_mwh = mw * score * hours
    return paid_mwh * rmccp, paid_mwh * ratio * rmpcp


def offered_per_mwh(capability: Floats, mileage: Floats, mileage_per_hour: Floats) -> Floats:
    """Return both parts of an offer together [$/MW per hour].

        offer = capability offer [$/MW] + mileage offer [$/ΔMW] x mileage [ΔMW/MW per hour]

    Reference: assumed for make-whole; PJM's Manual 28 was not available.
    """
    return capability + np.where(mileage == 0, 0.0, mileage * mileage_per_hour)


def shortfall(mw: Floats, offer: Floats, hours: Floats, loc: Floats, credits: Floats) -> Floats:
    """Return by how much [$] the credits fall short of the offer and the lost opportunity.

        shortfall = MW x offer [$/MW per hour] x hours + LOC [$] - clearing credits [$]

    Reference: assumed; PJM's Manual 28 was not available.
    """
    return mw * offer * hours + loc - credits


@dataclass(frozen=True)
class CreditsFormula(Formula):
    """It has a result, a shown step and an Excel form for each of `CREDIT_ITEMS`, in order."""

    without: tuple[LineItem, ...] = ()
    """The credits that PJM did not yet pay or print under it. It gives 0 for each."""


CREDITS = CreditsFormula(
    "mw-score-price",
    "MW x score x RMCCP x hours, and MW x score x mileage ratio x RMPCP x hours,"
    " for each settlement interval and product",
    clearing_credits,
    shown=(
        "{mw} MW × score {score} × {rmccp}{hours}",
        "{mw} MW × score {score} × ratio {ratio} × {rmpcp}{hours}",
    ),
    excel=("{mw}*{score}*{rmccp}*{hours}", "{mw}*{score}*{ratio}*{rmpcp}*{hours}"),
)
MAKE_WHOLE = Formula(
    "offer-plus-loc",
    "offer + lost opportunity cost - clearing credits, on pool-scheduled MW, at least 0",
    shortfall,
    shown=("offer {offer} + LOC {loc} − credits {credits}",),
    excel=("{mw}*{offer}*{hours}+{loc}-({credits})",),
)
