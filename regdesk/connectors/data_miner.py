"""PJM's Data Miner 2: the rows of a feed between two moments."""

from collections.abc import Callable, Mapping
from datetime import UTC, datetime
from typing import Any

from regdesk.connectors.failures import ConnectionFailed
from regdesk.connectors.web import Waiting, WebService

ADDRESS = "https://api.pjm.com/api/v1"
PAGE_ROWS = 50_000
_TIME = "datetime_beginning_utc"
_SHORTEST_RANGE_S = 300

FeedRow = dict[str, Any]


class DataMiner(WebService):
    def __init__(self, address: str, key: str, per_minute: int) -> None:
        super().__init__(
            "Data Miner",
            address,
            headers={"Ocp-Apim-Subscription-Key": key},
            secrets=[key],
            per_minute=per_minute,
            if_denied="Check the key.",
        )

    def count(
        self, feed: str, start: int, end: int, filters: Mapping[str, str], waiting: Waiting
    ) -> int:
        """Return how many rows `rows` would download."""
        return self._page(feed, {**filters, **_range(start, end), "rowCount": 1}, 1, waiting)[1]

    def rows(
        self,
        feed: str,
        start: int,
        end: int,
        filters: Mapping[str, str],
        waiting: Waiting,
        keep: Callable[[FeedRow], bool] = lambda row: True,
    ) -> list[FeedRow]:
        """Return all rows that begin from `start` up to `end`, in time order, or raise."""
        query: dict[str, str | int] = {**filters, **_range(start, end), "rowCount": PAGE_ROWS}
        found = self._all_pages(feed, query, waiting, keep)
        if found is not None:
            return sorted((r for r in found if start <= self._moment(r) < end), key=self._moment)
        if end - start <= _SHORTEST_RANGE_S:
            raise ConnectionFailed("Data Miner's pages do not fit together.", "Try again later.")
        middle = start + max((end - start) // 2 // _SHORTEST_RANGE_S, 1) * _SHORTEST_RANGE_S
        halves = ((start, middle), (middle, end))
        return [row for half in halves for row in self.rows(feed, *half, filters, waiting, keep)]

    def _all_pages(
        self,
        feed: str,
        query: Mapping[str, str | int],
        waiting: Waiting,
        keep: Callable[[FeedRow], bool],
    ) -> list[FeedRow] | None:
        """Return None if the rows moved between pages, which they may, having no set order.

        A row that comes on two pages means that another came on none.
        """
        page, total = self._page(feed, query, 1, waiting)
        kept, received, seen = list(filter(keep, page)), len(page), set[int]()
        while received < total:
            if not page:
                cause = f"Data Miner sent only {received:,} of {total:,} rows."
                raise ConnectionFailed(cause, "Try again later.")
            seen.update(map(_fingerprint, page))
            page, total_now = self._page(feed, query, received + 1, waiting)
            if total_now != total or not seen.isdisjoint(map(_fingerprint, page)):
                return None
            kept += filter(keep, page)
            received += len(page)
        return kept

    def _page(
        self, feed: str, query: Mapping[str, str | int], first_row: int, waiting: Waiting
    ) -> tuple[list[FeedRow], int]:
        document = self.get(feed, {**query, "startRow": first_row}, waiting)
        if not isinstance(total := document.get("totalRows"), int):
            raise self.unexpected("it has no totalRows")
        return self.objects(document, "items") if total else [], total

    def _moment(self, row: FeedRow) -> float:
        try:
            return datetime.fromisoformat(row[_TIME]).replace(tzinfo=UTC).timestamp()
        except (KeyError, TypeError, ValueError):
            raise self.unexpected(f"a row has no time in {_TIME}") from None


def _fingerprint(row: FeedRow) -> int:
    """An archived day has millions of rows, too many to keep for comparison."""
    return hash(repr(row))


def _range(start: int, end: int) -> dict[str, str]:
    """Data Miner includes the end, so the range stops a minute short."""
    first, last = (datetime.fromtimestamp(moment, UTC) for moment in (start, end - 60))
    return {_TIME: f"{first:%m-%d-%Y %H:%M} to {last:%m-%d-%Y %H:%M}"}
