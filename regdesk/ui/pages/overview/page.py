"""Totals on top, then what needs attention, the scores, and a row for each resource."""

from collections.abc import Sequence
from functools import partial

import numpy as np
from PySide6.QtCore import Qt, QTimer
from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import QGridLayout, QPushButton

from regdesk.core import clock
from regdesk.core.arrays import Floats, known
from regdesk.features.data.resource_report import in_words
from regdesk.features.month_end.disputes import today
from regdesk.features.overview import report
from regdesk.features.overview.item import AttentionItem, Urgency
from regdesk.features.overview.job import Overview, overview
from regdesk.output.sections import Headline
from regdesk.output.table import number_text
from regdesk.ui import pages
from regdesk.ui.page import Page
from regdesk.ui.session import Job, Selection, Session
from regdesk.ui.sources.daily import DigestNotice
from regdesk.ui.theme import Tone
from regdesk.ui.widgets import basics
from regdesk.ui.widgets.basics import Card, Icon, Label, button, column, row, splitter
from regdesk.ui.widgets.plot import Plot
from regdesk.ui.widgets.tables import TableView
from regdesk.ui.widgets.tiles import Tile

_TONES = {Urgency.URGENT: Tone.BAD, Urgency.SOON: Tone.WARNING, Urgency.NOTE: Tone.INFO}
_FIRST_SHOWN = 12


class AttentionCard(Card):
    """Each item has a button that opens the page where it is dealt with."""

    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self.items: Sequence[AttentionItem] = ()
        self.buttons: list[QPushButton] = []
        self._lines = column(gap=7, margins=(0, 0, 6, 0))
        self.body.addWidget(basics.scrolled(self._lines), 1)

    def set_items(self, items: Sequence[AttentionItem], most: int = _FIRST_SHOWN) -> None:
        self.items, self.buttons = items, []
        self.set_title(f"Needs attention ({len(items)})" if items else "Needs attention")
        basics.clear(self._lines)
        grid = QGridLayout()
        grid.setHorizontalSpacing(10)
        grid.setVerticalSpacing(7)
        grid.setColumnStretch(2, 1)
        self._lines.addLayout(grid)
        for line, item in enumerate(items[:most]):
            self._add_line(grid, line, item)
        if len(items) > most:
            show_all = partial(self.set_items, items, len(items))
            self._lines.addLayout(row(button(f"Show all {len(items)}", show_all), None))
        if not items:
            all_well = Label("Nothing that could be checked needs attention.")
            self._lines.addLayout(row(Icon(Tone.GOOD, Tone.GOOD), all_well, None))
        self._lines.addStretch(1)

    def _add_line(self, grid: QGridLayout, line: int, item: AttentionItem) -> None:
        tone = _TONES[item.urgency]
        title = Label(item.title, "strong", wrap=True)
        text = Label(in_words(item.text), "muted", wrap=True)
        dollars = report.dollars_headline(item)
        value, kind = Label(dollars.value, "strong"), Label(dollars.note, "muted")
        for label in (value, kind):
            label.setAlignment(Qt.AlignmentFlag.AlignRight)
            label.setToolTip(basics.plain_tip("\n\n".join(dollars.why)))
        opener = button(pages.title(item.page), partial(self._open, item), icon="next")
        opener.setLayoutDirection(Qt.LayoutDirection.RightToLeft)
        opener.setAccessibleName(
            f"{item.title}. {dollars.value} {dollars.note}. Open {pages.title(item.page)}"
        )
        self.buttons.append(opener)
        grid.addWidget(Icon(tone, tone), line, 0, Qt.AlignmentFlag.AlignTop)
        grid.addLayout(column(value, kind, None, gap=0), line, 1)
        grid.addLayout(column(title, text, None, gap=0), line, 2)
        grid.addWidget(opener, line, 3, Qt.AlignmentFlag.AlignTop)

    def _open(self, item: AttentionItem) -> None:
        resource_id = item.resource.id if item.resource else None
        self._session.go(item.page, resource_id=resource_id, moment=item.moment, detail=item.detail)


_MOST_LINES = 3
_SYMBOLS = ("o", "s", "t1")
_MOST_DOTS = 100
_CELL_MARGINS = 18


class TrendCard(Card):
    """A line for each resource of a small fleet; for a larger one, the mean and the lowest."""

    def __init__(self) -> None:
        super().__init__("Mean score by day")
        self.plot = Plot(zoom=False)
        self.absent = Label(
            "No score was measured. Scoring needs telemetry and assignments.", "muted"
        )
        self.readout = Label(role="muted", elide=True)
        self.header.addWidget(self.readout)
        self.body.add((self.plot, 1), self.absent)
        self.body.addStretch()
        self.plot.hovered.connect(self._read_out)
        self.lines: dict[str, Floats] = {}
        self._noons = np.zeros(0, np.int64)

    def draw(self, result: Overview) -> None:
        period, plot = result.period, self.plot
        self.lines = _lines(result)
        self._noons = period.noons()
        plot.setVisible(bool(self.lines))
        self.absent.setVisible(not self.lines)
        self.readout.clear()
        plot.clear()
        for ink, (name, scores) in enumerate(self.lines.items()):
            plot.line(name, self._noons, scores, ink)
            dots = scores if len(scores) <= _MOST_DOTS else _isolated(scores)
            plot.points("", self._noons, dots, ink, _SYMBOLS[ink]).setSize(5)
        lowest = min((float(np.nanmin(scores)) for scores in self.lines.values()), default=0)
        plot.item.setRange(xRange=(period.start, period.end), yRange=(min(lowest, 0.7), 1))

    def _read_out(self, moment: float, _: float) -> None:
        day = int(np.abs(self._noons - moment).argmin())
        scores = " · ".join(number_text(line[day]) for line in self.lines.values())
        self.readout.setText(f"{clock.day_of(self._noons[day])}: {scores}")


def _lines(result: Overview) -> dict[str, Floats]:
    scored = [each for each in result.summaries if each.tally.mean is not None]
    if len(scored) <= _MOST_LINES:
        return {each.resource.name: each.tally.daily for each in scored}
    lowest = min(scored, key=lambda each: each.tally.mean or 0)
    return {
        "All resources": result.daily_scores,
        f"Lowest: {lowest.resource.name}": lowest.tally.daily,
    }


def _isolated(scores: Floats) -> Floats:
    """The days that no line would reach."""
    beside = np.pad(known(scores), 1)
    return np.where(beside[:-2] | beside[2:], np.nan, scores)


class ResourcesCard(Card):
    """Where the last column's notes do not fit, the header has the chosen row's note instead."""

    def __init__(self, table: TableView) -> None:
        super().__init__("By resource", table)
        self._table = table
        self.note = Label(role="muted")
        self.header.add(self.note)
        self._soon = QTimer(self, singleShot=True, interval=0)
        self._soon.timeout.connect(self._place_notes)
        table.row_selected.connect(self._show_note)
        table.model.modelReset.connect(self._soon.start)

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._soon.start()

    def _place_notes(self) -> None:
        table, view = self._table.model.table, self._table.view
        if len(table) == 0:
            return
        last, header = len(table.columns) - 1, view.horizontalHeader()
        view.measure_columns()
        widest = max(map(view.fontMetrics().horizontalAdvance, table["left_out"].all_shown()))
        fits = header.length() <= view.viewport().width()
        fits = fits and view.columnWidth(last) >= widest + _CELL_MARGINS
        if not fits:
            view.measure_columns(last)
        self.note.setVisible(not fits)
        self._show_note(self._table.current_row() or 0)

    def _show_note(self, index: int) -> None:
        name, note = (self._table.table[key].shown(index) for key in ("resource", "left_out"))
        self.note.setText(f"Expected at {name}: {note.lower()}" if note else "")


class OverviewPage(Page[Overview]):
    help_topic = "overview"

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.result: Overview | None = None
        self.expected = Tile("Expected", report.EXPECTED)
        self.billed = Tile("Billed (statement)", report.BILLED)
        self.unexplained = Tile("Unexplained (variance)", report.UNEXPLAINED)
        self.unbilled = Tile("Not yet billed", report.UNBILLED)
        self.score = Tile("Mean score", report.SCORE)
        self.attention = AttentionCard(session)
        self.digest = DigestNotice(session)
        self.toolbar.add(self.digest)
        self.trend = TrendCard()
        self.table = TableView(session, tools=False)
        self.table.row_activated.connect(partial(self._open, "audit"))
        for page in ("audit", "settlement", "performance", "data"):
            self.table.add_action(f"Open in {page.title()}", partial(self._open_current, page))

        self.resources = resources = ResourcesCard(self.table)
        self.show_all = button("All resources", partial(session.select_resource, None), "quiet")
        copy = button("Copy", self.table.copy_all, "quiet", icon="copy")
        export = button("Export…", self.table.export, "quiet", icon="export")
        resources.header.add(self.show_all, copy, export)
        self.attention.setMinimumWidth(self.fontMetrics().horizontalAdvance("0") * 62)
        middle = splitter((self.attention, 6), (self.trend, 5))
        tiles = row(self.expected, self.billed, self.unexplained, self.unbilled, self.score)
        self.body.add(tiles, (splitter((middle, 8), (resources, 5), vertical=True), 1))

    def job(self, selection: Selection) -> Job[Overview] | None:
        self.digest.refresh()
        if not selection.resources:
            is_new = self.session.contents.latest_month is None
            self.ask_for_files(
                "This workspace is empty" if is_new else "There are no resources yet",
                "Start with PJM's regulation credits statement: on its own, it gets its arithmetic"
                " checked. Add 2 s telemetry, assignments and prices, and every interval is worked"
                " out afresh. You can drop the files anywhere on this window.",
                ("Read how to start", partial(self.session.show_help, "first-audit")),
            )
            return None
        fleet, period = selection.resources, selection.period
        return lambda ws, progress: overview(ws, fleet, period, today(), progress)

    def display(self, result: Overview) -> None:
        self.result = result
        if not result.has_data:
            self.show_empty(
                f"There is no statement or assignment in {result.period}",
                "Choose another period, or import the statement or the assignments for this one.",
                *self._ways_on(),
            )
            return
        self._show_totals(result)
        self.attention.set_items(result.attention)
        self.trend.draw(result)
        self.table.set_table(report.summaries_table(result))
        self.show_all.setVisible(len(result.summaries) < len(self.session.resources))

    def _ways_on(self) -> list[basics.Action]:
        session, latest = self.session, self.session.contents.latest_month
        actions: list[basics.Action] = [
            ("Import files…", session.choose_files),
            ("See what is loaded", partial(session.go, "data")),
        ]
        if latest and latest != session.period:
            actions.insert(0, (f"Show {latest}", partial(session.select_period, latest)))
        return actions

    def _show_totals(self, result: Overview) -> None:
        all_billed = result.unbilled.cents == 0
        self.expected.name.setText("Expected (shadow)" if all_billed else "Expected")
        self.expected.set_headline(report.expected_headline(result))
        billed, unbilled = zip(*((e.billed, e.unbilled) for e in result.summaries), strict=True)
        self.billed.set_headline(Headline.of_fleet(billed, "On PJM's statements"))
        self.unexplained.set_headline(report.unexplained_headline(result))
        self.unbilled.set_headline(Headline.of_fleet(unbilled, "Expected, with no statement"))
        self.score.set_headline(report.score_headline(result))

    def _open_current(self, page: str) -> None:
        if (current := self.table.current_row()) is not None:
            self._open(page, current)

    def _open(self, page: str, index: int) -> None:
        if self.result:
            self.session.go(page, resource_id=self.result.summaries[index].resource.id)
