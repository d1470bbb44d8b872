"""Progress on standard error, shown only once work has gone on for a while."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from threading import Timer
from time import monotonic

from sfmr.aliases import Progress

_PATIENCE, _SECONDS_BETWEEN_LINES = 1.0, 5.0


@contextmanager
def showing_progress(label: str, show: bool = True) -> Iterator[Progress | None]:
    """Give a progress callback: a bar in a terminal, and a line now and then elsewhere."""
    if show and sys.stderr.isatty():
        yield from _bar(label)
    else:
        yield _lines(label) if show else None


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
