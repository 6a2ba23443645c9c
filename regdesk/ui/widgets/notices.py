"""Messages inside a page."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QFrame, QSizePolicy, QStackedWidget, QWidget

from regdesk.core.errors import RegdeskError
from regdesk.ui.theme import Tone
from regdesk.ui.widgets.basics import Action, Icon, Label, button, clear, column, restyle, row


class Notice(QFrame):
    """A line of text with its tone's icon and perhaps a button. Without text it is hidden."""

    def __init__(
        self, text: str = "", tone: Tone = Tone.INFO, action: Action | None = None
    ) -> None:
        super().__init__()
        self.setObjectName("Notice")
        self.setSizePolicy(QSizePolicy.Policy.Preferred, QSizePolicy.Policy.Maximum)
        self.icon = Icon()
        self.label = Label(wrap=True)
        self.button = button("", self._act)
        self.setLayout(row(self.icon, (self.label, 1), self.button, gap=8, margins=(10, 5, 6, 5)))
        self.set(text, tone, action)

    def set(self, text: str, tone: Tone = Tone.INFO, action: Action | None = None) -> None:
        self.tone, self._action = tone, action
        self.label.setText(text)
        self.icon.set_icon(tone, tone)
        self.button.setText(action[0].replace("&", "&&") if action else "")
        self.button.setVisible(action is not None)
        restyle(self, "tone", tone.value)
        if text and not self.parentWidget():
            # Shown now, it would be a window of its own. This shows it along with its parent.
            self.setAttribute(Qt.WidgetAttribute.WA_WState_ExplicitShowHide, False)
        else:
            self.setVisible(bool(text))

    def text(self) -> str:
        return self.label.text()

    def _act(self) -> None:
        if self._action:
            self._action[1]()


class Cover(QFrame):
    """Stands in for content that is loading, absent or failed."""

    def __init__(self) -> None:
        super().__init__()
        self.setObjectName("Cover")
        self.icon = Icon("waiting", "faint", 36)
        self.title = Label("Working…", "heading", wrap=True)
        self.advice = Label("", "muted", wrap=True)
        self._buttons = row()
        icon, buttons = row(None, self.icon, None), row(None, self._buttons, None)
        middle = column(None, icon, self.title, self.advice, buttons, gap=8)
        middle.addStretch(3)  # above the middle, to be in view where the page scrolls
        for label in (self.title, self.advice):
            label.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self.setLayout(row(None, (middle, 4), None))

    def show_waiting(self) -> None:
        self.show_message("Working…")
        self.icon.set_icon("waiting", "faint")

    def show_error(self, error: Exception, *actions: Action) -> None:
        self.show_message(*explain(error), *actions)
        self.icon.set_icon(Tone.BAD, Tone.BAD)

    def show_message(self, title: str, advice: str = "", *actions: Action) -> None:
        self.icon.set_icon("info", "faint")
        self.title.setText(title)
        self.advice.setText(advice)
        clear(self._buttons)
        for index, (text, action) in enumerate(actions):
            self._buttons.addWidget(button(text, action, "plain" if index else "primary"))
        if self.parentWidget() and not isinstance(self.parentWidget(), Covered):
            self.show()
            self.raise_()


class Covered(QStackedWidget):
    """Content that can give way to a message. The message shows only after `set_covered`."""

    def __init__(self, content: QWidget) -> None:
        super().__init__()
        self.cover = Cover()
        self.addWidget(content)
        self.addWidget(self.cover)

    def set_covered(self, covered: bool) -> None:
        self.setCurrentIndex(int(covered))


def explain(error: BaseException) -> tuple[str, str]:
    """An error's cause, and its remedy."""
    if isinstance(error, RegdeskError):
        return str(error).removesuffix(error.remedy).strip(), error.remedy
    return (
        f"regdesk met a fault of its own ({type(error).__name__}: {error}).",
        "What was saved is safe, and you can carry on. Help > Show the log has the details.",
    )


def explained(error: BaseException) -> str:
    """An error's cause and remedy on one line."""
    return " ".join(explain(error)).strip()
