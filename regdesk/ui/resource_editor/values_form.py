"""The fields of a resource, of which each kind shows only those that it needs."""

from collections.abc import Sequence

from PySide6.QtWidgets import QCheckBox, QLineEdit, QTabWidget, QWidget

from regdesk.core.errors import InputError
from regdesk.features.data.editing.resource_settings import Values, schedules_of, with_schedules
from regdesk.features.data.editing.resources import ResourceHints
from regdesk.features.data.resource_report import KINDS
from regdesk.model import resource
from regdesk.model.offer_inputs import COST_SETTINGS, HEAT_RATE_KEYS
from regdesk.model.products import Product
from regdesk.model.resource import BY_PRODUCT, RESOURCE_SETTINGS, ResourceKind, product_key
from regdesk.model.resource_document import LIMIT_KEYS
from regdesk.pjm.offers.cost import BURNS_FUEL
from regdesk.ui.resource_editor.curves import CurveEditor
from regdesk.ui.theme import Tone
from regdesk.ui.views.rule_text import with_rules
from regdesk.ui.widgets.basics import Card, boxed, column, row, scrolled
from regdesk.ui.widgets.fields import Choice, Form, NumberField
from regdesk.ui.widgets.notices import Notice

_SPLIT = [product_key(key, product) for product in (Product.UP, Product.DOWN) for key in BY_PRODUCT]
_LIMITS = [f"energy.{key}" for key in LIMIT_KEYS]
_SETTINGS = RESOURCE_SETTINGS | COST_SETTINGS
_FUEL_COSTS = [f"cost.{key}" for key in (*HEAT_RATE_KEYS, "heat_rate_loss")]
_FUEL, _LOSSES = "cost.fuel", "cost.storage_losses"
_COMMITTED = "energy.committed"
_ONLY, _COST_ONLY = "regulation_only", "cost.regulation_only"
_SHARE_ROUNDING = 0.05
_MOST_NODES = 6
_PLACEHOLDERS = {
    "ownership_share": "100",
    "historic_score": "from 0 to 1",
    "basepoint_mw": "from telemetry",
    "link_delay_s": "0",
    "historic_mileage": "from PJM",
    "energy.reg_min": "as EcoMin",
    "energy.reg_max": "as EcoMax",
    "cost.fuel_price": "imported",
    "cost.heat_rate_loss": "the most allowed",
    "cost.margin": "the most allowed",
    "cost.storage_losses": "from telemetry",
}
_TIPS = {
    "pnode_id": "The node whose LMP the resource is paid, as Data Miner's LMP feeds number it.",
    "basepoint_mw": "Used wherever the telemetry has no basepoint.",
    "link_delay_s": "How many seconds late PJM sees the output. Rules > Calibration finds it.",
    "historic_score": "From 0 to 1. It is used until {historic_score_hours:g} hours are scored.",
    "offer.capability": "Pool-scheduled MW is made whole to the offer, or to a saved one.",
    "storage_mwh": "What it can deliver from full to empty.",
    "cost.fuel_price": "It is used on days for which the named fuel has no imported price.",
    "cost.band_mw": "The MW over which the cost of non-steady-state operation is spread.",
    "cost.vom": (
        "Variable operating and maintenance cost, for RegUp and RegDn too. Under today's rules"
        " only a regulation-only resource may include it."
    ),
}


class ValuesForm(QTabWidget):
    """The settings form. A field with a value is always shown, so none acts unseen."""

    def __init__(self) -> None:
        super().__init__()
        self._others: Values = {}
        self._forms: dict[QWidget, Form] = {}
        self.numbers: dict[str, NumberField] = {}
        kinds: dict[ResourceKind | None, str] = {None: "Choose…"}
        self.kind = Choice(kinds | dict(KINDS.items()))
        self.signal = Choice({"A": "RegA", "D": "RegD"})
        self.node = QLineEdit(placeholderText="not given")
        self.fuel = QLineEdit(placeholderText="not given")
        self.shows_share = QCheckBox(RESOURCE_SETTINGS["statement_shows_share"].label)
        self.regulation_only = QCheckBox(RESOURCE_SETTINGS[_ONLY].label)
        self.retired = QCheckBox(RESOURCE_SETTINGS["retired"].label)
        self.has_curve = QCheckBox("It also offers energy on a curve")
        self.split = QCheckBox("Give figures for RegUp and RegDn")
        self.curves = CurveEditor()
        self.share_hint, self.node_hint, self._hints = Notice(), Notice(), ResourceHints()
        self._lay_out()
        self.kind.edited.connect(self._show_needed)
        self.numbers["ownership_share"].textChanged.connect(self._show_needed)
        self.node.textChanged.connect(self._show_needed)
        for box in (self.regulation_only, self.has_curve, self.split):
            box.clicked.connect(self._show_needed)

    def set_values(self, values: Values) -> None:
        self._others = values
        self.kind.set_value(ResourceKind(values["kind"]) if "kind" in values else None)
        self.signal.set_value(values.get("signal", "A"))
        self.node.setText(values.get("pnode_id", ""))
        self.fuel.setText(str(values.get(_FUEL, "")))
        self.shows_share.setChecked(values.get("statement_shows_share", False))
        self.retired.setChecked(values.get("retired", False))
        self.regulation_only.setChecked(bool(values.get(_ONLY) or values.get(_COST_ONLY)))
        for key, field in self.numbers.items():
            value = values.get(key)
            if isinstance(value, int | float | None):
                field.set_value(None if value is None else value * _scale(key))
            else:  # A resource file's costs are not validated until they are used.
                field.setText(str(value))
        self.curves.set_schedules(schedules_of(values), values.get(_COMMITTED))
        self.has_curve.setChecked(False)
        self.split.setChecked(any(key in values for key in _SPLIT))
        self._show_needed()

    def set_hints(self, hints: ResourceHints) -> None:
        self._hints = hints
        self._show_needed()

    def values(self) -> Values:
        """Return the settings. If one is invalid, show its tab and raise `InputError`."""
        if (kind := self.kind.value()) is None:
            self.setCurrentIndex(0)
            raise InputError("The kind of resource is not chosen.", "Choose it.")
        typed: Values = {"kind": kind.value, "pnode_id": self.node.text().strip() or None}
        if (fuel := self.fuel.text().strip()) != self._others.get(_FUEL, ""):
            typed[_FUEL] = fuel or None
        stated = {
            "signal": self.signal.value(),
            "statement_shows_share": self.shows_share.isChecked(),
            "retired": self.retired.isChecked(),
        }
        stated |= {key: self.regulation_only.isChecked() for key in self._only_keys()}
        typed |= {k: v for k, v in stated.items() if k in self._others or v not in ("A", False)}
        key = ""
        try:
            for key, field in self.numbers.items():
                number = field.value()
                typed[key] = None if number is None else float(f"{number / _scale(key):.15g}")
            key = _COMMITTED
            schedules, typed[key] = self.curves.schedules(), self.curves.committed_name()
            given = {k: v for k, v in (self._others | typed).items() if v is not None}
            return with_schedules(given, schedules)
        except InputError:
            self.setCurrentIndex({"energy": 1, "cost": 2}.get(key.partition(".")[0], 0))
            raise

    def _only_keys(self) -> list[str]:
        """Return the keys for regulation-only, which a resource file may put under `[cost]`."""
        return [key for key in (_ONLY, _COST_ONLY) if key in self._others] or [_ONLY]

    def _lay_out(self) -> None:
        unit, market, split, limits = Form(), Form(), Form(), Form()
        self._add(unit, "kind", self.kind)
        self._add_boxes(unit, self.regulation_only, self.has_curve)
        self._add(unit, "pnode_id", self.node)
        self._add(unit, "signal", self.signal)
        self._add_numbers(unit, "basepoint_mw", "ownership_share")
        self._add_boxes(unit, self.shows_share)
        self._add_numbers(market, "historic_score", "link_delay_s", *BY_PRODUCT)
        self._add_boxes(market, self.split, self.retired)
        self._add_numbers(split, *_SPLIT)
        self._add_numbers(limits, *_LIMITS)
        limits.add(RESOURCE_SETTINGS[_COMMITTED].label, self.curves.committed)
        self._forms[self.curves.committed] = limits
        self._split_card = Card("RegUp and RegDn", split, None)
        cards = row(
            Card("The unit", unit, self.node_hint, self.share_hint, None),
            Card("Regulation", market, None),
            self._split_card,
        )
        self.addTab(scrolled(cards), "General")
        energy = row(Card("Limits", limits, None), (self.curves, 4))
        self.addTab(boxed(column(energy)), "Energy offer")
        self._lay_out_costs()

    def _lay_out_costs(self) -> None:
        fuel, costs, size = Form(), Form(), Form()
        fuel.add("Imported fuel", self.fuel, "The fuel's name in the imported daily prices.")
        self._add_numbers(fuel, *_FUEL_COSTS)
        self._add_numbers(costs, "cost.vom", "cost.margin", _LOSSES)
        self._add_numbers(size, *resource.STORAGE_SIZE)
        self._fuel_card, self._size_card = Card("Fuel", fuel, None), Card("Storage", size, None)
        cards = row(self._size_card, self._fuel_card, Card("Other costs", costs, None))
        self.addTab(scrolled(cards), "Costs")

    def _add(self, form: Form, key: str, field: QWidget) -> None:
        tip = with_rules(_TIPS.get(key, ""))
        self._forms[form.add(_SETTINGS[key].label, field, tip)] = form

    def _add_numbers(self, form: Form, *keys: str) -> None:
        for key in keys:
            setting, unit = _SETTINGS[key], _SETTINGS[key].unit
            least = 0.001 if setting.least == resource.ABOVE_ZERO else max(setting.least, -1e9)
            most = min(setting.most * _scale(key), 1e9)
            hint = _PLACEHOLDERS.get(key, "not given")
            self.numbers[key] = NumberField(unit, minimum=least, maximum=most, placeholder=hint)
            self._add(form, key, self.numbers[key])

    def _add_boxes(self, form: Form, *boxes: QCheckBox) -> None:
        for box in boxes:
            form.addRow(box)
            self._forms[box] = form

    def _show_needed(self) -> None:
        kind, only = self.kind.value(), self.regulation_only.isChecked()
        stores = kind in resource.STORES_ENERGY
        generates = kind not in (None, ResourceKind.DEMAND, *resource.STORES_ENERGY)
        curves = self.has_curve.isChecked() if stores else generates and kind != ResourceKind.HYDRO
        curves = (curves and not only) or self.curves.has_points()
        shared = self.numbers["ownership_share"].text().strip() not in ("", "100")
        for field, needed in (
            (self.regulation_only, generates or stores or only),
            (self.has_curve, stores and not only and not self.curves.has_points()),
            (self.node, generates or stores or bool(self.node.text())),
            (self.numbers[_LOSSES], stores or self._any_typed([_LOSSES])),
            (self.shows_share, shared or self.shows_share.isChecked()),
            (self.curves.committed, curves or self.curves.committed_name() is not None),
        ):
            self._forms[field].setRowVisible(field, needed)
        self._hint_at_share()
        self._hint_at_node((generates or curves) and not only)
        self.curves.setVisible(curves)
        self._split_card.setVisible(self.split.isChecked() or self._any_typed(_SPLIT))
        self.setTabVisible(1, generates or curves or self._any_typed(_LIMITS))
        sized = stores or self._any_typed(resource.STORAGE_SIZE)
        self._size_card.setVisible(sized)
        burns = kind in BURNS_FUEL or self._any_typed(_FUEL_COSTS) or bool(self.fuel.text())
        self._fuel_card.setVisible(burns)
        self.setTabText(2, "Size and costs" if sized else "Costs")

    def _hint_at_share(self) -> None:
        """Offer the statement's share, but never fill it in: the audit compares the two."""
        field, share = self.numbers["ownership_share"], self._hints.share
        try:
            typed = field.value() or 100
        except InputError:
            typed = 0
        if share is None or share > 1 or abs(100 * share - typed) < _SHARE_ROUNDING:
            self.share_hint.set("")
            return
        text = f"PJM's statement gives your share as {100 * share:g}%."
        use = (f"Use {100 * share:g}%", lambda: field.set_value(round(100 * share, 8)))
        self.share_hint.set(text, Tone.WARNING, use)

    def _hint_at_node(self, needed: bool) -> None:
        nodes = self._hints.nodes
        if not (needed and nodes) or self.node.text().strip() in nodes:
            self.node_hint.set("")
        elif nodes[1:]:
            listed = ", ".join(nodes[:_MOST_NODES]) + (" and others" if nodes[_MOST_NODES:] else "")
            self.node_hint.set(f"The imported LMPs are for the nodes {listed}.")
        else:
            use = ("Use it", lambda: self.node.setText(nodes[0]))
            self.node_hint.set(f"The imported LMPs are for node {nodes[0]}.", Tone.INFO, use)

    def _any_typed(self, keys: Sequence[str]) -> bool:
        return any(self.numbers[key].text() for key in keys)


def _scale(key: str) -> int:
    return 100 if _SETTINGS[key].unit == "%" else 1
