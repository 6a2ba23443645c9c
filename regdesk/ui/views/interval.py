"""One interval in full: its figures, its formulas, and its trace or its LOC picture."""

from functools import partial

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QResizeEvent

from regdesk.features.audit.interval import IntervalExplanation
from regdesk.ui.session import Session
from regdesk.ui.views.loc import LocView
from regdesk.ui.views.section import SectionView
from regdesk.ui.views.trace import TraceView
from regdesk.ui.widgets.basics import Card, Label, button, column, is_narrow, row, splitter, tabbed


class IntervalView(Card):
    """Its owner draws `trace`, and says what stepping does."""

    stepped = Signal(int)

    def __init__(self, session: Session, *, figures_first: bool) -> None:
        super().__init__()
        self.heading, self.when = Label(role="heading", elide=True), Label(role="muted", elide=True)
        self.position = Label(role="muted")
        self.back, self.forward = (
            button("", partial(self.stepped.emit, by), "quiet", icon=icon, tip=f"{tip} interval")
            for by, icon, tip in ((-1, "previous", "Previous"), (1, "next", "Next"))
        )
        self.figures, self.calculation = SectionView("Figures"), SectionView("Calculation")
        self.trace, self.loc = TraceView(session), LocView()
        self.charts = tabbed(("Signal and response", self.trace), ("LOC picture", self.loc))
        header = row(self.heading, None, self.when, self.back, self.position, self.forward, gap=4)
        panes = [(self.figures, 45), (self.calculation, 55)]
        self._panes = splitter(*panes[:: 1 if figures_first else -1])
        words = column(header, (self._panes, 1), gap=4)
        self.body.add(splitter((words, 64), (self.charts, 36)))
        self.body.setContentsMargins(12, 4, 12, 6)

    def resizeEvent(self, event: QResizeEvent) -> None:
        ways = Qt.Orientation
        self._panes.setOrientation(ways.Vertical if is_narrow(self) else ways.Horizontal)

    def show_interval(
        self, heading: str, interval: IntervalExplanation, *, keep_place: bool
    ) -> None:
        self.heading.setText(heading)
        self.when.setText(interval.title)
        self.figures.setVisible(bool(interval.figures))
        self.figures.set_sections(interval.figures, keep_place=keep_place)
        self.calculation.set_sections(interval.calculation, keep_place=keep_place)
        self.loc.show_interval(interval)
        self.charts.setTabVisible(1, interval.may_have_loc)

    def show_position(self, step: int, count: int) -> None:
        self.position.setText(f"{step + 1:,} of {count:,}")
        self.back.setEnabled(step > 0)
        self.forward.setEnabled(step + 1 < count)
