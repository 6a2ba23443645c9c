"""The editor of one resource, through all of its dated changes."""

from dataclasses import replace
from datetime import date, timedelta

from PySide6.QtWidgets import QDialogButtonBox, QLayout, QLineEdit, QWidget

from regdesk.core.errors import InputError
from regdesk.features.data.editing import resources
from regdesk.features.data.editing.resource_settings import START, ResourceSettings
from regdesk.features.data.resource_report import in_words, setting_texts
from regdesk.model.resource import Resource
from regdesk.ui.manual import help_button
from regdesk.ui.resource_editor.values_form import ValuesForm
from regdesk.ui.session import Session
from regdesk.ui.widgets import dialogs
from regdesk.ui.widgets.basics import Label, button, column, row
from regdesk.ui.widgets.fields import Choice, DayField, Form
from regdesk.ui.widgets.notices import explained


class ResourceDialog(dialogs.FormDialog):
    def __init__(self, parent: QWidget, session: Session, resource: Resource | None) -> None:
        self._session, self._resource = session, resource
        self._draft = ResourceSettings.of(resource) if resource else ResourceSettings()
        self._since = max(day for day in self._draft.changes if day <= session.period.last)
        self.name = QLineEdit(self._draft.name)
        self.unit_id = QLineEdit(self._draft.unit_id or "", placeholderText="as on PJM's statement")
        self.version: Choice[date] = Choice()
        self.about = Label(role="muted", wrap=True)
        self.add_button = button("Change from a day…", self.ask_for_day, icon="add")
        self.remove_button = button("Remove this change", self._remove_change)
        self.form = ValuesForm()
        title = f"Edit {resource.name}" if resource else "Add a resource"
        super().__init__(parent, title, self._laid_out(), submit=self._save, ok="Save")
        self.buttons.addButton(help_button(self, "resources"), QDialogButtonBox.ButtonRole.HelpRole)
        line = self.fontMetrics().height()
        self.resize(line * 82, line * 37)
        self._show()
        self._opened_with = self._typed()
        self.version.edited.connect(lambda: self._turn_to(self.version.value()))
        self.finished.connect(lambda: session.worker.drop(self))
        period = session.period
        session.read(
            lambda ws, _: resources.hints(ws, resource, period),
            self.form.set_hints,
            label="",
            key=self,
        )

    def ask_for_day(self) -> dialogs.FormDialog:
        form = Form()
        day = form.add("First day", DayField())
        note = Label("The values before that day stay as they are.", "muted", wrap=True)
        return dialogs.FormDialog(
            self, "Change from a day", form, note, submit=lambda: self._turn_to(day.required())
        ).opened()

    def is_edited(self) -> bool:
        return self._typed() != self._opened_with

    def refuse(self, why: str) -> None:
        super().refuse(in_words(why))

    def _save(self) -> None:
        new, old, session = self._read().resource(), self._resource, self._session
        if self.is_edited() or not (old and old.document):
            saved = f"Saved {new.name}. You can undo this on the Imports tab."
            self.store(
                session, lambda ws, _: resources.save(ws, old, new), lambda: session.say(saved)
            )

    def _laid_out(self) -> QLayout:
        heads = [Form(), Form(), Form()]
        heads[0].add("Name", self.name)
        heads[1].add("Unit ID", self.unit_id, "The Market Resource ID or Unit ID on the statement.")
        heads[2].add("Values", self.version)
        dates = row(heads[2], self.add_button, self.remove_button, (self.about, 1))
        return column(row(*heads[:2], gap=20), dates, (self.form, 1))

    def _read(self) -> ResourceSettings:
        unit_id = self.unit_id.text().strip() or None
        named = replace(self._draft, name=self.name.text(), unit_id=unit_id)
        return named.with_values(self._since, self.form.values())

    def _typed(self) -> object:
        """Return a value that changes whenever the form does, even while it is invalid."""
        try:
            return self._read()
        except InputError as error:
            return error.cause, [line.text() for line in self.findChildren(QLineEdit)]

    def _turn_to(self, since: date) -> None:
        """Show the values from that day on, adding a change if there is none."""
        try:
            draft = self._read()
        except InputError as error:
            self.version.set_value(self._since)
            self.refuse(explained(error))
        else:
            if since not in draft.changes:
                draft = draft.with_values(since, draft.on(since))
            self._draft, self._since = draft, since
            self._show()

    def _remove_change(self) -> None:
        self._draft = self._draft.without(self._since)
        self._since = max(day for day in self._draft.changes if day < self._since)
        self._show()

    def _show(self) -> None:
        changes, since = self._draft.changes, self._since
        self.version.set_options({d: f"From {'the start' if d == START else d}" for d in changes})
        self.version.set_value(since)
        self.remove_button.setVisible(since != START)
        self.form.set_values(self._draft.on(since))
        self.problem.set("")
        later = [day for day in changes if day > since]
        lines = [f"Up to {later[0] - timedelta(days=1)}."] if later else []
        if since == START:
            lines.append("An edit here also applies to past days.")
        elif names := [name for name, _ in setting_texts(changes[since])]:
            lines.append(f"It changes: {', '.join(names)}.")
        self.about.setText(" ".join(lines))


def edit_resource(parent: QWidget, session: Session, resource: Resource | None) -> ResourceDialog:
    """Open the editor on a resource, or on None to add one."""
    return ResourceDialog(parent.window(), session, resource).opened()
