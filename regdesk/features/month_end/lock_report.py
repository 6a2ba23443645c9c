"""A locked month and the log as tables."""

from collections.abc import Iterable, Sequence

import numpy as np

from regdesk import __version__
from regdesk.core.arrays import Floats, differ, known, unknown
from regdesk.core.clock import eastern_text, month_of
from regdesk.core.money import money_text
from regdesk.core.wording import counted
from regdesk.features.audit.report import covered
from regdesk.features.month_end.locking import (
    ACCOUNT_FIGURES,
    SIDES,
    ChangedFigure,
    MovedIntervals,
    SinceLock,
)
from regdesk.features.settlement import report_omissions
from regdesk.features.settlement.calculation import figure
from regdesk.model.causes import DETERMINANTS, Cause
from regdesk.model.line_items import LOC
from regdesk.model.products import Product
from regdesk.output.endings import with_endings
from regdesk.output.table import Column, Table
from regdesk.workspace.locks import Lock, SourceImport
from regdesk.workspace.log import LogEntry

_TOTALS = {"bill": "Bill", "statement": "Statement", "shadow": "Shadow", "variance": "Variance"}
_TOTALS |= ACCOUNT_FIGURES
_CAUSES = {cause.label: cause.title for cause in Cause}
_LOCKED_FIELDS = {name: each.title for name, each in DETERMINANTS.items()} | {LOC.name: LOC.title}
_FIGURES = _TOTALS | {label: f"Variance: {title}" for label, title in _CAUSES.items()}


def lock_text(since: SinceLock) -> str:
    held = since.lock
    by, note = (f" by {held.user}" if held.user else ""), (f" ({held.note})" if held.note else "")
    found = "differ from the locked ones" if since.differs else "are the same"
    if count := sum(len(each.start) for each in since.intervals):
        found += f" in {counted(count, 'interval')}"
    if names := ", ".join(dict.fromkeys(each.resource.name for each in since.dropped)):
        found += f", but may be wrong: a reissue leaves out {names}"
    text = (
        f"{month_of(held.month)} was locked on {eastern_text(held.at)}{by}{note}."
        f" Today's figures {found}."
    )
    if not since.variance.is_complete:
        text += f" The audit is incomplete: it {since.variance.note.lower()}."
    if since.variance.estimated_intervals:
        unchecked = counted(since.variance.estimated_intervals, "interval")
        text += f" The variance leaves out what is not checked in {unchecked}."
    return text


def events(since: SinceLock) -> list[str]:
    """Why the figures may have moved."""
    release = since.lock.release
    updated = [f"Updated: regdesk from {release} to {__version__}"] * (release != __version__)
    return [*since.events, *map(report_omissions.fact, since.dropped), *updated]


def event_table(since: SinceLock) -> Table:
    title = f"Changes since the lock, {month_of(since.lock.month)}"
    return Table([Column.text("change", events(since))], title)


def difference_table(since: SinceLock, *, for_reader: bool = True, brief: bool = False) -> Table:
    """The figures that differ, then the month's totals, then the rest unless it is `brief`."""

    def rank(moved: ChangedFigure) -> int:
        return 0 if moved.differs else 1 if moved.day is None and moved.name in _TOTALS else 2

    shown = sorted((each for each in since.figures if not brief or rank(each) < 2), key=rank)
    return Table(
        [
            Column.text("resource", [f.resource or None for f in shown], missing="All resources"),
            Column.day("day", [f.day for f in shown], missing="whole month"),
            Column.text("figure", [_FIGURES[f.name] if for_reader else f.name for f in shown]),
            Column.money("locked", [f.locked_cents for f in shown]),
            Column.amount("today", [f.now for f in shown], figure=covered),
            Column.money("change", [f.change_cents for f in shown], signed=True),
            Column.flag("differs", [f.differs for f in shown]),
        ],
        title=f"Locked figures, {month_of(since.lock.month)}",
        notes=[lock_text(since), *events(since), _interpretations_text(since.lock)],
    )


def moved_interval_table(since: SinceLock, *, for_reader: bool = True) -> Table:
    """Its changes add up to those of the month's statement and shadow totals."""
    moved = since.intervals
    products = [Product(number) for each in moved for number in each.product]

    def amounts(side: str) -> list[Column]:
        def joined(arrays: Iterable[Floats]) -> Floats:
            return np.concatenate([unknown(0), *arrays])

        name, changes = f"{side}.total", joined(each.change_cents(side) for each in moved)
        return [
            Column.money(f"{side}_locked", joined(each.locked[name] for each in moved)),
            Column.money(f"{side}_change", changes, signed=True, total=True),
        ]

    table = Table(
        [
            Column.text("resource", [each.resource for each in moved for _ in each.start]),
            Column.text("product", [p.title if for_reader else p.label for p in products]),
            Column.moment("start_utc", [start for each in moved for start in each.start]),
            *(column for side in SIDES for column in amounts(side)),
            Column.text("what", [text for each in moved for text in _what_moved(each)]),
        ],
        title=f"Intervals that moved, {month_of(since.lock.month)}",
        notes=[lock_text(since), *events(since), _interpretations_text(since.lock)],
    )
    return with_endings(table)


def _what_moved(moved: MovedIntervals) -> list[str]:
    said: list[list[str]] = [[] for _ in moved.start]
    for side in SIDES:
        for name, label in _LOCKED_FIELDS.items():
            before, after = moved.locked[f"{side}.{name}"], moved.now[f"{side}.{name}"]
            show = money_text if name == "loc" else figure
            for row in np.flatnonzero(differ(before, after)):
                said[row].append(f"{label} ({side}) from {show(before[row])} to {show(after[row])}")
    was_listed, is_listed = (known(side["statement.mw"]) for side in (moved.locked, moved.now))
    cases = {
        "Newly in the audit": ~moved.was_audited,
        "No longer in the audit": ~moved.is_audited,
        "The statement now has a row": is_listed & ~was_listed,
        "The statement no longer has a row": was_listed & ~is_listed,
    }
    return [
        next((text for text, applies in cases.items() if applies[row]), "; ".join(changes))
        or "The credits, with the same inputs"
        for row, changes in enumerate(said)
    ]


def locked_incident_table(held: Lock) -> Table:
    incidents = held.snapshot.incidents
    table = Table(
        [
            Column.text("resource", [incident.resource for incident in incidents]),
            Column.text("product", [incident.product for incident in incidents]),
            Column.text("cause", [_CAUSES[incident.cause] for incident in incidents]),
            Column.moment("start_utc", [incident.start for incident in incidents]),
            Column.moment("end_utc", [incident.end for incident in incidents]),
            Column.money("dollars", [incident.cents for incident in incidents], signed=True),
            Column.money("net_dollars", [i.net_cents for i in incidents], signed=True),
        ],
        title=f"Locked incidents, {month_of(held.month)}",
        notes=[_interpretations_text(held)],
    )
    return with_endings(table)


def locked_setting_table(held: Lock) -> Table:
    stored = held.snapshot.settings
    return Table(
        [Column.text("setting", stored), Column.text("value", stored.values(), missing="not set")],
        title=f"Locked settings, {month_of(held.month)}",
    )


def source_table(sources: Sequence[SourceImport]) -> Table:
    return Table(
        [
            Column.text("file", [source.file_name for source in sources]),
            Column.text("holds", [source.kinds for source in sources]),
            Column.text("sha256", [s.sha256 for s in sources], "SHA-256", missing="typed in"),
        ],
        title="Source files",
    )


def log_table(entries: Sequence[LogEntry]) -> Table:
    return Table(
        [
            Column.moment("at_utc", [entry.at for entry in entries], "When"),
            Column.text("user", [entry.user for entry in entries]),
            Column.text("action", [entry.action for entry in entries]),
            Column.text("detail", [entry.detail for entry in entries]),
        ],
        title="Log",
    )


def _interpretations_text(held: Lock) -> str:
    stored = ((*key.partition("."), value) for key, value in held.snapshot.settings.items())
    named = (f"{name} {value}" for group, _, name, value in stored if group == "readings")
    return f"Interpretations when locked: {', '.join(named)}"
