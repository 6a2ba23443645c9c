"""What a test's files and start leave in doubt: problems withhold the verdict, and notes do not."""

from collections.abc import Iterator

import numpy as np

from regdesk.jobs.qualification.recorded import Recorded
from regdesk.market import clock
from regdesk.market.arrays import Floats, known
from regdesk.market.clock import READING
from regdesk.market.diagnosis.line import fit_line
from regdesk.market.qualification.assessment import Assessment
from regdesk.market.qualification.checks import Cause, Problem
from regdesk.market.qualification.flattery import earlier_start_that_fails
from regdesk.market.qualification.scoring import Method
from regdesk.market.qualification.wave import TEST_SECONDS
from regdesk.market.qualification.window import Found
from regdesk.market.rules import Product
from regdesk.market.wording import duration_text
from regdesk.records import Channel

_NEAR_S = 30


def window_problems(found: Found, given: int | None) -> Iterator[Problem]:
    if not found.sure:
        if given is None:
            yield Problem(
                Cause.WINDOW,
                "The signal does not show where the test starts, so this window is only a guess."
                " Give the start time, or PJM's test wave as the signal file.",
            )
    elif given is not None:
        nearest = min(found.starts, key=lambda start: abs(start - given))
        if _NEAR_S < abs(nearest - given) < TEST_SECONDS:
            yield Problem(
                Cause.WINDOW,
                f"The signal shows a test from {clock.eastern(nearest):%H:%M:%S}. This window is"
                f" {duration_text(abs(nearest - given))} off, so it leaves part of the test out.",
            )


def arrival_problems(arrival_s: int | None, start: int) -> Iterator[Problem]:
    """`arrival_s` is how long after the signal file's signal the export's own comes."""
    if arrival_s is not None and arrival_s < 0:
        yield Problem(
            Cause.CLOCK,
            f"The export's own signal comes {-arrival_s} s before that of the signal file, so the"
            " start is too late or the clocks differ, and that hides lag. By the export's clock,"
            f" the test began at {clock.eastern(start + arrival_s):%H:%M:%S} or earlier.",
        )


def basepoint_problems(
    signal_mw: Floats, basepoint_mw: Floats | float, product: Product
) -> Iterator[Problem]:
    line = fit_line(signal_mw, np.broadcast_to(basepoint_mw, signal_mw.shape), rising=True)
    if line and line.gain > 0.4 and line.correlation > (0.95 if product == Product.BOTH else 0.8):
        yield Problem(
            Cause.BASEPOINT,
            "The basepoint column moves with the signal, so it is a set point with the regulation"
            " already in it. Choose another column, or give a constant basepoint.",
        )


def start_notes(export: Recorded, result: Assessment, arrival_s: int | None) -> Iterator[str]:
    """For a signal from a separate file."""
    if arrival_s is not None:
        if arrival_s > READING:
            yield f"The export's own signal comes {arrival_s} s after that of the signal file."
        return
    if export.has(Channel.SIGNAL):
        yield "The export's own signal is not that of the signal file. Check the file and start."
    traces = (result.marking, result.signal, result.response_mw)
    if result.passed and (seconds := earlier_start_that_fails(*traces)):
        yield f"Check the start: if the signal began {seconds} s earlier, this is a fail."


def notes(export: Recorded, found: Found, start: int, result: Assessment) -> Iterator[str]:
    marking = result.marking
    if found.sure and len(found.starts) > 1:
        times = ", ".join(f"{clock.eastern(start):%H:%M:%S}" for start in found.starts)
        yield f"The recording holds {len(found.starts)} tests, starting at {times}."
    if marking.method != Method.on(clock.day_of(start)):
        yield f"What-if: PJM does not use the {marking.method} score on this day."
    if marking.product != Product.BOTH:
        yield "One direction is scored alone, which counts only under the RegUp/RegDn rules."
    share = float(result.parts.data_share[0])
    if share < 1 and not result.problems:
        yield f"Gaps hide {1 - share:.1%} of the samples, too few to turn the verdict."
    assigned = export.grid(Channel.ASSIGNED, start)
    held = float(np.median(assigned[assigned > 0])) if (assigned > 0).any() else marking.mw
    if abs(held - marking.mw) > 0.05:
        yield f"The export's assigned MW is {held:g}, not the {marking.mw:g} scored here."
    miss = result.response_mw - result.signal * marking.mw
    if known(miss).any() and np.nanmax(np.abs(miss)) < 1e-3 * marking.mw:
        yield "The response copies the signal exactly. Check that it is the meter, not a set point."
