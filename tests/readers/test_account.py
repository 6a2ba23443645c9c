"""Load, trades, the Regulation Summary, market totals, and bills for part of a month."""

from datetime import date

import pytest

from regdesk.core.clock import HOUR, Period
from regdesk.core.errors import InputError
from regdesk.features.data.importing.files import import_files
from regdesk.model.records import Quantity
from regdesk.readers.mapping import ColumnMapping, FileKind, Mapping
from regdesk.workspace import account, market_data, resources, statements
from tests.support.account import DAY, bill, load, summary, take, totals, trades
from tests.support.files import write

PERIOD = Period(DAY, DAY)


def stored(ws, quantity, subject=""):
    return market_data.load(ws, quantity, PERIOD.start, PERIOD.end, subject).values.tolist()


def test_a_load_of_nothing_may_last_for_days(ws):
    take(ws, "start,end,load_mwh\n2026-01-01 00:00,2026-02-01 00:00,0")
    assert stored(ws, Quantity.LOAD) == [0] * 24
    take(ws, load(2500).replace("load_mwh", "Load (kWh)"))
    assert stored(ws, Quantity.LOAD) == [2.5] * 24


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (load(-1), "negative"),
        (load() + "\n2026-01-20 05:00:00Z,2026-01-20 06:00:00Z,7", "different figures"),
        ("start,end,load_mwh\n2026-01-20 00:00,2026-01-21 00:00,5", "one load for 24 hours"),
        (trades((1, 2, "Elm,-5,,")), "negative"),
        (trades((1, 2, "Elm,5,,")).replace("01:00", "01:30"), "not in whole hours"),
    ],
    ids=["negative load", "two loads", "daily load", "negative trade", "half an hour"],
)
def test_what_cannot_be_right_is_refused(ws, content, cause):
    with pytest.raises(InputError, match=cause):
        take(ws, content)


def test_a_newer_file_replaces_a_counterpartys_hours(ws):
    take(ws, trades((1, 5, "Elm,5,,30"), (1, 2, "Ash,,2,")))
    take(ws, trades((2, 3, "ELM,7,,30")))
    found = [
        ((t.start - PERIOD.start) // HOUR, (t.end - PERIOD.start) // HOUR, t.sold_mw, t.bought_mw)
        for t in account.trades(ws, PERIOD)
    ]
    assert found == [(1, 2, 0, 2), (1, 2, 5, 0), (2, 3, 7, 0), (3, 5, 5, 0)]


def test_the_summary_is_no_resources_revenue_and_its_latest_version_counts(ws):
    take(ws, summary({0: "1000,100000,8,0,0,8,0,444,16,16"}, version=2))
    take(ws, summary())
    first, *rest = account.summary_hours(ws, PERIOD)
    assert (first.start, first.figures["capability_charge"], len(rest)) == (PERIOD.start, 444, 23)
    assert resources.all_resources(ws) == []


def test_a_price_file_read_without_its_totals_gives_them_when_imported_again(ws, tmp_path):
    path = write(tmp_path, totals())
    fields = {"datetime_beginning_utc": "start", "rmccp": "capability_price"}
    columns = tuple(ColumnMapping(*pair) for pair in fields.items())
    as_before = Mapping(kind=FileKind.PRICES, columns=columns, complete=True)
    import_files(ws.path, [path], mapping=as_before)
    assert stored(ws, Quantity.MARKET_TOTAL, "total_load_mwh") == []
    take(ws, totals().replace(",51,", ",52,").replace("total_pjm", "other"))
    import_files(ws.path, [path])
    assert stored(ws, Quantity.MARKET_TOTAL, "total_load_mwh") == [100000] * 24
    assert stored(ws, Quantity.CAPABILITY_PRICE) == [52] * 24
    assert "already imported" in str(import_files(ws.path, [path])[0])


def test_weekly_and_month_to_date_bills_do_not_stand_for_the_month(ws):
    month = "01/01/2026 to 01/31/2026"
    said = take(
        ws,
        bill("01/01/2026 to 01/07/2026", ["1340,,Regulation,,70.00"]),
        bill(month, ["1340,,Regulation,,310.00"], title="PJM Weekly Billing Statement"),
        bill(month, ["1340,,Reg, net,,30.00,10,21,"], columns="TOTAL,1/1/2026,1/2/2026,1/3/2026"),
    )
    assert "add up to $31.00, but it gives their total as $30.00" in said
    assert statements.bill_lines(ws) == []
    lines = account.interim_lines(ws, date(2026, 1, 1))
    assert [(each.last.day, each.line.cents, each.daily_cents) for each in lines] == [
        (2, 3000, {"2026-01-01": 1000, "2026-01-02": 2100}),
        (7, 7000, {}),
        (31, 31000, {}),
    ]


def test_a_name_may_hold_unquoted_commas_and_an_amount_may_not(ws):
    month = "01/01/2026 to 01/31/2026"
    take(ws, bill(month, ["1304,A,Scheduling, Control, and Regulation,Dec 2025,55.10"]))
    (line,) = statements.bill_lines(ws)
    assert line.name == "Scheduling, Control, and Regulation"
    assert (line.source_month, line.cents) == (date(2025, 12, 1), 5510)
    with pytest.raises(InputError, match="not one number"):
        take(ws, bill(month, ["1304,,Scheduling, Control,,1,055.10"]))


def trades_with(column, first, second):
    head, *rows = trades((1, 3, "Acme,0,2,"), (1, 3, "Oak,0,3,")).splitlines()
    return "\n".join([f"{head},{column}", f"{rows[0]},{first}", f"{rows[1]},{second}"])


@pytest.mark.parametrize(
    ("extra", "said"),
    [
        (("Deal Status", "Confirmed", "Cancelled"), '--bad "Deal Status=Cancelled"'),
        (("Stage", "Firm", "Proposed"), "may flag rows"),
        (("Product", "Sync Reserve", "Sync Reserve"), "in every row"),
        (("Shape", "On-Peak", "On-Peak"), "counts in every hour"),
    ],
)
def test_a_trade_that_may_not_count_is_a_question(ws, extra, said):
    with pytest.raises(InputError, match=said):
        take(ws, trades_with(*extra))


def test_two_deals_with_one_counterparty_add_up_and_replacing_them_is_said(ws):
    deals = trades_with("Deal", "D1", "D2").replace("Oak", "Acme")
    take(ws, deals)
    assert [trade.bought_mw for trade in account.trades(ws, PERIOD)] == [2, 3]
    assert "replaces" not in take(ws, deals + "\n")
    assert "replaces earlier trades with Acme in 1 hour" in take(ws, trades((2, 5, "Acme,0,4,")))


def test_purchases_under_an_unknown_name_are_named(ws):
    text = trades((1, 3, "Acme,0,2,")).replace("bought_mw", "Taken")
    assert 'Not read, though they hold numbers: "Taken"' in take(ws, text)


def test_load_that_replaces_other_figures_or_states_another_unit_says_so(ws):
    take(ws, load(1000))
    assert "24 hours: 24,000.0 MWh becomes 240.0" in take(ws, load(10))
    with pytest.raises(InputError, match=r'says kWh.*--unit "load_mwh=kW"'):
        take(ws, load("5000,kWh").replace("load_mwh", "load_mwh,UOM"))


def test_an_invoice_that_replaces_a_charge_says_so(ws):
    first = bill("01/01/2026 to 01/31/2026", ["1340,,Regulation,,10.00"])
    take(ws, first)
    said = take(ws, first.replace("Number:,7", "Number:,8").replace("10.00", "12.00"))
    assert "whose line 1340 was $10.00" in said
