"""Every statement's scores come from tests/support/literal.py, given a later copy of the output."""

import json
from datetime import date, timedelta

import numpy as np
import pytest

from regdesk.core.clock import Period
from regdesk.core.errors import InputError
from regdesk.features.calibration.job import adopt, calibrate, undo
from regdesk.features.calibration.result import CLOCK, DELAY
from regdesk.features.data.editing import resources
from regdesk.model.records import Channel
from regdesk.model.resource_document import parse_resource
from regdesk.model.settings import DEFAULTS
from regdesk.workspace import settings
from tests.support.calibrated import Plant
from tests.support.scenario import DAY, Scenario

pytestmark = pytest.mark.slow


def advice(plant):
    return plant.calibrate().rankings[0].advice


def delays(plant, *days):
    """The link delay so many days after the plant's day."""
    return [plant.resource.on(plant.day + timedelta(days=each)).link_delay_s for each in days]


def edit(plant, **values):
    resources.save(plant.ws, plant.resource, parse_resource(plant.resource.document | values))


@pytest.mark.parametrize("ratios", [False, True])
@pytest.mark.parametrize(("lag_s", "delay_s"), [(6, 2), (6, 6), (6, 30), (40, 6)])
def test_it_names_the_delay_of_a_fast_or_slow_unit(ws, lag_s, delay_s, ratios):
    plant = Plant(ws, lag_s=lag_s, hours=3)
    plant.state(plant.literal_scores(delay_s=delay_s), 0.05, ratios=ratios)
    assert advice(plant) == {DELAY: delay_s}


def test_it_names_the_delay_under_the_three_part_score(ws):
    plant = Plant(ws, date(2024, 8, 14), hours=2, lag_s=24, noise=0.8)
    plant.state(plant.literal_scores(three_part=True, delay_s=6, window="backward"))
    assert advice(plant) == {"window": "backward", DELAY: 6}


@pytest.mark.parametrize("ratios", [False, True])
@pytest.mark.parametrize(("fast_s", "delay_s"), [(-6, 0), (6, 6), (-40, 8), (90, 4)])
def test_a_delay_and_a_clock_offset_are_told_apart(ws, fast_s, delay_s, ratios):
    plant = Plant(ws, fast_s=fast_s, hours=3)
    plant.state(plant.literal_scores(delay_s=delay_s, signal_mean_minutes=5), ratios=ratios)
    best = plant.calibrate().best
    assert (best[CLOCK], best[DELAY], best["signal_mean_minutes"]) == (-fast_s, delay_s, 5)


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("link-delay-6s", {DELAY: 6}),
        ("other-reading", {DELAY: 4, "latency": "always", "signal_mean_minutes": 5}),
        ("noisy-scores", {}),
    ],
)
def test_it_fits_statements_that_another_engine_wrote(shared, run, tmp_path, name, expected):
    folder, path = shared / "cases" / "rough-statements", tmp_path / "rough.regdesk"
    own = [each for each in folder.iterdir() if not each.name.startswith(("statement", "expected"))]
    run("import", path, *own, folder / f"statement-{name}.csv")
    document = json.loads(run("calibrate", path, "--month", "2026-04", "--format", "json").stdout)
    assert document["figures"][0]["changes"] == expected
    assert document["best"][DELAY] == expected.get(DELAY, 0)


def test_against_a_shared_signal_it_says_that_a_slow_clock_would_look_the_same(ws):
    plant = Plant(ws, shared=True, hours=3)
    plant.state(plant.literal_scores(delay_s=6))
    (ranking,) = plant.calibrate().rankings
    assert ranking.advice == {DELAY: 6}
    assert ranking.undecided == {DELAY: [6, 0], CLOCK: [0, 6]}


@pytest.mark.parametrize("delay_s", [0, 6])
def test_noise_neither_hides_a_delay_nor_makes_one(ws, delay_s):
    plant = Plant(ws, lag_s=12, hours=12)
    noise = np.random.default_rng(1).normal(0, 0.01, 144)
    plant.state(plant.literal_scores(delay_s=delay_s) + noise)
    best = plant.calibrate().best
    assert (best[DELAY], best[CLOCK]) == (delay_s, 0)


def test_a_delay_that_varies_is_left_to_the_audit(ws):
    plant = Plant(ws, lag_s=12)
    early = np.arange(72) < 36
    plant.state(np.where(early, *(plant.literal_scores(delay_s=each) for each in (4, 16))))
    (ranking,) = plant.calibrate().rankings
    assert (ranking.best.fits, ranking.audit_found_delay) == (False, True)


def test_a_delay_that_has_gone_is_set_back_to_zero(ws):
    plant = Plant(ws, hours=3)
    edit(plant, link_delay_s=6)
    plant.state(plant.literal_scores())
    assert advice(plant) == {DELAY: 0}


@pytest.mark.parametrize(("delay_s", "changes"), [(6, {}), (12, {DELAY: 12})])
def test_delays_that_change_within_the_period_are_tried_as_they_are(ws, delay_s, changes):
    plant = Plant(ws, hours=3)
    edit(plant, change=[{"from": DAY, DELAY: 6}])
    plant.state(plant.literal_scores(delay_s=delay_s))
    result = calibrate(ws, plant.resource, Period(DAY - timedelta(days=1), DAY))
    assert result.rankings[0].in_use.values[DELAY] is None
    assert (result.advice, result.best[DELAY]) == (changes, delay_s)


def test_adopting_by_command_clears_the_finding_and_keeps_the_incidents(ws, run):
    def incidents():
        return [(each.cause, each.start, each.end) for each in plant.audit().incidents]

    plant = Plant(ws, lag_s=12)
    scores = plant.literal_scores(delay_s=6)
    scores[30:33] *= 0.5
    plant.state(scores)
    before, arguments = incidents(), ("calibrate", ws.path, "--from", DAY, "--to", DAY)
    assert [each.link_delay_s for each in plant.audit().scoring] == [6]
    assert "--adopt" in run(*arguments).stdout
    assert delays(plant, 0) == [0]

    document = json.loads(run(*arguments, "--adopt", "--format", "json").stdout)
    assert (document["best"][DELAY], document["adopted"]) == (6, {DELAY: 6})
    assert delays(plant, -1, 0, 40) == [0, 6, 6]
    assert (plant.audit().scoring, incidents()) == ((), before)
    assert (plant.first + 9000, plant.first + 9900) in [each[1:] for each in before]
    assert ws.rows("SELECT 1 FROM log WHERE detail LIKE 'Adopted a link delay of 6 s%'")
    assert "nothing was changed" in run(*arguments, "--adopt").stdout

    ((last,),) = ws.rows("SELECT max(id) FROM imports")
    run("imports", ws.path, "--undo", last)
    assert delays(plant, 0) == [0]


def test_adoption_replaces_only_the_periods_delays_and_undo_keeps_a_later_edit(ws):
    changes = [
        {"from": DAY + timedelta(days=1), DELAY: 4, "certified_mw": 8},
        {"from": DAY + timedelta(days=9), "unset": [DELAY]},
    ]
    plant = Scenario(ws, link_delay_s=2, change=changes)
    adoption = adopt(ws, plant.resource, Period(DAY, DAY + timedelta(days=2)), {DELAY: 6})
    assert delays(plant, -1, 0, 1, 8, 9) == [2, 6, 6, 6, 0]
    assert list(plant.resource.on(DAY + timedelta(days=1)).certified_mw.values()) == [8]

    edit(plant, ownership_share=0.5)
    undo(ws, adoption)
    assert delays(plant, -1, 0, 1, 8, 9) == [2, 2, 4, 4, 0]
    assert plant.resource.on(DAY).ownership_share == 0.5


def test_a_resource_that_is_not_set_up_adopts_nothing(ws):
    plant = Scenario(ws)
    plant.name = "Only named"
    plant.channel(Channel.OUTPUT, np.arange(plant.at("08:00"), plant.at("08:10"), 2), 1.0)
    with pytest.raises(InputError, match="no resource settings"):
        adopt(ws, plant.resource, plant.period, {"latency": "none", DELAY: 6})
    assert settings.load(ws).values() == DEFAULTS
