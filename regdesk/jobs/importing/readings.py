"""Refuses telemetry that holds nothing usable, and warns of what it lacks."""

from regdesk.errors import InputError
from regdesk.market.wording import counted
from regdesk.readers.mapping import Layout, Mapping
from regdesk.readers.problems import Notes
from regdesk.readers.table import Table
from regdesk.readers.telemetry.channels import channel_columns, vital_guesses
from regdesk.workspace.batch import Batch


def check_telemetry(table: Table, mapping: Mapping, batch: Batch, notes: Notes) -> None:
    if not batch.telemetry:
        raise table.no_rows()
    readings = {
        series: (sum(c.readings for c in w.chunks()), sum(c.bad_readings for c in w.chunks()))
        for series, w in batch.telemetry.items()
    }
    for series, writer in batch.telemetry.items():
        if writer.conflicts > 10 and writer.conflicts > readings[series][0] / 2:
            raise InputError(
                f"{series.column} has several different readings at most of its times. The times"
                " may have lost their seconds, as when Excel saves a CSV file.",
                "Export it again with seconds. For several resources, add a resource column.",
                file=table.name,
            )
        if writer.conflicts:
            times = counted(writer.conflicts, "time")
            notes.warn(f"{series.column} has different readings at {times}, where it is unknown.")
    if all(count == bad for count, bad in readings.values()):
        raise InputError("None of its readings is a number.", "Export it again.", file=table.name)
    usable = {series.column for series, (count, bad) in readings.items() if bad < count}
    for column in channel_columns(mapping):
        if column.name not in usable:
            notes.warn(f"{column.name} has no usable readings.")
    for guess in vital_guesses(table.header if mapping.layout != Layout.TALL else [], mapping):
        notes.warn(f"{guess.name} was not read, though it might hold {guess.field}.")
