"""Filling gaps, and reading large files. Run: python -m benchmarks.inputs [gaps] [files]."""

import warnings
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd
from joblib import Parallel, delayed

import sfmr
from benchmarks.harness import in_new_process, run_parts, show, target
from sfmr.studies import design, simulate


def distances(seed: int, n: int, p: int) -> list[float]:
    """On one panel, complete and with 10% of its cells missing at random."""
    rng = np.random.default_rng(seed)
    sample = simulate(design("dimension", p), n, seed=rng)
    panels = [sample.data, np.where(rng.random((n, p)) < 0.1, np.nan, sample.data)]
    with warnings.catch_warnings(action="ignore", category=sfmr.SfmrWarning):
        fits = [sfmr.SparseFactorModel(x, 3).fit(threads=1) for x in panels]
    return [sfmr.subspace_distance(fit.loadings, sample.loadings) for fit in fits]


def reading(path: Path, p: int) -> tuple[float, float]:
    """Seconds and MB to read a CSV of 500 periods and p series."""
    values = np.random.default_rng(0).standard_normal((500, p))
    with path.open("w") as file:
        print("date", *(f"s{j}" for j in range(p)), sep=",", file=file)
        for month, row in zip(
            pd.period_range("1980-01", periods=500, freq="M"), values, strict=True
        ):
            file.write(f"{month}" + ",%.4f" * p % tuple(row.tolist()) + "\n")
    return in_new_process("from sfmr import read_panel", f"read_panel({str(path)!r}, quiet=True)")


def gaps() -> None:
    """What missing cells cost the paper's estimator."""
    for n, p in [(100, 20), (200, 100), (200, 500)]:
        whole, gapped = np.mean(
            Parallel(-1)(delayed(distances)(seed, n, p) for seed in range(100)), axis=0
        )
        target(
            f"distance with 10% missing over complete, n = {n}, p = {p}", gapped / whole, most=1.2
        )


def files() -> None:
    """A wide CSV, beside pyarrow's own reader with blocks large enough for its lines."""
    with TemporaryDirectory() as folder:
        path = Path(folder, "panel.csv")
        small, large = (reading(path, p) for p in (10_000, 100_000))
        work = f"csv.read_csv({str(path)!r}, csv.ReadOptions(block_size=2**27))"
        arrow, _ = in_new_process("from pyarrow import csv", work)
    show("reading 500 x 100,000", large[0], f"s, {large[1]:,.0f} MB")
    target(f"over pyarrow's {arrow:.1f} s", large[0] / arrow, most=2)
    target("ten times the series: time", large[0] / small[0], most=13)
    target("ten times the series: memory", large[1] / small[1], most=13)


if __name__ == "__main__":
    run_parts(gaps, files)
