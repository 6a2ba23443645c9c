"""How a long job reports progress, and how it is cancelled."""

from collections.abc import Callable

Progress = Callable[[float, str], None]
"""Called with the share done (0 to 1) and what is going on. It may raise `Cancelled`."""


class Cancelled(Exception):
    """Raised by a progress callback to stop the job that called it."""


def quiet(done: float, doing: str) -> None:
    """Ignore progress."""


def part(progress: Progress, index: int, count: int, size: int = 1) -> Progress:
    """Return the progress of `size` steps from step `index` on, out of `count` equal steps."""
    return lambda done, doing: progress((index + done * size) / max(count, 1), doing)
