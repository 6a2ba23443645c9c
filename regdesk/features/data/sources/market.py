"""Fetches from Data Miner. Each run of days is stored whole, so a stopped fetch resumes."""

import json
import math
import time
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from itertools import pairwise

import numpy as np

from regdesk.connectors.data_miner import PAGE_ROWS, FeedRow
from regdesk.connectors.failures import ConnectionFailed
from regdesk.connectors.web import Waiting
from regdesk.core import clock
from regdesk.core.arrays import known, pick, position
from regdesk.core.clock import DAY, HOUR, INTERVAL, Period
from regdesk.core.progress import Progress, part
from regdesk.core.wording import counted, duration_text
from regdesk.features.data.importing import steps
from regdesk.features.data.sources import feeds, replies
from regdesk.features.data.sources.feeds import Feed, FeedNeed
from regdesk.features.data.sources.result import Arrivals, NotPosted
from regdesk.features.data.sources.setup import DataMinerSetup
from regdesk.model.records import IntervalValues, Record
from regdesk.model.resource import Resource
from regdesk.readers.mapping import Mapping
from regdesk.workspace import Workspace, imports, market_data, sources
from regdesk.workspace.batch import Batch

_MARK = {"source": "data-miner"}
_CUTOFF_DOUBT_S = 2 * DAY
"""PJM gives the archive's age in days, but not the moment at which a day goes into it."""


@dataclass
class MarketFetch:
    ws: Workspace
    setup: DataMinerSetup
    arrivals: Arrivals
    refresh: bool = False
    archived: bool = False
    """The user agrees to download every node's rows, where LMPs cannot be filtered."""

    def run(self, fleet: Sequence[Resource], periods: Sequence[Period], progress: Progress) -> None:
        def needs() -> list[FeedNeed]:
            return [need for period in periods for need in feeds.needs(self.ws, fleet, period)]

        # Nodes that lack the same days share their requests.
        wanted: dict[tuple[Feed, Period], list[FeedNeed]] = {}
        for need in needs():
            for days in replies.runs(feeds.due(self.ws, need, self.refresh), longest=31):
                wanted.setdefault((need.feed, days), []).append(need)
        if not wanted:
            return
        self._answered: set[tuple[str, object]] = set()
        with self.setup.service() as self._service:
            for index, ((feed, days), alike) in enumerate(wanted.items()):
                what = f"{feed.name} for {days}"
                waiting = replies.waiting_for(part(progress, index, len(wanted)), what)
                with replies.problems_noted(self.arrivals, self._service, what):
                    self._fetch(alike, days, waiting)
        for need in needs():
            if absent := tuple(
                day for day in need.lacking if (need.subject, day) in self._answered
            ):
                lack = NotPosted("Data Miner", need.what, absent, need.feed.posted)
                self.arrivals.add_not_posted(lack)

    def _fetch(self, alike: list[FeedNeed], days: Period, waiting: Waiting) -> None:
        feed, nodes = alike[0].feed, [need.node for need in alike if need.node]
        filters = {**feed.filters, **({"pnode_id": ";".join(nodes)} if nodes else {})}
        start, end = _span(feed, days)
        cutoff = self._archive_end(feed, filters, start, end, waiting)

        def own(row: FeedRow) -> bool:
            return not nodes or str(row.get("pnode_id")) in nodes

        def download(days: Period) -> None:
            start, end = _span(feed, days)
            unfiltered: dict[str, str] = {}
            pieces = [(*piece, unfiltered) for piece in _within_years(start, min(end, cutoff))]
            live = [(max(start, cutoff), end, filters)] if cutoff < end else []
            asked = [
                self._service.rows(feed.name, *each, waiting, own) for each in (*pieces, *live)
            ]
            self._store(alike, days, [row for rows in asked for row in rows])

        live_days = [day for day in days.days() if _span(feed, Period(day, day))[0] >= cutoff]
        old_days = [day for day in days.days() if day not in live_days]
        if live_days:
            download(Period(live_days[0], live_days[-1]))
        if old_days and self._may_download(
            feed, Period(old_days[0], old_days[-1]), cutoff, waiting
        ):
            for day in old_days:
                download(Period(day, day))

    def _archive_end(
        self, feed: Feed, filters: dict[str, str], start: int, end: int, waiting: Waiting
    ) -> int:
        """Return the first hour that can be filtered. Only Data Miner's refusals show it."""
        expected = int(time.time() - (feed.archive_days or 0) * DAY) // HOUR * HOUR
        if feed.archive_days is None or start >= expected + _CUTOFF_DOUBT_S:
            return start

        def is_archived(moment: int) -> bool:
            try:
                self._service.count(feed.name, moment, moment + INTERVAL, filters, waiting)
            except ConnectionFailed as failure:
                if failure.status != 400:
                    raise
                return True
            return False

        if not is_archived(start):
            return start
        old, new = start, min(end, expected + _CUTOFF_DOUBT_S)
        if end <= expected - _CUTOFF_DOUBT_S:
            return end
        while new - old > HOUR:
            middle = old + max((new - old) // 2 // HOUR, 1) * HOUR
            old, new = (middle, new) if is_archived(middle) else (old, middle)
        return new

    def _may_download(self, feed: Feed, days: Period, cutoff: int, waiting: Waiting) -> bool:
        """Say what the archived rows cost, unless the user agrees or they fit in one reply."""
        if self.archived:
            return True
        start, end = _span(feed, days)
        pieces = _within_years(start, min(end, cutoff))
        rows = sum(self._service.count(feed.name, *piece, {}, waiting) for piece in pieces)
        if rows <= PAGE_ROWS:
            return True
        requests = math.ceil(rows / PAGE_ROWS)
        self.arrivals.archived_rows += rows
        self.arrivals.problems.append(
            f"The {feed.what} for {days} are in PJM's archive, which cannot be filtered by node."
            f" Fetching them means {rows:,} rows in about {counted(requests, 'request')}, and at"
            f" least {duration_text(requests * 60 / self.setup.per_minute)}. To go ahead, choose"
            " Fetch archived LMPs, or use fetch --archived."
        )
        return False

    def _store(self, alike: list[FeedNeed], days: Period, rows: list[FeedRow]) -> None:
        feed, import_id = alike[0].feed, None
        # One time alone does not show how long an interval is, so it waits for the next.
        if len({row["datetime_beginning_utc"] for row in rows}) > 1:
            name = f"Data Miner {feed.name}, {days}"
            reply = replies.read_reply(name, json.dumps(rows), Mapping(kind=feed.kind), None)
            news = _News.of(self.ws, reply.batch, replaces_files=self.refresh)
            batch = replace(reply.batch, records=news.records, summary=reply.batch.summary | _MARK)
            with self.ws.transaction():
                if news.added or news.changed:
                    new = replies.as_new(self.ws, replace(reply, batch=batch))
                    (summary,) = steps.commit_to(self.ws, [new])
                    import_id = summary.import_id
                    self.arrivals.imported.append(summary)
                for need in alike:
                    sources.record_fetch(self.ws, need.subject, days.days(), import_id)
            if news.changed:
                values = counted(news.changed, "stored value")
                self.arrivals.notes.append(f"{name} differs from {values}, and now counts.")
            if news.overruled:
                values = counted(news.overruled, "value")
                self.arrivals.notes.append(
                    f"{name} differs from {values} of your files, which stay."
                )
        self._answered |= {(need.subject, day) for need in alike for day in days.days()}


def _span(feed: Feed, days: Period) -> tuple[int, int]:
    return days.start - feed.margin_s, days.end + feed.margin_s


def _within_years(start: int, end: int) -> list[tuple[int, int]]:
    """A request for archived rows must stay in one UTC year."""
    years = range(clock.day_of(start).year, clock.day_of(end).year + 2)
    turns = (int(datetime(year, 1, 1, tzinfo=UTC).timestamp()) for year in years)
    edges = [start, *(turn for turn in turns if start < turn < end), end]
    return list(pairwise(edges)) if start < end else []


@dataclass
class _News:
    """What a reply adds to the workspace. A file's values stay, as they may be PJM's final ones."""

    records: list[Record]
    added: int = 0
    changed: int = 0
    overruled: int = 0

    @staticmethod
    def of(ws: Workspace, batch: Batch, replaces_files: bool) -> "_News":
        fetched = [each.id for each in imports.history(ws) if _MARK.items() <= each.summary.items()]
        news = _News([])
        for new in batch.of(IntervalValues):
            span = int(new.start.min()), int((new.start + new.seconds).max())
            stored = market_data.load(ws, new.quantity, *span, new.subject, new.product)
            at = position(stored.start << 20 | stored.seconds, new.start << 20 | new.seconds)
            old = pick(stored.values, at)
            differs = known(old) & (old != new.values)
            is_ours = np.isin(pick(stored.import_id.astype(np.float64), at), fetched)
            kept = np.isnan(old) | is_ours | (differs & replaces_files)
            news.added += int(np.isnan(old).sum())
            news.changed += int((differs & kept).sum())
            news.overruled += int((differs & ~kept).sum())
            arrays = {
                name: getattr(new, name)[kept] for name in ("start", "seconds", "values", "lines")
            }
            news.records += [replace(new, **arrays)] if kept.any() else []
        return news
