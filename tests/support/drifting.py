"""A day of 10 MW on the square wave, with a statement whose scores can be biased."""

import numpy as np

from tests.support.scenario import Scenario


def battery(ws, gain=1.0, pool=0, **described):
    plant = Scenario(ws, **described)
    plant.follow(gain=gain, times=plant.times(plant.period.start - 10))
    plant.prices(240, 12)
    plant.assign("00:00", "24:00", pool=pool, own=10 - pool)
    return plant


def state(plant, scores, decimals=6, ratio=1.0, pool=0, short=0.0):
    """A statement that works its credits out from `scores`, and then rounds those for print."""
    starts = range(plant.period.start, plant.period.end, 300)
    rows = {
        start: {"share": 1, "pool_mw": pool, "self_mw": 10 - pool, "mileage_ratio": ratio}
        | {"score": round(score, decimals), "capability_price": 240, "mileage_price": 12}
        | {"capability_credit": round(200 * score, 2) - short}
        | {"mileage_credit": round(10 * score * ratio, 2) - short}
        for start, score in zip(starts, np.broadcast_to(scores, 288).tolist(), strict=True)
    }
    plant.statement(rows, decimals=decimals)
