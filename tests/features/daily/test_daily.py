"""The daily run, with its watched folders, its mail and its schedule."""

import json
import os
import shlex
import subprocess
import sys
import time
from datetime import date, timedelta
from datetime import time as time_of_day

import pytest
from defusedxml import ElementTree

from regdesk.connectors import confirmed
from regdesk.connectors.mail import MailRelay, MailSecurity
from regdesk.core.clock import Period
from regdesk.core.errors import InputError
from regdesk.core.quality import QualityFlag
from regdesk.features.daily import digest, schedule
from regdesk.features.daily.job import daily
from regdesk.features.data.sources import setup
from regdesk.features.data.sources.job import import_folders
from regdesk.features.data.sources.setup import DataMinerSetup, Sources
from regdesk.features.month_end import disputes
from regdesk.features.settlement.fleet import settle_fleet
from regdesk.workspace import imports, resources, sources
from regdesk.workspace.disputes import Handling
from tests.support.battery import battery, paying, state
from tests.support.scenario import DAY, Scenario
from tests.support.servers import RelayStandIn

MORNING = DAY + timedelta(days=1)
ASSIGNED = "start,end,pool_mw,self_mw\n2026-01-20 08:00,2026-01-20 09:00,0,{}\n"
# 10 MW x $24 / 12 is $20 an interval, so each of these is $20 short.
UNPAID = paying(0, 1)
pytestmark = pytest.mark.usefixtures("impatient")


def lines(entries):
    return [(each.kind, each.net_cents) for each in entries]


@pytest.mark.quick
def test_an_incident_is_new_once_and_a_reissue_comes_with_its_dollars(ws, no_connections):
    plant = battery(ws)
    state(plant, {"09:00": UNPAID, "09:05": UNPAID})
    assert lines(daily(ws, MORNING).new) == [("incident", 4000)]
    again = daily(ws, MORNING)
    assert (again.needs_attention, lines(again.open)) == (False, [("incident", 4000)])
    state(plant, version=2)
    corrected = daily(ws, MORNING)
    assert (lines(corrected.new), corrected.open) == ([("reissue", 4000)], [])
    assert daily(ws, MORNING).headline == "Nothing new."
    assert digest.latest(ws, 2)[1] == corrected


def test_an_incident_that_grows_is_new_again_and_a_small_one_never_is(ws):
    plant = battery(ws)
    state(plant, {"09:00": paying(19, 1)})
    assert daily(ws, MORNING).new == []
    for version, count in ((2, 2), (3, 4)):
        state(plant, {f"09:{5 * n:02}": UNPAID for n in range(count)}, version=version)
        assert ("incident", 2000 * count) in lines(daily(ws, MORNING).new)


def test_the_reissue_of_an_old_month_is_audited(ws):
    plant = battery(ws)
    state(plant)
    later = date(2026, 6, 1)
    assert "no statement for May 2026 or June 2026" in daily(ws, later).problems[0]
    state(plant, {"09:00": UNPAID, "09:05": UNPAID}, version=2)
    assert {("reissue", -4000), ("incident", 4000)} <= set(lines(daily(ws, later).new))


def test_missing_data_is_never_a_quiet_success(ws):
    plant = Scenario(ws)
    plant.prices()
    plant.assign("08:00", "14:00", own=10)
    state(plant)
    (missing,) = daily(ws, MORNING).new
    assert (missing.kind, missing.net_cents) == ("missing_data", None)
    assert "2026-01-20." in missing.summary and "Regulation signal" in missing.summary
    assert daily(ws, MORNING).headline.endswith("Not everything could be checked.")
    assert "2026-01-20 to 2026-01-21" in daily(ws, MORNING + timedelta(days=1)).new[0].summary


def test_missing_data_that_release_1_2_reported_is_not_new_again(ws):
    plant = Scenario(ws, kind="steam")
    plant.assign("08:00", "14:00", pool=10)
    state(plant)
    stored = {
        "TELEMETRY": ["SIGNAL 2026-01-20", "OUTPUT 2026-01-20", "BASEPOINT 2026-01-20"],
        "PRICES": ["PRICES 2026-01-20"],
        "LMP": ["NODE"],
        "SETTINGS": ["OFFER", "CURVE", "LIMITS"],
    }
    findings = {
        f"missing 1 {kind} 2026-01-01": {"month": "January 2026", "marks": marks, "cents": None}
        for kind, marks in stored.items()
    }
    sources.add_digest(ws, "", {}, {"last_import": 3, "findings": findings})
    found = daily(ws, MORNING)
    assert lines(found.open).count(("missing_data", None)) == 4
    assert ("missing_data", None) not in lines(found.new)


def test_compressed_telemetry_is_never_a_quiet_success(ws):
    plant = Scenario(ws)
    plant.follow(times=plant.times()[::4])
    plant.prices()
    plant.assign("08:00", "14:00", own=10)
    state(plant)
    assert any(
        QualityFlag.MILEAGE_UNDERSTATED.reason.remedy in each.summary
        for each in daily(ws, MORNING).new
    )


def test_a_disputed_incident_leaves_the_list_and_its_deadline_is_raised_weekly(ws):
    plant = battery(ws)
    state(plant, {"09:00": UNPAID, "09:05": UNPAID})
    disputes.open_disputes(ws, plant.audit().incidents, Handling())
    assert daily(ws, MORNING).headline == "Nothing new."
    monday = date(2028, 1, 10)  # Ten days before the two years are over.
    for later, expected in ((0, 1), (1, 0), (7, 1)):
        new = lines(daily(ws, monday + timedelta(later)).new)
        assert new.count(("deadline", 4000)) == expected


def test_a_day_of_low_scores_is_reported_once(ws):
    state(battery(ws))
    poor = Scenario(ws, MORNING)
    poor.follow(gain=0.4)
    poor.prices()
    poor.assign("08:00", "14:00", own=10)
    (low,) = [each for each in daily(ws, MORNING + timedelta(1)).new if "Low" in each.summary]
    assert "2026-01-21: 0.60, against its usual 1.00" in low.summary
    assert low.net_cents == pytest.approx(72 * 2100 * 0.4, rel=0.03)
    assert daily(ws, MORNING + timedelta(1)).new == []


def test_it_fetches_before_it_audits_and_a_failure_is_a_problem(ws, miner):
    plant = Scenario(ws)
    plant.follow()
    plant.assign("08:00", "14:00", own=10)
    state(plant)
    setup.save(ws, Sources(DataMinerSetup(60_000)))
    miner.post_day(plant.period, capability=30)
    miner.fault = lambda *_: 401
    assert "refused the sign-in" in daily(ws, MORNING).problems[0]
    miner.heal()
    found = daily(ws, MORNING)
    assert (found.problems, [each.net_cents for each in found.new]) == ([], [72 * 500])


def test_what_could_not_be_mailed_is_new_again(ws):
    state(battery(ws), {"09:00": UNPAID, "09:05": UNPAID})
    with RelayStandIn() as relay:
        to = MailRelay(
            "127.0.0.1", "a@example.com", ("b@example.com",), relay.port, MailSecurity.NONE
        )
        setup.save(ws, Sources(mail=to))
        assert "not confirmed on this computer" in daily(ws, MORNING).problems[0]
        confirmed.confirm(to.destination)
        relay.refusing = True
        assert "was not mailed" in daily(ws, MORNING).problems[0]
        relay.refusing = False
        daily(ws, MORNING)
    (message,) = relay.messages
    assert message["Subject"] == "regdesk, test, 2026-01-21: 1 new item."
    assert "Paid $40.00 less than expected" in message.get_content()


def test_a_bad_file_is_named_and_the_rest_find_their_resources(ws, tmp_path):
    folder = tmp_path / "in"
    (folder / "Unit 10").mkdir(parents=True)
    (folder / "Unit 10/a.csv").write_text(ASSIGNED.format(10))
    (folder / "unit_1-plan.csv").write_text(ASSIGNED.format(1))
    (folder / "whose.csv").write_text(ASSIGNED.format(3))
    (folder / "bad.csv").write_text(ASSIGNED.format("lots"))
    (folder / "notes.txt").write_text("Remember the milk\n")
    for name in ("Unit 1", "Unit 10"):
        (folder / f"z{name}.toml").write_text(f'name = "{name}"\nkind = "storage"')
    found = import_folders(ws, [folder, tmp_path / "gone"])
    names = {each.id: each.name for each in resources.all_resources(ws)}
    owners = {each.file_name: names[each.resource_ids[0]] for each in imports.history(ws)}
    assert (owners["a.csv"], owners["unit_1-plan.csv"], len(owners)) == ("Unit 10", "Unit 1", 4)
    for name in ("gone", "bad.csv", "notes.txt", "whose.csv"):
        assert sum(name in problem for problem in found.problems) == 1
    imports.set_active(ws, found.imported[-1].import_id, False)
    again = import_folders(ws, [folder])
    assert (again.imported, len(again.problems)) == ([], 2)


def test_a_file_still_being_written_is_left_for_later(ws, tmp_path, monkeypatch):
    Scenario(ws)
    folder = tmp_path / "in"
    folder.mkdir()
    (folder / "cut.csv").write_text(ASSIGNED.format(15)[:-2])
    (folder / "growing.csv").write_text(ASSIGNED.format(2))
    (folder / "download.csv.crdownload").write_text(ASSIGNED.format(3))
    with monkeypatch.context() as patch:
        patch.setattr(
            time, "sleep", lambda _: (folder / "growing.csv").write_text(ASSIGNED.format(25))
        )
        found = import_folders(ws, [folder])
    assert (found.imported, found.problems, len(found.notes)) == ([], [], 3)
    os.utime(folder / "cut.csv", (0, 0))
    assert len(import_folders(ws, [folder]).imported) == 2


def test_the_command_remembers_its_folder(run, ws, tmp_path, no_connections):
    state(battery(ws), {"09:00": UNPAID, "09:05": UNPAID})
    folder, words = tmp_path / "in", ("daily", ws.path, "--date", MORNING, "--format", "json")
    assert "no such folder" in run(*words, "--folder", folder, status=2).stderr
    folder.mkdir()
    (new,) = json.loads(run(*words, "--folder", folder, status=1).stdout)["new"]
    assert (new["kind"], new["resource"], new["net_dollars"]) == ("incident", "Ridge", 40)
    assert json.loads(run(*words).stdout)["open"] == [new]
    (folder / "bad.csv").write_text(ASSIGNED.format("lots"))
    assert "bad.csv" in json.loads(run(*words, status=1).stdout)["problems"][0]


def test_with_nothing_set_up_no_socket_is_made_and_no_network_library_loaded(ws):
    state(battery(ws))
    script = f"""
import os, sys
sys.addaudithook(lambda event, _: event.startswith("socket.") and os._exit(9))
from regdesk.cli import regdesk
regdesk(["daily", sys.argv[1], "--date", "{MORNING}"], standalone_mode=False)
print(sorted({{"httpx", "keyring", "smtplib", "spnego", "truststore"}} & set(sys.modules)))
"""
    done = subprocess.run(
        [sys.executable, "-c", script, ws.path], capture_output=True, text=True, check=True
    )
    assert "Nothing new." in done.stdout and done.stdout.endswith("[]\n")


def test_the_cron_line_and_the_task_quote_the_workspace(tmp_path, monkeypatch):
    path, at = tmp_path / "R&D's 40% share.regdesk", time_of_day(6, 30)
    words = shlex.split(schedule.cron_line(path, at).replace(r"\%", "%"))
    assert (words[:5], words[-2:]) == (["30", "6", "*", "*", "*"], ["daily", str(path)])
    tasks = []

    def schtasks(words, **_):
        if "/XML" in words:
            tasks.append(ElementTree.parse(words[words.index("/XML") + 1]))
        return subprocess.CompletedProcess(words, "/Delete" in words, "", "Access is denied.")

    monkeypatch.setattr(subprocess, "run", schtasks)
    schedule.add_task(path, at)
    assert tasks[0].findtext(".//{*}Arguments") == f'-m regdesk daily "{path}"'
    assert tasks[0].findtext(".//{*}StartBoundary").endswith("T06:30:00")
    with pytest.raises(InputError, match="Access is denied"):
        schedule.remove_task(path)


def test_unscheduling_removes_only_the_tasks_of_this_copy(run, monkeypatch):
    tasks = {
        "regdesk daily Öl, Süd 1a2b3c": sys.executable.upper(),
        "regdesk daily Other copy 4d5e6f": r"D:\elsewhere\regdesk.exe",
        "The user's own export": sys.executable,
    }

    def schtasks(words, **_):
        if "/Delete" in words:
            del tasks[words[words.index("/TN") + 1]]
        rows = (
            f'"PC","\\{n}","Bereit","{p} daily "C:\\a b.regdesk"","N/A"' for n, p in tasks.items()
        )
        return subprocess.CompletedProcess(words, 0, "\n".join(rows), "")

    monkeypatch.setattr(subprocess, "run", schtasks)
    assert "Öl, Süd" in run("daily", "--unschedule-all").stdout
    assert run("daily", "--unschedule-all").stdout == ""
    assert [*tasks] == ["regdesk daily Other copy 4d5e6f", "The user's own export"]


def test_a_retired_resource_lacks_nothing(ws):
    state(battery(ws))
    state(battery(ws, name="Old", unit_id=2, change=[{"from": str(MORNING), "retired": True}]))
    found = daily(ws, DAY + timedelta(days=20))
    assert {each.resource for each in found.new} == {battery(ws).resource.name}
    old = resources.find(ws, "Old")
    assert settle_fleet(ws, [old], Period(DAY, date(2026, 2, 28)))[0].amount().is_complete
