"""A battery that follows the square wave exactly: 10 MW earn $20.00 and $1.00 an interval."""

from datetime import date

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from regdesk.core.quality import QualityFlag
from regdesk.features.audit import variance
from regdesk.features.audit.job import audit
from regdesk.features.audit.report import audit_document
from regdesk.features.audit.review import reviewed_audit
from regdesk.features.audit.unchecked import reasons
from regdesk.features.settlement.statement_rows import PrintedCredits
from regdesk.model.causes import Cause
from regdesk.model.intervals import Intervals
from regdesk.model.line_items import CREDIT_ITEMS, Credits
from regdesk.model.products import Product
from regdesk.model.records import Channel, Quantity
from regdesk.model.settings import Interpretations, Settings, Tolerances
from regdesk.pjm.credits import BillingDeterminants
from regdesk.workspace import imports, resources
from regdesk.workspace import settings as stored_settings
from tests.support.battery import RIGHT, battery, found, paying, state
from tests.support.scenario import DAY, Scenario, square_wave


@pytest.mark.quick
@pytest.mark.slow
@pytest.mark.parametrize("day", [DAY, date(2026, 3, 8), date(2025, 11, 2), date(2024, 8, 14)])
@pytest.mark.parametrize(
    ("wrong", "cause", "cents"),
    [
        (paying(18, 1), Cause.ARITHMETIC, 200),
        (paying(10, 0.5, share=0.5), Cause.SHARE, 1050),
        (paying(24, 1.2, self_mw=12), Cause.MW, -420),
        (paying(18, 0.9, score=0.9), Cause.SCORE, 210),
        (paying(0, 0, score=0.2), Cause.SCORE, 2100),
        (paying(20, 0.5, mileage_ratio=0.5), Cause.MILEAGE_RATIO, 50),
        (paying(10, 1, capability_price=12), Cause.PRICE, 1000),
        (paying(0, 0, self_mw=0), Cause.MW, 2100),
        (dict.fromkeys(RIGHT, 0), Cause.MISSING_FROM_STATEMENT, 2100),
        (None, Cause.MISSING_FROM_STATEMENT, 2100),
    ],
)
def test_each_cause(ws, day, wrong, cause, cents):
    plant = battery(ws, day)
    state(plant, {"11:00": wrong, "11:05": wrong})
    result = plant.audit()
    assert found(result) == [(cause, 2 * cents)]
    assert (result.incidents[0].start, result.incidents[0].end) == (
        plant.at("11:00"),
        plant.at("11:10"),
    )
    assert result.variance.cents == result.by_cause[cause].cents == 2 * cents
    assert result.shadow.cents == 72 * 2100


def test_causes_are_split_in_order_and_ranked_by_size(ws):
    """$8.40 by its own inputs; 10 MW make it $16.80, and our score $21.00."""
    plant = battery(ws)
    state(plant, {"11:00": paying(7, 0.4, self_mw=5, score=0.8)})
    assert found(plant.audit()) == [(Cause.MW, 840), (Cause.SCORE, 420), (Cause.ARITHMETIC, 100)]


def test_differences_within_tolerance_count_but_are_not_flagged(ws):
    plant = battery(ws)
    state(plant, {"11:00": paying(19.6, 0.98, score=0.98)})
    assert (found(plant.audit()), plant.audit().by_cause[Cause.SCORE].cents) == ([], 42)
    stored_settings.save(ws, Settings(tolerances=Tolerances(score=0.01)))
    assert found(plant.audit()) == [(Cause.SCORE, 42)]


def test_a_score_on_the_other_side_of_a_quarter_is_flagged(ws):
    """An error of 5.55 MW scores 1 - 5.55 / 7.5 = 0.26."""
    plant = battery(ws)
    times = plant.times("11:00", "11:05")
    plant.channel(Channel.OUTPUT, times, 3 + 10 * square_wave(times) + 5.55)
    state(plant, {"11:00": paying(0, 0, score=0.249)})
    stored_settings.save(ws, Settings(Interpretations(latency="none")))
    assert found(plant.audit()) == [(Cause.SCORE, 520 + 26)]


@pytest.mark.slow
@pytest.mark.parametrize(("decimals", "expected"), [(2, []), (6, [(Cause.ARITHMETIC, 8)])])
def test_printed_digits_widen_the_arithmetic_tolerance(ws, decimals, expected):
    plant = battery(ws)
    state(plant, {"11:00": paying(19.92, 1)}, decimals=decimals)
    assert found(plant.audit()) == expected


def test_a_row_outside_our_assignments_is_an_overpayment(ws):
    plant = battery(ws)
    state(plant, {"20:00": {}})
    assert found(plant.audit()) == [(Cause.MW, -2100)]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("pair", "cents", "expected"),
    [
        ([{}, {}], 4200, [(Cause.MW, -2100)]),
        ([paying(12, 0.6, self_mw=6), paying(8, 0.4, self_mw=0, pool_mw=4)], 2100, [(Cause.MW, 0)]),
        (
            [paying(10, 0.5, self_mw=5), paying(5, 0.25, self_mw=5, score=0.5)],
            1575,
            [(Cause.SCORE, 525)],
        ),
    ],
    ids=["paid twice", "split by kind of MW", "one half wrong"],
)
def test_rows_that_repeat_an_interval_all_count(ws, pair, cents, expected):
    plant = battery(ws)
    twice = {plant.at("11:00"): pair[0], "11:00": pair[1]}
    rows = dict.fromkeys(range(plant.at("08:00"), plant.at("14:00"), 300), RIGHT)
    plant.statement(rows | {time: RIGHT | change for time, change in twice.items()})
    result = plant.audit()
    assert (result.statement.cents, result.shadow.cents) == (71 * 2100 + cents, 72 * 2100)
    assert found(result) == expected
    assert all("more than once" in " ".join(each.caveats) for each in result.incidents)


def test_a_score_lost_by_de_assigning_says_so(ws):
    plant = battery(ws)
    plant.assign("13:45", "14:00", own=10, deassigned_by="self")
    state(plant)
    (incident,) = plant.audit().incidents
    assert (incident.cause, incident.cents) == (Cause.SCORE, -3 * 2100)
    assert "de-assigned itself" in incident.caveats[0]


def test_a_statement_alone_gets_its_arithmetic_checked(ws):
    plant = Scenario(ws)
    imports.set_active(ws, 1, False)
    state(plant, {"11:00": paying(18, 1), "12:00": paying(18, 0.9, score=0.9)})
    result = audit(ws, resources.all_resources(ws)[0], plant.period)
    assert (found(result), result.variance.cents) == ([(Cause.ARITHMETIC, 200)], 200)
    assert result.not_checked_intervals == 72
    assert [cause for cause, count in result.checked_by_cause.items() if count] == [
        Cause.ARITHMETIC
    ]


def test_an_estimate_keeps_the_statements_value(ws):
    plant = battery(ws)
    plant.channel(Channel.OUTPUT, plant.times("11:00", "11:05"), np.nan)
    state(plant, {"11:00": paying(10, 0.5, score=0.5)})
    result = plant.audit()
    assert (found(result), result.variance.cents, result.not_checked_intervals) == ([], 0, 3)
    assert result.unchecked_counts == {QualityFlag.UNSCORED_START: 2, QualityFlag.TELEMETRY_GAP: 1}
    assert [(what, count) for count, what, _ in reasons(result.unchecked_counts)] == [
        ("Score", 2),
        ("Score", 1),
    ]


def test_without_a_statement_nothing_is_known(ws):
    result = battery(ws).audit()
    assert (result.statement.cents, result.shadow.cents, result.variance.cents) == (None,) * 3
    assert {each.cents for each in result.by_cause.values()} == {None}
    assert (result.checked_anything, result.not_checked_intervals, found(result)) == (False, 72, [])


def test_a_missing_row_that_we_cannot_price_is_an_incident_of_unknown_size(ws):
    plant = Scenario(ws)
    plant.follow()
    plant.assign("08:00", "14:00", own=10)
    state(plant, {"11:00": None})
    result = plant.audit()
    assert found(result) == [(Cause.MISSING_FROM_STATEMENT, None)]
    assert (result.statement.cents, result.variance.cents) == (71 * 2100, None)
    assert QualityFlag.NO_PRICE in result.incidents[0].amount.reasons
    assert result.incidents[0].caveats[0] == str(QualityFlag.NO_PRICE.reason)


def test_the_latest_version_is_audited_whatever_the_order_of_import(ws):
    plant = battery(ws)
    state(plant, version=2)
    state(plant, {"11:00": None}, version=1)
    assert found(plant.audit()) == []


def test_a_statement_may_show_only_our_share_of_the_mw(ws):
    plant = battery(ws, ownership_share=0.4, statement_shows_share=True)
    state(plant, right=RIGHT | paying(8, 0.4, share=0.4, self_mw=4))
    result = plant.audit()
    assert (found(result), result.findings, result.variance.cents) == ([], (), 0)


def test_a_statement_that_omits_an_input_is_checked_with_ours(ws):
    plant = battery(ws)
    bare = {name: value for name, value in RIGHT.items() if name != "score"}
    state(plant, {"11:00": paying(19.8, 0.99), "12:00": paying(10, 0.5)}, right=bare)
    result = plant.audit()
    assert found(result) == [(Cause.ARITHMETIC, 1050)]
    assert "omits: Score" in result.incidents[0].caveats[0]
    checked = result.checked_by_cause  # neither side has a score for the first 10 minutes
    assert (checked[Cause.SCORE], checked[Cause.PRICE], checked[Cause.ARITHMETIC]) == (0, 72, 70)


def test_an_hourly_statement_of_a_five_minute_day_is_not_checked(ws):
    plant = battery(ws)
    plant.statement({"11:00": RIGHT | paying(200, 12)}, seconds=3600)
    result = plant.audit()
    assert (found(result), result.statement.cents) == ([], 21200)
    assert not result.checked_anything
    assert {
        result.shadow.cents,
        result.variance.cents,
        *[each.cents for each in result.by_cause.values()],
    } == {None}
    assert QualityFlag.STATEMENT_ROW_LENGTH in result.variance.reasons


def test_regup_and_regdn_are_audited_apart_once_their_start_is_set(ws):
    plant = battery(ws, historic_mileage_up=12, historic_mileage_down=12)
    plant.prices(product=Product.UP)
    plant.prices(product=Product.DOWN)
    starts = range(plant.at("08:00"), plant.at("14:00"), 300)
    rows = {(start, product): RIGHT for start in starts for product in (Product.UP, Product.DOWN)}
    plant.statement(rows | {(plant.at("11:00"), Product.DOWN): RIGHT | paying(18, 0.9, score=0.9)})
    unset = plant.audit()
    assert (found(unset), unset.findings, unset.not_checked_intervals) == ([], (), 144)
    stored_settings.save(ws, Settings(up_down_start=DAY))
    result = plant.audit()
    assert (found(result), result.incidents[0].product) == ([(Cause.SCORE, 210)], Product.DOWN)


def test_the_feeds_rounding_is_allowed_for(ws):
    """RegA's 0.3 miles may have been 0.25, so PJM's ratio of 90 against our 80 is no incident."""
    plant = battery(ws, date(2024, 8, 14), signal="D")
    plant.market(Quantity.HOURLY_MILEAGE, 0.3, "A", seconds=3600)
    state(
        plant, {"11:00": paying(20, 40, mileage_ratio=40)}, RIGHT | paying(20, 90, mileage_ratio=90)
    )
    assert found(plant.audit()) == [(Cause.MILEAGE_RATIO, 4000)]


class TestSetUp:
    def test_a_wrong_share_is_one_finding_and_real_incidents_remain(self, ws):
        plant = battery(ws, ownership_share=0.5)
        state(plant, {"11:00": paying(18, 1)})
        result = plant.audit()
        (finding,) = result.findings
        assert (finding.causes, finding.intervals, finding.amount.cents) == (
            (Cause.SHARE,),
            72,
            -72 * 1050,
        )
        assert "ours 0.5 against the statement's 1" in finding.summary
        assert found(result) == [(Cause.ARITHMETIC, 200)]

    def test_a_finding_does_not_hide_a_missing_row(self, ws):
        plant = battery(ws)
        state(plant, {"13:55": None}, right=RIGHT | paying(10, 0.5, self_mw=5))
        result = plant.audit()
        assert found(result) == [(Cause.MISSING_FROM_STATEMENT, 2100)]
        assert result.findings[0].causes == (Cause.MW,)

    @pytest.mark.slow
    @pytest.mark.parametrize(
        ("cause", "usual", "gross", "cents"),
        [
            # Each claims the step from what it paid to what the other rows were paid.
            (Cause.SCORE, paying(10, 0.5, score=0.5), paying(0, 0, score=0.1), 1050),
            (Cause.SHARE, paying(10, 0.5, share=0.5), paying(2, 0.1, share=0.1), 840),
            (
                Cause.PRICE,
                paying(25, 1, capability_price=30),
                paying(5, 1, capability_price=6),
                2000,
            ),
        ],
    )
    def test_a_finding_does_not_hide_a_gross_error(self, ws, cause, usual, gross, cents):
        plant = battery(ws)
        state(plant, {"11:00": gross}, right=RIGHT | usual)
        result = plant.audit()
        assert (found(result), result.findings[0].causes) == ([(cause, cents)], (cause,))

    def test_rows_that_are_missing_because_the_assignments_are_an_hour_off_are_no_claim(self, ws):
        plant = battery(ws)
        for hour in range(7, 14):
            plant.assign(f"{hour:02}:00", f"{hour + 1:02}:00", own=7 + 5 * (hour % 2) + hour / 4)
        state(plant)
        result = plant.audit()
        assert Cause.MISSING_FROM_STATEMENT in result.findings[0].causes
        assert found(result) == []

    def test_scattered_flags_of_several_causes_are_one_finding(self, ws):
        plant = battery(ws)
        starts = range(plant.at("08:10"), plant.at("14:00"), 300)
        wrong = {start: paying(18, 0.9, score=0.9) for start in starts[::3]}
        wrong |= {start: paying(20, 0.5, mileage_ratio=0.5) for start in starts[1::9]}
        state(plant, wrong)
        result = plant.audit()
        assert [finding.causes for finding in result.findings] == [
            (Cause.SCORE, Cause.MILEAGE_RATIO)
        ]
        assert (found(result), len(result.findings[0].runs)) == ([], 24 + 8)


def maybe(values):
    return st.one_of(st.just(np.nan), values)


DETERMINANTS = st.tuples(
    *map(maybe, [st.floats(0.01, 1), st.floats(0, 300), st.floats(0, 1), st.floats(0, 50)]),
    *[maybe(st.floats(0, 9000))] * 2,
)


@pytest.mark.slow
@given(
    st.lists(
        st.tuples(DETERMINANTS, DETERMINANTS, st.integers(-(10**6), 10**6)), min_size=1, max_size=20
    )
)
def test_the_parts_add_up_to_the_variance_in_whole_cents(rows):
    theirs, ours = (
        BillingDeterminants(*np.array([row[side] for row in rows]).T) for side in (0, 1)
    )
    paid, ones = np.array([row[2] for row in rows], float), np.ones(len(rows), np.int64)
    each = [paid // 7**number for number in range(len(CREDIT_ITEMS))]
    printed = PrintedCredits(theirs, BillingDeterminants(*[ones * 0.001] * 6), Credits(*each))
    intervals = Intervals(1_770_000_000 + 300 * ones.cumsum(), 300 * ones, 0 * ones)
    split = variance.split(intervals, printed, ours, ones * 0.0, Tolerances())
    shadow = split.credits.total
    np.testing.assert_equal(split.parts.sum(axis=1), shadow - sum(each))
    np.testing.assert_equal(split.parts, split.parts.round())
    assert not (split.flagged & ~split.checked)[:, Cause.SHARE : Cause.PRICE].any()


@pytest.mark.parametrize("ratios", [(0.5, 0), (0, 0.5)])
def test_a_step_between_odd_seconds_may_be_in_either_interval(ws, ratios):
    """The signal's one step, of a mile, is read at 09:59:59. A ratio of 1 is 2 miles."""
    plant = Scenario(ws)
    times = plant.times() + 1
    plant.follow(times=times, signal=np.where(times < plant.at("09:59:59"), -0.5, 0.5))
    plant.prices()
    plant.assign("08:00", "14:00", own=10)
    rows = {
        at: paying(20, r, mileage_ratio=r) for at, r in zip(("09:55", "10:00"), ratios, strict=True)
    }
    state(
        plant,
        rows | {"11:00": paying(20, 0.5, mileage_ratio=0.5)},
        RIGHT | paying(20, 0, mileage_ratio=0),
    )
    result = plant.audit()
    assert [plant.row(result, at).ours.determinants.mileage_ratio for at in rows] == [0.5, 0]
    assert found(result) == [(Cause.MILEAGE_RATIO, -50)]


def test_a_score_measured_against_the_statements_mw_says_so(ws):
    plant = Scenario(ws)
    plant.follow()
    plant.prices()
    state(plant, {"11:00": paying(10, 0.5, self_mw=5)})
    (incident,) = plant.audit().incidents
    assert incident.cause == Cause.SCORE
    assert "MW that was not checked" in incident.caveats[0]


def test_with_no_variance_a_cause_that_was_not_checked_is_null(ws):
    plant = Scenario(ws)
    plant.prices()
    plant.assign("08:00", "14:00", own=10)
    state(plant, {"11:00": None})
    document = audit_document(reviewed_audit(plant.ws, [plant.resource], plant.period))
    figures = document["variance"], document["by_cause"]["score"], document["by_cause"]["price"]
    assert figures == (None, None, 0)


def test_a_score_whose_mean_signal_has_a_gap_is_an_estimate_and_still_a_bound(ws):
    plant = Scenario(ws)
    plant.follow(times=plant.times("00:00", "11:05"))
    plant.prices()
    plant.assign("08:00", "14:00", own=10)
    low = paying(10, 0.5, score=0.5)
    state(plant, {"09:00": low, "11:00": low, "12:00": low})
    result = plant.audit()
    assert [(i.amount.firm_cents, i.amount.estimated_cents) for i in result.incidents] == [
        (1050, 0),
        (0, 1050),
    ]
    assert [i.start for i in result.for_review] == [plant.at("12:00")]
    state(plant, {"11:00": paying(18, 0.9, score=0.9)}, version=2)
    assert found(plant.audit()) == []
