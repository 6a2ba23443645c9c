"""Numbers as people and programs write them. Anything else is unknown, never zero."""

import math
import re
import unicodedata
from collections.abc import Iterable
from enum import Enum, auto

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from regdesk.core.arrays import Floats
from regdesk.readers import aliases
from regdesk.readers.table.grid import Cells

_PLAIN = r"^-?(\d+\.?\d*|\.\d+)$"
_DRESSED = re.compile(
    r"(?P<open>\()?\s*(?P<sign>[-+])?\s*\$?\s*(?P<inner>[-(])?\s*"
    r"(?P<digits>[\d.,][\d.,' ]{0,40}?)(?P<exponent>[eE][-+]?\d{1,3})?"
    r"\s*(?P<percent>%)?\s*\$?\s*(?P<after>[-)])?",
    re.ASCII,
)
_WITH_POINT = re.compile(r"(\d*|[1-9]\d{0,2}([,' ]\d{3})+)(\.\d*)?")
_EITHER_WAY = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")
_SWAP_MARKS = str.maketrans(".,", ",.")
_LARGEST = 1e15
_SMALLEST = 1e-30
"""Anything nearer to zero is a computer's noise, and would overflow as a divisor."""
_WITH_UNIT = re.compile(
    r"(?P<figure>.*[\d)])\s*(?:(?P<power>MW|mw|[kK]?[wW])|(?i:\$?/MWh?|USD(?:/MWh?)?|\$?/MMBtu))"
)
_WATTS = {"MW": 1e6, "kW": 1e3, "W": 1.0}


class DecimalMark(Enum):
    """A column's decimal mark."""

    POINT = auto()
    COMMA = auto()
    EITHER = auto()
    """Nothing shows which, and the file is separated by semicolons: `1,234` is a fraction."""
    UNKNOWN = auto()
    """Nothing shows which: `1,234` cannot be read."""


def number(text: str, mark: DecimalMark = DecimalMark.POINT) -> float:
    """One cell's value, or NaN. `93.5%` is 0.935."""
    return _parsed(text, mark)[0]


def numbers(cells: Cells, mark: DecimalMark) -> Floats:
    if mark == DecimalMark.COMMA and not pc.any(pc.match_substring(cells, ".")).as_py():
        cells, mark = pc.replace_substring(cells, ",", "."), DecimalMark.POINT
    if mark == DecimalMark.COMMA:
        values = _one_by_one(cells, mark)
    else:
        try:
            values = _floats(cells).copy()
        except pa.ArrowInvalid:
            plain = pc.match_substring_regex(cells, _PLAIN).to_numpy(zero_copy_only=False)
            values = np.empty(len(cells))
            values[plain] = _floats(cells.filter(plain))
            values[~plain] = _one_by_one(cells.filter(~plain), mark)
    sizes = np.abs(values)
    values[sizes >= _LARGEST] = np.nan
    values[sizes < _SMALLEST] = 0
    return values


def _one_by_one(cells: Cells, mark: DecimalMark) -> Floats:
    distinct = cells.dictionary_encode()
    parsed = np.array([number(text, mark) for text in distinct.dictionary.to_pylist()], float)
    return parsed.take(np.asarray(distinct.indices, np.intp))


def split_unit(text: str) -> tuple[str, str | None]:
    """`850 kW` is `850` in `kW`, and `$30/MWh` is `$30` in no unit of power."""
    found = _WITH_UNIT.fullmatch(text) if len(text) < 60 else None
    if found is None:
        return text, None
    return found["figure"], aliases.unit_of(found["power"] or "")


def number_in(unit: str | None, text: str, mark: DecimalMark) -> float:
    """The value of a cell that has its own unit, in this unit of power or else in MW."""
    figure, own = split_unit(text)
    value = number(figure, mark)
    return value if own is None else value * _WATTS[own] / _WATTS.get(unit or "", _WATTS["MW"])


def decimals(cells: Cells, mark: DecimalMark) -> NDArray[np.int8]:
    """How many digits each number shows after the point: 2 for `.00`, 3 for `93.5%`."""
    distinct = cells.dictionary_encode()
    places = [_parsed(text, mark)[1] for text in distinct.dictionary.to_pylist()]
    return np.array(places, dtype=np.int8).take(np.asarray(distinct.indices, np.intp))


def as_identifier(text: str) -> str:
    """An ID as it was before a spreadsheet took it for a number, or was kept from doing so."""
    if kept := re.fullmatch(r"""'?0*(\d+)|="0*(\d+)"|="(.*)\"""", text, re.ASCII):
        return next(part for part in kept.groups() if part is not None)
    if re.fullmatch(r"\d{1,3}(,\d{3})+|\d+\.0+|\d\.\d+[eE]\+?\d\d?", text, re.ASCII):
        value = number(text)
        return str(int(value)) if value.is_integer() else text
    return text


def reads_either_way(text: str) -> bool:
    """Whether a number's comma could mark either thousands or decimals."""
    return "," in text and abs(number(text) - number(text, DecimalMark.COMMA)) > 0


def proven_mark(cells: Iterable[str]) -> DecimalMark | None:
    """The decimal mark that most of these cells need, if any needs one."""
    votes = 0
    for text in cells:
        if "," in text or "." in text:
            text = split_unit(text)[0]
            votes += math.isnan(number(text, DecimalMark.COMMA)) - math.isnan(number(text))
    return DecimalMark.POINT if votes > 0 else DecimalMark.COMMA if votes < 0 else None


def _floats(cells: Cells) -> Floats:
    return np.asarray(pc.cast(cells, pa.float64()).to_numpy())


def _parsed(text: str, mark: DecimalMark) -> tuple[float, int]:
    if not text.isascii():
        # Superscripts and fractions would turn into digits that change the value.
        if any(unicodedata.category(letter) == "No" for letter in text[:60]):
            return math.nan, 0
        text = unicodedata.normalize("NFKC", text).replace("−", "-").replace("–", "-").strip()
    if text.replace(" ", "") == "$-":
        return 0.0, 2  # as Excel's accounting format shows $0.00
    found = _DRESSED.fullmatch(text) if len(text) < 60 else None
    if found is None:
        return math.nan, 0
    signs = "".join(found[part] or "" for part in ("open", "sign", "inner", "after"))
    digits = found["digits"].strip()
    if mark == DecimalMark.UNKNOWN and "," in digits and _EITHER_WAY.fullmatch(digits):
        return math.nan, 0
    comma_last = digits.rfind(",") > digits.rfind(".")
    if mark == DecimalMark.COMMA or (mark != DecimalMark.POINT and comma_last):
        digits = digits.translate(_SWAP_MARKS)
    if signs not in ("", "+", "-", "()") or digits == "." or not _WITH_POINT.fullmatch(digits):
        return math.nan, 0
    power = int((found["exponent"] or "e0")[1:]) - (2 if found["percent"] else 0)
    value = float(re.sub("[,' ]", "", digits) + f"e{power}")
    if value >= _LARGEST:
        return math.nan, 0
    places = min(max(len(digits.partition(".")[2]) - power, 0), 20)
    return -value if signs in ("-", "()") else value, places
