"""The Sources tab: each connection with its last run, and the daily run."""

import time
from dataclasses import dataclass
from functools import partial

from PySide6.QtWidgets import QWidget

from regdesk.core import clock
from regdesk.core.progress import Cancelled, Progress
from regdesk.features.daily.job import daily
from regdesk.features.data.sources import job, setup
from regdesk.features.data.sources.result import Arrivals
from regdesk.features.data.sources.setup import SourceName, Sources
from regdesk.ui.page import Panel
from regdesk.ui.session import Job, Selection, Session
from regdesk.ui.sources import fetching
from regdesk.ui.sources.daily import DigestNotice, ScheduleDialog
from regdesk.ui.sources.forms import SourceDialog
from regdesk.ui.sources.tags import TagsDialog
from regdesk.ui.theme import Tone
from regdesk.ui.widgets import dialogs
from regdesk.ui.widgets.basics import Card, Label, button, column, row, scrolled
from regdesk.ui.widgets.fields import Choice
from regdesk.ui.widgets.notices import Notice, explained
from regdesk.workspace import Workspace, sources
from regdesk.workspace.sources import SourceRun

_DAILY = (
    "It imports the watched folders, fetches data, audits this month and last, and reports what is"
    " new."
)


@dataclass(frozen=True)
class _Shown:
    set_up: Sources
    runs: dict[str, SourceRun]


class SourceCard(Card):
    def __init__(self, session: Session, name: SourceName, *extra: QWidget) -> None:
        self._session, self._name, self._set_up = session, name, Sources()
        self.about, self.outcome = Label(role="muted", wrap=True), Notice()
        super().__init__(name.label, self.about, self.outcome)
        self.edit_button = button("Set up…", self._edit)
        self.test_button, self.remove_button = (
            button("Test", self._test),
            button("Remove…", self._remove),
        )
        self._once_set_up = (*extra, self.test_button, self.remove_button)
        self.header.add(*self._once_set_up, self.edit_button)

    def show_source(self, set_up: Sources, run: SourceRun | None) -> None:
        self._set_up, is_set_up = set_up, set_up.has(self._name)
        self.about.setText(job.description(set_up, self._name))
        self.edit_button.setText("Change…" if is_set_up else "Set up…")
        for widget in self._once_set_up:
            widget.setVisible(is_set_up)
        if run and is_set_up:
            text = f"Last run {clock.eastern_text(run.at)}: {run.summary}"
            self.outcome.set(text, Tone.GOOD if run.succeeded else Tone.BAD)
        else:
            self.outcome.set("It has not run yet." * is_set_up)

    def _edit(self) -> None:
        SourceDialog(self.window(), self._session, self._set_up, self._name).open()

    def _test(self) -> None:
        set_up, name = self._set_up, self._name
        self.outcome.set("Testing…")
        self._session.read(
            lambda _, progress: job.try_source(set_up, name, progress),
            self._passed,
            label="Testing",
            key=self,
            failed=self._failed,
        )

    def _passed(self, text: str) -> None:
        self.outcome.set(text, Tone.GOOD)

    def _failed(self, error: Exception) -> None:
        self.outcome.set("Stopped." if isinstance(error, Cancelled) else explained(error), Tone.BAD)

    def _remove(self) -> None:
        name = self._name
        question = f"Stop using {name.label} in this workspace? What was imported stays."
        if dialogs.confirm(self, question, "Remove"):
            self._session.write(lambda ws, _: setup.save(ws, setup.load(ws).without(name)))


class SourcesPanel(Panel[_Shown]):
    help_topic = "connections"
    uses_resource = False

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self._set_up = Sources()
        self.owner: Choice[int] = Choice(name="The resource whose tags to map")
        self.tags_button = button("Map tags…", self._map_tags)
        self.import_button = button("Import now", self._import_folders)
        extras = {
            SourceName.PI: (self.owner, self.tags_button),
            SourceName.FOLDERS: (self.import_button,),
        }
        self.cards = {name: SourceCard(session, name, *extras.get(name, ())) for name in SourceName}
        self.fetch_button = button("Fetch", self._fetch, "primary", icon="import")
        again = "Ask for the whole period again, in case it was reissued or corrected."
        self.refresh_button = button("Fetch all again", partial(self._fetch, True), tip=again)
        self.digest = DigestNotice(session)
        self.run_button = button("Run now", self._run_daily)
        self.schedule_button = button(
            "Schedule…", lambda: ScheduleDialog(self.window(), session).open()
        )
        routine = Card("Daily run", Label(_DAILY, "muted", wrap=True), self.digest)
        routine.header.add(self.run_button, self.schedule_button)
        guide = button("Guided audit…", partial(session.go, "data", detail="first-audit"), "quiet")
        promise = Label("regdesk connects only to what is set up here.", "muted", elide=True)
        self.body.add(
            row(self.fetch_button, self.refresh_button, (promise, 1), guide),
            (scrolled(column(routine, *self.cards.values(), None, gap=6)), 1),
        )

    def job(self, selection: Selection) -> Job[_Shown]:
        return lambda ws, _: _Shown(setup.load(ws), sources.last_runs(ws))

    def display(self, result: _Shown) -> None:
        self._set_up = result.set_up
        for name, card in self.cards.items():
            card.show_source(result.set_up, result.runs.get(name))
        self.owner.set_options({each.id: each.name for each in self.session.resources})
        self.owner.setVisible(bool(result.set_up.pi) and self.owner.count() > 1)
        self.tags_button.setEnabled(self.owner.count() > 0)
        self.fetch_button.setText(f"Fetch missing data for {self.selection.period}")
        for each in (self.fetch_button, self.refresh_button):
            each.setEnabled(result.set_up.can_fetch)
        self.digest.refresh()

    def _fetch(self, refresh: bool = False) -> None:
        fetching.fetch(self.window(), self.session, refresh=refresh)

    def _map_tags(self) -> None:
        for resource in self.session.resources:
            if self._set_up.pi and resource.id == self.owner.value():
                TagsDialog(self.window(), self.session, self._set_up.pi, resource).open()

    def _import_folders(self) -> None:
        self.session.write(
            lambda ws, progress: job.import_folders(ws, setup.load(ws).folders, progress),
            self._tell,
            label="Importing",
        )

    def _tell(self, found: Arrivals) -> None:
        dialogs.tell(self, found.text(), Tone.WARNING if found.problems else Tone.INFO)

    def _run_daily(self) -> None:
        def run(ws: Workspace, progress: Progress) -> str:
            return daily(ws, clock.day_of(time.time()), progress).headline

        self.session.write(run, self.session.say, label="Daily run")
