from threading import Event

from PySide6.QtWidgets import QLineEdit

from regdesk.ui.widgets.basics import Label
from regdesk.ui.widgets.dialogs import FormDialog


def test_cancel_stops_a_store_and_keeps_the_typing(open_window):
    window, field, go_on, stored = open_window(), QLineEdit("typed"), Event(), []

    def job(ws, progress):
        go_on.wait(10)
        progress(0.5, "")
        stored.append("once")

    dialog = FormDialog(window, "Slow", field, submit=lambda: dialog.store(window.session, job))
    dialog.open()
    dialog.accept()
    assert not field.isEnabled()
    dialog.reject()
    go_on.set()
    window.session.wait()
    assert dialog.isVisible() and field.isEnabled()
    assert (dialog.problem.text(), field.text(), stored) == ("Stopped.", "typed", [])

    dialog.accept()
    dialog.accept()
    window.session.wait()
    assert stored == ["once"] and not window.findChild(FormDialog)


def test_a_refusal_does_not_squeeze_the_form(open_window):
    window, field = open_window(), QLineEdit()
    about = Label("What this does. " * 12, wrap=True)
    dialog = FormDialog(window, "Small", about, field, submit=lambda: None)
    dialog.open()
    dialog.refuse("The workspace is busy. " * 20)
    window.session.wait()
    assert field.height() >= field.sizeHint().height()
    for wrapped in (about, dialog.problem):
        assert wrapped.height() >= wrapped.heightForWidth(wrapped.width())
