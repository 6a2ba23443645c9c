"""A calibration as tables, text, JSON and points to draw."""

from dataclasses import replace
from typing import Any

import numpy as np

from regdesk.core.arrays import Floats, Ints
from regdesk.features.calibration import result, verdict
from regdesk.features.calibration.result import CLOCK, DELAY, Calibration, Candidate, Ranking
from regdesk.features.calibration.verdict import FIGURES, undecided_text, verdict_text
from regdesk.features.rules.settings import value_text
from regdesk.features.settlement.report import SIMULATED, interpretations_text
from regdesk.model.settings import SettingValues
from regdesk.output import text
from regdesk.output.table import Column, Table

_PRINTED = 8
_DRAWN = 1000


def candidate_table(calibration: Calibration, ranking: Ranking) -> Table:
    """Return a row for each candidate, with a column for each setting in which they differ."""
    about, candidates = FIGURES[ranking.figure], ranking.candidates
    settings = [
        _setting_column(name, values)
        for name in ranking.stored
        if len(set(values := [each.values[name] for each in candidates])) > 1
    ]
    gaps = [each.median_difference for each in candidates]
    gap_tip = "Half of the intervals are nearer the statement than this."
    percents = [100 * each.within_tolerance for each in candidates]
    misfit_tip = (
        "0 if every interval matches, and toward 1 if none is near. A gross error counts no more"
        " than a plain miss."
    )
    columns = [
        Column.text("standing", [_result(ranking, each) for each in candidates], "Result"),
        Column.text("in_use", ["yes" if c is ranking.in_use else "" for c in candidates]),
        *settings,
        Column.number(
            "median_difference",
            gaps,
            "Median difference",
            about.digits,
            unit=about.unit,
            tip=gap_tip,
        ),
        Column.number("within_tolerance", percents, "In tolerance", 1, unit="%"),
        Column.number("misfit", [each.misfit for each in candidates], digits=3, tip=misfit_tip),
    ]
    title = f"{about.title} calibration, {calibration.resource.name}, {calibration.period}"
    return Table(columns, title, _assumptions(calibration))


def points(ranking: Ranking, candidate: Candidate) -> tuple[Ints, Floats, Floats]:
    """Return times, PJM's figures and ours to draw: an even sample, and those furthest apart."""
    printed = ranking.printed
    every = np.arange(0, len(printed), -(-len(printed) // _DRAWN))
    furthest = np.argsort(np.abs(candidate.ours - printed.value))[-_DRAWN // 10 :]
    rows = np.union1d(every, furthest)
    return printed.start[rows], printed.value[rows], candidate.ours[rows]


def calibration_document(
    calibration: Calibration, adopted: SettingValues | None = None
) -> dict[str, Any]:
    """The JSON of `regdesk calibrate`."""
    candidates = zip(flat_table(calibration).records(), _every(calibration), strict=True)
    return {
        "resource": calibration.resource.name,
        "best": calibration.best,
        "adopted": adopted or {},
        "figures": [
            {
                "figure": ranking.figure.value,
                "verdict": verdict.verdict(ranking).value,
                "intervals": len(ranking.printed),
                "changes": ranking.advice,
                "undecided": ranking.undecided,
                "summary": f"{verdict_text(ranking)} {undecided_text(ranking)}".strip(),
            }
            for ranking in calibration.rankings
        ],
        "not_calibrated": [vars(skipped) for skipped in calibration.skipped],
        "candidates": [record | {"settings": each.values} for record, (_, each) in candidates],
        "readings": vars(calibration.settings.interpretations),
        "simulated": calibration.simulated,
    }


def flat_table(calibration: Calibration) -> Table:
    """Every candidate of every figure, for a program."""
    every = _every(calibration)
    settings = [" ".join(f"{k}={v}" for k, v in each.values.items()) for _, each in every]
    numbers = ("misfit", "median_difference", "within_tolerance")
    columns = [
        Column.text("figure", [ranking.figure.value for ranking, _ in every]),
        Column.text("settings", settings),
        *(Column.number(name, [getattr(each, name) for _, each in every]) for name in numbers),
        Column.flag("tied", [each.tied for _, each in every]),
        Column.flag("in_use", [each is ranking.in_use for ranking, each in every]),
    ]
    notes = [*map(verdict_text, calibration.rankings), *_skipped(calibration)]
    return Table(columns, notes=notes)


def calibration_text(calibration: Calibration, adopted: SettingValues | None = None) -> str:
    """The calibration for a terminal."""
    blocks = [f"Calibration of {calibration.resource.name}, {calibration.period}"]
    for ranking in calibration.rankings:
        leading = range(min(len(ranking.candidates), _PRINTED))
        rows = {*leading, ranking.candidates.index(ranking.in_use)}
        table = candidate_table(calibration, ranking).take(sorted(rows))
        title = f"{FIGURES[ranking.figure].title}, {verdict.compared_text(ranking)}"
        notes = [verdict_text(ranking), undecided_text(ranking)]
        blocks.append(text.aligned(replace(table, title=title, notes=list(filter(None, notes)))))
    blocks += [*_skipped(calibration), "\n".join(_assumptions(calibration))]
    return "\n\n".join([*blocks, adoption_text(calibration, adopted)]).strip()


def adoption_text(calibration: Calibration, adopted: SettingValues | None) -> str:
    """Say what `--adopt` did, or that it is there. `adopted` is None if it was not given."""
    if adopted:
        again = " Calibrate again, now that the clock has moved." if CLOCK in adopted else ""
        return verdict.adopted_text(adopted, calibration.period) + again
    if not calibration.advice:
        return "" if adopted is None else "There is no advice to adopt, so nothing was changed."
    advice = verdict.values_text(calibration.advice)
    return f"Nothing was changed. To adopt {advice}, run this again with --adopt."


def _every(calibration: Calibration) -> list[tuple[Ranking, Candidate]]:
    return [(ranking, each) for ranking in calibration.rankings for each in ranking.candidates]


def _skipped(calibration: Calibration) -> list[str]:
    return [
        f"{FIGURES[each.figure].title}: not calibrated. {each.cause} {each.remedy}"
        for each in calibration.skipped
    ]


def _assumptions(calibration: Calibration) -> list[str]:
    interpretations = interpretations_text(calibration.settings.interpretations)
    return [SIMULATED, interpretations] if calibration.simulated else [interpretations]


def _setting_column(name: str, values: list[Any]) -> Column:
    words = result.CANDIDATE_SETTINGS[name]
    if name == DELAY:
        return Column.integer(
            name, values, words.title, unit="s", missing="as dated", tip=words.about
        )
    if name == CLOCK:
        return Column.integer(name, values, "Clock", unit="s", signed=True, tip=words.about)
    return Column.text(name, map(value_text, values), words.title, tip=words.about)


def _result(ranking: Ranking, candidate: Candidate) -> str:
    if not ranking.best.fits:
        return "no fit"
    return "best" if candidate is ranking.best else "tied" if candidate.tied else "worse"
