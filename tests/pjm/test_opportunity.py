import numpy as np
import pytest

from regdesk.core.errors import InputError
from regdesk.model import curves
from regdesk.model.curves import Curve
from regdesk.model.resource import Energy, Schedule
from regdesk.pjm import opportunity

EXAMPLE = Curve.offered([(2, 20), (10, 40)])


def one(value):
    return np.array([float(value)])


def rates(curve, lmp, desired, held_at):
    return opportunity.loc_rates(curve, one(lmp), one(desired), one(held_at))[0].tolist()


def test_pjm_example_of_a_unit_backed_down_from_10_to_2_mw():
    assert opportunity.desired_mw(EXAMPLE, one(50), one(2), one(10)) == 10
    assert rates(EXAMPLE, 50, 10, 2) == [240, 120, 160]
    energy_only, regulating = opportunity.margin(EXAMPLE, one(50), np.array([10.0, 2.0]))
    assert (energy_only, regulating + 240) == (220, 300)


@pytest.mark.parametrize(
    ("desired", "up", "down", "set_point"),
    [
        (90, 20, 0, 100),  # lowering, RegUp: RegLo
        (90, 0, 30, 130),  # lowering, RegDn: RegLo + RegDn
        (90, 20, 30, 130),  # lowering, both: RegLo + RegDn
        (310, 20, 0, 280),  # raising, RegUp: RegHi - RegUp
        (310, 0, 30, 300),  # raising, RegDn: RegHi
        (310, 20, 30, 280),  # raising, both: RegHi - RegUp
        (200, 20, 30, 200),
        (200, 120, 90, np.nan),
    ],
)
def test_pjm_set_point_scenarios(desired, up, down, set_point):
    actual = opportunity.set_point(one(desired), one(100), one(300), one(up), one(down))
    np.testing.assert_equal(actual, [set_point])


def test_a_negative_lmp_costs_a_unit_that_is_held_up():
    """At -$10 the unit wants 2 MW. At 6 MW it costs $30: 4 x 40, and an area of 4 x 35."""
    assert opportunity.desired_mw(EXAMPLE, one(-10), one(2), one(10)) == 2
    assert rates(EXAMPLE, -10, 2, 6) == [160, 80, 140]


def test_the_area_counts_both_sides_of_a_crossing():
    """The curve meets $30 at 6 MW: two triangles of 0.5 x 4 x 10."""
    assert rates(EXAMPLE, 30, 10, 2) == [80, 40, 40]


def test_no_gap_loses_nothing_and_no_lmp_is_unknown():
    assert rates(EXAMPLE, 30, 6, 6) == [0, 0, 0]
    assert np.isnan(opportunity.desired_mw(EXAMPLE, one(np.nan), one(2), one(10)))


def test_a_stepped_curve():
    """$20 up to 100 MW, $30 up to 200, $45 up to 300."""
    curve = Curve.offered([(100, 20), (200, 30), (300, 45)], stepped=True)
    assert curve.price(np.array([50, 100, 101, 200, 250, 400.0])).tolist() == [
        20,
        20,
        30,
        30,
        45,
        45,
    ]
    desired = opportunity.desired_mw(curve, np.array([10, 25, 30, 40, 50.0]), one(80), one(300))
    assert desired.tolist() == [80, 100, 200, 200, 300]
    assert rates(curve, 50, 300, 150) == [150 * 20, 75 * 20, 50 * 20 + 100 * 5]
    assert rates(curve, 50, 300, 200) == [500, 250, 500]


def test_a_falling_curve_is_refused():
    with pytest.raises(InputError, match=r"falls from \$30 at 100 MW to \$25 at 200 MW"):
        Curve.offered([(100, 30), (200, 25)])


def test_the_lowest_of_two_curves_changes_where_they_cross():
    lowest = curves.lowest(
        [Curve.offered([(0, 10), (100, 50)]), Curve.offered([(0, 20), (100, 40)])]
    )
    assert lowest.price(np.array([0, 25, 50, 75, 100.0])).tolist() == [10, 20, 30, 35, 40]


SCHEDULES = Energy(
    eco_min=0,
    eco_max=100,
    schedules=(
        Schedule("price", False, Curve.offered([(0, 30), (100, 70)])),
        Schedule("gas", True, Curve.offered([(0, 20)])),
        Schedule("oil", True, Curve.offered([(0, 50)])),
    ),
)


@pytest.mark.parametrize(
    ("committed", "redesigned", "prices"),
    [("gas", False, [30, 50]), ("OIL", True, [50, 50]), ("offline", True, [20, 20])],
)
def test_the_rule_set_picks_the_schedule(committed, redesigned, prices):
    formula = opportunity.COMMITTED_CURVE if redesigned else opportunity.LESSER_CURVE
    curve = formula(SCHEDULES, committed)
    assert curve.price(np.array([0, 100.0])).tolist() == prices


@pytest.mark.parametrize("committed", [None, "coal"])
def test_no_schedule_is_guessed(committed):
    assert opportunity.committed_curve(SCHEDULES, committed) is None


def track(desired, held):
    full = np.ones(len(desired))
    return opportunity.tracking_mw(
        np.array(desired, float), 20 * full, np.array(held, bool), 100 * full, 300 * full
    )


def test_tracking_is_ramp_limited_and_restarts_with_each_assignment():
    tracked, unsure = track([100, 300, 300, 130, 300, 300, 100], [1, 1, 1, 1, 0, 1, 1])
    assert tracked.tolist() == [100, 120, 140, 130, 300, 300, 280]
    assert not unsure.any()


def test_tracking_is_unsure_after_a_missing_lmp_until_the_paths_meet():
    """After the gap the unit is within 180..220; by the last interval every path is at 250."""
    tracked, unsure = track([200, np.nan, 250, 250, 250, 250], [1] * 6)
    np.testing.assert_equal(tracked, [200, np.nan, 220, 240, 250, 250])
    assert unsure.tolist() == [False, False, True, True, True, False]


def test_hydro_per_mw():
    lmp = np.array([50, -5, 50, 30, 50, 30.0])
    spilling, scheduled = np.array([[1, 1, 0, 0, 0, 0], [0, 0, 1, 1, 0, 0]], bool)
    per_mw = opportunity.hydro_loc_per_mw(lmp, one(42), spilling, scheduled)
    assert per_mw.tolist() == [50, 0, 8, 0, 0, 12]


def test_shoulders_are_counted_once_between_two_assignments():
    ramps = opportunity.shoulders(np.array([0, 0, 0, 0, 1, 0, 0, 1, 0], bool), 3)
    found = sorted(zip(ramps.interval, ramps.paid_in, (ramps.progress * 6).round(), strict=True))
    assert found == [(1, 4, 1), (2, 4, 3), (3, 4, 5), (5, 4, 5), (6, 7, 5), (8, 7, 5)]
