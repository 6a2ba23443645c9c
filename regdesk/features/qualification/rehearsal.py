"""Rehearses a test: runs a test signal through a described plant. Every figure is a what-if."""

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
from regdesk.features.qualification.practice_wave import PRACTICE_WAVE, practice_wave
from regdesk.features.qualification.recorded import MissingTestInput, TestExport
from regdesk.features.qualification.start_time import find_tests
from regdesk.model.settings import Interpretations
from regdesk.pjm import rules
from regdesk.pjm.qualification import TEST_READINGS, ScoringMethod, TestScoring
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
                raise InputError(f"The store's {what} is out of range.", remedy)


@dataclass(frozen=True, eq=False)
class Rehearsal:
    scoring: TestScoring
    signal: Floats
    response_mw: Floats
    score: float
    swing_mwh: float
    """From the lowest to the highest stored energy that the test needs, with no energy limit."""
    charge: Floats | None
    """The share of the store that is full after each reading."""
    limited_seconds: int
    """For how long the store was too full or too empty to follow."""
    largest_mw: float | None
    """To 0.1 MW. None if no MW passes; infinite if nothing described limits it."""
    reach_mw: float
    """The MW beyond which the plant's output limits cut the signal short."""

    @property
    def passes(self) -> bool:
        return self.scoring.passes(self.score)


def rehearse(
    scoring: TestScoring, signal: Floats, plant: Plant, storage: Battery | None = None
) -> Rehearsal:
    """`signal` is normalised, with no gaps. The plant's limits stay as they are when MW varies."""
    asked = product_half(signal, scoring.product)

    def passes_at(tenths: int) -> bool:
        trial = replace(scoring, mw=tenths / 10)
        response, _ = _within_battery(respond(plant, asked * trial.mw), storage)
        return trial.passes(trial.score(signal, response))

    free = respond(plant.checked(), asked * scoring.mw)
    response, charge = _within_battery(free, storage)
    efficiency = storage.efficiency if storage else 1.0
    drawn = np.cumsum(np.where(free > 0, free, free * efficiency)[:TEST_READINGS]) * _HOURS
    # An offset hurts a small MW most, so passing need not start at the smallest.
    tried = {round(tenths) for tenths in np.geomspace(1, LARGEST_TRIED_MW * 10, 60)}
    tried.add(max(1, math.floor(scoring.mw * 10)))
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
        largest_mw=None if low is None else math.inf if high is None else low / 10,
        reach_mw=min(
            plant.highest_mw if (asked > 0).any() else math.inf,
            -plant.lowest_mw if (asked < 0).any() else math.inf,
        ),
    )


def _within_battery(response_mw: Floats, storage: Battery | None) -> tuple[Floats, Floats | None]:
    """The response as far as the stored energy allows, and the charge that it leaves."""
    if storage is None:
        return response_mw, None
    stored = storage.energy_mwh * storage.starting_charge
    given, charge = [], []
    for wanted in response_mw.tolist():
        room = (storage.energy_mwh - stored) / storage.efficiency
        mw = min(max(wanted, -room / _HOURS), stored / _HOURS)
        stored -= mw * _HOURS * (1 if mw > 0 else storage.efficiency)
        given.append(mw)
        charge.append(stored / storage.energy_mwh)
    return np.array(given), np.array(charge)


@dataclass(frozen=True, eq=False)
class Rehearsed:
    wave_name: str
    rehearsal: Rehearsal


def rehearse_test(
    plant: Plant,
    storage: Battery | None,
    setup: TestSetup,
    interpretations: Interpretations,
    day: date,
    wave: TestExport | ScoredTest | None = None,
) -> Rehearsed:
    """Under the rules of `day`, unless `setup` names a method. A scored test lends its signal."""
    if setup.mw is None or not 0 < setup.mw < 1e5:
        raise MissingTestInput("mw", "A rehearsal needs the MW to test.", "Give a number above 0.")
    method, bar = setup.method or ScoringMethod.on(day), rules.value("test_pass_score", day)
    scoring = TestScoring(setup.mw, method, setup.product, interpretations, bar)
    if wave is None:
        name, signal = PRACTICE_WAVE, practice_wave()
    elif isinstance(wave, ScoredTest):
        name = f"the signal of {wave.signal_file or wave.export.file_name}"
        signal = _validate_signal(wave.assessment.signal, scoring, day, wave.export.file_name)
    else:
        name, signal = wave.file_name, _test_signal_in(wave, scoring, day)
    return Rehearsed(name, rehearse(scoring, signal, plant, storage))


def _test_signal_in(wave: TestExport, scoring: TestScoring, day: date) -> Floats:
    first, last = wave.span
    count = min((last - first) // READING + 1, 100 * TEST_READINGS)
    found = find_tests(wave.signal(first, count, scoring.mw), first, [practice_wave()])
    if not found.sure:
        raise InputError(
            "The signal runs for more than 40 minutes, and does not show which of them to use.",
            "Cut the file down to the 40 minutes that you want.",
            file=wave.file_name,
        )
    signal = wave.signal(found.starts[0], TEST_READINGS + 1, scoring.mw)
    return _validate_signal(signal, scoring, day, wave.file_name)


def _validate_signal(signal: Floats, scoring: TestScoring, day: date, file_name: str) -> Floats:
    if problems := find_problems(scoring, signal, np.nan_to_num(signal) * scoring.mw, day):
        raise InputError(problems[0].message, file=file_name)
    return forward_fill(signal)
