"""A reader who types a formula into a calculator must get its result."""

import re
from datetime import date

import numpy as np
import pytest

from regdesk.core.clock import Period
from regdesk.features.settlement.calculation import calculation
from regdesk.features.settlement.job import settle
from regdesk.model.line_items import RESOURCE_ITEMS
from regdesk.model.products import Product
from regdesk.model.settings import Interpretations, Settings
from regdesk.workspace import Workspace, resources
from regdesk.workspace import settings as stored_settings
from tests.support.generator import generator

IN_WORDS = re.compile(
    "stands in|forfeited|no MW|follows RegA|settled once|where the curve|kept within|the area"
    "|the same formula|sample by sample|of the time|de-assigned"
)


def calculated(formula):
    text = formula.split(" so ")[-1].replace("×", "*").replace("−", "-").replace("/h", "")
    text = re.sub(r"(?<=\d),(?=\d)|\$|, shared.*", "", text)
    text = re.sub(r"\b(?!max\b)[A-Za-z][A-Za-z'-]*", "", text)
    return eval(re.sub(r"\|(.+?)\|", r"abs(\1)", text))


def check(settlement, indexes):
    checked = set()
    for index in indexes:
        for step in calculation(settlement, index):
            if not IN_WORDS.search(step.calculation):
                within = 0.03 if "$" in step.result else 2e-3 if "MW" in step.result else 2e-4
                assert calculated(step.calculation) == pytest.approx(
                    calculated(step.result), abs=within
                ), step
                checked.add(step.label.split(" (")[0])
    return checked


def test_the_demos_formulas_add_up(demo_path):
    checked = set()
    with Workspace(demo_path) as ws:
        for resource in resources.all_resources(ws):
            settlement = settle(ws, resource, Period(date(2026, 3, 19), date(2026, 3, 20)))
            checked |= check(settlement, range(min(len(settlement.rows), 60)))
    assert checked == {
        *("Score", "Mileage ratio", "With bias", "Lost opportunity", "LOC", "Offer"),
        *(item.title for item in RESOURCE_ITEMS),
    }


@pytest.mark.parametrize("day", [date(2016, 6, 1), date(2025, 1, 20)])
def test_the_older_rule_sets_formulas_add_up(ws, day):
    stored_settings.save(ws, Settings(Interpretations(loc_score_adjusted="on")))
    plant = generator(ws, day, kind="steam", gain=0.8, pool=6, own=4, ownership_share=0.4)
    assert {"Precision", "Score", "LOC", "LOC credit"} <= check(
        plant.settle(), range(2 if day.year == 2016 else 6)
    )


def test_regup_and_regdn_are_made_whole_together(ws):
    day = date(2026, 10, 5)
    stored_settings.save(ws, Settings(up_down_start=day))
    offer = {"capability": 9, "mileage": 0.25}
    plant = generator(ws, day, pool=0, offer={"up": offer, "down": offer})
    for product, mw in ((Product.UP, 10), (Product.DOWN, 6)):
        plant.prices(6.0, 0.6, product=product)
        plant.assign("10:00", "11:00", pool=mw, product=product)
    settlement = plant.settle()
    assert np.all(settlement.rows.loc_cents[::2] > 0)
    assert {"Offer, RegUp", "Offer, RegDn", "LOC credit"} <= check(settlement, [10, 11])
