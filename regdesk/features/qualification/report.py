"""A scored test in words and tables, and as a one-page PDF."""

from dataclasses import replace
from typing import Any

from regdesk.core import clock
from regdesk.core.wording import duration_text, score_text
from regdesk.features.performance import fault_words
from regdesk.features.performance.faults import LEAST_POINTS
from regdesk.features.performance.plant import Plant
from regdesk.features.performance.report import AFTER_OTHERS, ALONE
from regdesk.features.qualification.assessment import Assessment
from regdesk.features.qualification.checks import ProblemCause
from regdesk.features.qualification.job import QUIET_S, ScoredTest
from regdesk.features.qualification.rehearsal import Rehearsal
from regdesk.model.products import Product
from regdesk.model.settings import SETTINGS
from regdesk.output.pdf import ChartLine, PdfDocument
from regdesk.output.table import Column, Table, number_text
from regdesk.pjm.qualification import ScoringMethod
from regdesk.pjm.samples import product_half

DIRECTIONS = {Product.BOTH: "Both directions", Product.UP: "RegUp", Product.DOWN: "RegDn"}
OUR_SCORE_ONLY = (
    "This is regdesk's interpretation of the rules, not PJM's engine. PJM's score is final."
)
_HOW_TO_READ = "Faults mask one another, so each is priced alone and after the others are fixed."


def verdict(test: ScoredTest) -> str:
    caveat = ", on our interpretation" if test.assessment.opposing_interpretation else ""
    return short_verdict(test) + caveat


def short_verdict(test: ScoredTest) -> str:
    passed = test.assessment.passed
    if passed is None:
        return "No verdict"
    word = "pass" if passed else "fail"
    return f"What-if {word}" if test.what_if else word.capitalize()


def shown_score(result: Assessment) -> str:
    score = result.score
    return "unknown" if score is None else score_text(score, result.scoring.pass_score)


def margin_text(result: Assessment) -> str:
    if result.margin is None:
        unplaced = any(problem.cause == ProblemCause.WINDOW for problem in result.problems)
        return "the start is uncertain" if unplaced else "the data is too poor for one"
    size = f"{abs(result.margin):.3f}" if abs(result.margin) >= 0.0005 else "less than 0.001"
    return f"{size} {'above' if result.passed else 'below'} the {result.scoring.pass_score} needed"


def interpretations_range(result: Assessment) -> str:
    if result.passed is None:
        return "unknown"
    scores = [alternative.score for alternative in result.alternatives]
    ends = (score_text(end(scores), result.scoring.pass_score) for end in (min, max))
    return " to ".join(ends)


def cautions(result: Assessment) -> list[str]:
    """Return sentences on why there is no verdict, or why PJM's verdict may differ."""
    if other := result.opposing_interpretation:
        return [
            "The verdict depends on how PJM's rule is interpreted. It is"
            f" {score_text(other.score, result.scoring.pass_score)},"
            f" a {'fail' if result.passed else 'pass'}, on another interpretation:"
            f" {_interpretations_words(other.changed)}."
        ]
    return [problem.message for problem in result.problems]


def remarks(test: ScoredTest) -> list[str]:
    """Return the cautions on a finished test, or the warnings about one that is under way."""
    if test.running is None:
        return cautions(test.assessment)
    lines = test.running.warnings
    if test.quiet_s is None:
        lines += [p.message for p in test.assessment.problems if p.cause == ProblemCause.SHORT]
    elif test.quiet_s >= QUIET_S:
        lines.append(f"Nothing new has come for {duration_text(test.quiet_s)}.")
    return lines


def _interpretations_words(chosen: dict[str, object]) -> str:
    return "; ".join(
        f"for {SETTINGS[name].title.lower()}, {SETTINGS[name].choices[choice]}"
        for name, choice in chosen.items()
    )


def parts_text(result: Assessment) -> str:
    parts = result.parts
    if result.score is None:
        return "unknown"
    if result.scoring.method == ScoringMethod.THREE_PART:
        named = {"accuracy": parts.accuracy, "delay": parts.delay, "precision": parts.precision}
        each = ", ".join(f"{name} {number_text(part[0], 3)}" for name, part in named.items())
        return f"the mean of {each}"
    return (
        f"1 − mean error {number_text(parts.mean_error_mw[0], 3)} MW / (0.5 × mean signal"
        f" {number_text(parts.mean_signal_mw[0], 3)} MW + 0.5 × {result.scoring.mw:g} MW)"
    )


def fixes_text(result: Assessment) -> str:
    """Return the sentence that introduces the table of faults."""
    if result.diagnosis is None:
        return "There is no diagnosis without a verdict."
    fixed = score_text(result.diagnosis.fixed_score, result.scoring.pass_score)
    if result.diagnosis.findings:
        rest = f"{result.diagnosis.unexplained_points:.3f} is unexplained"
        return f"What-if: with these faults fixed, the score would be {fixed}. The other {rest}."
    if result.diagnosis.examination.plant is None:
        return (
            "The response does not follow the signal, so no fault can be fitted. Check the columns."
        )
    if result.diagnosis.examination.undecided:
        return "More than one fault could explain the points that were lost, so none is named."
    return "No known fault explains the points that were lost."


def other_score_text(test: ScoredTest) -> str:
    """Return the score by the other method, marked as the one that counts or a what-if."""
    score = score_text(test.assessment.other_method_score, test.assessment.scoring.pass_score)
    return f"{score} ({'this counts' if test.what_if else 'what-if'})"


def start_text(test: ScoredTest) -> str:
    return f"{clock.eastern(test.start):%Y-%m-%d %H:%M:%S %Z}"


def facts(test: ScoredTest) -> list[tuple[str, str]]:
    result, scoring = test.assessment, test.assessment.scoring
    files = filter(None, [test.export.file_name, test.signal_file])
    pairs = [
        ("Verdict", f"{verdict(test)}: {margin_text(result)}"),
        (f"{scoring.method.capitalize()} score", shown_score(result)),
        ("Calculation", parts_text(result)),
        ("Tested", f"{scoring.mw:g} MW, {DIRECTIONS[scoring.product].replace('Both', 'both')}"),
        ("Start", f"{start_text(test)} ({test.placed})"),
        ("Data", ", with the signal of ".join(files)),
    ]
    if test.running:
        pairs[:3] = test.running.facts()
    for name in ("latency", "sampling"):
        setting, choice = SETTINGS[name], getattr(scoring.interpretations, name)
        pairs.append((setting.title, f"{setting.choices[choice].capitalize()} ({choice})"))
    if result.passed is not None:
        pairs.append(("Range of interpretations", interpretations_range(result)))
        pairs.append((f"As a {scoring.method.other} score", other_score_text(test)))
    if result.diagnosis and (plant := result.diagnosis.examination.plant):
        pairs.append((fault_words.FITTED, _plant_text(plant)))
    return pairs


def _plant_text(plant: Plant) -> str:
    """Give the figures of the plant that the faults describe. Those of a straight-line fit would
    disagree with them, as any other fault skews it."""
    lags = dict.fromkeys(f"{plant.late_s + extra:.0f} s" for extra in (0, plant.extra_lag_s))
    gain = "{:.3f}" if plant.lower_ratio == 1 else "{:.3f} on raise and {:.3f} on lower"
    return (
        f"lag {' and '.join(lags)}, gain {gain.format(*plant.gains)},"
        f" offset {plant.offset_mw:+z.2f} MW"
    )


def findings_table(result: Assessment) -> Table:
    """A row for each fault, and a last one for the points that none of them explains."""
    rows = []
    if diagnosis := result.diagnosis:
        rows = [
            (each.words, each.points, each.points_after_others, fault_words.WORDS[each.fault])
            for each in diagnosis.findings
        ]
        rest, points = fault_words.UNEXPLAINED, diagnosis.unexplained_points
        plant = diagnosis.examination.plant
        if plant and diagnosis.short_lag_points > max(points / 2, LEAST_POINTS):
            rest = replace(
                rest, where_to_look=f"Mostly its {plant.late_s:.0f} s lag, which is normal"
            )
        elif undecided := fault_words.describe_undecided(diagnosis.examination):
            rest = replace(rest, where_to_look=undecided)
        rows.append((rest.name, points, points, rest))
    words, alone, after, places = zip(*rows, strict=True) if rows else ((),) * 4
    columns = [
        Column.text("fault", words),
        Column.number("points", alone, "Recovers", 3, signed=True, tip=ALONE),
        Column.number(
            "points_after_others", after, "After the others", 3, signed=True, tip=AFTER_OTHERS
        ),
        Column.text("where_to_look", [each.where_to_look for each in places]),
    ]
    return Table(columns, "Faults", [fixes_text(result)])


def rehearsal_table(run: Rehearsal) -> Table:
    """List the simulated readings, under a key that keeps them from being scored as measured."""
    columns = [
        Column.integer("seconds", range(0, len(run.signal) * clock.READING, clock.READING)),
        Column.number("signal", run.signal, digits=5),
        Column.number("simulated", run.response_mw, "Simulated", 3),
    ]
    note = f"A simulation at {run.scoring.mw:g} MW on {run.wave_name}. The response is in MW."
    return Table(columns, "Rehearsal", [note])


def figures(test: ScoredTest) -> dict[str, Any]:
    """Return the fields of `score-test --format json`. An unknown value is None."""
    result, scoring, line = test.assessment, test.assessment.scoring, test.assessment.line
    parts = {
        name: None if result.score is None else getattr(result.parts, name)[0]
        for name in ("precision", "accuracy", "delay", "mean_error_mw", "mean_signal_mw")
    }
    diagnosis, opposed = result.diagnosis, result.opposing_interpretation
    return {
        "score": result.score,
        "passed": result.passed,
        "lag_s": line and line.lag_s,
        "gain": line and line.gain,
        "offset_mw": line and line.offset_mw,
        "margin": result.margin,
        "running_score": test.running and test.running.score,
        "running": test.running and test.running.document(),
        "what_if": test.what_if,
        "depends_on_reading": None if result.passed is None else bool(opposed),
        "method": scoring.method.value,
        "product": scoring.product.label,
        "mw": scoring.mw,
        "start_utc": clock.utc_text(test.start),
        **parts,
        "data_share": result.parts.data_share[0],
        "what_if_mended_score": diagnosis and diagnosis.fixed_score,
        "unexplained_points": diagnosis and diagnosis.unexplained_points,
        "faults": [
            {
                "fault": finding.fault.value,
                "description": finding.words,
                "where_to_look": fault_words.WORDS[finding.fault].where_to_look,
                "points": finding.points,
                "points_after_others": finding.points_after_others,
            }
            for finding in (diagnosis.findings if diagnosis else ())
        ],
        "undecided_faults": [
            [fault.value for fault in pair]
            for pair in (diagnosis.examination.undecided if diagnosis else ())
        ],
        "problems": [{"cause": p.cause.value, "message": p.message} for p in result.problems],
        "notes": list(test.notes),
    }


def report(test: ScoredTest, resource_name: str = "") -> PdfDocument:
    result, scoring = test.assessment, test.assessment.scoring
    score = "" if result.passed is None else f" ({shown_score(result)})"
    way = "" if scoring.product == Product.BOTH else f" {DIRECTIONS[scoring.product]}"
    tested = f"{scoring.mw:g} MW{way}"
    document = PdfDocument(
        f"Regulation test: {verdict(test).lower()}{score}",
        ", ".join(filter(None, [resource_name[:60], tested, start_text(test)])),
        simulated=test.export.simulated,
        one_page=True,
    )
    for caution in cautions(result):
        document.paragraph(caution)
    document.facts(facts(test))
    asked = product_half(result.signal, scoring.product) * scoring.mw
    findings = findings_table(result)
    traces = {"Signal": asked, "Response": result.response_mw}
    if result.diagnosis and result.diagnosis.examination.plant:
        traces[fault_words.FITTED] = result.diagnosis.examination.fitted_mw
    lines = [ChartLine(name, test.times, mw) for name, mw in traces.items()]
    document.chart(lines, y_label="MW from the basepoint", height=240)
    if result.diagnosis:
        document.heading("What cost points", level=2)
        document.table(replace(findings, notes=[*findings.notes, _HOW_TO_READ]))
    document.paragraph(" ".join([*test.notes, OUR_SCORE_ONLY]), muted=True)
    return document
