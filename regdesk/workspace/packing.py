"""Arrays as compressed blobs, without loss.

A blob is a header byte, a zlib stream and, since format 2, a CRC-32 of both. Header 255 means
little-endian float64. Header 0 to 6 means the values times 10 to that power as little-endian
int32, with the lowest int32 for NaN, stored as four planes (all first bytes, then all second
bytes, ...), which is smaller and faster.
"""

import numpy as np
from zlib_ng import zlib_ng as zlib  # The same streams as Python's zlib, in a third of the time.

from regdesk.core.arrays import Floats
from regdesk.core.errors import WorkspaceError

_FLOAT = 255
_SCALES = 10.0 ** np.arange(7)
_NAN = np.iinfo(np.int32).min


def pack(values: Floats, *context: int | None) -> bytes:
    """Return a blob. Its checksum also covers `context`: figures that are stored beside it."""
    return sealed(_compressed(values), *context)


def sealed(blob: bytes, *context: int | None) -> bytes:
    """Return a blob that had no checksum, with one."""
    return blob + _checksum(blob, context)


def unpack(blob: bytes, *context: int | None) -> Floats:
    stream = zlib.decompressobj()
    try:
        raw = stream.decompress(memoryview(blob)[1:])
    except zlib.error:  # type: ignore[misc]  # The library's stub calls it an instance.
        raise damaged() from None
    if not stream.eof or stream.unused_data not in (b"", _checksum(memoryview(blob)[:-4], context)):
        raise damaged()
    if blob[0] == _FLOAT:
        return np.frombuffer(raw, "<f8")
    whole = np.stack(list(np.frombuffer(raw, np.uint8).reshape(4, -1)), axis=1).view("<i4").ravel()
    values: Floats = whole / 10.0 ** blob[0]
    values[whole == _NAN] = np.nan
    return values


def damaged() -> WorkspaceError:
    return WorkspaceError(
        "Data stored in the workspace is damaged.",
        "Keep this file as it is, and restore the latest backup.",
    )


def _checksum(data: bytes | memoryview, context: tuple[int | None, ...]) -> bytes:
    return zlib.crc32(data, zlib.crc32(" ".join(map(str, context)).encode())).to_bytes(4, "little")


def _compressed(values: Floats) -> bytes:
    flat = values.ravel()
    missing = np.flatnonzero(np.isnan(flat))
    present = np.nan_to_num(flat, posinf=np.inf, neginf=-np.inf) if len(missing) else flat
    largest = max(present.max(initial=0), -present.min(initial=0))
    scales = _SCALES[largest < (2**31 - 1) / _SCALES]
    some = present[::97, None]
    for digits in np.flatnonzero((np.rint(some * scales) / scales == some).all(axis=0)).tolist():
        scaled = np.rint(present * scales[digits])
        if np.array_equal(scaled / scales[digits], present):
            whole = scaled.astype("<i4")
            whole[missing] = _NAN
            planes = whole.view(np.uint8).reshape(-1, 4).T
            # Planes repeat only in runs, and looking for nothing else is much faster.
            packer = zlib.compressobj(1, strategy=zlib.Z_RLE)
            return bytes([digits]) + packer.compress(planes.tobytes()) + packer.flush()
    return bytes([_FLOAT]) + zlib.compress(flat.astype("<f8").tobytes(), 2)
