"""The offer's inputs. It shows only those that the offer in hand needs."""

import math

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QCheckBox, QWidget

from regdesk.core.errors import InputError
from regdesk.features.offers.building import BuiltOffer, OfferChoices, OfferFacts
from regdesk.features.offers.cost import figure
from regdesk.model.offer_inputs import OFFER_INPUTS
from regdesk.pjm.offers.cost import may_include_vom
from regdesk.ui.views.rule_text import with_rules
from regdesk.ui.widgets.basics import Label, plain_tip
from regdesk.ui.widgets.fields import Choice, Form, NumberField

_SECTIONS = {
    "Costs": (
        *("fuel_price", "heat_rate_eco_max", "heat_rate_reg_min", "eco_max", "reg_min", "band_mw"),
        *("heat_rate_loss", "storage_losses", "vom", "margin", "historic_mileage"),
    ),
    "Offer": ("mw", "capability", "mileage", "price_capability", "price_mileage"),
    "Rank": ("historic_score", "benefits_factor", "forecast_lmp", "loc_per_mw"),
}
_CHANGING = (
    "fuel_price",
    "storage_losses",
    "historic_mileage",
    "historic_score",
    "benefits_factor",
    "forecast_lmp",
)
"""Inputs whose origin is worth a line of its own."""
_OPTIONAL = ("price_capability", "price_mileage", "forecast_lmp")
_TIPS = {
    "band_mw": "The MW of regulation over which the cost of non-steady-state operation is spread.",
    "heat_rate_loss": "At most {most_heat_rate_loss:g}, which is {most_heat_rate_loss:.2%}.",
    "margin": "At most ${most_margin:g}. Under RegUp/RegDn, each product gets half.",
    "vom": "Variable operating and maintenance cost.",
    "forecast_lmp": "With the energy curve, it gives the LOC that enters the rank price.",
    "loc_per_mw": "Lost opportunity cost per MW of regulation.",
}


class OfferForm(QWidget):
    changed = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.fields: dict[str, NumberField] = {}
        self.origins: dict[str, Label] = {}
        self.fuel: Choice[str | None] = Choice()
        self.regulation_only = QCheckBox("Regulation-only, so it may include VOM")
        self.use_price = QCheckBox("Make whole to the price-based offer")
        self._facts_say_only = False
        self._form = form = Form()
        form.setVerticalSpacing(4)
        self.setLayout(form)
        for title, keys in _SECTIONS.items():
            form.add_heading(title)
            for key in keys:
                self._add(key)
        self.fuel.edited.connect(self._choose_fuel)
        for box in (self.regulation_only, self.use_price):
            box.clicked.connect(self.changed)

    def _add(self, key: str) -> None:
        form = self._form
        if key == "fuel_price":
            form.add("Fuel prices", self.fuel, "Daily prices that were imported, by fuel.")
        if key == "vom":
            form.addRow(self.regulation_only)
        self.fields[key] = field = NumberField(OFFER_INPUTS[key].unit)
        form.add(OFFER_INPUTS[key].label, field, with_rules(_TIPS.get(key, "")))
        field.textEdited.connect(self.changed)
        if key in _CHANGING:
            self.origins[key] = origin = Label(role="muted", wrap=True)
            origin.setAlignment(Qt.AlignmentFlag.AlignRight)
            form.addRow(origin)
        if key == "price_mileage":
            form.addRow(self.use_price)

    def _choose_fuel(self) -> None:
        self.fields["fuel_price"].set_value(None)  # or it would go before the chosen series
        self.changed.emit()

    def load(self, facts: OfferFacts, choices: OfferChoices) -> None:
        self._facts_say_only = facts.parameters.regulation_only
        names = [*facts.fuels, *([] if choices.fuel is None else [choices.fuel])]
        self.fuel.set_options(
            {None: "Typed or from the settings"} | {n: n or "Imported" for n in names}
        )
        self.fuel.set_value(choices.fuel)
        only = choices.regulation_only
        self.regulation_only.setChecked(self._facts_say_only if only is None else only)
        self.use_price.setChecked(choices.use_price)
        for key, field in self.fields.items():
            typed = choices.numbers.get(key)
            if not _same(_number(field), typed):  # leave the text and cursor of one being typed in
                field.set_value(typed)

    def choices(self) -> OfferChoices:
        """Text that is no number is NaN, which stops the offer rather than take a default."""
        numbers = {key: _number(field) for key, field in self.fields.items()}
        only = self.regulation_only.isChecked()
        return OfferChoices(
            {key: number for key, number in numbers.items() if number is not None},
            regulation_only=None if only == self._facts_say_only else only,
            fuel=self.fuel.value(),
            use_price=self.use_price.isChecked(),
        )

    def show_needs(self, offer: BuiltOffer) -> None:
        """A field stays in view while it has text, so that what was dropped can be removed."""
        form = self._form
        for key, field in self.fields.items():
            entry = offer.figures.get(key)
            form.setRowVisible(field, entry is not None or bool(field.text()))
            if key in self.origins:
                self.origins[key].setText(origin := _origin(offer, key))
                form.setRowVisible(self.origins[key], bool(origin))
            if entry and not field.text():
                blank = "optional" if key in _OPTIONAL else "not known"
                field.setPlaceholderText(figure(round(entry.value, 4)) if entry.known else blank)
                field.setToolTip(plain_tip(entry.origin))
        form.setRowVisible(self.fuel, "fuel_price" in offer.figures and self.fuel.count() > 1)
        form.setRowVisible(self.regulation_only, not may_include_vom(offer.facts.rules_day, False))
        form.setRowVisible(self.use_price, offer.has_price_offer or self.use_price.isChecked())


def _origin(offer: BuiltOffer, key: str) -> str:
    """Where a grey figure comes from, or what a typed one takes the place of."""
    entry = offer.figures.get(key)
    if entry is None or not (entry.known or key not in _OPTIONAL):
        return ""
    if key not in offer.choices.numbers:
        return entry.origin
    fact = offer.facts.figures.get(key)
    if key == "fuel_price" and offer.choices.fuel is not None:
        fact = offer.facts.fuels.get(offer.choices.fuel)
    if fact is None or not fact.known:
        return ""
    return f"in place of {figure(round(fact.value, 4))}, {fact.origin}"


def _number(field: NumberField) -> float | None:
    try:
        return field.value()
    except InputError:
        return math.nan


def _same(one: float | None, other: float | None) -> bool:
    return repr(one) == repr(other if other is None else float(other))
