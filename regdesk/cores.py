"""How the program uses the processor's cores."""

import os

COUNT = min(4, os.cpu_count() or 1)
may_start_processes = False


def claim() -> None:
    """For our own program, before numpy loads. A user's script is left alone, as a new process
    would run it again from the top."""
    global may_start_processes
    may_start_processes = True
    # Our matrices are tiny, and the library's own threads would only spin beside ours.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
