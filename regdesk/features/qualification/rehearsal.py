"""Rehearses a test by running a test signal through a model plant. Every figure is a what-if."""

import math
from dataclasses import dataclass, replace
from datetime import date

import numpy as np

from regdesk.core.arrays import Floats
from regdesk.core.clock import HOUR, READING
from regdesk.core.errors import InputError
from regdesk.features.performance.plant import Plant, forward_fill, respond
from regdesk.features.qualification.checks import find_problems
from regdesk.features.qualification.job import ScoredTest, TestSetup
from regdesk.features.qualification.practice_wave import PRACTICE_WAVE, known_waves, practice_wave
from regdesk.features.qualification.recorded import MissingTestInput, TestExport
from regdesk.features.qualification.sizing.battery import output_of, stored_change, stored_within
from regdesk.features.qualification.start_time import find_tests
from regdesk.model.settings import Interpretations
from regdesk.pjm.qualification import TEST_READINGS, TestScoring
from regdesk.pjm.samples import product_half

LARGEST_TRIED_MW = 2000
_HOURS = READING / HOUR


@dataclass(frozen=True)
class Battery:
    energy_mwh: float
    """Usable energy, from empty to full."""
    starting_charge: float = 0.5
    efficiency: float = 1.0
    """Round trip; the loss is taken on charging."""

    def __post_init__(self) -> None:
        for holds, what, remedy in (
            (0 < self.energy_mwh < math.inf, "usable energy", "Give more than 0 MWh."),
            (0 <= self.starting_charge <= 1, "starting charge", "Give 0% to 100%."),
            (0 < self.efficiency <= 1, "efficiency", "Give more than 0%, up to 100%."),
        ):
            if not holds:
                raise InputError(f"The battery's {what} is out of range.", remedy)


@dataclass(frozen=True, eq=False)
class Rehearsal:
    scoring: TestScoring
    signal: Floats
    response_mw: Floats
    score: float
    swing_mwh: float
    """The energy that the test needs, from the lowest to the highest state of charge."""
    charge: Floats | None
    """The battery's state of charge, from 0 to 1, after each reading."""
    limited_seconds: int
    """For how long the battery was too full or too empty to follow."""
    largest_mw: float | None
    """The largest MW that passes, to 0.1 MW. None if none does; infinite if all do.
    It is never more than `reach_mw`, though the score alone may forgive more."""
    reach_mw: float
    """The MW beyond which the plant's output limits cut the signal short."""
    wave_name: str = ""

    @property
    def passes(self) -> bool:
        return self.scoring.passes(self.score)

    @property
    def stops_at_reach(self) -> bool:
        """Whether the plant's output limit, and not the score, sets the largest MW."""
        return self.largest_mw is not None and self.reach_mw - self.largest_mw < 0.1


def rehearse(
    scoring: TestScoring, signal: Floats, plant: Plant, battery: Battery | None = None
) -> Rehearsal:
    """Simulate a test on a signal from -1 to 1 with no gaps. Limits do not scale with MW."""
    asked, plant = product_half(signal, scoring.product), plant.settled()

    def passes_at(tenths: int) -> bool:
        trial = replace(scoring, mw=tenths / 10)
        response, _ = _within_battery(respond(plant, asked * trial.mw), battery)
        return trial.passes(trial.score(signal, response))

    free = respond(plant.checked(), asked * scoring.mw)
    response, charge = _within_battery(free, battery)
    efficiency = battery.efficiency if battery else 1.0
    drawn = np.cumsum(np.where(free > 0, free, free * efficiency)[:TEST_READINGS]) * _HOURS
    reach_mw = min(
        plant.highest_mw if (asked > 0).any() else math.inf,
        -plant.lowest_mw if (asked < 0).any() else math.inf,
    )
    most = math.floor(min(reach_mw, LARGEST_TRIED_MW) * 10 + 1e-9)
    # An offset hurts a small MW most, so passing need not start at the smallest.
    tried = {round(tenths) for tenths in np.geomspace(1, LARGEST_TRIED_MW * 10, 60)}
    tried = {
        tenths for tenths in (*tried, math.floor(scoring.mw * 10), most) if 1 <= tenths <= most
    }
    low = next((tenths for tenths in sorted(tried, reverse=True) if passes_at(tenths)), None)
    high = min((tenths for tenths in tried if low and tenths > low), default=None)
    while low and high and high - low > 1:
        middle = (low + high) // 2
        low, high = (middle, high) if passes_at(middle) else (low, middle)
    return Rehearsal(
        scoring=scoring,
        signal=signal,
        response_mw=response,
        score=scoring.score(signal, response),
        swing_mwh=float(np.ptp(np.append(drawn, 0))),
        charge=charge,
        limited_seconds=int((np.abs(response - free) > 1e-9)[:TEST_READINGS].sum()) * READING,
        largest_mw=None if low is None else math.inf if low == LARGEST_TRIED_MW * 10 else low / 10,
        reach_mw=reach_mw,
    )


def rehearse_test(
    plant: Plant,
    battery: Battery | None,
    setup: TestSetup,
    interpretations: Interpretations,
    day: date,
    wave: TestExport | ScoredTest | None = None,
) -> Rehearsal:
    """Rehearse under the rules of `day`, on a file's or a test's signal or the practice wave."""
    if setup.mw is None or not 0 < setup.mw < 1e5:
        raise MissingTestInput("mw", "A rehearsal needs the MW to test.", "Give a number above 0.")
    scoring = setup.scoring(setup.mw, day, interpretations)
    if wave is None:
        name, signal = PRACTICE_WAVE, practice_wave()
    elif isinstance(wave, ScoredTest):
        name = f"the signal of {wave.signal_file or wave.export.file_name}"
        signal = _validate_signal(wave.assessment.signal, scoring, day, wave.export.file_name)
    else:
        name, signal = wave.file_name, _test_signal_in(wave, scoring, day)
    return replace(rehearse(scoring, signal, plant, battery), wave_name=name)


def _within_battery(response_mw: Floats, battery: Battery | None) -> tuple[Floats, Floats | None]:
    """Limit the response to the stored energy, and also return the state of charge."""
    if battery is None:
        return response_mw, None
    start = np.array([[battery.energy_mwh * battery.starting_charge]])
    wanted = stored_change(response_mw, battery.efficiency)[None]
    (stored,) = stored_within(start, wanted, 0, battery.energy_mwh)
    given = output_of(np.diff(stored, prepend=start[0]), battery.efficiency)
    return np.where(
        np.abs(given - response_mw) < 1e-6, response_mw, given
    ), stored / battery.energy_mwh


def _test_signal_in(wave: TestExport, scoring: TestScoring, day: date) -> Floats:
    first, last = wave.span
    count = min((last - first) // READING + 1, 100 * TEST_READINGS)
    found = find_tests(wave.signal(first, count, scoring.mw), first, known_waves())
    if not found.sure:
        raise InputError(
            "The signal runs for more than 40 minutes, and does not show which of them to use.",
            "Cut the file down to the 40 minutes that you want. To run a battery on all of it,"
            " import it and open Battery sizing.",
            file=wave.file_name,
        )
    signal = wave.signal(found.starts[0], TEST_READINGS + 1, scoring.mw)
    return _validate_signal(signal, scoring, day, wave.file_name)


def _validate_signal(signal: Floats, scoring: TestScoring, day: date, file_name: str) -> Floats:
    if problems := find_problems(scoring, signal, np.nan_to_num(signal) * scoring.mw, day):
        raise InputError(problems[0].message, file=file_name)
    return forward_fill(signal)
