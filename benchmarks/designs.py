"""Six kinds of simulated panel, each of which troubles some estimator."""

import numpy as np
import pandas as pd
from scipy.signal import lfilter

from sfmr.estimation.subspace import matching, normalised
from sfmr.studies import Sample, design, simulate

N, P = 240, 90
KINDS = (
    "white factors",
    "autocorrelated noise",
    "wild cells",
    "market factor",
    "unequal strengths",
    "the paper's",
)


def autoregressions(rng: np.random.Generator, n: int, phi: np.ndarray) -> np.ndarray:
    """Stationary AR(1) series with variance 1."""
    x = rng.standard_normal((n, len(phi)))
    for t in range(1, n):
        x[t] = phi * x[t - 1] + np.sqrt(1 - phi**2) * x[t]
    return x


def aligned(loadings: np.ndarray, target: np.ndarray) -> np.ndarray:
    """Give true loadings the order and signs that best match an estimate's, and Q's scale."""
    order, signs = matching(loadings, target)
    return normalised(loadings[:, order] * signs) + 0.0


def draw(kind: str, seed: int) -> Sample:
    """One panel. Outside the paper's design, loadings are 0.5 to 1.5 in size, and variances 1."""
    rng = np.random.default_rng([KINDS.index(kind), seed])
    if kind == "the paper's":
        return simulate(design("dimension", 100), 200, seed=rng)

    def signed(pattern: np.ndarray) -> np.ndarray:
        return pattern * rng.uniform(0.5, 1.5, pattern.shape) * rng.choice([-1, 1], pattern.shape)

    def blocks(count: int) -> np.ndarray:
        return (np.arange(P) * count // P)[:, None] == np.arange(count)

    loadings = signed(design("dimension", P))
    if kind == "market factor":
        loadings = np.column_stack([rng.uniform(0.5, 1.5, P), 0.55 * signed(blocks(4))])
    elif kind == "unequal strengths":
        loadings = signed(blocks(5)) * [2.5, 1.5, 1, 0.65, 0.45]
    memory = {"white factors": 0.0, "market factor": 0.5}.get(kind, 0.7)
    factors = autoregressions(rng, N, np.full(loadings.shape[1], memory))
    noise = autoregressions(rng, N, rng.uniform(0.2, 0.8, P) * (kind == "autocorrelated noise"))
    if kind == "wild cells":
        noise += (rng.random((N, P)) < 0.005) * rng.choice([-20, 20], (N, P))
    return Sample(factors @ loadings.T + noise, loadings, factors)


def with_a_break(
    rng: np.random.Generator, design: str, n: int = 240, p: int = 60
) -> tuple[pd.DataFrame, int, set[str]]:
    """A panel of three factors, the first row after its change, and the series whose loadings do.

    A design such as "3 move" or "6 come loose" changes so many series' loadings. The others, named
    below, change something else.
    """

    def persistent(columns: int, memory: float) -> np.ndarray:
        shocks = rng.standard_normal((n + 50, columns)) * np.sqrt(1 - memory**2)
        return lfilter([1], [1, -memory], shocks, axis=0)[50:]

    row, count = int(n * rng.uniform(0.3, 0.7)), design.split()[0]
    changed = rng.permutation(p)[: int(count) if count.isdigit() else 0]
    before = np.eye(3)[np.arange(p) % 3] * rng.uniform(0.6, 1.2, (p, 1))
    after = before.copy()
    after[changed] = np.roll(before[changed], 1, axis=1) * design.endswith("move")
    factors, noise = persistent(3, 0.7), persistent(p, 0.5 * (design == "noise with memory"))
    factors[row:] *= 0.5 if design == "calmer factors" else 1
    noise[row:] *= 0.5 if design == "calmer noise" else 1
    if design == "a crisis":
        factors[row : row + 4] *= 8
        noise[row : row + 4] *= 4
    x = np.vstack([factors[:row] @ before.T, factors[row:] @ after.T]) + noise
    months = pd.period_range("2000-01", periods=n, freq="M")
    return pd.DataFrame(x, months).add_prefix("s"), row, {f"s{j}" for j in changed}
