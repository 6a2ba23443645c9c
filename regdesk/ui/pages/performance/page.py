"""The Performance page and its tabs."""

from functools import partial

from PySide6.QtWidgets import QTabWidget

from regdesk.core.clock import HOUR
from regdesk.core.progress import Cancelled
from regdesk.features.performance.job import Performance, performance
from regdesk.features.performance.link_delay import LinkDelay, link_delay
from regdesk.ui.page import Page, Panel
from regdesk.ui.pages.performance.before_after import PeriodComparisonTab
from regdesk.ui.pages.performance.diagnosis import DiagnosisPanel
from regdesk.ui.pages.performance.historic import HistoricTab
from regdesk.ui.pages.performance.scores import ScoresTab
from regdesk.ui.pages.performance.signals import SignalsPanel
from regdesk.ui.session import Job, Selection, Session, Target
from regdesk.ui.theme import Tone
from regdesk.ui.widgets.basics import show_tab
from regdesk.ui.widgets.notices import Notice, explained


class PerformancePage(Page[Performance]):
    help_topic = "performance"
    needs_one_resource = True

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.result: Performance | None = None
        self.warning = Notice()
        self.link_delay = Notice()
        self.scores = ScoresTab(session)
        self.signals = SignalsPanel(session)
        self.diagnosis = DiagnosisPanel(session)
        self.historic = HistoricTab()
        self.tabs = QTabWidget()
        self.tabs.addTab(self.scores, "Scores by hour")
        self.tabs.addTab(self.signals, "Signal and response")
        self.tabs.addTab(self.diagnosis, "Diagnosis")
        self.tabs.addTab(PeriodComparisonTab(session), "Before and after")
        self.tabs.addTab(self.historic, "Historic score")
        self.body.add(self.warning, self.link_delay, (self.tabs, 1))
        self.scores.hour_chosen.connect(self._show_hour)

    def job(self, selection: Selection) -> Job[Performance]:
        (resource,) = selection.resources
        return lambda ws, progress: performance(ws, resource, selection.period, progress)

    def reload(self) -> None:
        super().reload()
        self.session.worker.drop(self.link_delay)
        for panel in self.findChildren(Panel):
            panel.reload()

    def display(self, result: Performance) -> None:
        self.result = result
        if not (result.has_telemetry or result.is_assigned):
            self.ask_for_files(
                f"There is nothing to score in {result.period}",
                f"Scoring needs the 2 s signal and output of {result.settlement.resource.name}, and"
                " its"
                " assignments. Import them, or choose another period.",
                ("See what is loaded", partial(self.session.go, "data")),
            )
            return
        barred = any(trend.latest < trend.threshold for trend in result.trends)
        warnings = " ".join(filter(None, (trend.warning for trend in result.trends)))
        self.warning.set(warnings, Tone.BAD if barred else Tone.WARNING)
        self.scores.set_result(result)
        self.historic.draw(result)
        self._price_link_delay(result)

    def _price_link_delay(self, result: Performance) -> None:
        """It takes an audit, so the scores do not wait for it."""
        resource, period = result.settlement.resource, result.period
        self.link_delay.set("")
        self.session.read(
            lambda ws, progress: link_delay(ws, resource, period, progress),
            self._show_link_delay,
            key=self.link_delay,
            failed=self._link_delay_failed,
        )

    def _link_delay_failed(self, error: Exception) -> None:
        why = "" if isinstance(error, Cancelled) else explained(error)
        self.link_delay.set(f"The link delay was not checked. {why}".strip())

    def _show_link_delay(self, found: LinkDelay | None) -> None:
        if found:
            gained = (found.cost.known_cents or 0) < 0
            self.link_delay.set(found.text, Tone.INFO if gained else Tone.WARNING)

    def reveal(self, target: Target) -> None:
        """A moment shows the trace of its hour. Without one, `detail` names a tab."""
        if target.moment is not None:
            self._show_hour(target.moment // HOUR * HOUR)
        else:
            show_tab(self.tabs, target.detail or "scores")

    def _show_hour(self, start: int) -> None:
        self.tabs.setCurrentWidget(self.signals)
        self.signals.show_span(start, start + HOUR)
