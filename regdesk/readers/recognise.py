"""Decides from its content what a table is, and how its columns are to be read."""

import re
from dataclasses import replace

from regdesk.model.line_items import CAPABILITY, MILEAGE, paying_fields
from regdesk.model.statement import Report
from regdesk.readers import (
    account,
    aliases,
    bills,
    market_data,
    overrides,
    report_frame,
    stack,
    times,
)
from regdesk.readers.mapping import IGNORE, FileKind, Mapping, name_key
from regdesk.readers.matching import Recognition, adjusted, by_name, doubled
from regdesk.readers.periods import DAILY_KINDS, TIME_FIELDS
from regdesk.readers.problems import Ambiguous, NotForRegdesk, Unrecognised, quoted
from regdesk.readers.table import SourceTable
from regdesk.readers.telemetry import layouts
from regdesk.readers.telemetry.channels import CHANNELS

_TELLING = {
    FileKind.SUMMARY: account.SUMMARY_TELLS,
    FileKind.STATEMENT: paying_fields(),
    FileKind.TELEMETRY: tuple(CHANNELS),
    FileKind.ASSIGNMENTS: ("pool_mw", "self_mw"),
    FileKind.PRICES: (
        *(f for f in market_data.FIELDS if re.search("(ity|age)_price|^total|^posted", f)),
        "ancillary_service",
    ),
    FileKind.MILEAGE: tuple(f for f in market_data.FIELDS if f.endswith(("mileage", "hourly"))),
    FileKind.LMPS: ("lmp",),
    FileKind.OVERRIDES: overrides.ENERGY_FIELDS,
    FileKind.OFFERS: ("capability", "mileage"),
    FileKind.FUEL: ("fuel_price",),
    FileKind.LOAD: ("load_mwh",),
    FileKind.TRADES: ("sold_mw", "bought_mw"),
}
"""The fields that give each kind away, in the order in which kinds are tried."""
_TOGETHER = ((CAPABILITY.field, MILEAGE.field), ("capability", "mileage"))
_CREDIT = re.compile(r"credit|payment|(?<![a-z])cr(dt)?(?![a-z])", re.IGNORECASE)
_PART_OF_LMP = re.compile("congestion|loss|energy", re.IGNORECASE)
_MAP_IT = "Say what its columns hold, with --column NAME=FIELD or in the import dialog."


def recognise(table: SourceTable, choices: Mapping) -> Recognition:
    """Raises `NotForRegdesk` if the table is known to be something else."""
    times.check_choices(choices)
    kind = choices.kind or _kind(table, choices)
    spelled = {name_key(name): name for name in table.header}
    rows = (replace(c, column=spelled.get(name_key(c.column), "")) for c in choices.rows)
    choices = replace(
        choices, kind=kind, sheet=table.grid.sheet, rows=tuple(c for c in rows if c.column)
    )
    if kind is None:
        names = ", ".join(map(quoted, table.header[:6])) + (", ..." if table.header[6:] else "")
        cause = f"Its columns ({names}) are not those of any file that regdesk reads."
        return Recognition(choices, (Unrecognised("kind", cause, _MAP_IT, file=table.name),))
    if kind == FileKind.TELEMETRY:
        return layouts.recognise(table, choices)
    if kind == FileKind.BILL and bills.is_sectioned(table):
        return Recognition(replace(choices, columns=(), complete=True))
    found = [] if choices.complete else by_name(table.header, kind)
    columns = adjusted(found, choices.columns, table.header, kind, table)
    mapping = replace(choices, columns=columns, complete=True)
    if kind == FileKind.LMPS and _is_day_ahead(table, mapping.column("lmp") or ""):
        raise NotForRegdesk(*market_data.DAY_AHEAD, file=table.name)
    if kind == FileKind.STATEMENT and account.is_summary(table):
        cause = "This is the account's Regulation Summary, whose credits repeat the units' own."
        raise NotForRegdesk(cause, "Import it as a summary, without --kind.", file=table.name)
    return Recognition(mapping, tuple(_questions(table, mapping, kind, choices)))


def _kind(table: SourceTable, choices: Mapping) -> FileKind | None:
    chosen = {c.field for c in choices.columns if c.name and c.field != IGNORE}
    chosen &= {c.field for c in choices.columns if layouts.has_name(table, c.name)}
    # A choice that fits several kinds, such as the product's column, leaves the kind to the names.
    here = chosen if chosen & {"item", "amount"}.union(*_TELLING.values()) else set()
    if not here and (refusal := _other_file(table)):
        raise NotForRegdesk(*refusal, file=table.name)
    if bills.is_sectioned(table) or {"item", "amount"} <= _fields(table, FileKind.BILL) | here:
        return FileKind.BILL
    fitting = [
        kind
        for kind, telling in _TELLING.items()
        if not set(telling).isdisjoint(here or _fields(table, kind))
        or (kind == FileKind.OVERRIDES and overrides.curve_columns(table.header))
    ]
    if FileKind.SUMMARY in fitting or account.is_summary(table):
        return FileKind.SUMMARY
    if report_frame.is_present(table) and "regulation" in table.title_text.casefold():
        return _billed_to(table, here)
    if not here and set(fitting) <= {FileKind.TELEMETRY} and _unsplit_mw(table):
        return FileKind.ASSIGNMENTS
    if not here and set(fitting) - {FileKind.TELEMETRY} and _looks_billed(table):
        return _billed_to(table, here)
    if not here and _is_the_markets(table, fitting):
        return FileKind.PRICES
    timed = [kind for kind in fitting if _has_times(table, kind, chosen)]
    if timed[:1] == [FileKind.TELEMETRY] and timed[1:] and not layouts.is_fast(table):
        return timed[1]
    if timed:
        return timed[0]
    if layouts.looks_like_telemetry(table):
        return FileKind.TELEMETRY
    return fitting[0] if fitting and (here or layouts.time_columns(table)) else None


def _is_day_ahead(table: SourceTable, lmp: str) -> bool:
    """An LMP whose heading names no market is of the one that its components name."""
    parts = [name for name in table.header if _PART_OF_LMP.search(name)]
    by_parts = parts and all(map(market_data.is_day_ahead, parts)) and aliases.key(lmp) == "lmp"
    return bool(by_parts) or market_data.is_day_ahead(f"{lmp} {table.title_text}")


def _billed_to(table: SourceTable, chosen: set[str]) -> FileKind:
    """A report that may be the account's own is no resource's statement, unless the user says."""
    return FileKind.SUMMARY if not chosen and account.may_be_summary(table) else FileKind.STATEMENT


def _is_the_markets(table: SourceTable, fitting: list[FileKind]) -> bool:
    """Whether it has prices by area or service and for no resource, so its MW are all of PJM's."""
    fields = _fields(table, FileKind.PRICES)
    totals = "service" in fields and bool(table.find({"total_mw": []}))
    by_area = FileKind.PRICES in fitting and ("locale" in fields or totals)
    return by_area and {"resource", "pool_mw"}.isdisjoint(_fields(table, FileKind.ASSIGNMENTS))


def _looks_billed(table: SourceTable) -> bool:
    """Whether it looks like a PJM statement, which the audit must not take for our data."""
    if any(aliases.key(name).startswith("datetimebeginning") for name in table.header):
        return False  # Data Miner's feeds have the whole market's credits and scores
    inputs = {"score", "mileage_ratio"} & _fields(table, FileKind.STATEMENT)
    return (bool(inputs) or any(map(_CREDIT.search, table.header))) and not layouts.is_fast(table)


def _unsplit_mw(table: SourceTable) -> str | None:
    """The column of MW in a table of periods that does not say whether they are pool or self."""
    fields = _fields(table, FileKind.ASSIGNMENTS)
    if "hour_ending" not in fields and not {"start", "end"} <= fields:
        return None
    names = [*aliases.fields(FileKind.TELEMETRY)["assigned_mw"], "mw", "reg mw", "regulation mw"]
    return None if layouts.is_fast(table) else table.find({"mw": names}).get("mw")


def _fields(table: SourceTable, kind: FileKind) -> set[str]:
    return set(table.find(aliases.fields(kind)))


def _has_times(table: SourceTable, kind: FileKind, chosen: set[str]) -> bool:
    fields = ("time", "date", "elapsed_s") if kind == FileKind.TELEMETRY else TIME_FIELDS
    return not set(fields).isdisjoint(_fields(table, kind) | chosen)


def _other_file(table: SourceTable) -> tuple[str, str] | None:
    """Return a cause and a remedy if the table is known to be something that is not imported."""
    keys = set(map(aliases.key, table.header))
    if {"startutc", "capabilitycredit", "status"} <= keys:
        cause = "This is regdesk's own shadow settlement, not a statement from PJM."
        return cause, "Import the report that PJM issued."
    if {"startutc", "capabilitycharge", "status"} <= keys:
        cause = "These are regdesk's own shadow charges, not a report from PJM."
        return cause, "Import the Regulation Summary that PJM issued."
    if stack.is_stack(table):
        cause = "This is a stack of offers to clear."
        return cause, "Open it on the Market page, or with regdesk clear."
    lmps = [name for name in table.header if "lmp" in aliases.key(name)]
    by_node = "pnode_id" in _fields(table, FileKind.LMPS) or "totallmpda" in keys
    if lmps and by_node and all(map(market_data.is_day_ahead, lmps)):
        return market_data.DAY_AHEAD
    if report_frame.is_present(table) and not bills.is_sectioned(table):
        title = next(filter(None, table.titles[0].cells))
        about_regulation = re.search(r"regulation|\breg\b", table.title_text, re.IGNORECASE)
        credits = set(_TELLING[FileKind.STATEMENT]) & _fields(table, FileKind.STATEMENT)
        # Other services' reports have lost opportunity cost credits too.
        titled = not title.endswith(":")
        if not about_regulation and not credits - set(paying_fields(Report.LOC) if titled else ()):
            remedy = "Download the regulation credits and lost opportunity cost reports from MSRS."
            return f"This PJM report, {quoted(title)}, is not a regulation report.", remedy
    return None


def _questions(
    table: SourceTable, mapping: Mapping, kind: FileKind, choices: Mapping
) -> list[Ambiguous]:
    fields = {column.field for column in mapping.columns}
    unsplit = kind == FileKind.ASSIGNMENTS and fields.isdisjoint(_TELLING[kind])
    if unsplit and (name := _unsplit_mw(table)):
        cause = f"{quoted(name)} could be pool-scheduled or self-scheduled MW."
        remedy = f"Say which, with --column {quoted(name + '=pool_mw')} or =self_mw."
        return [Ambiguous("columns", cause, remedy, file=table.name)]
    causes = []
    telling = _TELLING.get(kind, ("amount",))
    if fields.isdisjoint(telling) and not overrides.curve_columns(table.header):
        causes.append(f"No column is known to hold {' or '.join(telling[:3])}.")
    pairs = [pair for pair in _TOGETHER if len(fields.intersection(pair)) == 1]
    needed = [field for pair in pairs for field in pair]
    needed += ["value"] if fields & set(telling) == {"ancillary_service"} else []
    needed += {FileKind.LMPS: ["pnode_id"], FileKind.BILL: ["item", "period"]}.get(kind, [])
    if "period" in needed and bills.titled_month(table):
        needed.remove("period")
    causes += [f"No column is known to hold {field}." for field in needed if field not in fields]
    clocks = fields & set(TIME_FIELDS) - {"date"}
    if kind != FileKind.BILL and fields.isdisjoint(TIME_FIELDS):
        causes.append("No column is known to hold each row's start, end or date.")
    elif kind not in (*DAILY_KINDS, FileKind.BILL) and not clocks:
        causes.append("No column is known to hold each row's start, end or hour_ending.")
    causes += doubled(table, mapping, choices)
    if kind == FileKind.ASSIGNMENTS and not choices.columns and len(fields & set(telling)) == 1:
        spare = [n for n in table.header if n not in mapping.names() and table.unit(n) == "MW"]
        (missing,) = set(telling) - fields
        causes += [f"No column is known to hold {missing}; {quoted(name)} might." for name in spare]
    unread = [quoted(name) for name in table.header if name not in mapping.names()][:12]
    remedy = f"{_MAP_IT} Not yet mapped: {', '.join(unread)}." if unread else _MAP_IT
    if kind == FileKind.STATEMENT and fields.isdisjoint(telling):
        remedy += " If it is not a statement, give its --kind."
    if kind == FileKind.SUMMARY and fields.isdisjoint(telling):
        causes[0] = f"It looks like the account's Regulation Summary. {causes[0]}"
        remedy += " If it is one unit's credits, and not the account's, give --kind statement."
    questions = [Ambiguous("columns", cause, remedy, file=table.name) for cause in causes]
    if clocks == {"time"} and mapping.ending is None:
        cause = f"{mapping.column('time')} could be the beginning or the end of each interval."
        remedy = "Say which, with --interval beginning or --interval ending."
        questions.append(Ambiguous("ending", cause, remedy, file=table.name))
    return questions


def certain(table: SourceTable, choices: Mapping) -> Mapping:
    """Return the mapping to read a table with, or raise the first open question."""
    found = recognise(table, choices)
    if found.questions:
        raise found.questions[0]
    return found.mapping
