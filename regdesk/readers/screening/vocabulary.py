"""What the wording of a cell or a heading suggests. Nothing is read or left out on its account."""

import re

from regdesk.readers import aliases, marks
from regdesk.readers.mapping import FileKind, RowUse
from regdesk.readers.table.rows import FLAGS


def _words(pattern: str) -> re.Pattern[str]:
    return re.compile(rf"\b({pattern})\b")


_DOUBT = (
    r"bad|uncertain|questionable|doubtful|suspect|invalid|stale|error|fail\w*|timeout|frozen|held"
    r"|substitut\w*|offline|cancel\w*|void\w*|deleted|rejected|withdrawn"
    r"|(no|not) (good|valid|data|connected|use|awarded|cleared)|scan off"
)
_DATA = r"data|values?|readings?|input|quality|meter|sensor|device|comms?|signal|scan|i o"
_ABOUT_DATA = _words(
    rf"{_DATA}|comm\w*|calc\w*|config\w*|last|known|usable|non specific|is|was|do|for|by|pjm|\d+"
)
_DOUBTED_DATA = _words(
    rf"(?<!no )({_DOUBT}) ({_DATA})|({_DATA})( is| was| are| were)? ({_DOUBT}|lost)"
)
_OF_QUALITY = _words(r"good|valid\w*|health\w*|confiden\w*|qual\w*|dq")
_OTHER_SERVICE = re.compile(
    r"((non )?(sync\w*|spin\w*) |primary |secondary |30 min\w* )?reserves?|n?sr(mcp)?|spin|synch?"
)
_NOT_ACTUAL = re.compile(r"day ?ahead( \w+)?|dam?|forecast\w*")
_OF_REGULATION = (FileKind.PRICES, FileKind.ASSIGNMENTS, FileKind.OFFERS, FileKind.TRADES)
_OF_REAL_TIME = (FileKind.PRICES, FileKind.ASSIGNMENTS, FileKind.LOAD, FileKind.LMPS)
_STATE = _words(r"ok|ng|yes|no|not|on|off|up|dn|auto?|man(ual)?|loc(al)?|act(ual)?|est\w*|rt|test")
_CALENDAR = re.compile(
    r"(mon|tues?|wed(nes)?|thu(rs?)?|fri|sat(ur)?|sun|week|holi)(day)?|weekend|day|night"
    r"|jan(uary)?|feb(ruary)?|mar(ch)?|apr(il)?|may|june?|july?|aug(ust)?|sep(t|tember)?"
    r"|oct(ober)?|(nov|dec)(ember)?|(on|off|non)? ?(peak|ramp)|h[eb] ?\d\d?"
    r"|shoulder|winter|spring|summer|fall|autumn"
)
_PERSON = re.compile(r"([A-Z]\.? ?){2,3}|[a-z]{2}|[A-Z]\.? [A-Z][a-z]+|\S+@\S+")
_REFERENCE = re.compile(r"(?!0x)\S*([A-Za-z]\W?\d{3}\S*|\w\.[a-z]{3,4}|\d\.\d+\.\d+)")
_OWN_USE = _words(
    r"notes?|comments?|remarks?|memo|descr\w*|annotat\w*|version|approved|operator|user|by|shift"
    r"|name|(week)?day|month|year|hour|minute|dst|peak|season"
)
_OF_STATES = _words(r"stat(e|us)|mode|code|flag|q|qual\w*|result|outcome")
_PLANT = r"unit|site|plant|asset|facility|generator"
_EQUIPMENT = rf"{_PLANT}|device|meter|node|inverter"
_ID = r"id|no|name|number|tag"
_OF_NO_TRADE = re.compile(r"(?i)cancel|void|delet|reject|reserve")


def warns(value: str, kind: FileKind | None) -> bool:
    """Whether a whole cell says that its row is bad, or is of another market or service.

    `Comm Fail` and `bad data` do. `Bad Creek` and `bad weather` are about something else.
    """
    words = aliases.words(value)
    rest, doubts = _words(_DOUBT).subn("", words)
    return bool(
        (doubts and not _ABOUT_DATA.sub("", rest).strip())
        or (kind in _OF_REGULATION and _OTHER_SERVICE.fullmatch(words))
        or (kind in _OF_REAL_TIME and _NOT_ACTUAL.fullmatch(words))
    )


def doubts_data(note: str) -> bool:
    """Whether a longer note does so in passing, as `meter failed, so these are estimates` does."""
    return _DOUBTED_DATA.search(aliases.words(note)) is not None


def in_words(heading: str, value: str) -> str:
    """What a cell says. A yes or a no speaks through its heading, as `not Cleared` does."""
    answer = FLAGS.get(aliases.key(value))
    about = aliases.words(heading).removeprefix("is ")
    if answer is False:
        return f"not {about}"
    # A 1 may count errors.
    return about if answer and not value.isdigit() and _words(_DOUBT).search(about) else value


def undoes_a_trade(value: str) -> bool:
    """Whether a cell says that a trade does not count, or is not of regulation."""
    return _OF_NO_TRADE.search(value) is not None


def is_about_quality(heading: str) -> bool:
    """Whether a heading is like `PercentGood`, `Health` or `RTU.COMM_FAIL`."""
    return bool(_OF_QUALITY.search(aliases.words(heading))) or doubts_data(heading)


def tells_a_state(heading: str, values: list[str]) -> bool:
    """Whether a column is about a state, as `Mode`, or one that holds `AUTO` or `OFF`, is."""
    worded = any(_STATE.match(aliases.words(value)) for value in values)
    return worded or _OF_STATES.search(aliases.words(heading)) is not None


def is_good(value: str) -> bool:
    return marks.by_word(value) == RowUse.GOOD


def is_calendar(value: str) -> bool:
    """Whether a text says only what a row's time does, as `Off-Peak` and `Is Weekend` do."""
    return _CALENDAR.fullmatch(aliases.words(value).removeprefix("is ")) is not None


def is_person(value: str) -> bool:
    """Whether a cell is written like `JS`, `J. Smith` or a mail address."""
    return _PERSON.fullmatch(value) is not None


def is_label(heading: str, value: str) -> bool:
    """Whether a cell is like `TK-4100`, `january.csv`, `v2.1.3` or, under Crew, `Crew A`."""
    is_one_of_them = aliases.words(value).rpartition(" ")[0] == aliases.words(heading)
    return is_one_of_them or _REFERENCE.fullmatch(value[:200]) is not None


def is_for_own_use(heading: str) -> bool:
    """Whether a column is headed like those that people add for themselves."""
    return _OWN_USE.search(aliases.words(heading)) is not None


def names_equipment(heading: str) -> bool:
    """Whether a heading is like `Meter` or `Plant Name`."""
    return re.fullmatch(rf"({_EQUIPMENT}) ?({_ID})?", aliases.words(heading)) is not None


def names_a_plant(heading: str, value: str) -> bool:
    """Whether a cell is a whole name, unlike `RDG` or `2`, under a heading such as `Plant`."""
    about_plants = re.fullmatch(rf"({_PLANT}) ?(name)?", aliases.words(heading))
    return bool(about_plants and re.search("[a-z]{3}", value))


def is_identifier(heading: str) -> bool:
    """Whether a heading is like `ID` or `Serial No`, and not like `Operator Name`."""
    rest, found = _words(f"{_EQUIPMENT}|{_ID}").subn("", aliases.words(heading))
    return bool(found) and not is_for_own_use(rest)
