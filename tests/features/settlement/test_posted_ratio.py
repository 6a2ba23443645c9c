"""The mileage ratio that PJM posts serves where there is no signal."""

import pytest

from regdesk.core.quality import QualityFlag
from regdesk.model.records import Quantity
from tests.support.scenario import Scenario


@pytest.mark.parametrize(("seconds", "flags"), [(3600, QualityFlag.COARSE_RATIO), (300, 0)])
def test_the_posted_ratio_serves_only_without_a_signal(ws, seconds, flags):
    plant = Scenario(ws)
    plant.assign("08:00", "10:00", own=10)
    plant.follow(times=plant.times("07:00", "09:00"))
    plant.prices(mileage=1.2)
    plant.market(Quantity.POSTED_RATIO, 1.5, seconds=seconds)
    result = plant.settle()
    assert plant.row(result, "08:30").ratios.ratio == pytest.approx(1)
    silent = plant.row(result, "09:30")
    assert (silent.ratios.ratio, silent.ratios.quality_flags) == (1.5, flags)
    assert silent.credits.mileage == 135  # 10 MW x 0.9 x 1.5 x $1.20 / 12
