"""The Coverage tab: the calendar, and the list of what is missing."""

from collections.abc import Callable
from functools import partial

from PySide6.QtWidgets import QLayout, QPushButton, QWidget

from regdesk.core import clock
from regdesk.core.quality import InputKind, Place
from regdesk.features.data.coverage import job as coverage_job
from regdesk.features.data.coverage.availability import Completeness
from regdesk.features.data.coverage.job import Coverage, CoverageGap
from regdesk.model.resource import Resource
from regdesk.ui.page import Panel
from regdesk.ui.pages.data.calendar import CalendarRow, CoverageCalendar, LegendKey
from regdesk.ui.session import Job, Selection, Session
from regdesk.ui.sources.fetching import fetch
from regdesk.ui.theme import Tone
from regdesk.ui.widgets.basics import Action, Card, Label, boxed, button, column, row, scrolled
from regdesk.ui.widgets.fields import Choice
from regdesk.ui.widgets.notices import Notice
from regdesk.ui.widgets.tables import TableView
from regdesk.ui.widgets.tiles import FactGrid

_FILES = (
    ("Prices (RMCCP, RMPCP)", "Data Miner: reserve_market_results"),
    ("Mileage", "Data Miner: reg_market_results"),
    ("LMPs", "Data Miner: rt_fivemin_hrl_lmps, for a generator's pricing node"),
    ("Telemetry", "Your historian: signal, output and basepoint, at 2 s"),
    ("Assignments", "Your own records or an AReg channel. You can also type them"),
)


class FirstStepsGuide(QWidget):
    def __init__(self, session: Session, add_resource: Callable[[], object]) -> None:
        super().__init__()
        self.add_button = button("Add a resource…", add_resource, icon="add")
        self.import_button = button("Import files…", session.choose_files, "primary", icon="import")
        self.samples_button = button(
            "Save sample files…", session.templates_wanted.emit, icon="folder"
        )
        steps = (
            _step(
                "1. Import PJM's statement",
                "From MSRS: the regulation credits report, and the LOC report if pool-scheduled."
                " One day is enough for a first look. regdesk then offers to fetch the rest.",
                self.import_button,
            ),
            _step(
                "2. Give your resource settings",
                "The statement names the resource, and you add its kind and your share."
                " With no statement yet, add it yourself.",
                self.add_button,
            ),
            _step(
                "3. Add your own data, then open Audit",
                "Drop these on the window, in any order. This tab then shows what is missing.",
                button("Guide", lambda: session.show_help("first-audit"), icon="help"),
                FactGrid(_FILES),
            ),
            _step(
                "Unsure what a file should look like?",
                "The demo's simulated files serve as templates.",
                self.samples_button,
            ),
        )
        self.setLayout(column(scrolled(column(*steps, None))))


def _step(title: str, text: str, action: QPushButton, *more: QWidget) -> Card:
    action.setMinimumWidth(action.fontMetrics().horizontalAdvance("0") * 24)
    words = column(Label(title, "heading"), Label(text, wrap=True), *more, gap=6)
    content = row((words, 1), column(action, None))
    return Card("", content)


_TONES = {
    "status": {Completeness.MISSING.label: Tone.BAD, Completeness.PARTIAL.label: Tone.WARNING}
}
_FETCH = "Download what is missing from Data Miner and PI Web API."
_MOST_LINES_IN_VIEW = 10


class CoveragePanel(Panel[Coverage]):
    def __init__(self, session: Session, edit: Callable[[Resource | None], object]) -> None:
        """`edit` opens the editor of a resource, or of a new one."""
        super().__init__(session)
        self._edit = edit
        self._subjects: list[InputKind | Resource] = []
        self.findings: list[CoverageGap] = []
        self.guide = FirstStepsGuide(session, lambda: edit(None))
        self.calendar = CoverageCalendar(self._describe)
        self.by_resource = Choice(
            {False: "By kind of data", True: "By resource"}, name="Rows of the calendar"
        )
        self.table, self.advice = TableView(session), Notice()
        self._area = scrolled(self.calendar)
        self.card = Card("", self._area)
        self.fetch_button = button("Fetch", lambda: fetch(self.window(), session), tip=_FETCH)
        self.card.header.add(_legend(), self.by_resource, self.fetch_button)
        self._loaded = boxed(column(self.card, self.advice, (self.table, 1000), None))
        self.body.add(self.guide, self._loaded)

        self.by_resource.edited.connect(self._draw)
        self.calendar.clicked.connect(self._select)
        self.table.row_selected.connect(self._advise)

    def job(self, selection: Selection) -> Job[Coverage]:
        return lambda ws, progress: coverage_job.coverage(
            ws, selection.resources, selection.period, progress
        )

    def display(self, result: Coverage) -> None:
        self._coverage, self._days = result, list(result.period.days())
        self.findings = result.findings()
        self.guide.setVisible(not result.resources)
        self._loaded.setVisible(bool(result.resources))
        self.by_resource.setVisible(len(result.resources) > 1)
        self.card.set_title(coverage_job.headline(result))
        self._draw()
        self.table.set_table(coverage_job.findings_table(result, self.findings), _TONES)
        self.table.setVisible(bool(self.findings))
        if self.findings:
            self.table.select_row(0)
        elif result.needs:
            audit = ("Open Audit", partial(self.session.go, "audit"))
            self.advice.set("Every kind of data that the audit needs is loaded.", Tone.GOOD, audit)
        else:
            self.advice.set("Choose an earlier period at the top of the window.")

    def _draw(self) -> None:
        found = self._coverage
        if self.by_resource.value() and len(found.resources) > 1:
            self._subjects = list(found.resources)
            lines = [CalendarRow(each.name, found.of_resource(each)) for each in found.resources]
        else:
            self._subjects = list(found.needs)
            lines = [CalendarRow(need, found.of_need(need)) for need in found.needs]
        self.calendar.set_lines(self._days, lines)
        in_view = self.calendar.cell(min(len(lines), _MOST_LINES_IN_VIEW), 0).top()
        self._area.setFixedHeight(int(in_view) + 4)

    def _rows_at(self, line: int, day: int) -> list[int]:
        subject = self._subjects[line]
        return [
            number
            for number, finding in enumerate(self.findings)
            if subject in (finding.lacks.kind, *finding.resources)
            and self._days[day] in finding.days
        ]

    def _describe(self, line: int, day: int) -> str:
        shown = self.calendar.lines[line]
        missing_inputs = dict.fromkeys(
            self.findings[n].lacks.name for n in self._rows_at(line, day)
        )
        level = Completeness(shown.levels[day])
        title = f"{shown.name}, {self._days[day]:%a %Y-%m-%d}: {level.label}"
        return "\n".join([title, *(f"Missing: {what}" for what in missing_inputs)])

    def _select(self, line: int, day: int) -> None:
        for number in self._rows_at(line, day)[:1]:
            self.table.select_row(number)

    def _advise(self, number: int) -> None:
        finding = self.findings[number]
        place, resource = finding.missing.reason.place, finding.resources[0]
        action: Action = ("Import files…", self.session.choose_files)
        if place is Place.RESOURCE:
            action = (f"Edit {resource.name}…", partial(self._edit, resource))
        elif place is Place.ASSIGNMENTS:
            noon = clock.day_start(finding.days[0]) + clock.DAY // 2
            go = partial(
                self.session.go, "data", resource_id=resource.id, moment=noon, detail="assignments"
            )
            action = ("Type or import them", go)
        self.advice.set(coverage_job.advice_text(finding), Tone.INFO, action)


def _legend() -> QLayout:
    levels = (*list(Completeness)[1:], Completeness.NOT_NEEDED)
    return row(*(row(LegendKey(each), Label(each.label, "muted"), gap=4) for each in levels))
