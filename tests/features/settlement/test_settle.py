"""On the square wave, 10 MW at a score of 1 earn $20.00 and $1.00 in an interval."""

from dataclasses import replace
from datetime import date

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from regdesk import api
from regdesk.core.clock import Period
from regdesk.core.quality import QualityFlag
from regdesk.features.settlement.job import settle
from regdesk.features.settlement.result import IntervalStatus
from regdesk.model.products import Product
from regdesk.model.records import Channel, Quantity
from regdesk.model.series import Treatment
from regdesk.model.settings import Interpretations, Settings
from regdesk.pjm import rules
from regdesk.workspace import Workspace, imports, telemetry
from regdesk.workspace import settings as stored_settings
from tests.support import literal
from tests.support.scenario import DAY, Scenario, square_wave, wandering


def battery(ws, day=DAY, gain=1.0, **described):
    plant = Scenario(ws, day, **described)
    plant.follow(gain=gain)
    plant.prices()
    plant.assign("10:00", "12:00", own=10)
    return plant


def figures(row):
    return row.credits.capability, row.credits.mileage, row.loc_cents


def status(plant, result, time):
    return IntervalStatus(result.rows.status[result.rows.intervals.start == plant.at(time)][0])


def test_credits_by_hand(ws):
    plant = battery(ws, gain=0.7, ownership_share=0.4)
    result = plant.settle()
    row = plant.row(result, "11:00")
    assert (row.determinants.score, row.determinants.mileage_ratio) == pytest.approx((0.8, 1))
    assert figures(row) == (640, 32, 0)
    assert (len(result.rows), status(plant, result, "11:00")) == (24, IntervalStatus.OK)
    assert result.amount().cents == 22 * 672 + 2 * (720 + 36)


@pytest.mark.parametrize(("gain", "cents"), [(-0.12, 507), (-0.13, 0)])
def test_a_score_below_a_quarter_forfeits(ws, gain, cents):
    stored_settings.save(ws, Settings(Interpretations(latency="none")))
    plant = battery(ws, gain=gain)
    result = plant.settle()
    assert plant.row(result, "11:00").credits.capability == cents
    assert status(plant, result, "11:00") == (
        IntervalStatus.OK if cents else IntervalStatus.FORFEITED
    )


def test_the_historic_score_stands_in_at_the_edges(ws):
    plant = battery(ws)
    plant.assign("14:00", "14:10", own=10)
    result = plant.settle()
    for time, flag in [
        ("10:05", QualityFlag.UNSCORED_START),
        ("14:05", QualityFlag.SHORT_ASSIGNMENT),
    ]:
        assert (plant.row(result, time).quality_flags, status(plant, result, time)) == (
            flag,
            IntervalStatus.ESTIMATED,
        )
    assert plant.row(result, "10:05").determinants.score == 0.9
    assert plant.row(result, "10:10").determinants.score == 1
    assert plant.row(result, "14:05").determinants.score == pytest.approx((2 * 1 + 98 * 0.9) / 100)


@pytest.mark.parametrize(("bad_samples", "quality_flags"), [(6, 0), (7, QualityFlag.TELEMETRY_GAP)])
def test_a_gap_is_never_a_zero(ws, bad_samples, quality_flags):
    plant = battery(ws)
    plant.channel(Channel.OUTPUT, plant.times("11:00", "11:05")[: bad_samples * 5], np.nan)
    row = plant.row(plant.settle(), "11:00")
    assert (row.quality_flags, row.determinants.score) == (
        quality_flags,
        0.901 if quality_flags else 1,
    )


@pytest.mark.parametrize(
    ("until", "bad_samples", "estimated"),
    [("12:00", 3, False), ("12:00", 4, True), ("11:30", 1, False), ("11:30", 2, True)],
)
def test_a_gap_in_over_1_percent_of_an_hours_assigned_signal_makes_that_hour_an_estimate(
    ws, until, bad_samples, estimated
):
    """A whole hour has 360 assigned samples, and half an hour has 180."""
    plant = Scenario(ws, DAY)
    plant.follow()
    plant.prices()
    plant.assign("10:00", until, own=10)
    plant.channel(Channel.SIGNAL, plant.times("11:00", "11:05")[: bad_samples * 5], np.nan)
    result = plant.settle()
    flags = [plant.row(result, time).quality_flags for time in ("10:30", "11:20")]
    assert flags == [0, QualityFlag.PARTIAL_MEAN_SIGNAL if estimated else 0]


def test_a_signal_near_zero_is_not_scored(ws):
    plant = battery(ws)
    plant.channel(Channel.SIGNAL, plant.times("11:00", "12:00"), 0.009)
    assert plant.row(plant.settle(), "11:30").quality_flags == QualityFlag.QUIET_SIGNAL


def test_mw_is_weighted_by_time_and_the_newest_import_wins(ws):
    plant = battery(ws)
    correction = plant.assign("11:02", "11:30", own=5)
    assert plant.row(plant.settle(), "11:00").determinants.mw == (2 * 10 + 3 * 5) / 5
    imports.set_active(ws, correction, False)
    assert plant.row(plant.settle(), "11:00").determinants.mw == 10


@pytest.mark.parametrize(("by", "scores"), [("self", [1, 0, 0, 0, 0]), ("pjm", [1])])
def test_only_a_self_deassignment_scores_zero_to_the_end_of_the_commitment(ws, by, scores):
    plant = battery(ws)
    plant.assign("12:00", "12:10", own=10, deassigned_by=by)
    rows = plant.settle().rows
    assert rows.determinants.score[rows.intervals.start >= plant.at("12:05")].tolist() == scores


@pytest.mark.parametrize("day", [DAY, date(2024, 8, 14)])
def test_the_time_after_a_self_deassignment_costs_its_share_of_the_score_only_once(ws, day):
    """It follows exactly until 10:22:30 and is idle from then on."""
    plant = Scenario(ws, day)
    plant.follow()
    plant.channel(Channel.OUTPUT, plant.times("10:22:30", "11:00"), 3.0)
    plant.assign("10:00", "10:22:30", own=10, deassigned_by="self")
    assert plant.settle().rows.determinants.score[2:6] == pytest.approx([1, 1, 0.5, 0])


def test_missing_inputs_are_unknown_and_named(ws):
    plant = Scenario(ws, historic_score=None, historic_mileage=None)
    plant.assign("10:00", "11:00", own=10)
    result = plant.settle()
    row = plant.row(result, "10:30")
    lacking = (
        QualityFlag.NO_HISTORIC_SCORE
        | QualityFlag.NO_MILEAGE
        | QualityFlag.NO_HISTORIC_MILEAGE
        | QualityFlag.NO_PRICE
    )
    assert row.quality_flags == lacking | QualityFlag.TELEMETRY_GAP
    assert np.isnan([row.credits.capability, row.credits.mileage]).all()
    assert (result.amount().cents, status(plant, result, "10:30")) == (
        None,
        IntervalStatus.INCOMPLETE,
    )


def test_a_day_without_assignments_is_unknown_not_zero(ws):
    result = Scenario(ws).settle()
    assert (result.amount().cents, result.unknown_days) == (None, (DAY,))


def test_an_hourly_price_stands_in_as_an_estimate(ws):
    plant = Scenario(ws)
    plant.follow()
    plant.prices(seconds=3600)
    plant.assign("10:00", "12:00", own=10)
    row = plant.row(plant.settle(), "11:05")
    assert (figures(row), row.quality_flags) == ((2000, 100, 0), QualityFlag.COARSE_PRICE)


def test_historic_mileage_is_pjms_then_typed_then_our_own(ws):
    plant = battery(ws, historic_mileage=None)
    row = plant.row(plant.settle(), "11:00")
    assert row.determinants.mileage_ratio == pytest.approx(1, abs=0.002)
    assert row.quality_flags == QualityFlag.OWN_HISTORIC_MILEAGE
    plant = Scenario(ws, historic_mileage=12)
    assert plant.row(plant.settle(), "11:00").determinants.mileage_ratio == 2
    plant.market(Quantity.HISTORIC_MILEAGE, [48.0], "A", seconds=1800)
    assert plant.row(plant.settle(), "11:00").determinants.mileage_ratio == 0.5


def test_a_slow_signal_scores_but_only_estimates_mileage(ws):
    plant = Scenario(ws)
    plant.follow(times=plant.times()[::5])
    plant.prices()
    plant.assign("10:00", "12:00", own=10)
    row = plant.row(plant.settle(), "11:00")
    assert (row.determinants.score, row.quality_flags) == (1, QualityFlag.MILEAGE_UNDERSTATED)


def test_a_load_raises_by_consuming_less_from_a_constant_basepoint(ws):
    plant = Scenario(ws, kind="demand", basepoint_mw=20)
    times = plant.times()
    plant.channel(Channel.SIGNAL, times, square_wave(times))
    plant.channel(Channel.OUTPUT, times, 20 - 10 * square_wave(times))
    plant.assign("10:00", "12:00", own=10)
    assert plant.row(plant.settle(), "11:00").determinants.score == 1


@pytest.mark.parametrize(
    ("energy", "flag"),
    [({}, QualityFlag.NO_BASEPOINT), ({"ramp_mw_per_min": 3}, QualityFlag.BASEPOINT_FROM_DISPATCH)],
)
def test_dispatch_gives_an_estimated_basepoint(ws, energy, flag):
    """Dispatch steps by 30 MW at 11:00, and the unit takes ten minutes to get there."""
    plant = Scenario(ws, kind="steam", energy=energy)
    times = plant.times()
    ramp = 100 + np.clip((times - plant.at("11:00") + 2) / 20, 0, 30)
    plant.channel(Channel.SIGNAL, times, square_wave(times))
    plant.channel(Channel.OUTPUT, times, ramp + 10 * square_wave(times))
    plant.channel(Channel.DISPATCH, times, np.where(times < plant.at("11:00"), 100, 130))
    plant.prices()
    plant.assign("10:00", "12:00", own=10)
    row = plant.row(plant.settle(), "11:05")
    assert (row.quality_flags, row.determinants.score) == (
        flag,
        pytest.approx(1 if energy else 0.9),
    )


def test_a_late_areg_channel_snaps_to_the_intervals(ws):
    plant = Scenario(ws)
    plant.follow()
    times = plant.times()
    held = (times >= plant.at("10:00:10")) & (times < plant.at("11:00:10"))
    plant.channel(Channel.ASSIGNED, times, 10.0 * held)
    rows = plant.settle().rows
    assert (rows.intervals.start[0], rows.determinants.mw.tolist()) == (
        plant.at("10:00"),
        [10] * 12,
    )
    assert np.isnan(rows.loc_cents).all()
    assert QualityFlag.NO_SPLIT.within(rows.quality_flags).all()


def test_a_correction_needs_no_import_and_is_not_hidden_by_the_cache(ws):
    plant = battery(ws)
    times = plant.times()
    plant.channel(Channel.SIGNAL, times, 10 * square_wave(times))
    assert plant.row(plant.settle(), "11:00").determinants.score < 0.25
    newest = telemetry.series_of(ws, plant.resource.id)[0]
    telemetry.correct(ws, newest, Treatment(signal_in_mw=True))
    assert plant.row(plant.settle(), "11:00").determinants.score == 1


class TestBeforeTheRedesign:
    def regd(self, ws, day=date(2024, 8, 14), rega_size=0.25):
        plant = battery(ws, day, gain=0.7, signal="D")
        if rega_size is not None:
            plant.channel(
                Channel.REGA_SIGNAL, plant.times(), rega_size * square_wave(plant.times())
            )
        return plant

    def test_three_part_score_and_regd_ratio(self, ws):
        plant = self.regd(ws)
        row = plant.row(plant.settle(), "11:00")
        assert (row.determinants.score, row.determinants.mileage_ratio) == pytest.approx(
            ((1 + 1 + 0.7) / 3, 4)
        )
        assert figures(row) == (1800, 360, 0)

    def test_the_last_interval_borrows_accuracy_and_delay(self, ws):
        plant = self.regd(ws)
        result = plant.settle()
        assert plant.row(result, "11:50").quality_flags == 0
        last = plant.row(result, "11:55")
        assert (last.quality_flags, last.determinants.score) == (
            QualityFlag.BORROWED_PARTS,
            pytest.approx(0.9),
        )

    @pytest.mark.parametrize(
        ("floor", "quality_flags"), [("off", QualityFlag.REGA_PEGGED), ("0.1", 0)]
    )
    def test_a_pegged_rega(self, ws, floor, quality_flags):
        stored_settings.save(ws, Settings(Interpretations(rega_floor=floor)))
        plant = self.regd(ws, rega_size=0)
        row = plant.row(plant.settle(), "11:00")
        assert (row.determinants.mileage_ratio, row.quality_flags) == (240, quality_flags)

    def test_the_feed_supplies_rega_mileage(self, ws):
        plant = self.regd(ws, rega_size=None)
        assert plant.row(plant.settle(), "11:00").quality_flags == QualityFlag.NO_REGA_MILEAGE
        plant.market(Quantity.HOURLY_MILEAGE, 3.0, "A", seconds=3600)
        plant.market(Quantity.HOURLY_MILEAGE, 99.0, "D", seconds=3600)
        row = plant.row(plant.settle(), "11:00")
        assert (row.determinants.mileage_ratio, row.quality_flags) == (8, 0)

    def test_hourly_settlement(self, ws):
        """The first hour has the historic 0.6 for 10 minutes and 0.9 for 50."""
        plant = battery(ws, date(2016, 6, 1), gain=0.7, historic_score=0.6)
        result = plant.settle()
        assert result.rows.intervals.seconds.tolist() == [3600, 3600]
        assert figures(plant.row(result, "11:00")) == (21600, 1080, 0)
        assert plant.row(result, "10:00").determinants.score == pytest.approx(0.85)
        assert result.rows.status.tolist() == [IntervalStatus.ESTIMATED, IntervalStatus.OK]


class TestUpDown:
    def split(self, ws):
        plant = Scenario(ws, historic_mileage_up=12, historic_mileage_down=6)
        times = plant.times()
        plant.follow(mw=np.where(square_wave(times) > 0, 10, 4))
        plant.prices(12, 1.2, product=Product.UP)
        plant.prices(6, 0.6, product=Product.DOWN)
        plant.assign("10:00", "12:00", own=10, product=Product.UP)
        plant.assign("10:00", "11:30", own=4, product=Product.DOWN)
        return plant

    def test_each_product_has_its_own_mw_mileage_and_prices(self, ws):
        stored_settings.save(ws, Settings(up_down_start=DAY))
        plant = self.split(ws)
        result = plant.settle()
        assert figures(plant.row(result, "11:00", Product.UP)) == (1000, 100, 0)
        assert figures(plant.row(result, "11:00", Product.DOWN)) == (200, 40, 0)
        assert np.bincount(result.rows.intervals.product).tolist() == [0, 24, 18]

    def test_products_before_the_start_is_set_are_incomplete(self, ws):
        rows = self.split(ws).settle().rows
        assert len(rows) == 24 + 18
        assert (rows.status == IntervalStatus.INCOMPLETE).all()
        assert (rows.quality_flags == QualityFlag.WRONG_PRODUCT).all()

    def test_a_what_if_splits_prices_and_mileage_and_says_so(self, ws):
        plant = battery(ws)
        result = plant.settle(what_if=rules.rule_sets()["up-down"])
        assert figures(plant.row(result, "11:00", Product.DOWN)) == (1000, 50, 0)
        assert any("50% of the real capability" in note for note in result.notes)
        assert figures(plant.row(plant.settle(), "11:00")) == (2000, 100, 0)

    def test_the_assumed_rule_set_is_stated_until_confirmed(self, ws):
        plant = battery(ws, date(2026, 11, 23))
        assert "RegUp/RegDn had not started" in plant.settle().notes[0]
        stored_settings.save(ws, Settings(single_signal_until=date(2026, 11, 30)))
        assert plant.settle().notes == ()


def test_a_period_that_spans_a_change_of_rule_set(ws):
    plant = Scenario(ws, date(2025, 9, 30))
    plant.period = Period(date(2025, 9, 30), date(2025, 10, 1))
    plant.follow(gain=0.7, times=np.arange(plant.period.start, plant.period.end, 2))
    plant.prices()
    midnight = plant.at("24:00")
    plant.assign("22:00", midnight + 7200, own=10)
    result = plant.settle()
    assert figures(plant.row(result, "23:55")) == (1800, 90, 0)
    assert figures(plant.row(result, midnight)) == (1600, 80, 0)


@pytest.mark.slow
@pytest.mark.parametrize("day", [date(2026, 3, 8), date(2025, 11, 2), date(2024, 3, 10)])
def test_days_on_which_the_clock_changes_match_the_literal_scores(ws, day):
    plant = Scenario(ws, day)
    times = plant.times()
    u = wandering(len(times))
    response = (9 * np.roll(u, 7)).round(3)
    plant.follow(times=times, signal=u)
    plant.channel(Channel.OUTPUT, times, 3 + response)
    plant.assign("00:00", "24:00", own=10)
    scores = plant.settle().rows.determinants.score
    assert len(scores) == len(times) // 150
    readings = (u.tolist(), response.tolist(), [10] * (len(times) // 5))
    for period in (23, 24, len(scores) - 3):
        samples = range(30 * period, 30 * period + 30)
        expected = literal.score(*readings, samples, Interpretations(), three_part=day.year < 2025)
        assert scores[period] == pytest.approx(expected, abs=1e-9)


@pytest.mark.slow
@settings(max_examples=6)
@given(
    seed=st.integers(0, 99),
    first=st.sampled_from([date(2025, 9, 29), date(2025, 10, 31), date(2018, 3, 30)]),
    cuts=st.lists(st.integers(0, 4 * 288), min_size=6, max_size=12, unique=True),
)
def test_a_day_settles_alone_as_it_does_within_a_longer_period(tmp_path_factory, seed, first, cuts):
    with Workspace(tmp_path_factory.mktemp("day") / "w.regdesk", create=True) as ws:
        plant = Scenario(ws, first, historic_mileage=None)
        plant.period = Period(first, date.fromordinal(first.toordinal() + 3))
        times = np.arange(plant.period.start, plant.period.end, 2)
        u = wandering(len(times), seed)
        u[seed * 1000 :][:900] = np.nan
        plant.follow(gain=0.8, times=times, signal=u)
        plant.prices()
        edges = (plant.period.start + 300 * np.sort(cuts)).tolist()
        for start, end in zip(edges[::2], edges[1::2], strict=False):
            plant.assign(start, end, own=10)
        whole = plant.settle().rows
        for day in plant.period.days():
            ws.db.execute("DELETE FROM measured_days")
            alone = settle(ws, plant.resource, replace(plant.period, first=day, last=day)).rows
            within = whole[np.isin(whole.intervals.start, alone.intervals.start)]
            np.testing.assert_allclose(
                alone.determinants.score, within.determinants.score, atol=1e-8
            )
            np.testing.assert_equal(alone.total_cents, within.total_cents)
            np.testing.assert_equal(alone.quality_flags, within.quality_flags)


@pytest.mark.slow
def test_the_api_and_the_command_name_a_day_that_has_no_rows(ws, run):
    plant, after = Scenario(ws), date(2026, 1, 21)
    plant.follow()
    plant.prices()
    plant.assign("10:00", "11:00", own=10)
    with pytest.warns(api.IncompleteWarning) as said:
        assert len(api.settle(ws.path, DAY, after)) == 12
    (warning,) = (each.message for each in said)
    assert (warning.resource, warning.days) == ("Ridge", (after,))
    assert warning.completeness["known"] == 247.8  # 10 x $21.00, and 2 x $18.90
    assert (
        str(after) in run("settle", ws.path, "--from", DAY, "--to", after, "--format", "csv").stderr
    )
