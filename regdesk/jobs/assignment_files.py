"""Where a file of assignments counts as 0 MW without saying so."""

from dataclasses import dataclass

import numpy as np

from regdesk.market.assigned import paint
from regdesk.market.rules import Product
from regdesk.readers.mapping import FileKind, Mapping
from regdesk.workspace import Workspace, dated, imports
from regdesk.workspace.imports import Import

_KINDS = {"pool_mw": "pool-scheduled", "self_mw": "self-scheduled"}


@dataclass(frozen=True)
class Wiped:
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

    def wiped(self) -> list[Wiped]:
        if len(self._imports) < 2:
            return []
        return [found for field in _KINDS for p in Product for found in self._wiped(field, p)]

    def _wiped(self, field: str, product: Product) -> list[Wiped]:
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
                found.append(Wiped(int(edges[piece]), int(edges[piece + 1]), field, earlier, later))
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
