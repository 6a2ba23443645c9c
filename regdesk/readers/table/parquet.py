"""A grid from a Parquet file."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from regdesk.readers.table import limits
from regdesk.readers.table.grid import HEAD_ROWS, Block, Cells, Grid, Row
from regdesk.readers.table.source import Source, damage_explained, too_large

_PARQUET_ROWS = 65_536


class ParquetGrid(Grid):
    header_first = True

    def __init__(self, source: Source) -> None:
        self.name = source.name
        packed = source.member is not None or source.gzipped
        self._file = pa.py_buffer(source.whole("packed Parquet")) if packed else source.path

    def rows(self) -> Iterator[Row]:
        with self._opened() as file:
            yield self.row(1, file.schema_arrow.names)
            line = 2
            for batch in file.iter_batches(HEAD_ROWS):
                for cells in zip(*(_strings(c).to_pylist() for c in batch.columns), strict=True):
                    if (row := self.row(line, cells)).cells:
                        yield row
                    line += 1

    def blocks(self, first_line: int, width: int, columns: Sequence[int]) -> Iterator[Block]:
        with self._opened() as file:
            names = [file.schema_arrow.names[at] for at in columns]
            done = 0
            for batch in file.iter_batches(_PARQUET_ROWS, columns=list(dict.fromkeys(names))):
                lines = np.arange(done, done + len(batch)) + 2
                done += len(batch)
                cells = [_strings(batch[name]) for name in names]
                yield Block(lines, cells, done / file.metadata.num_rows)

    @contextmanager
    def _opened(self) -> Iterator[Any]:
        import pyarrow.parquet

        with (
            damage_explained(self.name, "Parquet file"),
            pyarrow.parquet.ParquetFile(self._file) as file,
        ):
            self.check_width(len(file.schema_arrow))
            if file.metadata.num_rows * 20 > limits.TEXT_BYTES:
                raise too_large(self.name, "unpacked text", limits.TEXT_BYTES)
            yield file


def _strings(column: Any) -> Cells:
    if pa.types.is_nested(column.type) or pa.types.is_binary(column.type):
        return pa.repeat("", len(column))
    if pa.types.is_timestamp(column.type) and column.type.tz:
        # Arrow holds these in UTC. Dropping the zone needs no zone database, which Windows lacks.
        plain = column.cast(pa.int64()).cast(pa.timestamp(column.type.unit)).cast(pa.string())
        return pc.binary_join_element_wise(plain, "Z", "").fill_null("")
    return pc.ascii_trim_whitespace(column.cast(pa.string()).fill_null(""))
