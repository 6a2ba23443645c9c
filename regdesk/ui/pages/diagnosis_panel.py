"""What cost a resource points and dollars over the period, and where its score is heading."""

from PySide6.QtCore import Signal

from regdesk.jobs.diagnosis import PeriodDiagnosis, Trend, diagnose
from regdesk.market.money import money_text
from regdesk.market.rules import Product
from regdesk.reports.diagnosis import episodes_table, faults_table
from regdesk.reports.table import number_text
from regdesk.ui.page import Panel
from regdesk.ui.session import Job, Selection, Session
from regdesk.ui.theme import Tone
from regdesk.ui.widgets.basics import Card, Label, row, splitter
from regdesk.ui.widgets.notices import Notice
from regdesk.ui.widgets.plot import Plot
from regdesk.ui.widgets.tables import TableView

_LINES = {Product.BOTH: "Our estimate", Product.UP: "RegUp", Product.DOWN: "RegDn"}


class DiagnosisPanel(Panel[PeriodDiagnosis]):
    """Loads by itself for the session's resource and period. It wants about 900 x 450 pixels."""

    needs_one_resource = True
    episode_chosen = Signal(object, object)
    """The start and end of an episode that the user clicked, in UTC seconds."""

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.result: PeriodDiagnosis | None = None
        self.warning = Notice()
        self.summary = Label(wrap=True)
        self.notes = Label(role="muted", wrap=True)
        self.faults = TableView(session, tools=False)
        self.episodes = TableView(session, tools=False)
        self.episodes.view.clicked.connect(self._choose)
        self.episodes.row_activated.connect(self._choose)
        self.no_episodes = Label("No stretch scored well under the usual.", "muted")
        self.trend = Plot(zoom=False)
        self.trend_card = Card("Historic score", self.trend)

        faults = Card("What mending each fault would win back (what-if)", self.summary)
        faults.body.addWidget(self.faults, 1)
        faults.body.addWidget(self.notes)
        faults.body.addStretch()
        episodes = Card("Worst episodes: click one to see its trace", self.no_episodes)
        episodes.body.addWidget(self.episodes, 1)
        episodes.body.addStretch()
        below = row(episodes, self.trend_card)
        below.setStretch(0, 5)
        below.setStretch(1, 4)
        self.body.addWidget(self.warning)
        self.body.addWidget(splitter((faults, 1), (below, 1), vertical=True), 1)

    def job(self, selection: Selection) -> Job[PeriodDiagnosis]:
        (resource,) = selection.resources
        return lambda ws, progress: diagnose(ws, resource, selection.period, progress)

    def display(self, result: PeriodDiagnosis) -> None:
        self.result = result
        if result.score is None:
            self.show_empty(
                f"There is nothing to diagnose in {result.period}",
                f"It takes {result.resource.name}'s signal and output, and its assignments.",
                ("Import files…", self.session.choose_files),
            )
            return
        barred = any(trend.latest < trend.bar for trend in result.trends)
        warnings = " ".join(filter(None, (trend.warning for trend in result.trends)))
        self.warning.set(warnings, Tone.BAD if barred else Tone.WARNING)
        self.summary.setText(_summary(result))
        self.notes.setText(" ".join(result.notes))
        self.notes.setVisible(bool(result.notes))
        self.faults.set_table(faults_table(result))
        self.faults.setVisible(bool(result.faults))
        self.episodes.set_table(episodes_table(result))
        self.episodes.setVisible(bool(result.episodes))
        self.no_episodes.setVisible(not result.episodes)
        self._draw(result.trends)

    def _draw(self, trends: tuple[Trend, ...]) -> None:
        self.trend.clear()
        for ink, trend in enumerate(trends):
            self.trend.line(_LINES[trend.product], trend.moments, trend.scores, ink, steps=True)
        self.trend.level(f"Barred under {trends[0].bar:.2f}", trends[0].bar, "bad")
        self.trend.item.setYRange(0, 1)
        latest = " and ".join(number_text(trend.latest, 3) for trend in trends)
        self.trend_card.set_title(f"Historic score: {latest}")

    def _choose(self) -> None:
        if self.result and (chosen := self.episodes.current_row()) is not None:
            episode = self.result.episodes[chosen]
            self.episode_chosen.emit(episode.start, episode.end)


def _summary(result: PeriodDiagnosis) -> str:
    scored = f"The mean score is {number_text(result.score, 3)} over {result.hours:,.0f} h."
    if not result.faults:
        return f"{scored} No lag, gain, offset, ramp limit, output limit or dropout was found."
    cents = result.mended_cents
    worth = "" if cents is None else f", worth {money_text(cents)} more"
    return f"{scored} With all mended it would be {number_text(result.mended_score, 3)}{worth}."
