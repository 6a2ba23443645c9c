"""Assignments, market data, overrides and offers."""

from datetime import UTC

import pytest

from regdesk.core.errors import InputError
from regdesk.model.products import Product
from regdesk.model.records import Assignment, DatedOffer, Override
from regdesk.readers.problems import Ambiguous
from tests.support.files import as_csv, moments, us_style, utc
from tests.support.interval_files import ASSIGNED, HOUR, NOON, hours_from, spans, values


@pytest.mark.parametrize(
    ("day", "labels", "start"),
    [
        ("11/2/2025", ["1", "2", "2*", "3"], "2025-11-02 04:00"),
        ("11/2/2025", ["1", "2", "2", "3"], "2025-11-02 04:00"),
        ("11/2/2025", ["1", "2", "25", "3"], "2025-11-02 04:00"),
        ("11/2/2025", ["1", "1", "2", "3"], "2025-11-02 04:00"),
        ("3/8/2026", ["01", "02", "04", "05"], "2026-03-08 05:00"),
        ("3/8/2026", ["1", "3", "4", "5"], "2026-03-08 05:00"),
        ("1/20/2026", ["HE21", "22:00", "23.0", "24"], "2026-01-21 01:00"),
    ],
)
def test_a_date_with_an_hour_ending(read, day, labels, start):
    rows = [[day, label, n] for n, label in enumerate(labels)]
    prepared = read(as_csv([["Date", "Hour Ending", "self_mw"], *rows]))
    assert spans(prepared) == hours_from(start, 4)
    assert [row.self_mw for row in prepared.batch.records] == [0, 1, 2, 3]


@pytest.mark.parametrize("start", ["2025-11-02 03:00", "2026-03-08 04:00"])
@pytest.mark.parametrize("step", [1800, HOUR])
@pytest.mark.parametrize("order", [1, -1])
def test_starts_and_ends_with_no_offset_across_a_clock_change(read, start, step, order):
    edges = list(map(us_style, moments(start, 11, step)))
    rows = [f"{edges[n]},{edges[n + 1]},{n},0\n" for n in range(10)]
    prepared = read(ASSIGNED + "".join(rows[::order]))
    assert spans(prepared) == hours_from(start, 10, step)
    assert [row.pool_mw for row in prepared.batch.records] == list(range(10))


def test_every_column_of_an_assignment(read):
    prepared = read(
        "Resource,Product,Start,End,Pool (kW),Deassigned by,Schedule,Spilling,Day-ahead MW\n"
        "Oak,RegDn,1/20/2026 12:00,1/20/2026 13:00,1500,PJM,cost,yes,40\n"
    )
    assert prepared.batch.records == [
        Assignment(NOON, NOON + HOUR, 1.5, 0, Product.DOWN, "pjm", "cost", True, 40, "Oak", 2)
    ]


def test_a_duplicate_is_dropped_and_a_pool_row_adds_to_a_self_row(read):
    rows = ["1/20/2026 12:00,1/20/2026 14:00,5,0\n"] * 2 + ["1/20/2026 13:00,1/20/2026 15:00,,3\n"]
    prepared = read(ASSIGNED + "".join(rows))
    assert spans(prepared) == hours_from("2026-01-20 17:00", 3)
    assert [(row.pool_mw, row.self_mw) for row in prepared.batch.records] == [
        (5, 0),
        (5, 3),
        (0, 3),
    ]
    assert prepared.summary.details == ["1 row left out (line 3): the same as an earlier row."]


@pytest.mark.parametrize("blank", [",", ",0"])
def test_a_blank_assignment_is_unknown_not_zero(read, blank):
    rows = ["2026-01-20 12:00,2026-01-20 13:00,5,", f"2026-01-20 13:00,2026-01-20 14:00,{blank}"]
    assert [(row.pool_mw, row.self_mw) for row in read(ASSIGNED + rows[0]).batch.records] == [
        (5, 0)
    ]
    with pytest.raises(InputError, match="line 3: The MW is blank in 1 of 2 rows"):
        read(ASSIGNED + "\n".join(rows))


@pytest.mark.parametrize(
    "footer", ["Exported by PI,11/5/2025", "Total rows,54", "Printed:,11/5/25"]
)
def test_a_footer_may_have_a_date_or_a_count(read, footer):
    found = read(f"{ASSIGNED}2026-01-20 12:00,2026-01-20 13:00,5,0\n{footer}\n")
    assert spans(found) == [(NOON, NOON + HOUR)]


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("1/20/2026 12:30,1/20/2026 14:00,6,0", "line 2 give different assignments"),
        ("1/20/2026 14:00,1/20/2026 13:00,6,0", "not after the start"),
        ("1/20/2026 14:00,1/20/2026 15:00,-6,0", "negative"),
        ("1/20/2026 14:00,1/20/2026 15:00,six,0", "not a number"),
        ("soon,later,6,0", "not a date"),
        (",1/20/2026 15:00,6,0", "not a date"),
        ("3/8/2026 2:30,3/8/2026 4:00,6,0", "fixed on EST"),
    ],
)
def test_a_wrong_assignment_is_refused_with_its_line(read, row, cause):
    with pytest.raises(InputError, match=f"line 3: .*{cause}"):
        read(f"{ASSIGNED}1/20/2026 12:00,1/20/2026 13:00,5,0\n{row}\n")


def test_a_plain_time_column_needs_to_be_called_beginning_or_ending(read):
    content = "time,pool_mw\n1/20/2026 13:00,1\n1/20/2026 14:00,2\n"
    with pytest.raises(Ambiguous, match="--interval"):
        read(content)
    assert spans(read(content, ending=True)) == hours_from("2026-01-20 17:00", 2)
    assert spans(read(content, ending=False)) == hours_from("2026-01-20 18:00", 2)


def test_a_feed_that_changes_its_interval_and_has_holes(read):
    times = moments("2025-09-30 04:00", 24, HOUR) + moments("2025-10-01 04:00", 49, 1800)
    del times[25], times[3]
    rows = [[us_style(moment.astimezone(UTC)), 26.4, ""] for moment in times[::-1]]
    prepared = read(as_csv([["datetime_beginning_utc", "rega_mileage", "regd_mileage"], *rows]))
    (found,) = values(prepared).values()
    assert [seconds for _, seconds, _ in found] == [HOUR] * 23 + [1800] * 48
    assert (prepared.summary.gaps, prepared.summary.gap_seconds) == (2, 5400)


def test_prices_leave_out_other_services_blanks_and_contradictions(read):
    prepared = read(
        "datetime_beginning_utc,datetime_beginning_ept,service,reg_ccp,reg_pcp\n"
        "1/20/2026 17:00,x,REG,10,1\n1/20/2026 17:00,x,SR,99,9\n1/20/2026 17:05,x,REG,,\n"
        "1/20/2026 17:10,x,REG,12,2\n1/20/2026 17:10,x,REG,13,2\n"
    )
    assert values(prepared) == {
        ("capability_price", "", 0): [(NOON, 300, 10)],
        ("mileage_price", "", 0): [(NOON, 300, 1), (NOON + 600, 300, 2)],
    }
    assert [rows.first_line for rows in prepared.summary.left_out] == [3, 4, 6]
    assert "different values" in prepared.summary.warnings[0]


@pytest.mark.parametrize(
    "name", ["performance_clearing_price", "mileage_clearing_price", "reg_pcp"]
)
def test_the_mileage_price_under_one_name(read, name):
    rows = "1/20/2026 17:00,30,1\n1/20/2026 17:05,31,2\n"
    found = values(read(f"datetime_beginning_utc,capability_clearing_price,{name}\n{rows}"))
    assert found["mileage_price", "", 0] == [(NOON, 300, 1), (NOON + 300, 300, 2)]


def test_one_price_without_the_other_is_warned_of(read):
    found = read(
        "datetime_beginning_utc,reg_ccp,reg_pcp\n1/20/2026 17:00,30,\n1/20/2026 17:05,31,\n"
    )
    assert "It has no mileage price, and a settlement needs both." in found.summary.warnings


def test_the_mileage_price_under_either_name(read):
    found = values(
        read(
            "datetime_beginning_utc,performance_clearing_price,mileage_clearing_price\n"
            "1/20/2026 17:00,1,\n1/20/2026 17:05,,2\n"
        )
    )
    assert found == {("mileage_price", "", 0): [(NOON, 300, 1), (NOON + 300, 300, 2)]}


def test_lmps_of_several_nodes_without_superseded_rows(read):
    rows = [(0, 1, 5, "False"), (0, 1, -6, "True"), (0, 2, 7, "TRUE"), (5, 2, 8, "True")]
    content = "datetime_beginning_utc,pnode_id,total_lmp_rt,row_is_current\n" + "".join(
        "1/20/2026 17:0{},{},{},{}\n".format(*row) for row in rows
    )
    assert values(read(content)) == {
        ("lmp", "1", 0): [(NOON, 300, -6)],
        ("lmp", "2", 0): [(NOON, 300, 7), (NOON + 300, 300, 8)],
    }


def test_what_regdesk_exports_comes_back(read):
    at = "2026-01-20T17:00:00Z"
    prices = (
        f"product,start_utc,minutes,capability_price,mileage_price\nup,{at},5,3,\nup,{at},60,4,\n"
    )
    assert values(read(prices)) == {("capability_price", "", 1): [(NOON, 300, 3), (NOON, HOUR, 4)]}
    mileage = (
        f"product,start_utc,minutes,signal,historic_mileage,hourly_mileage\nboth,{at},30,D,9,\n"
    )
    assert values(read(mileage)) == {("historic_mileage", "D", 0): [(NOON, 1800, 9)]}
    lmps = f"start_utc,minutes,pnode_id,lmp\n{at},5,7,30\n"
    assert values(read(lmps)) == {("lmp", "7", 0): [(NOON, 300, 30)]}


def test_fuel_prices_last_a_whole_day(read):
    found = values(read("date,fuel,fuel_price\n11/2/2025,gas,$3.25\n"))
    assert found == {("fuel_price", "gas", 0): [(utc("2025-11-02 04:00"), 25 * HOUR, 3.25)]}


def test_overrides(read):
    header = "date,hour ending,eco_max,schedule,basis,stepped,mw1,price1,mw2,price2\n"
    prepared = read(
        header + "1/20/2026,13,280,,,,100,20,200,30\n1/20/2026,14,,oil,cost,yes,100,90,,\n"
    )
    oil = {"name": "oil", "basis": "cost", "curve": [[100, 90]], "stepped": True}
    assert prepared.batch.records == [
        Override(
            NOON, NOON + HOUR, {"energy": {"eco_max": 280, "curve": [[100, 20], [200, 30]]}}, line=2
        ),
        Override(NOON + HOUR, NOON + 2 * HOUR, {"energy": {"schedules": [oil]}}, line=3),
    ]
    with pytest.raises(InputError, match="line 2: The curve falls"):
        read(header + "1/20/2026,13,280,,,,100,20,200,19\n")


@pytest.mark.parametrize("ends", [("1/20/2026", "1/22/2026"), ("1/21/2026", "1/23/2026")])
def test_offers_by_day_whether_or_not_the_end_day_is_included(read, ends):
    content = "start,end,product,capability,mileage\n1/20/2026,{},up,9,.1\n1/21/2026,{},up,8,.2\n"
    first = utc("2026-01-20 05:00")
    assert read(content.format(*ends)).batch.records == [
        DatedOffer(first, first + 24 * HOUR, Product.UP, 9, 0.1, line=2),
        DatedOffer(first + 24 * HOUR, first + 72 * HOUR, Product.UP, 8, 0.2, line=3),
    ]


CHANGING = """name = "Oak"
kind = "hydro"
historic_score = {}
[[change]]
from = 2026-01-01
historic_score = {}
"""


@pytest.mark.parametrize(
    ("text", "line"),
    [
        ('name = "Oak"\nkind = storage\n', 2),
        ('name = "Oak"\nkind = "storage"\n\nownership_shar = 1\n', 4),
        (CHANGING.format(1, 7), 6),
        (CHANGING.format(7, 1), 3),
    ],
)
def test_a_mistake_in_a_resource_file_gets_its_line(read, text, line):
    with pytest.raises(InputError) as refusal:
        read(text)
    assert refusal.value.line == line
