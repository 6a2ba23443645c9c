"""The import dialog: the choices for reading a table, beside a preview of the result."""

import threading
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path, PurePath

from PySide6.QtCore import QTimer, Signal
from PySide6.QtWidgets import QCheckBox, QLineEdit, QProgressBar, QWidget

from regdesk.core.clock import HOUR
from regdesk.core.errors import InputError, RegdeskError
from regdesk.core.progress import Cancelled, Progress
from regdesk.core.wording import counted
from regdesk.features.data.checks.findings import Fix
from regdesk.features.data.importing import preview, steps
from regdesk.features.data.importing.guesses import inspect_with_guesses
from regdesk.features.data.importing.owners import Owners
from regdesk.features.data.importing.parts import ImportPart, find_parts
from regdesk.features.data.importing.preview import MappingPreview, PreviewLine
from regdesk.features.data.importing.steps import Inspection, PreparedImport
from regdesk.features.data.importing.survey import names_no_resource
from regdesk.output.table import Column, Table
from regdesk.readers.mapping import ColumnMapping, FileKind, Mapping, RowChoice
from regdesk.readers.problems import Ambiguous, NotForRegdesk, UnknownValues
from regdesk.ui.importing import words
from regdesk.ui.importing.columns import ColumnsEditor
from regdesk.ui.importing.findings import FindingList
from regdesk.ui.importing.options import FileOptions
from regdesk.ui.importing.question import ValuesQuestion
from regdesk.ui.manual import help_button
from regdesk.ui.session import Session
from regdesk.ui.theme import Tone
from regdesk.ui.widgets.basics import Card, Label, boxed, button, column, row, splitter
from regdesk.ui.widgets.dialogs import Dialog
from regdesk.ui.widgets.notices import Covered, Notice, explained
from regdesk.ui.widgets.plot import Plot
from regdesk.ui.widgets.tables import TableView
from regdesk.workspace import Workspace, mappings
from regdesk.workspace.resources import UNNAMED

SKIP_ALL = 2
"""The result of a dialog whose user wants no more questions."""
_PAUSE_MS = 250
_ABOUT_THE_HEADER = ("kind", "layout", "columns", "ending")
_CHOOSE = "Choose the resource under “About the file”, or type the name of a new one."
_MOST_COLUMNS = 60
_MOST_ROWS = 100


class ImportDialog(Dialog):
    chosen = Signal(PreparedImport)
    """The table as it was last shown, just before the dialog closes."""

    def __init__(
        self,
        parent: QWidget,
        session: Session,
        part: ImportPart,
        choices: Mapping | None = None,
        *,
        resource: str | None = None,
        waiting: int = 0,
        alone: bool = True,
        storing: bool = True,
    ) -> None:
        """`waiting` counts the other files with questions; `alone` means there are no others.

        Without `storing`, the dialog only chooses a mapping and imports nothing.
        """
        super().__init__(parent, f"{'Import' if storing else 'Read'} {part.name}", session)
        self._session, self._part, self._storing = session, part, storing
        self._reading = threading.Lock()
        self.mapping_preview: MappingPreview | None = None
        names = [each.name for each in session.resources if each.name != UNNAMED]
        self.editor = ColumnsEditor(names)
        self.options = FileOptions(names, resource if resource != UNNAMED else None, storing)
        self.preview = TableView(session, tools=False)
        self.outcome = ResultCard()
        self.question = ValuesQuestion()
        self.ask_again = button("Change the answers", self._forget_answers, "quiet")
        self.status = Notice()
        self.findings = FindingList(self._apply_fix, most=1)
        self.remember = QCheckBox("Remember for files with these columns, as")
        self.name = QLineEdit(PurePath(part.name).stem)
        self.name.setAccessibleName("Name of the mapping")
        self.progress = QProgressBar(textVisible=False)
        self.ok = button("Import" if storing else "Use these choices", self.accept, "primary")
        self._lay_out(waiting, alone)
        self.resize(min(1280, parent.width() - 30), min(820, parent.height() - 50))

        self.pause = QTimer(self, singleShot=True, interval=_PAUSE_MS)
        self.pause.timeout.connect(self._read_preview)
        self._ticker = QTimer(self, interval=100)
        self._ticker.timeout.connect(self._show_progress)
        self.editor.edited.connect(self._changed)
        self.options.edited.connect(self._changed)
        self.options.reshaped.connect(self._reshape)
        self.question.answered.connect(self._answer)
        self.question.mapped.connect(self._map)
        self.question.unit_chosen.connect(self._set_units)
        self.remember.toggled.connect(self.name.setEnabled)
        self.finished.connect(self.pause.stop)
        self._inspect(choices)

    def mapping(self) -> Mapping:
        return replace(self.options.mapping(), columns=self.editor.columns(), complete=True)

    def accept(self) -> None:
        if not (self.ok.isEnabled() and self.mapping_preview and self.mapping_preview.prepared):
            return
        prepared, name = self.mapping_preview.prepared, self.name.text().strip() or self._part.name
        mapping = Mapping.from_json(prepared.batch.mapping)
        saved = steps.to_save(self._part, mapping, name) if self.remember.isChecked() else None
        summary = replace(prepared.summary, mapping_name=saved.name if saved else None)
        self.chosen.emit(replace(prepared, summary=summary, to_save=saved))
        super().accept()

    def _lay_out(self, waiting: int, alone: bool) -> None:
        written = Card(f"As written in {self._part.name}", self.preview)
        choices = splitter((self.editor, 72), (self.options, 28))
        shown = splitter((written, 42), (boxed(column(self.outcome, self.question)), 58))
        self.name.setMaximumWidth(220)
        self.progress.setMaximumWidth(120)
        remembering = row(self.remember, self.name, self.ask_again, None, self.progress)
        buttons = row(help_button(self, "importing"), (remembering, 1))
        if waiting:
            rest = f"Skip this and {counted(waiting, 'other')}"
            buttons.add(button(rest, lambda: self.done(SKIP_ALL)))
        buttons.add(button("Cancel" if alone else "Skip this file", self.reject), self.ok)
        halves = splitter((choices, 50), (shown, 50), vertical=True)
        self.setLayout(column((halves, 1), self.status, self.findings, buttons, gap=8, margins=12))
        self.findings.hide()
        self.ask_again.hide()
        if self._part.table is None or self._part.table.header_line is None:
            for widget in (self.remember, self.name):  # there is no header to know it by
                widget.hide()

    def _inspect(self, choices: Mapping | None, *, with_saved: bool = True) -> None:
        part, reading = self._part, self._reading

        def job(ws: Workspace, _: Progress) -> Inspection:
            with reading:
                try:
                    saved = mappings.all_mappings(ws) if with_saved else []
                    return inspect_with_guesses(part, saved, choices, Owners.of(ws))
                except NotForRegdesk:  # the user knows better
                    found = steps.inspect(part, (), Mapping(kind=FileKind.STATEMENT))
                    return replace(found, mapping=Mapping(), suggested=Mapping())

        self._busy()
        self.editor.setEnabled(False)
        self._session.read(job, self._describe, label="Reading", key=self, failed=self._fail)

    def _describe(self, found: Inspection) -> None:
        if not self.preview.table.columns:
            self._suggest_remembering(found)
        if found.resource and not self.preview.table.columns:
            self.options.resource.setEditText(self.options.resource.value() or found.resource)
        self.editor.setEnabled(True)
        self.editor.describe(found)
        self.options.set_mapping(found.suggested)
        self.preview.set_table(_preview_table(found))
        self._read_preview()

    def _suggest_remembering(self, found: Inspection) -> None:
        """Offer to save the mapping only if the header was not recognised by itself."""
        unknown = any(asked.choice in _ABOUT_THE_HEADER for asked in found.questions)
        self.remember.setChecked(bool(unknown or found.saved_as))
        self.name.setEnabled(self.remember.isChecked())
        self.name.setText(found.saved_as or self.name.text())

    def _reshape(self) -> None:
        try:
            self._inspect(self.options.mapping(), with_saved=False)
        except InputError as error:
            self._fail(error)

    def _changed(self) -> None:
        if not self.editor.isEnabled():
            self._reshape()
            return
        self._busy()
        self.pause.start()

    def _busy(self) -> None:
        self._session.worker.drop(self)
        self.pause.stop()
        self.mapping_preview = None
        self.ok.setEnabled(False)
        self.findings.setEnabled(False)
        self.status.set("Reading…")
        self._ticker.start()

    def _read_preview(self) -> None:
        try:
            mapping = self.mapping()
        except InputError as error:
            self._fail(error)
            return
        self.options.show_relevant(mapping)
        self.ask_again.setVisible(bool(mapping.rows))
        self.editor.mark_answered(mapping.rows)
        part, reading, resource = self._part, self._reading, self.options.owner()
        if mapping.kind is None:
            self._fail(Ambiguous("kind", "regdesk cannot tell what kind of file this is.", ""))
            return

        def job(ws: Workspace, progress: Progress) -> MappingPreview:
            with reading:  # a read that was dropped may still be using the table
                return preview.preview_mapping(ws, part, mapping, resource, progress)

        self._session.read(job, self._show, label="Reading", key=self, failed=self._fail)

    def _show(self, mapping_preview: MappingPreview) -> None:
        if mapping_preview.inspection and self.editor.follow(mapping_preview.inspection):
            self._read_preview()
            return
        if mapping_preview.prepared is None:
            self._fail(mapping_preview.problem or Cancelled())
            return
        self._idle()
        self.mapping_preview, summary = mapping_preview, mapping_preview.prepared.summary
        self.outcome.draw(mapping_preview.lines, telemetry="telemetry" in summary.kinds)
        self.findings.set(mapping_preview.findings, named=len(summary.resources) > 1)
        self.options.ask(None)
        unowned = names_no_resource(mapping_preview.prepared.batch)
        if unowned and self._storing and self._session.resources[1:]:
            self.status.set(_CHOOSE, Tone.WARNING)
            return
        if mapping_preview.doubts and self._storing:
            advice = _CHOOSE if unowned else "Check the resource before you import it."
            self.status.set(f"{mapping_preview.doubts[0]} {advice}", Tone.WARNING)
            self.ok.setEnabled(not unowned)
            return
        text = words.summary_text(summary)
        text += " Check the columns that are marked as a guess." if self.editor.guesses else ""
        needs_a_look = summary.warnings or mapping_preview.findings or self.editor.guesses
        self.status.set(text, Tone.INFO if needs_a_look else Tone.GOOD)
        self.ok.setEnabled(True)

    def _fail(self, error: Exception) -> None:
        self._idle()
        self.findings.set([])
        self.outcome.say("Nothing to show yet", "The plot appears once the file can be read.")
        if isinstance(error, UnknownValues):
            self.outcome.hide()
            self.question.ask(error)
            self.remember.setChecked(True)
        self.options.ask(error.choice if isinstance(error, Ambiguous) else None)
        if isinstance(error, Cancelled):
            self.status.set("Stopped.", Tone.INFO, ("Read it again", self._changed))
        elif isinstance(error, RegdeskError):
            tone = Tone.WARNING if isinstance(error, Ambiguous) else Tone.BAD
            text = f"{words.problem_text(error)} {self._where_to_answer(error)}"
            self.status.set(text.strip(), tone)
        else:
            self.status.set(explained(error), Tone.BAD)

    def _where_to_answer(self, error: RegdeskError) -> str:
        if not isinstance(error, Ambiguous):
            return ""
        if control := self.options.controls.get(error.choice):
            return f"Answer it under “{control.accessibleName()}”."
        if isinstance(error, UnknownValues):
            return "Answer it above, beside the table."
        return "Choose what each column holds."

    def _answer(self, rows: list[RowChoice]) -> None:
        self.options.answer(rows)
        self._changed()

    def _forget_answers(self) -> None:
        self.options.forget_answers()
        self._changed()

    def _map(self, name: str, field: str) -> None:
        others = [chosen for chosen in self.editor.columns() if chosen.name != name]
        self.editor.set_columns([*others, ColumnMapping(name, field)])
        self._changed()

    def _set_units(self, units: dict[str, str]) -> None:
        columns = self.editor.columns()
        self.editor.set_columns([replace(c, unit=units.get(c.name, c.unit)) for c in columns])
        self._changed()

    def _apply_fix(self, fix: Fix) -> None:
        mapping = fix.applied_to(self.mapping())
        self.editor.set_columns(mapping.columns)
        self.options.set_mapping(mapping)
        self._busy()
        self._read_preview()

    def _idle(self) -> None:
        self._ticker.stop()
        self.progress.hide()
        self.question.hide()
        self.outcome.show()

    def _show_progress(self) -> None:
        for task in self._session.worker.tasks:
            if task.key is self:
                self.progress.setValue(round(task.share * 100))
                self.progress.show()


def _preview_table(found: Inspection) -> Table:
    rows = found.preview[:_MOST_ROWS]
    columns = [
        Column.text(f"column_{at}", ["".join(row.cells[at : at + 1]) for row in rows], name)
        for at, name in enumerate(found.header[:_MOST_COLUMNS])
    ]
    return Table([Column.integer("line", [row.line for row in rows]), *columns], title="Preview")


class ResultCard(Card):
    """Plots what was read from the table, so that a wrong sign or unit is easy to see."""

    def __init__(self) -> None:
        super().__init__("As it will be read")
        self.plots = (Plot(), Plot())
        self.plots[1].item.setXLink(self.plots[0].item)
        self.hint = Label(role="muted")
        self.header.add(self.hint)
        self._charts = Covered(boxed(column(*self.plots, gap=4)))
        self.cover = self._charts.cover
        self.body.add((self._charts, 1))
        for plot in self.plots:
            plot.canvas.setMinimumHeight(50)
            plot.item.getAxis("left").setWidth(72)  # alike, so that their times line up
        self.say("Reading…")

    def say(self, title: str, advice: str = "") -> None:
        self._charts.set_covered(True)
        self.hint.clear()
        self.cover.show_message(title, advice)

    def draw(self, lines: Sequence[PreviewLine], *, telemetry: bool) -> None:
        """A plot for each unit. Telemetry opens on one hour, where its shape can be seen."""
        if not lines:
            self.say("This kind of file has nothing to plot")
            return
        units = sorted(dict.fromkeys(line.unit for line in lines), key=lambda u: u != "Signal")[:2]
        subjects = {line.subject for line in lines}
        self._charts.set_covered(False)
        for index, plot in enumerate(self.plots):
            plot.clear()
            plot.setVisible(index < len(units))
            plot.x_label.setVisible(index == len(units) - 1)
            plot.item.getAxis("bottom").setStyle(showValues=index == len(units) - 1)
        for plot, unit in zip(self.plots, units, strict=False):
            plot.y_label.setText(unit)
            for ink, line in enumerate(lines):
                if line.unit == unit:
                    subject = line.subject if len(subjects) > 1 else ""
                    name = ", ".join(filter(None, (words.field_text(line.field), subject)))
                    plot.line(name, line.time, line.values, ink)
        start, end = int(lines[0].time[0]), int(lines[0].time[-1])
        zoomed = telemetry and end - start > HOUR
        self.plots[0].item.setXRange(*preview.liveliest_hour(lines) if zoomed else (start, end + 1))
        subject = subjects.pop() if len(subjects) == 1 else ""
        self.hint.setText(
            "Double-click for the whole first day" if zoomed else subject and f"For {subject}"
        )


def choose_mapping(
    parent: QWidget,
    session: Session,
    path: Path,
    mapping: Mapping,
    done: Callable[[Mapping], object],
) -> None:
    """Ask how to read a telemetry file that will not be imported, starting from `mapping`."""

    def find(_: Workspace, progress: Progress) -> ImportPart:
        parts = find_parts([path], progress)
        for part in parts:
            if part.table and mapping.sheet in (None, part.table.grid.sheet):
                return part
        problem = next((part.problem for part in parts if part.problem), None)
        raise problem or InputError("It holds no table.", "Choose an export.", file=path.name)

    def take(prepared: PreparedImport) -> None:
        if saved := prepared.to_save:
            session.write(lambda ws, _: steps.commit_to(ws, [], [saved]))
        done(Mapping.from_json(prepared.batch.mapping))

    def ask(part: ImportPart) -> None:
        choices = replace(mapping, kind=FileKind.TELEMETRY)
        dialog = ImportDialog(parent.window(), session, part, choices, storing=False)
        dialog.chosen.connect(take)
        dialog.open()

    session.read(find, ask, label="Opening the file")
