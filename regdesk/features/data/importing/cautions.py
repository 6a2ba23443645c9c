"""Warnings about an imported file: data that it is missing, and credits that it removes."""

from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import pairwise

import numpy as np

from regdesk.core import clock
from regdesk.core.clock import Period
from regdesk.core.errors import InputError
from regdesk.core.money import money_text
from regdesk.core.wording import counted
from regdesk.features.data.conflicts import ALWAYS, override_conflict
from regdesk.features.data.importing.reissues import reissue_notes, summary_notes
from regdesk.features.data.importing.summary import ImportSummary
from regdesk.features.settlement import report_omissions
from regdesk.features.settlement.assignments import AssignmentFiles
from regdesk.model.account import SummaryHour, Trade
from regdesk.model.records import (
    Assignment,
    BillLine,
    IntervalValues,
    Override,
    Quantity,
    ReportDay,
)
from regdesk.model.resource import Resource
from regdesk.model.statement import Report
from regdesk.pjm.bill import BillSide
from regdesk.readers import aliases
from regdesk.readers.mapping import Layout, Mapping
from regdesk.readers.problems import Notes, quoted
from regdesk.readers.table import SourceTable
from regdesk.readers.telemetry.channels import channel_columns, vital_guesses
from regdesk.workspace import Workspace, account, imports, market_data, resources, statements
from regdesk.workspace.batch import Batch
from regdesk.workspace.statements import Version


def check_telemetry(table: SourceTable, mapping: Mapping, batch: Batch, notes: Notes) -> None:
    if not batch.telemetry:
        raise table.no_rows()
    readings = {
        series: (sum(c.readings for c in w.chunks()), sum(c.bad_readings for c in w.chunks()))
        for series, w in batch.telemetry.items()
    }
    for series, writer in batch.telemetry.items():
        often = writer.conflicts > 10 or (writer.conflicts and notes.rows > 10 * writer.conflicts)
        if often and writer.conflicts > readings[series][0] / 2:
            raise InputError(
                f"{series.column} has several different readings at most of its times. Either it"
                " holds several series, or the times have lost their seconds, as when Excel saves"
                " a CSV file.",
                "Say which column names the resource, or export it again with seconds.",
                file=table.name,
            )
        if writer.conflicts:
            times = counted(writer.conflicts, "time")
            notes.warn(f"{series.column} has different readings at {times}, where it is unknown.")
    if all(count == bad for count, bad in readings.values()):
        if notes.flags:
            cause = f"Every reading is flagged as bad in {', '.join(map(quoted, notes.flags))}."
            raise InputError(cause, "Export a time with good readings.", file=table.name)
        raise InputError("None of its readings is a number.", "Export it again.", file=table.name)
    usable = {series.column for series, (count, bad) in readings.items() if bad < count}
    for column in channel_columns(mapping):
        if column.name not in usable:
            notes.warn(f"{column.name} has no usable readings.")
    for guess in vital_guesses(table.header if mapping.layout != Layout.TALL else [], mapping):
        notes.warn(f"{guess.name} was not read, though it might hold {guess.field}.")


def new_resources(
    summary: ImportSummary, batch: Batch, everyone: list[Resource], familiar: list[Resource]
) -> Iterator[str]:
    """Yield a warning for each resource that a file adds, since its name may be a typo."""
    if familiar and _belongs_to_a_resource(summary):
        named = (resources.match(everyone, name) for name in (*summary.resources, batch.resource))
        others = ", ".join(resource.name for resource in familiar[:5])
        for name in dict.fromkeys(each.name for each in named if each and each not in familiar):
            yield f"{name} is a new resource. If it is one you have ({others}), undo this import."


def other_plants(summary: ImportSummary, batch: Batch, everyone: list[Resource]) -> Iterator[str]:
    """Warn where a file went to the only resource, though a column seems to name another."""
    if (
        batch.resource
        or summary.resources
        or len(everyone) != 1
        or not _belongs_to_a_resource(summary)
    ):
        return
    name = everyone[0].name
    for column, plant in summary.plants.items():
        if name != resources.UNNAMED and aliases.key(plant)[:4] not in aliases.key(name):
            yield (
                f"{quoted(column)} is {quoted(plant)}, but the file was stored for {name}. If it is"
                " another resource's, undo this import."
            )


def _belongs_to_a_resource(summary: ImportSummary) -> bool:
    return bool({"telemetry", "assignments", "offers", "overrides"} & set(summary.kinds))


def warnings(ws: Workspace, batch: Batch, import_id: int) -> Iterator[str]:
    """Yield warnings about what a stored batch replaces, or what replaces part of it."""
    if any(isinstance(record, Override | Resource) for record in batch.records):
        yield from _conflicts(ws, batch, import_id)
    if batch.span and batch.of(Assignment):
        yield from _overwritten_mw(ws, batch.span, import_id)
    if batch.of(BillLine):
        yield from _replaced_invoices(ws, import_id)
    if days := batch.of(ReportDay):
        edges = [edge for day in days for edge in (day.day, *(day.headed or ()))]
        period = Period(max(min(edges), clock.FIRST_DAY), min(max(edges), clock.LAST_DAY))
        for resource in resources.all_resources(ws):
            yield from _lost_rows(ws, resource, period, import_id)
            yield from _dropped_units(ws, resource, period, import_id)
        yield from reissue_notes(ws, period, import_id)
    if batch.span and batch.of(SummaryHour):
        yield from summary_notes(ws, Period.spanning(*batch.span), import_id)
    if batch.span and any(each.quantity == Quantity.LOAD for each in batch.of(IntervalValues)):
        yield from _replaced_load(ws, batch.span, import_id)
    if batch.span and batch.of(Trade):
        yield from _replaced_trades(ws, Period.spanning(*batch.span), import_id)


def _replaced_load(ws: Workspace, span: tuple[int, int], import_id: int) -> Iterator[str]:
    """A file for each zone looks just like a correction."""
    old, new = (
        market_data.load(ws, Quantity.LOAD, *span, up_to=id) for id in (import_id - 1, import_id)
    )
    now = new.exactly(old.start, clock.HOUR)
    if (changed := now != old.values).any():
        yield (
            f"It replaces the load of {counted(int(changed.sum()), 'hour')}:"
            f" {old.values[changed].sum():,.1f} MWh becomes {now[changed].sum():,.1f}. If the"
            " files are for different zones or meters, import their sum instead."
        )


def _replaced_trades(ws: Workspace, period: Period, import_id: int) -> Iterator[str]:
    """A second deal with one counterparty looks just like a correction."""

    def terms(trades: Iterable[Trade]) -> Counter[tuple[str, int, float, float]]:
        return Counter(
            (trade.counterparty.casefold(), start, trade.sold_mw, trade.bought_mw)
            for trade in trades
            for start in range(trade.start, trade.end, clock.HOUR)
        )

    if not (old := account.trades(ws, period, import_id - 1)):
        return
    if lost := terms(old) - terms(account.trades(ws, period, import_id)):
        hours = counted(len({start for _, start, *_ in lost}), "hour")
        parties = {party for party, *_ in lost}
        names = dict.fromkeys(t.counterparty for t in old if t.counterparty.casefold() in parties)
        yield (
            f"It replaces earlier trades with {', '.join(names) or 'no counterparty'} in {hours}."
            " If both hold, list them in one file."
        )


def _conflicts(ws: Workspace, batch: Batch, import_id: int) -> Iterator[str]:
    """Warn of overrides that contradict the settings. The next file may resolve them."""
    period = Period.spanning(*batch.span) if batch.span else ALWAYS
    owners = imports.resource_ids(ws, import_id)
    for resource in resources.all_resources(ws):
        if resource.id in owners and (problem := override_conflict(ws, resource, period)):
            yield f"{problem.cause} That day cannot be settled. {problem.remedy}"


def _overwritten_mw(ws: Workspace, span: tuple[int, int], import_id: int) -> Iterator[str]:
    """Warn of overwritten MW. It is no error: a unit may switch between pool and self."""
    owners = imports.resource_ids(ws, import_id)
    found = (one for id in owners for one in AssignmentFiles(ws, id, *span).wiped())
    yield from dict.fromkeys(each.text for each in found if each.later.id == import_id)


def _lost_rows(ws: Workspace, resource: Resource, period: Period, import_id: int) -> Iterator[str]:
    revisions = statements.versions(ws, resource, period)
    for report in Report:
        own = [each for each in revisions if each.report is report]
        last_two = {new.day: (old, new) for old, new in pairwise(own) if old.day == new.day}
        pairs = [p for p in last_two.values() if [v.import_id for v in p].count(import_id) == 1]
        lost = {pair: cents for pair in pairs if (cents := _paid_only_by(ws, *pair))}
        if not lost:
            continue
        old, new = next(iter(lost))
        names = imports.file_names(ws)
        amounts = [cents for day in lost.values() for cents in day]
        text = (
            f"{names[new.import_id]} replaces {names[old.import_id]}, and leaves out"
            f" {counted(len(amounts), 'row')} of {resource.name} from {old.day} on, which paid"
            f" {money_text(sum(amounts))}."
        )
        if (old.version, old.created) == (new.version, new.created):
            text += (
                " The two have the same version and creation time. If they are parts of one"
                " report, join them into one file and import that, or those rows count as unpaid."
            )
        yield text


def _paid_only_by(ws: Workspace, old: Version, new: Version) -> list[int]:
    before, after = statements.load(ws, old), statements.load(ws, new)
    cents = before.cents[~np.isin(before.start, after.start)]
    return [int(each) for each in cents if each]


def _dropped_units(
    ws: Workspace, resource: Resource, period: Period, import_id: int
) -> Iterator[str]:
    for omission in report_omissions.dropped(ws, resource, period):
        if import_id in {*omission.files, *(version.import_id for version in omission.earlier)}:
            yield (
                f"{', '.join(omission.files.values())} does not list {resource.name}, which an"
                f" earlier version pays {omission.amount.text()}. That version still counts for"
                " it. If the file is for all units, PJM has taken that money back."
            )


def _replaced_invoices(ws: Workspace, import_id: int) -> Iterator[str]:
    for old, new, by_import in statements.displaced_bill_lines(ws):
        items = (side.item(old.month) for side in BillSide)
        is_regulation = old.item in items
        if by_import == import_id and is_regulation and old.is_for_its_month:
            yield (
                f"Invoice {new or 'with no number'} takes the place of the earlier invoice"
                f" {old.invoice or 'with no number'} for {clock.month_of(old.month)}, whose line"
                f" {old.item} was {money_text(old.cents)}. If that one holds, undo this import."
            )
