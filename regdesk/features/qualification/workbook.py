"""A test's 10 s samples, with the precision score worked out in live formulas."""

from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from regdesk.core.arrays import Floats, known
from regdesk.core.clock import SAMPLE
from regdesk.features.qualification.assessment import Assessment
from regdesk.features.qualification.job import ScoredTest
from regdesk.features.qualification.report import OUR_SCORE_ONLY, cautions, facts, findings_table
from regdesk.output.table import Column, Table
from regdesk.pjm.qualification import TEST_SAMPLES, ScoringMethod
from regdesk.pjm.samples import errors

_KEYS = (
    *("time_utc", "signal", "mw", "signal_mw", "response_mw", "later_mw"),
    *("error_now", "error_later", "error", "size_mw", "remark"),
)
_LETTERS = dict(zip(_KEYS, "ABCDEFGHIJK", strict=True))


def save_workbook(path: Path, test: ScoredTest) -> None:
    from regdesk.output.xlsx import write_xlsx  # slow to import

    tables = [_result(test), _samples_table(test), findings_table(test.assessment)]
    write_xlsx(path, tables)


def _samples_table(test: ScoredTest) -> Table:
    """List the 240 samples and the reading at 40:00. Notes would shift the formulas' rows."""
    result, scoring = test.assessment, test.assessment.scoring
    samples = scoring.samples(result.signal, result.response_mw)
    error = errors(samples, scoring.interpretations.latency, TEST_SAMPLES)
    scored = np.where(known(error), 0.0, np.nan)
    last = samples.later_response[-1] if known(result.response_mw[-1]) else np.nan
    below = f"INDEX(${_LETTERS['response_mw']}:${_LETTERS['response_mw']},ROW()+1)"
    next_response = f"=IF(ISNUMBER({below}),{below},{{response_mw}})"
    chosen = {
        "best-sample": "=MIN({error_now},{error_later})",
        "best-interval": f"=IF({_mean('error_later')}<{_mean('error_now')},"
        "{error_later},{error_now})",
        "always": "={error_later}",
        "none": "={error_now}",
    }

    def column(
        key: str, title: str, values: ArrayLike, formula: str = "", end: float = np.nan
    ) -> Column:
        unit, digits = ("", 5) if key == "signal" else ("MW", 3)
        cells = np.append(values, end)
        return Column.number(key, cells, title, digits, unit=unit, formula=formula, missing="")

    now, later = (
        np.abs(mw - samples.signal) + scored for mw in (samples.response, samples.later_response)
    )
    remarks = ["" if has_data else "gap: not scored" for has_data in known(error)]
    columns = [
        Column.moment("time_utc", test.start + np.arange(TEST_SAMPLES + 1) * SAMPLE, "Time"),
        column("signal", "Signal", samples.signal / scoring.mw),
        column("mw", "Tested", samples.assigned),
        column("signal_mw", "Asked", samples.signal, "={signal}*{mw}"),
        column("response_mw", "Response", samples.response, end=last),
        column("later_mw", "10 s later", samples.later_response + scored, next_response),
        column("error_now", "Error now", now, "=ABS({response_mw}-{signal_mw})"),
        column("error_later", "Error later", later, "=ABS({later_mw}-{signal_mw})"),
        column("error", "Error", error, chosen[scoring.interpretations.latency]),
        column("size_mw", "Size asked", np.abs(samples.signal), "=ABS({signal_mw})"),
        Column.text("remark", [*remarks, "only the last sample's later response"]),
    ]
    return Table(columns, "Samples")


def _result(test: ScoredTest) -> Table:
    result = test.assessment
    notes = [
        *(["Simulated data"] if test.export.simulated else []),
        "The figures under these lines are live formulas over the Samples sheet.",
        "This is not PJM's template: paste the samples into that.",
        "When the workbook was saved:",
        *(f"{name}: {text}" for name, text in facts(test) if name != "Calculation"),
        *cautions(result),
        *test.notes,
        OUR_SCORE_ONLY,
    ]
    return Table(_calculation(result), "Result", notes)


def _calculation(result: Assessment) -> list[Column]:
    parts, scoring, needed = result.parts, result.scoring, result.scoring.pass_score

    def column(key: str, title: str, value: float | Floats, formula: str = "") -> Column:
        return Column.number(key, np.atleast_1d(value), title, 6, formula=formula)

    steps = [
        column("error", "Mean error (MW)", parts.mean_error_mw, f"={_mean('error')}"),
        column("mean", "Mean signal (MW)", parts.mean_signal_mw, f"={_mean('size_mw')}"),
        column("mw", "Tested (MW)", scoring.mw, f"={_mean('mw')}"),
    ]
    formula = "=MAX(0,1-{error}/(0.5*{mean}+0.5*{mw}))"
    if scoring.method == ScoringMethod.THREE_PART:
        formula = "=({accuracy}+{delay}+{precision})/3"
        steps += [
            column("accuracy", "Accuracy (not live)", parts.accuracy),
            column("delay", "Delay (not live)", parts.delay),
            column("precision", "Precision", parts.precision, "=MAX(0,1-{error}/{mean})"),
        ]
    score = np.nan if result.score is None else result.score
    margin = np.nan if result.margin is None else result.margin
    return [
        column("score", f"{scoring.method.capitalize()} score", score, formula),
        column("margin", f"Margin over {needed}", margin, f"={{score}}-{needed}"),
        *steps,
    ]


def _mean(key: str) -> str:
    return f"AVERAGE(Samples!${_LETTERS[key]}$2:${_LETTERS[key]}${TEST_SAMPLES + 1})"
