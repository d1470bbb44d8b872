"""Timing, memory, and a verdict on each target. Every target is a ratio within one run."""

import subprocess
import sys
from collections.abc import Callable
from tempfile import TemporaryDirectory
from time import perf_counter

import numpy as np

from sfmr.studies import design, simulate

_missed: list[str] = []


def seconds(work: Callable[[], object], repeats: int = 5) -> float:
    """The best of several timings."""
    times = []
    for _ in range(repeats):
        start = perf_counter()
        work()
        times.append(perf_counter() - start)
    return min(times)


def in_new_process(setup: str, work: str) -> tuple[float, float]:
    """The seconds that some code takes in a new Python, and that process's peak memory in MB."""
    code = (
        f"{setup}\nfrom time import perf_counter\nstart = perf_counter()\n{work}\n"
        "print(perf_counter() - start, "
        "open('/proc/self/status').read().split('VmHWM:')[1].split()[0])"
    )
    done = subprocess.run(
        [sys.executable, "-c", code], stdout=subprocess.PIPE, text=True, check=True
    )
    elapsed, kilobytes = map(float, done.stdout.split()[-2:])
    return elapsed, kilobytes * 1024 / 1e6


def on_a_wide_panel(n: int, p: int, work: str) -> tuple[float, float]:
    """The seconds that code takes on `x`, of the paper's design; and peak memory over x's size."""
    with TemporaryDirectory() as folder:
        np.save(path := f"{folder}/x.npy", simulate(design("dimension", p), n).data)
        setup = (
            f"import numpy, sfmr; x = numpy.load({path!r}); sfmr.SparseFactorModel(x[:, :9], "
            "1).fit(0)"
        )
        elapsed, peak = in_new_process(setup, work)
    return elapsed, peak * 1e6 / (8 * n * p)


def dense_fit(x: np.ndarray) -> object:
    """The yardstick for speed: form M, and call eigh."""
    x = x - x.mean(axis=0)
    c = x[1:].T @ x[:-1] / (len(x) - 1)
    return np.linalg.eigh(c @ c.T)


def show(name: str, value: float, unit: str = "") -> None:
    """Print a measurement that has no target."""
    print(f"{name:<66}{value:>10.4g} {unit}", flush=True)


def target(name: str, value: float, least: float | None = None, most: float | None = None) -> None:
    """Print a measurement with its target and verdict."""
    met = (least is None or value >= least) and (most is None or value <= most)
    bounds = [
        f"{word} {bound:g}"
        for word, bound in (("at least", least), ("at most", most))
        if bound is not None
    ]
    show(name, value, f"{'ok' if met else 'MISSED'} ({', '.join(bounds)})")
    if not met:
        _missed.append(name)


def run_parts(*parts: Callable[[], None]) -> None:
    """Run the parts that the command line names, or all; exit with 1 if a target was missed."""
    named = [part for part in parts if part.__name__ in sys.argv[1:]]
    for part in named or parts:
        part()
    sys.exit(f"Missed: {'; '.join(_missed)}" if _missed else 0)
