"""The base of the tabs that show or change the workspace's settings."""

from collections.abc import Callable

from regdesk.core.errors import InputError
from regdesk.model.settings import SETTINGS, Settings, SettingValues
from regdesk.ui.page import Panel
from regdesk.ui.session import Job, Selection, Session
from regdesk.ui.theme import Tone
from regdesk.ui.widgets.notices import Notice
from regdesk.workspace import settings


class SettingsPanel(Panel[Settings]):
    uses_resource = uses_period = False

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.problem = Notice()
        self.body.add(self.problem)

    def job(self, selection: Selection) -> Job[Settings]:
        return lambda ws, _: settings.load(ws)

    def save(self, read: Callable[[], SettingValues]) -> None:
        """Store what `read` takes from the fields. If it is refused, they show what is stored."""
        try:
            changes = read()
        except InputError as error:
            self._refuse(error)
            return

        def done(replaced: SettingValues) -> None:
            self.problem.set("")
            if replaced:
                self.session.say(f"Saved: {', '.join(SETTINGS[name].title for name in replaced)}.")

        self.session.write(lambda ws, _: settings.change(ws, changes), done, failed=self._refuse)

    def _refuse(self, error: Exception) -> None:
        if isinstance(error, InputError):
            self.problem.set(f"Not saved. {error}", Tone.BAD)
        else:
            self.session.report(error)
        self.reload()
