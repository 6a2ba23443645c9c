"""The ranked list of all that the audit found, and what can be done with it."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np
from PySide6.QtWidgets import QStackedWidget

from regdesk.core.clock import day_of
from regdesk.core.errors import WorkspaceChanged
from regdesk.core.progress import Progress
from regdesk.core.wording import counted, days_text
from regdesk.features.audit import items, review
from regdesk.features.audit.items import Item
from regdesk.features.audit.result import Audit, Certainty, FleetAudit, load_details
from regdesk.features.audit.review import ReviewedAudit, ReviewState
from regdesk.features.audit.view import SET_UP, TOO_LITTLE, TOO_MUCH, item_table, item_text
from regdesk.model.causes import Cause
from regdesk.ui.pages.audit.detail import IntervalDetail, Listing
from regdesk.ui.pages.audit.review_dialog import ReviewDialog
from regdesk.ui.pages.month_end.actions import IncidentActions
from regdesk.ui.session import Session
from regdesk.ui.theme import Tone
from regdesk.ui.widgets.basics import Label, button, row
from regdesk.ui.widgets.fields import Choice
from regdesk.ui.widgets.notices import Cover
from regdesk.ui.widgets.tables import TableView
from regdesk.workspace import Workspace
from regdesk.workspace.reviews import Decision
from regdesk.workspace.subjects import ItemKind

_TONES = {"by_your_data": {TOO_LITTLE: Tone.WARNING, TOO_MUCH: Tone.WARNING, SET_UP: Tone.INFO}}
_CERTAINTIES: dict[Certainty | None, str] = {None: "Any evidence"}
_CERTAINTIES |= {each: each.text for each in Certainty}
_STATES: dict[ReviewState | None, str] = {None: "Any review status"}
_STATES |= {each: each.capitalize() for each in ReviewState}


class IncidentsTab(QStackedWidget):
    """A roll-up or a set-up finding opens in place of the list, to show its incidents."""

    def __init__(self, session: Session) -> None:
        super().__init__()
        self.session = session
        self.items: list[Item] = []
        """One for each row of the table."""
        self._audited: ReviewedAudit | None = None
        self._group: Item | None = None
        self._waiting: Callable[[], None] | None = None
        self.table, self.detail, self.cover = TableView(session), IntervalDetail(session), Cover()
        self.rests_on = Choice(_CERTAINTIES, name="Rests on")
        self.state = Choice(_STATES, name="Review")
        self.back = button("Back to the whole list", self._close_group, "quiet", icon="previous")
        self.open_group = button("", self._open_current)
        self.accept, self.dismiss = (
            button(f"{each.verb.capitalize()}…", partial(self._decide, each), tip=each.meaning)
            for each in Decision
        )
        self.take_back = button("Take back", self._take_back, tip="Undo the selected rows' review")
        self.actions_row = IncidentActions(session)
        self.about = Label(role="muted", wrap=True)
        self.about.setMinimumHeight(2 * self.about.fontMetrics().lineSpacing())

        self.table.tools.add(self.back, self.rests_on, self.state)
        self.listing = Listing(self.table, self.detail, shown=False)
        reviewing = row(self.accept, self.dismiss, self.take_back, self.actions_row, gap=6)
        self.listing.below.add(
            self.about, row(self.listing.calculation, self.open_group, None, reviewing)
        )
        self.listing.calculation.toggled.connect(self.about.setHidden)
        self.addWidget(self.listing)
        self.addWidget(self.cover)
        self.table.row_selected.connect(self._describe)
        self.table.row_activated.connect(self._open_current)
        self.table.view.selectionModel().selectionChanged.connect(self._offer_actions)
        self.table.model.modelReset.connect(self._offer_actions)
        for choice in (self.rests_on, self.state):
            choice.edited.connect(self._fill)

    def set_audit(self, audited: ReviewedAudit) -> None:
        opened = self._group and _identity(self._group)
        self._audited = audited
        self._group = next((each for each in audited.items if _identity(each) == opened), None)
        self._fill()

    def select_moment(self, moment: int, cause: Cause | None = None) -> bool:
        """Open the largest incident that holds the moment, at that interval, if there is one.

        One of this `cause` comes first.
        """
        holding = [
            (item, member)
            for item in (self._audited.items if self._audited else ())
            for member in item.members
            if member.incidents and member.start <= moment < member.end
        ]
        if not (self._audited and holding):
            return False
        item, member = min(holding, key=lambda pair: pair[1].cause != cause)
        self._select(member, item if item.is_group else None)
        audit, (incident,) = self._audited.fleet.of(member.resource), member.incidents

        def show() -> None:
            self._show(member)
            step = np.searchsorted(audit.rows.intervals.end[incident.rows], moment, side="right")
            self.detail.show_incident(audit, incident, int(step))

        self.listing.open_calculation()
        self._with_detail(audit, show)
        return True

    def select_item(self, wanted: Item) -> bool:
        """Select the line of the list that an item of another audit run stands for, if any."""
        for item in self._audited.items if self._audited else ():
            if _identity(item) == _identity(wanted):
                self._select(item, None)
                return True
        return False

    def find_text(self, text: str) -> None:
        """Filter the whole list, and select the first item that is left."""
        self._show_all(None)
        self.table.filter.setText(text)
        self._fill()

    def _select(self, item: Item, group: Item | None) -> None:
        self._show_all(group)
        self._fill()
        self.table.select_row(self.items.index(item))

    def _show_all(self, group: Item | None) -> None:
        self._group = group
        self.rests_on.set_value(None)
        self.state.set_value(None)

    def _fill(self) -> None:
        """List the items that pass the choices, and keep what was selected."""
        audited, group = self._audited, self._group
        if audited is None:
            return
        selected = set(map(_identity, self.table.selected(self.items)))
        current = self.table.current(self.items)
        line = max(self.table.view.currentIndex().row(), 0)
        scrolled_to = self.table.view.verticalScrollBar().value()
        self.table.view.selectionModel().clear()
        self.items = list(
            filter(self._is_wanted, items.ranked(group.members) if group else audited.items)
        )
        self.back.setVisible(group is not None)
        self._waiting = None
        self.about.setText("Nothing in the list matches.")
        self.detail.show_nothing()
        table = item_table(audited, self.items)
        chosen = [c.currentText() for c in (self.rests_on, self.state) if c.value()]
        chosen += [f"{group.title} of {group.resource.name}"] if group else []
        notes = [*table.notes, *(f"Only: {each}" for each in chosen)]
        self.table.set_table(replace(table, notes=notes), _TONES)
        self.table.view.verticalScrollBar().setValue(scrolled_to)
        self.setCurrentWidget(self.listing if audited.items else self.cover)
        if not audited.items:
            self._explain_none(audited.fleet)
        elif shown := [_identity(self.items[row]) for row in self.table.model.order.tolist()]:
            if current and _identity(current) in shown:
                line = shown.index(_identity(current))
            elif not (current and self.state.value()):
                line = 0  # Otherwise it was just reviewed, and the next one has taken its place.
            self.table.select_row(int(self.table.model.order[min(line, len(shown) - 1)]))
            self.table.also_select(n for n, i in enumerate(self.items) if _identity(i) in selected)

    def _is_wanted(self, item: Item) -> bool:
        """A group is listed if any of its incidents passes the choices."""
        assert self._audited is not None
        rests_on, state = self.rests_on.value(), self.state.value()
        if state and item.kind is ItemKind.SCORING:
            return False
        return any(
            rests_on in (None, each.certainty) and state in (None, self._audited.status(each).state)
            for each in item.members
        )

    def _describe(self, row: int) -> None:
        assert self._audited is not None
        item = self.items[row]
        self._with_detail(self._audited.fleet.of(item.resource), lambda: self._show(item))

    def _with_detail(self, audit: Audit, show: Callable[[], None]) -> None:
        """Call `show` once the audit has its intervals, unless the user has moved on by then."""
        self._waiting = show
        if audit.source.loaded:
            show()
            return

        def work(_: Workspace, progress: Progress) -> None:
            load_details([audit], progress)

        def failed(error: Exception) -> None:
            if not isinstance(error, WorkspaceChanged):  # After a change, the page reloads.
                self.about.setText(str(error))

        def done(_: None) -> None:
            if self._waiting is show:
                show()

        self.about.setText("Loading its intervals…")
        self.detail.show_nothing()
        self.session.read(work, done, key=self, failed=failed)

    def _show(self, item: Item) -> None:
        assert self._audited is not None
        audit = self._audited.fleet.of(item.resource)
        self.about.setText(item_text(self._audited, item))
        if item.incidents:
            self.detail.show_incident(audit, item.incidents[0])
        else:
            rows = items.covered_by(audit.rows, items.runs_of(audit, item)).any(axis=1)
            self.detail.show_rows(audit, np.flatnonzero(rows).tolist())

    def _selected(self) -> list[Item]:
        """The selected items. A group stands for those of its incidents that pass the choices."""
        return [
            item.only([each.incidents[0] for each in item.members if self._is_wanted(each)])
            if item.is_group
            else item
            for item in self.table.selected(self.items)
        ]

    def _offer_actions(self) -> None:
        audited, chosen = self._audited, self._selected()
        members = [
            each for item in chosen for each in item.members if each.kind is not ItemKind.SCORING
        ]
        found = [audited.status(each) for each in members] if audited else []
        for each in (self.accept, self.dismiss):
            each.setEnabled(any(status.can_be_reviewed for status in found))
        self.take_back.setEnabled(any(status.review for status in found))
        self.actions_row.set_items([item for item in chosen if item.kind.can_be_claimed])
        group = chosen[0] if len(chosen) == 1 and chosen[0].is_group else None
        self.open_group.setVisible(group is not None)
        if group:
            self.open_group.setText(f"List its {counted(len(group.incidents), 'incident')}")

    def _open_current(self) -> None:
        item = self.table.current(self.items)
        if item and item.is_group:
            self._group = item
            self.table.filter.clear()
            self._fill()
        else:
            self.listing.open_calculation()

    def _close_group(self) -> None:
        group, self._group = self._group, None
        self._fill()
        if group in self.items:
            self.table.select_row(self.items.index(group))

    def _decide(self, decision: Decision) -> None:
        chosen = [item for item in self._selected() if item.kind is not ItemKind.SCORING]
        ReviewDialog(self, self.session, chosen, decision).open()

    def _take_back(self) -> None:
        chosen = self._selected()
        self.session.write(
            lambda ws, _: review.take_back(ws, chosen), self.session.say, label="Saving"
        )

    def _explain_none(self, fleet: FleetAudit) -> None:
        importing = ("Import files…", self.session.choose_files)
        if not any(audit.versions for audit in fleet.audits):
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
        elif blank := {day for audit in fleet.audits for day in audit.unknown_days}:
            self.cover.show_message(
                "No incidents in what was checked",
                f"There is neither a statement nor an assignment for {days_text(sorted(blank))}.",
            )
        else:
            advice = "Every interval agrees with the statement, within the tolerances."
            self.cover.show_message("No incidents", advice)
            self.cover.icon.set_icon(Tone.GOOD, Tone.GOOD)


def _identity(item: Item) -> tuple[object, ...]:
    """What stays the same when the audit is run again."""
    if item.kind in (ItemKind.INCIDENT, ItemKind.FOR_REVIEW):
        return item.kind, item.resource.id, item.run.product, item.cause, item.start
    month = None if item.kind is ItemKind.ROLL_UP else day_of(item.start).replace(day=1)
    return item.kind, item.resource.id, item.cause, month
