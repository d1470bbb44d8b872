"""Progress on standard error, shown only once work has gone on for a while."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from threading import Timer
from time import monotonic

from sfmr.aliases import Progress

_showing = ContextVar("showing", default=False)
_PATIENCE, _SECONDS_BETWEEN_LINES = 1.0, 5.0


@contextmanager
def showing_progress(label: str, show: bool = True) -> Iterator[Progress | None]:
    """Give a progress callback: a bar in a terminal, and a line now and then elsewhere.

    The bar pulses until the first count comes. Work inside other work shows nothing of its own.
    """
    if not show or _showing.get():
        yield None
        return
    token = _showing.set(True)
    try:
        yield from _bar(label) if sys.stderr.isatty() else [_lines(label)]
    finally:
        _showing.reset(token)


def _bar(label: str) -> Iterator[Progress]:
    from rich import progress
    from rich.console import Console

    columns = (*progress.Progress.get_default_columns(), progress.MofNCompleteColumn())
    bar = progress.Progress(*columns, console=Console(stderr=True), transient=True)
    task, timer = bar.add_task(label, total=None), Timer(_PATIENCE, bar.start)
    timer.start()
    try:
        yield lambda done, total: bar.update(task, completed=done, total=total)
    finally:
        timer.cancel()
        timer.join()
        bar.live.stop()


def _lines(label: str) -> Progress:
    last: float | None = None

    def report(done: int, total: int) -> None:
        nonlocal last
        last = last or monotonic()
        if monotonic() - last > _SECONDS_BETWEEN_LINES:
            print(f"{label}: {done:,}/{total:,}", file=sys.stderr, flush=True)
            last = monotonic()

    return report
