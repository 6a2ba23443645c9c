"""The files of a test and what the user knows about it, beside its result."""

import re
from dataclasses import replace
from pathlib import Path

from PySide6.QtWidgets import QCheckBox, QLineEdit, QWidget

from regdesk.jobs.qualification import (
    Missing,
    ScoredTest,
    Setup,
    inspect_export,
    is_only_signal,
    score_files,
)
from regdesk.progress import Progress
from regdesk.readers.mapping import Column, Mapping
from regdesk.readers.problems import Ambiguous, NotForRegdesk
from regdesk.records import SIGNALS, Channel
from regdesk.reports.qualification.summary import DIRECTIONS
from regdesk.ui import importing
from regdesk.ui.pages.tests.columns import ColumnsDialog
from regdesk.ui.pages.tests.fields import FileField, StartField, method_choice, side_form
from regdesk.ui.pages.tests.verdict import VerdictPanel
from regdesk.ui.session import Job, Session
from regdesk.ui.widgets.basics import button, row
from regdesk.ui.widgets.fields import Choice, Form, NumberField
from regdesk.workspace import Workspace, mappings, settings

_OPTION = re.compile(r" \(--[a-z]+\)")


class ScoreTab(QWidget):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self.session = session
        self.mapping = Mapping()
        form = Form()
        self.export = form.add("Export", FileField("Open a test's export", "none", optional=False))
        self.mw = form.add("MW tested", NumberField("MW", minimum=0.01, placeholder="required"))
        self.start = form.add("Start", StartField("found from the signal"), "In Eastern time.")
        self.product = form.add("Direction", Choice(DIRECTIONS))
        self.method = form.add("Score", method_choice("As on its date"))
        self.signal = form.add(
            "Signal",
            FileField("Open a signal file", "in the export"),
            "A separate file, such as PJM's test wave.",
        )
        self.name = form.add("Resource", QLineEdit(placeholderText="a name for the report"))
        form.add_heading("Reading the export")
        self.basepoint = form.add("Basepoint", NumberField("MW", placeholder="in the export"))
        stated: dict[str | None, str] = {None: "As the file says"}
        signal_units = {"pu": "−1 to 1", "%": "Percent", "MW": "MW"}
        self.signal_unit = form.add("Signal in", Choice([*stated.items(), *signal_units.items()]))
        self.unit = form.add("Output in", Choice(stated | {"MW": "MW", "kW": "kW"}))
        self.invert = form.add(
            "Sign", QCheckBox("Inverted"), "The meter counts charging or consumption as positive."
        )
        self.max_gap = form.add(
            "Hold for",
            NumberField("s", minimum=0, maximum=600, placeholder="10"),
            "The longest gap to bridge, for a historian that drops steady values.",
        )
        self.columns = button("Choose columns…", self.choose_columns)
        self.columns.setEnabled(False)
        self.result = VerdictPanel(session, self._job, self._explain)
        self.setLayout(row(side_form(form, self.columns), self.result))

        self.export.edited.connect(self._new_export)
        self.name.textChanged.connect(self._name_report)
        self.invert.toggled.connect(self.result.reload)
        self.result.start_chosen.connect(self._move_window)
        for field in (self.mw, self.start, self.product, self.method, self.signal, self.basepoint):
            field.edited.connect(self.result.reload)
        for choice in (self.signal_unit, self.unit, self.max_gap):
            choice.edited.connect(self.result.reload)

    def take_files(self, paths: list[Path]) -> None:
        """Each is an export or a signal, by its content."""

        def place(is_signal: list[bool]) -> None:
            sorted_out = dict(zip(is_signal, paths, strict=True))
            if len(sorted_out) < len(paths):
                self.session.say("One test is scored at a time; the last file was taken.")
            if False in sorted_out:
                self.export.choose(sorted_out[False])
            if True in sorted_out:
                self.signal.choose(sorted_out[True])

        self.session.read(lambda *_: [is_only_signal(path) for path in paths], place, key=self)

    def choose_columns(self) -> None:
        def take(mapping: Mapping) -> None:
            self.mapping = mapping
            self.result.reload()

        if path := self.export.path:
            chosen = self.mapping
            self.session.read(
                lambda ws, _: inspect_export(path, chosen, mappings.all_mappings(ws)),
                lambda found: ColumnsDialog(self, found, take).open(),
            )

    def _new_export(self) -> None:
        """The MW, columns and units usually hold for the next test; its start does not."""
        self.start.set_value(None)
        self.columns.setEnabled(True)
        self.result.reload()

    def _name_report(self, name: str) -> None:
        self.result.resource_name = name.strip()

    def _move_window(self, start: int | None) -> None:
        self.start.set_value(start)
        self.result.reload()

    def _job(self) -> Job[ScoredTest] | None:
        path, signal_path = self.export.path, self.signal.path
        if path is None:
            self.result.show_empty(
                "Drop a test's export here",
                "Any CSV file or workbook with the time, the signal and the plant's output. It may"
                " be longer than the test. Nothing is imported, and no resource is needed.",
                ("Open an export…", self.export.ask),
            )
            return None
        setup = Setup(
            self.mw.value(),
            self.start.value(),
            self.method.value(),
            self.product.value(),
            self.basepoint.value(),
        )
        mapping = self._adjusted_mapping()

        def job(ws: Workspace, progress: Progress) -> ScoredTest:
            return score_files(
                path,
                setup,
                signal_path=signal_path,
                mapping=mapping,
                readings=settings.load(ws).readings,
                saved=mappings.all_mappings(ws),
            )

        return job

    def _adjusted_mapping(self) -> Mapping:
        seconds = self.max_gap.value()
        gap = None if seconds is None else round(seconds)
        unit, invert = self.unit.value(), self.invert.isChecked() or None
        adjustments = (
            *(Column(field=c, unit=self.signal_unit.value(), max_gap_s=gap) for c in SIGNALS),
            Column(field=Channel.OUTPUT, unit=unit, invert=invert, max_gap_s=gap),
            Column(field=Channel.BASEPOINT, unit=unit, invert=invert),
        )
        return replace(self.mapping, columns=self.mapping.columns + adjustments)

    def _explain(self, error: Exception) -> bool:
        """Turn a question about the files into the next thing to do."""
        columns = ("Choose columns…", self.choose_columns)
        if isinstance(error, Missing):
            actions = [("Open a signal file…", self.signal.ask), columns]
            cause, remedy = (_OPTION.sub("", text) for text in (error.cause, error.remedy))
            self.result.show_empty(cause, remedy, *(actions if error.what == "signal" else ()))
            if field := {"mw": self.mw, "start": self.start}.get(error.what):
                field.setFocus()
        elif isinstance(error, Ambiguous):
            self.result.show_empty(error.cause, "Say how the export is to be read.", columns)
        elif isinstance(error, NotForRegdesk) and (path := self.export.path):
            other = ("Import it instead", lambda: importing.start(self, self.session, [path]))
            self.result.show_empty(f"{error.file}: {error.cause}", "", other)
        return isinstance(error, Missing | Ambiguous | NotForRegdesk)
