"""What a quality flag says about a row, where that is known for certain."""

import re

from regdesk.readers import aliases
from regdesk.readers.mapping import RowUse
from regdesk.readers.table import SourceTable
from regdesk.readers.table.rows import FLAGS

_GOOD_WORD = re.compile(r"good\b|ok(ay)?$|valid$|normal$|online$|gut$")
_BAD_WORD = re.compile(
    r"(bad|uncertain|questionable|doubtful|suspect|invalid|stale|error)\b|no (good )?data"
    r"|not connected|(comm|scan|sensor|device|i o)\w* ?(fail|timeout|off)"
)
_NEUTRAL = ("quality", "status", "flag", "flags", "qc")
_FILLERS = ("is", "data", "value", "opc", "code", "detail", "ww", "tag", "point")
_OPC_GOOD = range(192, 256)


def by_word(label: str) -> RowUse | None:
    """What a word such as `Good` or `Comm Fail` says, in whichever column it stands."""
    words = aliases.words(label)
    if _GOOD_WORD.match(words):
        return RowUse.GOOD
    return RowUse.BAD if _BAD_WORD.match(words) else None


def is_quality(name: str, of: str = "") -> bool:
    """Whether a column is named `Quality`, `Status (2)`, `IsGood`, or like `BESS.P Quality`."""
    words = _telling_words(name, of)
    own_name = aliases.means(
        aliases.key(name).removeprefix(aliases.key(of)), "telemetry", "quality"
    )
    return own_name or (bool(words) and all(w in _NEUTRAL or by_word(w) for w in words))


def _telling_words(name: str, of: str) -> list[str]:
    words = aliases.words(re.sub(r" \(\d+\)$", "", name)).removeprefix(aliases.words(of))
    return [word for word in words.removeprefix("opc").split() if word not in _FILLERS]


class QualityCodes:
    """The codes of one quality column."""

    def __init__(self, table: SourceTable, name: str, of: str = "") -> None:
        self._opc = "opc" in aliases.key(name) or str(_OPC_GOOD[0]) in table.words_in(name)
        self._if_true = next(filter(None, map(by_word, _telling_words(name, of))), None)
        """What true means in a column such as `Good` or `Questionable`."""

    def use_of(self, label: str) -> RowUse | None:
        if self._if_true and (true := FLAGS.get(aliases.key(label))) is not None:
            return RowUse.GOOD if true == (self._if_true == RowUse.GOOD) else RowUse.BAD
        if self._opc and re.fullmatch(r"\d{1,3}", label) and int(label) < _OPC_GOOD.stop:
            return RowUse.GOOD if int(label) in _OPC_GOOD else RowUse.BAD
        return by_word(label)
