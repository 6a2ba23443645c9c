from datetime import date

import pytest

from regdesk.core.errors import InputError
from regdesk.features.audit.judging import FAR_FROM_ESTIMATE
from regdesk.features.audit.score_fit import SIGMAS, WIDEST_MARGIN
from regdesk.features.rules.report import dated_rules
from regdesk.model.resource import LONGEST_LINK_DELAY_S
from regdesk.model.settings import Settings
from regdesk.pjm import rules
from regdesk.pjm.qualification import ScoringMethod
from regdesk.pjm.rule_values import FORMULAS, VALUES
from regdesk.workspace.statements import SETTLED_WITHIN_BUSINESS_DAYS
from tests.support.amending import amended

DAY = date(2027, 6, 15)
DESIGN = {"name": "next", "signals": 1, "settled_minutes": 5, "assigned_minutes": 15}
DESIGN |= {"products": ["both"]}


@pytest.mark.parametrize(
    ("values", "said"),
    [
        ({"loc_method": "triangel"}, "unknown formula 'triangel'. Did you mean triangle?"),
        ({"score": ["precision"]}, "unknown formula"),
        ({"forfeit_below": 25}, "a number from 0 to 1"),
        ({"forfeit_below": "0.3"}, "a number from 0 to 1"),
        ({"forfeit_below": float("nan")}, "a number from 0 to 1"),
        ({"shoulder_intervals": 2.5}, "a whole number"),
        ({"unscored_start_minutes": 7}, "in steps of 5"),
        ({"requirement_fall": [[1, 23, 500]]}, "covering hours ending 1 to 24"),
        ({"default_vom": {"stem": 3}}, "a table of"),
        ({"rule_set": DESIGN | {"settled_minutes": 15}}, "5 or 60"),
        ({"rule_set": DESIGN | {"name": "hourly"}}, "uses the name 'hourly' again"),
        ({"mileage_ratio": "regd-over-rega"}, "needs RegA and RegD"),
        ({"rule_set": DESIGN | {"settled_minutes": 60}}, "cannot be shorter"),
        (
            {"rule_set": DESIGN | {"settled_minutes": 60, "assigned_minutes": 60}},
            "'tracking' needs five-minute settlement",
        ),
        ({"tests_needed_new": {"passes": 2, "last_by_pjm": False}}, "needs a test run by PJM"),
    ],
)
def test_an_entry_that_cannot_be_followed_is_refused_on_loading(values, said):
    with amended(DAY, values), pytest.raises(InputError) as refusal:
        rules.all_rules()
    assert said in str(refusal.value)
    assert "2027-06-15" in refusal.value.cause


@pytest.mark.parametrize(
    ("day", "fields", "said"),
    [
        (date(2020, 1, 1), {}, "not later than the one before, 2025-10-01"),
        (date(2025, 10, 1), {}, "not later than the one before, 2025-10-01"),
        ("2027-06-15", {}, "a date, without quotes"),
        (DAY, {"status": "sure"}, "has the status 'sure'"),
        (DAY, {"until": DAY}, "is malformed"),
    ],
)
def test_a_malformed_entry_is_refused_with_its_file_and_rule(day, fields, said):
    amendment = amended(day, {"loc_method": "area"}, in_order=False, **fields)
    with amendment, pytest.raises(InputError, match=said) as refusal:
        rules.all_rules()
    assert refusal.value.file == "rules/settlement.toml"
    assert "[loc_method]" in refusal.value.cause


@pytest.mark.parametrize("up_down_start", [None, date(2026, 12, 1)])
def test_a_later_rule_set_follows_up_down(up_down_start):
    settings, eve = Settings(up_down_start=up_down_start), date(2027, 6, 14)
    with amended(DAY, {"rule_set": DESIGN}):
        names = [rules.rule_set_for(day, up_down_start).name for day in (eve, DAY)]
        assert names == ["up-down" if up_down_start else "single-signal", "next"]
        assert not rules.rule_set_is_assumed(DAY, settings)
        spans = {rule.value["name"]: days for rule, *days in dated_rules(settings)[:5]}
    assert spans["next"] == [DAY, None]
    assert spans[names[0]][1] == eve


def test_a_what_if_takes_the_formulas_of_its_rule_set_and_the_thresholds_of_the_day():
    with amended(DAY, {"forfeit_below": 0.5, "loc_method": "area"}):
        old = rules.in_force(DAY, what_if=rules.rule_sets()["five-minute"])
        own = rules.in_force(DAY, what_if=rules.rule_sets()["single-signal"])
    assert (old["loc_method"].name, old["score"].name) == ("rectangle", "three-part")
    assert (own["loc_method"].name, old["forfeit_below"]) == ("area", 0.5)


def test_each_declaration_has_its_rule_and_each_score_can_judge_a_test():
    assert FORMULAS.keys() | VALUES.keys() <= rules.all_rules().keys()
    assert {method.formula for method in ScoringMethod} == set(FORMULAS["score"])


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("audit_score_fit", f"{SIGMAS} robust standard deviations (at most {WIDEST_MARGIN})"),
        ("audit_estimate_bound", f"over {FAR_FROM_ESTIMATE} from"),
        ("audit_unpaid_day", f"least {SETTLED_WITHIN_BUSINESS_DAYS} business days"),
        ("link_delay", f"to {LONGEST_LINK_DELAY_S} s"),
    ],
)
def test_a_rule_that_describes_the_code_has_its_numbers(name, words):
    assert words in rules.value(name, DAY)
