"""Real helper processes. The work is module-level, as a helper must import it."""

import multiprocessing
import os
import pickle
import time
from datetime import date
from functools import partial
from unittest.mock import Mock

import numpy as np
import pytest

from regdesk.core import cores, parallel
from regdesk.core.clock import Period
from regdesk.core.errors import InputError
from regdesk.core.progress import Cancelled, quiet
from regdesk.features.audit.job import audit_fleet
from regdesk.features.audit.report import incident_table
from regdesk.features.overview.job import overview
from regdesk.features.settlement.fleet import chosen
from regdesk.features.settlement.what_if import what_if
from regdesk.pjm.rules import rule_sets
from regdesk.ui.session import read_contents
from regdesk.workspace import Workspace

pytestmark = pytest.mark.slow


@pytest.fixture(autouse=True)
def two_cores(monkeypatch):
    monkeypatch.setattr(cores, "COUNT", 2)
    monkeypatch.setattr(cores, "may_start_processes", True)
    yield
    assert multiprocessing.active_children() == []


def in_step(flag, work, item, progress):
    """Holds this process back until the helper has taken an item."""
    if multiprocessing.parent_process():
        flag.touch()
    deadline = time.monotonic() + 60
    while not flag.exists():
        assert time.monotonic() < deadline
        time.sleep(0.01)
    return work(item, progress)


@pytest.fixture
def shared(tmp_path):
    def run(work, items, progress=quiet):
        return parallel.each(partial(in_step, tmp_path / "flag", work), items, progress, long=True)

    return run


def square(item, progress):
    progress(0.5, f"item {item}")
    return np.broadcast_to(item * item, 1000), os.getpid()


def test_results_keep_their_order_and_their_compact_form(shared):
    results = shared(square, [1, 2, 3])
    assert [(values[999], values.strides) for values, _ in results] == [
        (n, (0,)) for n in (1, 4, 9)
    ]
    assert len({pid for _, pid in results}) == 2


def die_in_a_helper(item, progress):
    return os._exit(1) if multiprocessing.parent_process() else -item


def test_the_work_of_a_helper_that_dies_is_done_again(shared):
    assert shared(die_in_a_helper, [1, 2, 3]) == [-1, -2, -3]


def refuse_the_second(item, progress):
    if item == 2:
        raise InputError("Bad.", "Fix it.", file="a.csv", line=3)


def test_an_error_in_a_helper_reaches_the_caller(shared):
    with pytest.raises(InputError, match=r"a\.csv, line 3: Bad\. Fix it\."):
        shared(refuse_the_second, [1, 2])


def go_on_for_ever(item, progress):
    while True:
        progress(0, "")
        time.sleep(0.01)


def test_cancelling_stops_the_helper(shared):
    def cancel(share, doing):
        raise Cancelled

    with pytest.raises(Cancelled):
        shared(go_on_for_ever, [1, 2], cancel)


def refuse_here(item, progress):
    if not multiprocessing.parent_process():
        raise InputError("Bad.")
    go_on_for_ever(item, progress)


def test_an_error_here_stops_the_helper(shared):
    with pytest.raises(InputError, match="Bad"):
        shared(refuse_here, [1, 2])


def refuse_the_second_and_go_on(item, progress):
    refuse_the_second(item, progress)
    go_on_for_ever(item, progress)


def test_an_error_in_a_helper_stops_the_work_here_and_is_the_one_raised(shared):
    with pytest.raises(InputError, match="Fix it"):
        shared(refuse_the_second_and_go_on, [1, 2])


def test_the_work_is_done_here_if_no_process_can_start(monkeypatch):
    monkeypatch.setattr("concurrent.futures.ProcessPoolExecutor.submit", Mock(side_effect=OSError))
    assert parallel.each(die_in_a_helper, [1, 2, 3], quiet, long=True) == [-1, -2, -3]


def test_a_helper_imports_nothing_from_the_current_folder(shared, tmp_path, monkeypatch):
    (tmp_path / "signal.py").write_text("open('ran', 'w').close()")
    monkeypatch.chdir(tmp_path)
    for name in ("PYTHONSAFEPATH", "OPENBLAS_NUM_THREADS"):
        monkeypatch.setenv(name, "")
    cores.claim()
    assert len({pid for _, pid in shared(square, [1, 2])}) == 2
    assert not (tmp_path / "ran").exists()


def test_a_users_script_starts_no_process(monkeypatch):
    monkeypatch.setattr(cores, "may_start_processes", False)
    monkeypatch.setattr(parallel, "_Helpers", None)
    assert {pid for _, pid in parallel.each(square, [1, 2, 3], quiet, long=True)} == {os.getpid()}


def test_what_the_fleets_jobs_return_survives_the_journey(demo_path, monkeypatch):
    def pickled(work, items, progress, *, long):
        work = pickle.loads(pickle.dumps(work))
        return [
            pickle.loads(pickle.dumps(work(pickle.loads(pickle.dumps(i)), quiet))) for i in items
        ]

    def everything(ws):
        fleet, days = chosen(ws, None), read_contents(ws).latest_month
        tried = what_if(ws, fleet, Period(days.first, days.first), rule_sets()["up-down"])
        seen = overview(ws, fleet, days, date(2030, 1, 1))
        return (
            list(incident_table(audit_fleet(ws, fleet, days).incidents).records()),
            (tried.amounts("total"), seen.expected, [item.title for item in seen.attention]),
        )

    with Workspace(demo_path) as ws:
        here = everything(ws)
        monkeypatch.setattr(parallel, "each", pickled)
        assert here[0] and everything(ws) == here


def test_work_done_ahead_gives_each_result_or_error_in_its_place():
    with parallel.ahead(lambda item, progress: 6 // item, [1, 0, 3]) as (first, second, third):
        assert (first(quiet), third(quiet)) == (6, 2)
        with pytest.raises(ZeroDivisionError):
            second(quiet)


def test_work_done_ahead_shows_its_progress_and_stops_when_that_is_cancelled():
    begun = []

    def endless(item, progress):
        begun.append(item)
        while True:
            progress(0.5, item)
            time.sleep(0.001)

    def cancel(share, doing):
        if (share, doing) == (0.5, "first"):
            raise Cancelled

    with pytest.raises(Cancelled), parallel.ahead(endless, ["first", "second"]) as (first, _):
        first(cancel)
    assert begun == ["first"]


def _sum_aside():
    os._exit(parallel.side_thread("sums").submit(sum, [1, 2]).result(timeout=5))


@pytest.mark.skipif(not hasattr(os, "fork"), reason="this system does not fork")
def test_a_users_forked_process_gets_a_side_thread_of_its_own():
    assert parallel.side_thread("sums").submit(sum, [1, 1]).result() == 2
    (child := multiprocessing.get_context("fork").Process(target=_sum_aside)).start()
    child.join()
    assert child.exitcode == 3
