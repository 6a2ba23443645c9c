"""Reads a table with a mapping and stores nothing, so that a mistake shows before the import."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from regdesk.core import clock
from regdesk.core.arrays import Floats, Ints, known, unknown
from regdesk.core.clock import READING
from regdesk.core.errors import InputError
from regdesk.core.progress import Progress, quiet
from regdesk.features.data.checks.findings import TelemetryFinding
from regdesk.features.data.checks.job import check_pending
from regdesk.features.data.importing import agreement, steps
from regdesk.features.data.importing.parts import ImportPart
from regdesk.features.data.importing.steps import Inspection, PreparedImport
from regdesk.model import records
from regdesk.model.assigned import paint
from regdesk.model.line_items import paying_fields
from regdesk.model.products import Product
from regdesk.model.records import SIGNALS, Channel, Quantity, Series
from regdesk.model.series import on_grid
from regdesk.readers.mapping import Mapping
from regdesk.workspace import Workspace
from regdesk.workspace.batch import Batch

_MOST_LINES = 6
_MOST_DAYS = 62
_UNITS = {
    Quantity.CAPABILITY_PRICE: "$/MW",
    Quantity.MILEAGE_PRICE: "$/MW",
    Quantity.POSTED_RATIO: "Ratio",
    Quantity.LMP: "$/MWh",
    Quantity.FUEL_PRICE: "$/MMBtu",
    Quantity.LOAD: "MWh",
}
_PRODUCTS = {Product.BOTH: "", Product.UP: "RegUp", Product.DOWN: "RegDn"}


@dataclass(frozen=True, eq=False)
class PreviewLine:
    field: str
    subject: str
    """The resource, node or product that distinguishes it from other lines of the field."""
    unit: str
    time: Ints
    values: Floats


@dataclass(frozen=True)
class MappingPreview:
    """The outcome of reading a table with a mapping: a problem, or the fields after it."""

    inspection: Inspection | None
    problem: InputError | None = None
    prepared: PreparedImport | None = None
    lines: tuple[PreviewLine, ...] = ()
    findings: tuple[TelemetryFinding, ...] = ()
    doubts: tuple[str, ...] = ()
    """What speaks against storing it for this resource."""


def preview_mapping(
    ws: Workspace,
    part: ImportPart,
    mapping: Mapping,
    resource: str | None = None,
    progress: Progress = quiet,
) -> MappingPreview:
    found = None
    try:
        found = steps.inspect(part, (), mapping)
        if found.questions:
            return MappingPreview(found, found.questions[0])
        prepared = steps.prepare(part, found.mapping, resource=resource, progress=progress)
    except InputError as error:
        return MappingPreview(found, error)
    batch = prepared.batch
    findings = check_pending(ws, batch, progress) if batch.telemetry else []
    doubts = tuple(dict.fromkeys(each.text for each in agreement.concerns(ws, batch)))
    return MappingPreview(
        found, None, prepared, tuple(_preview_lines(batch)), tuple(findings), doubts
    )


def liveliest_hour(lines: Sequence[PreviewLine]) -> tuple[int, int]:
    """Return the start and end of the hour in which the previewed output moves the most."""
    line = next((line for line in lines if line.field == Channel.OUTPUT), lines[0])
    hours = (line.time[1:] - line.time[0]) // clock.HOUR
    # Steps of a minute, so that a meter's noise does not count for much.
    moves = np.nan_to_num(np.abs(line.values - np.roll(line.values, 30)))[1:]
    start = int(line.time[0] + clock.HOUR * np.bincount(hours, moves, minlength=1).argmax())
    return start, min(start + clock.HOUR, int(line.time[-1]))


def _preview_lines(batch: Batch) -> list[PreviewLine]:
    """Return lines to plot: the first day of telemetry, or two months of anything else."""
    if batch.telemetry:
        return _telemetry_lines(batch)
    return [
        *_dated_lines(batch.of(records.Assignment), ("pool_mw", "self_mw"), "MW"),
        *_market_lines(batch),
        *_statement_lines(batch),
        *_dated_lines(batch.of(records.DatedOffer), ("capability", "mileage"), "$/MW"),
    ]


def _telemetry_lines(batch: Batch) -> list[PreviewLine]:
    start, end = batch.span or (0, 0)
    start -= start % READING
    time = np.arange(start, min(end + 1, start + clock.DAY), READING)
    drawn = [series for series in batch.telemetry if series.channel != Channel.CHARGE]
    drawn = sorted(drawn, key=lambda series: series.resource or "") or list(batch.telemetry)
    lines = []
    for series in drawn[: 2 * _MOST_LINES]:
        pieces = [chunk.unpacked() for chunk in batch.telemetry[series].chunks()[:2]]
        times_ms, values = (np.concatenate(each) for each in zip(*pieces, strict=True))
        until_ms = (end - series.treatment.clock_offset_s) * 1000
        grid = on_grid(times_ms, values, start, len(time), series.treatment, until_ms)
        grid = grid.without_frozen() if series.treatment.drop_frozen else grid
        owner = series.resource or ""
        lines.append(PreviewLine(series.channel, owner, _unit(series), time, grid.values))
    return lines


def _unit(series: Series) -> str:
    if series.channel in SIGNALS and not series.treatment.signal_in_mw:
        return "Signal"
    return "%" if series.channel == Channel.CHARGE else "MW"


def _dated_lines(
    rows: Sequence[records.Assignment | records.DatedOffer], fields: Sequence[str], unit: str
) -> Iterator[PreviewLine]:
    subjects = list(dict.fromkeys((row.resource, row.product) for row in rows))
    for resource, product in subjects[: _MOST_LINES // len(fields)]:
        own = [row for row in rows if (row.resource, row.product) == (resource, product)]
        start, end = records.spans(own)
        subject = f"{resource or ''} {_PRODUCTS[product]}".strip()
        for field in fields:
            values = np.array([getattr(row, field) for row in own], np.float64)
            yield _stepped_line(field, subject, unit, start, end, values)


def _market_lines(batch: Batch) -> Iterator[PreviewLine]:
    for each in batch.of(records.IntervalValues)[:_MOST_LINES]:
        if len(each.start) and each.quantity is not Quantity.MARKET_TOTAL:
            subject = f"{each.subject} {_PRODUCTS[each.product]}".strip()
            unit, end = _UNITS.get(each.quantity, "ΔMW/MW"), each.start + each.seconds
            yield _stepped_line(each.quantity, subject, unit, each.start, end, each.values)


def _statement_lines(batch: Batch) -> Iterator[PreviewLine]:
    """Yield the credits and MW of the statement's first resource and first product."""
    days = [day for day in batch.of(records.ReportDay) if len(day.start)]
    days = [d for d in days if (d.unit_id, d.unit_name) == (days[0].unit_id, days[0].unit_name)]
    if not days:
        return
    product = Product(int(days[0].product[0]))
    kept = np.concatenate([day.product for day in days]) == product
    start = np.concatenate([day.start for day in days])[kept]
    end = start + np.concatenate([day.seconds for day in days])[kept]
    subject = f"{days[0].unit_name or days[0].unit_id or ''} {_PRODUCTS[product]}".strip()
    for field in (*paying_fields(), "pool_mw", "self_mw"):
        values = np.concatenate([day.values.get(field, unknown(len(day.start))) for day in days])
        if known(values).any():
            unit = "MW" if field.endswith("mw") else "$"
            yield _stepped_line(field, subject, unit, start, end, values[kept])


def _stepped_line(
    field: str, subject: str, unit: str, start: Ints, end: Ints, values: Floats
) -> PreviewLine:
    early = start < start.min() + _MOST_DAYS * clock.DAY
    edges, rows = paint(start[early], end[early])
    held = np.append(values[early], np.nan)[rows]
    return PreviewLine(field, subject, unit, np.repeat(edges, 2)[1:-1], np.repeat(held, 2))
