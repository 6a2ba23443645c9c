"""Fetches for the selection in the window, and says what came of it."""

from collections.abc import Callable

from PySide6.QtWidgets import QMessageBox, QWidget

from regdesk.core.progress import Cancelled, Progress
from regdesk.features.data.sources import job, setup
from regdesk.features.data.sources.result import Arrivals
from regdesk.ui.session import Session
from regdesk.ui.theme import Tone
from regdesk.ui.widgets import dialogs
from regdesk.workspace import Workspace


def fetch(
    window: QWidget,
    session: Session,
    then: Callable[[], object] = lambda: None,
    *,
    refresh: bool = False,
    archived: bool = False,
) -> None:
    """The status bar shows the progress, and has the button that cancels."""
    chosen = session.selection

    def work(ws: Workspace, progress: Progress) -> Arrivals | None:
        if not (set_up := setup.load(ws)).can_fetch:
            return None
        fleet, period = chosen.resources, chosen.period
        return job.fetch(ws, set_up, fleet, [period], progress, refresh=refresh, archived=archived)

    def done(found: Arrivals | None) -> None:
        if found is None:
            session.go("data", detail="sources")
            session.say("Set up Data Miner or PI Web API first.")
            return
        then()
        session.say(f"Fetched {chosen.period}. {found.headline}")
        if lines := [*found.problems, *map(str, found.not_posted), *found.notes]:
            tone = Tone.WARNING if found.problems else Tone.INFO
            box = dialogs.tell(window, "\n\n".join([found.headline, *lines]), tone)
            if found.archived_rows:
                agree = box.addButton("Fetch archived LMPs", QMessageBox.ButtonRole.ActionRole)
                agree.clicked.connect(lambda: fetch(window, session, then, archived=True))

    def failed(error: Exception) -> None:
        session.check()
        if isinstance(error, Cancelled):
            session.say("Stopped. What was fetched is kept, and the next fetch gets the rest.")
        else:
            session.report(error)

    session.write(work, done, label="Fetching", failed=failed)
