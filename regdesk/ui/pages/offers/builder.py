"""The form, with the caps, their calculation and the checks beside it."""

import math

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QGridLayout, QWidget

from regdesk.features.clearing.report import dollars
from regdesk.features.offers.building import BuiltOffer, OfferChoices, build
from regdesk.features.offers.checks import CheckVerdict, deadline
from regdesk.features.offers.report import cited, price_text
from regdesk.features.offers.saving import Draft
from regdesk.model.offer_inputs import INPUTS
from regdesk.output.table import number_text
from regdesk.pjm.rules import Rule
from regdesk.ui.pages.offers.form import OfferForm
from regdesk.ui.theme import Tone
from regdesk.ui.widgets import basics
from regdesk.ui.widgets.basics import Card, Icon, Label, button, clear, column, row, scrolled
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

    def __init__(self) -> None:
        super().__init__()
        self.offer: BuiltOffer | None = None
        self.form = OfferForm()
        self.capability = Tile("Capability cap, $/MW")
        self.mileage = Tile("Mileage cap, $/ΔMW")
        self.rank = Tile(
            "Rank price, $/MW",
            "(capability + mileage × historic mileage + LOC) / (benefits factor × historic score)",
        )
        self.effective = Tile("Effective MW", "Offered MW × benefits factor × historic score")
        self.status, self.remarks = Notice(), Notice()
        self._steps, self._checks = _grid(stretch=1), _grid(stretch=2)

        hint = Label("Type over a grey figure; clear it to go back.", "muted", wrap=True)
        tip = "Its certified MW, ramp rate, energy curve and usual costs"
        edit = button("Edit resource…", self.settings_wanted.emit, tip=tip)
        fields = column(self.form, None, margins=(0, 0, 8, 0))
        inputs = Card("", hint, scrolled(fields))
        inputs.setFixedWidth(self.fontMetrics().horizontalAdvance("0") * 54)
        checks = Card("Checks", self._checks)
        checks.header.add(edit)
        calculation = column(Card("Calculation", self._steps), checks, None)
        tiles = row(self.capability, self.mileage, self.rank, self.effective)
        self.setLayout(
            row(inputs, column(tiles, self.status, self.remarks, scrolled(calculation), gap=8))
        )
        self.form.changed.connect(self._edit)

    def load(self, draft: Draft, choices: OfferChoices) -> None:
        self._draft = draft
        self.form.load(draft.facts, choices)
        self._build()

    def _edit(self) -> None:
        self._build()
        self.edited.emit()

    def _build(self) -> None:
        self.offer = offer = build(self._draft.facts, self.form.choices())
        self.form.show_needs(offer)
        self._show_tiles(offer)
        self._show_steps(offer)
        self._show_checks(offer)
        self.status.set(*self._status(offer))
        self.remarks.set(" ".join(self._remarks(offer)), Tone.WARNING)
        self.built.emit()

    def _remarks(self, offer: BuiltOffer) -> list[str]:
        remarks = [str(problem) for problem in offer.problems if not problem.blocking]
        if carried := self._draft.still_carried(offer.choices):
            labels = ", ".join(INPUTS[key].label.lower() for key in carried)
            remarks.append(f"Check what was typed for {self._draft.carried_from}: {labels}.")
        return [*remarks, *map(str, offer.facts.notes)]

    def _status(self, offer: BuiltOffer) -> tuple[str, Tone]:
        obstacles, missing = offer.obstacles, offer.missing
        if missing and len(obstacles) == len(missing):
            return f"Still needed: {', '.join(missing)}.", Tone.INFO
        if obstacles:
            more = f" ({len(obstacles) - 1} more to fix.)" if len(obstacles) > 1 else ""
            return obstacles[0] + more, Tone.BAD
        saved, rest = self._draft.saved, deadline(offer.facts.day)
        if unchecked := [c.title for c in offer.checks if c.verdict == CheckVerdict.NOT_CHECKED]:
            rest = f"Not checked: {', '.join(unchecked)}. {rest}"
        if saved is None:
            return f"Not saved yet. {rest}", Tone.INFO
        if offer.is_saved_as(saved):
            return f"Saved. {rest}", Tone.INFO if unchecked else Tone.GOOD
        before = f"{price_text(saved.capability)} $/MW and {price_text(saved.mileage)} $/ΔMW"
        text = f"This differs from the day's saved offer, whose cost part is {before}."
        return text, Tone.WARNING

    def _show_tiles(self, offer: BuiltOffer) -> None:
        caps = (offer.cost.capability_cap, offer.cost.mileage_cap)
        tiles = (self.capability, self.mileage)
        for tile, cap, part in zip(tiles, caps, offer.parts(), strict=True):
            tile.set(price_text(cap), "" if math.isnan(part) else f"you offer {price_text(part)}")
        if math.isnan(offer.loc):
            note = "needs a forecast LOC"
        elif not offer.figures["historic_score"].known:
            note = "needs a historic score"
        elif offer.has_price_offer:
            note = f"price-based: {dollars(offer.rank(price_based=True))}"
        elif offer.loc:
            note = f"with {dollars(offer.loc)} of forecast LOC"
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
            self._steps.addWidget(Label(step.title, role), line, 0, _TOP)
            self._steps.addLayout(calculation, line, 1)
            self._steps.addWidget(value, line, 2, _TOP | Qt.AlignmentFlag.AlignRight)
            self._steps.addWidget(Label(step.unit, "muted"), line, 3, _TOP)
            self._steps.addWidget(_source_status(step.rule), line, 4, _TOP)

    def _show_checks(self, offer: BuiltOffer) -> None:
        clear(self._checks)
        worst_first = sorted(offer.checks, key=lambda check: check.verdict != CheckVerdict.FAILS)
        for line, check in enumerate(worst_first):
            tone = _TONES[check.verdict]
            prefix = "Not checked. " if check.verdict == CheckVerdict.NOT_CHECKED else ""
            self._checks.addWidget(Icon(tone, tone, 16), line, 0, _TOP)
            self._checks.addWidget(Label(check.title), line, 1, _TOP)
            self._checks.addWidget(Label(prefix + check.detail, wrap=True), line, 2)
            self._checks.addWidget(_source_status(check.rule), line, 3, _TOP)


def _grid(stretch: int) -> QGridLayout:
    grid = QGridLayout()
    grid.setHorizontalSpacing(10)
    grid.setVerticalSpacing(5)
    grid.setColumnStretch(stretch, 1)
    return grid


def _source_status(rule: Rule) -> Label:
    label = Label(rule.source_status, "muted")
    label.setToolTip(basics.plain_tip(f"{rule.title}. {cited(rule)}"))
    return label
