"""The dialog that maps a resource's PI tags."""

from dataclasses import replace

from PySide6.QtCore import QEvent, QObject, Qt
from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import QCheckBox, QComboBox, QGridLayout, QLineEdit, QWidget

from regdesk.connectors.pi import MOST_TAGS, PiTag
from regdesk.core.clock import HOUR, eastern_text
from regdesk.core.errors import InputError
from regdesk.core.wording import counted
from regdesk.features.data.sources import setup, tags
from regdesk.features.data.sources.setup import PiSetup
from regdesk.model.records import SIGNALS, Channel
from regdesk.model.resource import Resource
from regdesk.output.table import Table
from regdesk.readers.mapping import ColumnMapping
from regdesk.ui.importing import words
from regdesk.ui.session import Session
from regdesk.ui.widgets.basics import Label, button, labelled, row
from regdesk.ui.widgets.dialogs import FormDialog
from regdesk.ui.widgets.fields import Choice, NumberField
from regdesk.ui.widgets.notices import explained
from regdesk.ui.widgets.tables import TableView
from regdesk.workspace import Workspace

_ENTER = (Qt.Key.Key_Return, Qt.Key.Key_Enter)
_HEADINGS = ("", "Tag", "Unit", "Sign", "Fill", "Longest gap")


class _ChannelRow:
    def __init__(self, channel: Channel) -> None:
        self.channel, self.title = channel, words.field_text(channel)
        self.tag = QComboBox(editable=True)
        self.tag.setSizeAdjustPolicy(
            QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon
        )
        self._units = words.SIGNAL_UNITS if channel in SIGNALS else words.POWER_UNITS
        self._units = {"%": "Percent"} if channel is Channel.CHARGE else self._units
        self.unit, self.fill = Choice(self._units), Choice(words.FILLS)
        self.invert = QCheckBox("Reversed")
        usual = channel.default_treatment.max_gap_s
        self.gap = NumberField("s", minimum=0, maximum=86_400, placeholder=str(usual or "any"))
        self.gap.setMaximumWidth(110)
        self.widgets = (Label(self.title), self.tag, self.unit, self.invert, self.fill, self.gap)
        for heading, widget in zip(_HEADINGS[1:], self.widgets[1:], strict=True):
            widget.setAccessibleName(f"{self.title}: {heading.lower()}")

    def set_value(self, tag: ColumnMapping) -> None:
        self.tag.setEditText(tag.name)
        self.set_unit(tag.unit)
        self.fill.set_value(tag.fill or "hold")
        self.invert.setChecked(bool(tag.invert))
        self.gap.set_value(tag.max_gap_s)

    def set_unit(self, unit: str | None) -> None:
        if unit and unit in self._units:
            self.unit.set_value(unit)

    def value(self) -> ColumnMapping | None:
        if not (name := self.tag.currentText().strip()):
            return None
        gap = self.gap.value()
        return ColumnMapping(
            *(name, self.channel.value),
            unit=self.unit.value(),
            invert=self.invert.isChecked(),
            fill=self.fill.value(),
            max_gap_s=None if gap is None else int(gap),
        )


class TagsDialog(FormDialog):
    """It opens with a search for the resource's name, and suggests tags from what that finds."""

    def __init__(self, parent: QWidget, session: Session, pi: PiSetup, resource: Resource) -> None:
        self._session, self._pi, self._resource = session, pi, resource
        self._found: list[PiTag] = []
        self.pattern = QLineEdit(tags.first_pattern(resource))
        self.status, self.table = Label(role="muted", wrap=True), TableView(session, tools=False)
        self.rows = {channel: _ChannelRow(channel) for channel in Channel}
        self.search_button = button("Search", self._search)
        self.preview_button = button("Preview", self._preview)
        search = row(
            (labelled("Tag names", self.pattern), 1), self.search_button, self.preview_button
        )
        parts = (search, self.status, (self.table, 1), self._grid())
        super().__init__(
            parent, f"PI tags of {resource.name}", *parts, submit=self._save, ok="Save"
        )
        line = self.fontMetrics().height()
        self.resize(min(line * 62, parent.width()), min(line * 46, parent.height() - 40))
        for tag in pi.tags_of(resource):
            self.rows[Channel(tag.field)].set_value(tag)
        self.pattern.installEventFilter(self)
        self.finished.connect(lambda: session.worker.drop(self))
        self._search()

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        """Enter in the search field searches, and does not save."""
        if (
            isinstance(event, QKeyEvent)
            and event.type() == event.Type.KeyPress
            and event.key() in _ENTER
        ):
            self._search()
            return True
        return super().eventFilter(watched, event)

    def _grid(self) -> QGridLayout:
        grid = QGridLayout()
        grid.setColumnStretch(1, 1)
        for at, heading in enumerate(_HEADINGS):
            grid.addWidget(Label(heading, "strong"), 0, at)
        for line, each in enumerate(self.rows.values(), 1):
            for at, widget in enumerate(each.widgets):
                grid.addWidget(widget, line, at)
            each.tag.activated.connect(lambda at, row=each: self._take_unit(row, at))
        return grid

    def _take_unit(self, chosen: _ChannelRow, index: int) -> None:
        if index < len(self._found):
            chosen.set_unit(tags.unit_of(self._found[index]))

    def _mapped(self) -> tuple[ColumnMapping, ...]:
        return tuple(filter(None, (each.value() for each in self.rows.values())))

    def _search(self) -> None:
        pi, pattern = self._pi, self.pattern.text()
        self.problem.set("")
        self.status.setText("Searching…")
        self._session.read(
            lambda _, p: tags.search(pi, pattern, p), self._show_found, key=self, failed=self._fail
        )

    def _show_found(self, found: list[PiTag]) -> None:
        self._found = found
        self.table.set_table(tags.found_table(found))
        for each in self.rows.values():
            typed = each.tag.currentText()
            each.tag.clear()
            each.tag.addItems([tag.path for tag in found])
            each.tag.setEditText(typed)
        is_blank = not any(each.tag.currentText() for each in self.rows.values())
        guesses = tags.suggestions(found) if is_blank else []
        for tag in guesses:
            self.rows[Channel(tag.field)].set_value(tag)
        text = f"{counted(len(found), 'tag')} found. In a name, * stands for any letters."
        text += " There may be more, so narrow the search." * (len(found) == MOST_TAGS)
        self.status.setText(text + " The tags below are guesses: check each one." * bool(guesses))

    def _preview(self) -> None:
        pi, start = self._pi, self._session.period.start + 12 * HOUR
        try:
            mapped = self._mapped()
        except InputError as error:
            self._fail(error)
            return

        def show(table: Table) -> None:
            self.table.set_table(table)
            self.status.setText(f"The hour from {eastern_text(start)}, as PI has it.")

        self.problem.set("")
        self.status.setText("Reading…")
        self._session.read(
            lambda _, p: tags.preview(pi, mapped, start, p), show, key=self, failed=self._fail
        )

    def _fail(self, error: Exception) -> None:
        self.status.clear()
        self.refuse(explained(error))

    def _save(self) -> None:
        resource, mapped = self._resource, self._mapped()

        def save(ws: Workspace, _: object) -> None:
            old = setup.load(ws)
            setup.save(ws, replace(old, pi=(old.pi or self._pi).with_tags(resource, mapped)))

        self.store(self._session, save)
