"""Test exports as a historian would write them."""

from datetime import datetime, timedelta

import numpy as np

from tests.support.plants import simulate, wandering

START = datetime(2026, 3, 12, 10)
START_UTC = "2026-03-12T14:00:00Z"
WAVE = wandering(1201, seed=5).round(5)
"""Not the practice wave, so that regdesk cannot know it."""
GOOD = simulate(WAVE, lag=4)


def export(path, columns=None, *, first=START, step=2, **plain):
    """Write columns beside a time column. NaN becomes a historian's error text."""
    columns = columns or {"signal": WAVE, "output_mw": GOOD} | plain
    lines = [",".join(["time", *columns])]
    for index, row in enumerate(zip(*columns.values(), strict=True)):
        cells = ["I/O Timeout" if np.isnan(value) else f"{value:.6f}" for value in row]
        lines.append(",".join([str(first + timedelta(seconds=step * index)), *cells]))
    path.write_text("\n".join(lines))
    return path


def three_hours(path, around=0.0, **plant):
    """The test starts 50 minutes into the recording."""
    signal = np.array(np.broadcast_to(around, 5400))
    signal[1500:2701] = WAVE
    first = START - timedelta(minutes=50)
    return export(path, signal=signal, output_mw=simulate(signal, **plant), first=first)


def bare_wave(path, wave=WAVE):
    """Like PJM's: no header, and a count for time."""
    path.write_text("\n".join(f"{count},{value}" for count, value in enumerate(wave, 1)))
    return path
