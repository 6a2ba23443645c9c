"""An import that is being prepared, before any workspace is touched."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any, TypeVar

from regdesk.core import clock
from regdesk.model.records import (
    Assignment,
    BillLine,
    DatedOffer,
    IntervalValues,
    Override,
    Quantity,
    Record,
    ReportDay,
    Series,
    Telemetry,
)
from regdesk.model.resource import Resource
from regdesk.workspace.chunks import ChunkWriter

R = TypeVar("R")

_KINDS: dict[object, str] = {
    Resource: "resource",
    Assignment: "assignments",
    ReportDay: "statement",
    BillLine: "bill",
    Override: "overrides",
    DatedOffer: "offers",
    Quantity.CAPABILITY_PRICE: "prices",
    Quantity.MILEAGE_PRICE: "prices",
    Quantity.HISTORIC_MILEAGE: "mileage",
    Quantity.HOURLY_MILEAGE: "mileage",
    Quantity.LMP: "lmps",
    Quantity.FUEL_PRICE: "fuel",
}


@dataclass
class Batch:
    """The records of one file, or of one edit in the window."""

    file_name: str
    sha256: str | None = None
    """None for what was typed, which is never taken for a repeat."""
    resource: str | None = None
    """The resource of the records that name none."""
    mapping: dict[str, Any] = field(default_factory=dict)
    """The choices that the file was read with, as JSON."""
    summary: dict[str, Any] = field(default_factory=dict)
    """What the history of imports says about it, as JSON."""
    records: list[Record] = field(default_factory=list)
    telemetry: dict[Series, ChunkWriter] = field(default_factory=dict)

    def add(self, records: Iterable[Record]) -> "Batch":
        for record in records:
            if not isinstance(record, Telemetry):
                self.records.append(record)
            elif len(record.values):
                if record.series not in self.telemetry:
                    self.telemetry[record.series] = ChunkWriter(record.series.treatment.max_gap_s)
                self.telemetry[record.series].add(record.times_ms, record.values)
        return self

    def of(self, kind: type[R]) -> list[R]:
        return [record for record in self.records if isinstance(record, kind)]

    @property
    def kinds(self) -> list[str]:
        """The kinds of record that it holds, such as `telemetry`, `prices` or `statement`."""
        keys = {r.quantity if isinstance(r, IntervalValues) else type(r) for r in self.records}
        return sorted({_KINDS[key] for key in keys} | ({"telemetry"} if self.telemetry else set()))

    @property
    def span(self) -> tuple[int, int] | None:
        """From the first moment that its records concern to the last."""
        moments: list[int] = []
        for series, writer in self.telemetry.items():
            ends = (writer.chunks()[0].first_ms // 1000, writer.last_ms // 1000 + 1)
            moments += [moment + series.treatment.clock_offset_s for moment in ends]
        for record in self.records:
            if isinstance(record, Assignment | Override | DatedOffer):
                moments += [record.start, record.end]
            elif isinstance(record, IntervalValues) and len(record.start):
                moments += [record.start.min(), (record.start + record.seconds).max()]
            elif isinstance(record, ReportDay):
                moments += [clock.day_start(record.day), clock.day_end(record.day)]
            elif isinstance(record, BillLine):
                month = clock.month_of(record.month)
                moments += [month.start, month.end]
        return (int(min(moments)), int(max(moments))) if moments else None
