"""Checks a resource's stored telemetry, and changes how any series of it is read."""

from dataclasses import replace

from PySide6.QtWidgets import QCheckBox, QWidget

from regdesk.core.clock import DAY, day_of
from regdesk.core.progress import Progress
from regdesk.core.wording import counted
from regdesk.features.data.checks.evidence import span_of
from regdesk.features.data.checks.findings import Fix, unit_of, with_unit
from regdesk.features.data.checks.job import CheckResult, apply_fix, check_stored
from regdesk.model.records import SIGNALS, Channel
from regdesk.model.resource import Resource
from regdesk.model.series import FROZEN_S, Treatment
from regdesk.output.table import Column, Table
from regdesk.ui.importing import words
from regdesk.ui.importing.findings import FindingList
from regdesk.ui.page import Panel
from regdesk.ui.session import Job, Selection, Session
from regdesk.ui.theme import Tone
from regdesk.ui.widgets.basics import Label, button
from regdesk.ui.widgets.dialogs import FormDialog
from regdesk.ui.widgets.fields import Choice, Form, NumberField
from regdesk.ui.widgets.notices import Notice
from regdesk.ui.widgets.tables import TableView
from regdesk.workspace import Workspace, imports, telemetry
from regdesk.workspace.telemetry import StoredSeries

_Result = tuple[list[tuple[Resource, CheckResult]], dict[int, str]]
"""Each resource's checks, and each import's file."""


class ChecksPanel(Panel[_Result]):
    help_topic = "importing"

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.verdict = Notice()
        other = ("Import another export…", session.choose_files)
        self.findings = FindingList(self._apply_fix, other, most=4)
        self.table = TableView(session)
        self.change = button("Change how it is read…", self.edit_series)
        self.table.tools.add(self.change)
        self.table.row_activated.connect(self.edit_series)
        self.series: list[StoredSeries] = []
        self.body.add(self.verdict, self.findings, (self.table, 1))

    def job(self, selection: Selection) -> Job[_Result]:
        def job(ws: Workspace, progress: Progress) -> _Result:
            checks = [
                (resource, check_stored(ws, resource, selection.period, progress))
                for resource in selection.resources
            ]
            return checks, imports.file_names(ws)

        return job

    def display(self, result: _Result) -> None:
        checks = [(resource, each) for resource, each in result[0] if each.series]
        if not checks:
            self.ask_for_files(
                f"There is no telemetry for {self.selection.period}",
                "Import an export of the signal and the output, or choose another period.",
            )
            return
        findings = [finding for _, each in checks for finding in each.findings]
        self.findings.set(findings, named=self.selection.resource is None)
        self.verdict.set(*_verdict(checks, bool(findings)))
        owned = {s.id: (s, resource.name) for resource, each in checks for s in each.series}
        self.series = [series for series, _ in owned.values()]
        self.table.set_table(_table(list(owned.values()), result[1]))
        if self.table.current_row() is None:
            self.table.select_row(0)

    def edit_series(self) -> None:
        if series := self.table.current(self.series):
            SeriesDialog(self, self.session, series, self.series).open()

    def _apply_fix(self, fix: Fix) -> None:
        self.session.write(lambda ws, _: apply_fix(ws, fix), failed=self._not_fixed)

    def _not_fixed(self, error: Exception) -> None:
        self.findings.setEnabled(True)
        self.session.report(error)


class SeriesDialog(FormDialog):
    def __init__(
        self, parent: QWidget, session: Session, series: StoredSeries, others: list[StoredSeries]
    ) -> None:
        form, now = Form(), series.treatment
        note = Label("The readings stay as imported, so this can be changed back.", "muted")
        super().__init__(parent, f"How {series.column} is read", note, form, submit=self._save)
        self._session, self._series = session, series
        self._beside = [s for s in others if s.import_id == series.import_id and s != series]
        units = words.SIGNAL_UNITS if series.channel in SIGNALS else words.POWER_UNITS
        self.unit = Choice({unit_of(series): unit_of(series)} | units, unit_of(series))
        if series.channel != Channel.CHARGE:
            form.add("Written in", self.unit)
        self.invert = form.add("Sign", QCheckBox("Reversed"))
        self.invert.setChecked(now.scale < 0)
        self.fill = form.add("Fill", Choice(words.FILLS, "linear" if now.linear else "hold"))
        gap = NumberField("s", now.max_gap_s, minimum=0, placeholder="no limit")
        self.max_gap = form.add("Longest gap", gap, "The longest time to fill between readings.")
        frozen = QCheckBox(f"Unknown if stuck for {FROZEN_S // 60} minutes")
        self.drop_frozen = form.add("Frozen values", frozen)
        frozen.setChecked(now.drop_frozen)
        form.setRowVisible(frozen, series.channel in (*SIGNALS, Channel.OUTPUT))
        offset = NumberField("s", now.clock_offset_s, minimum=-DAY, maximum=DAY, placeholder="0")
        self.offset = form.add("Clock offset", offset, "Added to each time: 3600 is an hour later.")
        self.whole_file = form.add("", QCheckBox("Move the file's other channels with it"))
        self.whole_file.setChecked(True)
        form.setRowVisible(self.whole_file, bool(self._beside))

    def _treatment(self) -> Treatment:
        series, unit, gap = self._series, self.unit.value(), self.max_gap.value()
        scaled = series.treatment if unit == unit_of(series) else with_unit(series, unit)
        return replace(
            scaled,
            scale=abs(scaled.scale) * (-1 if self.invert.isChecked() else 1),
            linear=self.fill.value() == "linear",
            max_gap_s=None if gap is None else round(gap),
            drop_frozen=self.drop_frozen.isChecked(),
            clock_offset_s=round(self.offset.value() or 0),
        )

    def _save(self) -> None:
        series, new = self._series, self._treatment()
        shift = new.clock_offset_s - series.treatment.clock_offset_s
        along = tuple(self._beside) if shift and self.whole_file.isChecked() else ()

        def save(ws: Workspace, _: Progress) -> None:
            with ws.transaction():
                telemetry.correct(ws, series, new)
                apply_fix(ws, Fix("", along, shift_s=shift))

        if new != series.treatment:
            self.store(self._session, save)


def _verdict(checks: list[tuple[Resource, CheckResult]], found: bool) -> tuple[str, Tone]:
    days = counted(max(each.days for _, each in checks), "day")
    if alone := ", ".join(resource.name for resource, each in checks if not each.compared):
        lead = "" if found else f"Nothing looks wrong in {days}, but not all could be checked. "
        needs = "need the signal, the output and assignments for the same time."
        return f"{lead}For {alone}, the checks of sign, scale and clock {needs}", Tone.INFO
    if found:
        return "", Tone.INFO
    return (
        f"The checks of {days} found no wrong sign, unit, clock or rate, and no frozen value.",
        Tone.GOOD,
    )


def _table(owned: list[tuple[StoredSeries, str]], files: dict[int, str]) -> Table:
    series = [each for each, _ in owned]
    how = [each.treatment for each in series]
    steps = [each.step_ms / 1000 or None for each in series]
    units = [
        "Percent" if s.channel == Channel.CHARGE else words.SIGNAL_UNITS.get(unit_of(s), unit_of(s))
        for s in series
    ]
    fills = [
        words.FILLS["linear" if t.linear else "hold"]
        + (f", up to {t.max_gap_s} s" if t.max_gap_s is not None else "")
        + (", not if frozen" if t.drop_frozen else "")
        for t in how
    ]
    return Table(
        [
            Column.text("resource", ["All" if s.shared else name for s, name in owned]),
            Column.text("channel", [words.field_text(s.channel) for s in series]),
            Column.text("column", [s.column for s in series]),
            Column.text("unit", units, "Written in"),
            Column.text("sign", ["Reversed" if t.scale < 0 else "As written" for t in how]),
            Column.text("fill", fills),
            Column.integer("offset_s", [t.clock_offset_s for t in how], "Clock offset", unit="s"),
            Column.number("step_s", steps, "Every", 0, unit="s"),
            Column.day("from", [day_of(span_of(s)[0]) for s in series]),
            Column.day("to", [day_of(span_of(s)[1] - 1) for s in series]),
            Column.text("file", [files[s.import_id] for s in series]),
        ],
        title="Telemetry series",
    )
