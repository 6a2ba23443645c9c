"""Data Miner's feeds, and which days of each a period lacks."""

import time
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date

import numpy as np

from regdesk.core import clock
from regdesk.core.arrays import Bools
from regdesk.core.clock import DAY, HOUR, Period
from regdesk.features.data.coverage.availability import TimeGrid
from regdesk.features.data.coverage.survey import MarketCoverage
from regdesk.model.account import MARKET_TOTALS
from regdesk.model.products import Product
from regdesk.model.records import Quantity
from regdesk.model.resource import Resource
from regdesk.pjm.formula import Needed
from regdesk.readers.mapping import FileKind
from regdesk.workspace import Workspace, imports, sources

REISSUE_DAYS = 60
"""A fetched day is asked for again, once a day, until it is this old."""
_DAILY_S = 20 * HOUR


@dataclass(frozen=True, eq=False)
class Feed:
    name: str
    what: str
    kind: FileKind
    posted: str
    filters: Mapping[str, str] = field(default_factory=dict)
    archive_days: int | None = None
    """Older rows cannot be filtered by node."""
    margin_s: int = 0
    """The time that is fetched on either side. LOC needs the LMPs of the shoulder hours."""


PRICES = Feed(
    *("reserve_market_results", "regulation prices", FileKind.PRICES),
    posted="PJM posts them each business day.",
    filters={"service": "REG"},
)
MILEAGE = Feed("reg_market_results", "mileage", FileKind.MILEAGE, "PJM posts it monthly.")
HOURLY_TOTALS = Feed("reg_zone_prelim_bill", "hourly prices and market totals", FileKind.PRICES, "")
LMPS = Feed("rt_fivemin_hrl_lmps", "LMPs", FileKind.LMPS, "", {"row_is_current": "true"}, 186, HOUR)
HOURLY_LMPS = Feed("rt_hrl_lmps", "hourly LMPs", FileKind.LMPS, "", LMPS.filters, 731, HOUR)


@dataclass(frozen=True)
class FeedNeed:
    """One feed, for one node if it has LMPs."""

    feed: Feed
    node: str
    days: tuple[date, ...]
    lacking: tuple[date, ...]

    @property
    def subject(self) -> str:
        return f"{self.feed.name} {self.node}".strip()

    @property
    def what(self) -> str:
        return f"{self.feed.what} at node {self.node}" if self.node else self.feed.what


def needs(ws: Workspace, fleet: Sequence[Resource], period: Period) -> list[FeedNeed]:
    """Return the days of each feed that are needed, and those of them that are not complete."""
    grid = TimeGrid(period)
    elapsed = grid.edges[1:] <= time.time()

    def days(mask: Bools) -> tuple[date, ...]:
        return tuple(grid.days[at] for at in np.flatnonzero(grid.any_by_day(mask & elapsed)))

    market = MarketCoverage(ws, grid, clock.day_of(time.time()))
    return [
        FeedNeed(feed, node, days(needed), days(needed & ~have))
        for feed, node, needed, have in _masks(market, fleet)
        if days(needed)
    ]


def due(ws: Workspace, need: FeedNeed, refresh: bool) -> list[date]:
    """Return the days to ask for: those that are lacking, and those that PJM may have reissued."""
    if refresh:
        return list(need.days)
    fetched, now = sources.fetched_days(ws, need.subject), time.time()
    stated = [each for each in imports.history(ws) if each.active and "statement" in each.kinds]

    def may_be_reissued(day: date) -> bool:
        at, end = fetched[day].at, clock.day_end(day)
        billed_since = any(s.at > at and (s.start or 0) < end <= (s.end or 0) for s in stated)
        return billed_since or (at < end + REISSUE_DAYS * DAY and now - at > _DAILY_S)

    return [d for d in need.days if d in need.lacking or (d in fetched and may_be_reissued(d))]


def _masks(
    market: MarketCoverage, fleet: Sequence[Resource]
) -> Iterator[tuple[Feed, str, Bools, Bools]]:
    """Yield each feed and node, with where it is needed and where it is stored."""
    grid = market.grid

    def stored(quantity: Quantity, subject: str = "", *, fine: bool = False) -> Bools:
        both, up, down = (market.feed(quantity, subject, each)[fine] for each in Product)
        return np.asarray(both | (up & down))

    prices = stored(Quantity.CAPABILITY_PRICE, fine=True) & stored(
        Quantity.MILEAGE_PRICE, fine=True
    )
    yield PRICES, "", ~market.hourly, prices
    # The market's totals serve only to check charges, which takes the account's load.
    charged = grid.daily(grid.any_by_day(_charged(market)))
    totals = np.logical_or.reduce([stored(Quantity.MARKET_TOTAL, name) for name in MARKET_TOTALS])
    have = (prices | ~market.hourly) & (totals | ~charged)
    yield HOURLY_TOTALS, "", market.hourly | charged, have

    historic = market.needs(Needed.HISTORIC_MILEAGE)
    has_historic = grid.daily(grid.any_by_day(stored(Quantity.HISTORIC_MILEAGE, "A")))
    have = np.where(historic, has_historic, stored(Quantity.HOURLY_MILEAGE, "A"))
    yield MILEAGE, "", historic | market.needs(Needed.REGA_MILEAGE), have

    nodes = [
        {each.pnode_id for each in (r.on(day) for r in fleet) if each.sells_energy}
        for day in grid.days
    ]
    for node in sorted({node for of_day in nodes for node in of_day if node}):
        needed, have = (
            grid.daily([node in each for each in nodes]),
            market.feed(Quantity.LMP, node)[1],
        )
        yield LMPS, node, needed & ~market.hourly, have
        yield HOURLY_LMPS, node, needed & market.hourly, have


def _charged(market: MarketCoverage) -> Bools:
    """Mark the time for which the account's load, trades or Regulation Summary is imported."""
    kinds = {FileKind.LOAD, FileKind.TRADES, FileKind.SUMMARY}
    own = [each for each in imports.history(market.ws) if each.active and kinds & {*each.kinds}]
    return market.grid.touched([each.start or 0 for each in own], [each.end or 0 for each in own])
