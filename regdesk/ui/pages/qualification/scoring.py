"""The files of a test and what the user knows about it, beside its result."""

from enum import Enum
from pathlib import Path

from PySide6.QtWidgets import QLineEdit, QWidget

from regdesk.core import assets
from regdesk.core.errors import InputError
from regdesk.core.progress import Progress
from regdesk.features.qualification import kept_tests, live
from regdesk.features.qualification.job import ScoredTest, TestSetup, score_files
from regdesk.features.qualification.recorded import MissingTestInput, is_only_signal
from regdesk.features.qualification.report import DIRECTIONS
from regdesk.pjm.certification import RecordedTest
from regdesk.readers.mapping import Mapping
from regdesk.readers.problems import Ambiguous, NotForRegdesk
from regdesk.ui import importing
from regdesk.ui.importing.dialog import choose_mapping
from regdesk.ui.importing.words import for_window
from regdesk.ui.pages.qualification.fields import FileField, StartField, method_choice, side_form
from regdesk.ui.pages.qualification.live import LivePanel
from regdesk.ui.session import Job, Session
from regdesk.ui.widgets.basics import button, row
from regdesk.ui.widgets.fields import Choice, Form, NumberField
from regdesk.workspace import Workspace, mappings, settings

_COLUMNS = "Columns and units…"


class Following(Enum):
    NOTHING = "No, it is over"
    EXPORT = "Follow the export"
    HISTORIAN = "Follow PI"


class ScoreTab(QWidget):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self.session = session
        self.mapping = Mapping()
        self._recorded: RecordedTest | None = None
        """The recorded test on show, until an export is opened or followed."""
        self._is_sample = False
        self._to_columns = (_COLUMNS, self.choose_columns)
        form = Form()
        self.export = form.add("Export", FileField("Open a test's export", "none", optional=False))
        self.following = form.add(
            "Live",
            Choice({each: each.value for each in Following}),
            "Follow an export as it grows, or the PI tags of the resource at the top.",
        )
        self.mw = form.add("MW tested", NumberField("MW", minimum=0.01, placeholder="required"))
        self.start = form.add(
            "Start", StartField("found from the signal"), "In Eastern time, such as 10:00:00."
        )
        self.product = form.add("Direction", Choice(DIRECTIONS))
        self.method = form.add("Score", method_choice("As on its date"))
        signal = FileField("Open a signal file", "in the export")
        self.signal = form.add("Signal", signal, "A separate file, such as PJM's test wave.")
        basepoint = NumberField("MW", placeholder="in the export")
        self.basepoint = form.add("Basepoint", basepoint, "A constant, signed as the meter reads.")
        self.name = form.add("Resource", QLineEdit(placeholderText="a name for the report"))
        self.columns = button(
            _COLUMNS, self.choose_columns, tip="Also the sign, gaps and time zone"
        )
        self.columns.setEnabled(False)
        self.result = LivePanel(session, self._job, self._explain, self._to_columns)
        self.setLayout(row(side_form(form, self.columns, self.result.aside), self.result))

        self.export.edited.connect(self._new_export)
        self.following.edited.connect(self._leave_record)
        self.name.textChanged.connect(self._name_report)
        self.result.start_chosen.connect(self._move_window)
        for field in (self.mw, self.start, self.product, self.method, self.signal, self.basepoint):
            field.edited.connect(self.result.reload)
        if session.simulated:
            self.show_sample()

    def show_sample(self) -> None:
        """Score the demo's simulated export, unless the user has opened one meanwhile."""

        def write(_: Workspace, __: Progress) -> tuple[Path, float]:
            from regdesk.demo import qualification  # slow to import

            return qualification.write_files(assets.home())[0], qualification.EXPORT_MW

        def take(sample: tuple[Path, float]) -> None:
            if self.export.path is None and self._recorded is None:
                self.export.choose(sample[0])
                self.mw.set_value(sample[1])
                self._is_sample = True

        self.session.read(write, take, label="Simulating a test", key=self)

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

    def open_recorded(self, test: RecordedTest, resource_name: str) -> None:
        self.export.set_path(None)
        self.signal.set_path(None)
        self.export.name.setText("a recorded test")
        self.following.set_value(Following.NOTHING)
        self.start.set_value(test.start)
        self.mw.set_value(test.mw)
        self.product.set_value(test.product)
        self.name.setText(resource_name)
        self._show_recorded(test)

    def choose_columns(self) -> None:
        def take(mapping: Mapping) -> None:
            self.mapping = mapping
            self.result.reload()

        if path := self.export.path:
            choose_mapping(self, self.session, path, self.mapping, take)

    def _new_export(self) -> None:
        """The MW usually holds for the next test. Its columns are known again by their names."""
        self.mapping = Mapping()
        self.start.set_value(None)
        if self._is_sample:  # whose MW must not be taken for the user's
            self._is_sample = False
            self.mw.set_value(None)
        if self.following.value() is Following.HISTORIAN:
            self.following.set_value(Following.NOTHING)
        self._leave_record()

    def _leave_record(self) -> None:
        if self._recorded:
            self.start.set_value(None)
            self.export.set_path(self.export.path)
        self._show_recorded(None)

    def _show_recorded(self, test: RecordedTest | None) -> None:
        """A recorded test is scored as it was tested, so the fields have no bearing on it."""
        self._recorded = test
        for field in (self.mw, self.start, self.product, self.method, self.signal, self.basepoint):
            field.setEnabled(test is None)
        self.columns.setEnabled(self.export.path is not None)
        self.result.reload()

    def _name_report(self, name: str) -> None:
        self.result.resource_name = name.strip()

    def _move_window(self, start: int | None) -> None:
        self.start.set_value(start)
        self.result.reload()

    def _job(self) -> Job[ScoredTest] | None:
        path, signal_path = self.export.path, self.signal.path
        following = self.following.value()
        polls = {Following.EXPORT: live.GrowingExport, Following.HISTORIAN: live.HistorianTags}
        self.result.every_s = getattr(polls.get(following), "poll_s", None)
        if recorded := self._recorded:
            return lambda ws, _: kept_tests.reopen(ws, recorded)
        if following is Following.HISTORIAN:
            path = None
        elif path is None:
            self.result.show_empty(
                "Drop a test's export here",
                "Any CSV file or workbook with the time, the signal and the plant's output. It may"
                " be longer than the test. Nothing is imported, and no resource is needed.",
                ("Open an export…", self.export.ask),
                ("Try a simulated test", self.show_sample),
            )
            return None
        setup = TestSetup(
            mw=self.mw.value(),
            method=self.method.value(),
            product=self.product.value(),
            basepoint_mw=self.basepoint.value(),
        ).starting(self.start.value_or_time())
        mapping, resource = self.mapping, self.session.resource
        growing = live.GrowingExport(path, mapping) if path else None
        if len(self.session.resources) == 1:
            (resource,) = self.session.resources

        def job(ws: Workspace, progress: Progress) -> ScoredTest:
            chosen, saved = settings.load(ws).interpretations, mappings.all_mappings(ws)
            if path and following is Following.NOTHING:
                return score_files(
                    path,
                    setup,
                    signal_path=signal_path,
                    mapping=mapping,
                    interpretations=chosen,
                    saved=saved,
                )
            source = growing or live.HistorianTags.of(ws, resource, setup.start)
            return live.look(
                source,
                setup,
                signal_path=signal_path,
                interpretations=chosen,
                saved=saved,
                progress=progress,
            )

        return job

    def _explain(self, error: Exception) -> bool:
        """Turn a question about the files into the next thing to do."""
        path = None if self.following.value() is Following.HISTORIAN else self.export.path
        if not isinstance(error, InputError if path else MissingTestInput):
            return False
        cause, remedy = for_window(error.cause), for_window(error.remedy)
        if isinstance(error, MissingTestInput):
            actions = [("Open a signal file…", self.signal.ask), self._to_columns]
            typing = "Type it at the left, and press Enter."
            remedy = {"mw": typing, "start": f"{typing} {remedy}"}.get(error.what, remedy)
            self.result.show_empty(cause, remedy, *(actions if error.what == "signal" else ()))
            field = {"mw": self.mw, "start": self.start}.get(error.what)
            if field and self.following.value() is Following.NOTHING:
                field.setFocus()
        elif isinstance(error, Ambiguous):
            self.result.show_empty(cause, "Say how the export is to be read.", self._to_columns)
        elif path and isinstance(error, NotForRegdesk):
            other = ("Import it instead", lambda: importing.start(self, self.session, [path]))
            self.result.show_empty(f"{error.file}: {cause}", "", other)
        return isinstance(error, MissingTestInput | Ambiguous | NotForRegdesk)
