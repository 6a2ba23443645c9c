"""Reads a test's export, or a separate signal file, without importing it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from regdesk.core import clock
from regdesk.core.arrays import Floats, known, unknown
from regdesk.core.clock import READING
from regdesk.core.errors import InputError
from regdesk.features.data.importing.parts import ImportPart, find_parts
from regdesk.features.data.importing.steps import SIMULATED_MARK, inspect
from regdesk.model.records import SIGNALS, Channel, Telemetry
from regdesk.model.series import on_grid
from regdesk.pjm.qualification import TEST_READINGS
from regdesk.readers.mapping import FileKind, Layout, Mapping
from regdesk.readers.problems import Ambiguous, Notes, NotForRegdesk
from regdesk.readers.reading import read_telemetry
from regdesk.workspace.mappings import SavedMapping

LARGEST_FILE_MB = 200
_ANY_DAY = "2020-01-15"
"""A placeholder date for a file that has none, until the user gives its start."""


class MissingTestInput(InputError):
    """Something about a test that only the user knows: its `mw`, `start` or `signal`."""

    def __init__(self, what: str, cause: str, remedy: str) -> None:
        super().__init__(cause, remedy)
        self.what = what


class TestNotStarted(InputError):
    """A test that is being followed has no readings yet."""


@dataclass(frozen=True, eq=False)
class TestExport:
    file_name: str
    channels: dict[Channel, Telemetry]
    """The file's signal, whichever kind it is, is under `Channel.SIGNAL`."""
    timed: bool = True
    """False if the file has no clock times, only a count from its first row."""
    simulated: bool = False
    notes: tuple[str, ...] = ()

    @property
    def span(self) -> tuple[int, int]:
        """The first and last reading of the signal and the output. A basepoint may be older."""
        fast = [self.channels[c] for c in (Channel.SIGNAL, Channel.OUTPUT) if c in self.channels]
        ends = [end for series in fast for end in series.times_ms[[0, -1]].tolist()]
        return round(min(ends) / 1000), round(max(ends) / 1000)

    @property
    def recorded_until(self) -> int:
        """The last moment with both signal and output, unless one of them has fallen silent."""
        fast = [self.channels[c] for c in (Channel.SIGNAL, Channel.OUTPUT) if c in self.channels]
        ends = [round(int(series.times_ms[-1]) / 1000) for series in fast]
        return max(min(ends), max(ends) - clock.SAMPLE)

    @property
    def output_sign(self) -> float:
        return float(np.sign(self.channels[Channel.OUTPUT].series.treatment.scale))

    def has(self, channel: Channel) -> bool:
        return channel in self.channels

    def grid(self, channel: Channel, start: int, count: int = TEST_READINGS + 1) -> Floats:
        """Return a channel's value at every 2 s from `start`, or unknowns if it is absent."""
        if (series := self.channels.get(channel)) is None:
            return unknown(count)
        until_ms = (self.span[1] + READING) * 1000
        treatment = series.series.treatment
        return on_grid(series.times_ms, series.values, start, count, treatment, until_ms).values

    def signal(self, start: int, count: int, mw: float) -> Floats:
        """Return the signal from -1 to 1, even if it was recorded in MW."""
        in_mw = self.channels[Channel.SIGNAL].series.treatment.signal_in_mw
        return self.grid(Channel.SIGNAL, start, count) / (mw if in_mw else 1)

    def assigned_mw(self, start: int, count: int = TEST_READINGS + 1) -> float | None:
        """Return the median of the assigned MW above 0, or None if there is none."""
        assigned = self.grid(Channel.ASSIGNED, start, count)
        return float(np.median(assigned[assigned > 0])) if (assigned > 0).any() else None

    def starting_at(self, start: int) -> "TestExport":
        shift_ms = (start - self.span[0]) * 1000
        moved = {c: replace(t, times_ms=t.times_ms + shift_ms) for c, t in self.channels.items()}
        return replace(self, channels=moved, timed=True)


def read_export(
    path: Path,
    mapping: Mapping | None = None,
    start: int | None = None,
    saved: Sequence[SavedMapping] = (),
) -> TestExport:
    """Read a file that has the plant's output. `start` is used if it has no dates."""
    export = _read(path, mapping or Mapping(), start, saved)
    if not export.has(Channel.OUTPUT):
        raise Ambiguous(
            "columns",
            "No column is known to hold the plant's output.",
            "Say which does, with --column NAME=output_mw. A file with only the signal goes with"
            " an export, as its signal file.",
            file=export.file_name,
        )
    if export.timed:
        return export
    if start is None:
        raise _no_dates_error(export.file_name)
    return export.starting_at(start)


def read_wave(
    path: Path, near: int | None = None, saved: Sequence[SavedMapping] = ()
) -> TestExport:
    """Read a file that has the signal. `near` supplies the date if it has only times."""
    remedy = "Head its column signal, or give just two columns: a count and the signal."
    try:
        wave = _read(path, Mapping(), near, saved)
    except Ambiguous as question:  # the user's choices apply to the export, not to this file
        raise InputError(question.cause, remedy, file=path.name) from question
    if not wave.has(Channel.SIGNAL):
        raise InputError("The signal file has no signal column.", remedy, file=wave.file_name)
    return replace(wave, channels={Channel.SIGNAL: wave.channels[Channel.SIGNAL]})


def is_only_signal(path: Path) -> bool:
    """Whether a file has only a signal, and no unrecognised column that may be an output."""
    try:
        if _read(path, Mapping(), 0, ()).has(Channel.OUTPUT):
            return False
        found = inspect(_part(path, Mapping()))
    except InputError:
        return False
    unread = set(found.tags or found.header) - set(found.mapping.names())
    counters = 0 if found.mapping.column("time") else 1
    return len(unread) <= counters or found.mapping.layout == Layout.DAYS


def _read(
    path: Path, choices: Mapping, near: int | None, saved: Sequence[SavedMapping]
) -> TestExport:
    if path.is_dir() or (path.is_file() and path.stat().st_size > LARGEST_FILE_MB * 1e6):
        raise InputError(
            f"A test is scored from one file of up to {LARGEST_FILE_MB} MB.",
            "Export only the hours around the test.",
            file=path.name,
        )
    part = _part(path, choices)
    found = inspect(part, saved, choices)
    undated = any(question.choice == "date" for question in found.questions)
    if undated:
        found = inspect(part, saved, replace(choices, date=_ANY_DAY))
    if part.table is None or found.mapping.kind not in (FileKind.TELEMETRY, None):
        raise NotForRegdesk(
            f"This file holds {found.mapping.kind or 'a resource'}, not a test's readings.",
            "Import it on the Data page.",
            file=part.name,
        )
    if found.questions:
        raise found.questions[0]
    simulated = SIMULATED_MARK.casefold() in part.table.title_text.casefold()

    used = found.saved_as and not choices.complete
    remembered = [f"Read with the saved mapping {found.saved_as}."] if used else []

    def read(mapping: Mapping) -> TestExport:
        notes = Notes()
        channels = _by_channel(read_telemetry(path, mapping, notes), part.name)
        said = (*remembered, *notes.warnings, *map(str, notes.left_out.values()))
        vital = [channels[c] for c in (Channel.SIGNAL, Channel.OUTPUT) if c in channels]
        if not any(known(each.values).any() for each in vital):
            cause = "The file has no readings of a signal or an output."
            remedy = " ".join([*said, "Check the export, and how it is read."])
            raise Ambiguous("columns", cause, remedy, file=part.name)
        return TestExport(part.name, channels, simulated=simulated, notes=said)

    recorded = read(found.mapping)
    if not undated:
        return recorded
    first, last = recorded.span
    from_zero = first == clock.day_start(clock.day_of(first)) and last - first < 6 * clock.HOUR
    if from_zero or not found.mapping.column("time"):
        return replace(recorded, timed=False)
    if near is None:
        raise _no_dates_error(part.name)
    return read(replace(found.mapping, date=max(clock.day_of(near), clock.FIRST_DAY).isoformat()))


def _part(path: Path, choices: Mapping) -> ImportPart:
    """Return the file's table. In a workbook, that is the chosen sheet or else the first."""
    parts = find_parts([path])
    wanted = (choices.sheet or "").casefold()
    named = (p for p in parts if p.table and (p.table.grid.sheet or "").casefold() == wanted)
    if wanted and (part := next(named, None)):
        return part
    if parts[0].problem or not wanted:
        return parts[0]
    raise InputError(f"It has no sheet named {choices.sheet}.", "Check the name.", file=path.name)


def _by_channel(series: list[Telemetry], file_name: str) -> dict[Channel, Telemetry]:
    plain = any(each.series.channel == Channel.SIGNAL for each in series)
    channels: dict[Channel, Telemetry] = {}
    for each in series:
        channel = each.series.channel
        if not len(each.values) or (plain and channel in SIGNALS and channel != Channel.SIGNAL):
            continue
        channel = Channel.SIGNAL if channel in SIGNALS else channel
        if channel in channels:
            raise Ambiguous(
                "columns",
                f"The file has more than one {channel}, and a test is of one signal and resource.",
                "Export one resource, or leave a column out with --column NAME=ignore.",
                file=file_name,
            )
        channels[channel] = _on_true_clock(each)
    return channels


def _on_true_clock(read: Telemetry) -> Telemetry:
    treatment = read.series.treatment
    series = replace(read.series, treatment=replace(treatment, clock_offset_s=0))
    return replace(read, series=series, times_ms=read.times_ms + 1000 * treatment.clock_offset_s)


def _no_dates_error(file_name: str) -> MissingTestInput:
    remedy = "Give the day and time of the test's start (--start)."
    return MissingTestInput("start", f"{file_name} has no dates.", remedy)
