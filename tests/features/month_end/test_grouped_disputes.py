"""Disputes of a roll-up, a drift and a set-up finding. The battery earns $21.00 an interval."""

from datetime import date

import pytest

from regdesk.core.clock import Period, month_of
from regdesk.features.audit import review
from regdesk.features.audit.review import ReviewState, reviewed_audit
from regdesk.features.audit.verdict import verdict
from regdesk.features.month_end import dispute_review, disputes, evidence
from regdesk.features.month_end.dispute_review import ReviewOutcome
from regdesk.features.month_end.evidence_pack import save_pack
from regdesk.model.settings import Settings, Tolerances
from regdesk.workspace import resources, settings
from regdesk.workspace.disputes import DisputeStatus, Handling
from regdesk.workspace.reviews import Decision
from regdesk.workspace.subjects import ItemKind
from tests.support.battery import RIGHT, battery, paying, state
from tests.support.qt_guard import needs_qt
from tests.support.spreadsheets import records

pytestmark = pytest.mark.slow

HALF = paying(10, 0.5, score=0.5)
SMALL = dict.fromkeys(["09:00", "11:00", "12:00"], HALF)
LARGE = dict.fromkeys(["10:00", "10:05", "10:10"], HALF)
NEARLY = RIGHT | paying(19.8, 0.99, score=0.99)
HALF_SHARE = RIGHT | paying(10, 0.5, share=0.5)


def reviewed(ws):
    return [(r.outcome, r.net_cents, r.reissued_cents) for r in dispute_review.review(ws)]


def states(plant):
    return [status.state for status in review.statuses(plant.ws, plant.audit().incidents)]


def all_day(plant, row, changes=None, **others):
    rows = dict.fromkeys(range(plant.at("08:00"), plant.at("24:00"), 300), row)
    plant.statement(rows | {plant.at(at): row | c for at, c in (changes or {}).items()}, **others)


@pytest.fixture
def rolled_up(ws):
    """Three incidents of $10.50 in one dispute, and one of $31.50 between them."""
    plant = battery(ws)
    state(plant, SMALL | LARGE)
    (plant.dispute,) = disputes.open_disputes(ws, plant.audit().roll_ups, Handling())
    return plant


@pytest.fixture
def drifting(ws):
    """$0.21 short in 16 hours, but for the two unscored intervals at the start: 190 x $0.21."""
    plant = battery(ws)
    plant.assign("14:00", "24:00", own=10)
    all_day(plant, NEARLY)
    (plant.dispute,) = disputes.open_disputes(ws, plant.audit().drift, Handling())
    return plant


@pytest.fixture
def confirmed(ws):
    """Half of 72 intervals."""
    plant = battery(ws)
    state(plant, right=HALF_SHARE)
    (plant.dispute,) = disputes.open_disputes(ws, plant.audit().findings, Handling())
    return plant


def test_a_roll_up_is_one_claim_without_the_material_incident_in_its_span(ws, rolled_up):
    assert (rolled_up.dispute.kind, rolled_up.dispute.claimed_cents) == (ItemKind.ROLL_UP, 3150)
    assert states(rolled_up) == [ReviewState.NEW, *[ReviewState.DISPUTED] * 3]
    assert reviewed(ws) == [(ReviewOutcome.STILL_OPEN, 3150, None)]
    audit = rolled_up.audit()
    (other,) = disputes.open_disputes(ws, [*audit.roll_ups, *audit.incidents], Handling())
    assert disputes.over_the_same_time([rolled_up.dispute], other) == []


@pytest.mark.parametrize(
    ("wrong", "expected"),
    [
        ({}, (ReviewOutcome.CORRECTED, 0, 3150)),
        (LARGE, (ReviewOutcome.CORRECTED, 0, 3150)),
        (SMALL, (ReviewOutcome.STILL_OPEN, 3150, 0)),
        (LARGE | {"12:00": HALF}, (ReviewOutcome.CHANGED, 1050, 2100)),
    ],
)
def test_what_a_reissue_does_to_a_roll_up(ws, rolled_up, wrong, expected):
    state(rolled_up, wrong, version=2)
    assert reviewed(ws) == [expected]


def test_a_small_incident_that_grows_large_is_new(rolled_up):
    state(rolled_up, SMALL | dict.fromkeys(["12:05", "12:10", "12:15"], HALF), version=2)
    assert states(rolled_up) == [ReviewState.NEW, *[ReviewState.DISPUTED] * 2]


def test_a_dropped_roll_up_is_claimed_again_without_what_was_dismissed(ws, rolled_up):
    disputes.update(ws, rolled_up.dispute, Handling(DisputeStatus.DROPPED))
    review.decide(ws, rolled_up.audit().incidents[-1:], Decision.DISMISSED)
    (again,) = disputes.open_disputes(ws, rolled_up.audit().roll_ups, Handling())
    assert again.claimed_cents == 2100


def test_a_drift_is_disputed_once_and_for_its_whole_month(ws, drifting):
    assert reviewed(ws) == [(ReviewOutcome.STILL_OPEN, 3990, None)]
    assert disputes.claims(ws, drifting.audit().drift) == []
    disputes.update(ws, drifting.dispute, Handling(DisputeStatus.DROPPED))
    drifting.day = date(2026, 1, 21)
    drifting.period = Period(drifting.day, drifting.day)
    drifting.follow()
    drifting.prices()
    drifting.assign("08:00", "24:00", own=10)
    all_day(drifting, NEARLY)
    assert [item.net.cents for item in disputes.claims(ws, drifting.audit().drift)] == [2 * 3990]


@pytest.mark.parametrize(
    ("row", "changes", "expected"),
    [
        (RIGHT, {}, (ReviewOutcome.CORRECTED, 0, 3990)),
        (NEARLY, {}, (ReviewOutcome.STILL_OPEN, 3990, 0)),
        (RIGHT | paying(19.92, 1, score=0.996), {}, (ReviewOutcome.CHANGED, 1520, 2470)),
    ],
)
def test_what_a_reissue_does_to_a_drift(ws, drifting, row, changes, expected):
    all_day(drifting, row, changes, version=2)
    assert reviewed(ws) == [expected]


def test_an_incident_within_a_disputed_drift_is_new(drifting):
    all_day(drifting, NEARLY, LARGE, version=2)
    assert states(drifting) == [ReviewState.NEW]


def test_a_disputed_set_up_finding_counts_as_underpaid(ws, confirmed):
    shown = verdict(reviewed_audit(ws, [confirmed.resource], confirmed.period))
    assert (shown.too_little.value, shown.variance.warns) == ("$756.00", False)
    assert reviewed(ws) == [(ReviewOutcome.STILL_OPEN, 75600, None)]
    state(confirmed, version=2)
    assert reviewed(ws) == [(ReviewOutcome.CORRECTED, 0, 75600)]


def test_our_own_change_does_not_correct_a_roll_up(ws, rolled_up):
    settings.save(ws, Settings(tolerances=Tolerances(score=0.6)))
    assert reviewed(ws) == [(ReviewOutcome.GONE, 0, None)]


@needs_qt
@pytest.mark.parametrize(
    ("case", "intervals", "dollars"),
    [("rolled_up", 3, 31.5), ("drifting", 190, 39.9), ("confirmed", 72, 756)],
)
def test_the_pack_has_one_item_that_adds_up(qapp, ws, request, tmp_path, case, intervals, dollars):
    plant = request.getfixturevalue(case)
    by_command = evidence.of_period(ws, [plant.resource], plant.period, everything=False)
    for exhibits in (evidence.of_chosen(ws, [plant.dispute]), by_command):
        assert [(e.dispute, e.item.net.cents) for e in exhibits] == [
            (plant.dispute, round(100 * dollars))
        ]
    rows = records(save_pack(tmp_path / "p.pdf", exhibits), "Intervals")
    assert len(rows) == intervals
    assert sum(row["In this item"] for row in rows) == pytest.approx(dollars)


def test_a_pack_finds_a_roll_up_whose_largest_incident_is_not_its_first(ws):
    plant = battery(ws)
    state(plant, SMALL | {"12:05": HALF})
    opened = disputes.open_disputes(ws, plant.audit().roll_ups, Handling())
    assert [each.item.net.cents for each in evidence.of_chosen(ws, opened)] == [4 * 1050]


def test_a_scoring_finding_is_never_a_claim_nor_stands_for_the_incidents_within_it(ws, run, shared):
    case = shared / "cases/rough-statements"
    names = "resource.toml assignments.csv mileage.csv prices.csv telemetry.csv.gz"
    run("import", ws.path, *(case / n for n in [*names.split(), "statement-link-delay-6s.csv"]))
    april = month_of(date(2026, 4, 1))
    (finding,) = reviewed_audit(ws, resources.all_resources(ws), april).fleet.scoring
    before = ws.revision
    assert disputes.claims(ws, [finding]) == disputes.open_disputes(ws, [finding], Handling()) == []
    review.decide(ws, [finding], Decision.DISMISSED)
    assert ws.revision == before
