"""Channels that hold until they change: where the holding stops."""

import numpy as np
import pytest

from regdesk.model.records import Channel
from regdesk.workspace.telemetry import Recording
from tests.support.scenario import Scenario

NAN = float("nan")


def read_at(plant, channel, *times):
    day = plant.period
    values = Recording(plant.ws, plant.resource.id).grid(day.start, day.end, channel).values
    return [values[(plant.at(time) - day.start) // 2] for time in times]


def on_change(plant, **changes):
    times = np.array([plant.at(f"{hour[1:]}:00") for hour in changes])
    plant.channel(Channel.BASEPOINT, times, np.array(list(changes.values())))


@pytest.mark.parametrize("order", [1, -1])
def test_a_morning_does_not_hide_the_afternoon_in_either_order(ws, order):
    plant = Scenario(ws)
    for changes in [{"h00": 1, "h09": 2}, {"h12": 3, "h15": 4}][::order]:
        on_change(plant, **changes)
    assert read_at(plant, Channel.BASEPOINT, "11:59", "12:01", "16:00", "23:59") == [2, 3, 4, 4]


def test_a_patch_does_not_run_on_over_the_readings_beneath_it(ws):
    plant = Scenario(ws)
    plant.channel(Channel.BASEPOINT, plant.times(), 7.0)
    on_change(plant, h01=1, h03=2)
    assert read_at(plant, Channel.BASEPOINT, "00:30", "02:00", "03:01", "23:00") == [7, 1, 7, 7]


def test_a_basepoint_written_every_minute_ends_with_its_file(ws):
    plant = Scenario(ws)
    plant.channel(Channel.BASEPOINT, plant.times("00:00", "19:00")[::30], 7.0)
    np.testing.assert_equal(read_at(plant, Channel.BASEPOINT, "18:59:58", "19:05"), [7, NAN])


@pytest.mark.parametrize(
    ("back_at", "back_with", "between"), [("12:30", 10, 10), ("12:30", 8, NAN), ("15:00", 10, NAN)]
)
def test_an_outage_of_a_2_s_channel(ws, back_at, back_with, between):
    plant = Scenario(ws)
    times = np.append(plant.times("00:00", "12:00"), plant.times(back_at))
    plant.channel(Channel.ASSIGNED, times, np.where(times < plant.at("12:00"), 10, back_with))
    found = read_at(plant, Channel.ASSIGNED, "12:00:30", "12:15", "16:00")
    np.testing.assert_equal(found, [10, between, back_with])


def test_a_ramp_written_on_change_holds_after_it(ws):
    plant = Scenario(ws)
    times = np.append(plant.times("00:00", "00:10"), plant.times("12:00", "12:10"))
    plant.channel(Channel.BASEPOINT, times, np.arange(600.0))
    assert read_at(plant, Channel.BASEPOINT, "06:00") == [299]
