"""An import that is being prepared, before any workspace is touched."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any, TypeVar

from regdesk.model.records import Record, ReportDay, Series, Telemetry, edges_of, kind_of
from regdesk.model.resource import Resource
from regdesk.workspace.chunks import ChunkWriter

R = TypeVar("R")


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
        kinds = set(map(kind_of, self.records))
        return sorted(kinds | {"telemetry"} if self.telemetry else kinds)

    @property
    def rank(self) -> int:
        """Its place in the order of storing. Files that introduce resources go first."""
        return 0 if self.of(Resource) else 1 if self.of(ReportDay) else 2

    @property
    def span(self) -> tuple[int, int] | None:
        """From the first moment that its records concern to the last."""
        moments = [edge for record in self.records for edge in edges_of(record)]
        for series, writer in self.telemetry.items():
            ends = (writer.chunks()[0].first_ms // 1000, writer.last_ms // 1000 + 1)
            moments += [moment + series.treatment.clock_offset_s for moment in ends]
        return (int(min(moments)), int(max(moments))) if moments else None
