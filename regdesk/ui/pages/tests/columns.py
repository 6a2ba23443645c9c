"""Asks which columns of an export hold a test's time, signal, output and basepoint."""

from collections.abc import Callable

from PySide6.QtWidgets import QWidget

from regdesk.errors import InputError
from regdesk.jobs.importing import Inspection
from regdesk.readers.mapping import IGNORE, Column, FileKind, Layout, Mapping
from regdesk.readers.zones import ZONES
from regdesk.records import SIGNALS, Channel
from regdesk.ui.widgets.basics import Label
from regdesk.ui.widgets.dialogs import FormDialog
from regdesk.ui.widgets.fields import Choice, Form

_CHANNELS = {
    Channel.SIGNAL: ("Signal", "none: it is in a separate file"),
    Channel.OUTPUT: ("Output", "choose one"),
    Channel.BASEPOINT: ("Basepoint", "none: it is constant"),
}
_FROM_FILE = "As the file shows"


class ColumnsDialog(FormDialog):
    def __init__(
        self, parent: QWidget, found: Inspection, done: Callable[[Mapping], object]
    ) -> None:
        form, mapping = Form(), found.suggested
        advice = Label("Check each guess. The output is the meter, not a set point.", wrap=True)
        super().__init__(parent, "Columns of the export", advice, form, submit=self._choose)
        self._found, self._done = found, done
        first = dict(
            zip(found.header, found.preview[0].cells if found.preview else (), strict=False)
        )
        columns = {name: f"{name}   ({first.get(name, '')[:22]})" for name in found.header}
        sources = {tag: tag for tag in found.tags} or columns
        self.fields: dict[str, Choice[str]] = {}
        if mapping.layout != Layout.PAIRED:
            self.fields["time"] = form.add("Time", Choice({"": "a count of rows"} | columns))
        for channel, (name, absent) in _CHANNELS.items():
            self.fields[channel] = form.add(name, Choice({"": absent} | sources))
        for column in mapping.columns:
            field = Channel.SIGNAL if column.field in SIGNALS else column.field
            if field in self.fields:
                self.fields[field].set_value(column.name)
        zones: dict[str | None, str] = {None: f"{_FROM_FILE}, or Eastern", **{z: z for z in ZONES}}
        self.timezone = form.add("Time zone", Choice(zones))
        self.day_first = form.add("Dates", _either("Month first", "Day first"))
        self.decimal_comma = form.add("Decimals", _either("1.5", "1,5"))
        self.timezone.set_value(mapping.timezone if mapping.timezone in zones else None)
        self.day_first.set_value(mapping.day_first)
        self.decimal_comma.set_value(mapping.decimal_comma)

    def _choose(self) -> None:
        chosen = [
            Column(pick.value(), field) for field, pick in self.fields.items() if pick.value()
        ]
        names = [column.name for column in chosen]
        if not self.fields[Channel.OUTPUT].value() or len(set(names)) < len(names):
            raise InputError("A test needs the output, and each column can hold only one thing.")
        passed_over = [
            Column(column.name, IGNORE)
            for column in self._found.mapping.columns
            if column.field in (*SIGNALS, *_CHANNELS) and column.name not in names
        ]
        mapping = Mapping(
            kind=FileKind.TELEMETRY,
            columns=(*passed_over, *chosen),
            timezone=self.timezone.value(),
            day_first=self.day_first.value(),
            decimal_comma=self.decimal_comma.value(),
        )
        self._done(mapping)


def _either(no: str, yes: str) -> Choice[bool | None]:
    return Choice({None: _FROM_FILE, False: no, True: yes})
