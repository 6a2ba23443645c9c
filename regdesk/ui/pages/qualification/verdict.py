"""The verdict on a test, its signal and response, and the strip where its window is dragged."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
from PySide6.QtCore import Signal
from PySide6.QtWidgets import QWidget

from regdesk.core import clock
from regdesk.core.arrays import runs
from regdesk.core.clock import SAMPLE
from regdesk.features.performance.fault_words import FITTED, WORDS
from regdesk.features.qualification import report
from regdesk.features.qualification.checks import MISREAD, ProblemCause
from regdesk.features.qualification.job import ScoredTest
from regdesk.features.qualification.workbook import save_workbook
from regdesk.output.table import number_text
from regdesk.pjm.qualification import TEST_SECONDS, ScoringMethod
from regdesk.pjm.samples import product_half
from regdesk.ui.page import Panel, State
from regdesk.ui.pages.qualification.record import record_scored
from regdesk.ui.session import Job, Selection, Session
from regdesk.ui.theme import Tone
from regdesk.ui.widgets.basics import Action, Card, Label, button, column, plain_tip, row
from regdesk.ui.widgets.notices import Notice
from regdesk.ui.widgets.plot import Plot
from regdesk.ui.widgets.tables import TableView
from regdesk.ui.widgets.tiles import Tile

_TONES = {True: Tone.GOOD, False: Tone.BAD, None: Tone.WARNING}
_FIXED_BY_COLUMNS = (*MISREAD, ProblemCause.WEAK_SIGNAL, ProblemCause.GAP)
_ROWS_SHOWN = 4
_STRIP_HEIGHT = 84
_LEAST_TRACE_HEIGHT = 170


class VerdictPanel(Panel[ScoredTest]):
    uses_resource = uses_period = False
    start_chosen = Signal(object)
    """Where the user put the window, or None to find it from the signal again."""
    rehearsal_wanted = Signal(object)
    recorded = Signal()
    test: ScoredTest

    def __init__(
        self,
        session: Session,
        job: Callable[[], Job[ScoredTest] | None],
        explain: Callable[[Exception], bool],
        to_columns: Action,
    ) -> None:
        """`explain` may show an error in its own way, and then returns true."""
        super().__init__(session)
        self._job, self._explain, self._to_columns = job, explain, to_columns
        self.resource_name = ""
        self.verdict, self.score = Tile("Verdict"), Tile("Score")
        self.parts = Tile("Parts")
        tip = "The score under each interpretation of PJM's rule on the Rules page."
        self.spread = Tile("Range of interpretations", tip)
        self.caution = Notice()
        self.notes = Label(role="muted", wrap=True)
        self.chart, self.strip = ResponseChart(), WindowStrip()
        self.strip.moved.connect(self.start_chosen)
        self.fixes = Label(role="strong", wrap=True)
        self.faults = TableView(session, tools=False)
        self.pdf = button("Save report…", self._save_report, "primary", tip="A one-page PDF")
        save_samples = partial(self._save, ".xlsx", save_workbook)
        self.xlsx = button("Save samples…", save_samples, tip="A workbook with live formulas")
        self.record = button("Record this test…", self._record, tip="Count it toward certification")
        self.rehearse = button("Rehearse this plant", self._rehearse)
        self._to_found = ("Find the test again", lambda: self.start_chosen.emit(None))
        self.find_again = button(*self._to_found)
        self.aside = QWidget(visible=False)
        """For the owner to place under its form, which leaves the height to the chart."""
        saving = row(self.pdf, self.xlsx, gap=6)
        buttons = column(self.find_again, saving, self.record, self.rehearse, gap=6)
        self.aside.setLayout(column(buttons, self.notes))

        self.body.setSpacing(8)
        self.body.add(row(self.verdict, self.score, self.parts, self.spread, gap=8), self.caution)
        self.card = Card("", self.chart, self.strip)
        self.body.add((self.card, 1), self.fixes, self.faults)

    def job(self, selection: Selection) -> Job[ScoredTest] | None:
        return self._job()

    def show_error(self, error: Exception) -> None:
        if not self._explain(error):
            super().show_error(error)

    def display(self, result: ScoredTest) -> None:
        self.test, assessed = result, result.assessment
        self._fill_tiles(result)
        uncertain = assessed.opposing_interpretation or result.what_if
        tone = Tone.WARNING if uncertain else _TONES[assessed.passed]
        self.verdict.set(report.short_verdict(result), report.margin_text(assessed), tone)
        causes = {problem.cause for problem in assessed.problems}
        moved = bool(result.found) and result.start != result.found[0]
        action = self._to_columns if causes.intersection(_FIXED_BY_COLUMNS) else None
        if moved and ProblemCause.WINDOW in causes:
            action = self._to_found
        self.caution.set("\n".join(report.cautions(assessed)), Tone.WARNING, action)
        simulated = ["Simulated data."] if result.export.simulated else []
        placed = f"Starts {report.start_text(result)} ({result.placed})."
        self.notes.setText(" ".join([*simulated, placed, *result.notes]))
        self.chart.show_test(result)
        self.strip.show_test(result)
        self.fixes.setText(report.fixes_text(assessed))
        self.faults.set_table(report.findings_table(assessed))
        self._fit_faults()
        self.record.setEnabled(assessed.passed is not None and not result.what_if)
        self.rehearse.setEnabled(bool(assessed.diagnosis and assessed.diagnosis.examination.plant))
        self.find_again.setVisible(moved)

    def _enter(self, state: State) -> None:
        super()._enter(state)
        self.aside.setVisible(state is State.READY)

    def _fill_tiles(self, test: ScoredTest) -> None:
        result = test.assessment
        method, parts = result.scoring.method, result.parts
        self.score.name.setText(f"{method.capitalize()} score")
        other = f"{method.other}: {report.other_score_text(test)}"
        flag = "" if result.score is None else "on data that looks misread"
        self.score.set(report.shown_score(result), flag if result.passed is None else other)
        self.parts.setToolTip(plain_tip(report.parts_text(result)))
        if method == ScoringMethod.THREE_PART:
            each = (parts.accuracy[0], parts.delay[0], parts.precision[0])
            shown = "/".join(map(number_text, each)), "accuracy/delay/precision"
        else:
            signal = f"on a mean signal of {number_text(parts.mean_signal_mw[0])} MW"
            shown = f"{number_text(parts.mean_error_mw[0])} MW", signal
        self.parts.name.setText("Parts" if method == ScoringMethod.THREE_PART else "Mean error")
        self.parts.set(*(("unknown", "") if result.score is None else shown))
        opposed = result.opposing_interpretation
        agreement = "the verdicts differ" if opposed else "the verdict is the same"
        note = "" if result.passed is None else agreement
        self.spread.set(
            report.interpretations_range(result), note, Tone.WARNING if opposed else None
        )

    def _fit_faults(self) -> None:
        """The table takes only the room of its rows, and leaves the rest to the chart."""
        view, rows = self.faults.view, min(len(self.faults.table), _ROWS_SHOWN)
        heading = view.horizontalHeader().sizeHint().height()
        self.faults.setFixedHeight(heading + rows * view.verticalHeader().defaultSectionSize() + 3)
        self.faults.setVisible(rows > 0)

    def _save_report(self) -> None:
        name = self.resource_name
        self._save(".pdf", lambda path, test: report.report(test, name).save(path))

    def _save(self, suffix: str, save: Callable[[Path, ScoredTest], None]) -> None:
        test = self.test
        name = f"Regulation test {clock.eastern(test.start):%Y-%m-%d %H%M}"
        self.save_as(name, lambda path: save(path, test), suffix)

    def _record(self) -> None:
        record_scored(self, self.session, self.test, self.resource_name, self.recorded.emit)

    def _rehearse(self) -> None:
        self.rehearsal_wanted.emit(self.test)


class ResponseChart(Plot):
    def __init__(self) -> None:
        super().__init__("MW from the basepoint")
        self.x_label.hide()
        self.canvas.setMinimumHeight(_LEAST_TRACE_HEIGHT)

    def show_test(self, test: ScoredTest) -> None:
        result, times = test.assessment, test.times
        scoring = result.scoring
        self.clear()
        self.line("Signal", times, product_half(result.signal, scoring.product) * scoring.mw, 0)
        self.line("Response", times, result.response_mw, 1)
        marks = [("No data", np.isnan(result.signal + result.response_mw)[:-1], "faint")]
        if result.diagnosis:
            seen = result.diagnosis.examination
            if seen.plant:
                self.line(FITTED, times, seen.fitted_mw, "text", dashed=True)
            stops = zip(seen.stops.items(), ("bad", "warning"), strict=True)
            marks += [(WORDS[fault].name, stopped[:-1], ink) for (fault, stopped), ink in stops]
        for name, marked, ink in marks:
            for first, stop in runs(marked)[:60]:
                self.span(name, times[first], times[stop], ink)
        self.item.setXRange(times[0], times[-1], padding=0.01)
        self._mark_mw(None if result.passed is None else scoring.mw)

    def _mark_mw(self, mw: float | None) -> None:
        """Label 0 and ± the MW tested. With no verdict, keep the automatic ticks."""
        ticks = [[(at, f"{at:g}") for at in (-mw, 0, mw)], []] if mw else None
        self.item.getAxis("left").setTicks(ticks)


class WindowStrip(Plot):
    """The whole recording's signal, without the response, for dragging the test's window."""

    moved = Signal(object)

    def __init__(self) -> None:
        super().__init__("The whole recording's signal: drag the shaded 40 minutes", zoom=False)
        self.setFixedHeight(_STRIP_HEIGHT)
        self.canvas.setMinimumHeight(0)
        self.x_label.hide()
        self.item.showGrid(x=False, y=False)
        self.item.getAxis("left").setStyle(showValues=False)
        self._found: tuple[int, ...] = ()
        self._snap_s = 0.0

    def show_test(self, test: ScoredTest) -> None:
        self.clear()
        self.setVisible(test.context is not None)
        if test.context is None:
            return
        times, signal = test.context
        self._found, self._snap_s = test.found, (times[-1] - times[0]) / 200
        self.line("", times, signal, 0)
        self.region = self.span("", test.start, test.start + TEST_SECONDS, "accent")
        self.region.setMovable(True)
        self.region.setBounds(
            (min(times[0], test.start), max(times[-1], test.start + TEST_SECONDS))
        )
        for edge in self.region.lines:
            edge.setMovable(False)
        self.region.sigRegionChangeFinished.connect(self._announce)
        self.item.setXRange(times[0], times[-1], padding=0.01)

    def _announce(self) -> None:
        """A pixel is many seconds wide, so the window snaps to a test that the signal shows."""
        start = self.region.getRegion()[0]
        near = (found for found in self._found if abs(found - start) <= self._snap_s)
        self.moved.emit(next(near, round(start / SAMPLE) * SAMPLE))
