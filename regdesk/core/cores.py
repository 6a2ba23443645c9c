"""How the program uses the processor's cores."""

import ctypes
import os
import sys

COUNT = min(4, os.cpu_count() or 1)
may_start_processes = False
_M_TRIM_THRESHOLD, _M_MMAP_THRESHOLD, _M_ARENA_MAX = -1, -3, -8


def claim() -> None:
    """For our own program, before numpy loads. A user's script is left alone, as a new process
    would run it again from the top."""
    global may_start_processes
    may_start_processes = True
    # A helper process would otherwise import a user's own signal.py from the current folder.
    os.environ["PYTHONSAFEPATH"] = "1"
    tune()


def tune() -> None:
    """Suit the libraries to many small arrays. Call it before numpy loads."""
    # Our matrices are tiny, and the library's own threads would only spin beside ours.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # glibc gives each thread a heap of its own, and what one has freed is of no use to another.
    if sys.platform == "linux" and (mallopt := getattr(ctypes.CDLL(None), "mallopt", None)):
        mallopt(_M_ARENA_MAX, 1)
        # It would also hand each day's arrays back to the system, and fault them in again.
        mallopt(_M_MMAP_THRESHOLD, 8 * 2**20)
        mallopt(_M_TRIM_THRESHOLD, 32 * 2**20)
        os.environ.setdefault("ARROW_DEFAULT_MEMORY_POOL", "system")
