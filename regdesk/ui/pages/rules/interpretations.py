"""The Interpretations and tolerances tab. A change is stored as soon as it is made."""

from collections.abc import Iterable
from functools import partial
from typing import Any

from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import QGridLayout

from regdesk.model.settings import DEFAULTS, SETTINGS, Settings, Topic, names_about
from regdesk.ui.pages.rules.settings_panel import SettingsPanel
from regdesk.ui.session import Session
from regdesk.ui.widgets.basics import Box, Card, Label, button, column, is_narrow, row, scrolled
from regdesk.ui.widgets.dialogs import confirm
from regdesk.ui.widgets.fields import Choice, NumberField

_INTERPRETED = [topic for topic in Topic if topic not in (Topic.TOLERANCE, Topic.RULE_SET)]


class _SettingField:
    """One setting's field, and its way back to the default."""

    def __init__(self, name: str, panel: SettingsPanel) -> None:
        self.declared, self._default = SETTINGS[name], DEFAULTS[name]
        self._per_unit = 100 if self.declared.unit == "%" else 1
        self._stored = self._default
        self.field: Choice[Any] | NumberField
        if self.declared.choices:
            self.field = Choice(
                {key: f"{key}: {text}" for key, text in self.declared.choices.items()}
            )
            usual = str(self._default)
        else:
            self.field = NumberField(self.declared.unit, minimum=0, placeholder="")
            self.field.setFixedWidth(110)
            usual = f"{self._default * self._per_unit:g} {self.declared.unit}".strip()
        self.field.setAccessibleName(self.declared.title)
        self.field.edited.connect(lambda: panel.save(lambda: {name: self._value()}))
        reset = partial(panel.save, lambda: {name: self._default})
        self.reset = button("Default", reset, "quiet", tip=f"Go back to {usual}")

    def show(self, value: Any) -> None:
        self.reset.setEnabled(value != self._default)
        if isinstance(self.field, Choice):
            self.field.set_value(value)
        elif not (self.field.hasFocus() and self.field.isModified() and value == self._stored):
            self.field.set_value(value * self._per_unit)
        self._stored = value

    def _value(self) -> Any:
        if isinstance(self.field, Choice):
            return self.field.value()
        self.field.setModified(False)
        return round(self.field.required() / self._per_unit, 12)


class InterpretationsTab(SettingsPanel):
    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.settings: dict[str, _SettingField] = {}
        about = (
            "PJM's text can be interpreted in several ways. These hold for every resource and"
            " day in this workspace, and every report names them."
        )
        groups = column()
        for topic in _INTERPRETED:
            groups.add(Label(topic, "heading"), self._grid(names_about(topic)))
        interpretations = self._card("Interpretations", about, groups, names_about(*_INTERPRETED))
        calibrate = button("Calibrate", lambda: session.go("rules", detail="calibration"))
        interpretations.header.add(calibrate)
        about = "How far an input may differ from the statement's before the audit flags it."
        names = names_about(Topic.TOLERANCE)
        tolerances = self._card("Tolerances", about, column(self._grid(names)), names)
        self._cards = row((interpretations, 5), (tolerances, 3))
        self.body.add((self._cards, 1))

    def resizeEvent(self, event: QResizeEvent) -> None:
        ways = Box.Direction
        self._cards.setDirection(ways.TopToBottom if is_narrow(self) else ways.LeftToRight)

    def display(self, result: Settings) -> None:
        stored = result.values()
        for name, setting in self.settings.items():
            setting.show(stored[name])

    def _card(self, title: str, about: str, content: Box, names: Iterable[str]) -> Card:
        def reset() -> None:
            if confirm(self, f"Put all {title.lower()} back to their defaults?", "Use defaults"):
                self.save(lambda: {name: DEFAULTS[name] for name in names})

        content.setContentsMargins(0, 0, 8, 0)
        card = Card(title, Label(about, wrap=True), scrolled(column(content, None)))
        card.header.add(button("All defaults…", reset, "quiet"))
        return card

    def _grid(self, names: Iterable[str]) -> QGridLayout:
        grid = QGridLayout()
        grid.setVerticalSpacing(2)
        grid.setColumnStretch(0, 1)
        for line, name in enumerate(names):
            setting = self.settings[name] = _SettingField(name, self)
            if isinstance(setting.field, Choice):
                letter = self.fontMetrics().horizontalAdvance("n")
                setting.field.setMinimumWidth(40 * letter)
                setting.field.setMaximumWidth(58 * letter)
                grid.setColumnStretch(1, 100)
            about = Label(setting.declared.about, "muted", wrap=True)
            about.setContentsMargins(0, 0, 0, 8)
            grid.addWidget(Label(setting.declared.title, "strong"), 2 * line, 0)
            grid.addWidget(setting.field, 2 * line, 1)
            grid.addWidget(setting.reset, 2 * line, 2)
            grid.addWidget(about, 2 * line + 1, 0, 1, 3)
        return grid
