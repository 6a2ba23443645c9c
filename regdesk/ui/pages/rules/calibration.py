"""The Calibration tab: the candidates by their fit, a chart of each, and adopting one."""

from PySide6.QtCore import QSignalBlocker
from PySide6.QtWidgets import QTabBar, QWidget

from regdesk.core.clock import Period
from regdesk.features.calibration import verdict
from regdesk.features.calibration.job import Adoption, adopt, calibrate, clear_clock, undo
from regdesk.features.calibration.report import candidate_table, points
from regdesk.features.calibration.result import Calibration, Candidate, FitTarget, Ranking
from regdesk.features.calibration.verdict import FIGURES, CalibrationVerdict
from regdesk.model.settings import SettingValues
from regdesk.ui.page import Panel, State
from regdesk.ui.session import Job, Selection, Session
from regdesk.ui.theme import Tone
from regdesk.ui.widgets.basics import Card, Label, button, column, row, splitter
from regdesk.ui.widgets.dialogs import confirm
from regdesk.ui.widgets.notices import Notice
from regdesk.ui.widgets.plot import Plot
from regdesk.ui.widgets.tables import TableView


class Charts(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.against = Plot("Ours", "Statement", zoom=False)
        self.over_time = Plot("Ours minus the statement's", zoom=False)
        self.setLayout(row((Card("", self.against), 2), (Card("", self.over_time), 3)))

    def draw(self, ranking: Ranking, candidate: Candidate) -> None:
        """The interpretations in use are drawn behind any other candidate."""
        about = FIGURES[ranking.figure]
        name = f"{about.noun} ({about.unit})" if about.unit else about.noun
        self.against.y_label.setText(f"Our {name}")
        self.against.x_label.setText(f"PJM's {name}")
        self.against.clear()
        self.over_time.clear()
        if candidate is not ranking.in_use:
            self._dots("In use", ranking, ranking.in_use, 1, "x")
        self._dots(
            "In use" if candidate is ranking.in_use else "Selected", ranking, candidate, 0, "o"
        )
        ends = [ranking.printed.value.min(), ranking.printed.value.max()]
        self.against.line("Equal", ends, ends, "text", dashed=True)
        self.over_time.level("", 0, "text")
        self.over_time.item.setXRange(ranking.printed.start.min(), ranking.printed.start.max())

    def _dots(
        self, name: str, ranking: Ranking, candidate: Candidate, ink: int, symbol: str
    ) -> None:
        start, theirs, ours = points(ranking, candidate)
        if len(start) < len(ranking.printed):
            self.over_time.readout.setText("(an even sample, and the furthest off)")
        self.against.points(name, theirs, ours, ink, symbol).setSize(5)
        self.over_time.points(name, start, ours - theirs, ink, symbol).setSize(5)


_TONES = {
    CalibrationVerdict.KEEP: Tone.GOOD,
    CalibrationVerdict.CHANGE: Tone.WARNING,
    CalibrationVerdict.NO_FIT: Tone.BAD,
}
_RESULTS = {"best": Tone.GOOD, "tied": Tone.INFO, "no fit": Tone.BAD}


class CalibrationTab(Panel[Calibration]):
    help_topic = "calibration"
    needs_one_resource = True

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.result: Calibration | None = None
        self._adopted: list[Adoption] = []
        self.figures = QTabBar(drawBase=False, expanding=False)
        self._figures: list[FitTarget] = []
        self._listed_for: tuple[int, Period] | None = None
        self.compared = Label(role="muted", elide=True)
        self.clock_button = button("", self.clear_clock, "quiet")
        self.undo_button = button("Undo adoption", self.undo)
        self.toolbar.add(self.figures, None, self.compared, self.clock_button, self.undo_button)
        self.toolbar.add(
            button("How it works", lambda: session.show_help("calibration"), "quiet", icon="help")
        )

        self.verdict, self.undecided = Notice(), Notice()
        self.charts, self.table = Charts(), TableView(session)
        self.adopt_button = button("Adopt selected", self.adopt_selected)
        self.table.tools.add(self.adopt_button)
        self.views = splitter((self.charts, 1), (self.table, 1), vertical=True)
        self.body.add(column(self.verdict, self.undecided, gap=4), (self.views, 1))

        self.figures.currentChanged.connect(self._show_figure)
        self.table.row_selected.connect(self._show_candidate)
        session.opened.connect(self._forget)
        self._forget()

    def reload(self) -> None:
        self.result = None
        self.compared.clear()
        self.figures.hide()
        self.clock_button.hide()
        super().reload()

    def job(self, selection: Selection) -> Job[Calibration]:
        (resource,) = selection.resources
        return lambda ws, progress: calibrate(ws, resource, selection.period, progress)

    def display(self, result: Calibration) -> None:
        self.result = result
        self._list_figures(result)
        offsets = " and ".join(f"{each:+} s" for each in result.clock_corrections_s if each)
        self.clock_button.setText(f"Remove the clock correction of {offsets}")
        self.clock_button.setVisible(bool(offsets))
        self._show_figure()

    @property
    def figure(self) -> FitTarget:
        return self._figures[self.figures.currentIndex()]

    @property
    def ranking(self) -> Ranking | None:
        rankings = self.result.rankings if self.result else ()
        return next((each for each in rankings if each.figure == self.figure), None)

    def adopt_selected(self) -> None:
        ranking, row = self.ranking, self.table.current_row()
        if ranking is None or row is None:
            return
        candidate = ranking.candidates[row]
        question = "The statement does not support this candidate. Adopt it all the same?"
        if (candidate.tied and candidate.fits) or confirm(self, question, "Adopt"):
            self._adopt(ranking.changes(candidate))

    def undo(self) -> None:
        adoption = self._adopted[-1]

        def done(_: None) -> None:
            self._adopted = [each for each in self._adopted if each is not adoption]
            self.undo_button.setVisible(bool(self._adopted))
            self.session.say("Put back what was there before.")

        self.session.write(lambda ws, _: undo(ws, adoption), done)

    def clear_clock(self) -> None:
        resource, period = self.selection.resources[0], self.selection.period
        self._write(
            lambda ws, _: clear_clock(ws, resource, period), "Removed the clock correction."
        )

    def _list_figures(self, result: Calibration) -> None:
        """A new resource or period opens on a figure to change. Else the one in view stays."""
        outcomes, subject = verdict.outcomes(result), (result.resource.id, result.period)
        before = self.figure if self._figures else None
        if subject != self._listed_for:
            advised = (
                r.figure for r in result.rankings if verdict.verdict(r) is CalibrationVerdict.CHANGE
            )
            before, self._listed_for = next(advised, before), subject
        self._figures = list(outcomes)
        with QSignalBlocker(self.figures):
            while self.figures.count():
                self.figures.removeTab(0)
            for outcome in outcomes.values():
                self.figures.addTab(outcome)
            self.figures.setCurrentIndex(self._figures.index(before) if before in outcomes else 0)
        self.figures.show()

    def _show_figure(self) -> None:
        if self.result is None:
            return
        ranking = self.ranking
        if ranking is None:
            why = next(s for s in self.result.skipped if s.figure == self.figure)
            title = f"The {FIGURES[why.figure].noun} cannot be calibrated in {self.result.period}"
            self.compared.clear()
            self.ask_for_files(title, f"{why.cause} {why.remedy}")
            return
        self._enter(State.READY)
        self.compared.setText(verdict.compared_text(ranking))
        advice = ("Adopt", lambda: self._adopt(ranking.advice)) if ranking.advice else None
        self.verdict.set(verdict.verdict_text(ranking), _TONES[verdict.verdict(ranking)], advice)
        self.undecided.set(verdict.undecided_text(ranking))
        with QSignalBlocker(self.table):
            self.table.set_table(candidate_table(self.result, ranking), {"standing": _RESULTS})
            self.table.select_row(0)
        self._show_candidate(0)

    def _show_candidate(self, row: int) -> None:
        if ranking := self.ranking:
            candidate = ranking.candidates[row]
            self.adopt_button.setEnabled(bool(ranking.changes(candidate)))
            self.charts.draw(ranking, candidate)

    def _adopt(self, values: SettingValues) -> None:
        if self.result is None:
            return
        resource, period = self.result.resource, self.result.period
        said = verdict.adopted_text(values, period)
        self._write(lambda ws, _: adopt(ws, resource, period, values), said)

    def _write(self, job: Job[Adoption], said: str) -> None:
        """An offset is relative, so the result that gave it is used only once."""

        def done(adoption: Adoption) -> None:
            self._adopted.append(adoption)
            self.undo_button.show()
            self.session.say(said)
            self.reload()

        def failed(error: Exception) -> None:
            self.session.report(error)
            self.reload()

        self.result = None
        self.session.write(job, done, failed=failed)

    def _forget(self) -> None:
        self._adopted.clear()
        self.undo_button.hide()
        self.clock_button.hide()
