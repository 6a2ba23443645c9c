"""The Prices tab: past prices as a history, a heat map and a duration curve."""

from functools import partial

from PySide6.QtWidgets import QMenu

from regdesk.core.clock import Period
from regdesk.features.clearing import prices
from regdesk.features.clearing.prices import HourlyPrices, PricePart
from regdesk.features.clearing.report import dollar_text
from regdesk.model.products import Product
from regdesk.output.export import save_table
from regdesk.ui.page import Panel
from regdesk.ui.session import Job, Selection, Session
from regdesk.ui.theme import Tone
from regdesk.ui.views.month_map import MonthMap
from regdesk.ui.widgets.basics import Card, Label, boxed, button, column, row
from regdesk.ui.widgets.fields import Choice
from regdesk.ui.widgets.notices import Notice
from regdesk.ui.widgets.plot import Plot
from regdesk.ui.widgets.tiles import Tile

_CUT_PERCENT = 1
"""The duration curve leaves the dearest hours off its scale, or a spike would flatten it."""


class PricesTab(Panel[HourlyPrices | None]):
    """The page shows `controls` in its toolbar while this tab is open."""

    uses_resource = uses_period = False

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.prices: HourlyPrices | None = None
        self.span: Choice[Period | None] = Choice([(None, "")], name="Period")
        self.part = Choice({part: part.title for part in PricePart}, name="Price")
        self.product: Choice[Product] = Choice(name="Product")
        self.about = Label(role="muted", elide=True)
        self.export_menu = QMenu(self)
        export = button("Export", icon="export")
        export.setMenu(self.export_menu)
        self.controls = boxed(row(self.span, self.part, self.product, (self.about, 1), export))
        self.controls.setEnabled(False)
        self.product.hide()
        for choice in (self.span, self.part, self.product):
            choice.edited.connect(self.reload)

        self.tiles: dict[str, Tile] = {}
        self._tiles, self.notice = row(), Notice()
        self.history = Plot("$/MW")
        self.duration = Plot("$/MW", "% of hours at or above the price", zoom=False)
        self.heat_map = MonthMap("Mean by hour and month, $/MW")
        self.history.item.getViewBox().setAutoVisible(y=True)
        charts = column((Card("", self.history), 1), (Card("", self.duration), 1))
        self.body.add(self._tiles, self.notice, (row((charts, 1), (self.heat_map, 1)), 1))
        self.history.hovered.connect(self._describe_moment)
        self.duration.hovered.connect(self._describe_share)
        self.heat_map.month_chosen.connect(self._open_month)

    def job(self, selection: Selection) -> Job[HourlyPrices | None]:
        period, part = self.span.value(), self.part.value()
        product = self.product.value() if self.product.count() else None
        return lambda ws, _: prices.hourly_prices(ws, period, part, product)

    def display(self, result: HourlyPrices | None) -> None:
        self.prices = None
        self.controls.setEnabled(result is not None)
        self.export_menu.clear()
        self.about.clear()
        if result is None:
            self.ask_for_files(
                "There are no prices yet",
                "Import Data Miner's reserve_market_results or reg_zone_prelim_bill, or fetch them"
                " on the Data page. The other tabs need no prices.",
            )
            return
        self.span.set_options(result.spans)
        self.product.set_options({each: each.title for each in result.products})
        self.product.set_value(result.product)
        self.product.setVisible(result.products != (Product.BOTH,))
        if not len(result.dearest_first):
            advice = "An hour needs its own price, or all twelve of its five-minute ones."
            self.ask_for_files(f"No whole hour has this price in {result.period}", advice)
            return
        self.prices = result
        self.about.setText("" if result.period == self.span.value() else str(result.period))
        for name, headline in prices.headlines(result).items():
            if name not in self.tiles:
                self.tiles[name] = Tile(name)
                self._tiles.add(self.tiles[name])
            self.tiles[name].set_headline(headline)
        self.notice.set(" ".join(prices.cautions(result)), Tone.INFO)
        for name, table in prices.tables(result).items():
            save = partial(save_table, table=table)
            export = partial(self.save_as, table.title, save, ".xlsx", ".csv")
            self.export_menu.addAction(f"{name}…", export)
        self.heat_map.set_grid(result.by_month)
        self._draw(result)

    def _draw(self, result: HourlyPrices) -> None:
        edges, means = result.history
        self.history.clear()
        self.history.y_label.setText(
            f"History: {'daily mean' if result.is_charted_by_day else 'each hour'}, $/MW"
        )
        self.history.line("", edges, [*means, means[-1]], steps=True)
        for moment, _ in result.design_changes:
            self.history.marker("Rules changed", moment)

        sorted_prices, top = result.dearest_first, result.reached_in(_CUT_PERCENT)
        spiked = sorted_prices[0] > 2 * top > 0
        self.duration.clear()
        cut = f"; the highest {_CUT_PERCENT}% is off the scale" if spiked else ""
        self.duration.y_label.setText(f"Duration curve, $/MW{cut}")
        shares = [0, *result.percent_of_hours]
        self.duration.line("", shares, [*sorted_prices, sorted_prices[-1]], steps=True)
        self.duration.item.setXRange(0, 100, padding=0)
        self.duration.item.setYRange(min(sorted_prices[-1], 0), top if spiked else sorted_prices[0])

    def _describe_moment(self, moment: float, _: float) -> None:
        if self.prices:
            self.history.readout.setText(self.prices.history_text(moment))

    def _describe_share(self, percent: float, _: float) -> None:
        if self.prices:
            percent = min(max(round(percent), 1), 100)
            self.duration.readout.setText(
                f"{percent}%: {dollar_text(self.prices.reached_in(percent))}"
            )

    def _open_month(self, month: Period) -> None:
        self.span.set_value(month)
        self.reload()
