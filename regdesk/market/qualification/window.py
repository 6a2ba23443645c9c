"""Finds a test's 40 minutes in a longer recording.

Nothing here sees the response: choosing the window by how well the plant did would flatter it.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from regdesk.market.arrays import Floats, known
from regdesk.market.clock import READING
from regdesk.market.diagnosis.plant import held
from regdesk.market.qualification.wave import TEST_READINGS

_SLACK = 15
"""Readings by which a stretch may differ from 40 minutes and still be taken for the test."""


@dataclass(frozen=True)
class Found:
    starts: tuple[int, ...]
    """The start of each test, earliest first; or one guess."""
    how: str
    sure: bool = True


def find_tests(signal: Floats, start: int, waves: Sequence[Floats] = ()) -> Found:
    """Search a normalised signal recorded every 2 s from `start`. `waves` are known test waves."""

    def found(indexes: Sequence[int], how: str, sure: bool = True) -> Found:
        return Found(tuple(start + int(index) * READING for index in indexes), how, sure)

    if matches := sorted({index for wave in waves for index in _matches(signal, wave)}):
        return found(matches, "the signal matches a known wave")
    if len(signal) <= TEST_READINGS + 1:
        return found([0], "the start of the recording")
    if bursts := _bursts(signal, start):
        return found(bursts, "the signal moves for 40 minutes and rests outside them")
    if len(signal) <= TEST_READINGS + _SLACK:
        return found([0], "the start of the recording")
    if spliced := _spliced(signal):
        return found(spliced, "the signal breaks twice, 40 minutes apart")
    moved = np.abs(np.diff(held(signal)))
    busiest = np.convolve(moved, np.ones(TEST_READINGS), "valid")
    last_of_the_busiest = np.flatnonzero(busiest >= busiest.max() - 1e-9)[-1]
    return found([last_of_the_busiest], "a guess: the signal's busiest 40 minutes", sure=False)


def _matches(signal: Floats, wave: Floats) -> list[int]:
    """Where the signal is the wave, to within a historian's rounding and holding."""
    wave = wave[:TEST_READINGS]
    if len(wave) < TEST_READINGS or len(signal) < TEST_READINGS or np.isnan(wave).any():
        return []
    present, values = known(signal).astype(float), np.nan_to_num(signal)
    ones = np.ones(TEST_READINGS)
    pairs = np.correlate(present, ones)
    squares = np.correlate(values**2, ones) + np.correlate(present, wave**2)
    miss = (squares - 2 * np.correlate(values, wave)) / np.maximum(pairs, 1)
    miss[pairs < TEST_READINGS / 2] = np.inf
    matches = []
    while miss.min() < (0.1 * wave.std()) ** 2:
        best = int(miss.argmin())
        matches.append(best)
        miss[max(0, best - TEST_READINGS + 1) : best + TEST_READINGS] = np.inf
    return matches


def _bursts(signal: Floats, start: int) -> list[int]:
    """Where the signal rests, moves for 40 minutes, and rests again."""
    steps = np.abs(np.diff(np.nan_to_num(signal), prepend=np.nan_to_num(signal[:1])))
    # An analogue channel is never quite at rest, and a wave may hold still for minutes.
    for noise in (1e-9, 0.002, 0.005, 0.015):
        moves = np.flatnonzero(steps > noise)
        for rest in (TEST_READINGS // 2, TEST_READINGS // 4, TEST_READINGS // 10):
            spans = np.split(moves, np.flatnonzero(np.diff(moves) > rest) + 1)
            starts = [
                _placed(span[0], span[-1], start, len(signal))
                for span in spans
                if len(span) and abs(span[-1] - span[0] - TEST_READINGS) <= _SLACK
            ]
            if starts:
                return starts
    return []


def _placed(first: int, last: int, start: int, count: int) -> int:
    """A wave that opens at rest leaves its start open by a few readings: prefer a whole minute."""
    latest = max(0, min(first, count - TEST_READINGS - 1))
    possible = range(max(0, min(latest, last - TEST_READINGS - 1)), latest + 1)
    return next((i for i in possible if (start + i * READING) % 60 == 0), latest)


def _spliced(signal: Floats) -> list[int]:
    """Where a test wave is switched into a live signal and out again, the signal jumps."""
    steps = np.diff(held(signal), prepend=np.nan)
    around = sliding_window_view(np.pad(steps, 1, constant_values=np.nan), 3)
    jump = np.nan_to_num(np.minimum(*(np.abs(steps - around[:, side]) for side in (0, 2))))
    jump[np.convolve(np.isnan(signal), np.ones(3), "same") > 0] = 0
    # The wave's last reading is at 39:58 or at 40:00.
    closing = np.maximum(jump[TEST_READINGS:], np.append(jump[TEST_READINGS + 1 :], 0))
    opening = jump[: len(closing)]
    usual = max(float(np.quantile(jump, 0.995)), 0.01)
    paired = (np.minimum(opening, closing) > 1.5 * usual) & (opening + closing > 8 * usual)
    starts = np.flatnonzero(paired)
    return starts.tolist() if np.all(np.diff(starts) >= TEST_READINGS) else []
