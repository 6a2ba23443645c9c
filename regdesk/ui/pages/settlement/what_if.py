"""The period under another rule set, beside the real one."""

import numpy as np
from PySide6.QtWidgets import QStackedWidget

from regdesk.features.settlement import what_if
from regdesk.features.settlement.totals import Resolution, edges
from regdesk.features.settlement.what_if import WhatIf, rule_set_title
from regdesk.model.products import ProductSplit
from regdesk.output.sections import Section, SectionLine
from regdesk.pjm.rules import rule_sets
from regdesk.ui.page import Panel
from regdesk.ui.pages.settlement.credits import CreditsTab
from regdesk.ui.session import Job, Selection, Session
from regdesk.ui.theme import Tone
from regdesk.ui.views.section import SectionView
from regdesk.ui.widgets.basics import Card, boxed, button, column, labelled, row, splitter
from regdesk.ui.widgets.fields import Choice, NumberField
from regdesk.ui.widgets.flow import Flow
from regdesk.ui.widgets.notices import Notice
from regdesk.ui.widgets.plot import Plot
from regdesk.ui.widgets.tables import TableView


class _Summary:
    """All that the tab shows. A fleet's takes too long to add up on the UI thread."""

    def __init__(self, result: WhatIf) -> None:
        self.period, self.tried = result.period, [pair.tried for pair in result.pairs]
        whole = all(amount.is_complete for amount in result.amounts("total"))
        self.headline = what_if.headline(result), Tone.INFO if whole else Tone.WARNING
        self.table, self.daily = what_if.what_if_table(result), result.daily_dollars()
        errors = [str(error) for each in self.tried for error in each.errors]
        notes = {
            "What it had to assume": what_if.assumptions(result) or ["Nothing."],
            "Estimated or unknown": errors + what_if.flag_notes(result),
        }
        causes = [SectionLine(text, (dollars,)) for text, dollars in what_if.cause_lines(result)]
        self.sections = [Section("Where the change comes from", causes)] if causes else []
        self.sections += [Section(title, notes=lines) for title, lines in notes.items() if lines]


class WhatIfTab(Panel[_Summary]):
    def __init__(self, session: Session) -> None:
        super().__init__(session)
        titles = {name: rule_set_title(name) for name in reversed(rule_sets())}
        self.rule_set = Choice(titles)
        self.show_calculation = button("Show its intervals")
        self.show_calculation.setCheckable(True)
        self.up_share = NumberField("%", minimum=0, maximum=100, placeholder="50")
        self.up_mw, self.down_mw = (NumberField("MW", minimum=0, placeholder="real") for _ in "ud")
        self._split = boxed(split := row())
        for name, field in (
            ("RegUp's share of the price", self.up_share),
            ("RegUp", self.up_mw),
            ("RegDn", self.down_mw),
        ):
            field.setFixedWidth(field.minimumWidth() - 25)
            field.edited.connect(self.reload)
            split.add(labelled(name, field, gap=6))
        self.up_share.setToolTip("RegUp's share of the real price. RegDn has the rest.")
        self.rule_set.setMaximumWidth(250)
        tried = labelled("Settle under", self.rule_set)
        self.toolbar.add((Flow(tried, self._split, self.show_calculation), 1))

        self.headline, self.table = Notice(), TableView(session)
        self.chart, self.assumed = Plot("Credits compared, $ a day"), SectionView("Assumptions")
        self.credits = CreditsTab(session)
        below = splitter((Card("", self.assumed), 45), (Card("", self.chart), 55))
        sides = splitter((self.table, 46), (below, 54), vertical=True)
        self._views = QStackedWidget()
        self._views.addWidget(boxed(column(self.headline, sides, gap=6)))
        self._views.addWidget(self.credits)
        self.body.addWidget(self._views)
        self.rule_set.edited.connect(self.reload)
        self.show_calculation.toggled.connect(lambda on: self._views.setCurrentIndex(int(on)))

    def job(self, selection: Selection) -> Job[_Summary]:
        tried, fleet = rule_sets()[self.rule_set.value()], selection.resources
        period, split = selection.period, ProductSplit()
        self._split.setVisible(len(tried.products) > 1)
        if len(tried.products) > 1:
            percent = self.up_share.value()
            share = split.up_share if percent is None else percent / 100
            split = ProductSplit(share, self.up_mw.value(), self.down_mw.value())
        return lambda ws, step: _Summary(what_if.what_if(ws, fleet, period, tried, step, split))

    def display(self, result: _Summary) -> None:
        self.headline.set(*result.headline)
        self.table.set_table(result.table)
        self.assumed.set_sections(result.sections)
        self.credits.set_settlements(result.tried)

        cuts = edges(result.period, Resolution.DAY)
        day, (real, tried) = np.diff(cuts), result.daily
        self.chart.clear()
        self.chart.bars("Real", cuts[:-1] + 0.3 * day, real, 0.38 * day, "faint")
        self.chart.bars("What-if", cuts[:-1] + 0.7 * day, tried, 0.38 * day, 0)
        self.chart.item.setXRange(cuts[0], cuts[-1], padding=0)
