"""The tab of statement versions, and of what changed between two."""

from regdesk.features.month_end import versions
from regdesk.features.month_end.versions import StatementRevision
from regdesk.output.table import Table
from regdesk.ui.page import Panel
from regdesk.ui.session import Job, Selection, Session
from regdesk.ui.widgets.basics import Label, labelled, splitter
from regdesk.ui.widgets.fields import Choice
from regdesk.ui.widgets.tables import TableView


class ChangesPanel(Panel[Table]):
    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self._revisions: dict[int, StatementRevision] = {}
        self.before: Choice[int] = Choice()
        self.after: Choice[int] = Choice()
        for name, choice in (("Compare", self.before), ("with", self.after)):
            choice.setMaximumWidth(420)
            choice.edited.connect(self.reload)
            self.toolbar.add(labelled(name, choice))
        self.toolbar.add(None)
        self.summary, self.table = Label(wrap=True), TableView(session)
        self.body.add(self.summary, (self.table, 1))

    def set_revisions(self, found: list[StatementRevision]) -> None:
        """When the list changes, the newest reissue is compared with what it replaced."""
        same = [revision.id for revision in found] == list(self._revisions)
        self._revisions = {revision.id: revision for revision in found}
        newest = versions.last_reissue(found) or (found[0], found[0])
        for choice, revision in zip((self.before, self.after), newest, strict=True):
            choice.set_options({each.id: f"{n}. {each}" for n, each in enumerate(found, 1)})
            if not same:
                choice.set_value(revision.id)
        self.reload()

    def job(self, selection: Selection) -> Job[Table] | None:
        if not self._revisions or self.before.value() == self.after.value():
            reissued = versions.last_reissue(list(self._revisions.values()))
            self.show_empty(
                "Choose two different versions" if reissued else "No day has been reissued",
                "When PJM resettles a day, import the new report. Both versions are kept.",
                ("Import files…", self.session.choose_files),
            )
            return None
        before, after = self._revisions[self.before.value()], self._revisions[self.after.value()]
        return lambda ws, progress: versions.change_table(
            versions.compare(ws, before, after, progress)
        )

    def display(self, result: Table) -> None:
        self.summary.setText(" ".join(result.notes))
        self.table.set_table(result)


class VersionsPanel(Panel[list[StatementRevision]]):
    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.table, self.changes = TableView(session, tools=False), ChangesPanel(session)
        self.body.add(splitter((self.table, 1), (self.changes, 3), vertical=True))

    def job(self, selection: Selection) -> Job[list[StatementRevision]]:
        return lambda ws, _: versions.revisions(ws, selection.resources, selection.period)

    def display(self, result: list[StatementRevision]) -> None:
        if not result:
            self.ask_for_files(
                f"No statement covers {self.selection.period}",
                "Import the regulation credits report from MSRS.",
            )
            return
        self.table.set_table(versions.revision_table(result))
        self.changes.set_revisions(result)
