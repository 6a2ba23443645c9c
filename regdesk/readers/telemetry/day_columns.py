"""PJM's own signal sheets: a column for each day, and a row for each time of day."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pyarrow as pa

from regdesk.core.arrays import Floats, Ints, known
from regdesk.core.clock import DAY, DAY_MS, HOUR_MS, day_of
from regdesk.core.progress import Progress
from regdesk.model.records import Channel, Series, Telemetry
from regdesk.pjm import rules
from regdesk.readers import times, zones
from regdesk.readers.mapping import Mapping
from regdesk.readers.problems import Ambiguous, Notes
from regdesk.readers.table import SourceTable
from regdesk.readers.table.stamps import NONE, stamps

_CHANNELS = {"A": Channel.REGA_SIGNAL, "D": Channel.REGD_SIGNAL}
_REGA_MILEAGE, _REGD_MILEAGE = 10, 18
"""By the hour. RegA averaged about 6, and RegD about 30 (15 before 2017)."""


def days_of(table: SourceTable, day_first: bool | None = None) -> dict[str, int]:
    """The day of each column that is headed by one, counted from 1970."""
    cells = pa.array(table.header[1:], pa.string())
    either = [stamps(cells, order).day for order in (False, True)]
    if day_first is None:
        fit = [((days != NONE).sum(), (np.abs(np.diff(days)) == 1).sum()) for days in either]
        day_first = bool(fit[1] > fit[0])
    found = zip(table.header[1:], either[day_first].tolist(), strict=True)
    return {name: day for name, day in found if day != NONE}


def read(
    table: SourceTable, mapping: Mapping, notes: Notes, progress: Progress
) -> Iterator[Telemetry]:
    days = days_of(table, mapping.day_first)
    for name in days:
        times.first_moment_ms(times.day_text(days[name] * DAY_MS))
    clock, columns = _whole_sheet(table, list(days), notes, progress)
    signal = mapping.signal or _which_signal(table, days, clock, columns, notes)
    channel = _CHANNELS[signal]
    shared = mapping.shared_signal is not False
    treatment = replace(channel.default_treatment, clock_offset_s=mapping.clock_offset_s or 0)
    series = Series(channel, table.grid.sheet or f"Reg{signal}", treatment, None, shared)
    zone = times.zone_of(table, mapping, table.header[0], notes)
    for name, day in days.items():
        values = columns.pop(name)
        first, second = zones.readings(day * DAY_MS + clock, zone)
        if (first != second).any():
            notes.warn(
                f"The clocks changed on {times.day_text(day * DAY_MS)}, and PJM's sheets do not"
                " follow them. The changing hour was left out; later hours may be an hour off."
            )
        # The last row is the next midnight, which the next day's column may have too.
        again = (clock >= DAY_MS) & (day + 1 in days.values()) & (clock[0] == 0)
        kept = (first == second) & ~again & ~np.isinf(values)
        yield Telemetry(series, first[kept], values[kept])


def _whole_sheet(
    table: SourceTable, names: list[str], notes: Notes, progress: Progress
) -> tuple[Ints, dict[str, Floats]]:
    """Each row's time since midnight, and each day's values, infinite where a cell is blank."""
    time, clocks = table.header[0], []
    pieces: dict[str, list[Floats]] = {name: [] for name in names}
    for rows in table.blocks([time, *names], notes, lenient=True, progress=progress):
        clock = stamps(rows.cells(time)).clock_ms
        rows = rows.without(clock == NONE, "no time of day", notes)
        clocks.append(clock[clock != NONE])
        for name in names:
            pieces[name].append(np.where(rows.filled(name), rows.numbers(name), np.inf))
    clock = np.concatenate([np.zeros(0, np.int64), *clocks])
    if len(clock) < 2:
        raise table.no_rows()
    if clock[-1] < clock[-2] and clock[-1] <= HOUR_MS:
        clock[-1] = DAY_MS
    if (np.diff(clock) < 0).any():
        cause = "The times of day in the first column do not run from early to late."
        raise table.grid.refusal(cause, "Use the sheet as PJM published it.")
    return clock, {name: np.concatenate(pieces.pop(name)) for name in names}


def _which_signal(
    table: SourceTable, days: dict[str, int], clock: Ints, columns: dict[str, Floats], notes: Notes
) -> str:
    first = max(day_of(min(days.values()) * DAY + DAY // 2), rules.first_day())
    if not rules.rule_set_for(first, None).two_signals:
        return "A"
    moves = [np.abs(np.diff(np.where(np.isinf(v), np.nan, v))) for v in list(columns.values())[:31]]
    steps = np.concatenate([move[known(move)] for move in moves])
    step_ms = float(np.median(np.diff(clock)))
    measurable = len(steps) > 1800 and 0 < step_ms <= 4000
    mileage = steps.mean() * HOUR_MS / step_ms if measurable else None
    if mileage is None or _REGA_MILEAGE < mileage < _REGD_MILEAGE:
        raise Ambiguous(
            "signal",
            "The sheet does not say whether it holds RegA or RegD.",
            "Say which, with --signal A or --signal D.",
            file=table.name,
        )
    signal = "A" if mileage <= _REGA_MILEAGE else "D"
    notes.warn(
        f"The sheet does not name its signal. It moves {mileage:.1f} ΔMW/MW per hour, so it was"
        f" read as Reg{signal}. If that is wrong, undo this import and use --signal."
    )
    return signal
