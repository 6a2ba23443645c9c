"""Records a scored test with its trace, and scores it again from that."""

from dataclasses import replace
from datetime import date

import numpy as np

from regdesk.core import clock
from regdesk.core.arrays import Floats
from regdesk.core.errors import InputError
from regdesk.features.qualification.job import ScoredTest, TestSetup, score_export
from regdesk.features.qualification.recorded import TestExport
from regdesk.features.qualification.start_time import parse_start
from regdesk.model.records import Channel, Series, Telemetry
from regdesk.model.resource import Resource
from regdesk.pjm.certification import RecordedTest
from regdesk.workspace import Workspace, qualification, settings
from regdesk.workspace.qualification import KeptTrace

AS_RECORDED = "as recorded"
"""How the start of a test that was opened from the record is placed."""


def as_recorded(test: ScoredTest) -> RecordedTest:
    scoring, score = test.assessment.scoring, test.assessment.score
    if score is None or test.assessment.passed is None or test.what_if:
        why = " ".join(problem.message for problem in test.assessment.problems)
        raise InputError("Only a test with a verdict can be recorded, and no what-if.", why)
    return RecordedTest(
        start=test.start,
        mw=scoring.mw,
        product=scoring.product,
        # Rounded down, so that a fail is never recorded as a pass.
        our_score=int(score * 1e6 + 1e-6) / 1e6,
        file_name=test.export.file_name,
        note="Simulated" if test.export.simulated else "",
    )


def trace_of(test: ScoredTest) -> KeptTrace:
    result, charge = test.assessment, test.export.grid(Channel.CHARGE, test.start)
    return KeptTrace(
        start=test.start,
        mw=result.scoring.mw,
        product=result.scoring.product,
        signal_file=test.signal_file,
        simulated=test.export.simulated,
        readings=np.array([result.signal, result.response_mw, charge]),
    )


def with_traces(ws: Workspace, resource: Resource) -> list[RecordedTest]:
    kept = qualification.traced_ids(ws)
    return [test for test in qualification.recorded_tests(ws, resource.id) if test.id in kept]


def find_recorded(ws: Workspace, resource: Resource, typed: str) -> RecordedTest:
    """Return the test with this start, or the only one of this day."""
    tests = qualification.recorded_tests(ws, resource.id)
    try:
        day = date.fromisoformat(typed.strip())
        found = [test for test in tests if test.day == day]
    except ValueError:
        start = parse_start(typed)
        found = [test for test in tests if abs(test.start - start) < 60]
    if len(found) != 1:
        starts = ", ".join(f"{clock.eastern(test.start):%Y-%m-%d %H:%M}" for test in tests)
        raise InputError(
            f"{resource.name} has {'several recorded tests' if found else 'no recorded test'}"
            f" at {typed}.",
            f"Give one of these starts: {starts}." if tests else "Record one first.",
        )
    return found[0]


def reopen(ws: Workspace, test: RecordedTest) -> ScoredTest:
    """Score the trace as it was tested, under the workspace's interpretations of today."""
    if (trace := qualification.trace_of(ws, test.id)) is None:
        raise InputError(
            f"The test of {clock.eastern_text(test.start)} was recorded without its trace.",
            "Score its export, and record that in its place.",
        )
    times_ms = (trace.start + clock.READING * np.arange(trace.readings.shape[1])) * 1000

    def export(name: str, *columns: tuple[Channel, Floats]) -> TestExport:
        channels = {
            channel: Telemetry(
                Series(channel, channel, channel.default_treatment), times_ms, values
            )
            for channel, values in columns
        }
        return TestExport(name, channels, simulated=trace.simulated)

    signal, *own = zip(
        (Channel.SIGNAL, Channel.OUTPUT, Channel.CHARGE), trace.readings, strict=True
    )
    name = test.file_name or "the recorded test"
    scored = score_export(
        export(name, *own) if trace.signal_file else export(name, signal, *own),
        TestSetup(trace.mw, trace.start, product=trace.product, basepoint_mw=0.0),
        export(trace.signal_file, signal) if trace.signal_file else None,
        settings.load(ws).interpretations,
    )
    notes = list(scored.notes)
    if (test.start, test.mw, test.product) != (trace.start, trace.mw, trace.product):
        notes.append("The record's start, MW or direction was changed after this was scored.")
    if test.our_score is not None and abs(test.our_score - scored.assessment.computed) > 5e-4:
        notes.append(f"The record has {test.our_score:.3f} as our score.")
    if test.pjm_score is not None:
        notes.append(f"PJM's score was {test.pjm_score:.3f}.")
    return replace(scored, placed=AS_RECORDED, notes=tuple(notes))
