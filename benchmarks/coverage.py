"""How often intervals cover the truth: forecasts, nowcasts and loadings, on simulated panels.

Run: python -m benchmarks.coverage [ragged] [persistent] [loadings]
"""

import warnings
from typing import Any, NamedTuple

import numpy as np
from joblib import Parallel, delayed

import sfmr
from benchmarks.designs import aligned, autoregressions
from benchmarks.harness import run_parts, show, target
from sfmr.studies import design, simulate

P, PANELS, BOOTSTRAPPED = 30, 200, 12


class Case(NamedTuple):
    """Two AR(1) factors, AR(1) noise, and the cells that are missing."""

    hole: Any = np.s_[:0]
    scored: slice = np.s_[:5]
    factors: float = 0.9
    noise: float = 0.0
    summed: bool = False
    n: int = 200
    steps: int = 4


CASES = {
    "complete": Case(scored=np.s_[:]),
    "last 3 rows empty": Case(np.s_[-3:], np.s_[:]),
    "last 6 missing for a whole factor": Case(np.s_[-6:, :15], np.s_[:12]),
    "persistent noise": Case(noise=0.98),
    "persistent noise, last cell missing": Case(np.s_[-1:, :5], noise=0.98),
    "changes, last 6 of 5 series missing": Case(np.s_[-6:, :5], factors=0.5, summed=True),
    "changes, last 6 rows empty": Case(np.s_[-6:], np.s_[:], factors=0.7, summed=True),
    "late start": Case(np.s_[:-20, :5]),
    "changes, late start": Case(np.s_[:-20, :5], factors=0.5, summed=True),
}


def hits(case: Case, seed: int, method: str) -> tuple[np.ndarray, float]:
    """The share inside 90% intervals at each horizon, and among the gaps."""
    rng, length = np.random.default_rng(seed), case.n + case.steps
    loadings = rng.uniform(0.5, 1.5, (P, 2)) * np.column_stack(
        [np.arange(P) < 15, np.arange(P) >= 12]
    )
    factors, noise = (
        autoregressions(rng, length, np.full(count, phi)) / np.sqrt(1 - phi**2)
        for count, phi in [(2, case.factors), (P, case.noise)]
    )
    x = factors @ loadings.T + noise
    x = x.cumsum(axis=0) if case.summed else x
    past, future = x[: case.n].copy(), x[case.n :]
    past[case.hole] = np.nan
    with warnings.catch_warnings(action="ignore", category=sfmr.SfmrWarning):
        model = sfmr.SparseFactorModel(past, 2, transform="diff" if case.summed else None)
        fit = model.fit(method=method, threads=1)
    ahead, now = fit.forecast(case.steps, alpha=0.1), fit.nowcast(alpha=0.1)
    inside = ((ahead.lower <= future) & (future <= ahead.upper)).to_numpy()[:, case.scored]
    truth, gaps = x[case.summed : case.n], np.isnan(past[case.summed :])
    filled = ((now.lower <= truth) & (truth <= now.upper)).to_numpy()[gaps]
    return inside.mean(axis=1), filled.mean() if gaps.any() else np.nan


def covered(case: Case, seed: int, method: str) -> tuple[float, float]:
    """The same, over all horizons."""
    ahead, now = hits(case, seed, method)
    return ahead.mean(), now


def _averaged(case: Case, method: str) -> tuple[np.ndarray, float]:
    ahead, now = zip(
        *Parallel(-1)(delayed(hits)(case, s, method) for s in range(PANELS)), strict=True
    )
    return np.mean(ahead, axis=0), np.mean(now)


def ragged() -> None:
    """Forecasts one and four steps ahead, and nowcasts."""
    for name, case in CASES.items():
        ahead, now = _averaged(case, "auto")
        for label, share in [("1 step", ahead[0]), ("4 steps", ahead[-1]), ("nowcast", now)]:
            if not np.isnan(share):
                target(f"{name}: {label}", share, 0.86, 0.94)


def persistent() -> None:
    """AR(0.98) factors in 100 periods."""
    for method in ("auto", "paper"):
        ahead, _ = _averaged(Case(scored=np.s_[:], factors=0.98, n=100, steps=48), method)
        target(f"AR(0.98), {method}: the lowest up to 12 steps", ahead[:12].min(), least=0.85)
        show(f"AR(0.98), {method}: 48 steps", ahead[-1])


def _loadings_inside(method: str, p: int, positive: bool, seed: int) -> float:
    # The general estimator would take the shared shock of the paper's noise for a factor.
    noise = "independent" if method == "general" else "paper"
    pattern = design("support" if positive else "dimension", p)
    sample = simulate(pattern, 200, positive=positive, noise=noise, seed=1000 + seed)
    fit = sfmr.SparseFactorModel(sample.data, 3).fit(method=method, threads=1)
    found = fit.bootstrap(workers=1, progress=False)
    truth = aligned(sample.loadings, fit.loadings.to_numpy())
    return ((found.lower <= truth) & (truth <= found.upper)).to_numpy()[truth != 0].mean()


def loadings() -> None:
    """Nonzero loadings inside their 95% intervals, with the default 200 draws."""
    for method in ("refined", "general", "paper"):
        for p, positive in [(30, False), (100, False), (30, True), (100, True)]:
            seeds = range(BOOTSTRAPPED)
            shares = Parallel(-1)(delayed(_loadings_inside)(method, p, positive, s) for s in seeds)
            name = f"{method}, p = {p}" + ", positive" * positive
            if method == "paper":
                show(name, np.mean(shares))
            else:
                target(name, np.mean(shares), 0.90, 0.98)


if __name__ == "__main__":
    run_parts(ragged, persistent, loadings)
