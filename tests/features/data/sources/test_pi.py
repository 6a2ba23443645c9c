"""Fetching from a stand-in for PI Web API, over real sockets."""

import base64
from dataclasses import replace
from datetime import date, datetime

import numpy as np
import pytest

from regdesk.connectors.pi import SignIn
from regdesk.core.clock import DAY, Period
from regdesk.core.errors import InputError
from regdesk.core.progress import quiet
from regdesk.features.data.sources import job, setup, tags
from regdesk.features.data.sources.setup import PiSetup, SourceName, Sources
from regdesk.model.records import Channel
from regdesk.readers.mapping import ColumnMapping
from regdesk.workspace import imports
from regdesk.workspace.telemetry import Recording
from tests.support import servers
from tests.support.cases import GAS, Case
from tests.support.scenario import Scenario

OUTPUT, BASEPOINT = ColumnMapping("R.MW", "output_mw"), ColumnMapping("R.BP", "basepoint_mw")


def fetch(plant, pi, *mapped):
    source = PiSetup(pi.url, SignIn.BASIC, "analyst").with_tags(plant.resource, mapped or (OUTPUT,))
    setup.save(plant.ws, Sources(pi=source))
    return job.fetch(plant.ws, setup.load(plant.ws), [plant.resource], [plant.period])


def on_grid(plant, start, count, channel=Channel.OUTPUT):
    recording = Recording(plant.ws, plant.resource.id)
    values = recording.grid(start, start + 2 * count, channel).values
    return [None if np.isnan(value) else value for value in values]


@pytest.mark.parametrize("day", [date(2025, 11, 2), date(2026, 3, 8)])
def test_a_reply_cut_short_by_max_count_is_read_on_across_a_clock_change(ws, pi, day):
    plant = Scenario(ws, day)
    start = plant.at("01:50")
    pi.record("R.MW", range(start, start + 1400, 2), range(700))
    pi.most = 250
    assert fetch(plant, pi).problems == []
    assert on_grid(plant, start, 700) == list(range(700))
    pi.requests.clear()
    assert (fetch(plant, pi).imported, pi.requests) == ([], [])


@pytest.mark.quick
def test_quality_flags_and_digital_states(ws, pi):
    plant = Scenario(ws)
    start = plant.at("08:00")
    values = [1, {"Value": 2, "Good": False}, {"Value": 3, "Questionable": True}]
    values += [{"Value": {"Name": "I/O Timeout", "Value": 246}}, {"Value": 5, "Substituted": True}]
    pi.record("R.MW", range(start, start + 10, 2), values)
    (summary,) = fetch(plant, pi).imported
    assert on_grid(plant, start, 5) == [1, None, None, None, 5]
    assert "1 substituted reading" in str(summary)


def test_a_compressed_tag_holds_for_ten_seconds_and_a_basepoint_opens_with_its_old_value(ws, pi):
    plant = Scenario(ws)
    start = plant.at("08:00")
    pi.record("R.MW", [start - 90 * DAY, start, start + 16], [9, 1, 2])
    pi.record("R.BP", [start - 90 * DAY], [40])
    (summary,) = fetch(plant, pi, OUTPUT, BASEPOINT).imported
    assert on_grid(plant, start - 2, 10) == [None, *[1] * 6, None, None, 2]
    assert on_grid(plant, start, 2, Channel.BASEPOINT) == [40, 40]
    assert summary.start == plant.period.start - 3600


def test_a_changed_mapping_is_fetched_again_and_so_is_its_reversal(ws, pi):
    plant = Scenario(ws)
    start = plant.at("08:00")
    pi.record("R.MW", [start, start + 2], [500, 500])
    for tag, mw in ((OUTPUT, 500), (replace(OUTPUT, unit="kW", invert=True), -0.5), (OUTPUT, 500)):
        fetch(plant, pi, tag)
        assert on_grid(plant, start, 1) == [mw]


@pytest.mark.parametrize(
    ("fault", "message"),
    [
        (401, "refused the sign-in"),
        (502, "a fault of its own"),
        ("cut", "cut off midway"),
        ((200, {"Items": [{"Errors": [{"Message": ["Archive offline"]}]}]}), "Archive offline"),
        ((200, {"Items": []}), "stopped partway"),
    ],
)
def test_a_failure_stores_nothing_and_the_next_run_completes(ws, pi, fault, message):
    plant = Scenario(ws)
    start = plant.at("08:00")
    pi.record("R.MW", range(start, start + 40, 2), range(20))
    pi.most = 10
    pi.fault = lambda path, query: (
        fault
        if "recorded" in path and datetime.fromisoformat(query["startTime"]).timestamp() > start
        else None
    )
    said = fetch(plant, pi).text()
    assert message in said
    assert len(imports.history(ws)) == 1
    for secret in (
        servers.PASSWORD,
        base64.b64encode(f"analyst:{servers.PASSWORD}".encode()).decode(),
    ):
        assert secret not in said and secret.encode() not in ws.path.read_bytes()
    pi.heal()
    fetch(plant, pi)
    assert on_grid(plant, start, 20) == list(range(20))


def test_a_tag_with_no_readings_is_named_and_asked_for_again(ws, pi):
    plant = Scenario(ws)
    pi.record("R.MW", [plant.at("08:00")], [1])
    pi.record("R.BP", [], [])
    assert "readings of R.BP for 2026-01-20" in fetch(plant, pi, OUTPUT, BASEPOINT).text()
    pi.record("R.BP", [plant.at("07:00")], [40])
    assert fetch(plant, pi, OUTPUT, BASEPOINT).not_posted == []
    assert on_grid(plant, plant.at("08:00"), 1, Channel.BASEPOINT) == [40]


def test_the_old_values_of_a_historian_that_has_stopped_are_not_stored(ws, pi):
    plant = Scenario(ws)
    for tag in ("R.MW", "R.BP"):
        pi.record(tag, [plant.period.start - 5 * DAY], [40])
    plant.period = Period(date(2026, 1, 20), date(2026, 1, 25))
    found = fetch(plant, pi, OUTPUT, BASEPOINT)
    assert found.imported == []
    assert "readings of R.MW for 2026-01-20 to 2026-01-25" in str(*found.not_posted)


def test_windows_sign_in_answers_the_challenge(pi, monkeypatch):
    class Context:
        def step(self, challenge):
            return b"answer to " + challenge if challenge else b"hello"

    monkeypatch.setattr("spnego.client", lambda **_: Context())
    pi.challenge = {"WWW-Authenticate": f"Negotiate {base64.b64encode(b'riddle').decode()}"}
    pi.accepts = f"Negotiate {base64.b64encode(b'answer to riddle').decode()}".__eq__
    assert "accepts the sign-in" in job.try_source(Sources(pi=PiSetup(pi.url)), SourceName.PI)


def test_a_server_that_only_the_workspace_names_gets_no_sign_in(ws, pi, monkeypatch, tmp_path):
    monkeypatch.setenv("REGDESK_HOME", str(tmp_path / "another user"))
    (problem,) = fetch(Scenario(ws), pi).problems
    assert "not confirmed on this computer" in problem
    assert not pi.requests


@pytest.mark.parametrize("address", ["http://pi.invalid/api", "https://me:secret@pi.invalid"])
def test_an_address_that_would_expose_a_secret_is_refused(address):
    with pytest.raises(InputError) as refusal:
        PiSetup(address)
    assert "secret" not in str(refusal.value)


def test_search_suggests_only_what_is_unambiguous_and_the_preview_shows_compression(pi):
    for name, units in (("R.RegA", "%"), ("R.NetMW", "MW"), ("R.GrossMW.Gen", "MW"), ("X.BP", "")):
        pi.record(name, [1000, 1030], [5, -7], units)
    source = PiSetup(pi.url, SignIn.BEARER)
    (signal,) = tags.suggestions(tags.search(source, "r.", quiet))
    assert signal == ColumnMapping(r"\\PLANT\R.RegA", "signal", unit="%")
    (row,) = tags.preview(source, [signal], 1000, quiet).records()
    assert (row["readings"], row["lowest"], row["longest_gap"]) == (2, -7, 30)
    assert row["note"].startswith("Compressed")


def test_fetched_data_settles_to_the_same_cents_as_its_files(shared, run, tmp_path, miner, pi):
    case = Case(shared, GAS, hours=5)
    period = ("--from", case.day, "--to", case.day)
    feeds = {"prices": "reserve_market_results", "mileage": "reg_market_results"}
    for name, feed in (feeds | {"lmps": "rt_fivemin_hrl_lmps"}).items():
        for cells in case.sheets[name].rows:
            row = dict(zip(case.sheets[name].header, cells, strict=True))
            times = {
                k: datetime.strptime(v, "%m/%d/%Y %I:%M:%S %p")
                for k, v in row.items()
                if "date" in k
            }
            miner.feeds[feed].append(row | {k: v.isoformat() for k, v in times.items()})
    mapped = []
    for column, channel in list(enumerate(case.telemetry.header))[1:]:
        values = [row[column] for row in case.telemetry.rows]
        pi.record(channel, [each.timestamp() for each in case.times], values)
        mapped += ["--tag", "Mill Creek CC", channel, channel]
    (tmp_path / "t.csv").write_text("\n".join(map(",".join, case.telemetry.lines)))
    own = [case.folder / name for name in ("resource.toml", "assignments.csv")]
    market = [case.folder / f"{name}.csv" for name in ("prices", "mileage", "lmps")]
    files, fetched = tmp_path / "files.regdesk", tmp_path / "fetched.regdesk"
    run("import", files, *own, *market, tmp_path / "t.csv")
    run("import", fetched, *own)
    run("sources", fetched, "--pi", pi.url, "--sign-in", "bearer", *mapped, "--test", "pi")
    run("fetch", fetched, *period, "--per-minute", 60_000)
    settled = [run("settle", ws, *period, "--format", "csv").stdout for ws in (files, fetched)]
    assert settled[0] == settled[1] and settled[0].count(",ok") > 30
