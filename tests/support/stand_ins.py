"""Stand-ins for pages and dialogs, and ways to hand files to the window."""

from datetime import date

from PySide6.QtCore import QMimeData, QPointF, Qt, QUrl
from PySide6.QtGui import QAction, QDropEvent

from regdesk.core.clock import HOUR, day_start
from regdesk.model.records import Assignment
from regdesk.ui import pages
from regdesk.ui.page import Page
from regdesk.ui.widgets.basics import Label
from regdesk.workspace.batch import Batch
from regdesk.workspace.storing import store

NOVEMBER = date(2025, 11, 10)


def assign(ws, name, day=NOVEMBER, hours=1, simulated=False):
    start = day_start(day)
    batch = Batch("plan.csv", resource=name, summary={"simulated": simulated})
    store(ws, [batch.add([Assignment(start, start + hours * HOUR, 5, 0)])])


class Echo(Page):
    """Shows the selection that its job was run for."""

    help_topic = "glossary"

    def __init__(self, session):
        super().__init__(session)
        self.label = Label()
        self.body.addWidget(self.label)
        self.shown, self.revealed = [], []
        self.work = lambda progress: None

    def job(self, selection):
        work = self.work
        return lambda ws, progress: work(progress) or str(selection)

    def display(self, result):
        self.shown.append(result)
        self.label.setText(result)

    def reveal(self, target):
        self.revealed.append((self.label.text(), target.moment))


class EchoOfOne(Echo):
    needs_one_resource = True


def use(monkeypatch, **classes):
    """Every page is an `Echo`, but for those named."""
    monkeypatch.setattr(pages, "page_class", lambda name: classes.get(name, Echo))


def choose(window, text):
    """Pick a menu item."""
    (action,) = [a for a in window.findChildren(QAction) if a.text().replace("&", "") == text]
    action.trigger()
    window.session.wait()


def drop(window, *paths):
    data = QMimeData()
    data.setUrls([QUrl.fromLocalFile(path) for path in paths])
    buttons = Qt.MouseButton.LeftButton, Qt.KeyboardModifier.NoModifier
    window.dropEvent(QDropEvent(QPointF(), Qt.DropAction.CopyAction, data, *buttons))
    window.session.wait()
