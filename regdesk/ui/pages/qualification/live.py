"""The result of a test that may still be running, kept up to date while it is followed."""

from collections.abc import Callable

from PySide6.QtCore import QTimer, Signal

from regdesk.core import clock
from regdesk.core.errors import RegdeskError
from regdesk.core.wording import duration_text
from regdesk.features.qualification import report
from regdesk.features.qualification.checks import MISREAD
from regdesk.features.qualification.job import ScoredTest
from regdesk.features.qualification.kept_tests import AS_RECORDED
from regdesk.features.qualification.live import HISTORIAN, is_refusal
from regdesk.features.qualification.recorded import TestNotStarted
from regdesk.features.qualification.running import RANGE_MEANS, RunningScore
from regdesk.pjm.qualification import TEST_SECONDS
from regdesk.pjm.samples import product_half
from regdesk.ui.page import State
from regdesk.ui.pages.qualification.verdict import VerdictPanel
from regdesk.ui.session import Job, Selection, Session
from regdesk.ui.theme import Tone
from regdesk.ui.widgets.basics import Action
from regdesk.ui.widgets.notices import explained

_SLOWER_AFTER_A_TEST = 5


class LivePanel(VerdictPanel):
    """Until minute 40, the verdict's tiles hold the running figures."""

    scored = Signal(object)
    """A test that is over is on show."""

    def __init__(
        self,
        session: Session,
        job: Callable[[], Job[ScoredTest] | None],
        explain: Callable[[Exception], bool],
        to_columns: Action,
    ) -> None:
        super().__init__(session, job, explain, to_columns)
        self.timer = QTimer(self, singleShot=True)
        self.timer.timeout.connect(self._look_again)
        self.every_s: float | None = None
        """How often to look again. None if the test is not followed."""
        self._spread_name = self.spread.name.text()
        self._has_figures = False
        self._submitted: Job[ScoredTest] | None = None

    def job(self, selection: Selection) -> Job[ScoredTest] | None:
        self._submitted = None
        self._submitted = super().job(selection)
        return self._submitted

    def reload(self) -> None:
        self.timer.stop()
        self._has_figures = False
        super().reload()

    def display(self, result: ScoredTest) -> None:
        super().display(result)
        running = result.running
        self.spread.name.setText("Can still end at" if running else self._spread_name)
        for each in (self.fixes, self.pdf, self.xlsx, self.record, self.rehearse):
            each.setVisible(running is None)
        self._has_figures = True
        if running:
            self._show_running(result, running)
        else:
            self.scored.emit(result)
        self._wait()
        if result.placed == AS_RECORDED:
            self.record.setEnabled(False)

    def show_error(self, error: Exception) -> None:
        """A file that is locked for a moment, or a lost reply, leaves the last figures on show."""
        if self._has_figures and self.state is State.READY and isinstance(error, RegdeskError):
            lines = [f"These figures are out of date. {explained(error)}"]
            if not self._is_over:
                self.caution.set("\n".join([*lines, *report.remarks(self.test)]), Tone.BAD)
        elif isinstance(error, TestNotStarted):
            self.show_empty("Waiting for the test", f"{error.cause} {error.remedy}".strip())
        else:
            super().show_error(error)
        if isinstance(error, RegdeskError) and not is_refusal(error):
            self._wait()

    def _wait(self) -> None:
        if self.every_s is not None:
            slower = _SLOWER_AFTER_A_TEST if self._is_over else 1
            self.timer.start(round(1000 * self.every_s * slower))

    @property
    def _is_over(self) -> bool:
        return self._has_figures and self.test.running is None

    def _look_again(self) -> None:
        """Repeat the job as it was submitted, whatever is half typed in the form meanwhile."""
        if self._is_over and not self.isVisible():
            self._wait()
        elif not self.isVisible() or self.selection.resource != self.session.resource:
            self.reload()
        elif job := self._submitted:
            self.session.read(job, self._update, label="", key=self, failed=self.show_error)

    def _update(self, test: ScoredTest) -> None:
        """A verdict stays on show until a later test begins."""
        has_verdict = self._is_over and self.test.assessment.passed is not None
        if has_verdict and test.start < self.test.start + TEST_SECONDS:
            self._wait()
        else:
            self._show(test)

    def _show_running(self, test: ScoredTest, running: RunningScore) -> None:
        tone = {True: None, False: Tone.BAD, None: Tone.WARNING}[running.can_pass]
        behind = running.score is not None and running.score < running.pass_score
        until = f"{clock.eastern(test.start + running.elapsed_s):%H:%M:%S}"
        self.verdict.set("None yet", "not before minute 40")
        self.score.name.setText("Score so far")
        self.score.set(
            running.score_text, f"{running.pass_score} is needed", Tone.WARNING if behind else tone
        )
        self.parts.name.setText("Time left")
        self.parts.setToolTip("")
        self.parts.set(duration_text(running.seconds_left), f"readings up to {until}")
        self.spread.set(running.range_text, "" if running.problems else RANGE_MEANS, tone)
        misread = any(problem.cause in MISREAD for problem in running.problems)
        action = self._to_columns if misread and test.export.file_name != HISTORIAN else None
        self.caution.set("\n".join(report.remarks(test)), tone or Tone.WARNING, action)
        self.strip.hide()
        scoring, times = test.assessment.scoring, test.times
        self.chart.clear()
        asked = product_half(test.assessment.signal, scoring.product) * scoring.mw
        self.chart.line("Signal", times, asked, 0)
        self.chart.line("Response", times, test.assessment.response_mw, 1)
        self.chart.span("Still to come", test.start + running.elapsed_s, times[-1], "faint")
        self.chart.item.setXRange(times[0], times[-1], padding=0.01)
