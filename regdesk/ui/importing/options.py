"""The import dialog's choices about a whole file. Those that do not apply are hidden."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from PySide6.QtCore import QSignalBlocker, Signal
from PySide6.QtGui import QWheelEvent
from PySide6.QtWidgets import QComboBox, QLineEdit, QWidget

from regdesk.core.clock import DAY
from regdesk.readers.mapping import FileKind, Layout, Mapping, RowChoice
from regdesk.ui.importing import words
from regdesk.ui.widgets.basics import Card, column, restyle, scrolled
from regdesk.ui.widgets.fields import Choice, Form, NumberField

_AS_SHOWN = "As the file shows"
_ZONES = {
    None: "As the file says, or Eastern",
    "Eastern": "Eastern, with daylight saving",
    "EST": "EST all year (UTC−5)",
    "EDT": "EDT all year (UTC−4)",
    "UTC": "UTC",
    "Central": "Central, with daylight saving",
    "CST": "CST all year (UTC−6)",
}
_OFFSETS = {
    f"UTC{hours:+03}:00": f"UTC{hours:+}".replace("-", "−") for hours in range(-12, 15) if hours
}
_OWNED = (FileKind.TELEMETRY, FileKind.ASSIGNMENTS, FileKind.OVERRIDES, FileKind.OFFERS)
_MARKET_DATA = (FileKind.PRICES, FileKind.MILEAGE)
_BY_PRODUCT = (*_MARKET_DATA, FileKind.ASSIGNMENTS, FileKind.STATEMENT, FileKind.OFFERS)


class ResourceBox(QComboBox):
    """One of the resources, or the name of a new one."""

    def __init__(self, names: Sequence[str], name: str | None, placeholder: str) -> None:
        super().__init__(editable=True)
        self.setInsertPolicy(QComboBox.InsertPolicy.NoInsert)
        self.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        self.setMinimumContentsLength(10)
        self.addItems(list(names))
        self.setCurrentIndex(-1)
        self.setEditText(name or "")
        if line := self.lineEdit():
            line.setPlaceholderText(placeholder)

    def value(self) -> str | None:
        return self.currentText().strip() or None

    def wheelEvent(self, event: QWheelEvent) -> None:
        event.ignore()


class FileOptions(Card):
    edited = Signal()
    reshaped = Signal()
    """The kind or the layout changed, so the columns mean something else."""

    def __init__(self, resources: Sequence[str], resource: str | None, storing: bool) -> None:
        super().__init__("About the file")
        self._form, self._storing, self._mapping = Form(), storing, Mapping()
        self._asked: set[str] = set()
        self.controls: dict[str, Any] = {}
        """By the field of `Mapping` that each one sets."""
        self._choice("kind", "Kind of file", {None: "Choose…", **words.KINDS})
        self._choice("layout", "Layout", {None: _AS_SHOWN, **words.LAYOUTS})
        box = ResourceBox(resources, resource, "choose or name one")
        self.resource = self._form.add("Resource", box, "For rows and columns that name none.")
        start = QLineEdit(placeholderText="2025-11-02, or 2025-11-02 10:00")
        self._add("date", "Starts on", start, "The file has no dates, so give its first.")
        self._choice("timezone", "Time zone", _ZONES | _OFFSETS)
        ends = {None: "Choose…", False: "Interval beginning", True: "Interval ending"}
        self._choice("ending", "Time marks", ends)
        length = NumberField("min", minimum=5, maximum=1440, placeholder="as the file shows")
        self._add("minutes", "Interval length", length)
        self._choice("product", "Product", {None: _AS_SHOWN, "up": "RegUp", "down": "RegDn"})
        self._choice("signal", "Signal", {None: _AS_SHOWN, "A": "RegA", "D": "RegD"})
        serves = {None: "As usual", False: "Its own resource", True: "Every resource"}
        self._choice("shared_signal", "Signal serves", serves)
        orders = {None: _AS_SHOWN, False: "Month first (11/30)", True: "Day first (30/11)"}
        self._choice("day_first", "Dates", orders)
        marks = {None: _AS_SHOWN, False: "Point (1,234.5)", True: "Comma (1.234,5)"}
        self._choice("decimal_comma", "Decimals", marks)
        offset = NumberField("s", minimum=-DAY, maximum=DAY, placeholder="0")
        self._add("clock_offset_s", "Clock offset", offset, "Added to each time.")
        self._scroll = scrolled(column(self._form, None))
        self.body.add((self._scroll, 1))
        self.resource.editTextChanged.connect(self.edited)
        self.controls["kind"].setEnabled(storing)

    def set_mapping(self, mapping: Mapping) -> None:
        self._mapping = mapping
        if (zone := mapping.timezone) not in _ZONES | _OFFSETS:
            self.controls["timezone"].set_options(_ZONES | _OFFSETS | {zone: zone})
        for name, control in self.controls.items():
            with QSignalBlocker(control):
                if isinstance(control, Choice | NumberField):
                    control.set_value(getattr(mapping, name))
                else:
                    control.setText(getattr(mapping, name) or "")
        self.show_relevant(mapping)

    def mapping(self) -> Mapping:
        """Return the choices, without columns. Raises `InputError` for an invalid number."""
        values = {name: _value(control) for name, control in self.controls.items()}
        if values["kind"] != FileKind.TELEMETRY:
            values.update(layout=None, clock_offset_s=None, shared_signal=None)
        return replace(self._mapping, columns=(), complete=False, **values)

    def answer(self, rows: Sequence[RowChoice]) -> None:
        self._mapping = self._mapping.with_rows(rows)

    def forget_answers(self) -> None:
        self._mapping = replace(self._mapping, rows=())

    def owner(self) -> str | None:
        return self.resource.value() if self._form.isRowVisible(self.resource) else None

    def ask(self, choice: str | None) -> None:
        """Point to the control that answers a question."""
        for name, control in self.controls.items():
            role = "strong" if name == choice else "body"
            restyle(self._form.labelForField(control), "role", role)
        if choice in self.controls:
            self._asked.add(choice)
            self._form.setRowVisible(self.controls[choice], True)
            self._scroll.ensureWidgetVisible(self.controls[choice])

    def show_relevant(self, mapping: Mapping) -> None:
        kind, days = mapping.kind, mapping.layout == Layout.DAYS
        telemetry = kind == FileKind.TELEMETRY
        intervals = kind not in (None, FileKind.TELEMETRY, FileKind.BILL)
        relevant = {
            "layout": telemetry,
            "date": False,
            "ending": intervals and mapping.column("time") is not None,
            "minutes": intervals,
            "product": kind in _BY_PRODUCT,
            "signal": days,
            "shared_signal": telemetry and self._storing,
            "clock_offset_s": telemetry,
        }
        for name, shown in relevant.items():
            given = name in ("date", "product") and getattr(mapping, name) is not None
            self._form.setRowVisible(self.controls[name], shown or given or name in self._asked)
        owned = kind in _OWNED and not (days and mapping.shared_signal is not False)
        if kind == FileKind.STATEMENT:
            owned = not (mapping.column("unit_id") or mapping.column("unit_name"))
        self._form.setRowVisible(self.resource, owned and self._storing)
        usual = "Every resource (as usual)" if days else "Its own resource (as usual)"
        self.controls["shared_signal"].setItemText(0, usual)

    def _choice(self, name: str, text: str, options: dict[Any, str]) -> None:
        choice = Choice(options)
        choice.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        self._add(name, text, choice)

    def _add(self, name: str, text: str, control: Choice[Any] | QLineEdit, tip: str = "") -> None:
        self.controls[name] = self._form.add(text, control, tip)
        changed = control.textChanged if isinstance(control, QLineEdit) else control.edited
        changed.connect(self.reshaped if name in ("kind", "layout") else self.edited)


def _value(control: QWidget) -> Any:
    if isinstance(control, Choice):
        return control.value()
    if isinstance(control, NumberField):
        return round(control.value() or 0) or None
    return control.property("text").strip() or None
