"""The refined estimator against the paper's on the same samples.

Run: python -m benchmarks.refinement [accuracy] [harm] [basis] [cost]
"""

from typing import Any

import numpy as np
import pandas as pd
from joblib import Parallel, delayed

import sfmr
from benchmarks.harness import run_parts, seconds, show, target
from sfmr.studies import AUTHORS_GRID, Sample, design, estimate_loadings, score, simulate
from sfmr.studies.paper import SETTINGS

REPLICATIONS = 100


def draw(pattern: np.ndarray, n: int, number: int, **options: Any) -> Sample:
    """A sample whose seed depends on its size and its number."""
    return simulate(pattern, n, seed=np.random.SeedSequence([n, len(pattern), number]), **options)


def mean_scores(pattern: np.ndarray, n: int, lam: Any = None, **options: Any) -> pd.DataFrame:
    """Each score's mean, with a column for each estimator."""

    def one(number: int) -> pd.DataFrame:
        sample = draw(pattern, n, number, **options)
        found = estimate_loadings(sample.data, pattern.shape[1], ["sparse", "refined"], lam=lam)
        return pd.DataFrame({name: score(q, sample.loadings) for name, q in found.items()})

    return sum(Parallel(-1)(delayed(one)(number) for number in range(REPLICATIONS))) / REPLICATIONS


def ratio(scores: pd.DataFrame, measure: str = "distance") -> float:
    """Refined over the paper's."""
    return scores.loc[measure, "refined"] / scores.loc[measure, "sparse"]


def blocks(p: int, r: int) -> np.ndarray:
    """The paper's overlapping blocks of 0.4p, for any number of factors."""
    starts, rows = np.linspace(0, 0.6 * p, r).round(), np.arange(p)[:, None]
    return (starts <= rows) & (rows < starts + 0.4 * p)


def accuracy() -> None:
    """In the paper's settings, on the authors' grid."""
    settings = [s for s in SETTINGS if s.study == "dimension"]
    each = [mean_scores(design(s.study, s.p), s.n, AUTHORS_GRID, delta=s.delta) for s in settings]
    target("30 dimension settings: distance", ratio(sum(each)), most=0.6)
    show("  the setting that gains least", max(map(ratio, each)))
    target("30 dimension settings: |m - m^|", ratio(sum(each), "count_error"), most=0.5)
    counts = mean_scores(design("growth", 500, 22), 1000, AUTHORS_GRID, delta=0.25).loc[
        "count_error"
    ]
    show("sparsest growth setting: |m - m^|, the paper's", counts["sparse"])
    target("sparsest growth setting: |m - m^|, refined", counts["refined"], most=10)


def harm() -> None:
    """Distance, refined over the paper's, away from the paper's design."""
    cases = {
        f"{noise} noise": {"noise": noise}
        for noise in ("independent", "unequal", "banded", "clustered", "heavy")
    }
    cases |= {
        "correlated factors": {"innovations": 0.4 * np.eye(3) + 0.6},
        "positive loadings": {"positive": True},
    }
    for n, p in [(200, 100), (100, 20)]:
        for name, options in cases.items():
            target(
                f"n = {n}, p = {p}, {name}",
                ratio(mean_scores(blocks(p, 3), n, **options)),
                most=1.02,
            )
    for r in range(1, 11):
        target(f"n = 200, p = 100, r = {r}", ratio(mean_scores(blocks(100, r), 200)), most=1.02)
    dense = mean_scores(np.ones((100, 3), bool), 200, noise="banded")
    target("n = 200, p = 100, no zeros at all, banded noise", ratio(dense), most=1.02)


def basis() -> None:
    """Example 1, and overlapping positive columns."""
    example = np.array([[1, 1, 1], [1, 1, 1], [0, 1, 1], [0, 0, 1], [1, 2, 2]], float)
    samples = (draw(example, 500, number, noise=0.01 * np.eye(5)) for number in range(REPLICATIONS))
    fits = [
        estimate_loadings(sample.data, 3, ["sparse", "refined"], lam=0.01) for sample in samples
    ]
    share = {
        name: np.mean([sorted((f[name] != 0).sum(axis=0)) == [1, 2, 3] for f in fits])
        for name in fits[0]
    }
    show("Example 1 recovered at lambda = 0.01, the paper's", share["sparse"])
    target("Example 1 recovered, refined", share["refined"], least=0.95)
    f1 = mean_scores(design("support", 100), 300, AUTHORS_GRID, positive=True).loc["f1"]
    show("F1 with positive loadings, the paper's", f1["sparse"])
    target("F1 with positive loadings, refined", f1["refined"], least=0.98)


def cost() -> None:
    """Whole fits with the default grid, on one thread, at n = 500."""

    def timed(p: int, r: int, refine: bool = True) -> float:
        x = draw(blocks(p, r), 500, 0).data
        return seconds(
            lambda: sfmr.SparseFactorModel(x, r).fit(refine=refine, threads=1, progress=False), 3
        )

    target("refined over plain, p = 500, r = 3", timed(500, 3) / timed(500, 3, False), most=5)
    target("refined, p = 20,000 over p = 2,000", timed(20_000, 3) / timed(2000, 3), most=15)
    for r in (5, 10, 20):
        show(f"refined, p = 500, r = {r}", timed(500, r), f"s; plain {timed(500, r, False):.3g} s")


if __name__ == "__main__":
    run_parts(accuracy, harm, basis, cost)
