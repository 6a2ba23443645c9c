"""The daily run in the window: its digests, and its place in the computer's schedule."""

import datetime
import time
from collections.abc import Callable

from PySide6.QtCore import QTime
from PySide6.QtWidgets import QApplication, QLineEdit, QTimeEdit, QWidget

from regdesk.core.clock import eastern_text
from regdesk.features.daily import digest, schedule
from regdesk.features.daily.digest import OVERDUE_S, Digest
from regdesk.ui.session import Session
from regdesk.ui.theme import Tone
from regdesk.ui.widgets.basics import Label, button, column, labelled, row
from regdesk.ui.widgets.dialogs import Dialog
from regdesk.ui.widgets.fields import Choice
from regdesk.ui.widgets.notices import Notice, explained
from regdesk.ui.widgets.tables import TableView
from regdesk.ui.workspaces import untitled_path

MOST_DIGESTS = 31
_TONES = {"status": {"problem": Tone.BAD, "new": Tone.WARNING, "still open": Tone.INFO}}


class DigestNotice(Notice):
    """The latest digest's headline. It is hidden in a workspace that has had no daily run."""

    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session

    def refresh(self) -> None:
        self._session.read(
            lambda ws, _: digest.latest(ws, MOST_DIGESTS), self._show, label="", key=self
        )

    def _show(self, digests: list[Digest]) -> None:
        if not digests:
            self.set("")
            return
        latest, now = digests[0], time.time()
        tone = Tone.INFO if latest.open else Tone.GOOD
        tone = Tone.WARNING if latest.needs_attention or now - latest.at > OVERDUE_S else tone
        read = (
            "Read the digest",
            lambda: DigestDialog(self.window(), self._session, digests).open(),
        )
        self.set(latest.status_text(now), tone, read)


class DigestDialog(Dialog):
    def __init__(self, parent: QWidget, session: Session, digests: list[Digest]) -> None:
        super().__init__(parent, "Daily digest", session)
        self._session, self._digests = session, digests
        self.run = Choice({at: eastern_text(each.at) for at, each in enumerate(digests)})
        self.headline, self.line = Label(role="heading", wrap=True), Label(wrap=True)
        self.table = TableView(session)
        self.go_button = button("Go to it", self._go, "primary")
        top = row((self.headline, 1), labelled("Run of", self.run))
        buttons = row(None, button("Close", self.reject), self.go_button)
        self.setLayout(column(top, (self.table, 1), self.line, buttons, margins=16))
        self.resize(min(1200, parent.width() - 40), min(600, parent.height() - 60))
        self.run.edited.connect(self._show)
        self.table.row_selected.connect(lambda at: self.line.setText(str(self._entries[at])))
        self.table.row_activated.connect(self._go)
        self._show()

    def _show(self) -> None:
        shown = self._digests[self.run.value()]
        self._entries = [entry for _, entry in digest.lines_of(shown)]
        self.headline.setText(shown.headline)
        self.table.set_table(digest.digest_table(shown), _TONES)
        self.table.select_row(0)

    def _go(self) -> None:
        if entry := self.table.current(self._entries):
            ids = {resource.name: resource.id for resource in self._session.resources}
            self.accept()
            resource_id = ids.get(entry.resource or "")
            self._session.go(
                entry.page, resource_id=resource_id, moment=entry.moment, detail=entry.tab
            )


class ScheduleDialog(Dialog):
    def __init__(self, parent: QWidget, session: Session) -> None:
        super().__init__(parent, "Schedule the daily run", session)
        self._session = session
        self.at, self.outcome = QTimeEdit(QTime(7, 0)), Notice()
        self.at.setDisplayFormat("HH:mm")
        self.line = QLineEdit(readOnly=True)
        self.line.setAccessibleName("The line for cron")
        if schedule.HAS_TASK_SCHEDULER:
            about = "Task Scheduler starts it while you are signed in, and makes up a missed start."
            self.add_button = button("Add to Task Scheduler", self._add, "primary")
            actions = [button("Remove the task", self._remove), self.add_button]
        else:
            about = (
                "Run crontab -e and add this line. cron cannot usually open your keyring, so also"
                " set the variables that hold your keys there, such as REGDESK_DATAMINER_KEY."
            )
            actions = [button("Copy", self._copy, "primary", icon="copy")]
        when = row(labelled("Each day, by this computer's clock, at", self.at), None)
        buttons = row(None, button("Close", self.reject), *actions)
        self.setLayout(
            column(when, Label(about, wrap=True), self.line, self.outcome, buttons, margins=16)
        )
        self.line.setVisible(not schedule.HAS_TASK_SCHEDULER)
        self.setMinimumWidth(self.fontMetrics().height() * 44)
        if session.path == untitled_path():
            self.outcome.set(
                "Save the workspace first, or the schedule will lose it.", Tone.WARNING
            )
        self.at.timeChanged.connect(self._follow)
        self._follow()

    def _time(self) -> datetime.time:
        return datetime.time(self.at.time().hour(), self.at.time().minute())

    def _follow(self) -> None:
        self.line.setText(schedule.cron_line(self._session.path, self._time()))
        self.line.setCursorPosition(0)

    def _copy(self) -> None:
        QApplication.clipboard().setText(self.line.text())
        self.outcome.set("The line is copied.", Tone.GOOD)

    def _add(self) -> None:
        path, at = self._session.path, self._time()
        self._run(lambda: schedule.add_task(path, at), f"“{schedule.task_name(path)}” is added.")

    def _remove(self) -> None:
        path = self._session.path
        self._run(lambda: schedule.remove_task(path), "The task is removed.")

    def _run(self, work: Callable[[], None], done: str) -> None:
        self._session.read(
            lambda ws, _: work(),
            lambda _: self.outcome.set(done, Tone.GOOD),
            key=self,
            failed=lambda error: self.outcome.set(explained(error), Tone.BAD),
        )
