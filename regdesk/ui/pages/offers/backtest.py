"""The Backtest tab: the offer in hand, replayed on the period's prices."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial

from PySide6.QtWidgets import QWidget

from regdesk.features.clearing.report import dollar_text
from regdesk.features.offers import backtest
from regdesk.features.offers import backtest_report as report
from regdesk.features.offers.availability import AvailableWhen
from regdesk.features.offers.backtest import Backtest
from regdesk.features.offers.building import BuiltOffer
from regdesk.features.offers.cost import figure
from regdesk.features.offers.price_history import Assumptions, HydroAssumption
from regdesk.model.products import Product, ProductSplit
from regdesk.model.resource import ResourceKind
from regdesk.output.sections import Headline
from regdesk.pjm import rules
from regdesk.pjm.formula import Needed
from regdesk.ui.page import Panel
from regdesk.ui.pages.offers.backtest_hours import HoursView
from regdesk.ui.pages.offers.shared import open_tab
from regdesk.ui.session import Job, Selection, Session
from regdesk.ui.theme import Tone
from regdesk.ui.widgets import basics
from regdesk.ui.widgets.basics import Card, Label, boxed, column, labelled, row, scrolled, tabbed
from regdesk.ui.widgets.fields import Choice, NumberField
from regdesk.ui.widgets.flow import Flow
from regdesk.ui.widgets.notices import Notice
from regdesk.ui.widgets.plot import Plot
from regdesk.ui.widgets.tables import TableView
from regdesk.ui.widgets.tiles import Tile

_WATER = {
    HydroAssumption.IDLE: "Not scheduled",
    HydroAssumption.SCHEDULED: "Scheduled",
    HydroAssumption.SPILLING: "Spilling",
}
_AVAILABLE = {
    AvailableWhen.KNOWN: "As recorded",
    AvailableWhen.ASSIGNED: "While assigned",
    AvailableWhen.ALWAYS: "Always",
}


class BacktestPanel(Panel[Backtest]):
    help_topic = "backtest"
    needs_one_resource = True

    def __init__(self, session: Session, offer: Callable[[], BuiltOffer | None]) -> None:
        super().__init__(session)
        self._offer = offer
        self._labelled: dict[QWidget, QWidget] = {}
        self.offer_type = Choice({False: "Cost-based", True: "Price-based"})
        self.price = NumberField("$/MW", minimum=0)
        self.loc = NumberField("$/MW", minimum=0, placeholder="from LMPs")
        self.water = Choice(_WATER)
        self.water.setToolTip("Whether the unit has a day-ahead schedule, or is spilling.")
        self.ratio = NumberField(minimum=0, placeholder="imported")
        self.factor = NumberField(minimum=0)
        self.available = Choice(_AVAILABLE)
        self.up_share = NumberField("%", minimum=0, maximum=100, placeholder="50")
        self.up_share.setToolTip("RegUp's share of the price on days with one product.")
        self._over_cap: list[str] = []
        for name, field in (
            ("Offer", self.offer_type),
            ("Offer price", self.price),
            ("Available", self.available),
            ("RegUp's share of the price", self.up_share),
            ("Fixed LOC", self.loc),
            ("Water", self.water),
            ("Mileage ratio", self.ratio),
            ("Benefits factor", self.factor),
        ):
            field.edited.connect(self.reload)
            if isinstance(field, NumberField):
                field.setFixedWidth(field.minimumWidth() + (-25 if field is self.up_share else 10))
            self._labelled[field] = boxed(labelled(name, field, gap=6))
        self.toolbar.add((Flow(*self._labelled.values()), 1))

        self.cleared, self.revenue, self.margin = Tile("Cleared"), Tile("Revenue"), Tile("Margin")
        self.bound = Tile("Revenue with hindsight", report.UPPER_BOUND)
        self.actual = Tile("Actual revenue", "The shadow settlement of the same days.")
        self.hours = HoursView(session, self.reload)
        self.gaps = Notice()
        x_label = "Offer price, $/MW (capability + mileage × historic mileage)"
        self.plot = Plot("$ over the period", x_label, zoom=False)
        self.curve, self.scores = TableView(session), TableView(session, tools=False)
        self.notes = Label(role="muted", wrap=True)
        self.scores.setFixedHeight(6 * (self.fontMetrics().height() + 9))
        prices = row((Card("", self.plot), 3), (Card("With a better score", self.scores, None), 2))
        self.views = tabbed(
            ("Hours and MW", self.hours),
            ("Offer price and score", prices),
            ("Table of offer prices", self.curve),
            ("Assumptions", Card("", scrolled(column(self.notes, None)))),
        )
        tiles = row(self.cleared, self.revenue, self.actual, self.margin, self.bound)
        self.body.add(tiles, self.gaps, (self.views, 1))
        self.body.setSpacing(6)

    def job(self, selection: Selection) -> Job[Backtest] | None:
        offer, resource = self._offer(), selection.resource
        if offer is None or resource is None or offer.facts.resource != resource.name:
            self.show_empty("There is no offer to test", "", open_tab(self.session, "Offer"))
            return None
        sells, hydro = offer.parameters.sells_energy, offer.facts.kind == ResourceKind.HYDRO
        first = selection.period.first
        single = offer.facts.product == Product.BOTH
        regd = single and resource.on(first).signal == "D"
        regd = regd and rules.in_force(first).needs(Needed.REGA_MILEAGE)
        needed = {
            self.offer_type: offer.has_price_offer,
            self.up_share: not single,
            self.loc: sells,
            self.water: sells and hydro,
        }
        for field, shown in (needed | {self.ratio: regd, self.factor: regd}).items():
            self._labelled[field].setVisible(shown)

        price_based = offer.has_price_offer and self.offer_type.value()
        bid = backtest.bid_of(offer, price_based=price_based)
        self.price.setPlaceholderText(figure(round(bid.price, 2)))
        if (price := self.price.value()) is not None:
            bid = replace(bid, price=price)
        if math.isnan(bid.price + bid.mw + bid.score):
            lacking = ", ".join(offer.missing) or "a price, MW and a historic score"
            needs = f"On the Offer tab, it needs: {lacking}."
            self.show_empty("The offer is not finished", needs, open_tab(self.session, "Offer"))
            return None
        self._over_cap = backtest.cap_warnings(offer, bid, price_based=price_based)
        percent = None if single else self.up_share.value()
        factor = offer["benefits_factor"] if offer.facts.has_benefits_factor else 1.0
        self.factor.setPlaceholderText(figure(factor))
        typed_factor = self.factor.value() if regd else None
        no_loc = 0.0 if resource.on(first).sells_energy else None
        assumed = Assumptions(
            loc_per_mw=self._fixed_loc(offer) if sells else no_loc,
            mileage_ratio=self.ratio.value() if regd else None,
            benefits_factor=factor if typed_factor is None else typed_factor,
            water=self.water.value(),
            available=self.available.value(),
            split=ProductSplit() if percent is None else ProductSplit(percent / 100),
        )
        period, product = selection.period, offer.facts.product
        most_hours = self.hours.most_hours.value()
        return lambda ws, progress: backtest.backtest(
            ws, resource, period, bid, product, assumed, progress, most_hours=most_hours
        )

    def _fixed_loc(self, offer: BuiltOffer) -> float | None:
        """Where LMPs cannot give the LOC, the offer's forecast stands in."""
        unit = offer.parameters
        from_lmps = unit.pnode_id and (unit.energy.schedules or unit.kind == ResourceKind.HYDRO)
        usual = None if from_lmps or math.isnan(offer.loc) else offer.loc
        blank = "from LMPs" if from_lmps else "type it"
        self.loc.setPlaceholderText(blank if usual is None else figure(round(usual, 2)))
        typed = self.loc.value()
        return usual if typed is None else typed

    def display(self, result: Backtest) -> None:
        if not result.tested:
            actions: list[basics.Action] = [("Import files…", self.session.choose_files)]
            if month := result.priced_month:
                actions.insert(0, (f"Test {month}", partial(self.session.select_period, month)))
            title = f"Nothing can be tested in {result.period}"
            self.show_empty(title, " ".join(result.gaps), *actions)
            return
        table, bid = report.outcome_table(result), result.bid
        own, share = result.own, table["cleared_percent"].shown(0)
        periods = f"{own.committed.periods:,} of {result.tested:,} periods"
        self.cleared.set(f"{share}%", periods)
        make_whole = f"{result.total(own.committed.make_whole).text()} is make-whole"
        bound = "an upper bound" if own.bounded else "lower, as it earns no make-whole"
        self.revenue.set_headline(Headline.of(result.total(own.committed.revenue), make_whole))
        margin = result.total(own.committed.margin)
        self.margin.set_headline(Headline.of(margin, "after running cost and LOC"))
        self.bound.set_headline(Headline.of(result.total(own.hindsight.revenue), bound))
        self.actual.set_headline(report.actual_headline(result))
        left_out = ["The figures leave out what is unknown.", *result.gaps] if result.gaps else []
        warns = self._over_cap or left_out or result.hours.presumed or result.best_days
        tested = f"This tests {bid.mw:g} MW at a score of {bid.score:.3f}, as a price taker."
        lines = [tested, *self._over_cap, *report.cautions(result), *left_out]
        self.gaps.set(" ".join(lines), Tone.WARNING if warns else Tone.INFO)
        self.hours.display(result, self.selection.resources[0].id)
        self.curve.set_table(report.curve_table(result))
        self.scores.set_table(report.scores_table(result))
        cost = f"The running cost is {dollar_text(bid.running_cost)}/MW."
        costs = [] if math.isnan(bid.running_cost) else [cost]
        self.notes.setText("\n\n".join([*costs, *report.notes(result)]))
        self._draw(result)

    def _draw(self, result: Backtest) -> None:
        prices = [point.price for point in result.curve]
        self.plot.clear()
        self.plot.line("Revenue", prices, [p.committed.revenue for p in result.curve], 0, width=2)
        self.plot.line("Margin", prices, [p.committed.margin for p in result.curve], 1, width=2)
        bound = [point.hindsight.revenue for point in result.curve]
        self.plot.line("Hindsight revenue", prices, bound, "muted", dashed=True)
        self.plot.points("This offer", [result.bid.price], [result.own.committed.revenue], "text")
