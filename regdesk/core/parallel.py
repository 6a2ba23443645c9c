"""Shares a job's items among the cores.

Threads gain little on small arrays, as Python runs one at a time. So a long job also starts helper
processes, which join in once they are ready. Whatever a helper fails at is done again here.
"""

import io
import logging
import multiprocessing
import pickle
import signal
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, suppress
from functools import partial
from threading import Event
from typing import Any, TypeVar

import numpy as np

from regdesk.core import cores
from regdesk.core.arrays import kept
from regdesk.core.progress import Cancelled, Progress

Item = TypeVar("Item")
T = TypeVar("T")
log = logging.getLogger(__name__)


def each(
    work: Callable[[Item, Progress], T], items: Sequence[Item], progress: Progress, *, long: bool
) -> list[T]:
    """The result for each item, in order. If the job is `long`, all of it must be picklable.

    Once one item fails or is interrupted, the others stop at their next report of progress.
    """
    waiting, shares = deque(range(len(items))), [0.0] * len(items)
    results: dict[int, T] = {}
    stopped = Event()

    def stop() -> None:
        waiting.clear()
        stopped.set()

    def report(index: int, share: float, doing: str) -> None:
        if stopped.is_set():
            raise _Needless
        shares[index] = max(shares[index], share)
        progress(sum(shares) / len(items), doing)

    def take_turns(run: Callable[[Item, Progress], T]) -> None:
        try:
            while (index := _next(waiting)) is not None:
                results[index] = run(items[index], partial(report, index))
                shares[index] = 1
        except _Needless:
            pass  # what stopped the job is raised where it happened
        except BaseException:
            stop()
            raise

    def through_a_helper(pickled: bytes) -> None:
        with closing(_Helper(work, pickled)) as helper:
            while waiting and not helper.is_ready():
                pass
            take_turns(helper.run)

    other = partial(take_turns, work)
    if long and cores.may_start_processes:
        other = partial(through_a_helper, pickle.dumps(work))  # now, before it fills any cache
    with ThreadPoolExecutor(cores.COUNT) as pool:
        try:
            others = [pool.submit(other) for _ in range(min(cores.COUNT, len(items)) - 1)]
            take_turns(work)
            for future in others:
                future.result()
        finally:
            stop()  # for Ctrl+C while waiting, as leaving the pool waits for its threads
    return [results[index] for index in range(len(items))]


class _Needless(Cancelled):
    """Ends the work on an item whose result nobody will see."""


def _next(waiting: deque[int]) -> int | None:
    try:
        return waiting.popleft()
    except IndexError:
        return None


class _Helper:
    """A process that does `work`. It stops at its next report once the pipe is closed."""

    def __init__(self, work: Callable[[Any, Progress], Any], pickled: bytes) -> None:
        context = multiprocessing.get_context("spawn")
        self._work, self._busy = work, False
        self._pipe, theirs = context.Pipe()
        self._process = context.Process(target=_serve, args=(pickled, theirs), daemon=True)
        with theirs, suppress(OSError):
            self._process.start()

    def is_ready(self) -> bool:
        """Waits a moment for its first word. One that has died counts as ready."""
        with suppress(OSError):
            return self._pipe.poll(0.02)
        return True

    def run(self, item: Any, progress: Progress) -> Any:
        self._busy = True
        for kind, value in self._answers(item):
            if kind == "result":
                return value
            if kind == "progress":
                progress(*value)
        return self._work(item, progress)

    def _answers(self, item: Any) -> Iterator[tuple[str, Any]]:
        try:
            self._pipe.send(item)
            while True:
                yield self._pipe.recv()
        except (EOFError, OSError):
            log.info("A helper process stopped, so its work is done without it")
            self._pipe.close()  # or a late answer could pass for the next item's

    def close(self) -> None:
        self._pipe.close()
        if self._process.pid is not None:
            if not self._busy:  # still starting, so it has touched no file
                self._process.kill()
            self._process.join()


def _serve(pickled: bytes, pipe: Any) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    with suppress(Exception):  # The job meets the same error by itself, and reports it.
        work = pickle.loads(pickled)
        pipe.send(("ready", None))
        while True:
            result = work(pipe.recv(), lambda *report: pipe.send(("progress", report)))
            _CompactPickler(packed := io.BytesIO(), -1).dump(("result", result))
            pipe.send_bytes(packed.getbuffer())


class _CompactPickler(pickle.Pickler):
    """What was `kept` in the helper arrives as small, and is shared here too."""

    def reducer_override(self, value: Any) -> Any:
        if not isinstance(value, np.ndarray) or value.flags.writeable or value.size < 2:
            return NotImplemented
        if value.strides[0] == 0:
            return np.broadcast_to, (value[:1].copy(), value.shape)
        return kept, (value.copy(),)
