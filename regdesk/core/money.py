"""Billed money is whole cents. Arrays of cents are floats only so that NaN can mean unknown."""

import math
from collections.abc import Iterable

import numpy as np
from numpy.typing import ArrayLike

from regdesk.core.arrays import Floats

UNKNOWN = "unknown"


def to_cents(dollars: ArrayLike) -> Floats:
    """Round to the cent, half away from zero. The 1e-7 absorbs binary error, as in 1.005."""
    cents = np.asarray(dollars, dtype=np.float64) * 100
    return np.asarray(np.copysign(np.floor(np.abs(cents) + 0.5 + 1e-7), cents) + 0.0)


def total(cents: ArrayLike) -> int | None:
    """The sum, or None if any part is unknown."""
    result = float(np.sum(np.asarray(cents, dtype=np.float64)))
    return None if math.isnan(result) else int(result)


def dollars(cents: float | None) -> float | None:
    return None if cents is None or math.isnan(cents) else int(cents) / 100


def money_text(cents: float | None, *, signed: bool = False) -> str:
    """`$1,234.50`, `-$3.10`, or `unknown`."""
    amount = dollars(cents)
    if amount is None:
        return UNKNOWN
    sign = "-" if amount < 0 else "+" if signed and amount > 0 else ""
    return f"{sign}${abs(amount):,.2f}"


def sum_known(amounts: Iterable[int | None]) -> int | None:
    """The sum; None if there is nothing to add, or if any amount is unknown."""
    listed = list(amounts)
    return None if not listed or None in listed else sum(filter(None, listed))
