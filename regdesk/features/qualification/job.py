"""Scores a qualification test from its files: finds its 40 minutes, then assesses them."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date, time
from pathlib import Path

import numpy as np

from regdesk.core import clock
from regdesk.core.arrays import Floats, known
from regdesk.core.clock import READING
from regdesk.core.errors import InputError
from regdesk.core.wording import duration_text
from regdesk.features.performance.plant import fit_line
from regdesk.features.qualification import recorded
from regdesk.features.qualification.assessment import Assessment, assess
from regdesk.features.qualification.checks import ProblemCause, TestProblem
from regdesk.features.qualification.practice_wave import known_waves
from regdesk.features.qualification.recorded import MissingTestInput, TestExport, TestNotStarted
from regdesk.features.qualification.running import RunningScore, running_score
from regdesk.features.qualification.signal_validation import (
    arrival_s,
    earlier_start_that_fails,
    frozen_signal_problems,
)
from regdesk.features.qualification.start_time import (
    MATCHED,
    TestStarts,
    find_latest_test,
    find_tests,
    start_within,
    wave_ahead,
)
from regdesk.model.products import Product
from regdesk.model.records import Channel
from regdesk.model.settings import Interpretations
from regdesk.pjm import rules
from regdesk.pjm.qualification import TEST_READINGS, TEST_SECONDS, ScoringMethod, TestScoring
from regdesk.pjm.samples import READINGS_PER_SAMPLE
from regdesk.readers.mapping import Mapping
from regdesk.workspace.mappings import SavedMapping

QUIET_S = 30
"""A followed source with nothing new for this long has stalled, or is finished."""
_LONGEST_SEARCH_S = 3 * clock.DAY
_NEAR_S = 30
_MATCHED_BY_S, _ENDED_BY_S = 480, 240
"""It takes so long to see that a signal is a known wave, and that it has come to rest."""


@dataclass(frozen=True)
class TestSetup:
    """What the user says about a test. Whatever is None is taken from the export."""

    mw: float | None = None
    start: int | None = None
    method: ScoringMethod | None = None
    product: Product = Product.BOTH
    basepoint_mw: float | None = None
    time_of_day: time | None = None
    """The start, if the user gave only a time of day. The export then supplies the date."""
    live: bool = False
    """The export is still growing, so its last test is wanted, and no verdict before minute 40."""

    def starting(self, typed: int | time | None) -> "TestSetup":
        if isinstance(typed, time):
            return replace(self, start=None, time_of_day=typed)
        return replace(self, start=typed, time_of_day=None)

    def scoring(self, mw: float, day: date, interpretations: Interpretations) -> TestScoring:
        """Return how a test of this MW is scored on `day`."""
        method, passing = self.method or ScoringMethod.on(day), rules.value("test_pass_score", day)
        return TestScoring(mw, method, self.product, interpretations, passing)


@dataclass(frozen=True, eq=False)
class ScoredTest:
    export: TestExport
    signal_file: str | None
    """The separate file that the signal came from."""
    start: int
    placed: str
    """How the start was chosen."""
    found: tuple[int, ...]
    """The start of each test that the signal shows."""
    context: tuple[Floats, Floats] | None
    """Times and signal of a longer recording. None where the window has nowhere to move."""
    assessment: Assessment
    notes: tuple[str, ...]
    running: RunningScore | None = None
    """How the test stands, if the recording ends before it does."""
    quiet_s: float | None = None
    """For how long its source has had nothing new. None unless the test is being followed."""

    @property
    def is_over(self) -> bool:
        """Whether the last of the test's 1,200 readings is in."""
        return self.export.recorded_until >= self.start + TEST_SECONDS - READING

    @property
    def day(self) -> date:
        return clock.day_of(self.start)

    @property
    def what_if(self) -> bool:
        """Whether it was scored by a method that PJM does not use on that day."""
        return self.assessment.scoring.method != ScoringMethod.on(self.day)

    @property
    def times(self) -> Floats:
        return self.start + np.arange(TEST_READINGS + 1.0) * READING


def score_files(
    path: Path,
    setup: TestSetup,
    *,
    signal_path: Path | None = None,
    mapping: Mapping | None = None,
    interpretations: Interpretations | None = None,
    saved: Sequence[SavedMapping] = (),
) -> ScoredTest:
    """Score the test in an export. `mapping` overrides any `saved` mapping for its header.

    A signal file without times starts at `setup.start`, or is looked for in the export's signal.
    """
    export = recorded.read_export(path, mapping, setup.start, saved)
    if setup.time_of_day is not None:
        first, last = export.span
        if setup.live:  # the start may be yet to come
            first, last = last - clock.DAY // 2 + TEST_SECONDS, last + clock.DAY // 2
        setup = setup.starting(start_within(setup.time_of_day, first, last))
    near = setup.start or export.span[0]
    wave = recorded.read_wave(signal_path, near, saved) if signal_path else None
    return score_export(export, setup, wave, interpretations)


def score_export(
    export: TestExport,
    setup: TestSetup,
    wave: TestExport | None = None,
    interpretations: Interpretations | None = None,
) -> ScoredTest:
    """Score the test in an export that has been read, with any separate signal file."""
    source, waves = _signal_source(export, wave, setup.start)
    if setup.live:
        _require_begun(export, setup.start or source.span[0])
    first, count = _search_range(source, export, setup.start)
    searched = source.signal(first, count, _tested_mw(export, setup, first, count))
    found = _find(searched, first, waves, setup, is_awaited=wave is not None and source is export)
    start = found.starts[0] if setup.start is None else setup.start
    day, mw = clock.day_of(start), _tested_mw(export, setup, start)
    scoring = setup.scoring(mw, day, interpretations or Interpretations())
    signal = source.signal(start, TEST_READINGS + 1, mw)
    basepoint = _basepoint(export, setup, start)
    response = export.grid(Channel.OUTPUT, start) - basepoint
    longer, arrival = count > TEST_READINGS + 1, None
    if source is not export and export.has(Channel.SIGNAL):
        arrival = arrival_s(signal, export.signal(start, TEST_READINGS + 1, mw))
    problems: tuple[TestProblem, ...] = (
        *(_window_problems(found, setup.start) if longer or setup.live else ()),
        *_arrival_problems(arrival, start),
        *_basepoint_problems(signal * mw, basepoint, setup.product),
    )
    running, elapsed_s = None, export.recorded_until - start
    if setup.live:
        _require_begun(export, start)
        if not found.sure:  # only an export that stops here shows that these were the 40 minutes
            elapsed_s = min(elapsed_s, TEST_SECONDS - READING)
    placed = found.sure or setup.start is not None or setup.live
    if placed and 0 <= elapsed_s < TEST_SECONDS - (0 if setup.live else 2 * clock.SAMPLE):
        # A few minutes are too few to judge the clocks or the basepoint by.
        is_early = elapsed_s < TEST_SECONDS // 4
        sound = [each for each in problems if not is_early or each.cause == ProblemCause.WINDOW]
        ahead = wave_ahead(signal, waves)
        if source is export:
            sound += frozen_signal_problems(scoring, ahead)
        running = running_score(scoring, ahead, response, elapsed_s, day, sound)
        if elapsed_s >= TEST_SECONDS - 2 * clock.SAMPLE:  # any less is found to be too short
            problems += (ProblemCause.SHORT.problem("The test has not reached minute 40."),)
    charge = export.grid(Channel.CHARGE, start)
    assessment = assess(
        scoring, signal, response, day, problems, own_signal=source is export, charge=charge
    )
    notes = [*export.notes, *_export_notes(export, found, start, assessment)]
    if source is not export:
        notes += _start_notes(export, assessment, arrival)
    if setup.basepoint_mw is None and not export.has(Channel.BASEPOINT):
        notes.append("The export has no basepoint, so it is taken as 0 MW.")
    return ScoredTest(
        export=export,
        signal_file=None if source is export else source.file_name,
        start=start,
        placed=found.how if setup.start is None else "given by the user",
        found=found.starts if found.sure and longer else (),
        context=(first + np.arange(float(count)) * READING, searched) if longer else None,
        assessment=assessment,
        notes=tuple(notes),
        running=running,
    )


def _require_begun(export: TestExport, start: int) -> None:
    if (early_s := start - export.recorded_until) > 0:
        raise TestNotStarted(f"The readings end {duration_text(early_s)} before its start.")


def _find(
    signal: Floats, first: int, waves: Sequence[Floats], setup: TestSetup, *, is_awaited: bool
) -> TestStarts:
    """Find the recording's finished tests, or else the one that is under way at its end.

    `is_awaited` says that the user gave the wave that the test will have.
    """
    found = find_tests(signal, first, waves)
    if setup.start is not None:
        return TestStarts((setup.start,), found.how) if setup.live else found
    latest, end = find_latest_test(signal, first, waves), first + (len(signal) - 1) * READING
    if latest and latest.sure and latest.starts[0] + TEST_SECONDS > end:
        # A test in its last seconds can pass for a whole one that began a little earlier.
        early = latest.starts[0] - found.starts[0]
        mistaken = 0 < early <= _NEAR_S and found.starts[0] % 60 and found.starts[0] > first
        too_short = len(signal) <= TEST_READINGS - 2 * READINGS_PER_SAMPLE
        if setup.live or too_short or mistaken or not found.sure:
            return latest
    if not setup.live:
        return found
    if latest is None:
        raise TestNotStarted("The signal is at rest.", "The test is followed once it moves.")
    last, elapsed_s = found.starts[-1], end - latest.starts[0]
    if is_awaited and latest.how != MATCHED and elapsed_s > _MATCHED_BY_S:
        latest = replace(latest, how="a guess: the signal is not the wave", sure=False)
    if latest.sure:
        is_found = found.sure and abs(latest.starts[0] - last) <= _NEAR_S
        return replace(found, starts=(last,)) if is_found else latest
    if elapsed_s < TEST_SECONDS + _ENDED_BY_S:
        return latest
    if found.sure:
        return replace(found, starts=(last,))
    remedy = "Give the test's start time (--start)."
    if is_awaited:
        raise TestNotStarted(
            "The signal is not the wave so far.", f"If it has begun, {remedy.lower()}"
        )
    cause = "The signal is moving, and does not show where a test starts."
    raise MissingTestInput("start", cause, remedy)


def _signal_source(
    export: TestExport, wave: TestExport | None, start: int | None
) -> tuple[TestExport, list[Floats]]:
    """Return the file that supplies the signal, and the known waves to look for in it."""
    waves = known_waves()
    if wave is None and not export.has(Channel.SIGNAL):
        raise MissingTestInput(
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
    raise MissingTestInput(
        "start",
        f"{wave.file_name} has no times, so regdesk needs the test's start time (--start).",
        "It never lines the two up by best fit, since that would hide the plant's lag.",
    )


def _search_range(source: TestExport, export: TestExport, start: int | None) -> tuple[int, int]:
    """Return the first moment, and the number of readings, in which to look for the test."""
    first, last = source.span
    if source is not export and source.timed:
        first, last = max(first, export.span[0]), min(last, export.span[1])
        if last < first:
            raise InputError(
                f"The signal ({clock.span_text(*source.span)}) and the response"
                f" ({clock.span_text(*export.span)}) do not overlap.",
                "Check both files' days and time zones.",
            )
    if last - first > _LONGEST_SEARCH_S:
        if start is None:
            raise MissingTestInput(
                "start",
                f"The recording spans {(last - first) / clock.DAY:,.0f} days, too many to search.",
                "Give the test's start time (--start), or export only the day of the test.",
            )
        first, last = start - 2 * clock.HOUR, start + 3 * clock.HOUR
    return first, (last - first) // READING + 1


def _tested_mw(
    export: TestExport, setup: TestSetup, start: int, count: int = TEST_READINGS
) -> float:
    """Return the MW tested. It never comes from the response, which could hide a shortfall."""
    if setup.mw is not None:
        if not 0 < setup.mw < 1e5:
            raise InputError(f"The test's MW is {setup.mw:g}.", "Give a number above 0.")
        return setup.mw
    if (mw := export.assigned_mw(start, count)) is None:
        cause = "The export does not say how many MW were tested."
        raise MissingTestInput("mw", cause, "Give the MW tested (--mw).")
    return mw


def _basepoint(export: TestExport, setup: TestSetup, start: int) -> Floats | float:
    if setup.basepoint_mw is not None:
        if not abs(setup.basepoint_mw) < 1e5:
            raise InputError(f"The basepoint is {setup.basepoint_mw:g}.", "Give a number of MW.")
        return setup.basepoint_mw * export.output_sign
    return export.grid(Channel.BASEPOINT, start) if export.has(Channel.BASEPOINT) else 0.0


def _window_problems(found: TestStarts, given: int | None) -> Iterator[TestProblem]:
    if not found.sure:
        if given is None:
            yield ProblemCause.WINDOW.problem(
                "The signal does not show where the test starts, so this window is only a guess."
                " Give the start time, or PJM's test wave as the signal file."
            )
    elif given is not None:
        nearest = min(found.starts, key=lambda start: abs(start - given))
        if _NEAR_S < abs(nearest - given) < TEST_SECONDS:
            yield ProblemCause.WINDOW.problem(
                f"The signal shows a test from {clock.eastern(nearest):%H:%M:%S}. This window is"
                f" {duration_text(abs(nearest - given))} off, so it leaves part of the test out."
            )


def _arrival_problems(arrival_s: int | None, start: int) -> Iterator[TestProblem]:
    """`arrival_s` is how long after the signal file's signal the export's own comes."""
    if arrival_s is not None and arrival_s < 0:
        yield ProblemCause.CLOCK.problem(
            f"The export's own signal comes {-arrival_s} s before that of the signal file, so the"
            " start is too late or the clocks differ, and that hides lag. By the export's clock,"
            f" the test began at {clock.eastern(start + arrival_s):%H:%M:%S} or earlier."
        )


def _basepoint_problems(
    signal_mw: Floats, basepoint_mw: Floats | float, product: Product
) -> Iterator[TestProblem]:
    line = fit_line(signal_mw, np.broadcast_to(basepoint_mw, signal_mw.shape), rising=True)
    if line and line.gain > 0.4 and line.correlation > (0.95 if product == Product.BOTH else 0.8):
        yield ProblemCause.BASEPOINT.problem(
            "The basepoint column moves with the signal, so it is a set point with the regulation"
            " already in it. Choose another column, or give a constant basepoint."
        )


def _start_notes(export: TestExport, result: Assessment, arrival_s: int | None) -> Iterator[str]:
    """Yield notes on the start time, for a test whose signal came from a separate file."""
    if arrival_s is not None:
        if arrival_s > READING:
            yield f"The export's own signal comes {arrival_s} s after that of the signal file."
        return
    if export.has(Channel.SIGNAL):
        yield "The export's own signal is not that of the signal file. Check the file and start."
    traces = (result.scoring, result.signal, result.response_mw)
    if result.passed and (seconds := earlier_start_that_fails(*traces)):
        yield f"Check the start: if the signal began {seconds} s earlier, this is a fail."


def _export_notes(
    export: TestExport, found: TestStarts, start: int, result: Assessment
) -> Iterator[str]:
    scoring = result.scoring
    if found.sure and len(found.starts) > 1:
        times = ", ".join(f"{clock.eastern(start):%H:%M:%S}" for start in found.starts)
        yield f"The recording holds {len(found.starts)} tests, starting at {times}."
    if scoring.method != ScoringMethod.on(clock.day_of(start)):
        yield f"What-if: PJM does not use the {scoring.method} score on this day."
    if scoring.product != Product.BOTH:
        yield "One direction is scored alone, which counts only under the RegUp/RegDn rules."
    share = float(result.parts.data_share[0])
    if share < 1 and not result.problems:
        yield f"Gaps hide {1 - share:.1%} of the samples, too few to turn the verdict."
    assigned_mw = export.assigned_mw(start) or scoring.mw
    if abs(assigned_mw - scoring.mw) > 0.05:
        yield f"The export's assigned MW is {assigned_mw:g}, not the {scoring.mw:g} scored here."
    miss = result.response_mw - result.signal * scoring.mw
    if known(miss).any() and np.nanmax(np.abs(miss)) < 1e-3 * scoring.mw:
        yield "The response copies the signal exactly. Check that it is the meter, not a set point."
