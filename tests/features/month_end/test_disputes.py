"""The battery of test_audit: $21.00 an interval, and $10.50 at a score of 0.5."""

from dataclasses import replace
from datetime import date

import pytest

from regdesk.core import clock
from regdesk.core.errors import InputError
from regdesk.features.audit.review import statuses
from regdesk.features.month_end import disputes
from regdesk.features.month_end.dispute_review import ReviewOutcome, needing_attention, review
from regdesk.model.records import Channel
from regdesk.model.settings import Settings, Tolerances
from regdesk.workspace import imports, log, settings, storing
from regdesk.workspace.disputes import DisputeOrigin, DisputeStatus, Handling
from tests.support.battery import RIGHT, battery, paying, state
from tests.support.scenario import Scenario

pytestmark = pytest.mark.slow

HALF = paying(10, 0.5, score=0.5)
NOTED = Handling(fault=DisputeOrigin.PJM, note="Asked by phone")


def halved(*times):
    return dict.fromkeys(times, HALF)


@pytest.fixture
def plant(ws):
    """With a dispute over 10:00 to 10:10, for $21.00."""
    plant = battery(ws)
    plant.first = state(plant, halved("10:00", "10:05"))
    (plant.dispute,) = disputes.open_disputes(ws, plant.audit().incidents, NOTED)
    return plant


def found(plant):
    return statuses(plant.ws, plant.audit().incidents)


def reviewed(ws):
    return [(each.outcome, each.net_cents, each.reissued_cents) for each in review(ws)]


def test_an_incident_is_disputed_once(ws, plant):
    assert plant.dispute.claimed_cents == 2100
    assert disputes.open_disputes(ws, plant.audit().incidents, Handling()) == []
    assert [status.dispute_text for status in found(plant)] == ["open"]
    assert reviewed(ws) == [(ReviewOutcome.STILL_OPEN, 2100, None)]


@pytest.mark.quick
@pytest.mark.parametrize(
    ("wrong", "expected"),
    [
        ({}, (ReviewOutcome.CORRECTED, 0, 2100)),
        (halved("10:00", "10:05"), (ReviewOutcome.STILL_OPEN, 2100, 0)),
        (halved("10:05"), (ReviewOutcome.CHANGED, 1050, 1050)),
        (halved("09:55", "10:00", "10:05"), (ReviewOutcome.STILL_OPEN, 3150, 0)),
        # The score is corrected and the dollars are not; then the rows are left out.
        (dict.fromkeys(["10:00", "10:05"], paying(10, 0.5)), (ReviewOutcome.CHANGED, None, 0)),
        (dict.fromkeys(["10:00", "10:05"]), (ReviewOutcome.CHANGED, None, -2100)),
    ],
)
def test_what_a_reissue_does(ws, plant, wrong, expected):
    state(plant, wrong, version=2)
    assert reviewed(ws) == [expected]
    assert review(ws)[0].dispute.handling == NOTED


def test_a_note_follows_an_incident_whose_edges_move(ws, plant):
    state(plant, halved("10:05", "10:10", "10:15", "11:00"), version=2)
    moved, other = (status.dispute for status in found(plant))
    assert (moved.handling.note, other) == ("Asked by phone", None)


def test_two_disputes_that_grow_together_share_the_dollars(ws, plant):
    state(plant, halved("10:00", "10:05", "10:15"), version=2)
    disputes.open_disputes(ws, plant.audit().incidents, Handling())
    state(plant, halved("09:55", "10:00", "10:05", "10:10", "10:15", "10:20"), version=3)
    assert [net for _, net, _ in reviewed(ws)] == [4 * 1050, 2 * 1050]


@pytest.mark.parametrize("reissued", [False, True])
def test_our_own_change_cures_nothing(ws, plant, reissued):
    settings.save(ws, Settings(tolerances=Tolerances(score=0.6)))
    if reissued:
        state(plant, halved("10:00", "10:05"), version=2)
    assert reviewed(ws) == [(ReviewOutcome.GONE, 0, 0 if reissued else None)]
    assert needing_attention(ws, on=date(2026, 2, 1)) == []


def test_a_statement_that_replaces_an_undone_one_is_no_reissue(ws, plant):
    imports.set_active(ws, plant.first, False)
    assert reviewed(ws) == [(ReviewOutcome.NOT_CHECKED, None, None)]
    state(plant)
    assert reviewed(ws) == [(ReviewOutcome.GONE, 0, None)]


def test_without_telemetry_a_reissue_is_not_called_a_cure(ws, plant):
    plant.channel(Channel.OUTPUT, plant.times("09:00", "11:00"), float("nan"))
    for each in imports.history(ws):
        if each.kinds == ["telemetry"]:
            imports.set_active(ws, each.id, False)
    state(plant, version=2)
    assert reviewed(ws) == [(ReviewOutcome.NOT_CHECKED, None, 2100)]


def test_a_dispute_survives_undoing_everything_and_importing_anew(ws, plant):
    for each in imports.history(ws):
        imports.set_active(ws, each.id, False)
    assert reviewed(ws) == [(ReviewOutcome.NOT_CHECKED, None, None)]
    again = battery(ws)
    state(again, halved("10:00", "10:05"))
    assert found(again)[0].dispute.handling == NOTED


def test_a_dispute_follows_a_merged_resource(ws, plant):
    keeper = Scenario(ws, name="Keeper", unit_id=None)
    storing.merge(ws, plant.resource.id, keeper.resource.id, "Merge")
    assert [each.dispute.resource_name for each in review(ws, [keeper.resource])] == ["Keeper"]


def test_an_overpayment_is_cured_by_paying_less(ws):
    plant = battery(ws)
    state(plant, {"10:00": paying(24, 1.2, self_mw=12)})
    (dispute,) = disputes.open_disputes(ws, plant.audit().incidents, Handling())
    state(plant, right=RIGHT, version=2)
    assert (dispute.claimed_cents, reviewed(ws)) == (-420, [(ReviewOutcome.CORRECTED, 0, -420)])
    (alert,) = needing_attention(ws)
    assert "-$4.20" in alert.text and not alert.urgent


def test_each_step_is_logged_and_a_stale_edit_is_refused(ws, plant):
    before = ws.revision
    sent = replace(NOTED, status=DisputeStatus.SENT, sent_on=date(2026, 2, 9), note="By mail")
    dispute = disputes.update(ws, plant.dispute, sent)
    with pytest.raises(InputError, match="changed elsewhere"):
        disputes.update(ws, plant.dispute, Handling(note="stale"))
    paid = replace(sent, status=DisputeStatus.PAID, paid_cents=2100, closed_on=date(2026, 2, 1))
    with pytest.raises(InputError, match="out of order"):
        disputes.update(ws, dispute, paid)
    disputes.update(ws, dispute, replace(paid, closed_on=date(2026, 3, 6)))
    first, second = log.entries(ws, before)
    assert (first.action, second.action) == ("dispute sent", "dispute paid")
    assert "note from Asked by phone to By mail" in first.detail
    assert "paid from nothing to +$21.00" in second.detail
    assert "note from nothing to Asked by phone" in log.entries(ws)[before - 1].detail


def test_the_deadline_warns_until_the_dispute_is_sent(ws, plant):
    assert disputes.claim_deadline(clock.day_start(date(2024, 2, 29))) == date(2026, 2, 28)
    assert needing_attention(ws, on=date(2027, 10, 21)) == []  # 91 days before
    assert "deadline is 2028-01-20" in needing_attention(ws, on=date(2027, 10, 22))[0].text
    assert "deadline was 2028-01-20" in needing_attention(ws, on=date(2028, 1, 21))[0].text
    disputes.update(ws, plant.dispute, Handling(DisputeStatus.SENT, sent_on=date(2026, 2, 9)))
    assert needing_attention(ws, on=date(2028, 1, 1)) == []


def test_two_causes_in_one_interval_share_a_reissue(ws):
    """At 8 MW and a score of 0.5 it pays $8.40. The MW is worth $2.10, and the score $10.50."""
    plant = battery(ws)
    state(plant, {"10:00": paying(8, 0.4, score=0.5, self_mw=8)})
    score, mw = disputes.open_disputes(ws, plant.audit().incidents, NOTED)
    assert disputes.over_the_same_time([score, mw], mw) == [score]
    state(plant, version=2)
    assert reviewed(ws) == [(ReviewOutcome.CORRECTED, 0, 1050), (ReviewOutcome.CORRECTED, 0, 210)]


def test_an_incident_that_outgrows_its_dispute_says_so(ws, plant):
    state(plant, halved("10:00", "10:05", "10:10"), version=2)
    assert [status.dispute_text for status in found(plant)] == ["open, in part"]


def test_an_incident_across_midnight_is_claimed_whole(ws):
    plant = Scenario(ws)
    for day, time in ((date(2026, 1, 20), "23:55"), (date(2026, 1, 21), "00:00")):
        plant.day = day
        plant.statement({"12:00": RIGHT, "13:00": RIGHT, time: RIGHT | paying(15, 1)})
    (cut,) = plant.audit().incidents
    (whole,) = disputes.claims(ws, [cut, cut])
    assert (cut.net_cents, whole.net.cents) == (500, 1000)


def test_a_reissue_inside_the_tolerance_that_pays_less_than_the_claim_cures_it_in_part(ws, plant):
    settings.save(ws, Settings(tolerances=Tolerances(score=0.15)))
    state(plant, dict.fromkeys(["10:00", "10:05"], paying(18, 0.9, score=0.9)), version=2)
    assert reviewed(ws) == [(ReviewOutcome.PARTLY_CORRECTED, 420, 1680)]
    (alert,) = needing_attention(ws, on=date(2026, 2, 1))
    assert "$4.20 short of the claim" in alert.text and "Mark it paid" not in alert.text


def test_a_few_cents_short_is_a_cure_that_names_them(ws, plant):
    state(plant, {"10:00": paying(19.8, 0.99, score=0.99)}, version=2)
    (only,) = review(ws)
    assert (only.outcome, only.reissued_cents, only.shortfall_cents) == (
        ReviewOutcome.CORRECTED,
        2079,
        21,
    )
