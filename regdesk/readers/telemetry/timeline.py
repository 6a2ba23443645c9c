"""The UTC time of each reading, block after block."""

import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from regdesk.core.arrays import Bools, Floats, Ints, split_by
from regdesk.core.clock import DAY_MS, HOUR_MS, READING
from regdesk.model.records import Series, Telemetry
from regdesk.readers import times, zones
from regdesk.readers.mapping import Mapping
from regdesk.readers.problems import Ambiguous, Notes, quoted
from regdesk.readers.table import Rows, SourceTable
from regdesk.readers.table.stamps import NONE, Stamps

CUT_SHORT = "Resize to show all values"
_DENSE_READINGS = 50
_STRAY_ROWS, _STRAY_DAYS = 3, 60
_MINUTES_AND_SECONDS = re.compile(r"(\d{1,3}):([0-5]\d)(?:[.,]0+)?")
_LOST_BY_EXCEL = "Excel dropped the dates and hours on saving. Import the export as it first was."


def warn_cut_short(notes: Notes) -> None:
    notes.warn(
        f'The export was cut short: it says "{CUT_SHORT}". Resize it in Excel, and import it again.'
    )


class Timeline:
    """Readings in the repeated autumn hour wait until the file's end, when their order is known."""

    def __init__(
        self, table: SourceTable, mapping: Mapping, notes: Notes, column: str | None = None
    ) -> None:
        self._table, self._mapping, self._notes = table, mapping, notes
        self._counter = mapping.column("elapsed_s") or mapping.column("row_number")
        named = [mapping.column("date"), mapping.column("time")]
        self.columns = [name for name in ([column] if column else named) if name]
        self.columns = self.columns or [self._counter or ""]
        self._counts = self.columns == [self._counter]
        self._undated = self._counts or not has_dates(table, self.columns)
        self._zone = times.zone_of(table, mapping, self.columns[-1], notes)
        self._day_first = not self._undated and times.day_first(table, mapping, self.columns, notes)
        self._origin: float | None = None
        self._last: tuple[int, int] | None = None
        self._read = 0
        self._days: dict[int, tuple[int, int]] = {}
        """For each day, how many rows it has and the line of the first."""
        self._unread: tuple[int, str] | None = None
        self._held: dict[Series, list[tuple[Ints, Ints, Floats, Ints]]] = defaultdict(list)
        self._held_rows: list[tuple[Ints, Ints, Ints]] = []
        """Of every row in a repeated hour: its count among the rows, its line and its time."""
        self._direction: dict[Series, int] = defaultdict(int)
        self._span: dict[Series, tuple[int, int]] = {}

    def moments(self, rows: Rows) -> tuple[Rows, Ints, Ints]:
        """The rows that have a time, and its two readings, as `zones.readings` gives them."""
        if self._counts:
            return self._counted(rows)
        found = times.stamps_of(rows, self.columns, self._day_first)
        if self._undated:
            found = self._with_days(found)
        timed = (found.day != NONE) & (found.clock_ms <= DAY_MS)
        if not timed.all():
            remedy = "Correct it. If the day comes before the month, use --day-first."
            wrong = found.dated & ~timed & rows.filled(self.columns[-1])
            rows.refuse_any(wrong, self.columns[0], "which is not a possible time", remedy)
            rows, found = self._without_untimed(rows, ~timed), found[timed]
        times.check_range(rows, self.columns[0], found)
        self._count_days(found.day, rows.lines)
        first, second = times.to_utc(found, found.local_ms, self._zone)
        times.refuse_missing_hour(rows, self.columns[-1], first > second)
        if (repeated := np.flatnonzero(first < second)).size:
            self._held_rows.append((self._read + repeated, rows.lines[repeated], first[repeated]))
        self._read += len(rows)
        return rows, first, second

    def place(
        self, series: Series, first: Ints, second: Ints, values: Floats, lines: Ints
    ) -> Iterator[Telemetry]:
        if len(values) == 0:
            return
        self._direction[series] += int(
            np.count_nonzero(first[1:] > first[:-1]) - np.count_nonzero(first[1:] < first[:-1])
        )
        low, high = self._span.get(series, (int(first[0]), int(first[0])))
        self._span[series] = min(low, int(first.min())), max(high, int(second.max()))
        repeated = first < second
        if repeated.any():
            held = first[repeated], second[repeated], values[repeated], lines[repeated]
            self._held[series].append(held)
            first, values = first[~repeated], values[~repeated]
        yield Telemetry(series, first, values)

    def finish(self) -> Iterator[Telemetry]:
        if not self._read and self._unread:
            line, cell = self._unread
            remedy = "Write times like 11/2/2025 1:00:02 AM or 2025-11-02 01:00:02."
            remedy = _LOST_BY_EXCEL if re.fullmatch(r"\d\d:\d\d\.\d", cell) else remedy
            cause = f"{self.columns[0]} is {quoted(cell)}, which is not a time, and no row has one."
            raise self._table.grid.refusal(cause, remedy, line)
        self._warn_of_strays()
        for series, pieces in self._held.items():
            columns = list(map(np.concatenate, zip(*pieces, strict=True)))
            for hour in split_by(columns[0] // DAY_MS):
                yield self._repeated_hour(series, *(column[hour] for column in columns))

    def _count_days(self, days: Ints, lines: Ints) -> None:
        firsts = np.flatnonzero(np.diff(days, prepend=NONE) != 0)
        for at, count in zip(
            firsts.tolist(), np.diff(firsts, append=len(days)).tolist(), strict=True
        ):
            earlier, line = self._days.get(int(days[at]), (0, int(lines[at])))
            self._days[int(days[at])] = earlier + count, line

    def _warn_of_strays(self) -> None:
        """Name the rows that lie far from all the well-filled days, as a mistyped year does."""
        full = np.array([day for day, (count, _) in self._days.items() if count > _STRAY_ROWS])
        strays = [day for day in self._days if len(full) and np.abs(full - day).min() > _STRAY_DAYS]
        for day in strays[:_STRAY_ROWS]:
            self._notes.warn(
                f"The row at line {self._days[day][1]} is dated {times.day_text(day * DAY_MS)}, far"
                " from the others. If that is a mistake, correct it and import the file again."
            )

    def _second_pass_of_file(self, moment: int, lines: Ints) -> Bools | None:
        """A channel that seldom changes has no order of its own, but the rows around it may."""
        counts, all_lines, first = map(np.concatenate, zip(*self._held_rows, strict=True))
        hour = first // DAY_MS == moment // DAY_MS
        if hour.sum() < _DENSE_READINGS or (np.diff(counts[hour]) != 1).any():
            return None
        later = zones.second_pass(first[hour], np.sign(np.diff(first[hour])).sum() < 0)
        return np.isin(lines, all_lines[hour][later]) if later is not None and later.any() else None

    def _repeated_hour(
        self, series: Series, first: Ints, second: Ints, values: Floats, lines: Ints
    ) -> Telemetry:
        later = self._second_pass_of_file(int(first[0]), lines)
        if later is None:
            later = zones.second_pass(first, newest_first=self._direction[series] < 0)
        if later is not None and later.any():
            return Telemetry(series, np.where(later, second, first), values)
        begins = int(first.min()) // HOUR_MS * HOUR_MS
        low, high = self._span[series]
        before, after = low < begins, high >= begins + 2 * HOUR_MS
        day = times.day_text(begins)
        if later is not None and before != after:
            return Telemetry(series, first if before else second, values)
        never_repeats = later is not None and before and len(first) >= _DENSE_READINGS
        if never_repeats and self._mapping.timezone is None:
            raise Ambiguous(
                "timezone",
                f"The clocks went back on {day}, but the file has no repeated hour."
                " That suggests a clock fixed on EST, or on UTC.",
                "Say which, with --timezone EST, --timezone UTC or --timezone Eastern.",
                file=self._table.name,
            )
        self._notes.warn(
            f"On {day}, the order of the rows does not tell the two passes of the repeated hour"
            f" apart, so {series.column} is unknown in both."
        )
        marks = np.unique(np.concatenate([first, second]))
        unknown = np.full(len(marks), np.nan)
        if later is not None and series.treatment.max_gap_s is None:
            # Whichever pass the last change was in, it holds from the second one on.
            unknown[-1] = values[first.argmax()]
        return Telemetry(series, marks, unknown)

    def _without_untimed(self, rows: Rows, untimed: np.ndarray) -> Rows:
        column, left = self.columns[0], rows[untimed]
        self._unread = self._unread or (int(left.lines[0]), left.cell(column, 0))
        if any(left.among(name, CUT_SHORT).any() for name in left.columns):
            warn_cut_short(self._notes)
        return rows.without(untimed, f"no time in {column}", self._notes)

    def _with_days(self, found: Stamps) -> Stamps:
        """Times of day count from the mapping's date, and pass midnight when they jump."""
        timed = found.clock_ms != NONE
        if not timed.any():
            return found
        clock = found.clock_ms[timed]
        day, before = self._last or (self._first_moment() // DAY_MS, int(clock[0]))
        jumps = np.diff(clock, prepend=before)
        days = np.full(len(found), NONE)
        days[timed] = day + np.cumsum((jumps < -DAY_MS // 2) * 1 - (jumps > DAY_MS * 23 // 24))
        self._last = int(days[timed][-1]), int(clock[-1])
        return replace(found, day=days)

    def _counted(self, rows: Rows) -> tuple[Rows, Ints, Ints]:
        counts = counts_in(rows, self._counter)
        usable = np.abs(counts) < 1e8
        if not usable.all():
            rows, counts = self._without_untimed(rows, ~usable), counts[usable]
        if self._origin is None and len(counts):
            self._origin = float(counts[0])
        step_ms = 1000 if self._mapping.column("elapsed_s") else READING * 1000
        start = zones.readings(np.array([self._first_moment()]), self._zone)[0]
        moments = start + np.rint((counts - (self._origin or 0)) * step_ms).astype(np.int64)
        self._read += len(rows)
        return rows, moments, moments

    def _first_moment(self) -> int:
        return times.first_moment_ms(self._mapping.date or "")


def counts_in(rows: Rows, column: str | None) -> Floats:
    """A column that counts rows or seconds. `02:30` is 150 seconds."""
    counts = rows.numbers(column)
    unread = np.flatnonzero(np.isnan(counts))
    for at, text in zip(unread.tolist(), rows[unread].text(column), strict=True):
        if found := _MINUTES_AND_SECONDS.fullmatch(text):
            counts[at] = int(found[1]) * 60 + int(found[2])
    return counts


def has_dates(table: SourceTable, columns: list[str]) -> bool:
    """False if the times are only times of day."""
    found = times.stamps_of(table.sample(*columns), columns, False)
    return bool(found.dated.any()) or not (found.clock_ms != NONE).any()
