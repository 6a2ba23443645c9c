import math
from dataclasses import replace
from datetime import date

import pytest
from pytest import approx

from regdesk.core.errors import InputError
from regdesk.demo import stack
from regdesk.features.clearing import job as clearing
from regdesk.features.clearing.job import RealTime, clear_stack, reprice
from regdesk.features.clearing.report import stack_table
from regdesk.features.clearing.view import ClearingRequest, look
from regdesk.features.offers.building import OfferChoices
from regdesk.model.products import Product
from regdesk.model.stack import StackOffer
from regdesk.output.export import save_table
from regdesk.pjm.clearing.requirement import Metrics
from regdesk.workspace import stacks
from regdesk.workspace.stacks import Stack
from tests.support.offer_desk import COAL, DAY, add, add_battery, typed_periods

HEADER = "supplier,resource,mw,historic_score,historic_mileage,cost_capability,cost_mileage"
CHEAP = StackOffer("A", "Cheap", 10, 1, 5, 5, 1)
DEAR = StackOffer("B", "Dear", 50, 1, 5, 30, 0, loc_per_mw=5, marginal_cost=30)


def read(tmp_path, text):
    path = tmp_path / "stack.csv"
    path.write_text(text, encoding="utf-8")
    return clearing.read(path).offers


def test_a_stack_as_excel_in_europe_writes_it(tmp_path):
    text = (
        "My stack\n\nResource;Supplier;MW;Historic Score;Historic Mileage;Cost Capability;"
        "Cost Mileage;Signal;Product;Self Scheduled;LOC per MW\n"
        "Cheap;A;10,5;93,5%;5;$5,25;1;RegD;RegDn;TRUE;\nNo cost;B;1;1;5;;;;;;2\n"
    )
    first, second = read(tmp_path, text)
    assert first == StackOffer(
        "A", "Cheap", 10.5, 0.935, 5, 5.25, 1, signal="D", product=Product.DOWN, self_scheduled=True
    )
    assert second == StackOffer("B", "No cost", 1, 1, 5, None, None, loc_per_mw=2)


@pytest.mark.parametrize(
    ("row", "words"),
    [
        ("B,Two,ten,1,5,1,0,", "not a number"),
        ("B,Two,,1,5,1,0,", "blank"),
        ("B,Two,-1,1,5,1,0,", "mw -1"),
        ("B,Two,1,93,5,1,0,", "from 0 to 1"),
        (",Two,1,1,5,1,0,", "supplier has no name"),
        ("A,One,1,1,5,1,0,", "twice"),
        ("B,Two,1,1,5,1,0,maybe", "maybe"),
    ],
)
def test_a_bad_row_is_refused_with_its_line(tmp_path, row, words):
    with pytest.raises(InputError, match=words) as error:
        read(tmp_path, f"{HEADER},self_scheduled\nA,One,1,1,5,1,0,no\n{row}\n")
    assert (error.value.file, error.value.line) == ("stack.csv", 3)


def test_a_missing_column_is_named(tmp_path):
    with pytest.raises(InputError, match="no column named cost_mileage"):
        read(tmp_path, HEADER.removesuffix(",cost_mileage") + "\nA,One,1,1,5,1\n")


@pytest.mark.parametrize("suffix", [".csv", ".xlsx"])
def test_an_exported_stack_reads_back(tmp_path, suffix):
    offers, path = stack.simulated_stack().offers, tmp_path / f"out{suffix}"
    save_table(path, stack_table("Mine", offers))
    assert clearing.read(path).offers == offers


def test_an_import_never_overwrites_an_edited_stack(ws, tmp_path):
    file, _ = stack.write_files(tmp_path)
    stacks.save_stack(ws, Stack("Stack", (CHEAP,)))
    assert [clearing.import_stack(ws, file).name for _ in range(2)] == ["stack (2)"] * 2
    assert [s.offers for s in stacks.all_stacks(ws)] == [stack.simulated_stack().offers, (CHEAP,)]


def test_the_simulated_stack_has_suppliers_who_pass_and_who_fail():
    auction = clear_stack(stack.simulated_stack().offers, 750, DAY).auction
    assert {supplier.passed for supplier in auction.suppliers} == {True, False}


def test_regup_and_regdn_clear_separately():
    offers = [replace(CHEAP, product=Product.UP), replace(DEAR, product=Product.DOWN)]
    cleared = [clear_stack(offers, 5, DAY, way) for way in (Product.UP, Product.DOWN)]
    assert [market.auction.final.prices.total for market in cleared] == [10, 35]
    with pytest.raises(InputError, match="clear separately"):
        clear_stack(offers, 5, DAY)


def test_repricing_uses_actual_mileage_only_before_the_redesign():
    intervals = [RealTime(), RealTime(lmp=70, rega_mileage=20)]
    after, before = (
        reprice(clear_stack([CHEAP, DEAR], 20, day), intervals) for day in (DAY, date(2024, 8, 1))
    )
    assert [(p.total, p.mileage) for p in after] == [(35, 5), (30 + 40 / 2, 5)]
    assert [(p.total, p.mileage) for p in before] == [(35, 5), (30 + 40, 20)]


def test_the_users_own_offer_joins_the_stack_once_its_loc_is_known(ws):
    stacks.save_stack(ws, Stack("Mine", (CHEAP, DEAR, replace(CHEAP, resource="coal"))))
    request = ClearingRequest(DAY, 18, requirement_mw=14, resource=add(ws, COAL))
    assert "forecast LOC is not known" in look(ws, request).notes[0]
    market = look(
        ws, replace(request, choices={Product.BOTH: OfferChoices({"forecast_lmp": 65})})
    ).market
    assert market.auction.final.mw.tolist() == approx([10, 0, 5])
    assert market.auction.final.prices.total == approx((15.95 + 10) / 0.8)
    assert reprice(market, [RealTime(lmp=35)])[0].total == approx(15.95 / 0.8)


def test_the_users_offer_keeps_the_supplier_of_the_row_that_it_replaces(ws):
    mine = replace(DEAR, resource="battery")
    stacks.save_stack(ws, Stack("Mine", (CHEAP, DEAR, mine)))
    request = ClearingRequest(
        DAY, 18, requirement_mw=14, resource=add_battery(ws, historic_mileage=20)
    )
    view = look(ws, request)
    assert view.market.auction.offers[-1].supplier == DEAR.supplier
    assert any("historic mileage of 20 and the stack with 5" in note for note in view.notes)
    assert look(ws, replace(request, supplier="Us")).market.auction.offers[-1].supplier == "Us"


def test_the_stored_curve_and_adjustments_apply(ws):
    stacks.save_stack(ws, Stack("Mine", (replace(CHEAP, signal="D"),)))
    stacks.save_benefits_points(ws, ((0, 2), (1, 0)))
    stacks.save_metrics(ws, DAY, "winter", [Metrics(baal_minutes=75)])
    assert look(ws, ClearingRequest(DAY, 1)).market.auction.requirement_mw == 700
    earlier = ClearingRequest(date(2024, 8, 1), 1)
    assert "no requirement table" in str(look(ws, earlier).error)
    market = look(ws, replace(earlier, requirement_mw=40)).market
    assert market.auction.factor.tolist() == [1.5]
    assert math.isnan(market.auction.suppliers[0].score)


def test_the_users_offer_is_that_of_the_hour(ws):
    stacks.save_stack(ws, Stack("Mine", (CHEAP, DEAR)))
    periods = typed_periods({0: "unavailable", 2: "self-scheduled", 4: {"mw": 3}})
    typed = {Product.BOTH: OfferChoices(periods=periods)}
    request = ClearingRequest(DAY, 1, requirement_mw=14, resource=add_battery(ws), choices=typed)
    assert "unavailable in this hour" in look(ws, request).notes[0]
    own = [look(ws, replace(request, hour_ending=n)).market.auction.offers[-1] for n in (2, 3)]
    assert [(offer.mw, offer.self_scheduled) for offer in own] == [(10, True), (3, False)]
