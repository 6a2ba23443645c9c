"""The page's frame: the verdict, its notices, and the tabs."""

from dataclasses import dataclass

from regdesk.core.progress import Progress
from regdesk.features.audit.comparison import NOT_CHECKED
from regdesk.features.audit.items import Found, Item
from regdesk.features.audit.report import not_checked_table, resource_table
from regdesk.features.audit.result import Incident
from regdesk.features.audit.review import ReviewedAudit, reviewed_audit
from regdesk.features.audit.verdict import AuditVerdict, direction, verdict
from regdesk.features.audit.view import (
    AGREES,
    AGREES_IN_PART,
    DRIFTS,
    SCORING,
    SET_UP,
    TOO_LITTLE,
    TOO_MUCH,
    cause_verdicts,
)
from regdesk.features.month_end.bridge import bridge_table
from regdesk.output.table import Table
from regdesk.ui.page import Page, Panel
from regdesk.ui.pages.audit.assumptions import AssumptionsTab, alerts, remarks
from regdesk.ui.pages.audit.incidents import IncidentsTab
from regdesk.ui.pages.audit.intervals import IntervalsTab
from regdesk.ui.session import Job, Selection, Session, Target
from regdesk.ui.theme import Tone
from regdesk.ui.views.notices import NoticeContent, ReasonsView
from regdesk.ui.widgets.basics import row, show_tab, tabbed
from regdesk.ui.widgets.notices import Notice
from regdesk.ui.widgets.tables import TableView
from regdesk.ui.widgets.tiles import Tile
from regdesk.workspace import Workspace

_TILES = {
    "statement": ("Statement", "The credits on the latest version of PJM's reports."),
    "shadow": (
        "Shadow",
        "The same days worked out from your data. What is not checked keeps PJM's value, so it"
        " can differ from the Settlement page's total. Totals > Reconciliation shows why.",
    ),
    "variance": ("Variance", "Shadow minus statement, including differences too small to flag."),
    "too_little": (
        TOO_LITTLE,
        "By your data: the net of the incidents that PJM underpaid, unless dismissed.",
    ),
    "too_much": (
        TOO_MUCH,
        "By your data: the net of the incidents that PJM overpaid, unless dismissed.",
    ),
    "not_checked": ("Not checked", "Intervals with any part that could not be checked."),
}
_MEANINGS = {
    AGREES: Tone.GOOD,
    **dict.fromkeys((AGREES_IN_PART, NOT_CHECKED, SCORING), Tone.INFO),
    **dict.fromkeys((SET_UP, DRIFTS, *map(direction, (1, -1, 0, None))), Tone.WARNING),
}


@dataclass(frozen=True)
class Audited:
    audited: ReviewedAudit
    verdict: AuditVerdict
    causes: Table
    resources: Table


class TotalsPanel(Panel[Table]):
    """The steps from the Settlement page's total to the statement's. They take every interval."""

    uses_resource = uses_period = False

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self._audited: ReviewedAudit | None = None
        self.table = TableView(session)
        self.body.addWidget(self.table)

    def set_audit(self, audited: ReviewedAudit) -> None:
        self._audited = audited
        self.reload()

    def job(self, selection: Selection) -> Job[Table] | None:
        audited = self._audited
        return None if audited is None else lambda _, progress: bridge_table(audited, progress)

    def display(self, result: Table) -> None:
        self.table.set_table(result)


class AuditPage(Page[Audited]):
    help_topic = "audit"

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.tiles = {key: Tile(name, tip) for key, (name, tip) in _TILES.items()}
        self.notice, self.remark = Notice(), Notice()
        self.incidents, self.intervals = IncidentsTab(session), IntervalsTab(session)
        self.causes, self.resources = TableView(session), TableView(session)
        self.totals = TotalsPanel(session)
        self.not_checked = ReasonsView(session, "Every assigned or billed interval was checked")
        self.assumptions = AssumptionsTab(session)
        totals = tabbed(
            ("By cause", self.causes),
            ("By resource", self.resources),
            ("Reconciliation", self.totals),
        )
        self.tabs = tabbed(
            ("Incidents", self.incidents),
            ("Totals", totals),
            ("Intervals", self.intervals),
            ("Not checked", self.not_checked),
            ("Assumptions", self.assumptions),
        )
        self.tabs.setCornerWidget(self.incidents.actions_row.workbook)
        self.body.setSpacing(6)
        self.body.addLayout(row(*self.tiles.values()))
        self.body.add(self.notice, self.remark)
        self.body.addWidget(self.tabs, 1)
        self.causes.row_activated.connect(lambda row: self._list(self.causes, "cause", row))
        self.resources.row_activated.connect(
            lambda row: self._list(self.resources, "resource", row)
        )

    def job(self, selection: Selection) -> Job[Audited] | None:
        if not selection.resources:
            self.show_empty(
                "There is nothing to audit yet",
                "Drop PJM's regulation credits report on this window, with your telemetry,"
                " assignments and PJM's prices.",
                ("Import files…", self.session.choose_files),
            )
            return None

        def work(ws: Workspace, progress: Progress) -> Audited:
            audited = reviewed_audit(ws, selection.resources, selection.period, progress)
            tables = cause_verdicts(audited), resource_table(audited.fleet)
            return Audited(audited, verdict(audited), *tables)

        return work

    def display(self, result: Audited) -> None:
        fleet = result.audited.fleet
        for key, figure in vars(result.verdict).items():
            self.tiles[key].set_headline(figure)
        others = _show_first(self.notice, alerts(self.session, result.audited))
        others += _show_first(self.remark, remarks(self.session, fleet))
        self.incidents.set_audit(result.audited)
        self.intervals.set_audit(fleet)
        self.causes.set_table(result.causes, {"meaning": _MEANINGS})
        self.resources.set_table(result.resources)
        self.totals.set_audit(result.audited)
        self.not_checked.set_table(not_checked_table(fleet))
        self.assumptions.set_audit(fleet, others)

    def reveal(self, target: Target) -> None:
        """A moment opens the incident there, or else its interval. The detail may be a tab's
        name, or an incident, roll-up, drift or finding of another audit run."""
        detail = target.detail
        item = Item.of(detail) if isinstance(detail, Found | Item) else None
        is_listed = (
            item and not isinstance(item.found, Incident) and self.incidents.select_item(item)
        )
        cause = item.cause if item else None
        if is_listed or (
            target.moment is not None and self.incidents.select_moment(target.moment, cause)
        ):
            self.tabs.setCurrentWidget(self.incidents)
        elif target.moment is not None:
            self.tabs.setCurrentWidget(self.intervals)
            self.intervals.select_moment(target.moment)
        show_tab(self.tabs, detail)

    def _list(self, view: TableView, key: str, row: int) -> None:
        """Show the incidents of one cause or resource."""
        self.incidents.find_text(view.table[key].shown(row))
        self.tabs.setCurrentWidget(self.incidents)


def _show_first(notice: Notice, found: list[NoticeContent]) -> list[NoticeContent]:
    """Put the first alert in the notice, and return the others."""
    (text, tone, action), *others = found or [("", Tone.INFO, None)]
    notice.set(text + f" The Assumptions tab has {len(others)} more." * bool(others), tone, action)
    return others
