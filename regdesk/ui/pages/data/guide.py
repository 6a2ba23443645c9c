"""What an empty workspace shows: the steps to a first audit."""

from collections.abc import Callable

from PySide6.QtWidgets import QPushButton, QWidget

from regdesk.ui.session import Session
from regdesk.ui.widgets.basics import Card, Label, button, column, row, scrolled
from regdesk.ui.widgets.tiles import Facts
from regdesk.ui.window import MainWindow

_FILES = (
    ("Prices", "Data Miner: reserve_market_results"),
    ("Mileage", "Data Miner: reg_market_results"),
    ("LMPs", "Data Miner: rt_fivemin_hrl_lmps, for a generator's pricing node"),
    ("Telemetry", "Your historian: signal, output and basepoint, at 2 s"),
    ("Assignments", "Your own records or an AReg channel. You can also type them"),
)


class Guide(QWidget):
    def __init__(self, session: Session, add_resource: Callable[[], object]) -> None:
        super().__init__()
        self.add_button = button("Add a resource…", add_resource, icon="add")
        self.import_button = button("Import files…", session.choose_files, "primary", icon="import")
        self.samples_button = button("Save sample files…", self._save_samples, icon="folder")
        steps = (
            _step(
                "1. Import PJM's statement",
                "From MSRS: the regulation credits report, and the LOC report if pool-scheduled."
                " One day is enough for a first look.",
                self.import_button,
            ),
            _step(
                "2. Describe your resource",
                "The statement gives its name, and you add its kind and your share."
                " With no statement yet, add it yourself.",
                self.add_button,
            ),
            _step(
                "3. Add your side, then open Audit",
                "Drop these on the window, in any order. This tab then shows what is missing.",
                button("Guide", lambda: session.show_help("first-audit"), icon="help"),
                Facts(_FILES),
            ),
            _step(
                "Unsure what a file should look like?",
                "The demo's simulated files serve as templates.",
                self.samples_button,
            ),
        )
        self.setLayout(column(scrolled(column(*steps, None))))

    def _save_samples(self) -> None:
        window = self.window()
        assert isinstance(window, MainWindow)
        window.workspaces.save_templates()


def _step(title: str, text: str, action: QPushButton, *more: QWidget) -> Card:
    action.setMinimumWidth(action.fontMetrics().horizontalAdvance("0") * 24)
    words = column(Label(title, "heading"), Label(text, wrap=True), *more, gap=6)
    content = row(words, column(action, None))
    content.setStretch(0, 1)
    return Card("", content)
