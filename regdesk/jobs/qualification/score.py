"""Places a test in its export, and assesses it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date, time
from pathlib import Path

import numpy as np

from regdesk.errors import InputError
from regdesk.jobs.qualification import remarks
from regdesk.jobs.qualification.recorded import Missing, Recorded, read_export, read_wave
from regdesk.market import clock, rules
from regdesk.market.arrays import Floats
from regdesk.market.clock import READING
from regdesk.market.qualification.assessment import Assessment, assess
from regdesk.market.qualification.flattery import arrival_s
from regdesk.market.qualification.scoring import Marking, Method
from regdesk.market.qualification.start import start_within
from regdesk.market.qualification.wave import TEST_READINGS, practice_wave
from regdesk.market.qualification.window import find_tests
from regdesk.market.rules import Product
from regdesk.market.settings import Readings
from regdesk.readers.mapping import Mapping
from regdesk.records import Channel
from regdesk.workspace.mappings import SavedMapping

LONGEST_SEARCH_S = 3 * clock.DAY


@dataclass(frozen=True)
class Setup:
    """What the user says about a test. None leaves it to the export."""

    mw: float | None = None
    start: int | None = None
    method: Method | None = None
    product: Product = Product.BOTH
    basepoint_mw: float | None = None
    time_of_day: time | None = None
    """The start, where the user leaves its day to the export."""

    def starting(self, typed: int | time | None) -> "Setup":
        if isinstance(typed, time):
            return replace(self, start=None, time_of_day=typed)
        return replace(self, start=typed, time_of_day=None)


@dataclass(frozen=True, eq=False)
class ScoredTest:
    export: Recorded
    signal_file: str | None
    """The separate file that the signal came from."""
    start: int
    placed: str
    """How the start was chosen."""
    found: tuple[int, ...]
    """Where the signal shows a test to start."""
    context: tuple[Floats, Floats] | None
    """Times and signal of a longer recording. None where the window has nowhere to move."""
    assessment: Assessment
    notes: tuple[str, ...]

    @property
    def day(self) -> date:
        return clock.day_of(self.start)

    @property
    def what_if(self) -> bool:
        """It is scored by the method that PJM does not use on its day."""
        return self.assessment.marking.method != Method.on(self.day)

    @property
    def times(self) -> Floats:
        return self.start + np.arange(TEST_READINGS + 1.0) * READING


def score_files(
    path: Path,
    setup: Setup,
    *,
    signal_path: Path | None = None,
    mapping: Mapping | None = None,
    readings: Readings | None = None,
    saved: Sequence[SavedMapping] = (),
) -> ScoredTest:
    """`mapping` says how to read the export, on top of any of `saved` that has its header."""
    export = read_export(path, mapping, setup.start, saved)
    if setup.time_of_day is not None:
        setup = setup.starting(start_within(setup.time_of_day, *export.span))
    wave = read_wave(signal_path, setup.start or export.span[0], saved) if signal_path else None
    return score_test(export, setup, readings or Readings(), wave)


def score_test(
    export: Recorded, setup: Setup, readings: Readings, wave: Recorded | None = None
) -> ScoredTest:
    """`wave` is a separate signal. One without times starts at `setup.start`; if that is not
    given, it is looked for in the export's own signal."""
    source, waves = _signal_source(export, wave, setup.start)
    first, count = _searched(source, export, setup.start)
    recorded = source.signal(first, count, _tested_mw(export, setup, first, count))
    found = find_tests(recorded, first, waves)
    start = found.starts[0] if setup.start is None else setup.start
    day, mw = clock.day_of(start), _tested_mw(export, setup, start)
    marking = Marking(
        mw,
        setup.method or Method.on(day),
        setup.product,
        readings,
        rules.value("test_pass_score", day),
    )
    signal = source.signal(start, TEST_READINGS + 1, mw)
    basepoint = _basepoint(export, setup, start)
    response = export.grid(Channel.OUTPUT, start) - basepoint
    longer, arrival = count > TEST_READINGS + 1, None
    if source is not export and export.has(Channel.SIGNAL):
        arrival = arrival_s(signal, export.signal(start, TEST_READINGS + 1, mw))
    problems = (
        *(remarks.window_problems(found, setup.start) if longer else ()),
        *remarks.arrival_problems(arrival, start),
        *remarks.basepoint_problems(signal * mw, basepoint, setup.product),
    )
    assessment = assess(marking, signal, response, day, problems, own_signal=source is export)
    notes = [*export.notes, *remarks.notes(export, found, start, assessment)]
    if source is not export:
        notes += remarks.start_notes(export, assessment, arrival)
    if setup.basepoint_mw is None and not export.has(Channel.BASEPOINT):
        notes.append("The export has no basepoint, so it is taken as 0 MW.")
    return ScoredTest(
        export=export,
        signal_file=None if source is export else source.file_name,
        start=start,
        placed=found.how if setup.start is None else "given by the user",
        found=found.starts if found.sure and longer else (),
        context=(first + np.arange(float(count)) * READING, recorded) if longer else None,
        assessment=assessment,
        notes=tuple(notes),
    )


def _signal_source(
    export: Recorded, wave: Recorded | None, start: int | None
) -> tuple[Recorded, list[Floats]]:
    """Where the signal comes from, and the waves to look for in it."""
    waves = [practice_wave()]
    if wave is None and not export.has(Channel.SIGNAL):
        raise Missing(
            "signal",
            f"{export.file_name} has no signal column.",
            "Give the signal as a separate file (--signal), or say which column holds it.",
        )
    if wave is None or wave.timed:
        return wave or export, waves
    if start is not None:
        return wave.starting_at(start), waves
    if export.has(Channel.SIGNAL):
        return export, [*waves, wave.signal(wave.span[0], TEST_READINGS + 1, 1)]
    raise Missing(
        "start",
        f"{wave.file_name} has no times, so regdesk needs the test's start time (--start).",
        "It never lines the two up by best fit, since that would hide the plant's lag.",
    )


def _searched(source: Recorded, export: Recorded, start: int | None) -> tuple[int, int]:
    """The first moment and the number of readings in which to look for the test."""
    first, last = source.span
    if source is not export and source.timed:
        first, last = max(first, export.span[0]), min(last, export.span[1])
        if last < first:
            raise InputError(
                f"The signal ({clock.span_text(*source.span)}) and the response"
                f" ({clock.span_text(*export.span)}) do not overlap.",
                "Check both files' days and time zones.",
            )
    if last - first > LONGEST_SEARCH_S:
        if start is None:
            raise Missing(
                "start",
                f"The recording spans {(last - first) / clock.DAY:,.0f} days, too many to search.",
                "Give the test's start time (--start), or export only the day of the test.",
            )
        first, last = start - 2 * clock.HOUR, start + 3 * clock.HOUR
    return first, (last - first) // READING + 1


def _tested_mw(export: Recorded, setup: Setup, start: int, count: int = TEST_READINGS) -> float:
    """Never taken from the response, which would hide a plant that falls short."""
    if setup.mw is not None:
        if not 0 < setup.mw < 1e5:
            raise InputError(f"The test's MW is {setup.mw:g}.", "Give a number above 0.")
        return setup.mw
    assigned = export.grid(Channel.ASSIGNED, start, count)
    if not (assigned > 0).any():
        cause = "The export does not say how many MW were tested."
        raise Missing("mw", cause, "Give the MW tested (--mw).")
    return float(np.median(assigned[assigned > 0]))


def _basepoint(export: Recorded, setup: Setup, start: int) -> Floats | float:
    if setup.basepoint_mw is not None:
        if not abs(setup.basepoint_mw) < 1e5:
            raise InputError(f"The basepoint is {setup.basepoint_mw:g}.", "Give a number of MW.")
        return setup.basepoint_mw * export.output_sign
    return export.grid(Channel.BASEPOINT, start) if export.has(Channel.BASEPOINT) else 0.0
