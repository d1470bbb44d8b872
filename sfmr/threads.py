"""Threads across independent pieces of work, with results that do not depend on their number."""

import os
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import closing, contextmanager
from contextvars import copy_context
from functools import cache
from itertools import islice
from threading import Lock
from typing import Any, TypeVar

import numpy as np
from threadpoolctl import ThreadpoolController

from sfmr.aliases import Flags, Progress
from sfmr.errors import check_whole

Item = TypeVar("Item")
Result = TypeVar("Result")

_lock = Lock()
_limits: list[Any] = []
_controller = cache(ThreadpoolController)


def thread_count(threads: int | None, name: str = "threads") -> int:
    """The number asked for; else the usual environment variables; else every core."""
    if threads is not None:
        return check_whole(name, threads)
    limits = [os.environ.get(name, "") for name in ("NUMBA_NUM_THREADS", "OMP_NUM_THREADS")]
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return max(1, min((int(limit) for limit in limits if limit.isdigit()), default=cores or 1))


@contextmanager
def serial_blas() -> Iterator[None]:
    """Keep BLAS to one thread: its own threads would compete with ours, and change the rounding."""
    with _lock:
        _limits.append(None if _limits else _controller().limit(limits=1, user_api="blas"))
    try:
        yield
    finally:
        with _lock:  # the limit is global, so the last caller to leave lifts it
            if limit := _limits.pop():
                limit.restore_original_limits()


def mapped(
    work: Callable[[Item], Result], items: Sequence[Item], progress: Progress | None
) -> list[Result]:
    """Each item's result, in order, from short pieces of work that need not be stopped."""
    found, threads = [], thread_count(None)
    with serial_blas(), closing(in_threads(lambda item, _: work(item), items, threads)) as results:
        for result in results:
            found.append(result)
            if progress:
                progress(len(found), len(items))
    return found


def in_threads(
    work: Callable[[Item, Flags], Result], items: Iterable[Item], threads: int
) -> Generator[Result, None, None]:
    """Yield work(item, stop) for each item, in order.

    Compiled code cannot hear Ctrl-C, so even one thread's work runs apart from the caller. When
    this generator is closed or interrupted, it sets `stop[0]`, which the work must watch.
    """
    stop, waiting = np.zeros(1, bool), iter(items)
    with ThreadPoolExecutor(threads) as pool:

        def begun(count: int) -> Iterator[Future[Result]]:
            # The caller's context says whether warnings are held back, and how they are spelt.
            return (
                pool.submit(copy_context().run, work, item, stop) for item in islice(waiting, count)
            )

        try:
            futures = deque(begun(2 * threads - 1))
            while futures:
                yield futures.popleft().result()
                futures.extend(begun(1))
        finally:
            stop[0] = True
