"""Mileage and its ratios."""

import numpy as np

from regdesk.core.arrays import Floats, divide, known
from regdesk.core.clock import HOUR
from regdesk.pjm.formula import Formula, Needed


def mileage(signal: Floats, per_period: int) -> Floats:
    """Return the mileage [ΔMW/MW] of each run of `per_period` readings of the normalised signal.

        mileage = sum(|signal[i] - signal[i - 1]|)

    A step belongs to its later reading's period. A period with no known step is unknown.

    Reference: PJM, Regulation Mileage Overview, 2023.
    """
    steps = np.abs(np.diff(signal, prepend=np.nan)).reshape(-1, per_period)
    mileage = steps.sum(axis=1)
    for period in np.flatnonzero(np.isnan(mileage)):
        if known(steps[period]).any():
            mileage[period] = np.nansum(steps[period])
    return np.asarray(mileage)


def regd_ratio(regd_mileage: Floats, rega_mileage: Floats, floor: Floats | float = 0.0) -> Floats:
    """Return the mileage ratio of a RegD resource; unknown if the divisor is zero.

        ratio = the hour's RegD mileage / max(the hour's RegA mileage, floor), all in ΔMW/MW

    Reference: PJM, Regulation Mileage Ratio Calculation, 2021. The floor was only proposed, and
    is reported to have failed its vote.
    """
    return divide(regd_mileage, np.maximum(rega_mileage, floor))


def single_signal_ratio(mileage: Floats, seconds: Floats, historic_mileage: Floats) -> Floats:
    """Return the mileage ratio of each interval.

        ratio = mileage [ΔMW/MW] x intervals per hour / historic mileage [ΔMW/MW per hour]

    Reference: PJM Manual 28, Revision 104, section 4.2.1, as third parties report it. Scaling the
    interval to an hour is assumed.
    """
    return divide(mileage * (HOUR / seconds), historic_mileage)


REGD_OVER_REGA = Formula(
    "regd-over-rega",
    "1 for RegA; the hour's RegD mileage / RegA mileage for RegD",
    regd_ratio,
    shown=("the hour's RegD mileage {mileage} / RegA mileage {base}",),
    needs=Needed.TWO_SIGNALS | Needed.REGA_MILEAGE,
)
OVER_HISTORIC = Formula(
    "over-historic",
    "the interval's mileage, as a rate per hour, / historic mileage, by product",
    single_signal_ratio,
    shown=("{per_hour} × mileage {mileage} / historic mileage {base}",),
    needs=Needed.HISTORIC_MILEAGE,
)
