"""Telemetry that has been read and not stored, seen as it would be once stored."""

from collections.abc import Sequence

import numpy as np

from regdesk.core.arrays import Floats, Ints
from regdesk.model.records import Series
from regdesk.workspace.batch import Batch
from regdesk.workspace.file import Workspace
from regdesk.workspace.telemetry import Recording, StoredSeries

PENDING = 0
"""The import ID of such a series. Its own ID is negative."""


class PendingRecording(Recording):
    """A resource's telemetry, with some of a batch's series over it."""

    def __init__(
        self, ws: Workspace, resource_id: int, batch: Batch, wanted: Sequence[Series]
    ) -> None:
        super().__init__(ws, resource_id)
        self._pending = {}
        for number, series in enumerate(wanted, 1):
            writer = batch.telemetry[series]
            self._pending[-number] = {chunk.utc_day: chunk for chunk in writer.chunks()}
            pending = StoredSeries(
                *(-number, PENDING, series.shared, series.channel, series.column),
                first_ms=writer.chunks()[0].first_ms,
                until_ms=max(each.last_ms for each in batch.telemetry.values()) + 1,
                step_ms=writer.step_ms,
                treatment=series.treatment,
            )
            self.series.insert(0, pending)

    def _stored_days(self, series_id: int) -> Ints:
        if series_id in self._pending:
            return np.array(list(self._pending[series_id]), np.int64)
        return super()._stored_days(series_id)

    def _chunk(self, series_id: int, day: int) -> tuple[Ints, Floats]:
        if series_id in self._pending:
            return self._pending[series_id][day].unpacked()
        return super()._chunk(series_id, day)
