"""Simulated settlement reports and bills, with mistakes planted in them.

They come from our own settlement of the plants as PJM would see them: the battery through a slow
link, and every score with some noise. They show how an audit works, and say nothing about
agreement with PJM's engine.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import UTC, date, datetime
from pathlib import Path

import numpy as np

from regdesk.core import clock
from regdesk.core.arrays import Columns, Floats
from regdesk.core.clock import INTERVAL, Period
from regdesk.demo.own_files import TITLE, write_rows
from regdesk.demo.plants import BATTERY, GAS, HYDRO, MONTH, at
from regdesk.features.settlement.result import Settlement
from regdesk.model.causes import Cause
from regdesk.model.intervals import Intervals
from regdesk.model.line_items import CAPABILITY, CREDIT_ITEMS, MILEAGE, Credits
from regdesk.model.resource import Resource
from regdesk.pjm import credits
from regdesk.pjm.credits import BillingDeterminants

ACCOUNT = "Sample Power, LLC"
REISSUED_DAY = date(2026, 3, 5)
"""The day that the later files resettle."""
LINK_DELAYS_S = {BATTERY: 6}
"""How late PJM sees each plant. The resource files leave it out, for the user to find."""
_SCORE_NOISE = 0.004
_HEADINGS = {CAPABILITY: "RMCCP Credit", MILEAGE: "RMPCP Credit"}
"""PJM's heading of a credit, where that is not its title."""


@dataclass(frozen=True)
class Mistake:
    resource: str
    cause: Cause
    start: int
    intervals: int
    factor: float = 0.0
    """What the input, or the credit, is multiplied by."""


MISTAKES = (
    Mistake(BATTERY, Cause.MISSING_FROM_STATEMENT, at(5, 18, 30), 12),
    Mistake(BATTERY, Cause.SCORE, at(9, 7, 15), 9, 0.62),
    Mistake(BATTERY, Cause.MW, at(13, 19), 12, 0.75),
    Mistake(BATTERY, Cause.MILEAGE_RATIO, at(18, 12), 18, 0.5),
    Mistake(BATTERY, Cause.PRICE, at(23, 8, 5), 4, 0.7),
    Mistake(BATTERY, Cause.MW, at(26, 23), 6, 1.2),
    Mistake(BATTERY, Cause.ARITHMETIC, at(28, 16, 40), 3, 0.9),
    Mistake(GAS, Cause.SCORE, at(12, 7, 30), 6, 0.7),
    Mistake(GAS, Cause.PRICE, at(25, 8), 3, 0.5),
    Mistake(HYDRO, Cause.LOC, at(19, 18, 30), 6, 0.0),
)
_INPUTS = {
    Cause.MW: "mw",
    Cause.SCORE: "score",
    Cause.MILEAGE_RATIO: "mileage_ratio",
    Cause.PRICE: "capability_price",
}


@dataclass(frozen=True, eq=False)
class _Paid(Columns):
    intervals: Intervals
    determinants: BillingDeterminants
    pool_share: Floats
    credits: Credits
    loc_cents: Floats


_Statement = list[tuple[Resource, _Paid]]


def with_true_link_delay(resource: Resource) -> Resource:
    """Return the resource with its true link delay."""
    delay = LINK_DELAYS_S.get(resource.name, 0)
    history = tuple((day, replace(each, link_delay_s=delay)) for day, each in resource.history)
    return replace(resource, history=history)


def write_statements(
    month: Path, later: Path, settlements: Sequence[Settlement], charged_cents: int
) -> list[Path]:
    """Write the month's reports and bill, and return them. `later` gets what PJM sends next."""
    first = [(each.resource, _paid(each, MISTAKES)) for each in settlements]
    still_open = [mistake for mistake in MISTAKES if clock.day_of(mistake.start) != REISSUED_DAY]
    second = [(each.resource, _paid(each, still_open)) for each in settlements]
    day = Period(REISSUED_DAY, REISSUED_DAY)
    _write_report(later / "credits-reissued.csv", second, day, 2, loc=False)
    _write_bill(later / "bill-2026-04.csv", Period.month(2026, 4), _total(second) - _total(first))
    return [
        _write_report(month / "credits.csv", first, MONTH, 1, loc=False),
        _write_report(month / "loc-credits.csv", first, MONTH, 1, loc=True),
        _write_bill(month / "bill-2026-03.csv", MONTH, _total(first), charged_cents),
    ]


def _paid(settlement: Settlement, mistakes: Sequence[Mistake]) -> _Paid:
    rows, whole = settlement.rows, settlement.rows.make_whole
    factors = {cause: np.ones(len(rows)) for cause in Cause}
    for mistake in mistakes:
        if mistake.resource == settlement.resource.name:
            since = rows.intervals.start - mistake.start
            factors[mistake.cause][(since >= 0) & (since < mistake.intervals * INTERVAL)] = (
                mistake.factor
            )
    noise = np.random.default_rng(len(rows)).normal(0, _SCORE_NOISE, len(rows))
    determinants = replace(rows.determinants, score=np.clip(rows.determinants.score + noise, 0, 1))
    # The noise must not tip a score over the forfeiture threshold: that would be a mistake too.
    tipped = credits.is_forfeited(rows.intervals, determinants.score) != credits.is_forfeited(
        rows.intervals, rows.determinants.score
    )
    determinants = BillingDeterminants.where(tipped, rows.determinants, determinants)
    for cause, name in _INPUTS.items():
        value = getattr(determinants, name) * factors[cause]
        determinants = replace(
            determinants, **{name: value.round(2 if cause == Cause.PRICE else 6)}
        )
    cents = Credits(*credits.credit_cents(rows.intervals, determinants))
    lost = whole.lost[np.arange(len(rows)), whole.method]
    loc = credits.make_whole_cents(
        rows.intervals, determinants, whole.pool_share, whole.offer_per_mwh, lost
    )
    cents = replace(cents, capability=np.rint(cents.capability * factors[Cause.ARITHMETIC]))
    paid = _Paid(rows.intervals, determinants, whole.pool_share, cents, loc * factors[Cause.LOC])
    return paid[factors[Cause.MISSING_FROM_STATEMENT] > 0]


def _total(statement: _Statement) -> int:
    return int(sum((paid.credits.total + paid.loc_cents).sum() for _, paid in statement))


def _write_report(
    path: Path, statement: _Statement, period: Period, version: int, *, loc: bool
) -> Path:
    figures = (
        ["Regulation Lost Opportunity Cost Credit ($)"]
        if loc
        else [
            *("PJM-Assigned Reg MW", "Self-Scheduled Reg MW", "Mileage Ratio", "Performance Score"),
            *("RMCCP ($/MWh)", "RMPCP ($/MWh)"),
            *(f"{_HEADINGS.get(item, item.title)} ($)" for item in CREDIT_ITEMS),
        ]
    )
    created = f"0{3 + version}/06/2026 08:30:00 AM"
    rows: list[Sequence[object]] = [
        ["Customer Account:", ACCOUNT, "Report Creation Timestamp (EPT):", created],
        ["Start Date:", f"{period.first:%m/%d/%Y}", "End Date:", f"{period.last:%m/%d/%Y}"],
        [
            *("EPT Interval Ending", "GMT Interval Ending", "Market Resource ID"),
            *("Market Resource Name", "Resource Ownership Share", *figures, "Version"),
        ],
    ]
    for resource, paid in statement:
        start = paid.intervals.start
        wanted = (
            (start >= period.start) & (start < period.end) & ((paid.pool_share > 0) | (not loc))
        )
        rows += ([*row, version] for row in _report_rows(resource, paid[wanted], loc=loc))
    title = "Regulation Lost Opportunity Cost Credits" if loc else "Regulation Market Credits"
    return write_rows(path, [*rows, ["End of Report"]], f"{title} ({TITLE})")


def _report_rows(resource: Resource, paid: _Paid, *, loc: bool) -> Iterator[list[object]]:
    determinants, pool_mw = paid.determinants, paid.determinants.mw * paid.pool_share
    columns = (
        [(paid.loc_cents / 100, 2)]
        if loc
        else [
            *(
                (pool_mw, 3),
                (determinants.mw - pool_mw, 3),
                (determinants.mileage_ratio, 6),
                (determinants.score, 6),
            ),
            *((determinants.capability_price, 2), (determinants.mileage_price, 2)),
            *((cents / 100, 2) for cents in paid.credits.table),
        ]
    )
    printed = [[f"{value:.{digits}f}" for value in values.tolist()] for values, digits in columns]
    for start, share, *cells in zip(
        paid.intervals.start.tolist(), determinants.share.tolist(), *printed, strict=True
    ):
        eastern = f"{clock.day_of(start):%m/%d/%Y} {clock.ending_label(start, INTERVAL)}"
        gmt = f"{datetime.fromtimestamp(start + INTERVAL, UTC):%m/%d/%Y %H:%M}"
        yield [eastern, gmt, resource.unit_id, resource.name, f"{share:g}", *cells]


def _write_bill(path: Path, period: Period, cents: int, charged_cents: int = 0) -> Path:
    """The bill of the demo's month, or a later one that only adjusts that month."""
    flag, source = ("", "") if period == MONTH else ("A", f"{MONTH.first:%m/%d/%Y}")
    amount = f"{cents / 100:.2f}"
    name, charged = "Regulation and Frequency Response Service", f"{charged_cents / 100:.2f}"
    charges = [["1340", "", name, "", charged]] if charged_cents else []
    heading = ["BLI ID", "Adj", "Billing Line Item Name", "Source Billing Period Start", "Amount"]
    rows = [
        ["Customer Account:", ACCOUNT],
        ["Billing Period:", f"{period.first:%m/%d/%Y} to {period.last:%m/%d/%Y}"],
        ["Invoice Number:", f"SIM-{period.first:%Y%m}"],
        *(["CHARGES"], heading, *charges, ["", "", "Total Charges", "", charged]),
        *(["CREDITS"], heading),
        ["2340", flag, name, source, amount],
        ["", "", "Total Credits", "", amount],
        ["End of Report"],
    ]
    return write_rows(path, rows, f"Monthly Billing Statement ({TITLE})")
