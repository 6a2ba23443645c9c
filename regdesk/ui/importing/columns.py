"""A row for each column or tag of a table: what it holds, and how it is read."""

from collections.abc import Sequence
from dataclasses import replace

from PySide6.QtCore import QObject, Qt, Signal
from PySide6.QtWidgets import QCheckBox, QGridLayout, QLineEdit, QWidget

from regdesk.features.data.importing.steps import Inspection
from regdesk.model.records import SIGNALS, Channel
from regdesk.readers import aliases
from regdesk.readers.mapping import (
    IGNORE,
    NO_LIMIT,
    ColumnMapping,
    FileKind,
    Layout,
    RowChoice,
    field_names,
    name_key,
)
from regdesk.readers.telemetry.channels import CHANNELS
from regdesk.ui.importing import words
from regdesk.ui.importing.options import ResourceBox
from regdesk.ui.widgets.basics import Card, Label, clear, column, scrolled
from regdesk.ui.widgets.fields import Choice

_MOST_ROWS = 40
_GAPS = (4, 10, 20, 30, 60, 120, 300, 900, 3600)
_HEADINGS = ("Column", "Holds", "Unit", "Reverse", "Fill", "Longest gap", "Resource")


class ColumnRow(QObject):
    edited = Signal()

    def __init__(
        self,
        chosen: ColumnMapping,
        kind: FileKind | None,
        fields: Sequence[str],
        resources: Sequence[str],
    ) -> None:
        super().__init__()
        self._first, self._kind = chosen, kind
        self.field = Choice(
            {field: words.field_text(field) for field in (IGNORE, *fields)}, chosen.field
        )
        self.unit = Choice[str | None]()
        self.invert = QCheckBox()
        self.invert.setChecked(bool(chosen.invert))
        self.fill = Choice(words.FILLS, chosen.fill)
        self.max_gap = Choice[int]()
        self.resource = ResourceBox(resources, chosen.resource, "the file's")
        self.options: list[QWidget] = [
            self.unit,
            self.invert,
            self.fill,
            self.max_gap,
            self.resource,
        ]
        for heading, widget in zip(_HEADINGS[1:], [self.field, *self.options], strict=True):
            widget.setAccessibleName(f"{heading}: {chosen.name}")
        self.resource.setMinimumContentsLength(7)
        self._offer(chosen.unit, chosen.max_gap_s)
        self.field.edited.connect(self._new_field)
        for signal in (self.unit.edited, self.fill.edited, self.max_gap.edited):
            signal.connect(self.edited)
        self.invert.toggled.connect(self.edited)
        self.resource.editTextChanged.connect(self.edited)

    def value(self) -> ColumnMapping:
        """Return the row's choices, leaving defaults as None, as a recognised file does."""
        field, first = self.field.value(), self._first
        if field not in CHANNELS:
            unit = self.unit.value() or (first.unit if field == first.field else None)
            return ColumnMapping(first.name, field, unit=None if field == IGNORE else unit)
        return replace(
            first,
            field=field,
            unit=self.unit.value(),
            invert=self.invert.isChecked() or None,
            fill="linear" if self.fill.value() == "linear" else None,
            max_gap_s=None if self.max_gap.value() == _usual_gap(field) else self.max_gap.value(),
            resource=self.resource.value(),
        )

    def show_options(self) -> None:
        for widget in self.options:
            widget.setVisible(self.field.value() in CHANNELS)
        self.unit.setVisible(self.unit.count() > 1)

    def _new_field(self) -> None:
        self._offer(self.unit.value() or self._first.unit, None)
        self.show_options()
        self.edited.emit()

    def _offer(self, unit: str | None, gap: int | None) -> None:
        field = self.field.value()
        assigned = self._kind == FileKind.ASSIGNMENTS and field in ("pool_mw", "self_mw")
        power = assigned or field in set(CHANNELS) - {Channel.CHARGE}
        units = words.SIGNAL_UNITS if field in SIGNALS else words.POWER_UNITS if power else {}
        offered: dict[str | None, str] = dict(units.items()) or {None: ""}
        self.unit.set_options(offered)
        self.unit.set_value(unit if unit in offered else next(iter(offered)))
        gap = _usual_gap(field) if gap is None else gap
        gaps = {seconds: f"{seconds:,} s" for seconds in sorted({*_GAPS, gap} - {NO_LIMIT})}
        self.max_gap.set_options(gaps | {NO_LIMIT: "No limit"})
        self.max_gap.set_value(gap)


class ColumnsEditor(Card):
    """The mapping of each column. A very wide table shows only mapped and searched ones."""

    edited = Signal()

    def __init__(self, resources: Sequence[str]) -> None:
        super().__init__("What each column holds")
        self._resources = resources
        self._found = Inspection()
        self._columns: dict[str, ColumnMapping] = {}
        self.guesses: set[str] = set()
        self._marks: dict[str, Label] = {}
        self.rows: dict[str, ColumnRow] = {}
        self.count = Label(role="muted")
        self.filter = QLineEdit(placeholderText="Find a column", clearButtonEnabled=True)
        self.filter.setMaximumWidth(200)
        self.filter.textChanged.connect(self._lay_out)
        self.header.add(self.count, self.filter)
        self._grid = QGridLayout()
        self._grid.setHorizontalSpacing(8)
        self._grid.setVerticalSpacing(4)
        self.body.add((scrolled(column(self._grid, None)), 1))

    def describe(self, found: Inspection) -> None:
        """Start afresh from what is known or guessed about a table."""
        certain = {chosen.name for chosen in found.mapping.columns}
        self._found = found
        self.guesses = {chosen.name for chosen in found.suggested.columns} - certain
        self.set_columns(found.suggested.columns)

    def follow(self, found: Inspection) -> bool:
        """Show any tags or columns that the last choice revealed, and return whether it did."""
        shown = {chosen.name for chosen in self.columns()}
        unshown = set(found.mapping.names()).intersection(self._names()) - shown
        if found.tags == self._found.tags and not unshown:
            return False
        self.describe(found)
        return True

    def mark_answered(self, rows: Sequence[RowChoice]) -> None:
        """A column that picks rows holds no field, but is not simply unread."""
        uses = {name_key(choice.column): choice.use for choice in rows}
        for name, row in self.rows.items():
            row.field.setItemText(0, words.unread_text(uses.get(name_key(name))))

    def set_columns(self, columns: Sequence[ColumnMapping]) -> None:
        self._columns = {chosen.name: chosen for chosen in columns}
        self._lay_out()

    def columns(self) -> tuple[ColumnMapping, ...]:
        names = dict.fromkeys([*self._names(), *self._found.header])
        return tuple(self._columns[name] for name in names if name in self._columns)

    def _names(self) -> dict[str, list[str]]:
        """Each column or tag that can be mapped, with the fields that it can have."""
        found, kind = self._found, self._found.mapping.kind
        if kind is None or found.mapping.layout == Layout.DAYS:
            return {}
        fields = field_names(kind)
        if kind != FileKind.TELEMETRY:
            return dict.fromkeys(found.header, fields)
        if found.mapping.layout == Layout.PAIRED:
            return dict.fromkeys(found.paired, CHANNELS)
        if found.mapping.layout == Layout.TALL:
            own = [field for field in fields if field not in CHANNELS]
            return dict.fromkeys(found.tags, CHANNELS) | dict.fromkeys(found.header, own)
        wide = [field for field in fields if field not in ("tag", "value")]
        return dict.fromkeys(found.header, wide)

    def _lay_out(self) -> None:
        clear(self._grid)
        names, wanted = self._names(), self.filter.text().casefold().strip()
        fitting = [name for name in names if wanted in name.casefold()]
        mapped = sorted(fitting, key=lambda name: name not in self._columns)
        shown = set(mapped[: max(_MOST_ROWS, len(self._columns))])
        self.filter.setVisible(len(names) > _MOST_ROWS)
        self.count.setText(f"{len(shown):,} of {len(names):,}" if len(shown) < len(names) else "")
        telemetry = self._found.mapping.kind == FileKind.TELEMETRY
        headings = _HEADINGS if telemetry else (*_HEADINGS[:2], "", "First value")
        for at, heading in enumerate(headings if names else (self._nothing_to_map(),)):
            self._grid.addWidget(Label(heading, "muted"), 0, at + (at > 0))
        for at in range(len(_HEADINGS) + 1):
            self._grid.setColumnStretch(at, at == len(headings) or not (names or at))
        self.rows, self._marks = {}, {}
        for name in fitting:
            if name in shown:
                self._add(name, names[name], telemetry)

    def _nothing_to_map(self) -> str:
        if self._found.mapping.kind is None:
            return "Choose the kind of file first."
        return "Each column is one day of the signal, so there is nothing to choose."

    def _add(self, name: str, fields: list[str], telemetry: bool) -> None:
        chosen = self._columns.get(
            name, ColumnMapping(name, IGNORE, unit=aliases.unit_in_tag(name))
        )
        made = ColumnRow(chosen, self._found.mapping.kind, fields, self._resources)
        made.setParent(made.field)
        self.rows[name], line = made, len(self.rows) + 1
        label = Label(name if name in self._found.header else f"Tag {name}", elide=True)
        label.setFixedWidth(min(label.sizeHint().width() + 2, 190))
        self._marks[name] = Label("guess" if name in self.guesses else "", "muted")
        cells: list[QWidget] = [label, self._marks[name], made.field, *made.options]
        for at, widget in enumerate(cells):
            centred = Qt.AlignmentFlag.AlignCenter if widget is made.invert else Qt.AlignmentFlag(0)
            self._grid.addWidget(widget, line, at, centred)
        if not telemetry:
            self._grid.addWidget(Label(self._first_value(name), "muted", elide=True), line, 4)
        made.show_options()
        made.edited.connect(lambda: self._take(name))

    def _first_value(self, name: str) -> str:
        at = self._found.header.index(name)
        values = (cell for row in self._found.preview for cell in row.cells[at : at + 1])
        return next(filter(None, values), "")[:60]

    def _take(self, name: str) -> None:
        chosen = self._columns[name] = self.rows[name].value()
        self.guesses.discard(name)
        self._marks[name].clear()
        telemetry = self._found.mapping.kind == FileKind.TELEMETRY
        if not (telemetry and chosen.field in (IGNORE, *CHANNELS)):
            self._release(chosen)
        self.edited.emit()

    def _release(self, chosen: ColumnMapping) -> None:
        """Unmap any other column that had this field. Channels may repeat, one per resource."""
        for name, other in list(self._columns.items()):
            if other.field == chosen.field != IGNORE and name != chosen.name:
                self._columns[name] = ColumnMapping(name, IGNORE)
                if name in self.rows:
                    self.rows[name].field.setCurrentIndex(0)


def _usual_gap(field: str) -> int:
    gap = Channel(field).default_treatment.max_gap_s if field in CHANNELS else None
    return NO_LIMIT if gap is None else gap
