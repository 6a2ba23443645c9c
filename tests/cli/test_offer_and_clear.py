import csv
import io
import json
from datetime import date

import pytest
from pytest import approx

from regdesk.demo.stack import write_files
from tests.support.amending import amended
from tests.support.offer_desk import COAL, add, add_battery

EXAMPLE = """\
name = "Example coal"
kind = "steam"
[energy]
eco_max = 100
reg_min = 40
[cost]
fuel_price = 1.50
heat_rate_eco_max = 9000
heat_rate_reg_min = 12500
band_mw = 10
margin = 12
historic_mileage = 5
"""
STACK = """\
supplier,resource,mw,historic_score,historic_mileage,cost_capability,cost_mileage,price_capability,price_mileage
Alpha,A,50,0.5,5,4,0.2,20,0.2
Bravo,B,40,1,5,11,0,20,0
Charlie,C,5,1,5,9,0,14,0
Delta,D,15,1,5,12,0,,
Gamma,G,35,1,5,12,0,,
=1+1,T,20,1,5,13,0,,
Dear,X,10,0,5,1,0,,
"""


@pytest.fixture
def offer(run, tmp_path):
    def offer(*flags, text=EXAMPLE, day="2026-01-20", status=0):
        path = tmp_path / "offer.toml"
        path.write_text(text)
        result = run("offer", path, "--date", day, "--format", "json", *flags, status=status)
        return result.stderr if status else json.loads(result.stdout)

    return offer


def caps(result):
    return result["capability_cap"], result["mileage_cap"]


def test_offer_gives_the_manuals_caps(offer):
    result = offer()
    assert caps(result) == approx((15.5, 0.0945))
    assert [step["value"] for step in result["steps"]] == [3.5, 12, 15.5, 0.4725, 0, 0.0945]
    assert result["problems"] == result["notes"] == []
    assert result["rank_price"] is None


def test_a_product_is_offered_under_the_days_own_rule_set_if_that_has_it(offer):
    design = {"name": "next", "signals": 1, "settled_minutes": 5, "assigned_minutes": 15}
    with amended(date(2027, 6, 1), {"rule_set": design | {"products": ["up", "down"]}}):
        found = [offer("--product", "up", day=day) for day in ("2027-05-31", "2027-06-01")]
    assert [each["rule_set"] for each in found] == ["up-down", "next"]


def test_offer_under_other_rules(offer):
    assert caps(offer(day="2025-09-30")) == approx((15.5, 0.7945))
    assert caps(offer("--rule-set", "five-minute")) == approx((15.5, 0.7945))
    assert caps(offer("--product", "up")) == approx((6, 0.0945))
    assert caps(offer("--product", "down", day="2024-01-01")) == approx((9.5, 0.0945))
    assert "were assumed" in offer(day="2026-11-22")["notes"][0]


def test_offer_lists_problems_and_still_succeeds(offer):
    result = offer("--set", "margin=15", text=EXAMPLE + "vom = 2\n")
    assert caps(result) == approx((15.5, 0.0945))
    assert [problem.split()[0] for problem in result["problems"]] == ["Margin", "VOM"]


def test_a_battery_file_needs_only_its_mileage(offer):
    text = 'name = "B"\nkind = "storage"\n[cost]\nhistoric_mileage = 10\n'
    assert caps(offer(text=text)) == (12, 0)
    costs = "vom = 3\nstorage_losses = 1\nregulation_only = true\n"
    assert caps(offer(text=text + costs)) == (12, 0.4)


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("reg_min = 40", "reg_min = 100", "EcoMax (100 MW) is not above RegMin"),
        ("historic_mileage = 5", "historic_mileage = 0", "must be above 0"),
        ("band_mw = 10", "", "band_mw"),
        ("margin", "margn", "line 11: margn is not a key"),
        (EXAMPLE, "a,b\n1,2\n", "not an offer file"),
    ],
)
def test_a_bad_offer_file(offer, old, new, words):
    message = offer(text=EXAMPLE.replace(old, new), status=2)
    assert "offer.toml" in message
    assert words in message


def test_from_a_workspace_to_an_entry_sheet(run, ws):
    add(ws, COAL)
    add_battery(ws)
    assert "several" in run("offer", ws.path, "--date", "2026-01-20", status=2).stderr
    flags = ("--resource", "Battery", "--date", "2026-01-20", "--through", "2026-01-21")
    assert "only 3 of 168" in run("offer", ws.path, *flags, "--save").stdout
    flags = ("--resource", "Battery", "--from", "2026-01-20", "--to", "2026-01-21")
    sheet = run("entry-sheet", ws.path, *flags, "--format", "csv").stdout
    rows = list(csv.DictReader(io.StringIO(sheet)))
    assert len(rows) == 96
    assert {(r["mw"], r["cost_capability"], r["cost_mileage"]) for r in rows} == {
        ("10", "12", "0.25")
    }


def test_clear(run, tmp_path):
    (path := tmp_path / "stack.csv").write_text(STACK)
    flags = (path, "--requirement", 50, "--date", "2026-01-20", "--format")
    result = json.loads(run("clear", *flags, "json").stdout)
    assert [result[f"{part}_price"] for part in ("total", "capability", "mileage")] == [11, 9, 2]
    assert [(s["score"], s["passed"]) for s in result["suppliers"][2:]] == [
        *((0.8, False), (0.9, False), (1.0, False), (1.2, True))
    ]
    assert [(r["name"], r["rank_price"], r["cleared_mw"]) for r in result["resources"]] == [
        *(("A", 10, 50), ("B", 11, 25), ("C", 14, 0), ("D", 12, 0), ("G", 12, 0), ("T", 13, 0)),
        ("X", None, 0),
    ]
    assert "'=1+1" in run("clear", *flags, "csv").stdout
    assert (
        "above 0" in run("clear", path, "--requirement", 0, "--date", "2026-01-20", status=2).stderr
    )


def test_the_demo_files_work_with_both_commands(run, tmp_path):
    stack, offer = write_files(tmp_path)
    assert "Capability cap: 15.50 $/MW" in run("offer", offer, "--date", "2026-01-20").stdout
    printed = run("clear", stack, "--hour-ending", 2, "--date", "2026-01-20", "--lmp", 90).stdout
    assert ") / 550" in printed
    assert "Five-minute prices" in printed


def test_fuel_prices_are_imported_by_day(run, ws, tmp_path):
    add(ws, COAL, cost=COAL["cost"] | {"fuel": "coal"})
    (path := tmp_path / "fuel.csv").write_text(
        "date,fuel,fuel_price\n1/20/2026,coal,3\n1/21/2026,coal,$6.00\n1/21/2026,gas,9\n"
    )
    run("import", ws.path, path)
    for day, cap in (("2026-01-20", 19), ("2026-01-21", 26)):
        printed = run("offer", ws.path, "--date", day, "--format", "json").stdout
        assert json.loads(printed)["capability_cap"] == approx(cap)
