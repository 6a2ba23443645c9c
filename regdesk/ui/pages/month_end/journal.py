"""The tab of the month's journal, and the dialog for its account numbers."""

from pathlib import Path

from PySide6.QtWidgets import QLineEdit, QWidget

from regdesk.core.progress import Progress
from regdesk.features.month_end import journal_report
from regdesk.features.month_end.journal import Journal, JournalKind, journal
from regdesk.model.books import LEDGER_ACCOUNTS, PRIOR_PERIOD, RESOURCE_ACCOUNTS, AccountNumbers
from regdesk.ui.page import Panel
from regdesk.ui.session import Job, Selection, Session
from regdesk.ui.theme import Tone
from regdesk.ui.widgets import files
from regdesk.ui.widgets.basics import Card, Label, button, column, row, scrolled, splitter
from regdesk.ui.widgets.dialogs import FormDialog
from regdesk.ui.widgets.fields import Choice, Form
from regdesk.ui.widgets.notices import Notice
from regdesk.ui.widgets.sheet import Sheet
from regdesk.ui.widgets.tables import TableView
from regdesk.workspace import Workspace, books


class AccountsDialog(FormDialog):
    def __init__(self, parent: QWidget, session: Session, numbers: AccountNumbers) -> None:
        self._session, self._numbers, self._fleet = session, numbers, session.resources
        form = Form()
        self.fields = {
            name: form.add(title, QLineEdit(numbers.get((name, None), "")))
            for name, title in LEDGER_ACCOUNTS.items()
        }
        self.fields[PRIOR_PERIOD].setPlaceholderText("each line item's own")
        titles = [LEDGER_ACCOUNTS[name].replace(" ", "\n") for name in RESOURCE_ACCOUNTS]
        self.sheet = Sheet(titles, texts=len(titles))
        self.sheet.fill(
            [[numbers.get((name, each.id)) for name in RESOURCE_ACCOUNTS] for each in self._fleet],
            [each.name for each in self._fleet],
        )
        own = column(Label("Where a resource has accounts of its own", "strong"), self.sheet)
        content = scrolled(row(form, (own, 1), gap=20))
        super().__init__(parent, "Account numbers", content, submit=self._save, ok="Save")
        self.resize(1040, 490)

    def is_edited(self) -> bool:
        return bool(self._changes())

    def _changes(self) -> AccountNumbers:
        typed: dict[tuple[str, int | None], str] = {
            (name, resource.id): self.sheet.text(line, at)
            for line, resource in enumerate(self._fleet)
            for at, name in enumerate(RESOURCE_ACCOUNTS)
        }
        typed |= {(name, None): field.text().strip() for name, field in self.fields.items()}
        return {key: text for key, text in typed.items() if text != self._numbers.get(key, "")}

    def _save(self) -> None:
        changes = self._changes()
        self.store(self._session, lambda ws, _: books.change_account_numbers(ws, changes))


class JournalPanel(Panel[Journal]):
    uses_resource = False

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.notice = Notice()
        self.table, self.summary = (TableView(session, tools=False) for _ in range(2))
        self.kind: Choice[JournalKind | None] = Choice(name="Entries")
        self.kind.edited.connect(self._fill)
        self.accounts = button("Account numbers…", self._edit_accounts)
        self.save = button("Save journal…", self._save, "primary", tip="As xlsx or CSV")
        tables = splitter(
            (self.table, 3),
            (Card("Totals by resource and line item", self.summary), 2),
            vertical=True,
        )
        self.body.add(self.notice, row(self.kind, None, self.accounts, self.save), (tables, 1))

    def job(self, selection: Selection) -> Job[Journal]:
        return lambda ws, progress: journal(ws, selection.period.first, progress)

    def display(self, result: Journal) -> None:
        self._journal = result
        if not result.entries:
            self.ask_for_files(
                f"There is nothing to book in {result.tied.month}",
                "Import the month's statements or its bill. Assignments, telemetry and prices alone"
                " give an accrual.",
            )
            return
        tone = Tone.WARNING if any(journal_report.warnings(result)) else Tone.INFO
        self.notice.set(" ".join(journal_report.notes(result)), tone)
        kinds: dict[JournalKind | None, str] = {None: "All entries"}
        self.kind.set_options(kinds | {e.kind: e.kind.capitalize() for e in result.entries})
        self.summary.set_table(journal_report.summary_table(result))
        self._fill()

    def _kinds(self) -> list[JournalKind]:
        return list(filter(None, [self.kind.value()]))

    def _fill(self) -> None:
        table = journal_report.journal_table(self._journal, self._kinds(), for_reader=True)
        self.table.set_table(table)

    def _edit_accounts(self) -> None:
        AccountsDialog(self, self.session, self._journal.numbers).open()

    def _save(self) -> None:
        shown, kinds = self._journal, self._kinds()

        def write(ws: Workspace, path: Path, progress: Progress) -> None:
            journal_report.save_journal(ws, shown, path, kinds, progress)

        name = ", ".join(["Journal", str(shown.tied.month), *kinds])
        files.save_as(self, self.session, name, [".xlsx", ".csv"], write)
