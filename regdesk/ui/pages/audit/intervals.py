"""Every audited interval, flagged or not."""

from regdesk.features.audit.comparison import NOT_CHECKED
from regdesk.features.audit.result import FleetAudit
from regdesk.features.audit.view import AGREES, PARTLY_CHECKED, audited_intervals
from regdesk.model.causes import Cause
from regdesk.model.intervals import Intervals
from regdesk.output.table import Table
from regdesk.ui.page import Panel, State
from regdesk.ui.pages.audit.detail import IntervalDetail, Listing
from regdesk.ui.session import Job, Selection, Session
from regdesk.ui.theme import Tone
from regdesk.ui.widgets.tables import TableView

_RESULTS = {AGREES: Tone.GOOD, PARTLY_CHECKED: Tone.INFO, NOT_CHECKED: Tone.INFO}
_TONES = {"result": _RESULTS | {cause.title: Tone.WARNING for cause in Cause}}


class IntervalsTab(Panel[Table]):
    uses_resource = uses_period = False

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self._fleet: FleetAudit | None = None
        self._wanted: int | None = None
        self._row = 0
        self.table, self.detail = TableView(session), IntervalDetail(session)
        self.table.filter.setPlaceholderText("Find, such as 03-05 18:30")
        self.table.filter.setMinimumWidth(200)
        self.listing = Listing(self.table, self.detail, shown=True)
        self.table.tools.add(self.listing.calculation)
        self.table.row_activated.connect(self.listing.open_calculation)
        self.body.addWidget(self.listing)
        self.table.row_selected.connect(self._open)
        self.detail.moved.connect(lambda by: self.table.select_row(self._row + by))

    def set_audit(self, fleet: FleetAudit) -> None:
        self._fleet = fleet
        self.table.set_table(self.table.table.take(slice(0)))  # the old rows must open nothing
        self.detail.show_nothing()
        self.reload()

    def select_moment(self, moment: int) -> None:
        """Open the interval that holds the moment, or else the nearest."""
        self._wanted = moment
        self.listing.open_calculation()
        if self.state is State.READY:
            self._select()

    def job(self, selection: Selection) -> Job[Table] | None:
        fleet = self._fleet
        return None if fleet is None else lambda _, progress: audited_intervals(fleet, progress)

    def display(self, result: Table) -> None:
        if len(result) == 0:
            self.show_empty(
                "Nothing was assigned or billed in this period",
                "Import assignments or a statement, or choose another period.",
                ("Import files…", self.session.choose_files),
            )
            return
        self.table.set_table(result, _TONES)
        self._select()

    def _select(self) -> None:
        assert self._fleet is not None
        moment, self._wanted = self._wanted, None
        if moment is not None:
            intervals = Intervals.join([audit.rows.intervals for audit in self._fleet.audits])
            self.table.select_row(intervals.nearest(moment))
        elif len(shown := self.table.model.order):
            self.table.select_row(self._row if self._row in shown else int(shown[0]))

    def _open(self, row: int) -> None:
        assert self._fleet is not None
        self._row = row
        for audit in self._fleet.audits:
            if row < audit.intervals:
                self.detail.show_row(audit, row)
                return
            row -= audit.intervals
