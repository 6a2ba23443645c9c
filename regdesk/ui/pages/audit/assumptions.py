"""What an audit rests on, and the warnings about it."""

from functools import partial

from PySide6.QtWidgets import QWidget

from regdesk.features.audit.result import Drift, FleetAudit, SetupFinding
from regdesk.features.audit.verdict import unstated_warnings
from regdesk.features.audit.view import assumptions_table
from regdesk.model.causes import Cause
from regdesk.ui.session import Session
from regdesk.ui.theme import Tone
from regdesk.ui.views.notices import Alert, settlement_alerts
from regdesk.ui.widgets.basics import Action, button, clear, column, scrolled
from regdesk.ui.widgets.notices import Notice
from regdesk.ui.widgets.tables import TableView


def alerts(session: Session, fleet: FleetAudit) -> list[Alert]:
    """The most serious first."""

    def about(found: SetupFinding | Drift, cause: Cause) -> Alert:
        go = partial(session.go, resource_id=found.resource.id)
        action: Action = ("Open Data", partial(go, "data"))
        if cause is Cause.SHARE:
            action = ("Open Resources", partial(go, "data", detail="resources"))
        if cause in (Cause.SCORE, Cause.LOC):
            action = ("Calibrate", partial(go, "rules", detail="calibration"))
        return f"{found.resource.name}: {found.summary} {found.remedy}", Tone.WARNING, action

    settlements = [audit.settlement for audit in fleet.audits]
    importing: Action = ("Import files…", session.choose_files)
    return [
        *(about(finding, finding.causes[0]) for finding in fleet.findings),
        *settlement_alerts(session, settlements),
        *((text, Tone.WARNING, importing) for text in unstated_warnings(fleet)),
        *(about(drift, drift.cause) for drift in fleet.drift),
    ]


class AssumptionsTab(QWidget):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self.table = TableView(session)
        self.table.setMinimumHeight(240)
        change = partial(session.go, "rules", detail="interpretations")
        self.table.tools.addWidget(button("Change on the Rules page", change))
        self._notices = column()
        self.setLayout(column(scrolled(column(self._notices, self.table))))

    def set_audit(self, fleet: FleetAudit, others: list[Alert]) -> None:
        clear(self._notices)
        for alert in others:
            self._notices.addWidget(Notice(*alert))
        self.table.set_table(assumptions_table(fleet.audits[0].settlement))
