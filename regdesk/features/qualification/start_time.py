"""Works out when a test starts, from the recorded signal or from what the user typed.

Nothing here sees the response, since choosing the start that suits the plant best would inflate its
score.
"""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta

import numpy as np

from regdesk.core import clock
from regdesk.core.arrays import Bools, Floats, Ints, known, runs, unknown
from regdesk.core.clock import READING
from regdesk.core.errors import InputError
from regdesk.features.performance.plant import forward_fill
from regdesk.pjm.qualification import TEST_READINGS, TEST_SECONDS
from regdesk.pjm.samples import READINGS_PER_SAMPLE

MATCHED = "the signal matches a known wave"
_TIME_FORMS = ("%H:%M:%S", "%H:%M", "%I:%M:%S %p", "%I:%M %p")
_US_FORMS = tuple(f"%m/%d/%Y {form}" for form in _TIME_FORMS)
_SLACK = 15
"""Readings by which a stretch may differ from 40 minutes and still be taken for the test."""
_PEGGED = 0.97
_PAUSE = 15
"""Readings at zero that make a pause, which a live signal does not have."""
_FEWEST_STEPS = 25
_AT_REST = 0.003
_REST_BEFORE = TEST_READINGS // 10
_FEWEST_MATCHED = 90


def parse_start(text: str) -> int:
    """Parse a date and time, which is Eastern unless it ends in an offset or in `Z`."""
    typed = _parse_as(text, _US_FORMS)
    if typed is None and ":" in text:
        with suppress(ValueError):
            typed = datetime.fromisoformat(" ".join(text.split()))
    if typed is None or not date(2012, 10, 1) <= typed.date() <= clock.LAST_DAY:
        raise InputError(
            f"The start is not a day and time from October 2012 on: {text[:40]}.",
            "Type it like 2026-03-12 10:00:00, in Eastern time.",
        )
    if typed.tzinfo:
        return int(typed.timestamp())
    first, second = (typed.replace(tzinfo=clock.EASTERN, fold=fold).timestamp() for fold in (0, 1))
    if first != second:
        raise InputError(
            f"The start, {text}, is in the hour that the clocks skip or repeat.",
            "Add its offset from UTC: -04:00 for EDT, or -05:00 for EST.",
        )
    return int(first)


def parse_start_or_time(text: str) -> int | time:
    """Parse a start. If it has no date, return just the time of day."""
    typed = _parse_as(text, _TIME_FORMS)
    return typed.time() if typed else parse_start(text)


def start_within(typed: time, first: int, last: int) -> int:
    """Return the one moment at this Eastern time of day whose test overlaps the recording."""
    first_day = clock.day_of(first - TEST_SECONDS)
    days = (first_day + timedelta(n) for n in range((clock.day_of(last) - first_day).days + 1))
    moments = {
        int(datetime.combine(day, typed.replace(fold=fold), clock.EASTERN).timestamp())
        for day in days
        for fold in (0, 1)
    }
    inside = [moment for moment in moments if first - TEST_SECONDS < moment < last]
    if len(inside) != 1:
        raise InputError(
            f"The recording ({clock.span_text(first, last)}) holds {typed}"
            f" {'more than once' if inside else 'nowhere'}.",
            "Type the start like 2026-03-12 10:00:00, in Eastern time.",
        )
    return inside[0]


def start_as_typed(moment: int) -> str:
    """Format a start for `parse_start`, with a UTC offset only in the repeated hour."""
    local = clock.eastern(moment)
    repeated = local.replace(fold=1 - local.fold).utcoffset() != local.utcoffset()
    return (local if repeated else local.replace(tzinfo=None)).isoformat(" ")


def _parse_as(text: str, forms: Sequence[str]) -> datetime | None:
    for form in forms:
        with suppress(ValueError):
            return datetime.strptime(" ".join(text.split()), form)
    return None


@dataclass(frozen=True)
class TestStarts:
    starts: tuple[int, ...]
    """The start of each test, earliest first; or one guess."""
    how: str
    sure: bool = True


def find_tests(signal: Floats, start: int, waves: Sequence[Floats] = ()) -> TestStarts:
    """Search a normalised signal recorded every 2 s from `start`. `waves` are known test waves."""

    def found(indexes: Sequence[int], how: str, sure: bool = True) -> TestStarts:
        return TestStarts(tuple(start + int(index) * READING for index in indexes), how, sure)

    if matches := sorted({index for wave in waves for index in _matching_starts(signal, wave)}):
        return found(matches, MATCHED)
    if len(signal) <= TEST_READINGS + 1:
        return found([0], "the start of the recording")
    if bursts := _burst_starts(signal, start):
        return found(bursts, "the signal moves for 40 minutes and rests outside them")
    if len(signal) <= TEST_READINGS + _SLACK:
        return found([0], "the start of the recording")
    if spliced := _spliced_starts(signal):
        return found(spliced, "the signal jumps or pauses twice, 40 minutes apart")
    moved = np.abs(np.diff(forward_fill(signal)))
    busiest = np.convolve(moved, np.ones(TEST_READINGS), "valid")
    last_of_the_busiest = np.flatnonzero(busiest >= busiest.max() - 1e-9)[-1]
    return found([last_of_the_busiest], "a guess: the signal's busiest 40 minutes", sure=False)


def find_latest_test(signal: Floats, start: int, waves: Sequence[Floats] = ()) -> TestStarts | None:
    """Find the last test in a recording that may end before the test does.

    Returns None while the signal is at rest, and a guess if it moves without showing a test.
    """

    def found(index: int, how: str, sure: bool = True) -> TestStarts:
        return TestStarts((start + int(index) * READING,), how, sure)

    filled = forward_fill(signal)
    filled[: known(signal).argmax()] = filled[known(signal).argmax()]
    latest, first = None, _first_move(filled, 0)
    if first is None:
        return None
    if first < READINGS_PER_SAMPLE:
        first = 0
    # A test wave opens at zero. A recording that opens elsewhere may have begun at any moment.
    opens_a_wave = abs(filled[0]) <= 10 * _AT_REST
    while first is not None:
        rested = first >= _SLACK and abs(filled[first - 1]) < _PEGGED
        rested = rested and _rests(filled[:first][::-1], _REST_BEFORE, 2 * _AT_REST)
        stop = first + TEST_READINGS + _SLACK
        after = _first_move(filled, stop)
        if after is not None and after - stop < _SLACK:  # it goes on moving, as a live signal does
            latest, first = None, _first_move(filled, _next_rest(filled, stop))
        else:
            latest, first = first if rested or (first < _SLACK and opens_a_wave) else None, after
    open_ended = np.append(signal, unknown(TEST_READINGS))
    matches = [i for wave in waves for i in _matching_starts(open_ended, wave, _telling(wave))]
    if matches and (latest is None or max(matches) >= latest - _REST_BEFORE):
        return found(max(matches), MATCHED)
    if latest is not None:
        return found(
            latest, "the signal leaves its rest" if latest else "the start of the recording"
        )
    return found(0, "a guess: the start of the recording", sure=False)


def wave_ahead(signal: Floats, waves: Sequence[Floats]) -> Floats:
    """Complete the signal of a test that is under way, if so far it is one of the known waves."""
    recorded = int(np.flatnonzero(known(signal)).max(initial=-1)) + 1
    for wave in waves:
        if _matching_starts(signal[:TEST_READINGS], wave, _telling(wave)):
            return np.append(signal[:recorded], wave[recorded:])
    return signal


def _telling(wave: Floats) -> int:
    """Return how many of a wave's first readings it takes to tell it from another signal."""
    return int((np.abs(wave - wave[0]) > 0.3).argmax()) + _FEWEST_MATCHED


def _first_move(signal: Floats, since: int) -> int | None:
    """Return where the signal leaves the level that it has at `since`, beyond its noise."""
    away = np.abs(signal[since:] - signal[since : since + 1])
    if not (away > 10 * _AT_REST).any():
        return None
    left = int((away > 10 * _AT_REST).argmax())
    noise = away[: max(left - 2 * _SLACK, 1)].max()
    return since + int(np.flatnonzero(away[:left] <= noise)[-1]) + 1


def _next_rest(signal: Floats, since: int) -> int:
    """Return where the signal next holds still for minutes, short of full raise or lower."""
    still = (np.abs(np.diff(signal[since:])) <= _AT_REST) & (np.abs(signal[since + 1 :]) < _PEGGED)
    rests = (since + first + _SLACK for first, stop in runs(still) if stop - first >= _REST_BEFORE)
    return next(rests, len(signal))


def _matching_starts(signal: Floats, wave: Floats, fewest: int = TEST_READINGS // 2) -> list[int]:
    """Return each index at which the signal matches the wave, allowing for rounding."""
    wave = wave[:TEST_READINGS]
    if len(wave) < TEST_READINGS or len(signal) < TEST_READINGS or np.isnan(wave).any():
        return []
    present, values = known(signal).astype(float), np.nan_to_num(signal)
    ones = np.ones(TEST_READINGS)
    pairs = np.correlate(present, ones)
    squares = np.correlate(values**2, ones) + np.correlate(present, wave**2)
    miss = (squares - 2 * np.correlate(values, wave)) / np.maximum(pairs, 1)
    miss[pairs < fewest] = np.inf
    matches = []
    while miss.min() < (0.1 * wave.std()) ** 2:
        best = int(miss.argmin())
        matches.append(best)
        miss[max(0, best - TEST_READINGS + 1) : best + TEST_READINGS] = np.inf
    return matches


def _burst_starts(signal: Floats, start: int) -> list[int]:
    """Return each index at which the signal leaves rest, for 40 minutes, and rests again."""
    steps = np.abs(np.diff(np.nan_to_num(signal), prepend=np.nan_to_num(signal[:1])))
    # An analogue channel is never quite at rest, and a wave may hold still for minutes.
    for noise in (1e-9, 0.002, 0.005, 0.015):
        moves = np.flatnonzero(steps > noise)
        for rest in (TEST_READINGS // 2, TEST_READINGS // 4, TEST_READINGS // 10):
            spans = np.split(moves, np.flatnonzero(np.diff(moves) > rest) + 1)
            starts = [
                _burst_start(span[0], span[-1], start, len(signal))
                for span in spans
                if len(span)
                and abs(span[-1] - span[0] - TEST_READINGS) <= _SLACK
                and _rests(signal[: span[0]][::-1], rest, noise)
                and _rests(signal[span[-1] :], rest, noise)
            ]
            if starts:
                return starts
    return []


def _rests(outward: Floats, readings: int, noise: float) -> bool:
    """Whether the signal is really at rest, not drifting slowly or briefly at its limit."""
    pegged = (np.abs(outward[:readings]) > _PEGGED).any()
    values = outward if pegged else outward[:readings]
    values = values[known(values)]
    return not len(values) or bool(np.ptp(values) <= 2 * noise)


def _burst_start(first: int, last: int, start: int, count: int) -> int:
    """Choose among the possible starts of a wave that opens at rest, preferring a whole minute."""
    latest = max(0, min(first, count - TEST_READINGS - 1))
    possible = range(max(0, min(latest, last - TEST_READINGS - 1)), latest + 1)
    return next((i for i in possible if (start + i * READING) % 60 == 0), latest)


def _spliced_starts(signal: Floats) -> list[int]:
    """Return the starts of waves inserted in a live signal, which then jumps or pauses."""
    every = readings_per_step(signal)
    jump, count = _jumps(signal, every), len(signal) - TEST_READINGS
    usual = max(float(np.quantile(jump, 0.995)), 0.01)
    # The wave's last reading is at 39:58 or at 40:00, and a slow historian sees the end later.
    padded = np.pad(jump[TEST_READINGS:], (0, every))
    opening, closing = jump[:count], np.max([padded[i : i + count] for i in range(every + 1)], 0)
    paired = (np.minimum(opening, closing) > 1.5 * usual) & (opening + closing > 8 * usual)
    resumes, pauses = _pause_edges(signal)
    for first in np.flatnonzero(resumes[:count]):
        last = first + TEST_READINGS
        paired[first] |= closing[first] > 4 * usual or pauses[last - _SLACK : last + _SLACK].any()
    ends_in_a_pause = pauses[TEST_READINGS:] | np.append(pauses[TEST_READINGS + 1 :], False)
    starts = np.flatnonzero(paired | (ends_in_a_pause & (opening > 4 * usual)))
    return starts.tolist() if np.all(np.diff(starts) >= TEST_READINGS) else []


def _jumps(signal: Floats, every: int) -> Floats:
    """Return how much each step differs from both the update before it and the one after."""
    steps = np.diff(forward_fill(signal), prepend=np.nan)
    beside = np.pad(steps, every, constant_values=np.nan)
    sides = (beside[: len(steps)], beside[2 * every :])
    jump = np.nan_to_num(np.minimum(*(np.abs(steps - side) for side in sides)))
    jump[np.convolve(np.isnan(signal), np.ones(3), "same") > 0] = 0
    return jump


def _pause_edges(signal: Floats) -> tuple[Bools, Bools]:
    """Mark the first reading after each pause at zero, and the first reading of each pause."""
    resumes, pauses = np.zeros((2, len(signal) + 1), bool)
    for first, stop in runs(signal == 0):
        if stop - first >= _PAUSE:
            resumes[stop], pauses[first] = True, True
    return resumes[:-1], pauses[:-1]


def change_indexes(values: Floats) -> Ints:
    return np.flatnonzero(np.abs(np.diff(values)) > 0) + 1


def readings_per_step(values: Floats) -> int:
    """Return the readings between updates of a held value; 1 if it has only a few steps."""
    changed = change_indexes(values)
    return int(np.median(np.diff(changed))) if len(changed) >= _FEWEST_STEPS else 1
