"""The form, with the caps, their working and the checks beside it."""

import math

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QGridLayout, QWidget

from regdesk.jobs.offering.building import BuiltOffer, Choices, Facts, build
from regdesk.market.offering.checks import Verdict, deadline
from regdesk.market.rules import Rule
from regdesk.records import DatedOffer
from regdesk.reports.clearing import dollars
from regdesk.reports.offer import cited, price_text
from regdesk.reports.table import number_text
from regdesk.ui.pages.offers.form import OfferForm
from regdesk.ui.theme import Tone
from regdesk.ui.widgets.basics import (
    Card,
    Icon,
    Label,
    Role,
    clear,
    column,
    plain_tip,
    row,
    scrolled,
)
from regdesk.ui.widgets.notices import Notice
from regdesk.ui.widgets.tiles import Tile

_TONES = {Verdict.OK: Tone.GOOD, Verdict.FAILS: Tone.BAD, Verdict.NOT_CHECKED: Tone.WARNING}
_TOP = Qt.AlignmentFlag.AlignTop


class Builder(QWidget):
    built = Signal()
    edited = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.offer: BuiltOffer | None = None
        self._saved: DatedOffer | None = None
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

        hint = Label(
            "Type over a grey figure to override it; clear it to go back.", "muted", wrap=True
        )
        self.form.setContentsMargins(0, 0, 8, 0)
        inputs = Card("", hint, scrolled(column(self.form, None)))
        inputs.setFixedWidth(self.fontMetrics().horizontalAdvance("0") * 48)
        working = column(Card("Working", self._steps), Card("Checks", self._checks), None)
        tiles = row(self.capability, self.mileage, self.rank, self.effective)
        self.setLayout(
            row(inputs, column(tiles, self.status, self.remarks, scrolled(working), gap=8))
        )
        self.form.changed.connect(self._edit)

    def load(self, facts: Facts, choices: Choices, saved: DatedOffer | None) -> None:
        self._facts, self._saved = facts, saved
        self.form.load(facts, choices)
        self._build()

    def _edit(self) -> None:
        self._build()
        self.edited.emit()

    def _build(self) -> None:
        self.offer = offer = build(self._facts, self.form.choices())
        self.form.show_needs(offer)
        self._show_tiles(offer)
        self._show_steps(offer)
        self._show_checks(offer)
        self.status.set(*self._status(offer))
        cut = [str(problem) for problem in offer.problems if not problem.blocking]
        self.remarks.set(" ".join([*cut, *offer.facts.notes]), Tone.WARNING)
        self.built.emit()

    def _status(self, offer: BuiltOffer) -> tuple[str, Tone]:
        if obstacles := offer.obstacles:
            more = f" ({len(obstacles) - 1} more to mend.)" if len(obstacles) > 1 else ""
            return obstacles[0] + more, Tone.BAD
        saved, closes = self._saved, deadline(offer.facts.day)
        if saved is None:
            return f"Not saved yet. {closes}", Tone.INFO
        if offer.is_saved_as(saved):
            return f"Saved. {closes}", Tone.GOOD
        before = f"{price_text(saved.capability)} $/MW and {price_text(saved.mileage)} $/ΔMW"
        return (
            f"This differs from the day's saved offer, whose cost part is {before}.",
            Tone.WARNING,
        )

    def _show_tiles(self, offer: BuiltOffer) -> None:
        caps = (offer.cost.capability_cap, offer.cost.mileage_cap)
        for tile, cap, part in zip(
            (self.capability, self.mileage), caps, offer.parts(), strict=True
        ):
            tile.set(price_text(cap), "" if math.isnan(part) else f"you offer {price_text(part)}")
        if math.isnan(offer.loc):
            note = "needs a forecast LOC"
        elif offer.has_price_offer:
            note = f"price-based: {dollars(offer.rank(price_based=True))}"
        elif offer.loc:
            note = f"with {dollars(offer.loc)} of forecast LOC"
        else:
            note = "cost-based, adjusted"
        self.rank.set(number_text(offer.rank()), note)
        product = f"{number_text(offer['mw'], 1)} MW × {number_text(offer.k, 3)}"
        self.effective.set(number_text(offer.effective_mw), product)

    def _show_steps(self, offer: BuiltOffer) -> None:
        clear(self._steps)
        for line, step in enumerate(offer.cost.steps):
            role: Role = "strong" if step.name.endswith("_cap") else "body"
            plain = step.numbers.replace(",", "").replace(".", "").isdigit() or step.numbers == "?"
            working = column(Label(step.formula, "muted", wrap=True), gap=0)
            if not plain:
                working.addWidget(Label(f"= {step.numbers}", wrap=True))
            value = Label(price_text(step.value), role)
            self._steps.addWidget(Label(step.title, role), line, 0, _TOP)
            self._steps.addLayout(working, line, 1)
            self._steps.addWidget(value, line, 2, _TOP | Qt.AlignmentFlag.AlignRight)
            self._steps.addWidget(Label(step.unit, "muted"), line, 3, _TOP)
            self._steps.addWidget(_standing(step.rule), line, 4, _TOP)

    def _show_checks(self, offer: BuiltOffer) -> None:
        clear(self._checks)
        worst_first = sorted(offer.checks, key=lambda check: check.verdict != Verdict.FAILS)
        for line, check in enumerate(worst_first):
            tone = _TONES[check.verdict]
            prefix = "Not checked. " if check.verdict == Verdict.NOT_CHECKED else ""
            self._checks.addWidget(Icon(tone, tone, 16), line, 0, _TOP)
            self._checks.addWidget(Label(check.title), line, 1, _TOP)
            self._checks.addWidget(Label(prefix + check.detail, wrap=True), line, 2)
            self._checks.addWidget(_standing(check.rule), line, 3, _TOP)


def _grid(stretch: int) -> QGridLayout:
    grid = QGridLayout()
    grid.setHorizontalSpacing(10)
    grid.setVerticalSpacing(5)
    grid.setColumnStretch(stretch, 1)
    return grid


def _standing(rule: Rule) -> Label:
    label = Label(rule.standing, "muted")
    label.setToolTip(plain_tip(f"{rule.title}. {cited(rule)}"))
    return label
