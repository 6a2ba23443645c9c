import csv
import io
import json

import pytest

from regdesk.model.settings import DEFAULTS, SETTINGS


def listed(run, ws, *arguments):
    return json.loads(run("rules", ws.path, *arguments, "--format", "json").stdout)


def test_every_rule_has_its_dates_source_and_standing(run, ws):
    rules = listed(run, ws)["rules"]
    assert all(rule["source"] and rule["standing"] and rule["value"] for rule in rules)
    methods = [rule for rule in rules if rule["rule"] == "Lost opportunity cost formula"]
    assert [(m["value"], m["from"], m["to"], m["standing"]) for m in methods] == [
        ("rectangle", "2012-10-01", "2025-09-30", "published"),
        ("triangle", "2025-10-01", None, "draft"),
    ]
    table = list(csv.DictReader(io.StringIO(run("rules", ws.path, "--format", "csv").stdout)))
    assert len(table) == len(rules)
    assert "2012-10-01 to 2025-09-30: rectangle [published" in run("rules", ws.path).stdout


def test_settings_are_changed_and_put_back(run, ws):
    sets = ["up_down_start=2026-12-01", "signal_mean_minutes=30", "tolerances.score=0.01"]
    document = listed(run, ws, *(f"--set={each}" for each in [*sets, "rega_floor=0.1"]))
    changed = {k: v for k, v in document["settings"].items() if v != DEFAULTS[k]}
    assert changed == {
        "up_down_start": "2026-12-01",
        "signal_mean_minutes": 30,
        "tolerances.score": 0.01,
        "rega_floor": "0.1",
    }
    designs = [(rule["value"], rule["from"], rule["to"]) for rule in document["rules"][2:4]]
    assert designs == [
        ("single-signal", "2025-10-01", "2026-11-30"),
        ("up-down", "2026-12-01", None),
    ]
    output = run("rules", ws.path, "--set", "up_down_start=default").stdout
    assert output == "up_down_start: not set (was 2026-12-01)\n"


@pytest.mark.parametrize(
    ("assignment", "said"),
    [
        ("latncy=none", "Did you mean latency?"),
        ("latency", "No value is given"),
        ("latency=soon", "Choose one of: best-sample"),
        ("tolerances.mw=-1", "out of range"),
        ("tolerances.mw=nan", "out of range"),
        ("flat_threshold=1%", "not a number"),
        ("up_down_start=12/01/2026", "not a day"),
        ("up_down_start=2024-01-01", "cannot start on 2024-01-01"),
    ],
)
def test_a_bad_setting_changes_nothing(run, ws, assignment, said):
    result = run("rules", ws.path, "--set", "sampling=average", "--set", assignment, status=2)
    assert said in result.stderr
    assert listed(run, ws)["settings"] == DEFAULTS


@pytest.mark.slow
def test_every_choice_can_be_typed_stored_and_read_back(run, ws):
    for name, setting in SETTINGS.items():
        for choice in list(setting.choices)[1:]:
            run("rules", ws.path, "--set", f"{name}={choice}")
            assert listed(run, ws)["settings"][name] == choice
