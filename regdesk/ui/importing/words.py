"""The import's choices in plain words."""

import re
from collections.abc import Iterable

from regdesk.core.errors import RegdeskError
from regdesk.features.data.importing.summary import ImportSummary
from regdesk.model.account import MARKET_TOTALS, SUMMARY_FIELDS
from regdesk.model.statement import STATEMENT_FIELDS
from regdesk.readers.mapping import IGNORE, FileKind, Layout, RowChoice, RowUse, field_names

KINDS = {
    FileKind.TELEMETRY: "Telemetry",
    FileKind.ASSIGNMENTS: "Assignments",
    FileKind.STATEMENT: "PJM statement",
    FileKind.BILL: "Bill",
    FileKind.PRICES: "Regulation prices",
    FileKind.MILEAGE: "Mileage",
    FileKind.LMPS: "LMPs",
    FileKind.FUEL: "Fuel prices",
    FileKind.OVERRIDES: "Hourly unit parameters",
    FileKind.OFFERS: "Regulation offers",
    FileKind.LOAD: "The account's load",
    FileKind.TRADES: "Bilateral trades",
    FileKind.SUMMARY: "Regulation Summary",
}
LAYOUTS = {
    Layout.WIDE: "A column for each tag",
    Layout.TALL: "Rows of time, tag and value",
    Layout.PAIRED: "A time and a value for each tag",
    Layout.DAYS: "A column for each day",
}
SIGNAL_UNITS = {"pu": "−1 to 1", "%": "Percent", "MW": "MW", "kW": "kW", "W": "W"}
POWER_UNITS = {"MW": "MW", "kW": "kW", "W": "W"}
FILLS = {"hold": "Hold", "linear": "Linear"}

_DECLARED = STATEMENT_FIELDS | SUMMARY_FIELDS | MARKET_TOTALS
_FIELDS = {name: field.title for name, field in _DECLARED.items()} | {
    IGNORE: "Not read",
    "elapsed_s": "Seconds from the start",
    "tag": "Tag name",
    "signal": "Regulation signal",
    "output_mw": "Output",
    "basepoint_mw": "Basepoint",
    "assigned_mw": "Assigned MW (AReg)",
    "dispatch_mw": "Economic dispatch",
    "start": "Interval beginning",
    "end": "Interval ending",
    "minutes": "Interval length, minutes",
    "unit_id": "Resource ID",
    "unit_name": "Resource name",
    "pnode_id": "Pricing node ID",
    "item": "Line item ID",
    "capability_price": "Capability price (RMCCP)",
    "mileage_price": "Mileage price (RMPCP)",
    "capability": "Capability offer",
    "mileage": "Mileage offer",
}
_SPELLINGS = {"mw": "MW", "lmp": "LMP", "rega": "RegA", "regd": "RegD", "id": "ID"}
_MOST_NOTES = 4
_FLAG = re.compile(r"(?<![\w\"-])--[a-z]")
_ASIDE = re.compile(r" \(--[^)]*\)")
_FIELD_NAME = re.compile(r'"[^"]*"|(?<![\w.])[a-z]+(?:_[a-z]+)+(?![\w-]|\.\w)')


def field_text(field: str) -> str:
    words = " ".join(_SPELLINGS.get(word, word) for word in field.split("_"))
    return _FIELDS.get(field) or words[:1].upper() + words[1:]


def unread_text(use: RowUse | None) -> str:
    if use is None:
        return field_text(IGNORE)
    return "The series to read" if use == RowUse.ONLY else "Good and bad rows"


def row_choice_text(choice: RowChoice) -> str:
    if choice.use == RowUse.ONLY:
        return f"Only rows whose {choice.column} is {choice.value} are read."
    return f"Rows whose {choice.column} is {choice.value} are {choice.use}."


def for_window(text: str) -> str:
    """Return a message without its sentences about command-line options."""
    sentences = re.split(r"(?<=[.?])\s+(?=[A-Z])", _ASIDE.sub("", text))
    return " ".join(sentence for sentence in sentences if not _FLAG.search(sentence))


def _with_field_texts(text: str) -> str:
    """Replace field names in a message with the labels that the dialog uses for them."""
    fields = {field for kind in FileKind for field in field_names(kind)}
    return _FIELD_NAME.sub(lambda m: f"“{field_text(m[0])}”" if m[0] in fields else m[0], text)


def kinds_text(kinds: Iterable[str]) -> str:
    texts = {kind.value: text for kind, text in KINDS.items()}
    return ", ".join(texts.get(kind, kind.capitalize()) for kind in kinds)


def summary_text(summary: ImportSummary) -> str:
    notes = [for_window(note) for note in summary.details]
    if len(notes) > _MOST_NOTES:
        notes[_MOST_NOTES:] = [f"The summary will list {len(notes) - _MOST_NOTES} more."]
    return " ".join([f"Read as {summary.headline}.", *notes])


def problem_text(error: RegdeskError) -> str:
    """Return an error's line, cause and remedy, without the file's name."""
    place = f"Line {error.line}: " if error.line else ""
    remedy = "" if getattr(error, "choice", "") == "columns" else for_window(error.remedy)
    return f"{place}{_with_field_texts(error.cause)} {remedy}".strip()
