"""A 40-minute signal for rehearsing a test. It is regdesk's own, not PJM's test wave."""

from functools import cache

import numpy as np

from regdesk.core.arrays import Floats
from regdesk.core.clock import READING
from regdesk.pjm.qualification import TEST_READINGS, TEST_SECONDS

PRACTICE_WAVE = "regdesk's practice wave (not PJM's test wave)"

_TURNING_POINTS = (
    *((0, 0.0), (50, 1.0), (230, 1.0), (270, 0.55), (320, 0.5), (380, 0.4)),
    *((410, 1.0), (540, -0.5), (570, 0.6), (600, -0.2), (640, 0.05), (670, 0.35)),
    *((720, -0.3), (770, 0.2), (870, 0.85), (970, 1.0), (1000, 1.0), (1030, 0.95)),
    *((1070, -0.35), (1110, -0.15), (1140, -0.15), (1180, -1.0), (1230, -0.1), (1270, -0.9)),
    *((1310, -1.0), (1390, -1.0), (1420, -0.5), (1450, -1.0), (1660, -1.0), (1690, -0.65)),
    *((1720, 1.0), (1750, -0.1), (1840, 0.5), (1890, -0.2), (1920, -0.25), (1960, -0.25)),
    *((1990, 0.55), (2030, 0.7), (2060, -0.35), (2100, -0.4), (2130, -0.5), (2170, -0.5)),
    *((2230, -0.05), (2260, 0.9), (TEST_SECONDS, 0.0)),
)
"""Seconds and levels, chosen so that each kind of fault costs at least what it does on a real
test wave. `tests/features/qualification/test_practice_wave.py` holds them to that."""
_RELEASE_1_1 = (
    *((0, 0.0), (30, 1.0), (110, 0.9), (170, 0.45), (240, 0.5), (340, 0.55)),
    *((370, 0.6), (400, 0.65), (440, 0.9), (470, 0.25), (530, -0.25), (560, 0.1)),
    *((650, -0.75), (690, -0.1), (830, -0.1), (910, -0.3), (940, -1.0), (1010, 0.5)),
    *((1040, 0.15), (1100, 0.9), (1130, 0.3), (1160, 0.25), (1230, 1.0), (1320, 1.0)),
    *((1350, 0.75), (1480, 1.0), (1530, 0.9), (1590, -1.0), (1740, -0.7), (1770, -0.6)),
    *((1840, -1.0), (1990, -1.0), (2080, 0.75), (2130, -1.0), (2190, -0.15), (2300, 0.35)),
    *((2340, -1.0), (TEST_SECONDS, 0.0)),
)
_RELEASE_1_0 = (
    *((0, 0.0), (70, 0.55), (150, 0.2), (260, 1.0), (350, 1.0), (490, -0.45), (560, -0.15)),
    *((670, -1.0), (820, -1.0), (900, -0.5), (960, -0.8), (1070, 0.65), (1150, 0.3)),
    *((1240, 1.0), (1400, 1.0), (1500, 0.1), (1570, 0.45), (1700, -0.7), (1770, -0.35)),
    *((1860, -1.0), (1930, -1.0), (2050, 0.35), (2120, -0.2), (2220, 0.75), (2320, -0.4)),
    (TEST_SECONDS, 0.0),
)
"""The waves of earlier releases, on which users may have recorded tests."""


def practice_wave() -> Floats:
    """1,201 readings: full raise and lower held for minutes, and quick reversals between."""
    return _through(_TURNING_POINTS)


def known_waves() -> list[Floats]:
    """Return the waves that are recognised in a recording, newest first."""
    return [_through(points) for points in (_TURNING_POINTS, _RELEASE_1_1, _RELEASE_1_0)]


@cache
def _through(points: tuple[tuple[int, float], ...]) -> Floats:
    seconds, levels = np.array(points).T
    turns = np.interp(np.arange(TEST_READINGS + 1) * READING, seconds, np.arange(len(seconds)))
    whole, part = np.divmod(turns, 1)
    # Mostly a half cosine, with enough of a straight line to move from the first reading on.
    eased = whole + 0.2 * part + 0.4 * (1 - np.cos(np.pi * part))
    wave = np.round(np.interp(eased, np.arange(len(levels)), levels), 5)
    wave.flags.writeable = False
    return np.asarray(wave)
