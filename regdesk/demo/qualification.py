"""A simulated test export on the practice wave, and a record of simulated tests."""

from datetime import date, timedelta
from pathlib import Path

import numpy as np

from regdesk.core import clock
from regdesk.core.arrays import Floats, unknown
from regdesk.core.clock import HOUR, READING
from regdesk.features.data.importing.steps import SIMULATED_MARK
from regdesk.features.performance.plant import Plant, respond
from regdesk.features.qualification.certification import record_test
from regdesk.features.qualification.practice_wave import practice_wave
from regdesk.model.products import Product
from regdesk.model.resource import ResourceKind
from regdesk.model.settings import Interpretations
from regdesk.pjm import rules
from regdesk.pjm.certification import RecordedTest, Situation
from regdesk.pjm.qualification import ScoringMethod, TestScoring
from regdesk.workspace import Workspace, resources
from regdesk.workspace.qualification import KeptTrace

EXPORT_MW = 10.0

_START = clock.day_start(date(2026, 3, 12)) + 10 * HOUR
_QUIET_READINGS = 600
_FAULTY = Plant(lag_s=44, gain=0.92, highest_mw=7)


def write_files(folder: Path) -> list[Path]:
    """Write the export of a 10 MW test that fails, with 20 quiet minutes on either side."""
    signal = np.pad(practice_wave(), _QUIET_READINGS)
    output = _metered(_FAULTY, signal, EXPORT_MW)
    first = _START - _QUIET_READINGS * READING
    lines = [
        f"{SIMULATED_MARK}: a {EXPORT_MW:g} MW test on regdesk's practice wave (not PJM's)",
        "time,signal,output_mw,basepoint_mw",
        *(
            f"{clock.eastern(first + index * READING):%Y-%m-%d %H:%M:%S},{u:.5f},{mw:.3f},0"
            for index, (u, mw) in enumerate(zip(signal.tolist(), output.tolist(), strict=True))
        ),
    ]
    path = folder / "test-export.csv"
    path.write_text("\n".join(lines) + "\n", encoding="utf-8")
    return [path]


def add_to(ws: Workspace) -> None:
    """Record one failed and one passed test at a higher MW for the battery, if there is one."""
    day = clock.day_of(_START)
    batteries = [r for r in resources.all_resources(ws) if r.on(day).kind == ResourceKind.STORAGE]
    for battery in batteries[:1]:
        mw = battery.on(day).certified_mw.get(Product.BOTH, EXPORT_MW) + 2
        pass_score = rules.value("test_pass_score", day)
        scoring = TestScoring(
            mw, ScoringMethod.on(day), Product.BOTH, Interpretations(), pass_score
        )
        for days, plant in ((0, Plant(lag_s=44, gain=0.9)), (5, Plant(lag_s=14, gain=0.98))):
            response = _metered(plant, practice_wave(), mw)
            score = scoring.score(practice_wave(), response)
            test = RecordedTest(
                start=clock.day_start(day + timedelta(days=days)) + 10 * HOUR,
                mw=mw,
                situation=Situation.MW_CHANGE,
                by_pjm=True,
                our_score=score,
                pjm_score=round(score - 0.004, 3),
                note="Simulated, as is PJM's score",
            )
            readings = np.array([practice_wave(), response, unknown(len(response))])
            trace = KeptTrace(test.start, mw, Product.BOTH, None, True, readings)
            record_test(ws, battery, test, trace)


def _metered(plant: Plant, signal: Floats, mw: float) -> Floats:
    return respond(plant, signal * mw) + np.random.default_rng(7).normal(0, 0.008 * mw, len(signal))
