"""Exports that are compressed, slow or late still audit without a flood of false incidents."""

import json
from datetime import datetime

import numpy as np
import pytest

from tests.support.cases import BATTERY, GAS, REGD, Case
from tests.support.files import as_csv

pytestmark = pytest.mark.slow


def compressed(case):
    """Each channel's readings that differ from its last kept one by over 1% of 20 MW."""
    kept, last = [], {}
    for row in case.telemetry.rows:
        for tag, text in zip(case.telemetry.header[1:], row[1:], strict=True):
            value = 1e9 if text == "I/O Timeout" else float(text) * (20 if "signal" in tag else 1)
            if tag not in last or abs(value - last[tag]) > 0.2:
                kept.append([row[0], tag, text])
                last[tag] = value
    return {"telemetry": as_csv([["DateTime", "TagName", "Value"], *kept])}


def every_ten_seconds(case, first=0):
    return {"telemetry": as_csv([case.telemetry.header, *case.telemetry.rows[first::5]])}


def late_areg(case):
    times = np.array([at.timestamp() for at in case.times]) - 10
    mw = np.zeros(len(times))
    for start, end, pool, own in case.sheets["assignments"].rows:
        since, until = (datetime.fromisoformat(text).timestamp() for text in (start, end))
        mw[(since <= times) & (times < until)] = float(pool) + float(own)
    rows = ([*row, held] for row, held in zip(case.telemetry.rows, mw.tolist(), strict=True))
    return {"assignments": None, "telemetry": as_csv([[*case.telemetry.header, "AReg"], *rows])}


@pytest.fixture(scope="module", params=[BATTERY, REGD, GAS])
def case(request, shared):
    return Case(shared, request.param)


def compared(case, run, folder, files):
    """The incidents that were not planted, and the causes of planted ones that were missed."""
    _, audit = case.results(run, folder, files)
    assert all(each["kind"] == "scoring" and not each["link_delay_s"] for each in audit["findings"])
    found, planted = (
        audit["incidents"],
        json.loads((case.folder / "expected/incidents.json").read_text()),
    )

    def among(one, others):
        return any(
            one["cause"] == other["cause"]
            and one["start_utc"] < other["end_utc"]
            and other["start_utc"] < one["end_utc"]
            for other in others
        )

    false = [incident for incident in found if not among(incident, planted)]
    return false, {incident["cause"] for incident in planted if not among(incident, found)}


def test_an_areg_channel_that_is_ten_seconds_late(case, run, tmp_path):
    assert compared(case, run, tmp_path, late_areg(case)) == ([], set())


def test_a_reading_every_ten_seconds_checks_all_but_mileage(case, run, tmp_path):
    false, missed = compared(case, run, tmp_path, every_ten_seconds(case))
    assert false == []
    assert missed <= {"mileage_ratio"}


@pytest.mark.parametrize("form", [compressed, lambda case: every_ten_seconds(case, first=2)])
def test_scores_that_depend_on_the_fill_are_not_disputed(case, run, tmp_path, form):
    false, missed = compared(case, run, tmp_path, form(case))
    assert len(false) <= 1
    assert sum(abs(incident["dollars"]) for incident in false) < 1
    assert missed <= {"mileage_ratio", "score"}
