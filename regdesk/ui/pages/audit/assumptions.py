"""What an audit rests on, and the warnings about it."""

from functools import partial

from PySide6.QtWidgets import QWidget

from regdesk.features.audit.result import FleetAudit, SetupFinding
from regdesk.features.audit.review import ReviewedAudit
from regdesk.features.audit.verdict import misprint_warnings, scoring_text, unstated_warnings
from regdesk.features.audit.view import assumptions_table
from regdesk.model.causes import Cause
from regdesk.model.resource import Resource
from regdesk.ui.session import Session
from regdesk.ui.theme import Tone
from regdesk.ui.views.notices import NoticeContent, settlement_alerts
from regdesk.ui.widgets.basics import Action, button, clear, column, scrolled
from regdesk.ui.widgets.notices import Notice
from regdesk.ui.widgets.tables import TableView


def alerts(session: Session, audited: ReviewedAudit) -> list[NoticeContent]:
    """The most serious first."""
    fleet, suspect = audited.fleet, set(audited.suspect)

    def about(found: SetupFinding) -> NoticeContent:
        go = partial(session.go, resource_id=found.resource.id)
        action: Action = ("Open Data", partial(go, "data"))
        if found.causes[0] is Cause.SHARE:
            action = ("Open Resources", partial(go, "data", detail="resources"))
        if found.causes[0] in (Cause.SCORE, Cause.LOC):
            action = _calibrating(session, found.resource)
        return f"{found.resource.name}: {found.summary} {found.remedy}", Tone.WARNING, action

    importing: Action = ("Import files…", session.choose_files)
    return [
        *(about(finding) for finding in fleet.findings if suspect.intersection(finding.runs)),
        *settlement_alerts(session, fleet.audits),
        *((text, Tone.WARNING, importing) for text in unstated_warnings(fleet)),
    ]


def remarks(session: Session, fleet: FleetAudit) -> list[NoticeContent]:
    """How the statement was interpreted: its misprints, and then PJM's way of scoring."""
    found: list[NoticeContent] = [(text, Tone.WARNING, None) for text in misprint_warnings(fleet)]
    if text := scoring_text(fleet):
        fitted = [each for each in fleet.scoring if each.link_delay_s is not None]
        largest = max(fitted, key=lambda each: abs(each.amount.cents or 0), default=None)
        found.append(
            (text, Tone.INFO, _calibrating(session, largest.resource) if largest else None)
        )
    return found


def _calibrating(session: Session, resource: Resource) -> Action:
    return "Calibrate", partial(session.go, "rules", resource_id=resource.id, detail="calibration")


class AssumptionsTab(QWidget):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self.table = TableView(session)
        self.table.setMinimumHeight(240)
        change = partial(session.go, "rules", detail="interpretations")
        self.table.tools.addWidget(button("Change on the Rules page", change))
        self._notices = column()
        self.setLayout(column(scrolled(column(self._notices, self.table))))

    def set_audit(self, fleet: FleetAudit, others: list[NoticeContent]) -> None:
        clear(self._notices)
        for alert in others:
            self._notices.addWidget(Notice(*alert))
        self.table.set_table(assumptions_table(fleet.audits[0]))
