from dataclasses import replace
from datetime import date

import numpy as np
import pytest

from regdesk.core.clock import Period
from regdesk.features.performance import outline as outlines
from regdesk.features.performance.outline import TraceRow, outline, readings
from regdesk.model.products import Product
from regdesk.model.records import Channel
from regdesk.workspace import telemetry
from tests.support.scenario import Scenario


def at(envelope, moment, line):
    index = envelope.index(moment)
    return envelope.low[line, index], envelope.high[line, index]


@pytest.mark.slow
@pytest.mark.parametrize(("day", "hours"), [(date(2025, 11, 2), 25), (date(2026, 3, 8), 23)])
def test_each_line_is_at_its_time_after_a_clock_change(ws, day, hours):
    plant = Scenario(ws, day)
    plant.follow(gain=0.7, times=np.setdiff1d(plant.times(), plant.times("13:00", "13:10")))
    plant.channel(Channel.CHARGE, plant.times(), 55.0)
    plant.assign("12:00", "14:00", own=10)
    whole = outline(ws, plant.resource, Period.month(day.year, day.month))[0]
    raw = readings(ws, plant.resource, plant.period)
    assert raw.count == hours * 1800

    turning = plant.at("12:02")  # the square wave turns at 12:02:30
    lines = [at(whole, turning, line) for line in TraceRow]
    expected = [(-5, 5), (-3.5, 3.5), (-1.5, 1.5), (10, 10), (-10, -10), (55, 55), (np.nan,) * 2]
    np.testing.assert_equal(lines, expected)
    assert at(raw, plant.at("12:02:30"), TraceRow.SIGNAL) == (-5, -5)
    for envelope in (whole, raw):
        assert np.isnan(at(envelope, plant.at("11:59"), TraceRow.SIGNAL)).all()
        assert np.isnan(at(envelope, plant.at("13:05"), TraceRow.RESPONSE)).all()
        assert at(envelope, plant.at("13:05"), TraceRow.MISSING) == (1, 1)


def test_an_outline_is_stored_until_what_it_rests_on_changes(ws, monkeypatch):
    plant = Scenario(ws)
    plant.follow()
    plant.assign("12:00", "14:00", own=10)

    def highest(line):
        return np.nanmax(outline(ws, plant.resource, plant.period)[0].high[line])

    assert highest(TraceRow.SIGNAL) == 5
    with monkeypatch.context() as patch:
        patch.delattr(outlines, "day_trace")
        assert highest(TraceRow.SIGNAL) == 5

    plant.assign("15:00", "16:00", own=30, product=Product.UP)
    assert highest(TraceRow.SIGNAL) == 15
    (output,) = (s for s in telemetry.series_of(ws, plant.resource.id) if s.column == "output_mw")
    telemetry.correct(ws, output, replace(output.treatment, scale=2.0))
    assert highest(TraceRow.RESPONSE) == 2 * 8 - 3
