"""LOC credits of seeded generators, against the rules written out an interval at a time."""

from datetime import date
from itertools import pairwise

import numpy as np
import pytest

from regdesk.model.products import Product
from regdesk.model.records import Quantity
from regdesk.model.settings import Interpretations, Settings
from regdesk.workspace import settings as stored_settings
from tests.support.scenario import DAY, Scenario, wandering

pytestmark = pytest.mark.slow

LIMITS = {"eco_min": 120, "eco_max": 300, "reg_min": 140, "reg_max": 310, "ramp_mw_per_min": 3}
OFFER = {"capability": 13.25, "mileage": 0.08}
SHARE = 0.4
HELD = range(120, 144)
"""The intervals from 10:00 to 12:00."""


def cost(curve, mw):
    if curve["stepped"]:
        return next(
            (price for up_to, price in curve["curve"] if mw <= up_to), curve["curve"][-1][1]
        )
    return np.interp(mw, *zip(*curve["curve"], strict=True))


def desired(curve, lmp):
    low, high = 120, 300
    for _ in range(50):
        middle = (low + high) / 2
        low, high = (middle, high) if cost(curve, middle) <= lmp else (low, middle)
    return low


def loc_rate(curve, method, lmp, wanted, held_at):
    low, high = sorted((wanted, held_at))
    if method != "area":
        return (high - low) * abs(lmp - cost(curve, held_at)) / (2 if method == "triangle" else 1)
    corners = [mw for mw, _ in curve["curve"]] + [desired(curve, lmp)]
    pieces = pairwise(sorted([low, high, *(mw for mw in corners if low < mw < high)]))
    return sum(
        (right - left) * abs(lmp - cost(curve, (left + right) / 2)) for left, right in pieces
    )


def loc_rates(curve, method, lmps, signal, up_mw, down_mw, tracking):
    """$/h for each interval that is held, with the shoulders in the first and the last."""
    rates, wanted = {}, desired(curve, lmps[HELD[0]])
    for i in HELD:
        step = 15 if tracking else np.inf
        wanted = min(max(desired(curve, lmps[i]), wanted - step), wanted + step)
        point = min(max(wanted, 140 + down_mw[i]), 300 - up_mw[i])
        bias = np.mean([u * (up_mw[i] if u > 0 else down_mw[i]) for u in signal[150 * i :][:150]])
        rates[i] = loc_rate(curve, method, lmps[i], wanted, point + bias)
        if way := {HELD[0]: -1, HELD[-1]: 1}.get(i):
            for distance, progress in ((1, 5 / 6), (2, 1 / 2), (3, 1 / 6)):
                lmp = lmps[i + way * distance]
                free = desired(curve, lmp)
                rates[i] += loc_rate(curve, method, lmp, free, free + (point - free) * progress)
    return rates


@pytest.mark.quick
@pytest.mark.parametrize("method", ["rectangle", "triangle", "area"])
@pytest.mark.parametrize("rule_set", ["five-minute", "single-signal", "up-down"])
@pytest.mark.parametrize("stepped", [False, True])
def test_loc_credits_equal_the_literal_ones(ws, method, rule_set, stepped):
    random = np.random.default_rng([len(method), len(rule_set), stepped])
    points = np.cumsum(random.uniform((30, 2), (60, 16), (4, 2)), axis=0) + np.array([90, 0])
    curve = {"curve": points.tolist(), "stepped": stepped}
    lmps, signal = random.normal(20, 25, 288), wandering(43200)
    split = rule_set == "up-down"
    start = DAY if split else None
    stored_settings.save(ws, Settings(Interpretations(loc_method=method), up_down_start=start))
    plant = Scenario(
        ws,
        date(2025, 1, 20) if rule_set == "five-minute" else DAY,
        kind="steam",
        pnode_id=7,
        ownership_share=SHARE,
        energy=LIMITS | curve,
        offer=OFFER | {"up": OFFER, "down": OFFER},
    )
    plant.follow(signal=signal)
    plant.market(Quantity.LMP, lmps, "7")
    products = (Product.UP, Product.DOWN) if split else (Product.BOTH,)
    pool = {product: random.integers(6, 10, 48).repeat(6) for product in products}
    own = {product: random.integers(0, 4, 48).repeat(6) for product in products}
    for product in products:
        plant.prices(product=product)
        for i in HELD[::6]:
            first = plant.period.start + 300 * i
            mw = float(pool[product][i]), float(own[product][i])
            plant.assign(first, first + 1800, *mw, product=product)
    up_mw, down_mw = (pool[product] + own[product] for product in (products[0], products[-1]))
    rates = loc_rates(curve, method, lmps, signal, up_mw, down_mw, rule_set != "five-minute")

    result, expected = plant.settle(), []
    for i in HELD:
        short = 0
        for product in products:
            row = plant.row(result, plant.period.start + 300 * i, product)
            offered = 13.25 + 0.08 * 12 * row.measured.mileage
            earned = row.determinants.score * (24 + 1.2 * row.determinants.mileage_ratio)
            lost = rates[i] / (up_mw[i] + split * down_mw[i])
            short += (
                (row.determinants.score >= 0.25) * pool[product][i] * (offered + lost - earned) / 12
            )
        expected.append(100 * SHARE * max(0, short))
    assert max(expected) > 100
    assert result.rows.loc_cents[result.rows.intervals.leads] == pytest.approx(expected, abs=0.501)
