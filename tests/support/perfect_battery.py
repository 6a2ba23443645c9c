"""A perfect battery for what-ifs."""

from tests.support.scenario import Scenario


def battery(ws, *day, **described):
    plant = Scenario(ws, *day, historic_score=1.0, **described)
    plant.follow()
    plant.prices()
    plant.assign("10:00", "12:00", own=10)
    return plant
