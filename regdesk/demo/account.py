"""The demo account's load and trade, the market's totals, and a Summary that misses the trade."""

from dataclasses import replace
from datetime import UTC, datetime
from pathlib import Path

import numpy as np

from regdesk.core import clock
from regdesk.core.clock import HOUR, INTERVAL
from regdesk.demo.own_files import TITLE, feed_times, write_rows
from regdesk.demo.plants import MONTH, SimulatedMarket, at
from regdesk.demo.statements import ACCOUNT
from regdesk.features.charges.job import work_out
from regdesk.features.charges.result import Charges

MISSED = at(17, 7), at(17, 23)
"""The hours in which the Summary leaves out the account's purchase."""
_TRADE = at(16, 0), at(21, 0)


def write_inputs(folder: Path, market: SimulatedMarket) -> list[Path]:
    start = np.arange(MONTH.start, MONTH.end, HOUR)
    hour = np.array([clock.eastern(moment).hour for moment in start.tolist()])
    everyone = (88_000 - 9_000 * np.cos((hour - 3) * np.pi / 12)).round()
    own = (everyone * np.random.default_rng(7).normal(0.024, 0.0005, len(start))).round(1)
    rmccp, rmpcp = (
        price.reshape(-1, HOUR // INTERVAL).mean(axis=1)
        for price in (market.capability_price, market.mileage_price)
    )
    totals = {
        "total_pjm_rt_load_mwh": everyone,
        "total_pjm_self_sched_reg": np.full(len(start), 240),
        "total_pjm_assigned_reg": np.full(len(start), 430),
        "total_pjm_reg_purchases": np.full(len(start), 560),
        "total_pjm_rmccp_cr": (670 * rmccp).round(2),
        "total_pjm_rmpcp_cr": (670 * rmpcp).round(2),
        "total_pjm_loc_credit": (25 * rmccp).round(2),
    }

    def local(moment: int) -> str:
        return clock.eastern(moment).isoformat()

    tables: dict[str, list[list[object]]] = {
        "market-totals": [["datetime_beginning_utc", "datetime_beginning_ept", *totals]],
        "load": [["start", "end", "load_mwh"]],
        "trades": [
            ["start", "end", "counterparty", "sold_mw", "bought_mw", "price"],
            [*map(local, _TRADE), "Sample Trading, LLC", 0, 5, 38],
        ],
    }
    for n, moment in enumerate(start.tolist()):
        tables["market-totals"].append([*feed_times(moment), *(v[n] for v in totals.values())])
        tables["load"].append([local(moment), local(moment + HOUR), own[n]])
    return [write_rows(folder / f"{name}.csv", rows) for name, rows in tables.items()]


def write_summary(folder: Path, charges: Charges) -> tuple[Path, int]:
    """Return the Regulation Summary, and the cents that it charges."""
    start, given = charges.hours.start, charges.hours.determinants
    missed = (start >= MISSED[0]) & (start < MISSED[1])
    given = replace(given, bought_mw=np.where(missed, 0, given.bought_mw))
    figures = work_out(start, given, charges.settings)
    columns = {
        "RT Load (MWh)": given.load_mwh,
        "Reg Obligation (MWh)": figures.obligation_mwh,
        "Bilateral Reg Sales (MWh)": given.sold_mw,
        "Bilateral Reg Purchases (MWh)": given.bought_mw,
        "Adjusted Reg Obligation (MWh)": figures.adjusted_obligation_mwh,
        "Self-Scheduled Reg (MWh)": given.self_scheduled_mwh,
        "Reg Purchases (MWh)": figures.purchases_mwh,
        "RMCCP Charge ($)": figures.cents[:, 0] / 100,
        "RMPCP Charge ($)": figures.cents[:, 1] / 100,
        "Reg Lost Opportunity Cost Charge ($)": figures.cents[:, 2] / 100,
    }
    created = "04/06/2026 08:30:00 AM"
    rows: list[list[object]] = [
        ["Customer Account:", ACCOUNT, "Report Creation Timestamp (EPT):", created],
        ["Start Date:", f"{MONTH.first:%m/%d/%Y}", "End Date:", f"{MONTH.last:%m/%d/%Y}"],
        ["GMT Hour Ending", *columns, "Version"],
    ]
    for n, moment in enumerate(start.tolist()):
        ending = f"{datetime.fromtimestamp(moment + HOUR, UTC):%m/%d/%Y %H}"
        rows.append([ending, *(round(values[n], 3) for values in columns.values()), 1])
    path, title = folder / "regulation-summary.csv", f"Regulation Summary ({TITLE})"
    return write_rows(path, [*rows, ["End of Report"]], title), int(figures.cents.sum())
