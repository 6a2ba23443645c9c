"""Commits prepared imports."""

import json
import time
from collections.abc import Callable, Sequence
from dataclasses import asdict
from functools import cache

from regdesk.core.errors import InputError
from regdesk.model.records import (
    BillLine,
    Dated,
    DatedOffer,
    IntervalValues,
    OfferStatus,
    ReportDay,
    kind_of,
)
from regdesk.model.resource import Resource
from regdesk.workspace import account, dated, imports, log, market_data, resources, statements
from regdesk.workspace.batch import Batch
from regdesk.workspace.file import Workspace
from regdesk.workspace.rows import to_row

Owner = Callable[[str | None], int]
_LOADERS: dict[str, Callable[[Workspace, int, int, int], Sequence[Dated]]] = {
    "assignments": dated.assignments,
    "overrides": dated.overrides,
    "offers": dated.offers,
}


def store(ws: Workspace, batches: Sequence[Batch]) -> list[int | None]:
    """Store all of the batches or none. Returns each one's import ID, or None for a repeat.

    Files that introduce resources go first, so the order in which files come does not matter.
    """
    ids: list[int | None] = [None] * len(batches)

    with ws.transaction():
        for index in sorted(range(len(batches)), key=lambda index: batches[index].rank):
            batch = batches[index]
            if batch.mapping not in imports.earlier_mappings(ws, batch.sha256, batch.resource):
                with ws.change("import" if batch.sha256 else "edit", batch.file_name):
                    ids[index] = _store(ws, batch)
    return ids


def redefine(ws: Workspace, resource_id: int, resource: Resource, label: str) -> int:
    """Store a resource's edited settings, which may rename it. Returns the import's ID."""
    old = next(each for each in resources.all_resources(ws) if each.id == resource_id)
    with ws.change("edit", log.with_changes(label, old.document, resource.document)):
        import_id = _add_import(ws, Batch(label).add([resource]))
        resources.link(ws, import_id, resource_id, named=True)
        _define(ws, import_id, resource_id, resource)
    return import_id


def revise(
    ws: Workspace, resource_id: int, kind: str, spans: Sequence[tuple[int, int]], batch: Batch
) -> int:
    """Withdraw a resource's records of one `kind` in `spans`, and store the batch's."""
    edges = [edge for span in (*spans, batch.span or ()) for edge in span]
    old = log.by_span(each for span in spans for each in _LOADERS[kind](ws, resource_id, *span))
    new = log.by_span(record for record in batch.records if isinstance(record, Dated))
    with ws.change("edit", log.with_changes(batch.file_name, old, new)):
        import_id = _add_import(ws, batch, [kind], (min(edges), max(edges)))
        resources.link(ws, import_id, resource_id, named=True)
        for start, end in spans:
            keys = {"import_id": import_id, "resource_id": resource_id}
            ws.insert("withdrawals", **keys, kind=kind, start=start, end=end)
        _store_dated(ws, import_id, lambda _: resource_id, batch)
    return import_id


def merge(ws: Workspace, resource_id: int, into_id: int, label: str) -> int:
    """Give one resource's data to another. Returns the import's ID."""
    with ws.change("edit", label):
        import_id = _add_import(ws, Batch(label), ["resource"])
        resources.link(ws, import_id, into_id, named=True)
        ws.insert("merges", import_id=import_id, resource_id=resource_id, into_id=into_id)
    return import_id


def _add_import(
    ws: Workspace, batch: Batch, kinds: Sequence[str] = (), span: tuple[int, int] | None = None
) -> int:
    start, end = span or batch.span or (None, None)
    return ws.insert(
        "imports",
        at=int(time.time()),
        file_name=batch.file_name,
        sha256=batch.sha256,
        mapping=json.dumps(batch.mapping, sort_keys=True),
        kinds=json.dumps(kinds or batch.kinds),
        start=start,
        end=end,
        summary=json.dumps(batch.summary),
    )


def _store(ws: Workspace, batch: Batch) -> int:
    import_id = _add_import(ws, batch)

    @cache
    def owner(name: str | None, unit_id: str | None = None) -> int:
        if name is not None or unit_id is not None:
            return resources.find_or_add(ws, name, unit_id, import_id)
        if batch.resource is not None:
            id = resources.find_or_add(ws, batch.resource, None, import_id)
        else:
            id = resources.only_or_add(ws, batch.file_name)
        resources.link(ws, import_id, id, named=False)
        return id

    for resource in batch.of(Resource):
        same_name = resources.match(resources.all_resources(ws), resource.name)
        # A file that corrects a resource's unit ID still means that resource.
        unit_id = None if same_name else resource.unit_id
        id = resources.find_or_add(ws, resource.name, unit_id, import_id, defining=True)
        _define(ws, import_id, id, resource)
    for day in statements.with_silent_days(batch.of(ReportDay)):
        statements.insert(ws, import_id, owner(day.unit_name, day.unit_id), day)
    _store_telemetry(ws, import_id, owner, batch)
    _store_dated(ws, import_id, owner, batch)
    _store_market(ws, import_id, batch)
    account.insert(ws, import_id, batch)
    return import_id


def _define(ws: Workspace, import_id: int, resource_id: int, resource: Resource) -> None:
    others = [other for other in resources.all_resources(ws) if other.id != resource_id]
    set_up = [other for other in others if other.document]
    same_unit = resources.match(set_up, unit_id=resource.unit_id)
    if clash := resources.match(others, resource.name) or same_unit:
        raise InputError(
            f"{resource.name} would have the same name or unit ID as {clash.name}.",
            "Give each resource its own name and unit ID.",
        )
    document = json.dumps(resource.document, default=str)
    ws.insert("definitions", import_id=import_id, resource_id=resource_id, document=document)


def _store_telemetry(ws: Workspace, import_id: int, owner: Owner, batch: Batch) -> None:
    # A channel that is written only when it changes holds to the end of the whole recording.
    file_end = max((writer.last_ms for writer in batch.telemetry.values()), default=0)
    step = min((writer.step_ms for writer in batch.telemetry.values() if writer.step_ms), default=1)
    for series, writer in batch.telemetry.items():
        chunks = writer.chunks()
        series_id = ws.insert(
            "series",
            import_id=import_id,
            resource_id=None if series.shared else owner(series.resource),
            channel=series.channel.value,
            source_column=series.column,
            first_ms=chunks[0].first_ms,
            until_ms=file_end + step,
            step_ms=writer.step_ms,
            treatment=json.dumps(asdict(series.treatment)),
        )
        ws.connection.executemany(
            "INSERT INTO chunks VALUES (?, ?, ?, ?, ?, ?, ?, ?)",
            [(series_id, *vars(chunk).values()) for chunk in chunks],
        )


def _store_dated(ws: Workspace, import_id: int, owner: Owner, batch: Batch) -> None:
    for record in batch.records:
        if isinstance(record, Dated):
            columns = to_row(record)
            columns["resource_id"] = owner(columns.pop("resource"))
            if isinstance(record, DatedOffer):
                columns["working"] = columns.pop("calculation")  # the format's name for it
                if (status := columns.pop("status")) != OfferStatus.AVAILABLE:
                    keys = {key: columns[key] for key in ("resource_id", "start", "product")}
                    ws.insert("offer_statuses", import_id=import_id, **keys, status=status.value)
            ws.insert(kind_of(record), import_id=import_id, **columns)


def _store_market(ws: Workspace, import_id: int, batch: Batch) -> None:
    for values in batch.of(IntervalValues):
        market_data.insert(ws, import_id, values)
    for line in batch.of(BillLine):
        ws.insert("bill_lines", import_id=import_id, **to_row(line))
