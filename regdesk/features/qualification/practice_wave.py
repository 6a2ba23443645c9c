"""A 40-minute signal for rehearsing a test. It is regdesk's own, not PJM's test wave."""

from functools import cache

import numpy as np

from regdesk.core.arrays import Floats
from regdesk.core.clock import READING
from regdesk.pjm.qualification import TEST_READINGS, TEST_SECONDS

PRACTICE_WAVE = "regdesk's practice wave (not PJM's test wave)"

_TURNING_POINTS = (
    *((0, 0.0), (70, 0.55), (150, 0.2), (260, 1.0), (350, 1.0), (490, -0.45), (560, -0.15)),
    *((670, -1.0), (820, -1.0), (900, -0.5), (960, -0.8), (1070, 0.65), (1150, 0.3)),
    *((1240, 1.0), (1400, 1.0), (1500, 0.1), (1570, 0.45), (1700, -0.7), (1770, -0.35)),
    *((1860, -1.0), (1930, -1.0), (2050, 0.35), (2120, -0.2), (2220, 0.75), (2320, -0.4)),
    (TEST_SECONDS, 0.0),
)


@cache
def practice_wave() -> Floats:
    """1,201 readings: full raise and lower held for minutes, and quick reversals between."""
    seconds, levels = np.array(_TURNING_POINTS).T
    turns = np.interp(np.arange(TEST_READINGS + 1) * READING, seconds, np.arange(len(seconds)))
    whole, part = np.divmod(turns, 1)
    # Mostly a half cosine, with enough of a straight line to move from the first reading on.
    eased = whole + 0.2 * part + 0.4 * (1 - np.cos(np.pi * part))
    wave = np.round(np.interp(eased, np.arange(len(levels)), levels), 5)
    wave.flags.writeable = False
    return np.asarray(wave)
