"""The battery earns $21.00 an interval, and $10.50 at a score of 0.5. The floor is $25."""

import csv
import json
from datetime import date

import pytest

from regdesk.core.clock import Period
from regdesk.features.audit import review
from regdesk.features.audit.report import audit_document
from regdesk.features.audit.review import ReviewState, reviewed_audit
from regdesk.features.audit.verdict import verdict
from regdesk.features.month_end import disputes
from regdesk.features.month_end.bridge import bridge_table
from regdesk.workspace import imports, log, reviews
from regdesk.workspace.disputes import DisputeStatus, Handling
from regdesk.workspace.reviews import Decision
from regdesk.workspace.subjects import ItemKind
from tests.support.battery import RIGHT, battery, paying, state
from tests.support.scenario import Scenario

HALF = paying(10, 0.5, score=0.5)
WRONG = dict.fromkeys(["10:00", "10:05", "10:10", "11:00", "12:00"], HALF)
"""One incident of $31.50, and two of $10.50."""


@pytest.fixture
def plant(ws):
    plant = battery(ws)
    state(plant, WRONG)
    return plant


def audited(plant):
    return reviewed_audit(plant.ws, [plant.resource], plant.period)


def lines(plant):
    found = audited(plant)
    return [(item.kind, item.net.cents, found.status(item).text) for item in found.items]


def test_small_incidents_are_listed_as_their_roll_up(plant):
    assert lines(plant) == [(ItemKind.INCIDENT, 3150, "new"), (ItemKind.ROLL_UP, 2100, "new")]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("decision", "underpaid"), [(Decision.ACCEPTED, "$52.50"), (Decision.DISMISSED, "$21.00")]
)
def test_only_a_dismissal_leaves_the_headline_and_neither_the_variance(
    ws, plant, decision, underpaid
):
    review.decide(ws, plant.audit().incidents[:1], decision)
    shown = verdict(audited(plant))
    assert (shown.too_little.value, shown.variance.value) == (underpaid, "+$52.50")


def test_the_bridge_has_a_step_for_what_was_dismissed(ws, plant):
    review.decide(ws, plant.audit().incidents[:1], Decision.DISMISSED)
    table = bridge_table(audited(plant))
    steps = dict(zip(map(str.strip, table["step"].values), table["amount"].values, strict=True))
    names = ("Paid too little", "Dismissed", "Within the tolerances")
    assert [steps[name] for name in names] == [-2100, -3150, 0]


@pytest.mark.slow
def test_a_bulk_review_is_one_logged_step_that_can_be_taken_back(ws, plant):
    before = ws.revision
    review.decide(ws, audited(plant).items, Decision.ACCEPTED)
    review.decide(ws, audited(plant).items, Decision.DISMISSED, "Meter out")
    assert [(r.decision, r.note) for r in reviews.all_reviews(ws)] == [
        ("dismissed", "Meter out")
    ] * 3
    review.take_back(ws, plant.audit().incidents[1:2])
    assert [text for *_, text in lines(plant)] == ["dismissed", "1 new, 1 dismissed"]
    _, dismissal, undoing = log.entries(ws, before)
    assert (dismissal.action, undoing.action) == ("review dismissed", "review taken back")
    assert "Meter out" in dismissal.detail and "+$31.50" in dismissal.detail
    assert {(r.user, r.at) for r in reviews.all_reviews(ws)} == {(dismissal.user, dismissal.at)}


@pytest.mark.slow
@pytest.mark.parametrize(
    ("more", "expected"),
    [
        ([], (ReviewState.DISMISSED, False)),
        (["10:15"], (ReviewState.DISMISSED, True)),
        (["10:15", "10:20", "10:25"], (ReviewState.NEW, True)),
    ],
)
def test_a_review_says_when_a_reissue_changed_the_dollars(ws, plant, more, expected):
    review.decide(ws, plant.audit().incidents[:1], Decision.DISMISSED)
    state(plant, WRONG | dict.fromkeys(more, HALF), version=2)
    (status,) = review.statuses(ws, plant.audit().incidents[:1])
    assert (status.state, status.changed) == expected
    assert ("+$31.50" in status.history) == bool(more)


@pytest.mark.slow
def test_a_review_survives_undoing_everything_and_importing_anew(ws, plant):
    review.decide(ws, plant.audit().incidents, Decision.ACCEPTED)
    for each in imports.history(ws):
        imports.set_active(ws, each.id, False)
    again = battery(ws)
    state(again, WRONG)
    assert [text for *_, text in lines(again)] == ["accepted"] * 2


@pytest.mark.slow
def test_an_incident_across_midnight_is_reviewed_whole_in_any_period(ws):
    plant, days = Scenario(ws), (date(2026, 1, 20), date(2026, 1, 21))
    for plant.day, time in zip(days, ("23:55", "00:00"), strict=True):
        plant.statement({"12:00": RIGHT, "13:00": RIGHT, time: RIGHT | paying(15, 1)})
    review.decide(ws, plant.audit().incidents, Decision.DISMISSED)
    for first, last, cents in ((0, 0, 500), (1, 1, 500), (0, 1, 1000)):
        plant.period = Period(days[first], days[last])
        assert lines(plant) == [(ItemKind.INCIDENT, cents, "dismissed")]


def test_a_dispute_stands_in_the_way_until_it_is_dropped(ws, plant):
    largest = plant.audit().incidents[:1]
    (dispute,) = disputes.open_disputes(ws, largest, Handling())
    review.decide(ws, largest, Decision.DISMISSED)
    assert reviews.all_reviews(ws) == []
    disputes.update(ws, dispute, Handling(DisputeStatus.DROPPED))
    review.decide(ws, largest, Decision.DISMISSED)
    assert review.statuses(ws, largest)[0].state is ReviewState.DISMISSED


def test_an_item_for_review_can_be_dismissed_but_not_disputed(ws):
    plant = Scenario(ws)
    times = plant.times()
    plant.follow(times=times[(times < plant.at("10:00")) | (times >= plant.at("10:30"))])
    plant.prices()
    plant.assign("08:00", "14:00", own=10)
    state(plant, {"10:10": HALF})
    (item,) = audited(plant).items
    assert disputes.open_disputes(ws, [item], Handling()) == []
    review.decide(ws, [item], Decision.DISMISSED, "It tripped")
    assert [(kind, text) for kind, _, text in lines(plant)] == [(ItemKind.FOR_REVIEW, "dismissed")]


@pytest.mark.slow
def test_the_commands(ws, plant, run):
    month = (ws.path, "--month", "2026-01")

    def states():
        document = json.loads(run("audit", *month, "--format", "json").stdout)
        return [each["review"] for each in document["incidents"]]

    for refused in (["--dismiss"], ["--all", "--accept", "--dismiss"], ["--at", "noon"]):
        run("review", *month, *refused, status=2)
    # The interval that ends at 11:00 is right. The wrong one begins then.
    assert (
        "Nothing" in run("review", *month, "--at", "2026-01-20 11:00", "--accept", status=2).stderr
    )
    run("review", *month, "--at", "2026-01-20 11:05", "--accept", "--note", "Not worth it")
    run("review", *month, "--at", "2026-01-20T15:00:00Z", "--dismiss")
    assert states() == ["dismissed", "accepted", "new"]
    rows = list(csv.DictReader(run("audit", *month, "--format", "csv").stdout.splitlines()))
    assert [row["review_note"] for row in rows] == ["", "Not worth it", ""]
    assert [bool(row["reviewed_utc"]) for row in rows] == [True, True, False]
    run("audit", *month, "--strict", status=1)
    done = run("review", *month, "--kind", "small", "--dismiss", "--format", "json")
    assert [each["review"] for each in json.loads(done.stdout)] == ["dismissed"] * 2
    run("audit", *month, "--strict")
    run("review", *month, "--all", "--take-back")
    assert states() == ["new"] * 3


def test_a_set_up_finding_that_runs_into_the_next_month_is_listed_once(ws):
    plant, days = Scenario(ws), (date(2026, 1, 31), date(2026, 2, 1))
    for plant.day, hours in zip(days, (("18:00", "24:00"), ("00:00", "06:00")), strict=True):
        plant.assign(*hours, own=10)
        starts = range(*map(plant.at, hours), 300)
        plant.statement(dict.fromkeys(starts, RIGHT | paying(10, 0.5, share=0.5)))
    plant.period = Period(*days)
    assert lines(plant) == [(ItemKind.SET_UP, 144 * 1050, "new")]
    assert len(audit_document(audited(plant))["findings"]) == 2
