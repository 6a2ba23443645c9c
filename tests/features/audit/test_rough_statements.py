"""Statements that our engine did not write: the reference cases, and seeded simulations."""

import json
import shutil
from datetime import date, timedelta

import numpy as np
import pytest

from regdesk import api
from regdesk.core.clock import Period
from regdesk.features.audit import score_sample
from regdesk.features.audit.job import audit
from regdesk.model.causes import Cause
from regdesk.model.settings import Interpretations
from regdesk.workspace import settings
from tests.support import literal, rough
from tests.support.rough import RoughPlant, outcome, random_view
from tests.support.scenario import wandering

pytestmark = pytest.mark.slow
DAYS = date(2026, 4, 13), date(2026, 4, 16)


@pytest.fixture(scope="module")
def audited(shared, tmp_path_factory):
    """`audited(name)` gives the audit of one of the reference statements, and what is expected."""
    case, folder = shared / "cases/rough-statements", tmp_path_factory.mktemp("rough")
    own = ["resource.toml", "assignments.csv", "mileage.csv", "prices.csv", "telemetry.csv.gz"]
    api.import_files(folder / "own.regdesk", [case / name for name in own])

    def audited(name):
        path = shutil.copy(folder / "own.regdesk", folder / f"{name}.regdesk")
        api.import_files(path, [case / f"statement-{name}.csv"])
        return api.audit(path, *DAYS), json.loads((case / "expected.json").read_text())[name]

    return audited


@pytest.mark.parametrize(
    "name", ["link-delay-6s", "link-delay-drifting", "noisy-scores", "other-reading"]
)
def test_a_differently_scored_statement_gives_its_planted_errors_and_no_other(audited, name):
    result, expected = audited(name)

    def by_place(incidents):
        return {(i["cause"], i["start_utc"], i["end_utc"]): i["dollars"] for i in incidents}

    # The expected dollars are by PJM's own scores, whose noise nothing can know.
    assert by_place(result["incidents"]) == pytest.approx(by_place(expected["planted"]), abs=3)
    assert [each["kind"] for each in result["findings"]] == ["scoring"]
    assert round(sum(result["by_cause"].values()), 2) == result["variance"]


def test_the_link_delay_and_the_incidents_add_up_to_the_variance(audited):
    result, _ = audited("link-delay-6s")
    (finding,) = result["findings"]
    assert (finding["link_delay_s"], finding["interpretations"]) == (6, {})
    claimed = sum(each["dollars"] for each in result["incidents"])
    assert finding["dollars"] + claimed == pytest.approx(result["variance"], abs=0.1)


@pytest.mark.parametrize(
    ("name", "cause", "certainty"),
    [
        ("zero-at-each-start", "score", "assumed_rule"),
        ("last-day-unpaid", "missing_from_statement", "own_data"),
        ("share-for-a-day", "share", "own_data"),
        ("shifted-an-hour", "time_shift", "provable"),
    ],
)
def test_an_odd_error_comes_out_under_one_cause(audited, name, cause, certainty):
    result, expected = audited(name)
    assert {(i["cause"], i["certainty"]) for i in result["incidents"]} == {(cause, certainty)}
    claimed = sum(each["net_dollars"] for each in result["incidents"])
    assert (claimed, result["findings"]) == (pytest.approx(expected["underpaid"], rel=0.005), [])


def test_a_day_of_scores_in_percent_is_a_warning_and_no_claim(audited):
    result, _ = audited("percent-for-a-day")
    assert (result["incidents"], result["findings"], len(result["warnings"])) == ([], [], 1)
    assert abs(result["variance"]) < 0.1


@pytest.mark.parametrize("three_part", [False, True])
def test_the_simulated_scores_are_those_of_the_literal_rules(three_part):
    signal = wandering(3600)
    response, mw = 9 * np.roll(signal, 9) + 0.3, np.full(720, 10.0)
    fast = rough.scores(10 * signal[::5], response[::5], mw, three_part=three_part)
    given = signal.tolist(), response.tolist(), mw.tolist()
    slow = literal.score(*given, range(90, 120), Interpretations(), three_part)
    assert fast[3] == pytest.approx(slow)


def simulated(ws, seed, days=4, errors=8, first_day=9):
    first = date(2024, 8, first_day) if seed // 2 % 2 else date(2026, 3, first_day)
    plant = RoughPlant(ws, first, days, seed, slow=bool(seed % 2))
    return plant, plant.bill(random_view(plant), errors)


@pytest.mark.quick
@pytest.mark.parametrize("seed", range(12))
def test_planted_errors_are_found_under_any_delay_and_noise(ws, seed):
    plant, planted = simulated(ws, seed)
    result = plant.audit()
    found, missed, false = outcome(planted, result.incidents)
    assert (missed, [each for each in false if each.material], result.findings) == ([], [], ())
    for error in found:
        claimed = sum(each.net_cents for each in result.incidents if error.overlaps(each))
        assert claimed == pytest.approx(error.cents, rel=0.15, abs=1000)


def verdicts(result):
    rows = result.rows
    columns = rows.flagged, rows.in_finding, rows.material, rows.claims, rows.offsets
    return dict(zip(rows.intervals.key, np.hstack(columns), strict=True))


@pytest.mark.parametrize("seed", range(4))
def test_no_verdict_depends_on_the_period_picked(ws, seed):
    """The days run into a young month, and one day's share is wrong throughout."""
    plant = RoughPlant(ws, date(2026, 3, 28), 7, seed, slow=bool(seed % 2))
    view = random_view(plant)
    view["share"][288 * seed : 288 * (seed + 1 + seed % 3)] = 0.8
    plant.bill(view, errors=12)
    whole = plant.audit()
    every, drifting = verdicts(whole), {each.cause for each in whole.drift}
    for skipped, length in plant.random.integers(0, [7, 3], (4, 2)).tolist():
        first = plant.day + timedelta(days=skipped)
        part = audit(ws, plant.resource, Period(first, first + timedelta(days=length)))
        some = verdicts(part)
        assert some
        np.testing.assert_array_equal(list(some.values()), [every[key] for key in some])
        assert {each.cause for each in part.drift} <= drifting


@pytest.mark.parametrize("seed", range(8))
def test_no_incident_exceeds_what_was_paid_or_expected(ws, seed):
    """Printed inputs are misplaced by factors of ten, with or without their dollars."""
    plant = RoughPlant(ws, date(2026, 5, 11), 2, seed)
    view, random = random_view(plant), plant.random

    def garbled(columns):
        factors = [1] * 60 + [0, 0.01, 0.1, 10, 100, -1]
        return {name: each * random.choice(factors, len(each)) for name, each in columns.items()}

    paid = rough.with_credits({name: np.abs(each) for name, each in garbled(view).items()})
    plant.print(paid | garbled({name: paid[name] for name in view}), plant.mw > 0)
    result = plant.audit()
    listed = [*result.incidents, *(run for each in result.findings for run in each.runs)]
    assert len(listed) > 20
    for incident in listed:
        rows = result.rows[incident.rows]
        most = max(rows.statement_cents.sum(), rows.shadow_cents.sum())
        assert abs(incident.net_cents) <= most + 2 * len(rows)
    assert np.nanmax(result.rows.shadow.score) <= 1
    assert np.nanmax(result.rows.shadow.share) <= 1
    assert np.nanmin(result.rows.shadow.mw) >= 0


def test_the_fit_is_cached_until_what_it_rests_on_changes(ws, monkeypatch):
    plant = RoughPlant(ws, date(2026, 5, 11), 2, seed=1, slow=True)
    plant.bill(plant.view(delay_s=6))
    loads, load = [], score_sample.load
    monkeypatch.setattr(score_sample, "load", lambda *given: loads.append(1) or load(*given))
    assert [plant.audit().scoring[0].link_delay_s for _ in range(2)] == [6, 6]
    assert len(loads) == 1
    settings.change(ws, {"sampling": "average"})
    assert plant.audit().scoring[0].interpretations == {"sampling": "instant"}
    plant.bill(plant.view(delay_s=8))
    assert plant.audit().scoring[0].link_delay_s == 8


def test_a_link_delay_that_is_set_leaves_nothing_to_explain(ws):
    plant = RoughPlant(ws, date(2026, 5, 11), 2, seed=1, slow=True, link_delay_s=6)
    plant.bill(plant.view(delay_s=6))
    result = plant.audit()
    assert (result.scoring, result.incidents, result.variance.firm_cents) == (
        (),
        (),
        pytest.approx(0, abs=20),
    )


def test_a_delay_that_may_be_the_latency_allowance_says_so(ws):
    plant = RoughPlant(ws, date(2026, 5, 11), 2, seed=2, slow=True)
    plant.bill(plant.view(delay_s=4, noise=0.008, latency="none"))
    (finding,) = plant.audit().scoring
    assert (finding.link_delay_s, finding.may_be_latency) in [(14, True), (4, False)]


def test_scattered_mileage_ratios_widen_their_tolerance_and_hide_no_error(ws):
    plant = RoughPlant(ws, date(2026, 5, 11), 2, seed=3)
    view = plant.view()
    view["mileage_ratio"] *= plant.random.normal(1, 0.012, len(plant.mw))
    view["mileage_ratio"][100:103] *= 0.8
    plant.bill(view)
    (incident,) = plant.audit().incidents
    assert (incident.cause, incident.start) == (Cause.MILEAGE_RATIO, plant.starts[100])


@pytest.mark.parametrize(("drift_s", "varying_s"), [(0, None), (4, (4, 12))])
def test_noise_is_not_taken_for_a_delay_that_varies(ws, drift_s, varying_s):
    plant = RoughPlant(ws, date(2026, 5, 11), 4, seed=4, slow=True)
    plant.bill(plant.view(delay_s=8, drift_s=drift_s, noise=0.002 if drift_s else 0.01))
    assert plant.audit().scoring[0].varying_s == varying_s
