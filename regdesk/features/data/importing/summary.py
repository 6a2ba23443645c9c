"""The summary of one imported file: what it held, and any gaps or warnings."""

from dataclasses import asdict, dataclass, field, replace
from enum import StrEnum
from typing import Any

import numpy as np

from regdesk.core import clock
from regdesk.core.wording import counted, duration_text
from regdesk.model.records import Dated, IntervalValues, ReportDay
from regdesk.model.resource import Resource
from regdesk.readers.problems import LeftOut, Notes, quoted
from regdesk.workspace.batch import Batch

_MOST_NAMES = 5


class ImportStatus(StrEnum):
    IMPORTED = "imported"
    REPEAT = "repeat"
    SKIPPED = "skipped"


@dataclass(frozen=True)
class ImportSummary:
    file_name: str
    status: ImportStatus = ImportStatus.IMPORTED
    reason: str = ""
    """Why it was skipped."""
    import_id: int | None = None
    kinds: tuple[str, ...] = ()
    resources: tuple[str, ...] = ()
    """The resources that the file names."""
    rows: int = 0
    start: int | None = None
    end: int | None = None
    gaps: int = 0
    gap_seconds: int = 0
    """This and `gaps` are for the channel or quantity that is missing the most time."""
    bad_readings: int = 0
    left_out: tuple[LeftOut, ...] = ()
    warnings: tuple[str, ...] = ()
    remarks: tuple[str, ...] = ()
    unread_columns: dict[str, str] = field(default_factory=dict)
    """Each column that was not read, with why it changes nothing."""
    plants: dict[str, str] = field(default_factory=dict)
    """The plant that each of those columns seems to name."""
    simulated: bool = False
    mapping_name: str | None = None
    """The saved mapping that it was read with, or that it was saved as."""

    @property
    def headline(self) -> str:
        if self.status == ImportStatus.REPEAT:
            return "already imported, so nothing changed"
        if self.status == ImportStatus.SKIPPED:
            return f"skipped. {self.reason}"
        names = ", ".join(self.resources[:3]) + (" and more" if self.resources[3:] else "")
        what = ("simulated " if self.simulated else "") + (" and ".join(self.kinds) or "nothing")
        parts = [f"{what} ({names})" if names else what]
        parts += [counted(self.rows, "row")] if self.rows else []
        if self.start is not None and self.end is not None:
            parts.append(clock.span_text(self.start, self.end))
        return ", ".join(parts)

    @property
    def details(self) -> list[str]:
        """Sentences on gaps, bad readings, rows left out, and warnings."""
        lines = []
        if self.gaps:
            lines.append(f"{counted(self.gaps, 'gap')}, {duration_text(self.gap_seconds)} in all.")
        if self.bad_readings:
            lines.append(f"{counted(self.bad_readings, 'bad reading')}, kept as unknown.")
        if self.mapping_name:
            lines.append(f'It was read with the saved mapping "{self.mapping_name}".')
        lines += [*map(str, self.left_out), *self.warnings, *self.remarks]
        if names := list(map(quoted, self.unread_columns)):
            more = f" and {len(names) - _MOST_NAMES:,} more" if names[_MOST_NAMES:] else ""
            lines.append(f"Columns not read: {', '.join(names[:_MOST_NAMES])}{more}.")
        return lines

    def as_usual_for(self, resource: str | None) -> "ImportSummary":
        """Say that the resource was found by the file's tags, if it was."""
        remark = f"It is for {resource}, as the earlier files with these tags were."
        return replace(self, remarks=(remark, *self.remarks)) if resource else self

    def to_json(self) -> dict[str, Any]:
        """Return the fields that the import history stores."""
        kept = ("rows", "gaps", "gap_seconds", "bad_readings", "simulated")
        return {name: getattr(self, name) for name in kept} | {
            "left_out": [asdict(rows) for rows in self.left_out],
            "warnings": list(self.warnings),
            "remarks": list(self.remarks),
            "unread_columns": self.unread_columns,
        }

    def __str__(self) -> str:
        return "\n  ".join([f"{self.file_name}: {self.headline}", *self.details])


def summarise(batch: Batch, notes: Notes, simulated: bool) -> ImportSummary:
    start, end = batch.span or (None, None)
    writers = batch.telemetry.values()
    holes = [writer.gaps for writer in writers] + list(map(_gaps, batch.of(IntervalValues)))
    gaps, gap_seconds = max(holes, key=lambda found: found[1], default=(0, 0))
    return ImportSummary(
        batch.file_name,
        kinds=tuple(batch.kinds),
        resources=_resource_names(batch),
        rows=notes.rows,
        start=start,
        end=end,
        gaps=gaps,
        gap_seconds=gap_seconds,
        bad_readings=sum(chunk.bad_readings for writer in writers for chunk in writer.chunks()),
        left_out=tuple(notes.left_out.values()),
        warnings=tuple(notes.warnings),
        remarks=tuple(notes.remarks),
        unread_columns=_without_warned(notes),
        plants=notes.plants,
        simulated=simulated,
    )


def _without_warned(notes: Notes) -> dict[str, str]:
    """A column that has a warning of its own is not called harmless."""
    return {
        name: reason
        for name, reason in notes.unread.items()
        if not any(quoted(name) in text or text.startswith(f"{name} ") for text in notes.warnings)
    }


def _gaps(values: IntervalValues) -> tuple[int, int]:
    reached = np.maximum.accumulate(values.start + values.seconds)
    holes = values.start[1:] - reached[:-1]
    return int((holes > 0).sum()), int(holes[holes > 0].sum())


def _resource_names(batch: Batch) -> tuple[str, ...]:
    names = [series.resource for series in batch.telemetry]
    for record in batch.records:
        if isinstance(record, Resource):
            names.append(record.name)
        elif isinstance(record, ReportDay):
            names.append(record.unit_name or record.unit_id)
        elif isinstance(record, Dated):
            names.append(record.resource)
    return tuple(dict.fromkeys(filter(None, names)))
