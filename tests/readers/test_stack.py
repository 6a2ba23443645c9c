"""A stack belongs on the Market page, and an import says so."""

import pytest

from regdesk.core.errors import InputError
from regdesk.model.records import DatedOffer
from regdesk.readers.problems import Notes, NotForRegdesk
from regdesk.readers.stack import holds_a_stack, read_stack
from tests.support import files


@pytest.mark.parametrize(
    ("supplier", "capability"),
    [
        ("supplier", "cost_capability"),
        ("Supplier", "Cost capability ($/MW)"),
        ("Owner", "Cost capability"),
    ],
)
@pytest.mark.parametrize(("date", "day"), [("", ""), ("Date,", "2026-03-02,")])
def test_whatever_reads_as_a_stack_is_sent_to_the_market_page(
    tmp_path, supplier, capability, date, day
):
    path = files.write(
        tmp_path,
        f"{date}{supplier},Resource,MW,Historic score,Historic mileage,{capability},Cost mileage\n"
        f"{day}Acme,Unit 1,10,0.9,18,12,0.1\n",
    )
    assert holds_a_stack(path)
    assert [offer.cost_capability for offer in read_stack(path)] == [12]
    with pytest.raises(NotForRegdesk, match=r"a stack of offers to clear\. Open it on the Market"):
        files.prepare(path)


def test_the_users_own_dated_offers_are_no_stack_though_they_name_an_owner(tmp_path):
    path = files.write(
        tmp_path,
        "Date,Owner,Resource,Cost capability ($/MW),Cost mileage\n2026-03-02,Acme,Unit 1,12,0.1\n",
    )
    assert not holds_a_stack(path)
    (offer,) = files.prepare(path).batch.of(DatedOffer)
    assert (offer.capability, offer.mileage) == (12, 0.1)


def stack_with(tmp_path, column, cells, mw="mw", names="ABCD"):
    header = f"supplier,resource,{mw},historic_score,historic_mileage,cost_capability,cost_mileage"
    rows = (f"Acme,{n},500,0.9,18,12,0.1,{cell}" for n, cell in zip(names, cells, strict=True))
    return files.write(tmp_path, "\n".join([f"{header},{column}", *rows]))


@pytest.mark.parametrize(
    ("column", "cells", "cause"),
    [
        ("Available", "YYNY", "cannot clear"),
        ("Status", "1121", "cannot clear"),
        ("Mode", ["On", "On", "Forced outage", "On"], "cannot clear"),
        ("price_capabilty", "1234", "looks like price_capability"),
        ("Lost opportunity ($/MW)", "1234", "looks like loc_per_mw"),
        ("UOM", ["MW", "kW", "MW", "MW"], "gives a unit"),
    ],
)
def test_a_column_that_could_change_the_clearing_is_a_question(tmp_path, column, cells, cause):
    path = stack_with(tmp_path, column, cells)
    with pytest.raises(InputError, match=cause):
        read_stack(path)
    assert len(read_stack(path, [column.upper()])) == 4


def test_the_column_that_holds_several_stacks_is_named(tmp_path):
    with pytest.raises(InputError, match='"Hour" splits the rows'):
        read_stack(stack_with(tmp_path, "Hour", "1122", names="ABAB"))


@pytest.mark.parametrize(
    ("column", "cells"),
    [
        ("Fuel", ["gas", "gas", "coal", "hydro"]),
        ("Row", "1234"),
        ("Ours", "YNNN"),
        ("Status", "AAAA"),
    ],
)
def test_a_harmless_column_is_named_and_kilowatts_are_converted(tmp_path, column, cells):
    notes = Notes()
    offers = read_stack(stack_with(tmp_path, column, cells, mw="Offered (kW)"), notes=notes)
    assert ([offer.mw for offer in offers], list(notes.unread)) == ([0.5] * 4, [column])
