"""Shares a job's items among the cores.

Threads gain little on small arrays, as Python runs one at a time. So a long job also starts a pool
of processes, which join in once they are ready. Whatever one of them fails at is done again here.
"""

import io
import os
import pickle
import signal
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextlib import ExitStack, closing, contextmanager
from functools import cache, partial
from threading import Event, Thread
from typing import Any, TypeVar

import numpy as np

from regdesk.core import cores
from regdesk.core.arrays import kept
from regdesk.core.progress import Cancelled, Progress

Item = TypeVar("Item")
T = TypeVar("T")
_work: Callable[[Any], Any]


def each(
    work: Callable[[Item, Progress], T], items: Sequence[Item], progress: Progress, *, long: bool
) -> list[T]:
    """The result for each item, in order. If the job is `long`, all of it must be picklable.

    Once one item fails or is interrupted, the others stop at their next report of progress.
    """
    waiting, shares = deque(range(len(items))), [0.0] * len(items)
    results: dict[int, T] = {}
    stopped, latest = Event(), ""

    def stop() -> None:
        waiting.clear()
        stopped.set()

    def report(index: int, share: float, doing: str) -> None:
        nonlocal latest
        if stopped.is_set():
            raise _Needless
        shares[index], latest = max(shares[index], share), doing or latest
        progress(sum(shares) / len(items), latest)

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

    def through_a_helper(helpers: "_Helpers") -> None:
        ready = helpers.submit(int)
        while waiting and not wait([ready], timeout=0.02).done:
            pass
        take_turns(helpers.run)

    count = min(cores.COUNT, len(items)) - 1
    with ExitStack() as stack:
        other = partial(take_turns, work)
        threads = stack.enter_context(ThreadPoolExecutor(cores.COUNT))
        if long and cores.may_start_processes and count > 0:
            other = partial(through_a_helper, stack.enter_context(closing(_Helpers(work, count))))
        stack.callback(stop)  # Leaving waits for the others, also after Ctrl+C.
        others = [threads.submit(other) for _ in range(count)]
        take_turns(work)
        for future in others:
            future.result()
    return [results[index] for index in range(len(items))]


def side_thread(name: str) -> ThreadPoolExecutor:
    """Return the one thread of this name, for short work that lets go of Python's lock."""
    return _side_thread(name, os.getpid())  # A forked process inherits no threads.


@cache
def _side_thread(name: str, process: int) -> ThreadPoolExecutor:
    return ThreadPoolExecutor(1, name)


@contextmanager
def ahead(
    work: Callable[[Item, Progress], T], items: Sequence[Item]
) -> Iterator[list[Callable[[Progress], T]]]:
    """Work through the items on a second thread, which stops when the block ends.

    Yields a function for each item, which waits for its result and reports its progress meanwhile.
    """
    stopped, latest = Event(), [(0.0, "")] * len(items)

    def report(index: int, share: float, doing: str) -> None:
        if stopped.is_set():
            raise _Needless
        latest[index] = share, doing

    def result(index: int, progress: Progress) -> T:
        while not wait([futures[index]], timeout=0.05).done:
            progress(*latest[index])
        progress(*latest[index])
        return futures[index].result()

    thread = ThreadPoolExecutor(1)
    try:
        futures = [thread.submit(work, item, partial(report, at)) for at, item in enumerate(items)]
        yield [partial(result, index) for index in range(len(items))]
    finally:
        stopped.set()
        thread.shutdown(cancel_futures=True)


class _Needless(Cancelled):
    """Ends the work on an item whose result nobody will see."""


def _next(waiting: deque[int]) -> int | None:
    try:
        return waiting.popleft()
    except IndexError:
        return None


class _Helpers:
    """A pool of processes that do `work`. They stop at their next report once it is closed."""

    def __init__(self, work: Callable[[Any, Progress], Any], count: int) -> None:
        import multiprocessing  # A short job need not wait for these to load.
        from concurrent.futures import ProcessPoolExecutor

        context = multiprocessing.get_context("spawn")
        self._work, self._stopped = work, context.Event()
        pickled = pickle.dumps(work)  # Now, before it fills any cache.
        self._pool = ProcessPoolExecutor(count, context, _set_up, (pickled, self._stopped))

    def submit(self, call: Callable[..., Any], *arguments: Any) -> Future[Any]:
        """If the pool is broken or no process can start, the future has failed already."""
        try:
            return self._pool.submit(call, *arguments)
        except (OSError, RuntimeError) as error:
            failed: Future[Any] = Future()
            failed.set_exception(error)
            return failed

    def run(self, item: Any, progress: Progress) -> Any:
        future = self.submit(_help_with, item)
        while not wait([future], timeout=0.05).done:
            progress(0, "")  # It raises if the job is cancelled.
        return self._work(item, progress) if future.exception() else pickle.loads(future.result())

    def close(self) -> None:
        self._stopped.set()
        self._pool.shutdown()


def _set_up(pickled: bytes, stopped: Any) -> None:
    global _work
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    Thread(target=_end_with_parent, daemon=True).start()

    def progress(share: float, doing: str) -> None:
        if stopped.is_set():
            raise Cancelled

    _work = partial(pickle.loads(pickled), progress=progress)


def _end_with_parent() -> None:
    """A pool's process would otherwise wait for ever if the program were killed."""
    from multiprocessing import parent_process

    if parent := parent_process():
        parent.join()
        os._exit(1)


def _help_with(item: Any) -> bytes:
    _CompactPickler(packed := io.BytesIO(), -1).dump(_work(item))
    return packed.getvalue()


class _CompactPickler(pickle.Pickler):
    """What was `kept` in the helper arrives as small, and is shared here too."""

    def reducer_override(self, value: Any) -> Any:
        if not isinstance(value, np.ndarray) or value.flags.writeable or value.size < 2:
            return NotImplemented
        if value.strides[0] == 0:
            return np.broadcast_to, (value[:1].copy(), value.shape)
        return kept, (value.copy(),)
