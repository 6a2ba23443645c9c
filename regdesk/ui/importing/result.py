"""The table as it is written, and a plot of what was read from it."""

from collections.abc import Sequence

from PySide6.QtWidgets import QGridLayout

from regdesk.core.clock import HOUR
from regdesk.features.data.importing.preview import PreviewLine, liveliest_hour
from regdesk.features.data.importing.steps import Inspection
from regdesk.output.table import Column, Table
from regdesk.ui.importing import words
from regdesk.ui.widgets.basics import Card, Label, boxed, column
from regdesk.ui.widgets.notices import Cover
from regdesk.ui.widgets.plot import Plot

_MOST_COLUMNS = 60
_MOST_ROWS = 100


def preview_table(found: Inspection) -> Table:
    rows = found.preview[:_MOST_ROWS]
    columns = [
        Column.text(f"column_{at}", ["".join(row.cells[at : at + 1]) for row in rows], name)
        for at, name in enumerate(found.header[:_MOST_COLUMNS])
    ]
    return Table([Column.integer("line", [row.line for row in rows]), *columns], title="Preview")


class ResultCard(Card):
    def __init__(self) -> None:
        super().__init__("As it will be read")
        self.plots = (Plot(), Plot())
        self.plots[1].item.setXLink(self.plots[0].item)
        self.hint = Label(role="muted")
        self.header.addWidget(self.hint)
        self.cover = Cover()
        self._charts = boxed(column(*self.plots, gap=4))
        layers = QGridLayout()
        layers.addWidget(self._charts, 0, 0)
        layers.addWidget(self.cover, 0, 0)
        self.body.addLayout(layers, 1)
        for plot in self.plots:
            plot.canvas.setMinimumHeight(50)
            plot.item.getAxis("left").setWidth(72)  # alike, so that their times line up
        self.say("Reading…")

    def say(self, title: str, advice: str = "") -> None:
        self._charts.hide()
        self.hint.clear()
        self.cover.show_message(title, advice)

    def draw(self, lines: Sequence[PreviewLine], *, telemetry: bool) -> None:
        """A plot for each unit. Telemetry opens on one hour, where its shape can be seen."""
        if not lines:
            self.say("This kind of file has nothing to plot")
            return
        units = sorted(dict.fromkeys(line.unit for line in lines), key=lambda u: u != "Signal")[:2]
        subjects = {line.subject for line in lines}
        self.cover.hide()
        self._charts.show()
        for index, plot in enumerate(self.plots):
            plot.clear()
            plot.setVisible(index < len(units))
            plot.x_label.setVisible(index == len(units) - 1)
            plot.item.getAxis("bottom").setStyle(showValues=index == len(units) - 1)
        for plot, unit in zip(self.plots, units, strict=False):
            plot.y_label.setText(unit)
            for ink, line in enumerate(lines):
                if line.unit == unit:
                    subject = line.subject if len(subjects) > 1 else ""
                    name = ", ".join(filter(None, (words.field_text(line.field), subject)))
                    plot.line(name, line.time, line.values, ink)
        start, end = int(lines[0].time[0]), int(lines[0].time[-1])
        zoomed = telemetry and end - start > HOUR
        self.plots[0].item.setXRange(*liveliest_hour(lines) if zoomed else (start, end + 1))
        subject = subjects.pop() if len(subjects) == 1 else ""
        self.hint.setText(
            "Double-click for the whole first day" if zoomed else subject and f"For {subject}"
        )
