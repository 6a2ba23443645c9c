"""A unit whose curve runs from $20 at 100 MW to $40 at 300 MW, holding 10 MW at an LMP of $51.

It wants 300 MW and is held at 290, where it costs $39: a rectangle of $120/h, a triangle of $60/h
and an area of $115/h. Its offer, $18 + $0.25 x 24 miles, is $20.00 an interval; it earns $21.00.
"""

from datetime import date

import numpy as np
import pytest

from regdesk.core.clock import Period
from regdesk.core.quality import QualityFlag
from regdesk.features.settlement.result import IntervalStatus
from regdesk.model.causes import Cause
from regdesk.model.products import Product
from regdesk.model.records import DatedOffer, Override, Quantity
from regdesk.model.settings import Interpretations, Settings, Tolerances
from regdesk.model.statement import Report
from regdesk.workspace import settings as stored_settings
from tests.support.generator import ENERGY, generator, without
from tests.support.scenario import DAY, square_wave

LOW_SCORE = {"score": 0.8, "capability_credit": 16, "mileage_credit": 0.8}


def loc(plant, time="11:00", product=Product.BOTH):
    return plant.row(plant.settle(), time, product).loc_cents


def test_the_three_methods_and_the_default_by_date(ws):
    plant = generator(ws)
    row = plant.row(plant.settle(), "11:00")
    assert row.make_whole.cents_by_method.tolist() == [900, 400, 858]
    assert (row.loc_cents, row.quality_flags) == (400, 0)
    assert loc(generator(ws, date(2025, 1, 20))) == 900
    stored_settings.save(ws, Settings(Interpretations(loc_method="area")))
    assert loc(plant) == 858


def test_a_month_that_spans_a_change_of_rule_set(ws):
    """Each day has two hours: the rectangle before the redesign, and the triangle after."""
    for day in (date(2025, 9, 30), date(2025, 10, 1)):
        plant = generator(ws, day)
    plant.period = Period(date(2025, 9, 16), date(2025, 10, 15))
    rows = plant.settle().rows
    assert rows.loc_cents[rows.status == IntervalStatus.OK].tolist() == [900] * 21 + [400] * 22


def test_hourly_make_whole(ws):
    assert loc(generator(ws, date(2016, 6, 1))) == 24000 + 12000 - 25200


def test_loc_may_be_divided_by_the_historic_score(ws):
    stored_settings.save(ws, Settings(Interpretations(loc_score_adjusted="on")))
    assert loc(generator(ws, date(2025, 1, 20), historic_score=0.8)) == 2000 + 1250 - 2100


def test_a_negative_lmp(ws):
    """It wants 100 MW and is held at 110, where it costs $21: 0.5 x 10 x 36 = $180/h."""
    assert loc(generator(ws, lmp=-15.0)) == 2000 + 1500 - 2100


def test_the_bias_moves_the_set_point(ws):
    """Pegged at -1, the unit sits at 280 MW and $38: 0.5 x 20 x 13 = $130/h, and no mileage."""
    plant = generator(ws)
    times = plant.times("10:30", "11:30")
    plant.follow(times=times, signal=np.full(len(times), -1.0))
    assert loc(plant) == round(1500 + 13000 / 12 - 2000)


def test_only_the_pool_scheduled_share_is_made_whole(ws):
    assert loc(generator(ws, pool=6, own=4, ownership_share=0.5)) == 400 * 0.6 * 0.5


@pytest.mark.slow
@pytest.mark.parametrize(
    "case",
    [
        {"pool": 0, "own": 10, "offer": None, "lmp": None},
        {"kind": "demand", "gain": -1.0},
        {"regulation_only": True},
        {"kind": "storage", "energy": None},
        {"lmp": 30.0},
        {"gain": -1.0, "lmp": None},
    ],
    ids=["self-scheduled", "demand", "regulation-only", "storage", "at-desired", "forfeited"],
)
def test_cases_without_loc(ws, case):
    assert loc(generator(ws, **case)) == 0


def test_a_resource_without_loc_is_still_made_whole_to_its_offer(ws):
    offer = {"capability": 30, "mileage": 0}
    assert loc(generator(ws, kind="storage", energy=None, offer=offer)) == 2500 - 2100


@pytest.mark.slow
@pytest.mark.parametrize(
    ("case", "flag"),
    [
        ({"lmp": None}, QualityFlag.NO_LMP),
        ({"pnode_id": None}, QualityFlag.NO_NODE),
        ({"offer": None}, QualityFlag.NO_OFFER),
        ({"energy": without("curve")}, QualityFlag.NO_CURVE),
        ({"energy": without("eco_max")}, QualityFlag.NO_LIMITS),
        ({"energy": without("ramp_mw_per_min")}, QualityFlag.NO_RAMP),
        (
            {"energy": ENERGY | {"schedules": [{"name": "oil", "curve": [[1, 90]]}]}},
            QualityFlag.NO_SCHEDULE,
        ),
    ],
)
def test_a_missing_input_gives_an_unknown_loc_that_names_it(ws, case, flag):
    plant = generator(ws, **case)
    result = plant.settle()
    row = plant.row(result, "11:00")
    assert np.isnan(row.loc_cents)
    assert (row.quality_flags, row.credits.capability, result.amount().cents) == (flag, 2000, None)
    assert result.rows.status[12] == IntervalStatus.INCOMPLETE


def test_a_range_too_narrow_is_an_error(ws):
    plant = generator(ws, energy=ENERGY | {"reg_min": 200, "reg_max": 215})
    result = plant.settle()
    assert np.isnan(result.rows.loc_cents).all()
    assert QualityFlag.NARROW_RANGE in result.amount().reasons
    assert "200 to 215" in str(result.errors[0]) and "20 MW" in str(result.errors[0])


def test_the_assignment_names_the_schedule(ws):
    """On a flat $27 the unit is held 10 MW back from $51: 0.5 x 10 x 24 = $120/h."""
    energy = ENERGY | {"schedules": [{"name": "gas", "curve": [[100, 27]]}]}
    assert loc(generator(ws, energy=energy, assigned={"schedule": "gas"})) == 900


def test_a_lone_schedule_does_not_stand_in_for_another(ws):
    energy = without("curve") | {"schedules": [{"name": "gas", "curve": [[100, 27]]}]}
    plant = generator(ws, energy=energy, assigned={"schedule": "oil"})
    row = plant.row(plant.settle(), "11:00")
    assert np.isnan(row.loc_cents)
    assert row.quality_flags == QualityFlag.NO_SCHEDULE


def test_overrides_and_saved_offers_hold_for_their_hours(ws):
    plant = generator(ws)
    plant.add(Override(plant.at("10:30"), plant.at("11:00"), {"energy": {"curve": [[100, 27]]}}))
    plant.add(Override(plant.at("10:45"), plant.at("11:00"), {"ownership_share": 0.5}))
    plant.add(DatedOffer(plant.at("11:30"), plant.at("12:00"), Product.BOTH, 30, 0))
    times = ("10:25", "10:30", "10:45", "11:00", "11:30")
    assert [loc(plant, time) for time in times] == [400, 900, 450, 400, 900]


def test_desired_mw_tracks_within_the_ramp_rate(ws):
    """The LMP jumps from $37 to $51: desired MW goes 270, 290, 300, and LOC starts at 300."""
    plant = generator(ws, lmp=37.0)
    plant.market(Quantity.LMP, [51.0] * 3, "7", start="11:00")
    assert [loc(plant, time) for time in ("11:00", "11:05")] == [0, 400]


@pytest.mark.parametrize(("shoulders", "cents"), [("on", 400 + 728), ("off", 400)])
def test_shoulders_are_added_to_the_last_interval(ws, shoulders, cents):
    """Gaps of 25/3, 5 and 5/3 MW: 0.5 x gap x (11 + gap / 10) is 49.31, 28.75 and 9.31 $/h."""
    stored_settings.save(ws, Settings(Interpretations(shoulders=shoulders)))
    plant = generator(ws, kind="steam")
    assert loc(plant, "11:55") == cents
    assert loc(plant, "11:50") == 400


@pytest.mark.parametrize("followed", [False, True])
def test_shoulders_are_on_their_own_assignments_schedule(ws, followed):
    """On a flat $27: $120/h, and 0.5 x 24 x (25/3 + 5 + 5/3) = $180/h from the shoulders."""
    energy = ENERGY | {"schedules": [{"name": "gas", "curve": [[100, 27]]}]}
    plant = generator(ws, kind="steam", energy=energy, assigned={"schedule": "gas"})
    if followed:
        plant.assign("18:00", "19:00", pool=10, schedule="price")
    assert loc(plant, "11:55") == 2000 + (12000 + 18000) / 12 - 2100


@pytest.mark.parametrize("told", [False, True])
def test_an_assignment_that_meets_an_unknown_day_may_have_gone_on(ws, told):
    """From anywhere above 100 MW, at 20 MW an interval, it is at 300 MW by the tenth interval."""
    plant = generator(ws, kind="steam", pool=0, lmp=None)
    plant.market(Quantity.LMP, [51.0] * 300, "7", start=plant.at("00:00") - 1800)
    plant.assign("00:00", "24:00", pool=10)
    if told:
        for hour in (plant.at("00:00") - 7200, plant.at("24:00") + 3600):
            plant.assign(hour, hour + 3600)
    unsure = np.flatnonzero(QualityFlag.UNKNOWN_NEIGHBOUR.within(plant.settle().rows.quality_flags))
    assert unsure.tolist() == ([] if told else [*range(9), 287])


@pytest.mark.parametrize(
    ("hourly", "flag"), [(False, QualityFlag.NO_LMP), (True, QualityFlag.COARSE_LMP)]
)
def test_a_shoulders_flag_goes_to_the_interval_that_it_is_paid_in(ws, hourly, flag):
    plant = generator(ws, kind="steam", lmp=None)
    plant.market(Quantity.LMP, [51.0] * 36, "7", start="09:00")
    if hourly:
        plant.market(Quantity.LMP, [51.0], "7", seconds=3600, start="12:00")
    result = plant.settle()
    assert [plant.row(result, time).quality_flags for time in ("11:50", "11:55")] == [0, flag]


@pytest.mark.parametrize(
    ("assigned", "per_mw"),
    [({"spilling": True}, 72), ({"day_ahead_mw": 50}, 72 - 42), ({"day_ahead_mw": 0}, 0)],
)
def test_hydro(ws, assigned, per_mw):
    """The on-peak mean is (15 x 40 + 72) / 16 = $42; the night's $5 does not enter it."""
    hourly = [5] * 7 + [40] * 4 + [72] + [40] * 11 + [5]
    plant = generator(ws, kind="hydro", energy=None, lmp=np.repeat(hourly, 12), assigned=assigned)
    assert loc(plant) == max(0, round(2000 + 1000 * per_mw / 12 - 2100))


def test_regup_and_regdn_are_made_whole_once(ws):
    """Up 10 and down 4 MW: a bias of 2.5 - 1 puts the unit at 291.5 MW and $39.15."""
    stored_settings.save(ws, Settings(up_down_start=DAY))
    offer = {"up": {"capability": 12, "mileage": 0}, "down": {"capability": 6, "mileage": 0}}
    plant = generator(ws, pool=0, offer=offer, historic_mileage_up=12, historic_mileage_down=12)
    plant.follow(mw=np.where(square_wave(plant.times()) > 0, 10, 4))
    for product, mw in ((Product.UP, 10), (Product.DOWN, 4)):
        plant.prices(6, 0, product=product)
        plant.assign("10:00", "12:00", pool=mw, product=product)
    lost = 0.5 * 8.5 * 11.85
    assert loc(plant, product=Product.UP) == round(100 * (120 + 24 + lost - 14 * 6) / 12)
    assert loc(plant, product=Product.DOWN) == 0


class TestAudit:
    def audited(self, ws, credits=None, loc_credit=None, loc_report=True, **case):
        """A statement that is right but for what is given for 11:00."""
        plant = generator(ws, **case)
        right = {"share": 1, "pool_mw": 10, "self_mw": 0, "score": 1, "mileage_ratio": 1}
        right |= {"capability_price": 24, "mileage_price": 1.2}
        right |= {"capability_credit": 20, "mileage_credit": 1}
        starts = range(plant.at("10:00"), plant.at("12:00"), 300)
        rows = {start: right for start in starts if start != plant.at("11:00")}
        if credits != "missing":
            rows[plant.at("11:00")] = right | (credits or {})
        plant.statement(rows)
        if loc_report:
            paid = {start: {"loc_credit": 4} for start in starts}
            paid[plant.at("11:00")] = {"loc_credit": 4 if loc_credit is None else loc_credit}
            plant.statement(paid, Report.LOC)
        result = plant.audit()
        return result, [(i.cause, i.cents, i.net_cents) for i in result.incidents]

    def test_a_right_statement(self, ws):
        result, incidents = self.audited(ws)
        assert (incidents, result.variance.cents, result.statement.cents) == ([], 0, 24 * 2500)

    def test_make_whole_cancels_a_wrong_score(self, ws):
        result, incidents = self.audited(ws, LOW_SCORE, loc_credit=8.2)
        assert incidents == [(Cause.SCORE, 420, 0)]
        assert (result.by_cause[Cause.LOC].cents, result.variance.cents) == (-420, 0)

    def test_a_wrong_score_that_make_whole_did_not_cancel(self, ws):
        assert self.audited(ws, LOW_SCORE)[1] == [(Cause.SCORE, 420, 420)]

    def test_loc_that_follows_from_a_wrong_mw(self, ws):
        """At 5 MW: an offer of $10, 0.5 x 5 x 11.5 / 12 = $2.40 lost, and $10.50 earned."""
        halved = {"pool_mw": 5, "capability_credit": 10, "mileage_credit": 0.5}
        assert self.audited(ws, halved, loc_credit=1.9)[1] == [(Cause.MW, 1050, 1050 + 210)]

    def test_loc_that_follows_from_a_score_within_tolerance(self, ws):
        stored_settings.save(ws, Settings(tolerances=Tolerances(loc_dollars=0.1)))
        near = {"score": 0.98, "capability_credit": 19.6, "mileage_credit": 0.98}
        assert self.audited(ws, near, loc_credit=4.42)[1] == []

    @pytest.mark.slow
    @pytest.mark.parametrize(
        ("method", "paid", "cents"),
        [
            ("by-date", 8.0, None),
            ("by-date", 0.0, 400),
            ("by-date", 12.0, -800),
            ("triangle", 8.0, -400),
        ],
    )
    def test_loc_is_flagged_outside_the_range_until_a_method_is_adopted(
        self, ws, method, paid, cents
    ):
        stored_settings.save(ws, Settings(Interpretations(loc_method=method)))
        expected = [] if cents is None else [(Cause.LOC, cents, cents)]
        assert self.audited(ws, loc_credit=paid)[1] == expected

    def test_without_a_loc_report_the_offset_is_expected_and_said_to_be(self, ws):
        result, incidents = self.audited(ws, LOW_SCORE, loc_report=False)
        assert incidents == [(Cause.SCORE, 420, 0)]
        assert "make-whole" in result.incidents[0].caveats[0]
        assert (result.not_checked_intervals, result.checked_by_cause[Cause.LOC]) == (24, 0)

    @pytest.mark.parametrize("limits", [{}, {"reg_min": 100, "reg_max": 300}])
    def test_an_incident_says_when_the_regulation_limits_were_assumed(self, ws, limits):
        (incident,) = self.audited(ws, loc_credit=99, energy=ENERGY | limits)[0].incidents
        assert any("reg_min" in caveat for caveat in incident.caveats) == (not limits)

    def test_an_unknown_loc_is_not_checked(self, ws):
        result, incidents = self.audited(ws, loc_credit=99, lmp=None)
        assert (incidents, result.not_checked_intervals) == ([], 24)
        assert QualityFlag.NO_LMP in result.variance.reasons

    def test_a_missing_row_takes_its_loc_with_it(self, ws):
        assert self.audited(ws, "missing", loc_credit=0)[1] == [
            (Cause.MISSING_FROM_STATEMENT, 2100, 2500)
        ]
