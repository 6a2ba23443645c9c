"""The form, with the caps, the periods, their calculation and the checks beside it."""

import math
from collections.abc import Sequence
from dataclasses import replace

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QGridLayout, QWidget

from regdesk.features.clearing.report import dollar_text
from regdesk.features.offers.building import BuiltOffer, OfferChoices
from regdesk.features.offers.checks import CheckVerdict, deadline
from regdesk.features.offers.periods import DayOffer, build_day, times_text, with_suggested_mw
from regdesk.features.offers.report import cited, heat_rate_remarks, price_text
from regdesk.features.offers.saving import Draft, breach_sentences
from regdesk.output.table import number_text
from regdesk.pjm.rules import Rule
from regdesk.ui.pages.offers.form import OfferForm
from regdesk.ui.pages.offers.grid import PeriodGrid
from regdesk.ui.theme import Tone
from regdesk.ui.widgets import basics
from regdesk.ui.widgets.basics import (
    Card,
    Icon,
    Label,
    button,
    clear,
    column,
    row,
    scrolled,
    tabbed,
)
from regdesk.ui.widgets.notices import Notice
from regdesk.ui.widgets.tiles import Tile

_TONES = {
    CheckVerdict.OK: Tone.GOOD,
    CheckVerdict.FAILS: Tone.BAD,
    CheckVerdict.NOT_CHECKED: Tone.WARNING,
}
_TOP = Qt.AlignmentFlag.AlignTop


class Builder(QWidget):
    built = Signal()
    edited = Signal()
    settings_wanted = Signal()
    discard_wanted = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.day: DayOffer | None = None
        self.form, self.grid = OfferForm(), PeriodGrid()
        self.capability = Tile("Capability cap, $/MW")
        self.mileage = Tile("Mileage cap, $/ΔMW")
        self.rank = Tile(
            "Rank price, $/MW",
            "(capability + mileage × historic mileage + LOC) / (benefits factor × historic score)",
        )
        self.effective = Tile("Effective MW", "Offered MW × benefits factor × historic score")
        self.status, self.remarks = Notice(), Notice()
        self._steps, self._checks = _grid(stretch=1), _grid(stretch=2)

        hint = Label("Grey figures are defaults. Type over one to change it.", "muted", wrap=True)
        tip = "Its certified MW, ramp rate, energy curve and usual costs"
        edit = button("Edit resource…", self.settings_wanted.emit, tip=tip)
        fields = column(self.form, None, margins=(0, 0, 8, 0))
        inputs = Card("", hint, scrolled(fields))
        inputs.setFixedWidth(self.fontMetrics().horizontalAdvance("0") * 52)
        checks = Card("Checks", self._checks)
        checks.header.add(edit)
        self._calculation = Card("Calculation", self._steps)
        calculation = scrolled(column(self._calculation, checks, None))
        self.views = tabbed(("Periods", self.grid), ("Calculation and checks", calculation))
        tiles = row(self.capability, self.mileage, self.rank, self.effective)
        self.setLayout(
            row(inputs, column(tiles, self.status, self.remarks, (self.views, 1), gap=8))
        )
        self.form.changed.connect(self._edit)
        sheet = self.grid.sheet
        sheet.edited.connect(self._edit)
        sheet.currentCellChanged.connect(self._show_period)
        self.grid.repeat_wanted.connect(lambda: sheet.enter(self._draft.repeated()))

    @property
    def offer(self) -> BuiltOffer | None:
        """The offer of a period with no override and no typing of its own."""
        return self.day.usual if self.day else None

    def load(self, draft: Draft, choices: OfferChoices) -> None:
        self.day, self._draft, self._breaches = None, draft, draft.breaches()
        self.form.load(draft.facts, choices)
        self.grid.sheet.load(draft.facts, choices.periods)
        self.grid.repeat_button.setEnabled(bool(draft.yesterday))
        self._build()

    def suggest(self, by_hour: Sequence[float]) -> None:
        """Put MW for each clock hour into the grid, as if it were typed."""
        if self.day:
            self.views.setCurrentWidget(self.grid)
            self.grid.sheet.enter(with_suggested_mw(self.day, by_hour))

    def _edit(self) -> None:
        self._build()
        self.edited.emit()

    def _build(self) -> None:
        facts, periods = self._draft.facts, self.grid.sheet.typed()
        choices = replace(self.form.choices(), periods=periods, unsaved_for=facts.day)
        self.day = day = build_day(facts, choices)
        self.form.show_needs(day.usual)
        self.grid.show_offer(day, self._breaches)
        self._show_period()
        self._show_checks(day)
        text, tone = self._status(day)
        edited = bool(self._draft.saved) and not day.is_saved_as(self._draft.saved)
        edited &= choices != self._draft.choices
        self.status.set(text, tone, ("Discard edits", self.discard_wanted.emit) if edited else None)
        self.remarks.set(" ".join(self._remarks(day)), Tone.WARNING)
        self.built.emit()

    def _show_period(self) -> None:
        """The tiles and the calculation are those of the period that the cursor is in."""
        if (day := self.day) is None:
            return
        line = self.grid.sheet.currentRow()
        offer = day.periods[line].offer if line >= 0 else day.main
        own = [(run.start, run.end) for run in day.runs if run.offer is offer]
        varies = 0 < len(own) < len(day.runs)
        self._calculation.set_title(f"Calculation, {times_text(own)}" if varies else "Calculation")
        here = [(start, end) for start, end in own if line < 0 or day.periods[line].start < end]
        self._show_tiles(offer, f" in {times_text(here[:1])}" if varies else "")
        self._show_steps(offer)

    def _remarks(self, day: DayOffer) -> list[str]:
        remarks = [*day.remarks, *self._draft.carried_remarks(day.choices)]
        return [*remarks, *heat_rate_remarks(day), *map(str, day.facts.notes)]

    def _status(self, day: DayOffer) -> tuple[str, Tone]:
        obstacles, missing = day.obstacles, day.missing
        if missing and len(obstacles) == len(missing):
            return f"Still needed: {', '.join(missing)}.", Tone.INFO
        if obstacles:
            more = f" ({len(obstacles) - 1} more to fix.)" if len(obstacles) > 1 else ""
            return obstacles[0] + more, Tone.BAD
        if breaches := breach_sentences(day.facts, self._breaches):
            return f"{breaches[0]} The offer below passes: save it.", Tone.BAD
        saved, rest = self._draft.saved, deadline(day.facts.day)
        if unchecked := [c.title for c in day.checks if c.verdict == CheckVerdict.NOT_CHECKED]:
            rest = f"Not checked: {', '.join(unchecked)}. {rest}"
        if not saved:
            return f"Not saved yet. {rest}", Tone.INFO
        if differing := day.differs_from(saved):
            return f"This differs from the saved offer in {times_text(differing)}.", Tone.WARNING
        return f"Saved. {rest}", Tone.INFO if unchecked else Tone.GOOD

    def _show_tiles(self, offer: BuiltOffer, when: str) -> None:
        caps = (offer.cost.capability_cap, offer.cost.mileage_cap)
        tiles = (self.capability, self.mileage)
        for tile, cap, part in zip(tiles, caps, offer.parts(), strict=True):
            note = price_text(part) + when if when else f"you offer {price_text(part)}"
            tile.set(price_text(cap), "" if math.isnan(part) else note)
        if math.isnan(offer.loc):
            note = "needs a forecast LOC"
        elif not offer.figures["historic_score"].known:
            note = "needs a historic score"
        elif offer.has_price_offer:
            note = f"price-based: {dollar_text(offer.rank(price_based=True))}"
        elif offer.loc:
            note = f"with {dollar_text(offer.loc)} of forecast LOC"
        else:
            note = "cost-based, adjusted"
        self.rank.set(number_text(offer.rank()), note)
        product = f"{number_text(offer['mw'], 1)} MW × {number_text(offer.k, 3)}"
        known = not math.isnan(offer.effective_mw)
        self.effective.set(number_text(offer.effective_mw), product if known else "MW × score")

    def _show_steps(self, offer: BuiltOffer) -> None:
        clear(self._steps)
        for line, step in enumerate(offer.cost.steps):
            role: basics.Role = "strong" if step.name.endswith("_cap") else "body"
            plain = step.numbers.replace(",", "").replace(".", "").isdigit() or step.numbers == "?"
            calculation = column(Label(step.formula, "muted", wrap=True), gap=0)
            if not plain:
                calculation.addWidget(Label(f"= {step.numbers}", wrap=True))
            value = Label(price_text(step.value), role)
            self._steps.addWidget(Label(step.title, role, wrap=True), line, 0, _TOP)
            self._steps.addLayout(calculation, line, 1)
            self._steps.addWidget(value, line, 2, _TOP | Qt.AlignmentFlag.AlignRight)
            self._steps.addWidget(Label(step.unit, "muted"), line, 3, _TOP)
            self._steps.addWidget(_source_status(step.rule), line, 4, _TOP)

    def _show_checks(self, day: DayOffer) -> None:
        clear(self._checks)
        worst_first = sorted(day.checks, key=lambda check: check.verdict != CheckVerdict.FAILS)
        for line, check in enumerate(worst_first):
            tone = _TONES[check.verdict]
            prefix = "Not checked. " if check.verdict == CheckVerdict.NOT_CHECKED else ""
            self._checks.addWidget(Icon(tone, tone, 16), line, 0, _TOP)
            self._checks.addWidget(Label(check.title), line, 1, _TOP)
            self._checks.addWidget(Label(prefix + check.detail, wrap=True), line, 2)
            self._checks.addWidget(_source_status(check.rule), line, 3, _TOP)


def _grid(stretch: int) -> QGridLayout:
    grid = QGridLayout()
    grid.setHorizontalSpacing(8)
    grid.setVerticalSpacing(5)
    grid.setColumnStretch(stretch, 1)
    return grid


def _source_status(rule: Rule) -> Label:
    label = Label(f"{rule.source_status} rule", "muted", wrap=True)
    label.setToolTip(basics.plain_tip(f"{rule.title}. {cited(rule)}"))
    return label
