"""What a resource was assigned: from its table, else its AReg channel, else the statement."""

from copy import copy
from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property

import numpy as np

from regdesk.core import clock
from regdesk.core.arrays import Bools, Floats, Ints, divide, first_known, known, pick, position
from regdesk.core.clock import Period
from regdesk.features.settlement.inputs import Inputs, widened
from regdesk.features.settlement.statement_rows import StatementRows, billed
from regdesk.model.assigned import Assigned, Origin, abandoned_span, from_areg, paint
from regdesk.model.intervals import Intervals
from regdesk.model.products import Product, ProductSplit
from regdesk.model.records import Assignment, Channel
from regdesk.model.statement import Report
from regdesk.readers.mapping import FileKind, Mapping
from regdesk.workspace import Workspace, dated, imports
from regdesk.workspace.imports import Import

_KINDS = {"pool_mw": "pool-scheduled", "self_mw": "self-scheduled"}


@dataclass(frozen=True)
class ReplacedAssignment:
    """Time in which a file with only one kind of MW replaced an earlier file's other kind."""

    start: int
    end: int
    field: str
    earlier: Import
    later: Import

    @property
    def text(self) -> str:
        return (
            f"{self.later.file_name} has no {_KINDS[self.field]} MW, so that of"
            f" {self.earlier.file_name} became 0 where they overlap. If both hold, import one"
            " file with pool_mw and self_mw."
        )


class AssignmentFiles:
    """The imports behind a resource's assignments from `start` to `end`."""

    def __init__(self, ws: Workspace, resource_id: int, start: int, end: int) -> None:
        self._rows = dated.assignments(ws, resource_id, start, end)
        sources = dated.sources(ws, FileKind.ASSIGNMENTS, resource_id, start, end)
        self._ids = [import_id for *_, import_id in sources]
        used = set(self._ids)
        self._imports = {each.id: each for each in imports.history(ws) if each.id in used}

    def reach(self, start: int, end: int) -> bool:
        """Whether all this time lies between the first and the last row of some import."""
        for since, until in sorted((e.start or 0, e.end or 0) for e in self._imports.values()):
            if since <= start:
                start = max(start, until)
        return start >= end

    def wiped(self) -> list[ReplacedAssignment]:
        if len(self._imports) < 2:
            return []
        return [found for field in _KINDS for p in Product for found in self._wiped(field, p)]

    def _wiped(self, field: str, product: Product) -> list[ReplacedAssignment]:
        own = [index for index, row in enumerate(self._rows) if row.product == product]
        rows, ids = [self._rows[index] for index in own], [self._ids[index] for index in own]
        silent = self._silent_on(field)
        start, end = np.array([(row.start, row.end) for row in rows], np.int64).reshape(-1, 2).T
        edges, top = paint(start, end)
        speaks = np.flatnonzero([each not in silent for each in ids])
        cuts, beneath = paint(start[speaks], end[speaks])
        under = np.append(beneath, -1)[np.searchsorted(cuts, edges[:-1], "right") - 1]
        found = []
        for piece in np.flatnonzero((under >= 0) & (top >= 0)).tolist():
            old = speaks[under[piece]]
            earlier, later = self._imports[ids[old]], self._imports[ids[top[piece]]]
            read_again = (earlier.sha256, earlier.file_name) == (later.sha256, later.file_name)
            if later.id in silent and getattr(rows[old], field) > 0 and not read_again:
                since, until = edges[piece : piece + 2].tolist()
                found.append(ReplacedAssignment(since, until, field, earlier, later))
        return found

    def _silent_on(self, field: str) -> set[int]:
        """The files that lack this column, or that use only the other one."""
        pairs = list(zip(self._ids, self._rows, strict=True))
        assigning = {each for each, row in pairs if row.pool_mw + row.self_mw > 0}
        using = {each for each, row in pairs if getattr(row, field) > 0}
        return {
            each.id
            for each in self._imports.values()
            if each.sha256
            and each.id not in using
            and (each.id in assigning or not Mapping.from_json(each.mapping).column(field))
        }


class Assignments:
    """The assignments of a period and of a day on either side."""

    def __init__(self, inputs: Inputs, period: Period) -> None:
        self._inputs = inputs
        self._period = widened(period, 1, 1)
        self._rows = dated.assignments(
            inputs.ws, inputs.resource.id, self._period.start, self._period.end
        )
        self._products: dict[Product, Assigned] = {}

    def of(self, product: Product) -> Assigned:
        """A row for the single product also holds for RegUp and for RegDn."""
        if product not in self._products:
            result = self._laid(Product.BOTH, product)
            if product == Product.BOTH and self._inputs.what_if and self.split_products:
                result = _smaller(self.of(Product.UP), self.of(Product.DOWN))
            self._products[product] = result
        return self._products[product]

    def resized(self, split: ProductSplit) -> "Assignments":
        """The same hours, at the MW that `split` gives each direction."""
        other = copy(self)
        other._products = dict(self._products)
        for product in Product:
            if (mw := split.mw(product)) is not None:
                real = self.of(product)
                scale = first_known(divide(mw, real.mw), 0.0)
                other._products[product] = replace(
                    real, mw=real.mw * scale, pool_mw=real.pool_mw * scale
                )
        return other

    def only(self, product: Product) -> Assigned:
        """Just the rows that name this product."""
        return self._laid(product)

    def told_at(self, moments: Ints) -> Bools:
        """Whether anything says what was assigned then, if only by leaving it out of its day."""
        stated = {v.day for v in self._inputs.statement_versions(Report.CREDITS, self._period)}
        told = self._period.falls_on(stated.union(self._table_days), moments)
        return told | (Assigned.join(self._areg).index_at(moments) >= 0) if self._areg else told

    def beyond_the_table(self, start: int, end: int) -> bool:
        """Whether this time is unassigned only because an import stops short on its day."""
        return clock.day_of(start) in self._table_days and not self.files.reach(start, end)

    @cached_property
    def files(self) -> AssignmentFiles:
        inputs, period = self._inputs, self._period
        return AssignmentFiles(inputs.ws, inputs.resource.id, period.start, period.end)

    @cached_property
    def split_products(self) -> bool:
        """Whether any row names RegUp or RegDn."""
        in_table = any(row.product != Product.BOTH for row in self._rows)
        return in_table or bool(self.statement.intervals.product.any())

    @cached_property
    def statement(self) -> StatementRows:
        return billed(self._inputs, self._period).compact()

    def stated(self, printed: Floats, intervals: Intervals) -> Floats:
        """Return a column of the statement at these intervals; unknown where it has no row."""
        return pick(printed, position(self.statement.intervals.key, intervals.key))

    def _laid(self, *sources: Product) -> Assigned:
        """Each source over the weaker ones. A table speaks for every day that it touches."""
        printed = self.statement
        intervals, mw, pool_mw = printed.intervals, printed.determinants.mw, printed.pool_mw
        stated = Assigned.plain(intervals.start, intervals.end, mw, pool_mw, Origin.STATEMENT)
        rows = [row for row in self._rows if row.product in sources]
        starts = [clock.day_start(day) for day in self._table_days]
        ends = [clock.day_end(day) for day in self._table_days]
        tabled = self._period.falls_on(set(self._table_days), intervals.start)
        layers = [
            stated[np.isin(intervals.product, sources) & known(stated.mw) & ~tabled],
            *(self._areg if Product.BOTH in sources else []),
            Assigned.plain(starts, ends, 0.0, 0.0, Origin.TABLE),
            _from_table(self._with_abandoned(rows)),
        ]
        return Assigned.join(layers).flattened()

    @cached_property
    def _table_days(self) -> list[date]:
        days = list(self._period.days())
        spans = np.array([(row.start, row.end - 1) for row in self._rows], np.int64).reshape(-1, 2)
        touched = self._period.day_index(spans.ravel()).clip(0, len(days) - 1).reshape(-1, 2)
        pairs = set(map(tuple, touched.tolist()))
        return sorted({day for first, last in pairs for day in days[first : last + 1]})

    @cached_property
    def _areg(self) -> list[Assigned]:
        recording, stretches = self._inputs.recording, []
        every = recording.touching(self._period.start, self._period.end, Channel.ASSIGNED)
        for day in sorted(set(self._period.days()) - set(self._table_days)) if every else ():
            start, end = clock.day_start(day), clock.day_end(day)
            if any(recording.has_readings(series, start, end) for series in every):
                areg = recording.grid(start, end, Channel.ASSIGNED)
                stretches.append(from_areg(start, areg.values))
        return stretches

    def _with_abandoned(self, rows: list[Assignment]) -> list[Assignment]:
        """The rows, with the self de-assigned mark only on the time that scores 0."""
        result: list[Assignment] = []
        for row in rows:
            if row.deassigned_by != "self":
                result.append(row)
                continue
            commitment = self._inputs.rule_set(clock.day_of(row.start)).assigned_seconds
            if row.pool_mw + row.self_mw > 0:
                committed, (start, end) = row, abandoned_span(row.start, row.end, commitment)
            else:
                committed = next((other for other in reversed(rows) if other.end == row.start), row)
                start, end = row.start, -(-row.start // commitment) * commitment
            result.append(replace(row, deassigned_by=None))
            result.append(replace(committed, start=start, end=end, deassigned_by="self"))
        return result


def _from_table(rows: list[Assignment]) -> Assigned:
    plain = Assigned.plain(
        start=[row.start for row in rows],
        end=[row.end for row in rows],
        mw=[row.pool_mw + row.self_mw for row in rows],
        pool_mw=[row.pool_mw for row in rows],
        origin=Origin.TABLE,
    )
    return replace(
        plain,
        abandoned=np.array([row.deassigned_by == "self" for row in rows], bool),
        spilling=np.array([bool(row.spilling) for row in rows], bool),
        day_ahead_mw=np.array([row.day_ahead_mw for row in rows], np.float64),
        schedule=np.array([row.schedule for row in rows], object),
    )


def _smaller(up: Assigned, down: Assigned) -> Assigned:
    """What could have been held in both directions."""
    pieces = Assigned.join([down, up]).flattened()
    mw = np.minimum(up.mw_at(pieces.start), down.mw_at(pieces.start))
    return replace(pieces, mw=mw, pool_mw=np.minimum(pieces.pool_mw, mw))
