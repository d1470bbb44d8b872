"""Six kinds of simulated panel, each of which troubles some estimator."""

import numpy as np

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
