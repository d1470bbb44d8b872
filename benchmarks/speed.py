"""Speed and memory of a fit, on the paper's design. Run: python benchmarks/speed.py."""

import os
from functools import partial
from tempfile import TemporaryDirectory

import numpy as np
from harness import finish, in_new_process, seconds, show, target
from sklearn.decomposition import SparsePCA
from threadpoolctl import threadpool_limits

import sfmr
from sfmr.estimation.paper.path import LambdaPath
from sfmr.estimation.paper.settings import Settings
from sfmr.estimation.space import Autocovariance
from sfmr.studies import AUTHORS_GRID, design, simulate


def panel(p: int, seed: int = 0) -> np.ndarray:
    """500 periods."""
    return simulate(design("dimension", p), 500, seed=seed).data


def dense_fit(x: np.ndarray) -> object:
    """The yardstick: form M, and call eigh."""
    x = x - x.mean(axis=0)
    c = x[1:].T @ x[:-1] / (len(x) - 1)
    return np.linalg.eigh(c @ c.T)


def whole_fit(x: np.ndarray, lam: np.ndarray | None = AUTHORS_GRID) -> object:
    """From the array to the results, on one thread."""
    return sfmr.SparseFactorModel(x, 3, center=lam is None).fit(lam, threads=1, progress=False)


def path_alone(x: np.ndarray, space: np.ndarray, threads: int) -> None:
    """The ADMM and BIC for the authors' grid."""
    LambdaPath(x, space, Settings.checked(), threads).extend(AUTHORS_GRID)


def against_the_yardstick() -> None:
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
    target("whole fit over dense fit", whole.sum() / dense.sum(), most=2)
    show("  the same, on the slowest panel", (whole / dense).max())
    target("path, one thread over two", one.sum() / two.sum(), least=1.6)
    show("  the same, on the panel that gains least", (one / two).min())


def against_others() -> None:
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


def scaling() -> None:
    """With the default grid, which follows p."""
    times = {}
    for p in (1000, 10_000, 100_000):
        times[p] = seconds(partial(whole_fit, panel(p), None), 3)
        show(f"whole fit, p = {p:,}", times[p], "s")
    for p in (10_000, 100_000):
        target(f"p = {p:,} over p = {p // 10:,}", times[p] / times[p // 10], most=15)
    with TemporaryDirectory() as folder:
        np.save(f"{folder}/x.npy", panel(100_000))
        setup = f"import numpy, sfmr; x = numpy.load({folder + '/x.npy'!r})"
        _, peak = in_new_process(setup, "sfmr.SparseFactorModel(x, 3).fit(progress=False)")
    target("peak memory over the data's 400 MB, data and Python included", peak / 400, most=4)


def compiling() -> None:
    """Two new processes that share an empty cache."""
    setup = "import sfmr; model = sfmr.SparseFactorModel(sfmr.datasets.load_hawaii_island(), 2)"
    with TemporaryDirectory() as os.environ["NUMBA_CACHE_DIR"]:
        first, second = (in_new_process(setup, "model.fit()")[0] for _ in range(2))
    show("first fit after installing", first, "s")
    target("first fit of a later process over that", second / first, most=0.25)


if __name__ == "__main__":
    with threadpool_limits(1):
        against_the_yardstick()
        against_others()
        scaling()
    compiling()
    finish()
