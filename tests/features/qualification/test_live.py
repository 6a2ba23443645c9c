"""Tests that are still running: their start, their range, their warnings and their sources."""

import json
import os
import time
from datetime import date
from types import SimpleNamespace

import numpy as np
import pytest

from regdesk.connectors.failures import ConnectionFailed
from regdesk.connectors.pi import SignIn
from regdesk.features.data.sources import setup as sources
from regdesk.features.qualification import job, live, recorded, report
from regdesk.features.qualification.practice_wave import practice_wave
from regdesk.features.qualification.running import running_score
from regdesk.features.qualification.start_time import find_latest_test
from regdesk.model.products import Product
from regdesk.model.settings import Interpretations
from regdesk.pjm import qualification
from regdesk.pjm.qualification import ScoringMethod
from regdesk.readers.mapping import ColumnMapping, Mapping
from tests.support.exports import GOOD, START_UTC, WAVE, bare_wave, export, three_hours
from tests.support.plants import simulate, wandering
from tests.support.scenario import Scenario

DAY = date(2026, 3, 12)
REST = np.zeros(300)


def scoring(method=ScoringMethod.PRECISION, product=Product.BOTH, **chosen):
    return qualification.TestScoring(10, method, product, Interpretations(**chosen), 0.75)


def after(seconds, signal, response, rules=None):
    so_far = np.where(np.arange(1201) <= seconds // 2, signal, np.nan)
    return running_score(rules or scoring(), so_far, response, seconds, DAY)


def look(path, **setup):
    return live.look(live.GrowingExport(path, Mapping()), job.TestSetup(10, **setup))


def cut(path, rows):
    """Keep the header and so many rows."""
    path.write_text("\n".join(path.read_text().splitlines()[: rows + 1]) + "\n")
    return path


def test_the_range_by_hand():
    # Half of the samples are in, each asking for 5 MW and missing by 3.
    running = after(1200, np.full(1201, 0.5), np.full(1201, 2.0))
    assert (running.seconds_left, running.score) == (1200, pytest.approx(1 - 3 / 7.5))
    # The next sample's signal is known too, and the other 119 may ask for all 10 MW.
    divisor = 0.5 * (121 * 5 + 119 * 10) / 240 + 0.5 * 10
    assert running.highest == pytest.approx(1 - 120 * 3 / 240 / divisor)
    assert running.lowest == pytest.approx(1 - (120 * 3 + 5 + 119 * 10) / 240 / divisor)
    assert running.warnings == []
    lost = after(1800, np.full(1201, 0.5), np.full(1201, 2.0))
    assert lost.highest == pytest.approx(1 - 180 * 3 / 240 / (0.5 * (181 * 5 + 59 * 10) / 240 + 5))
    assert (lost.can_pass, "can no longer pass" in lost.warnings[0]) == (False, True)


@pytest.mark.slow
@pytest.mark.parametrize(
    "rules",
    [
        scoring(),
        scoring(latency="always", sampling="average"),
        scoring(product=Product.DOWN, latency="best-interval"),
        scoring(ScoringMethod.THREE_PART),
        scoring(ScoringMethod.THREE_PART, window="backward"),
    ],
)
def test_the_final_score_lies_in_every_earlier_range_and_no_slow_plant_looks_misread(rules):
    for seed, lag in enumerate((0, 16, 40, 90)):
        signal = wandering(1201, seed=seed)
        response = simulate(signal, lag=lag)
        final = rules.score(signal, response)
        for seconds in (0, 130, 250, 606, 1500, 2398):
            running = after(seconds, signal, response, rules)
            assert running.highest >= final - 1e-9
            assert lag > 40 or running.lowest <= final + 1e-9
            assert running.problems == ()
        assert running.highest - running.lowest < 0.35


@pytest.mark.parametrize(
    ("signal", "response", "cause"),
    [
        (WAVE, -GOOD, "inverted_sign"),
        (WAVE, GOOD * 1000, "units"),
        (WAVE * 100, GOOD, "signal_scale"),
        (WAVE, GOOD + 20, "basepoint"),
        (WAVE, np.where(np.arange(1201) < 50, GOOD, np.nan), "gap"),
    ],
)
def test_misread_data_is_named_within_five_minutes_and_never_called_a_fail(signal, response, cause):
    running = after(300, signal, response)
    assert ([each.cause for each in running.problems], running.can_pass) == ([cause], None)


def test_the_start_of_the_latest_test():
    def index(*parts, waves=()):
        found = find_latest_test(np.concatenate(parts), 0, waves)
        return found and found.sure and found.starts[0] // 2

    noise, moving = np.random.default_rng(1).uniform(-0.002, 0.002, 300), wandering(2000, seed=9)
    assert index(REST) is index(noise) is None
    assert index(REST, WAVE[:200]) == index(noise, WAVE[:200]) == 300
    assert index(REST, WAVE, REST) == 300
    assert index(REST, WAVE, REST, WAVE[:50]) == 1801
    assert index(moving, REST, WAVE[:50]) == 2300
    assert index(moving, WAVE[:300]) is index(np.ones(100), 1 - np.abs(WAVE[:50])) is False
    assert index(moving, WAVE[:300], waves=[WAVE]) == 2000


@pytest.mark.slow
def test_live_signal_before_a_test_gets_no_verdict_and_gives_way_to_the_wave(tmp_path):
    signal = np.append(0.3 + 0.6 * wandering(900, seed=9), WAVE)
    path = tmp_path / "a.csv"
    for rows in (500, 1205):
        export(path, {"signal": signal[:rows], "output_mw": 10 * signal[:rows]})
        test = look(path)
        assert (test.assessment.passed, test.running.range_text) == (None, "unknown")
        assert [each.cause for each in test.running.problems] == ["window_not_found"]
    source, wave = live.GrowingExport(path, Mapping()), bare_wave(tmp_path / "wave.csv")
    running = live.look(source, job.TestSetup(10), signal_path=wave).running
    assert (running.seconds_left, running.can_pass) == (2400 - 2 * 303, True)
    with pytest.raises(recorded.TestNotStarted):
        live.look(source, job.TestSetup(10, int(time.time())), signal_path=wave)


def test_a_frozen_signal_is_never_called_a_fail(tmp_path):
    signal = np.concatenate([REST, WAVE[:200], np.full(700, 0.5)])
    response = np.append(REST, GOOD[:900])
    running = look(export(tmp_path / "a.csv", signal=signal, output_mw=response)).running
    assert ([each.cause for each in running.problems], running.can_pass) == (
        ["frozen_signal"],
        None,
    )


def test_a_known_wave_narrows_the_range(tmp_path):
    wave = practice_wave()
    path = export(tmp_path / "a.csv", {"signal": wave[:602], "output_mw": np.zeros(602)})
    size = np.abs(wave[:1200:5])
    assert look(path).running.lowest == pytest.approx(1 - size.mean() / (size.mean() / 2 + 0.5))


@pytest.mark.slow
def test_there_is_no_verdict_before_minute_40_and_then_that_of_the_finished_file(tmp_path):
    path = three_hours(tmp_path / "a.csv", lag=20)
    finished = job.score_files(path, job.TestSetup(10)).assessment.score
    assert look(cut(path, 2701)).assessment.score == finished
    for rows in (2700, 2695, 2690, 2686):
        test = look(cut(path, rows))
        assert (test.assessment.passed, test.running.seconds_left) == (None, 2 * (2701 - rows))
    os.utime(path, (0, time.time() - 90))
    assert report.remarks(look(path))[-1].startswith("Nothing new has come for 1 min 3")
    assert job.score_files(path, job.TestSetup(10)).assessment.passed is None
    with pytest.raises(recorded.TestNotStarted):
        look(cut(path, 1400))


def test_a_file_is_quiet_by_its_content_whatever_its_time_says(tmp_path):
    source = live.GrowingExport(tmp_path / "a.csv", Mapping())
    for text, age_s, stalled in (("one", 600, True), ("one", 0, True), ("two", 600, False)):
        source.path.write_text(text)
        os.utime(source.path, (0, time.time() - age_s))
        assert (source.snapshot(None).quiet_s > 30) == stalled


def test_an_export_that_stops_at_39_58_is_scored_once_it_is_quiet(tmp_path):
    path = export(tmp_path / "a.csv", {"signal": WAVE[:1200], "output_mw": GOOD[:1200]})
    assert look(path).assessment.passed is None
    os.utime(path, (0, time.time() - 60))
    assert look(path).assessment.passed is True


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_a_half_written_line_is_left_out(encoding):
    content = "time,mw\r\n10:00:00,-18.6\r\n10:00:02,-1".encode(encoding)
    assert live.whole_lines(content).decode(encoding) == "time,mw\r\n10:00:00,-18.6\r\n"


@pytest.mark.slow
def test_score_test_gives_an_unfinished_export_a_running_score_and_no_verdict(tmp_path, run):
    path = cut(three_hours(tmp_path / "a.csv", lag=4), 1500 + 751)
    wave = ("--signal", bare_wave(tmp_path / "wave.csv"))
    for more in ((), ("--start", "10:00"), wave, (*wave, "--start", "2026-03-12 10:00")):
        found = json.loads(run("score-test", path, "--mw", 10, "--format", "json", *more).stdout)
        assert (found["score"], found["passed"], found["start_utc"]) == (None, None, START_UTC)
        assert found["running_score"] > 0.9
        assert found["running"]["seconds_left"] == 900


@pytest.mark.slow
def test_the_command_follows_a_file_to_its_verdict(tmp_path, run, monkeypatch):
    path = three_hours(tmp_path / "a.csv", lag=60)
    whole, rows = path.read_text(), iter([1800, 2650, 2800])
    finished = run("score-test", path, "--mw", 10, "--format", "csv").stdout

    def grow(seconds):
        path.write_text(whole)
        cut(path, next(rows))

    monkeypatch.setattr(live.time, "sleep", grow)
    cut(path, 1000)
    result = run("score-test", path, "--mw", 10, "--follow", "--format", "csv")
    assert result.stdout == finished
    for words in ("The signal is at rest", "30 min 2 s left", "can no longer pass"):
        assert words in result.stderr


def test_the_command_follows_pi(ws, pi, run):
    plant, now = Scenario(ws, basepoint_mw=30), int(time.time()) // 2 * 2
    signal, times = np.append(REST, WAVE[:301]), range(now - 1200, now + 1, 2)
    pi.record("R.SIG", times, signal.tolist())
    pi.record("R.KW", times, (1000 * (30 + 10 * signal)).tolist())
    tags = ColumnMapping("R.SIG", "signal"), ColumnMapping("R.KW", "output_mw", unit="kW")
    connection = sources.PiSetup(pi.url, SignIn.BASIC, "analyst").with_tags(plant.resource, tags)
    sources.save(ws, sources.Sources(pi=connection))
    words = ("--follow", "--workspace", ws.path, "--mw", 10, "--patience", 0, "--format", "json")
    found = json.loads(run("score-test", *words).stdout)
    assert (found["running_score"], found["passed"]) == (pytest.approx(1), None)
    assert found["running"]["seconds_left"] == 1800
    pi.record("R.BASE", [], [])
    silent = connection.with_tags(plant.resource, (*tags, ColumnMapping("R.BASE", "basepoint_mw")))
    sources.save(ws, sources.Sources(pi=silent))
    assert "no recent reading of R.BASE" in run("score-test", *words, status=2).stderr


def test_a_refused_sign_in_is_not_tried_again():
    def refuse():
        raise ConnectionFailed("Denied.", status=next(statuses))

    statuses, looks = iter([503, 401]), iter([lambda: running, refuse, refuse])
    running = SimpleNamespace(running=after(600, WAVE, GOOD))
    with pytest.raises(ConnectionFailed) as caught:
        live.follow(lambda: next(looks)(), 0, 60, print)
    assert caught.value.status == 401
