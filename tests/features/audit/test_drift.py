"""A day of 10 MW on the square wave, at $240 and $12: a score of 1 earns $210.00 an interval."""

import json

import numpy as np
import pytest

from regdesk.features.audit.drift import is_drift
from regdesk.model.causes import Cause
from regdesk.model.statement import Report
from tests.support.drifting import battery, state

SCORED = 286
"""The day's intervals, less the ten minutes that PJM does not score."""


def found(result):
    return [(d.cause, d.intervals, d.amount.cents, d.net.cents) for d in result.drift]


def test_a_score_that_is_always_a_little_low(ws, run):
    plant = battery(ws)
    state(plant, 0.99)
    assert plant.audit().incidents == ()
    arguments = ["audit", ws.path, "--from", plant.day, "--to", plant.day]
    (drift,) = json.loads(run(*arguments, "--format", "json").stdout)["drift"]
    assert (drift["cause"], drift["intervals"], drift["dollars"]) == ("score", SCORED, 600.60)
    said = run(*arguments).stdout
    assert "1.01% above" in said and "$600.60 less" in said


def test_an_overpayment_is_told_as_plainly(ws):
    plant = battery(ws)
    state(plant, 1.0, ratio=1.01)
    result = plant.audit()
    assert found(result) == [(Cause.MILEAGE_RATIO, 288, -2880, -2880)]
    assert "$28.80 more than expected" in result.drift[0].summary


def test_credits_that_are_always_a_cent_short(ws):
    plant = battery(ws)
    state(plant, 1.0, short=0.01)
    assert found(plant.audit()) == [(Cause.ARITHMETIC, 288, 576, 576)]


def test_an_incident_is_not_counted_again(ws):
    plant = battery(ws)
    state(plant, np.where(np.arange(288) // 12 == 9, 0.5, 0.99))
    result = plant.audit()
    assert found(result) == [(Cause.SCORE, SCORED - 12, 274 * 210, 274 * 210)]
    assert (
        result.by_cause[Cause.SCORE].cents
        == (result.drift[0].amount + result.incidents[0].amount).cents
    )


def test_make_whole_gives_it_back(ws):
    offer = {"capability": 300, "mileage": 0}
    plant = battery(ws, pool=10, regulation_only=True, offer=offer)
    state(plant, 0.99, pool=10)
    starts = range(plant.period.start, plant.period.end, 300)
    plant.statement({start: {"loc_credit": 250 - 207.90} for start in starts}, Report.LOC)
    assert found(plant.audit()) == [(Cause.SCORE, SCORED, SCORED * 210, 0)]


def test_a_score_that_is_always_rounded_down_for_print_is_none(ws):
    plant = battery(ws, gain=0.931)
    state(plant, 0.954, decimals=2)
    result = plant.audit()
    assert result.by_cause[Cause.SCORE].cents == SCORED * 84
    assert result.drift == ()


def test_noise_is_none(ws):
    plant = battery(ws, gain=0.85)
    state(plant, 0.9 + np.random.default_rng(1).uniform(-0.015, 0.015, 288))
    assert plant.audit().drift == ()


@pytest.mark.parametrize(("bias", "expected"), [(0, 0), (0.3, 200), (-0.3, 200)])
def test_months_of_noise_with_price_spikes(bias, expected):
    random, start = np.random.default_rng(2), np.arange(8640) * 300
    months = (
        (random.normal(bias, 1, 8640) * np.repeat(random.lognormal(3, 1, 720), 12)).round()
        for _ in range(200)
    )
    assert sum(is_drift(start, cents, cents) for cents in months) == expected
