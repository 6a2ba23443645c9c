"""Reads resource settings from a TOML file."""

import re
import tomllib
import unicodedata
from itertools import pairwise

from regdesk.core.errors import InputError
from regdesk.model.resource import Resource
from regdesk.model.resource_document import DocumentError, parse_resource
from regdesk.readers.problems import NotForRegdesk
from regdesk.readers.table.source import Format, Source
from regdesk.readers.table.text import TextGrid

_KEY = re.compile(r"""\s*["']?([A-Za-z_][\w.-]*)["']?\s*=""")
_TABLE = re.compile(r"\s*\[\[?\s*[\w.]+\s*\]\]?\s*(#.*)?")
_LARGEST = 2**22


def toml_text(source: Source) -> str | None:
    """The file's text, if it reads like TOML and not like a table."""
    if source.format != Format.TEXT or source.size > _LARGEST:
        return None
    grid = TextGrid(source)
    lines = [line for line in grid.sample.splitlines() if line.strip()[:1] not in ("", "#", "`")]
    keys = [found[1] for line in lines if (found := _KEY.match(line))]
    like_toml = len(keys) + sum(bool(_TABLE.fullmatch(line)) for line in lines)
    is_toml = {"name", "kind"} <= set(keys) or like_toml > len(lines) / 2
    return grid.text() if is_toml and set(keys) - {"sep"} else None


def read(text: str, file: str) -> Resource:
    text = unicodedata.normalize("NFC", text).replace("\N{NO-BREAK SPACE}", " ")
    try:
        document = tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        cause, _, place = str(error).partition(" (at ")
        line = re.match(r"line (\d+)", place)
        named = re.search(r"(?im)^\s*(name|kind)\s*=", text)
        raise (InputError if named else NotForRegdesk)(
            f"This is not valid TOML: {cause[:1].lower()}{cause[1:]}.",
            'Write each line as key = value, with text in straight quotes: name = "Ridge".',
            file=file,
            line=int(line[1]) if line else text.rstrip().count("\n") + 1,
        ) from None
    if not {"name", "kind", "unit_id", "energy", "offer"} & {key.lower() for key in document}:
        raise NotForRegdesk(
            "This file describes no resource.", "A resource file has a name and a kind.", file=file
        )
    try:
        return parse_resource(document)
    except DocumentError as error:
        raise InputError(error.cause, error.remedy, file=file, line=_line(text, error)) from None


def _line(text: str, error: DocumentError) -> int | None:
    """Return the line of a mistake: the first that sets the key and reproduces the error."""
    lines = text.split("\n")
    key = re.compile(rf"""(^|[\s.,{{\["']){re.escape(error.key)}["']?\s*[=.\]]""")
    found = [at for at, line in enumerate(lines) if key.search(line.partition("#")[0])]
    for at, stop in pairwise(found[:50]):
        try:
            parse_resource(tomllib.loads("\n".join(lines[:stop])))
        except DocumentError as earlier:
            if earlier.cause == error.cause:
                return at + 1
        except ValueError:
            continue
    return found[-1] + 1 if found else None
