"""A battery that follows the signal and moves its basepoint to restore its charge."""

import math
from dataclasses import dataclass
from itertools import accumulate

import numpy as np

from regdesk.core.arrays import Bools, Floats
from regdesk.core.clock import HOUR, INTERVAL, READING
from regdesk.core.errors import InputError
from regdesk.features.performance.plant import LONGEST_LAG_S

HOURS_PER_READING = READING / HOUR
READINGS_PER_INTERVAL = INTERVAL // READING
_DUST_MWH = 1e-9


@dataclass(frozen=True)
class BatteryDesign:
    """States of charge are shares of `energy_mwh`."""

    discharge_mw: float
    charge_mw: float
    energy_mwh: float
    """What it delivers from 100% down to 0%."""
    efficiency: float
    """Round trip; the loss is taken on charging."""
    lowest_charge: float = 0.0
    highest_charge: float = 1.0
    restore_minutes: float = 30.0
    """How soon the basepoint aims to be back at `target_mwh`. With 0, the basepoint stays at 0."""
    lag_s: float = 0.0

    def __post_init__(self) -> None:
        for holds, what, remedy in (
            (0 < self.discharge_mw < 1e5, "power", "Give more than 0 MW."),
            (0 < self.charge_mw < 1e5, "charging power", "Give more than 0 MW."),
            (0 < self.energy_mwh < 1e7, "energy", "Give more than 0 MWh."),
            (0.01 < self.efficiency <= 1, "efficiency", "Give more than 1%, up to 100%."),
            (
                0 <= self.lowest_charge < self.highest_charge <= 1,
                "lowest or highest charge",
                "Give 0% to 100%, with the lowest below the highest.",
            ),
            (
                self.restore_minutes == 0 or INTERVAL / 60 <= self.restore_minutes < math.inf,
                "time to restore its charge",
                "Give 5 minutes or more, or 0 to leave the basepoint at 0 MW.",
            ),
            (0 <= self.lag_s <= LONGEST_LAG_S, "lag", f"Give 0 to {LONGEST_LAG_S} s."),
        ):
            if not holds:
                raise InputError(f"The battery's {what} is out of range.", remedy)

    @property
    def most_mw(self) -> float:
        """The most that it can offer in both directions."""
        return min(self.charge_mw, self.discharge_mw)

    @property
    def limits_mwh(self) -> tuple[float, float]:
        return self.lowest_charge * self.energy_mwh, self.highest_charge * self.energy_mwh

    @property
    def target_mwh(self) -> float:
        return sum(self.limits_mwh) / 2


@dataclass(frozen=True, eq=False)
class BatteryRun:
    """A row for each offered MW, and a column for every 2 s."""

    output_mw: Floats
    """Positive when discharging."""
    response_mw: Floats
    stored_mwh: Floats
    """Before each reading, with one more column for the end."""
    empty: Bools
    """It had too little energy to give what was asked."""
    full: Bools


def run_battery(
    design: BatteryDesign, offered_mw: Floats, signal: Floats, regulating: Bools, start_mwh: Floats
) -> BatteryRun:
    """Follow whole five-minute intervals of a normalised signal that has no gaps.

    At the start of each interval,

        basepoint = (stored - target) / time to restore

    within the power that the offered MW leaves free. `regulating` has a value for each interval,
    and the battery rests in the others.
    """
    late = math.ceil(design.lag_s / READING)
    followed = np.concatenate([np.full(late, signal[0]), signal[: len(signal) - late]])
    asked = offered_mw[:, None] * np.clip(followed, -1, 1)
    wanted, basepoint = np.zeros((2, *asked.shape))
    stored = np.repeat(start_mwh[:, None], len(signal) + 1, axis=1)
    per_hour = 60 / design.restore_minutes if design.restore_minutes else 0.0
    least, most = offered_mw - design.charge_mw, design.discharge_mw - offered_mw
    for index, is_regulating in enumerate(regulating.tolist()):
        first, stop = index * READINGS_PER_INTERVAL, (index + 1) * READINGS_PER_INTERVAL
        level = stored[:, first, None]
        if is_regulating:
            restoring = (stored[:, first] - design.target_mwh) * per_hour
            basepoint[:, first:stop] = moved = np.clip(restoring, least, most)[:, None]
            change = wanted[:, first:stop] = stored_change(
                asked[:, first:stop] + moved, design.efficiency
            )
            level = stored_within(level, change, *design.limits_mwh)
        stored[:, first + 1 : stop + 1] = level
    change = np.diff(stored)
    output = output_of(change, design.efficiency)
    refused = wanted - change
    return BatteryRun(output, output - basepoint, stored, refused < -_DUST_MWH, refused > _DUST_MWH)


def stored_change(output_mw: Floats, efficiency: float) -> Floats:
    """Return what each reading of output adds to the stored energy [MWh]."""
    return np.maximum(output_mw, output_mw * efficiency) * -HOURS_PER_READING


def output_of(change_mwh: Floats, efficiency: float) -> Floats:
    """Return the output [MW] that changes the stored energy by so much in each reading."""
    return np.maximum(change_mwh, change_mwh / efficiency) / -HOURS_PER_READING


def stored_within(start: Floats, change: Floats, lowest: float, highest: float) -> Floats:
    """Add up each row's changes from its `start`, stopping at the limits.

    A sum that meets one limit is the free sum less its furthest overshoot so far. Only a row that
    meets both has to be added up step by step.
    """
    free = start + np.cumsum(change, axis=1)
    if lowest <= free.min() and free.max() <= highest:
        return free
    above = free - np.minimum(np.minimum.accumulate(free, axis=1) - lowest, 0)
    below = free - np.maximum(np.maximum.accumulate(free, axis=1) - highest, 0)
    overfills = above.max(axis=1) > highest
    stored = np.where(overfills[:, None], below, above)
    for row in np.flatnonzero(overfills & (below.min(axis=1) < lowest)):
        levels = accumulate(
            change[row].tolist(),
            lambda level, step: min(max(level + step, lowest), highest),
            initial=float(start[row, 0]),
        )
        stored[row] = list(levels)[1:]
    return np.clip(stored, lowest, highest)
