"""Our figure against the statement's, for one candidate."""

from PySide6.QtWidgets import QWidget

from regdesk.jobs.calibration import Candidate, Ranking
from regdesk.reports.calibration import points
from regdesk.reports.calibration_verdict import FIGURES
from regdesk.ui.widgets.basics import Card, row
from regdesk.ui.widgets.plot import Plot


class Charts(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.against = Plot("Ours", "Statement", zoom=False)
        self.over_time = Plot("Ours minus the statement's", zoom=False)
        layout = row(Card("", self.against), Card("", self.over_time))
        layout.setStretch(0, 2)
        layout.setStretch(1, 3)
        self.setLayout(layout)

    def draw(self, ranking: Ranking, candidate: Candidate) -> None:
        """The readings in use are drawn behind any other candidate."""
        about = FIGURES[ranking.figure]
        name = f"{about.noun} ({about.unit})" if about.unit else about.noun
        self.against.y_label.setText(f"Our {name}")
        self.against.x_label.setText(f"PJM's {name}")
        self.against.clear()
        self.over_time.clear()
        if candidate is not ranking.in_use:
            self._dots("In use", ranking, ranking.in_use, 1, "x")
        self._dots(
            "In use" if candidate is ranking.in_use else "Selected", ranking, candidate, 0, "o"
        )
        ends = [ranking.printed.value.min(), ranking.printed.value.max()]
        self.against.line("Equal", ends, ends, "text", dashed=True)
        self.over_time.level("", 0, "text")
        self.over_time.item.setXRange(ranking.printed.start.min(), ranking.printed.start.max())

    def _dots(
        self, name: str, ranking: Ranking, candidate: Candidate, ink: int, symbol: str
    ) -> None:
        drawn = points(ranking, candidate)
        if len(drawn.start) < len(ranking.printed):
            self.over_time.readout.setText("(an even sample, and the furthest off)")
        self.against.points(name, drawn.theirs, drawn.ours, ink, symbol).setSize(5)
        self.over_time.points(name, drawn.start, drawn.difference, ink, symbol).setSize(5)
