"""Fetching from a stand-in for Data Miner, over real sockets."""

import json
import logging
import time
from datetime import date, timedelta

import numpy as np
import pytest

from regdesk.core import clock
from regdesk.core.clock import DAY, HOUR, Period
from regdesk.core.progress import Cancelled, quiet
from regdesk.features.data.sources import job
from regdesk.features.data.sources.setup import DataMinerSetup, Sources
from regdesk.model.records import Quantity
from regdesk.workspace import imports, market_data, resources
from tests.support import servers
from tests.support.scenario import Scenario

PRICES, LMPS = "reserve_market_results", "rt_fivemin_hrl_lmps"
JANUARY_20 = Period(date(2026, 1, 20), date(2026, 1, 20))


def fetch(ws, period=JANUARY_20, progress=quiet, per_minute=10**6, **how):
    set_up = Sources(DataMinerSetup(per_minute))
    return job.fetch(ws, set_up, resources.all_resources(ws), [period], progress, **how)


def stored(ws, period=JANUARY_20, quantity=Quantity.CAPABILITY_PRICE, node=""):
    return market_data.load(ws, quantity, period.start, period.end, node).values.tolist()


@pytest.fixture
def small_pages(monkeypatch):
    for module in ("connectors.data_miner", "features.data.sources.market"):
        monkeypatch.setattr(f"regdesk.{module}.PAGE_ROWS", 100)


@pytest.mark.quick
@pytest.mark.parametrize(("day", "count"), [(date(2025, 11, 2), 300), (date(2026, 3, 8), 276)])
def test_a_day_with_a_clock_change_comes_in_pages_and_without_the_next_midnight(
    ws, miner, small_pages, day, count
):
    period, around = Period(day, day), Period(day - timedelta(1), day + timedelta(1))
    miner.post_day(around, capability=lambda at: (at - period.start) // 300)
    found = fetch(ws, period)
    assert stored(ws, around) == list(range(count))
    assert [query["startRow"] for feed, query in miner.requests if feed == PRICES] == [
        "1",
        "101",
        "201",
    ]
    assert (found.problems, found.not_posted) == ([], [])
    assert imports.history(ws)[0].file_name == f"Data Miner {PRICES}, {day}"


def test_only_what_is_lacking_is_asked_for(ws, miner):
    Scenario(ws).prices(capability=7)
    both = Period(date(2026, 1, 20), date(2026, 1, 21))
    miner.post_day(both)
    fetch(ws, both)
    asked = {feed: query["datetime_beginning_utc"] for feed, query in miner.requests}
    assert asked[PRICES] == "01-21-2026 05:00 to 01-22-2026 04:59"
    assert stored(ws, both) == [7] * 288 + [24] * 288
    miner.requests.clear()
    assert (fetch(ws, both).imported, miner.requests) == ([], [])


def test_an_empty_or_partial_reply_is_not_yet_posted(ws, miner):
    assert [each.what for each in fetch(ws).not_posted] == ["regulation prices", "mileage"]
    miner.post_day(JANUARY_20)
    late = [miner.feeds[PRICES].pop() for _ in range(12)]
    (absent,) = fetch(ws).not_posted
    assert "all regulation prices for 2026-01-20" in str(absent)
    miner.feeds[PRICES] += late
    assert (fetch(ws).not_posted, len(stored(ws))) == ([], 288)


@pytest.mark.parametrize(
    ("fault", "message"),
    [
        (401, "refused the sign-in (401"),
        (400, "refused the request (400: request: not liked"),
        (429, "too many requests"),
        (503, "a fault of its own (503"),
        ("silence", "did not answer within"),
        ("cut", "cut off midway"),
        ((200, {"items": [], "totalRows": 288}), "only 100 of 288 rows"),
        ((200, {"links": []}), "no totalRows"),
    ],
)
def test_a_failure_on_the_second_page_stores_nothing_and_the_next_run_completes(
    ws, miner, small_pages, monkeypatch, caplog, fault, message
):
    caplog.set_level(logging.DEBUG)
    miner.post_day(JANUARY_20)
    miner.fault = lambda feed, query: fault if query["startRow"] == "101" else None
    with monkeypatch.context() as patch:
        if fault == "silence":
            patch.setattr("regdesk.connectors.web.TIMEOUT_S", 0.5)
            patch.setattr("regdesk.connectors.web.TRIES", 1)
        found = fetch(ws)
    assert message in found.problems[0]
    assert (stored(ws), found.not_posted) == ([], [])
    assert servers.KEY not in found.text() + caplog.text
    assert servers.KEY.encode() not in ws.path.read_bytes()
    miner.heal()
    assert (fetch(ws).problems, stored(ws)) == ([], [24] * 288)


def test_a_passing_fault_is_tried_again(ws, miner):
    miner.post_day(JANUARY_20)
    faults = [429, 500, "cut"]
    miner.fault = lambda *_: faults.pop() if faults else None
    assert (fetch(ws).problems, len(stored(ws))) == ([], 288)


def test_the_key_follows_no_redirect(ws, miner):
    with servers.DataMinerStandIn() as other:
        miner.fault = lambda *_: (302, {}, {"Location": other.url})
        assert "follows no redirect" in fetch(ws).problems[0]
        assert other.requests == []


def test_requests_are_paced_and_a_cancelled_fetch_resumes(ws, miner):
    miner.post_day(JANUARY_20)

    def stop_when_held_back(done, doing):
        if "keeping to the allowed rate, 10 s" in doing or "rate, 9 s" in doing:
            raise Cancelled

    with pytest.raises(Cancelled):
        fetch(ws, progress=stop_when_held_back, per_minute=6)
    fetch(ws)
    assert [feed for feed, _ in miner.requests] == [PRICES, "reg_market_results"]


def test_a_reissue_is_fetched_the_next_day_even_if_it_restores_the_first_value(
    ws, miner, monkeypatch
):
    for days_later, price in enumerate([24, 30, 24], start=1):
        monkeypatch.setattr(time, "time", lambda n=days_later: JANUARY_20.end + n * DAY)
        miner.feeds[PRICES].clear()
        miner.post_day(JANUARY_20, lambda at, p=price: p if at == JANUARY_20.start else 24)
        found = fetch(ws)
        assert stored(ws)[0] == price
    assert "differs from 1 stored value" in found.notes[0]
    assert fetch(ws, refresh=True).imported == []


def test_a_value_from_a_file_stays_unless_all_is_fetched_again(ws, miner):
    Scenario(ws).market(Quantity.CAPABILITY_PRICE, np.array([7, 24]))
    miner.post_day(JANUARY_20)
    assert "differs from 1 value of your files" in fetch(ws).notes[0]
    assert stored(ws) == [7] + [24] * 287
    fetch(ws, refresh=True)
    assert stored(ws) == [24] * 288


def test_an_undone_fetch_is_lacking_again(ws, miner):
    miner.post_day(JANUARY_20)
    imports.set_active(ws, fetch(ws).imported[0].import_id, False)
    assert stored(ws) == []
    fetch(ws)
    assert len(stored(ws)) == 288


@pytest.mark.parametrize(
    ("first", "hours"), [(date(2025, 12, 31), 26 + 8), (date(2026, 1, 20), 32)]
)
def test_archived_lmps_wait_for_consent_and_no_request_spans_the_cutoff_or_a_year(
    ws, miner, small_pages, monkeypatch, first, hours
):
    period = Period(first, first + timedelta(2))
    last = Period(period.last, period.last)
    miner.archived_before = clock.day_end(first) + 7 * HOUR
    monkeypatch.setattr(time, "time", lambda: clock.day_end(first) + 186 * DAY)
    Scenario(ws, kind="steam", pnode_id=51)
    for node, current in ((51, True), (51, False), (52, True)):
        price = node if current else -1
        row = {"pnode_id": node, "total_lmp_rt": price, "row_is_current": current}
        miner.post(LMPS, period.start - HOUR, period.end + HOUR, **row)
    found = fetch(ws, period)
    assert found.archived_rows == hours * 3 * 12
    assert "rows in about" in found.problems[0]
    assert stored(ws, last, Quantity.LMP, "51") == [51] * 288
    assert fetch(ws, period, archived=True).problems == []
    assert stored(ws, period, Quantity.LMP, "51") == [51] * 864
    assert market_data.subjects(ws, Quantity.LMP) == ["51"]


def test_market_totals_are_fetched_once_the_account_has_load(ws, miner):
    miner.post_day(JANUARY_20)
    totals = {"rmccp": 99, "rmpcp": 9, "total_pjm_rt_load_mwh": 80_000}
    miner.post("reg_zone_prelim_bill", JANUARY_20.start, JANUARY_20.end, HOUR, **totals)
    assert len(fetch(ws).imported) == 2
    Scenario(ws).market(Quantity.LOAD, 50, seconds=HOUR)
    assert fetch(ws).not_posted == []
    assert stored(ws, quantity=Quantity.MARKET_TOTAL, node="total_load_mwh") == [80_000] * 24


def test_the_command(run, tmp_path, miner, monkeypatch):
    miner.post_day(JANUARY_20)
    monkeypatch.delenv("REGDESK_DATAMINER_KEY")
    words = ["fetch", tmp_path / "new.regdesk", "--from", "2026-01-20", "--to", "2026-01-21"]
    words += ["--url", miner.url, "--per-minute", 60_000, "--format", "json"]
    assert "REGDESK_DATAMINER_KEY" in run(*words, status=2).stderr
    assert (miner.requests, list(tmp_path.iterdir())) == ([], [])
    monkeypatch.setenv("REGDESK_DATAMINER_KEY", "wrong-key")
    assert "Check the key" in run(*words, status=2).stderr
    monkeypatch.setenv("REGDESK_DATAMINER_KEY", servers.KEY)
    result = json.loads(run(*words).stdout)
    assert [each["rows"] for each in result["fetched"]] == [288, 48]
    assert [each["days"] for each in result["not_yet_posted"]] == [["2026-01-21"]] * 2
    assert result["problems"] == []
