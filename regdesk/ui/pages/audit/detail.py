"""One audited interval: both sides, the formulas, and the trace or the LOC picture."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from PySide6.QtCore import QTimer, Signal
from PySide6.QtWidgets import QCheckBox, QWidget

from regdesk.features.audit.interval import IntervalExplanation, audited, printed_loc
from regdesk.features.audit.result import Audit, Incident
from regdesk.features.audit.verdict import incident_title
from regdesk.model.causes import Cause
from regdesk.ui.page import Panel
from regdesk.ui.session import Job, Selection, Session
from regdesk.ui.views.interval import IntervalView
from regdesk.ui.widgets.basics import column, plain_tip, splitter
from regdesk.ui.widgets.tables import TableView


class Listing(QWidget):
    """A list above its detail. On a small screen both do not fit well, so the detail can be hidden.

    Its owner places the `calculation` box, and may add widgets `below` the list.
    """

    def __init__(self, table: TableView, detail: QWidget, *, shown: bool) -> None:
        super().__init__()
        self.calculation = QCheckBox("Show the calculation")
        self.calculation.setChecked(shown)
        self.calculation.setToolTip(plain_tip("Both sides, the formulas and the trace of a row"))
        self.below = column(gap=4)
        listed = column((table, 1), self.below, gap=4)
        self.setLayout(column(splitter((listed, 42), (detail, 58), vertical=True)))
        detail.setVisible(shown)
        self.calculation.toggled.connect(detail.setVisible)
        # Once the list has shrunk, its current row may be out of sight.
        settled = QTimer(self, singleShot=True, interval=0)
        settled.timeout.connect(lambda: table.view.scrollTo(table.view.currentIndex()))
        self.calculation.toggled.connect(lambda: settled.start())

    def open_calculation(self) -> None:
        self.calculation.setChecked(True)


@dataclass(frozen=True)
class _Subject:
    audit: Audit
    rows: Sequence[int]
    """Those that the user can step through."""
    incident: Incident | None = None
    step: int = 0


class IntervalDetail(Panel[IntervalExplanation]):
    uses_resource = uses_period = False
    moved = Signal(int)
    """The user stepped to the previous (-1) or next (1) interval."""

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self._open: _Subject | None = None
        self._shown_rows: Sequence[int] | None = None
        self.view = IntervalView(session, figures_first=True)
        self.view.stepped.connect(self.step)
        self.body.addWidget(self.view)

    def show_incident(self, audit: Audit, incident: Incident, step: int = 0) -> None:
        self._follow(_Subject(audit, incident.rows.tolist(), incident, step))

    def show_row(self, audit: Audit, index: int) -> None:
        self._follow(_Subject(audit, range(audit.intervals), step=index))

    def show_rows(self, audit: Audit, rows: Sequence[int]) -> None:
        self._follow(_Subject(audit, rows) if rows else None)

    def show_nothing(self) -> None:
        self._follow(None)

    def step(self, by: int) -> None:
        subject = self._open
        if subject and 0 <= subject.step + by < len(subject.rows):
            self._follow(replace(subject, step=subject.step + by))
            self.moved.emit(by)

    def job(self, selection: Selection) -> Job[IntervalExplanation] | None:
        if self._open is None:
            self.show_empty("Choose a row to see its calculation and its trace")
            return None
        audit, incident = self._open.audit, self._open.incident
        index = self._open.rows[self._open.step]
        start = int(audit.rows.intervals.start[index])
        return lambda ws, _: audited(audit, index, printed_loc(ws, audit, start), incident)

    def display(self, result: IntervalExplanation) -> None:
        subject = self._open
        assert subject is not None
        view, incident, resource = self.view, subject.incident, subject.audit.resource
        stepped, self._shown_rows = subject.rows is self._shown_rows, subject.rows
        heading = incident_title(subject.audit, incident) if incident else resource.name
        view.show_interval(heading, result, keep_place=stepped or incident is None)
        view.show_position(subject.step, len(subject.rows))
        interval = (result.start, result.end)
        if incident is None:
            view.trace.show_span(resource, *interval, "Interval")
            return
        if not stepped:
            view.charts.setCurrentWidget(view.loc if incident.cause is Cause.LOC else view.trace)
        view.trace.show_span(resource, incident.start, incident.end, "Incident", interval)

    def _follow(self, subject: _Subject | None) -> None:
        self._open = subject
        self.reload()
