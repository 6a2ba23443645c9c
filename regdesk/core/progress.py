"""How a long job reports progress, and how it is cancelled."""

from collections.abc import Callable

Progress = Callable[[float, str], None]
"""Called with the share done (0 to 1) and what is going on. It may raise `Cancelled`."""


class Cancelled(Exception):
    """Raised by a progress callback to stop the job that called it."""


def quiet(done: float, doing: str) -> None:
    """Ignore progress."""


def part(progress: Progress, index: int, count: int) -> Progress:
    """Progress for step `index` of `count` equal steps."""
    return lambda done, doing: progress((index + done) / count, doing)
