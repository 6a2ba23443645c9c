"""A stack belongs on the Market page, and an import says so."""

import pytest

from regdesk.model.records import DatedOffer
from regdesk.readers.problems import NotForRegdesk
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
