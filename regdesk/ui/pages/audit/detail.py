"""One audited interval: both sides, the formulas, and the trace or the LOC picture."""

from dataclasses import dataclass, replace

from PySide6.QtWidgets import QTabWidget

from regdesk.jobs.audit import Audit, Incident
from regdesk.jobs.printed_loc import printed_loc
from regdesk.market.variance import Cause
from regdesk.reports.interval import Explained, audited
from regdesk.reports.verdict import incident_title
from regdesk.ui.page import Panel
from regdesk.ui.pages.loc_view import LocView
from regdesk.ui.pages.section_view import SectionView
from regdesk.ui.pages.trace_view import TraceView
from regdesk.ui.session import Job, Selection, Session
from regdesk.ui.widgets.basics import Card, Label, button, column, row, splitter


@dataclass(frozen=True)
class _Subject:
    audit: Audit
    rows: list[int]
    """Those that the user can step through."""
    incident: Incident | None = None
    step: int = 0


class IntervalDetail(Panel[Explained]):
    uses_resource = uses_period = False

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self._open: _Subject | None = None
        self._shown_rows: list[int] | None = None
        self.title, self.when = Label(role="heading", elide=True), Label(role="muted", elide=True)
        self.position = Label(role="muted")
        self.back = button("", lambda: self.step(-1), "quiet", icon="previous", tip="Earlier")
        self.forward = button("", lambda: self.step(1), "quiet", icon="next", tip="Later")
        self.sides, self.working = SectionView("Both sides"), SectionView("Working")
        self.trace, self.loc = TraceView(session), LocView()
        self.charts = QTabWidget()
        self.charts.addTab(self.trace, "Signal and response")
        self.charts.addTab(self.loc, "LOC picture")
        header = row(self.title, None, self.when, self.back, self.position, self.forward, gap=4)
        words = column(header, splitter((self.sides, 45), (self.working, 55)), gap=4)
        words.setStretch(1, 1)
        card = Card("", splitter((words, 64), (self.charts, 36)))
        card.body.setContentsMargins(12, 4, 12, 6)
        self.body.addWidget(card)

    def show_incident(self, audit: Audit, incident: Incident, step: int = 0) -> None:
        self._follow(_Subject(audit, incident.rows.tolist(), incident, step))

    def show_row(self, audit: Audit, index: int) -> None:
        self._follow(_Subject(audit, [index]))

    def show_nothing(self) -> None:
        self._follow(None)

    def step(self, by: int) -> None:
        subject = self._open
        if subject and 0 <= subject.step + by < len(subject.rows):
            self._follow(replace(subject, step=subject.step + by))

    def job(self, selection: Selection) -> Job[Explained] | None:
        if self._open is None:
            self.show_empty("Choose a row to see its working and its trace")
            return None
        audit, incident = self._open.audit, self._open.incident
        index = self._open.rows[self._open.step]
        start = int(audit.rows.slots.start[index])
        return lambda ws, _: audited(audit, index, printed_loc(ws, audit, start), incident)

    def display(self, result: Explained) -> None:
        subject = self._open
        assert subject is not None
        incident, resource = subject.incident, subject.audit.resource
        stepped, self._shown_rows = subject.rows is self._shown_rows, subject.rows
        self.title.setText(incident_title(incident) if incident else resource.name)
        self.when.setText(result.title)
        self.position.setText(f"{subject.step + 1:,} of {len(subject.rows):,}")
        self.back.setEnabled(subject.step > 0)
        self.forward.setEnabled(subject.step + 1 < len(subject.rows))
        for part in (self.back, self.position, self.forward):
            part.setVisible(incident is not None)
        self.sides.set_sections(result.figures, keep_place=stepped)
        self.working.set_sections(result.working, keep_place=stepped)

        self.loc.show_interval(result)
        about_loc = incident is not None and incident.cause is Cause.LOC
        self.charts.setTabVisible(1, about_loc or subject.audit.settlement.energy is not None)
        interval = (result.start, result.end)
        if incident is None:
            self.trace.show_span(resource, *interval, "Interval")
            return
        if not stepped:
            self.charts.setCurrentWidget(self.loc if about_loc else self.trace)
        self.trace.show_span(resource, incident.start, incident.end, "Incident", interval)

    def _follow(self, subject: _Subject | None) -> None:
        self._open = subject
        self.reload()
