"""A grid from JSON: a list of objects, alone, one to a line, or in a reply as Data Miner's."""

import json
import re
from collections.abc import Iterator
from typing import Any

from regdesk.core.errors import InputError
from regdesk.core.wording import counted
from regdesk.readers.problems import NotForRegdesk, quoted
from regdesk.readers.table.grid import RecordGrid
from regdesk.readers.table.source import Source

_Object = dict[str, Any]
_ROWS = ("items", "rows", "data", "values", "results")
"""The keys under which a reply, or a series in it, lists its rows."""
_FAILURE = ("errors", "error")
_ABOUT_THE_REPLY = ("links", "searchspecification", *_FAILURE)
_SPACE = re.compile(r"\s*")


def json_grid(source: Source) -> RecordGrid:
    try:
        values = list(_values(source))
        reply = values[0] if len(values) == 1 else values
        records = list(_records(reply, source.name))
    except (ValueError, RecursionError) as error:
        cause = f"The JSON file is damaged or cut short ({str(error)[:120]})."
        raise InputError(cause, "Download it again.", file=source.name) from None
    if not any(records):
        raise NotForRegdesk("The JSON file has no rows.", "Download it again.", file=source.name)
    grid = RecordGrid(source.name, records)
    grid.warnings = tuple(_more_rows(values, len(records)))
    return grid


def _values(source: Source) -> Iterator[Any]:
    """The file's one value, or one for each line. Numbers stay as they are written."""
    content = source.whole("JSON")
    text = content.decode(json.detect_encoding(content)).strip("\0 \t\r\n")
    decoder = json.JSONDecoder(
        parse_float=str, parse_int=str, parse_constant=str, object_pairs_hook=_object
    )
    at = 0
    while at < len(text):
        value, at = decoder.raw_decode(text, at)
        at += len(space[0]) if (space := _SPACE.match(text, at)) else 0
        yield value


def _object(pairs: list[tuple[str, Any]]) -> _Object:
    if len(found := dict(pairs)) < len(pairs):
        raise ValueError("an object has the same key twice")
    return found


def _records(value: Any, file: str, depth: int = 0) -> Iterator[dict[str, str]]:
    """Each row. One in a series also gets the series' own values, such as its tag's name."""
    if isinstance(value, list):
        for item in value:
            yield from _records(item, file, depth + 1)
        return
    if not isinstance(value, dict):
        remedy = "Save it as a list of objects, one for each row, or as CSV."
        raise NotForRegdesk("The JSON file's rows do not name their values.", remedy, file=file)
    nested = [name for name, part in value.items() if not depth or isinstance(part, list | dict)]
    if failures := [value[name] for name in nested if name.lower() in _FAILURE and value[name]]:
        raise _failed(failures[0], file)
    lists = [k for k in nested if isinstance(value[k], list) and k.lower() not in _ABOUT_THE_REPLY]
    lists = [k for k in lists if k.lower() in _ROWS] or [
        k for k in lists if not depth and any(isinstance(row, dict) for row in value[k][:1])
    ]
    if len(lists) > 1:
        cause = f"The JSON file has several lists of rows: {', '.join(map(quoted, lists[:5]))}."
        raise NotForRegdesk(cause, "Save each in a file of its own.", file=file)
    if lists:
        series = _cells({k: part for k, part in value.items() if k != lists[0]}) if depth else {}
        series = {k: cell for k, cell in series.items() if k.lower() != "totalrows"}
        yield from (series | row for row in _records(value[lists[0]], file, depth + 1))
    elif not depth and (message := _member(value, "message")):
        raise _failed(message, file)
    else:
        yield _cells(value)


def _cells(row: _Object, prefix: str = "") -> dict[str, str]:
    cells = {}
    for name, value in row.items():
        if isinstance(value, str):
            cells[prefix + name] = value
        elif name.lower() in _ABOUT_THE_REPLY:
            continue
        elif isinstance(value, dict) and {"Name", "Value"} <= value.keys():
            # A PI digital state, such as I/O Timeout. Its number is a code, and not a reading.
            cells[prefix + name] = f"State {value['Name']}"
        elif isinstance(value, dict):
            cells |= _cells(value, f"{prefix}{name}.")
        else:
            cells[prefix + name] = "" if value is None else json.dumps(value)
    return cells


def _member(value: Any, name: str) -> Any:
    found = value.items() if isinstance(value, dict) else ()
    return next((part for key, part in found if key.lower() == name), None)


def _failed(said: Any, file: str) -> InputError:
    while isinstance(said, list | dict) and said:
        said = said[0] if isinstance(said, list) else _member(said, "message") or str(said)
    cause = f"The download failed: in place of rows, the server said {quoted(str(said))}."
    return InputError(cause, "Download it again.", file=file)


def _more_rows(replies: list[Any], rows: int) -> Iterator[str]:
    """Warn if the reply says that it is only a page of the rows that were asked for."""
    replies = replies[0] if isinstance(replies[0], list) else replies
    total = str(_member(replies[-1], "totalrows"))
    if total.isdecimal() and int(total) > rows:
        yield (
            f"The reply holds only {rows:,} of its {counted(int(total), 'row')}. Download and"
            " import its other pages too."
        )
    elif _member(_member(replies[-1], "links"), "next"):
        yield "The reply links to a next page of rows. Download and import that too."
