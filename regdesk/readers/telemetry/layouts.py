"""Recognises a historian's export: its layout, its times and its channels."""

import re
from collections import Counter
from dataclasses import replace

import numpy as np

from regdesk.core.clock import DAY_MS, READING
from regdesk.model.records import SIGNALS, Channel
from regdesk.readers import aliases
from regdesk.readers.mapping import (
    IGNORE,
    UNITS,
    ColumnMapping,
    FileKind,
    Layout,
    Mapping,
    name_key,
)
from regdesk.readers.marks import is_quality
from regdesk.readers.matching import Recognition, adjusted, by_name, doubled
from regdesk.readers.problems import Ambiguous, quoted
from regdesk.readers.table import SourceTable
from regdesk.readers.table.stamps import NONE, stamps
from regdesk.readers.telemetry.channels import (
    CHANNELS,
    channel_columns,
    guessed,
    suggested,
    vital_guesses,
)
from regdesk.readers.telemetry.day_columns import days_of
from regdesk.readers.telemetry.timeline import counts_in, has_dates

_KIND = FileKind.TELEMETRY
_CLOCKS = ("time", "date", "elapsed_s", "row_number")
_SHEETS = {"traditional": "A", "rega": "A", "dynamic": "D", "regd": "D"}
_MOST_TAGS = 5000
_WIDEST_TALL = 30
_MAP_IT = (
    "Map it once, in the import dialog or with --column NAME=FIELD, such as {example}."
    f" The fields are {', '.join(CHANNELS)}, time and {IGNORE}."
)


def recognise(table: SourceTable, choices: Mapping) -> Recognition:
    layout = choices.layout or _layout(table, choices)
    mapping = replace(choices, layout=layout, complete=True)
    if layout == Layout.DAYS:
        signal = choices.signal or _SHEETS.get(aliases.key(table.grid.sheet or ""))
        cause = "No column is headed by a date."
        asked = Ambiguous("layout", cause, "Choose another --layout.", file=table.name)
        mapping = replace(mapping, columns=(), signal=signal)
        return Recognition(mapping, () if days_of(table) else (asked,))
    names = paired_values(table) if layout == Layout.PAIRED else table.header
    found = [] if choices.complete else _known_columns(table, names, layout)
    columns = adjusted(found, choices.columns, names, _KIND, table)
    tags: list[str] = []
    if layout == Layout.TALL:
        mapping = replace(mapping, columns=tuple(c for c in columns if c.field not in CHANNELS))
        units = _tags(table, mapping.column("tag"))
        names = tags = list(units)
        known = [] if choices.complete else by_name(tags, _KIND)
        known = [replace(column, unit=units[column.name]) for column in known]
        mapped = adjusted(known, choices.columns, tags, _KIND, table)
        columns = mapping.columns + tuple(
            replace(c, unit=c.unit or units[c.name] or _value_unit(table, mapping, c))
            for c in mapped
            if c.field in (*CHANNELS, IGNORE)
        )
    mapping = replace(mapping, columns=columns)
    guesses = guessed(names, mapping)
    if choices.date and not channel_columns(mapping):
        mapping = replace(mapping, columns=columns + _bare_signal(table))
        guesses = guessed(names, mapping)
    if not channel_columns(mapping) and layout != Layout.TALL:
        guesses += _signal_by_content(
            table, [n for n in names if n not in mapping.names()], guesses
        )
    questions = _questions(table, mapping, choices, names, guesses)
    return Recognition(mapping, tuple(questions), guesses, tuple(tags))


def looks_like_telemetry(table: SourceTable) -> bool:
    if _layout(table, Mapping()) != Layout.WIDE or is_fast(table):
        return True
    named = any(column.field in CHANNELS for column in by_name(table.header, _KIND))
    return _counter(table) is not None and (named or bool(_bare_signal(table)))


def is_fast(table: SourceTable) -> bool:
    """Whether its rows are closer together than any market interval."""
    for column in time_columns(table):
        clock = stamps(table.sample(column).cells(column)).clock_ms
        steps = np.abs(np.diff(clock[clock != NONE]))
        if steps.any() and np.median(steps[steps > 0]) < 300_000:
            return True
    return False


def has_name(table: SourceTable, name: str) -> bool:
    """Whether a name could be one of this table's columns or tags."""
    tall = {"tag", "value"} <= set(table.find(aliases.fields(_KIND))) or bool(_tag_and_value(table))
    return tall or name_key(name) in map(name_key, table.header)


def _holds_times(table: SourceTable, column: str) -> bool:
    rows = table.sample(column)
    found = stamps(rows.cells(column))
    written = np.array([":" in text for text in rows.text(column)], dtype=bool)
    recent = (found.day > 15_000) & (found.day < 48_000)
    timed = recent | (found.dated & (found.day == NONE)) | (written & (found.clock_ms != NONE))
    if np.isfinite(rows.numbers(column)).any() and timed.any():
        # Readings in kW can look like Excel's serials, but they do not run in order.
        steps = np.diff(found.local_ms[timed])
        in_order = max((steps >= 0).mean(), (steps <= 0).mean()) > 0.97 if steps.any() else False
        return bool(in_order and np.median(np.abs(steps)) <= DAY_MS)
    return bool(timed.sum() > rows.filled(column).sum() / 2)


def time_columns(table: SourceTable) -> list[str]:
    return [column for column in table.header[:8] if _holds_times(table, column)]


def _layout(table: SourceTable, choices: Mapping) -> Layout:
    header = table.header
    fields = set(table.find(aliases.fields(_KIND))) | {c.field for c in choices.columns if c.name}
    if len(days_of(table)) > (len(header) - 1) / 2 and not has_dates(table, header[:1]):
        return Layout.DAYS
    if {"tag", "value"} <= fields or _tag_and_value(table):
        return Layout.TALL
    return Layout.PAIRED if _stride(table) else Layout.WIDE


def _tag_and_value(table: SourceTable) -> tuple[str, str] | None:
    """The two columns of a tall file: one of readings, and one whose words say what they are."""
    named = table.find(aliases.fields(_KIND))
    if not named.keys().isdisjoint(CHANNELS) or len(table.header) > _WIDEST_TALL:
        return None
    timed, figures = time_columns(table), table.figure_columns
    readings = [name for name in figures if name not in timed and not is_quality(name)]
    value = named.get("value") or (readings[0] if len(readings) == 1 else None)

    def likeness(name: str) -> tuple[int, bool, int, int]:
        tags = list(filter(None, table.sample(name).labels(name)[1]))
        known = sum(column.field in CHANNELS for column in by_name(tags, _KIND))
        hinted = sum(suggested(tag) is not None for tag in tags if not aliases.is_unit(tag))
        return known, name == named.get("tag"), hinted, len(tags)

    taken = {*timed, *figures, named.get("resource")}
    worded = {
        name: likeness(name) for name in table.header if name not in taken and not is_quality(name)
    }
    if value is None or not worded or _stride(table):
        return None
    tag = max(worded, key=worded.__getitem__)
    telling = any(worded[tag][:3]) or worded[tag][3] > 1
    return (tag, value) if worded[tag][0] or ("value" in named and telling) else None


def paired_values(table: SourceTable) -> list[str]:
    """The columns that hold values, if each has its times to its left."""
    return table.header[1 :: _stride(table) or 2]


def _stride(table: SourceTable) -> int | None:
    """How far apart the pairs of time and value are: 2, or 3 with a blank or quality between."""
    header, timed = table.header, time_columns(table)
    whole = header[: len(header) // 2 * 2]
    if len(timed) > 1 and timed == whole[:8:2] and not by_name(header[len(whole) :], _KIND):
        return 2
    if len(timed) > 1 and timed == header[:8:3]:
        beside = zip(header[1::3], header[2::3], strict=False)
        between = [name for value, name in beside if not is_quality(name, value)]
        return None if any(table.sample(name).filled(name).any() for name in between) else 3
    return None


def _known_columns(table: SourceTable, names: list[str], layout: Layout) -> list[ColumnMapping]:
    if layout == Layout.PAIRED:
        return [column for column in by_name(names, _KIND) if column.field in CHANNELS]
    kept = [*_CLOCKS, *CHANNELS, "resource", "quality", "time_zone"]
    kept += ["tag", "value"] if layout == Layout.TALL else []
    found = {c.field: c for c in by_name(names, _KIND) if c.field in kept}
    if layout == Layout.TALL and (pair := _tag_and_value(table)):
        found |= {f: ColumnMapping(name, f) for f, name in zip(("tag", "value"), pair, strict=True)}
    if "quality" in found and f"{found['quality'].name} (2)" in names:
        del found["quality"]  # each channel has its own
    counter = _counter(table)
    if counter and (found.get("time", counter).name == counter.name) and "date" not in found:
        found = {f: c for f, c in found.items() if c.name != counter.name}
        return [counter, *found.values()]
    if "time" not in found:
        taken = [column.name for column in found.values()]
        spare = [name for name in time_columns(table) if name not in taken]
        if len(spare) == 2 and not has_dates(table, spare[1:]) and "date" not in found:
            found["date"] = ColumnMapping(spare.pop(0), "date")
        if len(spare) == 1:
            found["time"] = ColumnMapping(spare[0], "time")
    return list(found.values())


def _counter(table: SourceTable) -> ColumnMapping | None:
    """The first column, if it counts rows or seconds and the table has no other times."""
    name = table.header[0]
    counts = counts_in(table.sample(name), name)
    counts = counts[np.isfinite(counts)]
    if len(counts) < 3 or not 0 <= counts[0] <= 10 or np.diff(counts).min() < 1:
        return None
    if ":" in table.sample(name).cell(name, 0):
        # Minutes and seconds, if they step as readings do. Otherwise they are hours and minutes.
        elapsed = np.median(np.diff(counts)) == READING or re.search("mm:ss|elapsed", name.lower())
        alone = set(time_columns(table)) <= {name}
        return ColumnMapping(name, "elapsed_s") if elapsed and alone else None
    if time_columns(table):
        return None
    timed = aliases.means(name, _KIND, "time") or aliases.means(name, _KIND, "elapsed_s")
    by_row = (np.diff(counts) == 1).all() and not timed
    return ColumnMapping(name, "row_number" if by_row else "elapsed_s")


def _bare_signal(table: SourceTable) -> tuple[ColumnMapping, ...]:
    """PJM's test waves have two figures: a count, and values within ±1 that no header denies."""
    if len(table.header) < 2 or set(table.header[2:]) & set(table.figure_columns):
        return ()
    name = table.header[1]
    if table.header_line is not None and not (
        _counter(table) and suggested(name) == Channel.SIGNAL
    ):
        return ()
    values = table.sample(name).numbers(name)
    is_signal = np.isfinite(values).mean() > 0.9 and not (abs(values) >= 1.05).any()
    return (ColumnMapping(name, Channel.SIGNAL.value),) if is_signal else ()


def _signal_by_content(
    table: SourceTable, names: list[str], guesses: tuple[ColumnMapping, ...]
) -> tuple[ColumnMapping, ...]:
    """Where no name suggests the signal, guess the one about regulation that stays within ±1."""
    if any(guess.field in SIGNALS for guess in guesses) or len(names) > _WIDEST_TALL:
        return ()
    spare = (name for name in names if re.search(r"\breg", aliases.words(name)))
    spare = (name for name in spare if name not in {guess.name for guess in guesses})
    sizes = {name: abs(table.sample(name).numbers(name)) for name in spare}
    fitting = [n for n, own in sizes.items() if (own < 1.05).all() and len(set(own)) > 10]
    return (ColumnMapping(fitting[0], Channel.SIGNAL.value),) if len(fitting) == 1 else ()


def _tags(table: SourceTable, column: str | None) -> dict[str, str | None]:
    """Each tag of a tall file, with its unit if a column gives one.

    The commonest come first, so that a stray spelling does not take a channel from the usual one.
    """
    if column is None:
        return {}
    units = table.unit_column
    tags: dict[str, tuple[str, str | None]] = {}
    counts: Counter[str] = Counter()
    for rows in table.blocks(filter(None, (column, units)), lenient=True):
        codes, labels = rows.labels(column)
        for code, (tag, count) in enumerate(zip(labels, np.bincount(codes).tolist(), strict=True)):
            if tag != column and name_key(tag) not in tags and len(tags) < _MOST_TAGS:
                unit = aliases.unit_of(rows.cell(units, int((codes == code).argmax())))
                tags[name_key(tag)] = tag, unit if unit in UNITS else None
            if name_key(tag) in tags:
                counts[name_key(tag)] += count
    return dict(tags[key] for key, _ in counts.most_common())


def _value_unit(table: SourceTable, mapping: Mapping, tag: ColumnMapping) -> str | None:
    """`Value (kW)` speaks for the tags that hold power."""
    unit = table.unit(mapping.column("value") or "")
    return unit if unit in ("kW", "W") and tag.field.endswith("_mw") else None


def _questions(
    table: SourceTable,
    mapping: Mapping,
    choices: Mapping,
    names: list[str],
    guesses: tuple[ColumnMapping, ...],
) -> list[Ambiguous]:
    channels = channel_columns(mapping)
    clocks = [name for name in map(mapping.column, _CLOCKS[1::-1]) if name]
    counted = any(map(mapping.column, _CLOCKS[2:])) and not clocks
    if mapping.layout == Layout.PAIRED:
        clocks = table.header[:1]
    questions = []
    if not mapping.date and (counted or (clocks and not has_dates(table, clocks))):
        cause = "Its times have no date."
        cause = "Its rows are counted, with no date or time." if counted else cause
        remedy = f"Give its start with --date {'2025-11-02T10:00' if counted else '2025-11-02'}."
        questions.append(Ambiguous("date", cause, remedy, file=table.name))
    causes = []
    if not clocks and not counted:
        causes.append("No single column is known to hold the time.")
    if mapping.layout == Layout.TALL and not (mapping.column("tag") and mapping.column("value")):
        causes.append("No columns are known to hold the tag and the value.")
    spare = [name for name in names if name not in {column.name for column in mapping.columns}]
    vital = vital_guesses(names, mapping)
    if not channels:
        listed = ", ".join(map(quoted, spare[:8])) + (", ..." if spare[8:] else "")
        unknown = f"regdesk does not know its tags: {listed}" if spare else "it names no tags"
        causes.append(f"This looks like telemetry, but {unknown}.")
    elif not any(column.name and column.field for column in choices.columns):
        causes += [f"{quoted(c.name)} might hold {c.field}, but that is a guess." for c in vital]
    twice = Counter((column.field, name_key(column.resource or "")) for column in channels)
    causes += [
        f"Two columns are mapped to {field} of one resource; name each one's resource."
        for (field, _), count in twice.items()
        if count > 1
    ]
    causes += [
        f"{quoted(column.name)} is in {column.unit}, which {column.field} cannot be."
        for column in channels
        if column.unit in ("%", "pu") and column.field not in (*SIGNALS, Channel.CHARGE)
    ]
    causes += doubled(table, mapping, choices) if mapping.layout == Layout.WIDE else []
    shown = guesses or (ColumnMapping(spare[0] if spare else "NAME", "signal"),)
    example = " ".join(f"--column {quoted(f'{c.name}={c.field}')}" for c in shown)
    remedy = _MAP_IT.format(example=example)
    return questions + [Ambiguous("columns", cause, remedy, file=table.name) for cause in causes]
