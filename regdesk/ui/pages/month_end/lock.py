"""The tab that locks a month and shows the log."""

from collections.abc import Callable, Sequence

from PySide6.QtWidgets import QLineEdit, QWidget

from regdesk.core.clock import Period, month_of
from regdesk.core.progress import Progress
from regdesk.features.month_end import lock_report, locking
from regdesk.features.month_end.locking import SinceLock
from regdesk.output.table import Table, tidied
from regdesk.ui.page import Panel
from regdesk.ui.session import Job, Selection, Session
from regdesk.ui.theme import Tone
from regdesk.ui.widgets.basics import Label, labelled
from regdesk.ui.widgets.dialogs import FormDialog
from regdesk.ui.widgets.fields import Choice, Form
from regdesk.ui.widgets.notices import Notice
from regdesk.ui.widgets.tables import TableView
from regdesk.workspace import Workspace, log

Loaded = tuple[SinceLock | None, dict[str, Table]]
"""The lock, and the tables to choose from by name."""

_LOG = "Log of all changes"
_KEEPS = "Locking records the month's figures and accrual, and the files and settings behind them."


class LockPanel(Panel[Loaded]):
    uses_resource = False

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self._tables: dict[str, Table] = {}
        self.notice, self.table = Notice(), TableView(session)
        self.shown: Choice[str] = Choice()
        self.shown.edited.connect(self._fill)
        self.table.tools.add(labelled("Show", self.shown, gap=6))
        self.body.add(self.notice, (self.table, 1))

    def job(self, selection: Selection) -> Job[Loaded]:
        def work(ws: Workspace, progress: Progress) -> Loaded:
            since = locking.since_lock(ws, selection.period.first, progress)
            tables = _locked(since) if since else {}
            return since, tables | {_LOG: lock_report.log_table(log.entries(ws)[::-1])}

        return work

    def display(self, result: Loaded) -> None:
        month, was_locked = month_of(self.selection.period.first), len(self._tables) > 1
        since, self._tables = result
        if since:
            tone = Tone.INFO if since.variance.note else Tone.GOOD
            if since.differs or since.dropped:
                tone = Tone.WARNING
            first, *more = lock_report.events(since) or [""]
            cause = f" {first}{f', and {len(more)} more' if more else ''}." if first else ""
            self.notice.set(lock_report.lock_text(since) + cause, tone, ("Unlock…", self._unlock))
        else:
            action = (f"Lock {month}…", self._lock)
            self.notice.set(f"{month} is not locked. {_KEEPS}", Tone.INFO, action)
        self.shown.set_options({name: name for name in self._tables})
        if not was_locked:
            self.shown.set_value(next(iter(self._tables)))
        self._fill()

    def _fill(self) -> None:
        self.table.set_table(self._tables[self.shown.value()], {"differs": {"yes": Tone.WARNING}})

    def _lock(self) -> None:
        ask_to_lock(self, self.session, month_of(self.selection.period.first))

    def _unlock(self) -> None:
        month = month_of(self.selection.period.first)
        about = (
            "The locked figures will no longer be shown, and the journal's accrual will move with"
            " your data again. Export them first if you need them."
        )

        def act(ws: Workspace, note: str, _: Progress) -> None:
            locking.unlock(ws, month.first, note)

        _ask(self, self.session, "Unlock", month, about, act)


def ask_to_lock(parent: QWidget, session: Session, month: Period, left: Sequence[str] = ()) -> None:
    """`left` names the steps of the checklist that are not done."""
    about = f"{_KEEPS} You will be asked before any later change to the month."
    about += f"\n\nNot done yet: {', '.join(left).lower()}." * bool(left)

    def act(ws: Workspace, note: str, progress: Progress) -> None:
        locking.lock(ws, month.first, note, progress)

    _ask(parent, session, "Lock", month, about, act)


def _ask(
    parent: QWidget,
    session: Session,
    verb: str,
    month: Period,
    about: str,
    act: Callable[[Workspace, str, Progress], None],
) -> None:
    form, title = Form(), f"{verb} {month}"
    field = form.add("Note for the log", QLineEdit())

    def submit() -> None:
        note = field.text().strip()
        dialog.store(session, lambda ws, progress: act(ws, note, progress), label=title)

    dialog = FormDialog(parent, title, Label(about, wrap=True), form, submit=submit, ok=verb)
    dialog.open()


def _locked(since: SinceLock) -> dict[str, Table]:
    return {
        "Locked figures against today's": lock_report.difference_table(since),
        "Intervals that moved": tidied(lock_report.moved_interval_table(since)),
        "What changed since the lock": lock_report.event_table(since),
        "Locked incidents": lock_report.locked_incident_table(since.lock),
        "Locked interpretations and tolerances": lock_report.locked_setting_table(since.lock),
        "Locked source files": lock_report.source_table(since.lock.snapshot.inputs),
    }
