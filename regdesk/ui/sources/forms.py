"""A form for each source, and the dialog that saves one."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from PySide6.QtWidgets import QLineEdit, QListWidget, QWidget

from regdesk.connectors import confirmed
from regdesk.connectors.mail import MailRelay, MailSecurity
from regdesk.connectors.pi import SignIn
from regdesk.connectors.secrets import Secret
from regdesk.features.data.sources import setup
from regdesk.features.data.sources.setup import (
    MOST_PER_MINUTE,
    DataMinerSetup,
    PiSetup,
    SourceName,
    Sources,
)
from regdesk.ui.session import Session
from regdesk.ui.widgets import files
from regdesk.ui.widgets.basics import Label, button, column, row
from regdesk.ui.widgets.dialogs import FormDialog
from regdesk.ui.widgets.fields import Choice, Form, NumberField
from regdesk.workspace import Workspace

_SIGN_INS = {
    SignIn.WINDOWS: "Windows, as this computer's user",
    SignIn.BASIC: "Basic: user name and password",
    SignIn.BEARER: "Bearer token",
}
_SECURITIES = {
    MailSecurity.STARTTLS: "STARTTLS",
    MailSecurity.TLS: "TLS",
    MailSecurity.NONE: "None",
}


@dataclass(frozen=True)
class SourceEdit:
    """What a form says, in a shape that can be stored on another thread."""

    change: Callable[[Sources], Sources]
    secret: Secret | None = None
    typed: str = ""
    destination: str = ""

    def store(self, ws: Workspace) -> None:
        setup.keep_secret(self.secret, self.typed)
        if self.destination:
            confirmed.confirm(self.destination)
        setup.save(ws, self.change(setup.load(ws)))


class SourceForm(QWidget):
    def edit(self) -> SourceEdit:
        """Raises `InputError` if a field cannot be used."""
        raise NotImplementedError


def _secret_field() -> QLineEdit:
    field = QLineEdit(placeholderText="blank if this computer has it already")
    field.setEchoMode(QLineEdit.EchoMode.Password)
    return field


class DataMinerForm(SourceForm):
    def __init__(self, set_up: Sources) -> None:
        super().__init__()
        form, usual = Form(), DataMinerSetup().per_minute
        self.key = form.add("Key", _secret_field())
        pace = (set_up.data_miner or DataMinerSetup()).per_minute
        paces = {pace: str(pace), usual: f"{usual}, for anyone"}
        paces[MOST_PER_MINUTE] = f"{MOST_PER_MINUTE}, for PJM's members"
        self.pace = form.add("Requests a minute", Choice(paces, pace))
        about = "PJM issues the key. It is kept in this computer's keyring, not in the workspace."
        self.setLayout(column(form, Label(about, "muted", wrap=True)))

    def edit(self) -> SourceEdit:
        new = DataMinerSetup(self.pace.value())
        typed = self.key.text().strip()
        return SourceEdit(lambda old: replace(old, data_miner=new), new.secret, typed)


class PiForm(SourceForm):
    def __init__(self, set_up: Sources) -> None:
        super().__init__()
        self._form, pi = Form(), set_up.pi
        address = QLineEdit(pi.address if pi else "", placeholderText="https://server/piwebapi")
        self.address = self._form.add("Address", address)
        self.sign_in = self._form.add("Sign-in", Choice(_SIGN_INS, pi.sign_in if pi else None))
        self.user = self._form.add("User name", QLineEdit(pi.user if pi else ""))
        self.secret = self._form.add("Password or token", _secret_field())
        self.setLayout(self._form)
        self.sign_in.edited.connect(self._follow)
        self._follow()

    def _follow(self) -> None:
        self._form.setRowVisible(self.user, self.sign_in.value() == SignIn.BASIC)
        self._form.setRowVisible(self.secret, self.sign_in.value() != SignIn.WINDOWS)

    def edit(self) -> SourceEdit:
        new = PiSetup(self.address.text(), self.sign_in.value(), self.user.text().strip())

        def change(old: Sources) -> Sources:
            return replace(old, pi=replace(new, mapped=old.pi.mapped if old.pi else ()))

        return SourceEdit(change, new.secret, self.secret.text(), new.destination)


class FoldersForm(SourceForm):
    def __init__(self, set_up: Sources) -> None:
        super().__init__()
        self.folders = QListWidget()
        self.folders.setAccessibleName("Watched folders")
        self.folders.addItems(list(map(str, set_up.folders)))
        self.add_button = button("Add a folder…", self._add, icon="add")
        remove = button("Remove", lambda: self.folders.takeItem(self.folders.currentRow()))
        about = (
            "New files in these folders, and in the folders inside them, are imported. If a file"
            " names no resource, put the resource's name in its name or in its folder's."
        )
        self.setLayout(
            column(Label(about, wrap=True), self.folders, row(self.add_button, remove, None))
        )

    def _add(self) -> None:
        if folder := files.choose_folder(self, "Watch this folder"):
            self.folders.addItem(str(folder))

    def edit(self) -> SourceEdit:
        listed = (Path(self.folders.item(at).text()) for at in range(self.folders.count()))
        folders = tuple(dict.fromkeys(listed))
        return SourceEdit(lambda old: replace(old, folders=folders))


class MailForm(SourceForm):
    def __init__(self, set_up: Sources) -> None:
        super().__init__()
        form, old = Form(), set_up.mail
        self.host = form.add("SMTP relay", QLineEdit(old.host if old else ""))
        port = NumberField("", old.port if old else MailRelay.port, minimum=1, maximum=65_535)
        self.port = form.add("Port", port)
        self.security = form.add("Security", Choice(_SECURITIES, old.security if old else None))
        self.origin = form.add("From", QLineEdit(old.sender if old else ""))
        self.to = form.add("To", QLineEdit(", ".join(old.recipients) if old else ""))
        user = QLineEdit(old.user if old else "", placeholderText="blank if it needs no sign-in")
        self.user = form.add("User name", user)
        self.password = form.add("Password", _secret_field())
        about = "The digest names your resources and their dollars. Each daily run sends one."
        self.setLayout(column(form, Label(about, "muted", wrap=True)))

    def edit(self) -> SourceEdit:
        to = tuple(self.to.text().replace(",", " ").replace(";", " ").split())
        host, origin, user = (each.text().strip() for each in (self.host, self.origin, self.user))
        new = MailRelay(host, origin, to, int(self.port.required()), self.security.value(), user)
        secret = new.secret if user else None
        typed = self.password.text()
        return SourceEdit(lambda old: replace(old, mail=new), secret, typed, new.destination)


_FORMS: Sequence[Callable[[Sources], SourceForm]] = (DataMinerForm, PiForm, FoldersForm, MailForm)


class SourceDialog(FormDialog):
    def __init__(
        self, parent: QWidget, session: Session, set_up: Sources, name: SourceName
    ) -> None:
        self._session = session
        self.form = dict(zip(SourceName, _FORMS, strict=True))[name](set_up)
        super().__init__(parent, name.label, self.form, submit=self._save, ok="Save")
        self.setMinimumWidth(self.fontMetrics().height() * 34)

    def _save(self) -> None:
        edit = self.form.edit()
        self.store(self._session, lambda ws, _: edit.store(ws))
