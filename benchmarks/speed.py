"""The speed of the paper's estimator, and of starting up.

Run: python -m benchmarks.speed [authors_grid] [others] [real] [resampling] [scaling] [starting]
"""

import os
import subprocess
import sys
import warnings
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from unittest.mock import patch

import numpy as np
from sklearn.decomposition import SparsePCA
from threadpoolctl import threadpool_limits

import sfmr
from benchmarks.harness import (
    dense_fit,
    in_new_process,
    on_a_wide_panel,
    run_parts,
    seconds,
    show,
    target,
)
from benchmarks.panels import panels, standardised
from sfmr.estimation.paper.path import LambdaPath
from sfmr.estimation.paper.settings import Settings
from sfmr.estimation.space import Autocovariance
from sfmr.studies import AUTHORS_GRID, design, simulate


def panel(p: int, seed: int = 0) -> np.ndarray:
    """500 periods."""
    return simulate(design("dimension", p), 500, seed=seed).data


def whole_fit(x: np.ndarray, lam: np.ndarray | None = AUTHORS_GRID) -> object:
    """From the array to the results, on one thread."""
    return sfmr.SparseFactorModel(x, 3, center=lam is None).fit(lam, threads=1, progress=False)


def path_alone(x: np.ndarray, space: np.ndarray, threads: int) -> None:
    """The ADMM and BIC for the authors' grid."""
    LambdaPath(x, space, Settings.checked(), threads).extend(AUTHORS_GRID)


def authors_grid() -> None:
    """At n = p = 500, over ten panels, since the number of rounds varies between them."""
    rows = []
    for x in (panel(500, seed) for seed in range(10)):
        space = Autocovariance(x, 1).eigenvectors(3)
        work = [
            partial(dense_fit, x),
            partial(whole_fit, x),
            *(partial(path_alone, x, space, k) for k in (1, 2)),
        ]
        rows.append([seconds(each, 7) for each in work])
    dense, whole, one, two = np.transpose(rows)
    show("dense unpenalised fit", 1000 * dense.mean(), "ms")
    show("whole fit, 100 lambdas", 1000 * whole.mean(), "ms")
    target("whole fit over dense fit", whole.sum() / dense.sum(), most=1)
    show("  the same, on the slowest panel", (whole / dense).max())
    target("path, one thread over two", one.sum() / two.sum(), least=1.6)
    show("  the same, on the panel that gains least", (one / two).min())


def others() -> None:
    """One panel in scikit-learn, and in the R reference if it can run."""
    x = panel(500)
    ours = seconds(partial(whole_fit, x))
    theirs = seconds(lambda: SparsePCA(3, alpha=1, random_state=0).fit(x), 1)
    show("SparsePCA, one alpha", theirs, f"s, {theirs / ours:.0f} times sfmr's 100 lambdas")
    try:
        theirs = seconds(lambda: sfmr.rbridge.fit_with_ncvreg(x, 3, AUTHORS_GRID), 1)
        show("R reference with ncvreg, 100 lambdas", theirs, f"s, {theirs / ours:.0f} times sfmr's")
    except sfmr.SfmrError as error:
        print(f"R reference skipped: {error}")


def default_fit(x: np.ndarray, r: int, threads: int = 1) -> sfmr.SparseFactorResults:
    """With the grid made for the data."""
    return sfmr.SparseFactorModel(x, r).fit(threads=threads, progress=False)


def real() -> None:
    """Real panels and many factors, where the search's early stop matters."""
    starts = 25 * np.arange(20)
    blocks = (starts <= np.arange(500)[:, None]) & (np.arange(500)[:, None] < starts + 32)
    cases = {p.name: (standardised(p.x), p.r) for p in panels("fredmd", "sp500", "ushouse")}
    for name, (x, r) in (cases | {"500 x 500, r = 20": (simulate(blocks, 500).data, 20)}).items():
        one, two = (seconds(partial(default_fit, x, r, threads), 3) for threads in (1, 2))
        with patch.object(LambdaPath, "_hopeless_below", return_value=False):
            whole_grid = seconds(partial(default_fit, x, r), 1)
        label = f"{name}: {one:.3f} s, {two:.3f} s on two threads"
        ratio = one / seconds(partial(dense_fit, x))
        if name == "fredmd":
            show(f"{label}; over dense", ratio)
        else:
            target(f"{label}; over dense", ratio, most=15)
        target(
            "  the whole grid's time over that",
            whole_grid / one,
            least=5 if name == "fredmd" else 1,
        )


def resampling() -> None:
    """Bootstrap draws and a rolling comparison on fredmd, on one core."""
    for found in panels("fredmd"):
        x = standardised(found.x)
        for method in ("paper", "refined", "general"):
            fit = sfmr.SparseFactorModel(x, found.r).fit(method=method)
            show(
                f"a bootstrap draw, {method}",
                seconds(partial(fit.bootstrap, 20, workers=1, progress=False), 1) / 20,
                "s",
            )
        for method in ("sparse", "general"):
            compare = partial(
                sfmr.compare_forecasts, x, found.r, last=10, methods=[method], progress=False
            )
            show(f"a window of a comparison, {method}", seconds(compare, 1) / 10, "s")


def scaling() -> None:
    """200 periods of very many series, with the default grid and threads."""
    work = "sfmr.SparseFactorModel(x, 3).fit(progress=False)"
    (small, _), (large, memory) = (on_a_wide_panel(200, p, work) for p in (100_000, 1_000_000))
    target(f"a million series, {large:.1f} s, over 100,000", large / small, most=12)
    target("peak memory over the data's, data and Python included", memory, most=3)


def starting() -> None:
    """New processes: compiling, a warm `sfmr fit`, and the demo."""
    setup = "import sfmr; model = sfmr.SparseFactorModel(sfmr.datasets.load_hawaii_island(), 2)"
    with TemporaryDirectory() as cache, patch.dict(os.environ, NUMBA_CACHE_DIR=cache):
        show("the first fit after installing", in_new_process(setup, "model.fit()")[0], "s")

    def run(*words: object) -> float:
        command = [sys.executable, *map(str, words)]
        return seconds(partial(subprocess.run, command, capture_output=True, check=True))

    file = Path(sfmr.datasets.__file__).with_name("hawaii_island_2015_2019.csv")
    with TemporaryDirectory() as out:
        imports = run("-c", "import pandas, matplotlib.figure")
        fit = run(
            "-m",
            "sfmr",
            "fit",
            file,
            "--factors",
            2,
            "--transform",
            "logdiff",
            "--standardize",
            "--out",
            out,
        )
        target(
            f"sfmr fit, {fit:.2f} s, over importing pandas and matplotlib", fit / imports, most=2.5
        )
        demo = run("-m", "sfmr", "demo", "--out", out)
        show(f"sfmr demo, {demo:.2f} s, over the same", demo / imports)


if __name__ == "__main__":
    with threadpool_limits(1), warnings.catch_warnings(action="ignore", category=sfmr.SfmrWarning):
        run_parts(authors_grid, others, real, resampling, scaling, starting)
