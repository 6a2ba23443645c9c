"""Battery sizing against hand arithmetic and a slow, literal simulation."""

import json
from dataclasses import replace
from datetime import date, timedelta
from statistics import fmean

import numpy as np
import pytest

from regdesk.core.clock import Period
from regdesk.core.errors import InputError
from regdesk.features.qualification.sizing import report
from regdesk.features.qualification.sizing.battery import BatteryDesign, run_battery
from regdesk.features.qualification.sizing.job import SizingAssumptions, offered_sizes, size_battery
from regdesk.model.products import Product
from regdesk.model.records import Channel, Quantity
from regdesk.model.settings import Interpretations
from tests.support import literal
from tests.support.scenario import DAY, Scenario, square_wave, wandering

STEP_H = 2 / 3600


def literal_battery(design, mw, signal):
    """One reading at a time. None in `signal` is a rest. Returns output, response and energy."""
    low, high = (design.energy_mwh * x for x in (design.lowest_charge, design.highest_charge))
    stored, steps = (low + high) / 2, []
    for index, value in enumerate(signal):
        if index % 150 == 0:
            basepoint = 0
            if design.restore_minutes:
                basepoint = (stored - (low + high) / 2) / (design.restore_minutes / 60)
            basepoint = max(mw - design.charge_mw, min(basepoint, design.discharge_mw - mw))
        wanted = 0 if value is None else basepoint + mw * signal[max(0, index - design.lag_s // 2)]
        if wanted > 0:
            output = min(wanted, (stored - low) / STEP_H)
            stored -= output * STEP_H
        else:
            output = max(wanted, -(high - stored) / design.efficiency / STEP_H)
            stored -= output * STEP_H * design.efficiency
        steps.append((output, output - basepoint, stored, wanted - output))
    return np.array(steps).T


@pytest.mark.slow
@pytest.mark.parametrize(
    "design",
    [
        BatteryDesign(10, 10, 20, 0.88, lag_s=0),
        BatteryDesign(10, 8, 1, 0.8, 0.1, 0.9, 15, 6),
        BatteryDesign(10, 10, 0.05, 0.9, restore_minutes=0, lag_s=0),  # empty and full in 5 min
    ],
)
def test_the_battery_matches_a_literal_one_and_conserves_energy(design):
    signal, sizes = wandering(3600, seed=3), np.array([0.5, 4, 8])
    run = run_battery(design, sizes, signal, np.ones(24, bool), np.full(3, design.target_mwh))
    for row, mw in enumerate(sizes):
        output, response, stored, refused = literal_battery(design, mw, signal.tolist())
        assert run.output_mw[row] == pytest.approx(output, abs=1e-8)
        assert run.response_mw[row] == pytest.approx(response, abs=1e-8)
        assert run.stored_mwh[row, 1:] == pytest.approx(stored, abs=1e-9)
        assert run.empty[row].sum() == (refused > 1e-6).sum()
        assert run.full[row].sum() == (refused < -1e-6).sum()
    bought, sold = (np.maximum(way * run.output_mw, 0).sum(axis=1) * STEP_H for way in (-1, 1))
    gained = run.stored_mwh[:, -1] - design.target_mwh
    assert bought * design.efficiency - sold == pytest.approx(gained, abs=1e-9)
    assert -design.charge_mw - 1e-8 <= run.output_mw.min() < run.output_mw.max() <= 10 + 1e-8


def test_a_run_across_midnight_and_a_gap_matches_the_literal_scores_and_dollars(ws):
    plant = Scenario(ws, pnode_id="7")
    times = plant.at("22:00") + 2 * np.arange(7200)
    signal, present = wandering(7200, seed=8), np.arange(7200) // 1800 != 2
    plant.channel(Channel.SIGNAL, times[present], signal[present])
    price, lmp = np.random.default_rng(1).uniform(5, 90, (2, 48)).round(2)
    plant.prices(price, np.zeros(48), start="22:00")
    plant.market(Quantity.LMP, lmp, "7", start="22:00")
    design = BatteryDesign(10, 10, 1.0, 0.85, 0.05, 0.95, 20, 0)
    period = Period(DAY, DAY + timedelta(1))
    sizing = size_battery(ws, plant.resource, period, design, SizingAssumptions(12, sizes=3))
    assert ([each.mw for each in sizing.outcomes], sizing.hours) == ([3.4, 6.7, 10], 3)

    asked = [value if here else None for value, here in zip(signal, present, strict=True)]
    held = [index for index in range(48) if index // 12 != 2]
    for found in sizing.outcomes:
        output, response, stored, refused = literal_battery(design, found.mw, asked)
        given = [mw if here else None for mw, here in zip(response, present, strict=True)]
        scores = [
            literal.score(
                asked,
                given,
                [found.mw] * 1440,
                range(30 * i, 30 * i + 30),
                Interpretations(),
                False,
            )
            for i in held
        ]
        credit = sum(
            found.mw * s * price[i] / 12 for i, s in zip(held, scores, strict=True) if s >= 0.25
        )
        energy = (
            -(output * np.repeat(lmp, 150)).sum() * STEP_H + (0.5 - stored[-1]) * lmp[held].mean()
        )
        discharged = output[output > 0].sum() * STEP_H
        assert found.score == pytest.approx(fmean(scores), abs=2e-4)
        assert found.stored_mwh[-1] == pytest.approx(stored[-1])
        assert found.cycles == pytest.approx(discharged)
        assert found.empty_hours == pytest.approx((refused > 1e-6).sum() * STEP_H)
        assert found.full_hours == pytest.approx((refused < -1e-6).sum() * STEP_H)
        assert found.charged_mwh * 0.85 - found.discharged_mwh == pytest.approx(stored[-1] - 0.5)
        assert found.energy_cost.cents == pytest.approx(100 * energy, abs=1)
        assert found.net.cents == pytest.approx(100 * (credit - energy - 12 * discharged), abs=25)
    assert sizing.outcomes[-1].empty_hours > 0.1


def square_day(ws, day=DAY, channel=Channel.SIGNAL, **described):
    plant = Scenario(ws, day, **described)
    times = plant.times("08:00", "10:00")
    plant.channel(channel, times, square_wave(times))
    return plant


@pytest.mark.slow
def test_by_command_a_lossless_battery_earns_the_prices_less_its_wear(ws, run):
    size = {"storage_mwh": 40, "round_trip_efficiency": 1, "discharge_mw": 10, "charge_mw": 10}
    square_day(ws, **size).prices(24, 0)
    words = ("size-battery", ws.path, "--month", "2026-01", "--wear", 8, "--format", "json")
    unpriced = json.loads(run(*words).stdout)
    assert (unpriced["best_mw"], unpriced["sizes"][-1]["net_revenue"]) == (None, None)
    found = json.loads(run(*words, "--energy-price", 30).stdout)
    best = found["sizes"][-1]
    # 10 MW x $24 x 2 h; it discharges 5 MW for one hour of the two, at $8.
    assert (found["best_mw"], found["hours"], found["what_if"]) == (10, 2, True)
    assert (best["credits"], best["wear_cost"], best["net_revenue"]) == (480, 40, 440)
    assert best["cycles"] == pytest.approx(5 / 40)


def test_missing_prices_leave_the_same_intervals_out_of_every_size(ws):
    plant = square_day(ws)
    plant.prices(np.full(12, 24.0), np.zeros(12), start="08:00")
    design, assumed = BatteryDesign(10, 10, 0.01, 1), SizingAssumptions(energy_price=0)
    sizing = size_battery(ws, plant.resource, plant.period, design, assumed)
    assert {each.net.unknown_intervals for each in sizing.outcomes} == {12}
    assert "(incomplete)" in report.headline(sizing)
    assert sizing.outcomes[-1].score < 0.4 <= sizing.best.score


def test_regd_is_followed_if_it_is_the_only_signal_and_its_ratio_is_not_guessed(ws):
    plant = square_day(ws, date(2024, 8, 14), Channel.REGD_SIGNAL)
    plant.prices(20, 2, seconds=3600)

    def credits(**given):
        design, assumed = BatteryDesign(10, 10, 40, 1), SizingAssumptions(sizes=1, **given)
        return size_battery(ws, plant.resource, plant.period, design, assumed).outcomes[0].credits

    assert credits().known_cents is None
    assert credits(mileage_ratio=3).cents == 24 * (1667 + 500)  # 10 MW x ($20, 3 x $2) / 12


def test_regd_is_followed_up_to_the_redesign_and_a_plain_signal_is_not_taken_for_rega(ws):
    def sized(resource, period):
        return size_battery(
            ws, resource, period, BatteryDesign(10, 10, 40, 1), SizingAssumptions(sizes=1)
        )

    plant = square_day(ws, date(2025, 9, 30), Channel.REGD_SIGNAL)
    times = plant.times("08:00", "10:00") + 2 * 86400
    plant.channel(Channel.REGA_SIGNAL, times, square_wave(times))
    assert sized(plant.resource, Period(plant.day, date(2025, 10, 2))).hours == 4
    plain = square_day(ws, date(2024, 8, 14), name="Unknown", unit_id=2)
    unset = replace(plain.resource, document={})
    assert "taken to follow RegA" in " ".join(report.cautions(sized(unset, plain.period)))


@pytest.mark.parametrize("stuck_at", [0, 0.3])
def test_a_stuck_signal_earns_nothing_and_one_in_mw_is_refused(ws, stuck_at):
    plant = Scenario(ws)
    times = plant.times("08:00", "11:00")
    signal = np.where(times < plant.at("10:00"), square_wave(times), stuck_at)
    signal[700] = -9999
    plant.channel(Channel.SIGNAL, times, signal)
    plant.prices(24, 0)
    design, assumed = BatteryDesign(10, 10, 40, 1), SizingAssumptions(energy_price=0, sizes=1)
    sizing = size_battery(ws, plant.resource, plant.period, design, assumed)
    assert (sizing.hours, sizing.best.credits.cents) == (2, pytest.approx(48_000, abs=50))
    assert "stuck" in report.cautions(sizing)[0]
    plant.channel(Channel.SIGNAL, times, 10 * square_wave(times))
    with pytest.raises(InputError, match="reaches 5, where 1 is full raise"):
        size_battery(ws, plant.resource, plant.period, design, assumed)


def test_under_regup_and_regdn_both_are_paid_and_energy_counts_once(ws, run):
    plant = square_day(ws, date(2026, 10, 6), historic_mileage_up=12, historic_mileage_down=12)
    run("rules", ws.path, "--set", "up_down_start=2026-10-01")
    plant.prices(10, 0, product=Product.UP)
    plant.prices(4, 0, product=Product.DOWN)
    design = BatteryDesign(10, 10, 40, 1)
    sizing = size_battery(
        ws, plant.resource, plant.period, design, SizingAssumptions(8, 30, sizes=1)
    )
    assert sizing.hours == 2
    assert sizing.best.net.cents == pytest.approx(100 * (10 * 14 * 2 - 40), abs=24)


def test_bad_input_is_refused_with_its_cause(ws, run):
    plant = Scenario(ws)
    assert offered_sizes(BatteryDesign(0.35, 1, 1, 1), 20).tolist() == [0.1, 0.2, 0.3]
    with pytest.raises(InputError, match="No regulation signal is stored for Ridge"):
        size_battery(
            ws, plant.resource, plant.period, BatteryDesign(1, 1, 1, 1), SizingAssumptions()
        )
    words = ("size-battery", ws.path, "--month", "2026-01", "--mw", 5)
    assert "Add --mwh, --efficiency" in run(*words, status=2).stderr
    assert "efficiency is out" in run(*words, "--mwh", 5, "--efficiency", 0.9, status=2).stderr


def test_the_charge_carries_over_a_day_without_signal(ws):
    plant = Scenario(ws)
    times = np.append(plant.times("23:00"), plant.times("00:00", "01:00") + 2 * 86400)
    plant.channel(Channel.SIGNAL, times, 0.5 + square_wave(times) / 10)
    design, period = BatteryDesign(2, 2, 10, 1, restore_minutes=0), Period.month(2026, 1)
    (only,) = size_battery(ws, plant.resource, period, design, SizingAssumptions(sizes=1)).outcomes
    assert only.stored_mwh[-1] == pytest.approx(5 - 2)
