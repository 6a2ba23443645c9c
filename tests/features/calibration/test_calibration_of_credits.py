"""The generator of test_loc.py, whose LOC credit is $9.00, $4.00 or $8.58 by the three methods."""

from datetime import date

import pytest

from regdesk.features.calibration.job import calibrate
from regdesk.features.calibration.result import FitTarget
from regdesk.model.records import Channel
from regdesk.model.statement import Report
from regdesk.workspace import settings
from tests.support.battery import RIGHT
from tests.support.generator import generator, paid, starts
from tests.support.scenario import Scenario, square_wave

pytestmark = pytest.mark.slow


def ranked(plant, figure=FitTarget.LOC):
    result = calibrate(plant.ws, plant.resource, plant.period)
    return next(ranking for ranking in result.rankings if ranking.figure == figure)


@pytest.mark.quick
@pytest.mark.parametrize(("method", "credit"), [("rectangle", 9), ("triangle", 4), ("area", 8.58)])
def test_it_names_the_loc_method_despite_a_gross_error(ws, method, credit):
    plant = generator(ws)
    paid(plant, credit, {plant.at("11:00"): 900})
    ranking = ranked(plant)
    assert ranking.advice == ranking.best.values == {"loc_method": method}
    settings.change(ws, ranking.advice)
    assert ranked(plant).advice == {}


def test_it_finds_loc_divided_by_the_historic_score(ws):
    plant = generator(ws, date(2025, 1, 20), historic_score=0.8)
    paid(plant, 20 + 12.5 - 21)
    assert ranked(plant).advice == {"loc_method": "rectangle", "loc_score_adjusted": "on"}


def test_one_assignment_is_too_little_to_judge_shoulders(ws):
    plant = generator(ws, kind="steam")
    paid(plant, 4)
    assert ranked(plant).undecided == {"shoulders": ["on", "off"]}


def test_unpaid_shoulders(ws):
    plant = generator(ws, kind="steam", pool=0)
    hours = range(plant.at("02:00"), plant.at("22:00"), 7200)
    for hour in hours:
        plant.assign(hour, hour + 3600, pool=10)
    every = [hour + 300 * count for hour in hours for count in range(12)]
    plant.statement(dict.fromkeys(every, RIGHT | {"pool_mw": 10, "self_mw": 0}))
    plant.statement({start: {"loc_credit": 4} for start in every}, Report.LOC)
    assert ranked(plant).advice == {"loc_method": "triangle", "shoulders": "off"}


def test_a_loc_credit_that_no_method_gives(ws):
    plant = generator(ws)
    paid(plant, 30)
    assert (ranked(plant).best.fits, ranked(plant).advice) == (False, {})


@pytest.mark.parametrize(("ratio", "floor"), [(500, "off"), (240, "0.1")])
def test_the_floor_on_rega_mileage(ws, ratio, floor):
    """RegD moves 24 miles an hour and RegA 0.048."""
    plant = Scenario(ws, date(2024, 8, 14), signal="D")
    plant.follow()
    plant.channel(Channel.REGA_SIGNAL, plant.times(), 0.002 * square_wave(plant.times()))
    plant.assign("10:00", "12:00", own=10)
    plant.statement(dict.fromkeys(starts(plant), RIGHT | {"mileage_ratio": ratio}))
    ranking = ranked(plant, FitTarget.MILEAGE_RATIO)
    assert (ranking.best.values, ranking.undecided) == ({"rega_floor": floor}, {})
