"""Whether the reliability foretells what comes back, and whether printed figures agree.

Run: python -m benchmarks.trust [real] [simulated] [verdicts] [cost] [explained] [intervals]
"""

import re
import warnings
from collections.abc import Iterator
from functools import partial
from time import perf_counter

import numpy as np
import pandas as pd
from joblib import Parallel, delayed
from sklearn.metrics import roc_auc_score

import sfmr
from benchmarks.designs import autoregressions
from benchmarks.harness import run_parts, seconds, show, target
from benchmarks.held_back import HELD_BACK
from benchmarks.panels import (
    clipped,
    find,
    monthly_levels,
    panels,
    prepared,
    raw_panels,
    standardised,
)
from benchmarks.scores import interleaved_halves, matched_cosines
from sfmr.estimation.subspace import matching
from sfmr.studies import design, simulate

FIRM, SAMPLES = 0.8, 100
METHODS = ("paper", "refined", "general")


def _fit(x: np.ndarray, r: int, method: str = "auto") -> sfmr.SparseFactorResults:
    with warnings.catch_warnings(action="ignore", category=sfmr.SfmrWarning):
        return sfmr.SparseFactorModel(x, r).fit(method=method, progress=False)


def _said_and_seen(a: np.ndarray, b: np.ndarray, r: int, method: str = "auto") -> np.ndarray:
    """Each sample's reliabilities, above the congruence of its factors with the other's."""
    fits = [_fit(x, r, method) for x in (a, b)]
    q = [fit.standardized_loadings.to_numpy() for fit in fits]
    said = np.concatenate([fit.reliability for fit in fits])
    return np.array([said, [*matched_cosines(*q), *matched_cosines(*q[::-1])]])


def _by_halves(x: np.ndarray, r: int) -> np.ndarray:
    halves = interleaved_halves(clipped(x))
    varying = np.all([np.ptp(half, axis=0) > 1e-9 for half in halves], axis=0)
    return _said_and_seen(*(standardised(half[:, varying]) for half in halves), r)


def _judged(found: list[np.ndarray]) -> dict[str, float]:
    said, seen = np.hstack(found)
    firm, back = said >= FIRM, seen >= FIRM
    return {
        "factors": len(back),
        "come back": back.mean(),
        "precision": back[firm].mean(),
        "recall": firm[back].mean(),
        "auc": roc_auc_score(back, said),
        "error": np.abs(said - seen).mean(),
        "bias": (said - seen).mean(),
    }


def real() -> None:
    """One half of each panel judges its factors, and the other half checks them."""
    cases = {
        "the seven": [(panel.x, panel.r) for panel in panels()],
        "raw": [prepared(levels) for _, levels, _ in raw_panels()],
        "held back": [prepared(load()) for load in HELD_BACK.values()],
    }
    rows = {
        name: _judged(Parallel(-1)(delayed(_by_halves)(*case) for case in found))
        for name, found in cases.items()
        if found
    }
    print(pd.DataFrame(rows).T.round(2))
    for name, row in rows.items():
        for score, least in {"precision": 0.95, "recall": 0.85, "auc": 0.95}.items():
            target(f"{name}: {score}", row[score], least)


def _twins(method: str, seed: int) -> np.ndarray:
    """Two samples of one model, whose five factors run from strong to hardly there."""
    rng = np.random.default_rng(seed)
    n, p = rng.choice([80, 160, 320]), rng.choice([30, 60, 120])
    pattern = (np.arange(p) * 5 // p)[:, None] == np.arange(5)
    pattern |= rng.random((p, 5)) < 0.1
    loadings = pattern * rng.uniform(0.5, 1.5, (p, 5)) * np.geomspace(1.2, 0.2, 5)
    noise_memory = rng.uniform(0, 0.6, p) * (method == "general")
    a, b = (
        autoregressions(rng, n, np.full(5, 0.7)) @ loadings.T
        + autoregressions(rng, n, noise_memory)
        for _ in range(2)
    )
    return _said_and_seen(a, b, 5, method)


def simulated() -> None:
    """The same scores where a second, independent sample can be drawn."""
    rows = {
        method: _judged(Parallel(-1)(delayed(_twins)(method, seed) for seed in range(SAMPLES)))
        for method in METHODS
    }
    print(pd.DataFrame(rows).T.round(2))


def _called_firm(method: str, p: int, seed: int) -> dict[str, float]:
    def judged(x: np.ndarray, r: int) -> tuple[np.ndarray, ...]:
        fit = _fit(x, r, method)
        return (
            fit.loadings.to_numpy(),
            fit.reliability.to_numpy(),
            (fit.verdicts == "firm").to_numpy(),
        )

    sample = simulate(design("dimension", p), 500, seed=seed)
    # To the general estimator, the shock that the paper's noise shares is a fourth true factor.
    truth = np.column_stack([sample.loadings, *[np.ones(p)] * (method == "general")])
    r = truth.shape[1]
    q, _, firm = judged(sample.data, r)
    true = firm[matching(q, truth)[0][:3]].all()
    q, reliability, firm = judged(sample.data, r + 1)
    [surplus] = set(range(r + 1)) - set(matching(q, truth)[0])
    noise = np.random.default_rng(seed).standard_normal((500, p))
    return {
        "true": true,
        "surplus": firm[surplus],
        "surplus at 0.8": reliability[surplus] >= FIRM,
        "noise": judged(noise, 1)[1][0] >= FIRM,
    }


def verdicts() -> None:
    """The paper's design at n = 500: how often each kind of factor is called firm."""
    for method in METHODS:
        jobs = (delayed(_called_firm)(method, p, s) for p in (20, 100, 500) for s in range(SAMPLES))
        found = pd.DataFrame(Parallel(-1)(jobs)).mean()
        target(f"{method}: all three true factors", found["true"], least=0.95)
        target(f"{method}: a surplus factor", found["surplus"], most=0.05)
        show(f"{method}: the same, by its reliability alone", found["surplus at 0.8"])
        target(f"{method}: a factor of pure noise", found["noise"], most=0.05)


def cost() -> None:
    """The time for the reliability, in fits."""
    cases = [(panel.name, standardised(panel.x), panel.r) for panel in panels()]
    cases.append(("the paper's design", simulate(design("dimension", 100), 500).data, 3))
    for method in METHODS:
        ratios = []
        for _, x, r in cases:
            one_fit, fit = seconds(partial(_fit, x, r, method), 3), _fit(x, r, method)
            start = perf_counter()
            _ = fit.reliability
            ratios.append((perf_counter() - start) / one_fit)
        target(f"{method}: the most, of {len(ratios)} panels", max(ratios), most=15)


def _all_panels() -> Iterator[pd.DataFrame | np.ndarray]:
    yield from (levels for _, levels, _ in raw_panels())
    yield from (levels for _, levels in monthly_levels())
    yield from (panel.x for panel in panels())
    yield from (load() for load in HELD_BACK.values())
    for name in ("fred_md_current.csv", "49_Industry_Portfolios.CSV"):
        if path := find(name):
            yield sfmr.read_panel(path, quiet=True)


def explained() -> None:
    """The printed variance explained, beside the mean of the series' own shares."""
    gaps = []
    for data in _all_panels():
        if (fit := sfmr.auto(data, quiet=True)).n_factors:
            printed = float(re.search(r"Variance explained +(\S+)%", str(fit.summary()))[1])
            gaps.append(abs(printed - 100 * fit.share_explained.mean()))
    target(f"the largest gap on {len(gaps)} panels, in points", max(gaps), most=3)


def _covered(method: str, seed: int) -> float:
    noise = "independent" if method == "general" else "paper"
    sample = simulate(design("dimension", 30), 200, noise=noise, dynamics=0.7, seed=seed)
    scaled = sample.loadings / np.sqrt(1 - 0.7**2)  # for factors of variance 1
    truth = scaled / np.sqrt(1 + (scaled**2).sum(axis=1, keepdims=True))
    found = _fit(sample.data, 3, method).bootstrap(workers=1, progress=False).standardized
    order, signs = matching(truth, found.loadings.to_numpy())
    truth = truth[:, order] * signs
    return ((found.lower <= truth) & (truth <= found.upper)).to_numpy()[truth != 0].mean()


def intervals() -> None:
    """Nonzero standardised loadings inside their 95% intervals."""
    for method in METHODS:
        shares = Parallel(-1)(delayed(_covered)(method, seed) for seed in range(20))
        target(f"{method}: covered", np.mean(shares), 0.90, 0.98)


if __name__ == "__main__":
    warnings.simplefilter("ignore", sfmr.SfmrWarning)
    run_parts(real, simulated, verdicts, cost, explained, intervals)
