"""The first screen: the demo, the way to a first audit, and the tools that need no files."""

from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtGui import QIcon, QShowEvent
from PySide6.QtWidgets import QLabel, QLayout, QSizePolicy, QWidget

from regdesk.ui import preferences, theme
from regdesk.ui.session import Session
from regdesk.ui.widgets.basics import Card, Label, boxed, button, clear, column, row, scrolled
from regdesk.ui.workspaces import Workspaces

_STEPS = (
    "Create a workspace: one file that keeps your data.",
    "Drop PJM's regulation credits report on this window.",
    "Give each resource's kind and share. Then fetch prices and telemetry, or drop their files.",
    "Read the audit.",
)
_TOOLS = {
    "Score a test": ("tests", None),
    "Build an offer": ("offers", None),
    "Clear a market": ("market", "clearing"),
}
"""Each button's page, and its tab if that is not the first."""


class Welcome(QWidget):
    def __init__(self, session: Session, workspaces: Workspaces) -> None:
        super().__init__()
        self._session, self._workspaces = session, workspaces
        self._recent = column(gap=0)
        first = row(self._demo(), self._first_audit(), gap=14)
        second = row(self._tools(), self._recent_card(), gap=14)
        content = boxed(column(_masthead(), first, second, gap=14))
        content.setMaximumWidth(self.fontMetrics().horizontalAdvance("0") * 115)
        middle = row(None, (content, 40), None)
        page = column(None, middle, None, None, margins=20)
        self.setLayout(column(scrolled(page)))

    def showEvent(self, event: QShowEvent) -> None:
        clear(self._recent)
        for path in preferences.recent()[:3]:
            reopen = partial(self._workspaces.open, path)
            link = button(path.stem[:40], reopen, "quiet", icon="folder", tip=str(path))
            self._recent.addLayout(row(link, None))
        if not self._recent.count():
            self._recent.addWidget(
                Label("Workspaces that you have opened are listed here.", "muted")
            )

    def _demo(self) -> Card:
        workspaces = self._workspaces
        return _card(
            "Look around first",
            Label(
                "The demo is a simulated fleet with billing errors planted in its statement."
                " Follow any dollar to its formula, and to the trace behind it.",
                wrap=True,
            ),
            Label("Its files also serve as templates for your own.", wrap=True),
            row(
                button("Open the demo", workspaces.open_demo, "primary"),
                button("Save sample files…", workspaces.save_templates),
                None,
            ),
        )

    def _first_audit(self) -> Card:
        session, steps = self._session, []
        for number, text in enumerate(_STEPS, 1):
            count = Label(f"{number}.", "strong")
            count.setAlignment(Qt.AlignmentFlag.AlignTop)
            count.setFixedWidth(count.fontMetrics().horizontalAdvance("00."))
            steps.append(row(count, Label(text, wrap=True), gap=2))
        return _card(
            "Audit your own statement",
            *steps,
            row(
                button("New workspace…", self._workspaces.new),
                button("Import files…", session.choose_files),
                button("Guide", partial(session.show_help, "first-audit"), "quiet", icon="help"),
                None,
            ),
        )

    def _tools(self) -> Card:
        go = self._session.go
        buttons = (button(text, partial(go, to, detail=tab)) for text, (to, tab) in _TOOLS.items())
        return _card(
            "Or go straight to a tool",
            Label("These need no set-up.", "muted"),
            row(*buttons, None),
        )

    def _recent_card(self) -> Card:
        choose = button("Open workspace…", self._workspaces.choose)
        return _card("Your workspaces", self._recent, row(choose, None))


def _masthead() -> QLayout:
    logo = QLabel()
    logo.setPixmap(QIcon(str(theme.ICONS / "regdesk.svg")).pixmap(52))
    purpose = "Offers, scores, settlement and audits for PJM's Regulation Market. It works offline."
    words = column(Label("Welcome to regdesk", "figure"), Label(purpose, "muted"), gap=2)
    return row(logo, words, None, gap=14)


def _card(title: str, *parts: QWidget | QLayout) -> Card:
    """A card whose last part, its buttons, stands at the bottom."""
    card = Card(title, *parts[:-1], None, parts[-1])
    card.body.setContentsMargins(18, 16, 18, 16)
    card.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
    return card
