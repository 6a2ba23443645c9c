"""The ranked incidents, above the one that is chosen."""

import numpy as np
from PySide6.QtWidgets import QCheckBox, QStackedWidget

from regdesk.core.wording import counted, days_text
from regdesk.features.audit.result import FleetAudit, Incident, rank
from regdesk.features.audit.view import SET_UP, TOO_LITTLE, TOO_MUCH, ranked_table
from regdesk.model.causes import Cause
from regdesk.ui.pages.audit.detail import IntervalDetail, Listing
from regdesk.ui.pages.month_end import IncidentActions
from regdesk.ui.session import Session
from regdesk.ui.theme import Tone
from regdesk.ui.widgets.notices import Cover
from regdesk.ui.widgets.tables import TableView

_TONES = {"by_your_data": {TOO_LITTLE: Tone.WARNING, TOO_MUCH: Tone.WARNING, SET_UP: Tone.INFO}}


class IncidentsTab(QStackedWidget):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self.session = session
        self.incidents: list[Incident] = []
        self._fleet: FleetAudit | None = None
        self._disputed: dict[Incident, str] = {}
        self.table, self.detail, self.cover = TableView(session), IntervalDetail(session), Cover()
        self.with_runs = QCheckBox()
        self.actions_row = IncidentActions(session)
        self.table.tools.addWidget(self.with_runs)
        self.table.tools.addWidget(self.actions_row)
        self.listing = Listing(self.table, self.detail)
        self.addWidget(self.listing)
        self.addWidget(self.cover)
        self.table.row_selected.connect(self._open)
        self.table.view.selectionModel().selectionChanged.connect(self._offer_actions)
        self.table.model.modelReset.connect(lambda: self.actions_row.set_incidents([]))
        self.with_runs.toggled.connect(self._fill)

    def set_audit(self, fleet: FleetAudit, disputed: dict[Incident, str]) -> None:
        self._fleet, self._disputed = fleet, disputed
        runs = sum(len(finding.runs) for finding in fleet.findings)
        self.with_runs.setText(f"List the set-up finding's {counted(runs, 'run')}")
        self.with_runs.setVisible(runs > 0)
        self._fill()

    def select_moment(self, moment: int, cause: Cause | None = None) -> bool:
        """Open the largest incident that holds the moment, at that interval, if there is one.

        One of this `cause` comes first.
        """
        for row, incident in sorted(enumerate(self.incidents), key=lambda at: at[1].cause != cause):
            if self._fleet and incident.start <= moment < incident.end:
                audit = self._fleet.of(incident.resource)
                step = np.searchsorted(
                    audit.rows.intervals.end[incident.rows], moment, side="right"
                )
                self.listing.open_calculation()
                self.table.select_row(row)
                self.detail.show_incident(audit, incident, int(step))
                return True
        return False

    def find_text(self, text: str) -> None:
        """Filter the list, and open the first incident that is left."""
        self.table.filter.setText(text)
        self._fill()

    def _offer_actions(self) -> None:
        self.actions_row.set_incidents([self.incidents[row] for row in self.table.selected_rows()])

    def _fill(self) -> None:
        fleet, row = self._fleet, self.table.current_row()
        if fleet is None:
            return
        before = None if row is None else _identity(self.incidents[row])
        runs = [run for f in fleet.findings for run in f.runs if self.with_runs.isChecked()]
        self.incidents = sorted([*fleet.incidents, *runs], key=rank)
        self.detail.show_nothing()
        self.table.set_table(ranked_table(fleet, self.incidents, self._disputed), _TONES)
        self.setCurrentWidget(self.listing if self.incidents else self.cover)
        if not self.incidents:
            self._explain_none(fleet)
            return
        shown = self.table.model.order.tolist()
        same = [row for row in shown if _identity(self.incidents[row]) == before]
        for row in (same or shown)[:1]:
            self.table.select_row(row)

    def _explain_none(self, fleet: FleetAudit) -> None:
        importing = ("Import files…", self.session.choose_files)
        if fleet.findings:
            self.cover.show_message(
                "No incidents apart from the set-up finding",
                "Fix the set-up first. If you have ruled it out, its runs open as incidents do.",
                ("List its runs", lambda: self.with_runs.setChecked(True)),
            )
        elif not any(audit.versions for audit in fleet.audits):
            self.cover.show_message(
                f"No statement covers {fleet.period}",
                "Import the regulation credits report from MSRS, or choose another period.",
                importing,
            )
        elif not fleet.checked_anything:
            advice = "The Not checked tab says why, and what to supply."
            self.cover.show_message("Nothing could be checked", advice, importing)
        elif unchecked := fleet.not_checked_intervals:
            self.cover.show_message(
                "No incidents in what was checked",
                f"The Not checked tab says what was left out of {counted(unchecked, 'interval')}.",
            )
        elif blank := {day for audit in fleet.audits for day in audit.settlement.unknown_days}:
            self.cover.show_message(
                "No incidents in what was checked",
                f"There is neither a statement nor an assignment for {days_text(sorted(blank))}.",
            )
        else:
            advice = "Every interval agrees with the statement, within the tolerances."
            self.cover.show_message("No incidents", advice)
            self.cover.icon.set_icon(Tone.GOOD, Tone.GOOD)

    def _open(self, row: int) -> None:
        assert self._fleet is not None
        incident = self.incidents[row]
        self.detail.show_incident(self._fleet.of(incident.resource), incident)


def _identity(incident: Incident) -> tuple[int, ...]:
    """What stays the same when the audit is run again."""
    return incident.resource.id, incident.product, incident.cause, incident.start
