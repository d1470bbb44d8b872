"""Threads across independent pieces of work, with results that do not depend on their number."""

import os
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from functools import cache
from threading import Lock
from typing import Any, TypeVar

from threadpoolctl import ThreadpoolController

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


def in_threads(
    work: Callable[[Item], Result], items: Iterable[Item], threads: int
) -> Iterator[Result]:
    """Yield work(item) for each item, in order."""
    if threads == 1:
        yield from map(work, items)
        return
    with ThreadPoolExecutor(threads) as pool:
        yield from pool.map(work, items)
