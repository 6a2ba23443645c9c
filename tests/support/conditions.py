"""Real hardships for a file, which also hold when the tests run as root."""

import ctypes
import os
import stat
import sys
from contextlib import contextmanager, nullcontext

import pytest

_CAPABILITIES_V3 = 0x20080522
_OVERRIDE_PERMISSIONS = 1 << 1


@contextmanager
def read_only(path):
    mode = stat.S_IMODE(path.stat().st_mode)
    path.chmod(mode & ~0o222)
    try:
        with _bound_by_permissions() if os.name == "posix" and os.geteuid() == 0 else nullcontext():
            yield
    finally:
        path.chmod(mode)


@contextmanager
def _bound_by_permissions():
    """Root writes anywhere, until this thread sets that capability aside."""
    if sys.platform != "linux":
        pytest.skip("root ignores read-only marks")
    libc = ctypes.CDLL(None)
    header, sets = (ctypes.c_uint32 * 2)(_CAPABILITIES_V3, 0), (ctypes.c_uint32 * 6)()
    assert libc.capget(header, sets) == 0
    effective = sets[0]
    sets[0] &= ~_OVERRIDE_PERMISSIONS
    assert libc.capset(header, sets) == 0
    try:
        yield
    finally:
        sets[0] = effective
        libc.capset(header, sets)
