"""A resource's response to the signal, from its meter and its basepoint."""

import math
from itertools import accumulate

import numpy as np

from regdesk.market.arrays import Floats
from regdesk.market.clock import READING


def response_mw(output: Floats, basepoint: Floats, *, is_load: bool) -> Floats:
    """Positive is raising. A load's meter reads what it consumes, and it raises by using less."""
    return basepoint - output if is_load else output - basepoint


def ramp_limited(dispatch: Floats, ramp_mw_per_min: float) -> Floats:
    """A basepoint that follows 2 s readings of economic dispatch no faster than the unit can."""
    step = ramp_mw_per_min * READING / 60

    def toward(last: float, target: float) -> float:
        if math.isnan(last) or math.isnan(target):
            return target
        return min(max(target, last - step), last + step)

    return np.array(list(accumulate(dispatch.tolist(), toward)))
