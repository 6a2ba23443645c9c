"""When each row of a table applies: from a start and an end, an ending label, or a date."""

import re
from dataclasses import dataclass, replace
from datetime import tzinfo

import numpy as np

from regdesk.core.arrays import Bools, Ints, split_by
from regdesk.core.clock import DAY, DAY_MS, HOUR, HOUR_MS, INTERVAL
from regdesk.readers import aliases, times, zones
from regdesk.readers.mapping import FileKind, Mapping
from regdesk.readers.problems import Ambiguous, Notes
from regdesk.readers.spacing import all_day, lengths, may_be_hourly
from regdesk.readers.table import Rows, SourceTable
from regdesk.readers.table.stamps import NONE, Stamps, stamps

MINUTE_MS = 60_000
_INTERVAL_MS = INTERVAL * 1000
_MOST_DRIFT_MS = 20_000


class RowEnds:
    """The ends of a table's rows, in milliseconds. Rows of one group follow one another.

    `last_minute` marks ends in the last minute of a day, and `exact` those likely to be meant.
    """

    def __init__(
        self, end: Ints, start: Ints, groups: Ints, last_minute: Bools, exact: Bools
    ) -> None:
        def begins_a_row(moments: Ints) -> Bools:
            count = groups.max() + 1
            return np.isin(moments * count + groups, start * count + groups)

        short = -end % _INTERVAL_MS
        mark = end + short
        by_a_second = (short > 0) & (short <= 1000)
        # 11:59 to 12:59 is already a whole hour.
        shifted = (end - start) % _INTERVAL_MS == 0
        near = (by_a_second | (short == MINUTE_MS)) & ~shifted & ~begins_a_row(end)
        meets = near & begins_a_row(mark)
        telling = meets | (near & (mark % (HOUR_MS // 2) == 0))
        self.habit = bool(telling.sum() > max(len(end) / 2, 1))
        """Most rows end so."""
        moved = near if self.habit else near & (by_a_second | last_minute) & ~exact
        self.meant: Ints = np.where(moved, mark, end)
        self.stray: Bools = meets & ~moved & ~exact
        """Left as written, a minute before the next row."""


TIME_FIELDS = ("start", "end", "date", "hour_ending", "time")
DAILY_KINDS = (FileKind.FUEL, FileKind.OFFERS, FileKind.OVERRIDES)
_MARKET_DATA = (FileKind.PRICES, FileKind.MILEAGE, FileKind.LMPS)
_FEEDS = (*_MARKET_DATA, FileKind.STATEMENT)
_WORDS = re.compile(r"\D|$|[\d,]+ [a-zA-Z]{4}")
"""How a footer starts, as in `Exported by PI` or `54 rows`."""
_PHRASE = re.compile(r"[a-zA-Z]{2,}:? [a-zA-Z]{2}|[a-zA-Z ]+:$")
"""Marks a footer, whatever is beside it, such as the date of the export."""
_REMEDY = "Write it like 11/2/2025 1:00 AM or 2025-11-02 01:00."


@dataclass(frozen=True)
class Periods:
    rows: Rows
    start: Ints
    end: Ints
    open_ended: bool = False
    """The rows give only a start, and nothing but their spacing says how long they last."""


class PeriodReader:
    def __init__(self, table: SourceTable, mapping: Mapping, notes: Notes) -> None:
        self._table, self._mapping, self._notes = table, mapping, notes
        start, end, date, hour, time = map(mapping.column, TIME_FIELDS)
        if time and not (start or end or hour):
            start, end = (None, time) if mapping.ending else (time, None)
        # A feed's rows are single intervals, so its end column only vouches for its start.
        self._spare_end = [name for name in (date, end) if name] if start and end else []
        end = None if start and mapping.kind in _FEEDS else end or (None if start else hour)
        self._start = [name for name in (date, start) if name] if start or not end else []
        self._end = [name for name in (date, end) if name] if end else []
        self._label = self._start or self._end
        self.day_first = times.day_first(table, mapping, self._label, notes)

    def dated(self, rows: Rows) -> Rows:
        """Drop footers and repeated headers. Any other row with no time is refused."""
        column = self._label[-1]
        unread = times.stamps_of(rows, self._label, self.day_first).day == NONE
        if unread.any():
            again = unread.copy()
            again[unread] = rows[unread].among(column, column)
            rows, unread = rows.without(again, "a repeated header", self._notes), unread[~again]
        if unread.any():
            wordy = np.ones(len(rows), bool)
            for name in filter(None, map(self._mapping.column, TIME_FIELDS)):
                wordy[unread] &= [bool(_WORDS.match(text)) for text in rows[unread].text(name)]
            wordy[unread] |= [bool(_PHRASE.match(t)) for t in rows[unread].text(self._label[0])]
            last = np.logical_and.accumulate((unread & wordy)[::-1])[::-1]
            if not unread.all():
                rows = rows.without(last & ~self._looks_whole(rows), "a footer", self._notes)
        if not len(rows):
            raise self._table.no_rows()
        return rows

    def _looks_whole(self, rows: Rows) -> Bools:
        """Rows with no time that still look like data, so that dropping them would lose money."""
        numbers = {name: np.isfinite(rows.numbers(name)) for name in self._mapping.names()}
        usual = [found for name, found in numbers.items() if found[0] and name not in self._label]
        timed = np.any([stamps(cells).clock_ms > 0 for cells in rows.columns.values()], axis=0)
        total = rows.among(self._table.header[0], "total", "totals", "sum", "grand total")
        whole = np.all(usual, axis=0) | (timed & np.any(usual, axis=0))
        return np.asarray(whole & ~total & bool(usual))

    def read(self, rows: Rows, *keys: str) -> Periods:
        """Rows that agree in the `keys` fields must be in time order, oldest or newest first."""
        rows = self.dated(rows)
        groups = rows.groups([self._mapping.column(field) for field in keys])
        label = self._stamps(rows, self._label)
        if not (self._start and self._end):
            label = self._without_drift(rows, label)
        zone = times.zone_of(self._table, self._mapping, self._label[-1], self._notes)
        if self._start and self._end:
            start, _ = self._placed(rows, label, label.local_ms, zone, groups)
            end = self._ends(rows, label, start, groups)
            start, end = self._onto_marks(rows, label, start, end, groups)
            return Periods(rows, _whole_seconds(start), _whole_seconds(end))
        if self._start and self._is_daily(label):
            start, end = (zones.readings((label.day + n) * DAY_MS, zone)[0] for n in (0, 1))
            return Periods(rows, start // 1000, end // 1000)
        if self._start:
            start, either_pass = self._placed(rows, label, label.local_ms, zone, groups)
            seconds = self._seconds(rows, start // 1000)
            self._refuse_start_at_end(rows, start)
        else:
            # These ends may be off by whole hours, which is enough to find the lengths.
            rough_ends = times.to_utc(label, label.local_ms, zone)[0] // 1000
            seconds = self._seconds(rows, rough_ends, ending=True)
            start, either_pass = self._starts(rows, label, seconds * 1000, zone, groups)
        start = _whole_seconds(start)
        periods = Periods(rows, start, start + seconds, bool(self._start) and self._by_spacing)
        if self._mapping.kind in _MARKET_DATA:
            return self._only_certain(periods, either_pass)
        if either_pass.any() and self._mapping.kind != FileKind.STATEMENT:
            self._notes.warn(
                f"The hour that repeats in autumn is given only once (line"
                f" {rows.lines[either_pass][0]}), and was read as its first pass. The second has"
                " no row."
            )
        return periods

    @property
    def _by_hour(self) -> bool:
        return bool(re.search("hour|^he$|^hr", aliases.key(self._label[-1])))

    @property
    def _by_spacing(self) -> bool:
        return not (self._by_hour or self._mapping.minutes or self._mapping.column("minutes"))

    def _only_certain(self, periods: Periods, either_pass: Bools) -> Periods:
        """Leave out rows of uncertain time: an unknown price is better than a misplaced one."""
        rows, start, end = periods.rows, periods.start, periods.end
        once = "the hour that repeats in autumn is given only once, and could be either pass"
        if either_pass.all():
            rows.refuse(0, f"{once.capitalize()}.", "Export the rows with their UTC times.")
        labelled = start if self._start else end
        either_length = may_be_hourly(labelled, end - start, not self._start) & ~either_pass
        either_length &= not (self._mapping.minutes or self._mapping.column("minutes"))
        alone = "the only time in its hour, so it could be for five minutes or for the hour"
        rows.without(either_pass, f"{once}; UTC times would tell", self._notes)
        rows.without(either_length, alone, self._notes)
        kept = ~(either_pass | either_length)
        return periods if kept.all() else Periods(rows[kept], start[kept], end[kept])

    def _refuse_start_at_end(self, rows: Rows, start: Ints) -> None:
        """An ending taken for a beginning would move every row by one interval."""
        if not self._spare_end:
            return
        column = self._spare_end[-1]
        ends = times.stamps_of(rows, self._spare_end, self.day_first)
        if (ends.day == NONE).any():
            return
        zone = times.zone_of(self._table, self._mapping, column, Notes())
        if (times.to_utc(ends, ends.local_ms, zone)[0] == start).mean() > 0.5:
            raise Ambiguous(
                "columns",
                f"{self._start[-1]} and {column} hold the same times, so they cannot be each"
                " interval's beginning and its end.",
                "Map only one of them.",
                file=rows.file,
            )

    def _stamps(self, rows: Rows, columns: list[str]) -> Stamps:
        found = times.stamps_of(rows, columns, self.day_first)
        rows.refuse_any(~found.dated, columns[0], "which is not a date", _REMEDY)
        rows.refuse_any(found.day == NONE, columns[-1], "which is not a possible time", _REMEDY)
        times.check_range(rows, columns[0], found)
        extra = found.clock_ms > DAY_MS
        if extra.any():
            # Hour 25 is the repeated hour to some systems, and the day's last hour to others.
            repeat = extra & (np.roll(found.clock_ms, 1) == 2 * HOUR_MS)
            remedy = "Number the hours of the long day 1, 2, 2*, 3 and so on to 24."
            rows.refuse_any(extra & ~repeat, columns[-1], "which could mean two hours", remedy)
            clock_ms = np.where(repeat, 2 * HOUR_MS, found.clock_ms)
            return replace(found, clock_ms=clock_ms, starred=found.starred | repeat)
        return found

    def _without_drift(self, rows: Rows, label: Stamps) -> Stamps:
        """Move times that are seconds off a five-minute mark onto it, as after filling down."""
        off = (label.clock_ms + _INTERVAL_MS // 2) % _INTERVAL_MS - _INTERVAL_MS // 2
        off = np.where((label.clock_ms != NONE) & (np.abs(off) <= _MOST_DRIFT_MS), off, 0)
        if (noticed := np.abs(off) >= 1000).any():
            self._notes.warn(
                f"{self._label[-1]} is up to {np.abs(off).max() // 1000} s off the five-minute"
                f" marks, from line {rows.lines[noticed][0]}. Each time was read as its mark."
            )
        return replace(label, clock_ms=label.clock_ms - off)

    def _is_daily(self, label: Stamps) -> bool:
        whole_days = self._mapping.kind in DAILY_KINDS and not self._mapping.minutes
        return whole_days and bool((label.clock_ms <= 0).all())

    def _placed(
        self, rows: Rows, found: Stamps, local: Ints, zone: tzinfo, groups: Ints
    ) -> tuple[Ints, Bools]:
        """Each time in UTC, and whether it could as well be the repeated hour's second pass."""
        first, second = times.to_utc(found, local, zone)
        times.refuse_missing_hour(rows, self._label[-1], first > second)
        result, either_pass = first.copy(), np.zeros(len(rows), bool)
        repeated = np.flatnonzero(first < second)
        for part in split_by(groups[repeated], local[repeated] // DAY_MS):
            hour = repeated[part]
            alike = groups == groups[hour[0]]
            if (found.starred & alike & (found.day == found.day[hour[0]])).any():
                continue
            newest_first = bool(np.sign(np.diff(local[alike])).sum() < 0)
            later = zones.second_pass(local[hour], newest_first)
            if later is None:
                rows.refuse(
                    hour[0],
                    "The hour that repeats in autumn is out of order, so its two passes cannot"
                    " be told apart.",
                    "Export the rows in time order, or with UTC times or offsets.",
                )
            if not later.any():
                # Given once, it is the pass next to the other rows, if those are all on one side.
                before = (local[alike] < local[hour].min()).any()
                after = (local[alike] > local[hour].max()).any()
                if after and not before and self._mapping.kind in _MARKET_DATA:
                    later = ~later
                else:
                    either_pass[hour] = after or not before
            result[hour[later]] = second[hour[later]]
        return result, either_pass

    def _starts(
        self, rows: Rows, label: Stamps, length: Ints, zone: tzinfo, groups: Ints
    ) -> tuple[Ints, Bools]:
        """Return the starts. PJM labels an end as start plus length, even as clocks change."""
        local = label.local_ms - length
        first, second = times.to_utc(label, local, zone)
        at_end, after_end = times.to_utc(label, label.local_ms, zone)
        skipped = first > second
        if skipped.any() and not np.isin(local[skipped] - HOUR_MS, local).any():
            local = np.where(skipped & (at_end == after_end), local - HOUR_MS, local)
        enters = np.flatnonzero((first == second) & (at_end < after_end))
        for group in set(groups[enters].tolist()):
            own = enters[groups[enters] == group]
            if len(own) == 2 and local[own[0]] == local[own[1]]:
                alike = groups == group
                wall = not (local[alike] == local[own[0]] + HOUR_MS).sum() > 1
                newest_first = np.sign(np.diff(local[alike])).sum() < 0
                local[own[0 if newest_first else 1]] += HOUR_MS if wall else 0
        return self._placed(rows, label, local, zone, groups)

    def _ends(self, rows: Rows, starts: Stamps, start: Ints, groups: Ints) -> Ints:
        column = self._end[-1]
        found = self._stamps(rows, self._end)
        zone = times.zone_of(self._table, self._mapping, column, self._notes)
        local = found.local_ms
        if (found.clock_ms == NONE).all() and (starts.clock_ms == NONE).all():
            local = local + DAY_MS * self._includes_last_day(starts.day, found.day)
        elif len(self._end) == 2:
            local = local + DAY_MS * ((found.clock_ms == 0) & (found.day == starts.day))
        first, second = times.to_utc(found, local, zone)
        times.refuse_missing_hour(rows, column, (first > second) & (local % HOUR_MS != 0))
        end = np.where((first < second) & (first <= start), second, first)
        # "01:00 to 02:00", twice: the first of them ends when the second pass begins.
        last_moment = times.to_utc(found, local - 1, zone)
        for row in np.flatnonzero((last_moment[0] < last_moment[1]) & (first == second)):
            change = end[row] - HOUR_MS
            if start[row] < change and ((start == change) & (groups == groups[row])).any():
                end[row] = change
        rows.refuse_any(end <= start, column, "which is not after the start", "Correct the row.")
        return end

    def _onto_marks(
        self, rows: Rows, label: Stamps, start: Ints, end: Ints, groups: Ints
    ) -> tuple[Ints, Ints]:
        """Round times such as 12:00 to 12:59, or 12:01 to 13:00, to the whole interval."""
        # A de-assignment may come at any minute, so only the file's habit moves one.
        stopped = self._mapping.column("deassigned_by")
        exact = rows.filled(stopped) if stopped else np.zeros(len(rows), bool)
        end_clock = times.stamps_of(rows, self._end, self.day_first).clock_ms
        ends = RowEnds(end, start, groups, end_clock >= DAY_MS - MINUTE_MS, exact)
        # Starts are ends when time runs backward.
        starts = RowEnds(-start, -end, groups, label.clock_ms <= MINUTE_MS, exact)
        for edges, column, written, meant in (
            (ends, self._end[-1], "ends like 12:59", "running up to 13:00"),
            (starts, self._start[-1], "starts like 12:01", "running from 12:00"),
        ):
            if edges.habit:
                self._notes.warn(f"{column} {written}, which was read as {meant}.")
            elif edges.stray.any():
                self._notes.warn(
                    f"{column} {written} at line {rows.lines[edges.stray][0]}, which leaves a"
                    " minute with no row. Correct it if no break was meant."
                )
        return -starts.meant, ends.meant

    def _includes_last_day(self, first: Ints, last: Ints) -> bool:
        """An end with no time may mean that day's start or its end. Adjacent rows show which."""
        if (first == last).any():
            return True
        meets, follows = np.isin(last, first).any(), np.isin(last + 1, first).any()
        if meets != follows:
            return bool(follows)
        next_days = (last + 1).astype("datetime64[D]")
        month_ends = bool((next_days == next_days.astype("datetime64[M]")).all())
        self._notes.warn(
            f"{self._end[-1]} has dates with no time, and each was read as the"
            f" {'end' if month_ends else 'start'} of that day. To be exact, add the times."
        )
        return month_ends

    def _seconds(self, rows: Rows, moments: Ints, ending: bool = False) -> Ints:
        column = self._label[-1]
        if stated := self._mapping.column("minutes"):
            minutes = rows.checked_numbers(stated, required=True)
            wrong = (minutes < 5) | (minutes > 25 * 60) | (minutes % 5 != 0)
            rows.refuse_any(wrong, stated, "which is not an interval's length", "Use 5, 30 or 60.")
            return (minutes * 60).astype(np.int64)
        if given := self._mapping.minutes:
            steps = np.diff(np.unique(moments))
            if given % 5 or (steps.size and np.median(steps) < given * 60 < DAY):
                cause = f"Its rows cannot be {given} minutes long."
                remedy = "Correct --minutes, or leave it out."
                raise Ambiguous("minutes", cause, remedy, file=rows.file)
            return np.full(len(rows), given * 60)
        off_grid = moments % INTERVAL != 0
        feed = self._mapping.kind in _FEEDS
        remedy = "Correct it." if feed else "Correct it, or give each row a start and an end."
        rows.refuse_any(off_grid, column, "which is not on a five-minute mark", remedy)
        if self._mapping.kind == FileKind.STATEMENT:
            # A report may list only some intervals, so go by its label and not by their spacing.
            on_hours = all_day(moments - 1, moments % HOUR == 0)
            hourly = self._by_hour or (on_hours.all() and len(np.unique(moments)) > 3)
            return np.where(on_hours & hourly, HOUR, INTERVAL)
        if len(np.unique(moments)) == 1 and not self._by_hour:
            raise Ambiguous(
                "minutes",
                "The table has only one time, so the length of its interval is unknown.",
                "Give it with --minutes.",
                file=rows.file,
            )
        return lengths(moments, ending)


def _whole_seconds(ms: Ints) -> Ints:
    return (ms + 500) // 1000
