import csv
from datetime import date

import numpy as np
import pytest
from pytest import approx

from regdesk.core.clock import Period, day_start
from regdesk.features.clearing.prices import PricePart, cautions, headlines, hourly_prices, tables
from regdesk.model.products import Product
from tests.support.offer_desk import START, prices, store


def tiles(found):
    return [headline.value for headline in headlines(found).values()]


def test_the_headlines_and_the_duration_curve_leave_out_an_unknown_hour(ws):
    assert hourly_prices(ws) is None
    store(ws, prices(START, 3600, [*range(10, 201, 10), np.nan, np.nan, np.nan, np.nan]))
    found = hourly_prices(ws)
    assert tiles(found) == ["$105.00", "$105.00", "$190.00", "$200.00"]
    assert headlines(found)["Mean"].note == "per MW; lacks 4 hours"
    assert headlines(found)["Highest hour"].note == "2026-01-20 HE 20"
    assert tables(found)["Duration curve"]["price"].data()[4::5] == list(range(200, 0, -10))
    assert tables(found)["Hour by month"]["2026-01"].data()[18:21] == [190, 200, None]
    assert found.history_text(START + 20 * 3600) == "2026-01-20 HE 21: unknown"
    assert tiles(hourly_prices(ws, part=PricePart.MILEAGE))[0] == "$2.00"


def test_an_hour_needs_all_twelve_of_its_intervals(ws):
    store(ws, prices(START, 300, [10] * 6 + [30] * 6 + [99] * 11))
    assert tables(hourly_prices(ws))["History"]["price"].data()[:2] == [20, None]


@pytest.mark.parametrize(
    ("day", "hours", "first_four"),
    [(date(2025, 11, 2), 25, [10, 11.5, 13, 14]), (date(2026, 3, 8), 23, [10, 11, None, 12])],
)
def test_the_heat_map_follows_the_clock_when_it_changes(ws, day, hours, first_four):
    store(ws, prices(day_start(day), 3600, range(10, 10 + hours)))
    means = tables(hourly_prices(ws))["Hour by month"][f"{day:%Y-%m}"].data()
    assert (means[:4], means[-1]) == (first_four, 9 + hours)


def test_a_few_dear_days_are_named_and_an_even_month_is_not(ws):
    first = day_start(date(2026, 1, 1))
    store(ws, prices(first, 3600, np.repeat([10] * 8, 24)))
    assert cautions(hourly_prices(ws)) == []
    store(ws, prices(first + 2 * 86400, 3600, [90] * 48))
    assert cautions(hourly_prices(ws)) == [
        "2 of 8 days hold 75% of the money: 2026-01-03 to 2026-01-04."
        " Without them the mean is $10.00."
    ]


def test_the_product_with_the_latest_prices_comes_first(ws):
    store(ws, prices(START, 3600, [30] * 24))
    store(ws, prices(START + 86400, 3600, [12] * 24, product=Product.DOWN))
    assert hourly_prices(ws).title == "Total price of RegDn, 2026-01-21"
    assert tiles(hourly_prices(ws, product=Product.BOTH))[0] == "$30.00"


def test_a_year_of_pjms_prices_against_its_own_eastern_times(ws, shared, run):
    file = shared / "data/prices/reg_zone_prelim_bill_2024-25.csv"
    run("import", ws.path, file)
    cells = {}
    with file.open() as stream:
        for row in csv.DictReader(stream):
            day, time, half = row["datetime_beginning_ept"].split()
            month, _, year = day.split("/")
            hour = int(time.split(":")[0]) % 12 + 12 * (half == "PM")
            price = float(row["rmccp"]) + float(row["rmpcp"])
            cells.setdefault((f"{year}-{month:0>2}", hour), []).append(price)
    found = hourly_prices(ws)
    assert (found.period, len(cells)) == (Period(date(2024, 6, 1), date(2025, 5, 31)), 288)
    table = tables(found)["Hour by month"]
    for (month, hour), expected in cells.items():
        assert table[month].values[hour] == approx(np.mean(expected))
