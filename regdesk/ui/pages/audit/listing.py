"""A list above the working of its chosen row."""

from PySide6.QtWidgets import QCheckBox, QWidget

from regdesk.ui.widgets.basics import column, plain_tip, splitter
from regdesk.ui.widgets.tables import TableView


class Listing(QWidget):
    """On a small screen the two do not both fit well, so the list can take all the room."""

    def __init__(self, table: TableView, detail: QWidget) -> None:
        super().__init__()
        self.working = QCheckBox("Show the working")
        self.working.setChecked(True)
        self.working.setToolTip(plain_tip("Clear this to give the list the whole page"))
        table.tools.insertWidget(0, self.working)
        self.setLayout(column(splitter((table, 38), (detail, 62), vertical=True)))
        self.working.toggled.connect(detail.setVisible)
        table.row_activated.connect(self.open_working)

    def open_working(self) -> None:
        self.working.setChecked(True)
