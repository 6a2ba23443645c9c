"""The tabs that show one clearing."""

import math

import numpy as np
from PySide6.QtCore import Signal
from PySide6.QtWidgets import QWidget

from regdesk.core.arrays import Floats
from regdesk.core.errors import InputError
from regdesk.features.clearing import report
from regdesk.features.clearing.job import ClearedMarket, RealTime, reprice
from regdesk.features.clearing.report import dollar_text
from regdesk.output.table import Column, Table, number_text
from regdesk.pjm import rules
from regdesk.pjm.formula import Needed
from regdesk.ui.session import Session
from regdesk.ui.theme import Tone
from regdesk.ui.widgets.basics import Action, Card, Label, button, column, row, splitter, tabbed
from regdesk.ui.widgets.notices import Notice
from regdesk.ui.widgets.plot import Plot
from regdesk.ui.widgets.sheet import Sheet
from regdesk.ui.widgets.tables import TableView
from regdesk.ui.widgets.tiles import FactGrid, Tile


class ClearingTab(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.total = Tile("Total price, $/MW", "The rank of the marginal resource.")
        self.capability = Tile(
            "Capability price (RMCCP)", "The total price less the mileage price."
        )
        self.mileage = Tile(
            "Mileage price (RMPCP)", "The highest adjusted mileage cost that cleared."
        )
        self.own = Tile("Your offer clears")
        self.notice = Notice()
        self.plot = Plot("Rank, $/MW", "Effective MW", zoom=False)
        self._steps: list[tuple[float, str]] = []
        self.plot.hovered.connect(self._name_step)
        tiles = row(self.total, self.capability, self.mileage, self.own)
        self.views = tabbed(("Supply curve", Card("", self.plot)))
        self.setLayout(column(tiles, self.notice, (self.views, 1), gap=8))

    def display(self, market: ClearedMarket, notes: list[str], action: Action | None) -> None:
        auction, final = market.auction, market.auction.final
        order = report.merit_order(market)
        cleared = [index for index in order if final.mw[index] > 0]
        note = f"set by {auction.offers[cleared[-1]].resource}" if cleared else "nothing cleared"
        tone = Tone.WARNING if final.shortage_mw else None
        self.total.set(dollar_text(final.prices.total), note, tone)
        self.capability.set(
            dollar_text(final.prices.capability), "total less mileage, before rounding"
        )
        self.mileage.set(dollar_text(final.prices.mileage), "highest adjusted mileage cost cleared")
        self.notice.set(" ".join(notes), Tone.WARNING, action)
        if market.own:
            last = len(auction.offers) - 1
            mw = f"{number_text(final.mw[last], 1)} of {number_text(auction.offers[last].mw, 1)} MW"
            rank = f"ranks at {dollar_text(final.offers.rank_price[last])}"
            self.own.set(mw, f"{rank}; {report.status(auction, last)}")
        else:
            note = "not in the stack" if action else "pick a resource at the top of the window"
            self.own.set("–", note)
        self._draw(market, order)

    def _draw(self, market: ClearedMarket, order: list[int]) -> None:
        auction, final, plot = market.auction, market.auction.final, self.plot
        eligible = len(final.order)
        dear = report.near_misses(market)
        drawn = [*order[:eligible], *dear]
        ranks, widths = final.offers.rank_price[drawn], final.offers.effective_mw[drawn]
        edges = np.append(0.0, np.cumsum(widths))
        self._steps = [
            (end, f"{auction.offers[index].resource}, {dollar_text(rank)}")
            for index, end, rank in zip(drawn, edges[1:], ranks, strict=True)
        ]
        plot.clear()
        if not drawn:
            return
        plot.line("Supply", *_stairs(edges[: eligible + 1], ranks[:eligible]), 0, width=2)
        if dear:
            plot.line("Ineligible", *_stairs(edges[eligible:], ranks[eligible:]), "faint")
        plot.marker("Requirement", auction.requirement_mw, 1)
        plot.level("Price", final.prices.total)
        if market.own and (last := len(auction.offers) - 1) in drawn:
            at = drawn.index(last)
            plot.points("Your offer", [edges[at] + widths[at] / 2], [ranks[at]], "text").setSize(11)
        plot.item.setXRange(0, max(edges[-1], auction.requirement_mw), padding=0.02)
        plot.item.setYRange(0, np.nanmax([1.0, *ranks]))

    def _name_step(self, mw: float, _: float) -> None:
        self.plot.readout.setText(next((text for end, text in self._steps if 0 <= mw < end), ""))


def _stairs(edges: Floats, heights: Floats) -> tuple[Floats, Floats]:
    return np.repeat(edges, 2)[1:-1], np.repeat(heights, 2)


class MeritTab(TableView):
    def display(self, market: ClearedMarket) -> None:
        order = report.merit_order(market)
        self.set_table(report.resources_table(market).take(order))
        if market.own:
            self.select_row(order.index(len(order) - 1))


class PivotalTab(QWidget):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self.steps, self.table = FactGrid(), TableView(session)
        self.setLayout(column(Card("", self.steps), (self.table, 1)))

    def display(self, market: ClearedMarket) -> None:
        self.steps.set(report.pivotal_steps(market.auction))
        table = report.suppliers_table(market.auction)
        tones = {"result": {"passes": Tone.GOOD, "capped": Tone.WARNING}}
        self.table.set_table(
            table.only("name", "effective_mw", "score", "result", "working"), tones
        )


class RepricingTab(QWidget):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self._market: ClearedMarket | None = None
        self._filled_for: object = None
        self.sheet = Sheet(("LMP ($/MWh)", "RegA mileage", "RegD mileage"))
        self.about, self.problem = Label(role="muted", wrap=True), Notice()
        self.table = TableView(session, tools=False)
        self.plot = Plot("$/MW", "Minutes into the hour", zoom=False)
        self.plot.item.getAxis("bottom").setTicks([[(at, str(at)) for at in range(0, 61, 15)]])
        inputs = Card("Real time: type or paste", self.sheet)
        lower = splitter((inputs, 3), (Card("Prices", self.table), 4), (Card("", self.plot), 4))
        self.setLayout(column(self.about, self.problem, (lower, 1)))
        self.sheet.edited.connect(self._reprice)

    def display(self, market: ClearedMarket, lmps: Floats, period: object) -> None:
        """What was typed stays while `period` and its stored LMPs are the same."""
        self._market = market
        if (key := (period, lmps.tobytes())) != self._filled_for:
            self._filled_for = key
            labels = [f":{5 * (n + 1):02}" for n in range(len(lmps))]
            self.sheet.fill([[round(lmp, 6)] for lmp in lmps.tolist()], labels)
        needs_mileage = rules.in_force(market.auction.day).needs(Needed.ACTUAL_MILEAGE)
        for mileage in (1, 2):
            self.sheet.setColumnHidden(mileage, not needs_mileage)
        self.about.setText(report.repricing_text(market))
        self._reprice()

    def _reprice(self) -> None:
        if self._market is None:
            return
        try:
            intervals = [self._interval(line) for line in range(self.sheet.rowCount())]
            prices = reprice(self._market, intervals)
            self.problem.set("")
        except InputError as error:
            intervals, prices = [], []
            self.problem.set(str(error), Tone.BAD)
        table = report.repriced_table(intervals, prices)
        self.table.set_table(
            table.only("minute", "total_price", "capability_price", "mileage_price")
        )
        self.plot.clear()
        if prices:
            totals = table["total_price"].values
            minutes = np.arange(len(prices) + 1, dtype=np.float64) * 5
            self.plot.line("Total", *_stairs(minutes, totals), 0, width=2)
            self.plot.level("As cleared", self._market.auction.final.prices.total)
            self.plot.item.setYRange(0, 1.1 * np.nanmax([1.0, *totals]))

    def _interval(self, line: int) -> RealTime:
        shown = [at for at in range(3) if not self.sheet.isColumnHidden(at)]
        cells = [self.sheet.number(line, at) for at in shown]
        return RealTime(*(math.nan if cell is None else cell for cell in cells))


class BenefitsTab(QWidget):
    edit_wanted = Signal()
    reset_wanted = Signal()

    def __init__(self, session: Session) -> None:
        super().__init__()
        self.about = Label(role="muted", wrap=True)
        self.reset = button("Use the dated curves", self.reset_wanted.emit)
        top = row((self.about, 1), self.reset, button("Edit curve…", self.edit_wanted.emit))
        self.plot = Plot("Benefits factor", "RegD share of the requirement, %", zoom=False)
        self.table = TableView(session)
        self.setLayout(column(top, (splitter((Card("", self.plot), 1), (self.table, 1)), 1)))

    def display(self, market: ClearedMarket, *, own_curve: bool) -> None:
        auction, curve = market.auction, market.curve
        if curve is None:
            return
        whose = "Your own curve" if own_curve else "The day's curve, which is partly assumed"
        self.about.setText(
            f"{whose}, with a floor of {curve.floor:g}. RegD offers take their place by rank at"
            " factor 1; each reads its factor at the MW × score of itself and all before it."
        )
        self.reset.setVisible(own_curve)
        order = np.argsort(auction.regd_share)[: np.isfinite(auction.regd_share).sum()]
        percent = 100 * auction.regd_share
        table = report.resources_table(market).only(
            "name", "offered_mw", "benefits_factor", "effective_mw"
        )
        share = Column.number("share_percent", percent, "Share", 1, unit="%")
        columns = [*table.columns[:2], share, *table.columns[2:]]
        self.table.set_table(Table(columns, "Benefits factors").take(order))
        shares = np.linspace(0, max([0.7, curve.points[-1][0], *auction.regd_share[order]]), 400)
        self.plot.clear()
        self.plot.line("Curve", 100 * shares, curve.factor(shares), 0, width=2)
        self.plot.points("RegD offers", percent[order], auction.factor[order], 1)
        if market.own and math.isfinite(percent[-1]):
            self.plot.points("Your offer", percent[-1:], auction.factor[-1:], "text").setSize(11)
