"""Rehearses a test on the practice wave, or on the user's own."""

from dataclasses import dataclass
from datetime import date

import numpy as np

from regdesk.errors import InputError
from regdesk.jobs.qualification.recorded import Missing, Recorded
from regdesk.jobs.qualification.score import ScoredTest, Setup
from regdesk.market import rules
from regdesk.market.arrays import Floats
from regdesk.market.clock import READING
from regdesk.market.diagnosis.plant import Plant, held
from regdesk.market.qualification.checks import find_problems
from regdesk.market.qualification.rehearsal import Rehearsal, Storage, rehearse
from regdesk.market.qualification.scoring import Marking, Method
from regdesk.market.qualification.wave import PRACTICE_WAVE, TEST_READINGS, practice_wave
from regdesk.market.qualification.window import find_tests
from regdesk.market.settings import Readings


@dataclass(frozen=True, eq=False)
class Rehearsed:
    wave_name: str
    rehearsal: Rehearsal


def rehearse_test(
    plant: Plant,
    storage: Storage | None,
    setup: Setup,
    readings: Readings,
    day: date,
    wave: Recorded | ScoredTest | None = None,
) -> Rehearsed:
    """Under the rules of `day`, unless `setup` names a method. A scored test lends its signal."""
    if setup.mw is None or not 0 < setup.mw < 1e5:
        raise Missing("mw", "A rehearsal needs the MW to test.", "Give a number above 0.")
    method, bar = setup.method or Method.on(day), rules.value("test_pass_score", day)
    marking = Marking(setup.mw, method, setup.product, readings, bar)
    if wave is None:
        name, signal = PRACTICE_WAVE, practice_wave()
    elif isinstance(wave, ScoredTest):
        name = f"the signal of {wave.signal_file or wave.export.file_name}"
        signal = _usable(wave.assessment.signal, marking, day, wave.export.file_name)
    else:
        name, signal = wave.file_name, _test_in(wave, marking, day)
    return Rehearsed(name, rehearse(marking, signal, plant, storage))


def _test_in(wave: Recorded, marking: Marking, day: date) -> Floats:
    first, last = wave.span
    count = min((last - first) // READING + 1, 100 * TEST_READINGS)
    found = find_tests(wave.signal(first, count, marking.mw), first, [practice_wave()])
    if not found.sure:
        raise InputError(
            "The signal runs for more than 40 minutes, and does not show which of them to use.",
            "Cut the file down to the 40 minutes that you want.",
            file=wave.file_name,
        )
    signal = wave.signal(found.starts[0], TEST_READINGS + 1, marking.mw)
    return _usable(signal, marking, day, wave.file_name)


def _usable(signal: Floats, marking: Marking, day: date, file_name: str) -> Floats:
    if problems := find_problems(marking, signal, np.nan_to_num(signal) * marking.mw, day):
        raise InputError(problems[0].message, file=file_name)
    return held(signal)
