"""What cost a resource points and dollars over the period, with the trace of each episode."""

from regdesk.core.clock import HOUR
from regdesk.features.performance.diagnosis import PeriodDiagnosis, diagnose
from regdesk.features.performance.report import episodes_table, faults_table
from regdesk.output.table import number_text
from regdesk.ui.page import Panel
from regdesk.ui.pages.performance.signals import SignalsPanel
from regdesk.ui.session import Job, Selection, Session
from regdesk.ui.theme import Tone
from regdesk.ui.widgets.basics import Card, Label, button, splitter
from regdesk.ui.widgets.notices import Notice
from regdesk.ui.widgets.tables import TableView

_LONGEST_VIEW = HOUR // 2
"""A longer episode opens at its worst part, where the fitted response can be told apart."""


class DiagnosisPanel(Panel[PeriodDiagnosis]):
    needs_one_resource = True
    result: PeriodDiagnosis

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.summary, self.cautions = Label(wrap=True), Notice()
        self.notes = Label(role="muted", wrap=True)
        self.faults = TableView(session, tools=False)
        self.episodes = TableView(session, tools=False)
        self.episodes.row_selected.connect(self._show_episode)
        self.no_episodes = Label(
            "No fault was found, and no stretch scored far below the usual score.", "muted"
        )
        self.trace = SignalsPanel(session, bare=True)

        faults = Card("What fixing each fault would recover (what-if)", self.summary)
        faults.body.add((self.faults, 1), self.notes).addStretch()
        episodes = Card("Worst episodes: choose one to see its trace", self.no_episodes)
        episodes.body.add((self.episodes, 1)).addStretch()
        for card, table in ((faults, self.faults), (episodes, self.episodes)):
            card.header.add(button("Export…", table.export, "quiet", icon="export"))
        below = splitter((episodes, 1), (Card("", self.trace), 1))
        self.body.add(self.cautions, (splitter((faults, 9), (below, 11), vertical=True), 1))

    def job(self, selection: Selection) -> Job[PeriodDiagnosis]:
        (resource,) = selection.resources
        return lambda ws, progress: diagnose(ws, resource, selection.period, progress)

    def display(self, result: PeriodDiagnosis) -> None:
        self.result = result
        if result.score is None:
            self.ask_for_files(
                f"There is nothing to diagnose in {result.period}",
                f"Import the signal, output and assignments of {result.resource.name}.",
            )
            return
        checks = ("Open the checks", lambda: self.session.go("data", detail="checks"))
        self.cautions.set("\n".join(result.cautions), Tone.WARNING, checks)
        self.summary.setText(_summary(result))
        self.notes.setText(" ".join(result.notes))
        self.notes.setVisible(bool(result.notes))
        self.faults.set_table(faults_table(result))
        self.trace.chart.set_fitted(result.fitted.between)
        self.episodes.set_table(episodes_table(result))
        self.episodes.setVisible(bool(result.episodes))
        self.no_episodes.setVisible(not result.episodes)
        if result.episodes:
            self.episodes.select_row(0)

    def _show_episode(self, index: int) -> None:
        episode = self.result.episodes[index]
        start = max(
            episode.start, min(episode.worst - _LONGEST_VIEW // 2, episode.end - _LONGEST_VIEW)
        )
        end = min(start + _LONGEST_VIEW, episode.end)
        self.trace.show_span(start, end, within=(episode.start, episode.end))


def _summary(result: PeriodDiagnosis) -> str:
    scored = f"The mean score is {number_text(result.score, 3)} over {result.hours:,.0f} h."
    if not result.faults:
        return f"{scored} No known fault explains the points that were lost."
    gain = result.fixed_gain
    worth = "" if gain.known_cents is None else f", worth {gain.text()} more"
    fixed = number_text(result.fixed_score, 3)
    rest = f"The other {number_text(result.unexplained_points, 3)} is unexplained."
    return f"{scored} With all faults fixed it would be {fixed}{worth}. {rest}"
