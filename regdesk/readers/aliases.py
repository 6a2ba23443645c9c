"""Matches columns to fields by name, through `resources/aliases.toml` and the user's own file."""

import os
import re
import tomllib
import unicodedata
from collections.abc import Collection, Mapping, Sequence
from functools import cache, lru_cache
from pathlib import Path

from regdesk.core import assets
from regdesk.core.errors import InputError

_SPELLINGS = {
    "MW": "megawatt megawatts",
    "kW": "kilowatt kilowatts",
    "W": "watt watts",
    "%": "pct percent",
    "pu": "p.u. normalized normalised -1..1 -1to1",
    "$": "usd",
    "$/MW": "$/δmw",
    "UTC": "gmt zulu",
    "Eastern": "ept et edt",
    "Central": "cpt ct cdt",
    **dict.fromkeys(("MWh", "kWh", "$/MWh", "$/MMBtu", "MW/min", "miles", "s"), ""),
    **dict.fromkeys(("EST", "CST", "local"), ""),
}
"""The units and time zones that a header may state, each with its other spellings."""
_UNITS = {word: unit for unit, more in _SPELLINGS.items() for word in (unit.lower(), *more.split())}
_Tables = dict[str, dict[str, list[str]]]
"""For each kind of table, the names that each of its fields goes by."""
_BREAK = re.compile(
    r"[\W_]+|(?<=[a-z]{2})(?=[A-Z])|(?<=[a-z])(?=[A-Z][a-z])|(?<=\d)(?=[A-Za-z]{2})"
)
_SUFFIX = re.compile(r"(.+?)(?:\s*[(\[]([^()\[\]]*)[)\]]|[\s_,.]+([^\s_,.]+)|(%))")


@lru_cache(maxsize=8192)
def key(name: str) -> str:
    """A name without case, spaces or punctuation."""
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKC", name[:200]).casefold()))


def words(name: str) -> str:
    """`wwTimeZone` and `WW_TIME.ZONE` are `ww time zone`."""
    return _BREAK.sub(" ", name[:200]).casefold().strip()


def unit_in_tag(name: str) -> str | None:
    """The unit in a tag such as `BESS1_KW_NET`. PJM heads its test waves `Normalized ... (MW)`."""
    if re.search("normali[sz]ed", name, re.IGNORECASE):
        return "pu"
    if (stated := split_unit(name)[1]) in ("MW", "kW", "W", "%", "pu"):
        return stated
    # A tag such as `REG_MW_SIGNAL` may hold a signal from -1 to 1 all the same.
    return "kW" if re.search(r"\bk ?w(ac|dc|e)?\b", words(name)) else None


def unit_of(text: str) -> str | None:
    return _UNITS.get(text.strip("()[] ").replace(" ", "").casefold())


def is_unit(text: str) -> bool:
    return not key(text) or unit_of(text) is not None


@lru_cache(maxsize=8192)
def split_unit(name: str) -> tuple[str, str | None]:
    """`Output (kW)` and `output_kw` are `output` in `kW`."""
    found = _SUFFIX.fullmatch(unicodedata.normalize("NFKC", name[:200]))
    unit = unit_of(found[2] or found[3] or found[4] or "") if found else None
    return (found[1], unit) if found and unit else (name, None)


def user_file() -> Path:
    """Where users add names of their own, in the same form as the built-in file."""
    return _user_path(os.environ.get("REGDESK_ALIASES"), os.environ.get(assets.HOME_VARIABLE))


def fields(kind: str) -> dict[str, list[str]]:
    """The fields of a kind of table, and the names that each goes by, best first."""
    return _current()[0][kind]


def means(name: str, kind: str, field: str) -> bool:
    ranks = _ranks(tuple(fields(kind)[field]))
    return key(name) in ranks or key(split_unit(name)[0]) in ranks


def is_known(name: str) -> bool:
    known = _current()[1]
    return key(name) in known or key(split_unit(name)[0]) in known


def match(header: Sequence[str], wanted: Mapping[str, Collection[str]]) -> dict[str, str]:
    """The column of each field. Exact names come first, then earlier aliases, then UTC.

    A field named `second_...` only takes a column that is left over.
    """
    keys = [(key(column), key(split_unit(column)[0])) for column in header]
    candidates = sorted(
        (field.startswith("second_"), ranks[k], split_unit(header[at])[1] != "UTC", at, field)
        for field, names in wanted.items()
        for ranks in [_ranks((*names, field))]
        for at, own in enumerate(keys)
        for k in own
        if k in ranks
    )
    found: dict[str, str] = {}
    for *_, at, field in candidates:
        if field not in found and header[at] not in found.values():
            found[field] = header[at]
    return found


@cache
def _ranks(names: tuple[str, ...]) -> dict[str, int]:
    return {key(name): rank for rank, name in reversed(list(enumerate(names)))}


def _current() -> tuple[_Tables, frozenset[str]]:
    path = user_file()
    try:
        changed = path.stat().st_mtime_ns
    except OSError:
        changed = None
    return _load(path, changed)


@cache
def _user_path(named: str | None, home: str | None) -> Path:
    """Return the user's alias file without creating its folder. `home` only keys the cache."""
    return Path(named) if named else assets.home(create=False) / "aliases.toml"


@lru_cache(maxsize=1)
def _load(path: Path, changed: int | None) -> tuple[_Tables, frozenset[str]]:
    built_in = assets.toml("aliases.toml")
    own = _own_aliases(path, built_in) if changed is not None else {}
    tables = {
        kind: {
            field: [*own.get(kind, {}).get(field, []), *names, field]
            for field, names in table.items()
        }
        for kind, table in built_in.items()
    }
    periods = tables.pop("periods")
    for kind in tables.keys() - {"telemetry", "bill"}:
        tables[kind] = periods | tables[kind]
    known = {key(name) for table in tables.values() for names in table.values() for name in names}
    return tables, frozenset(known)


def _own_aliases(path: Path, built_in: Mapping[str, Collection[str]]) -> _Tables:
    try:
        own = tomllib.loads(path.read_text(encoding="utf-8-sig"))
    except (OSError, ValueError) as error:
        cause = f"Your aliases cannot be read ({error})."
        raise InputError(cause, "Correct the file.", file=str(path)) from None
    for kind, table in own.items():
        if kind not in built_in or not isinstance(table, dict):
            remedy = f"Use: {', '.join(f'[{name}]' for name in built_in)}."
            raise InputError(f"{kind} is not a kind of table.", remedy, file=str(path))
        for field, names in table.items():
            if field not in built_in[kind]:
                remedy = f"Use: {', '.join(built_in[kind])}."
                raise InputError(f"{field} is not a field of [{kind}].", remedy, file=str(path))
            if not isinstance(names, list) or not all(isinstance(name, str) for name in names):
                remedy = f'Write it as {field} = ["Name 1", "Name 2"].'
                raise InputError(f"{field} is not a list of names.", remedy, file=str(path))
    return own
