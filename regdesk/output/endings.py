"""Gives a list its times as PJM prints them, without changing what programs read."""

from collections.abc import Iterable
from dataclasses import replace

from regdesk.core import clock
from regdesk.output.table import Audience, Column, Table
from regdesk.pjm.endings import HOUR_ENDING, INTERVAL_ENDING, endings_text

_TIP = "A range gives the first and the last. A star marks the hour that repeats in November."


def with_endings(table: Table, ends: Iterable[int] = (), *, hourly: bool = False) -> Table:
    """Show people each row's endings, where programs get its `start_utc` and any `end_utc`.

    Give `ends` where a row has several intervals and the table has no `end_utc`.
    """
    keys = [column.key for column in table.columns]
    starts = table["start_utc"].values.astype(int).tolist()
    until: list[int | None] = [*map(int, table["end_utc"].values if "end_utc" in keys else ends)]
    seconds, title = (clock.HOUR, HOUR_ENDING) if hourly else (None, INTERVAL_ENDING)
    spans = list(zip(starts, until or [None] * len(starts), strict=True))
    texts = {span: endings_text(*span, seconds) for span in set(spans)}
    ending = Column.text("ending", map(texts.get, spans), title, tip=_TIP, audience=Audience.PEOPLE)
    columns = [
        replace(each, audience=Audience.PROGRAMS) if each.key in ("start_utc", "end_utc") else each
        for each in table.columns
    ]
    columns.insert(keys.index("start_utc"), ending)
    return replace(table, columns=columns)
