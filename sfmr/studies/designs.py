"""Simulated panels: the paper's three designs, and room for one's own."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.linalg import solve_discrete_lyapunov
from scipy.signal import lfilter

from sfmr.aliases import Array, Flags
from sfmr.errors import SfmrError, check_choice, check_whole

STUDIES = ("dimension", "growth", "support")
Noise = Callable[[np.random.Generator, int, int], Array]


@dataclass(frozen=True)
class Sample:
    """A simulated panel: `data` (n, p) is `factors` (n, r) @ `loadings` (p, r)', plus noise."""

    data: Array
    loadings: Array
    factors: Array


def design(study: str, p: int, nonzero_per_column: int | None = None) -> Flags:
    """Which loadings are nonzero in one of the paper's studies.

    Parameters
    ----------
    study : {"dimension", "growth", "support"}
        Three overlapping blocks of 0.4p; three blocks of `nonzero_per_column`; or blocks of
        0.4p, 0.5p and 0.6p.
    p : int
        The number of series.
    nonzero_per_column : int
        For "growth" only.

    Returns
    -------
    ndarray of bool, shape (p, 3)

    Examples
    --------
    >>> from sfmr.studies import design
    >>> design("dimension", 10).T.astype(int)
    array([[1, 1, 1, 1, 0, 0, 0, 0, 0, 0],
           [0, 0, 0, 1, 1, 1, 1, 0, 0, 0],
           [0, 0, 0, 0, 0, 0, 1, 1, 1, 1]])
    """
    check_choice("study", study, STUDIES)
    p = check_whole("p", p, least=4)
    if study == "growth":
        m = check_whole("nonzero_per_column", nonzero_per_column)
        if m > p - round(p / 3):
            raise SfmrError(f"With p = {p}, nonzero_per_column can be at most {p - round(p / 3)}.")
        blocks = [(0, m), (round(p / 3), m), (p - m, m)]
    else:
        shares = {
            "dimension": [(0, 0.4), (0.3, 0.4), (0.6, 0.4)],
            "support": [(0, 0.4), (0.25, 0.5), (0.4, 0.6)],
        }
        blocks = [(round(start * p), round(size * p)) for start, size in shares[study]]
    rows = np.arange(p)
    return np.column_stack([(start <= rows) & (rows < start + size) for start, size in blocks])


def simulate(
    pattern: ArrayLike,
    n: int,
    *,
    delta: float = 0.0,
    positive: bool = False,
    noise: str | ArrayLike | Noise = "paper",
    dynamics: ArrayLike = 0.9,
    innovations: ArrayLike | None = None,
    seed: int | np.random.SeedSequence | np.random.Generator = 0,
) -> Sample:
    """Draw a panel from a sparse factor model. The defaults are the paper's.

    Parameters
    ----------
    pattern : array_like, shape (p, r)
        Booleans, such as `design` returns, say which loadings to draw: standard normal with size
        above 0.1, over (m / r)^(delta / 2) for m of them. Numbers are the loadings themselves.
    n : int
        The number of periods.
    delta : float
        The weakness of the factors.
    positive : bool
        Draw positive loadings only.
    noise : str, array_like of shape (p, p), or callable
        "paper" (variance 1, correlation 0.5), "independent", "unequal" (variances from 0.25 to
        4), "banded" (correlation 0.7^|i - j|), "clustered" (0.5 within each of five groups),
        "heavy" (the paper's, with t(4) tails); a covariance matrix; or ``noise(rng, n, p)``.
    dynamics : float or array_like
        The factors' AR(1) coefficient, one for each, or a VAR(1) matrix. It must be stationary.
    innovations : array_like of shape (r, r), optional
        The covariance of the factors' innovations; the identity by default.
    seed : int, SeedSequence or Generator

    Returns
    -------
    Sample

    Examples
    --------
    >>> from sfmr.studies import design, simulate
    >>> sample = simulate(design("dimension", 20), n=100, noise="banded", seed=1)
    >>> sample.data.shape, sample.loadings.shape
    ((100, 20), (20, 3))
    """
    rng, given, n = np.random.default_rng(seed), np.asarray(pattern), check_whole("n", n)
    if given.ndim != 2 or not given.any():
        raise SfmrError(
            "pattern needs a row for each series, a column for each factor, and a nonzero entry."
        )
    loadings = (
        _draw_loadings(rng, given, delta, positive) if given.dtype == bool else given.astype(float)
    )
    p, r = loadings.shape
    factors = _draw_factors(rng, n, r, np.asarray(dynamics, float), innovations)
    if isinstance(noise, str):
        check_choice("noise", noise, _NOISES)
        data = _NOISES[noise](rng, n, p)
    elif callable(noise):
        data = np.array(noise(rng, n, p), dtype=float)
    else:
        data = _normal(rng, n, p, noise, "noise")
    if data.shape != (n, p):
        raise SfmrError(f"noise(rng, n, p) must return shape {(n, p)}; got {data.shape}.")
    data += factors @ loadings.T
    return Sample(data, loadings, factors)


def _draw_loadings(rng: np.random.Generator, support: Flags, delta: float, positive: bool) -> Array:
    values = np.zeros(support.sum())
    while (small := np.abs(values) <= 0.1).any():
        values[small] = rng.standard_normal(small.sum())
    loadings = np.zeros(support.shape)
    loadings[support] = np.abs(values) if positive else values
    return loadings / (len(values) / support.shape[1]) ** (delta / 2)


def _draw_factors(
    rng: np.random.Generator, n: int, r: int, dynamics: Array, innovations: ArrayLike | None
) -> Array:
    if dynamics.shape not in ((), (r,), (r, r)):
        raise SfmrError(f"dynamics must be a number, {r} numbers or a {r} x {r} matrix.")
    transition = dynamics if dynamics.ndim == 2 else dynamics * np.eye(r)
    if np.abs(np.linalg.eigvals(transition)).max() >= 1:
        raise SfmrError("dynamics must be stationary: every eigenvalue below 1 in size.")
    covariance = np.eye(r) if innovations is None else np.asarray(innovations, float)
    factors = _normal(rng, n, r, covariance, "innovations")
    stationary = solve_discrete_lyapunov(transition, covariance)
    factors[0] = _normal(rng, 1, r, stationary, "innovations")[0]
    for t in range(1, n):
        factors[t] += transition @ factors[t - 1]
    return factors


def _normal(rng: np.random.Generator, n: int, size: int, covariance: ArrayLike, name: str) -> Array:
    matrix = np.asarray(covariance, float)
    try:
        if matrix.shape == (size, size) and np.allclose(matrix, matrix.T):
            return rng.standard_normal((n, size)) @ np.linalg.cholesky(matrix).T
    except np.linalg.LinAlgError:
        pass
    raise SfmrError(
        f"{name} must be a positive definite covariance matrix of shape {(size, size)}."
    )


def _grouped(rng: np.random.Generator, n: int, p: int, groups: int = 1) -> Array:
    shared = rng.standard_normal((n, groups))[:, np.arange(p) * groups // p]
    return np.asarray((rng.standard_normal((n, p)) + shared) * np.sqrt(0.5))


def _banded(rng: np.random.Generator, n: int, p: int) -> Array:
    shocks = rng.standard_normal((n, p))
    shocks[:, 1:] *= np.sqrt(1 - 0.7**2)
    return np.asarray(lfilter([1], [1, -0.7], shocks, axis=1))


_NOISES: dict[str, Noise] = {
    "paper": _grouped,
    "independent": lambda rng, n, p: rng.standard_normal((n, p)),
    "unequal": lambda rng, n, p: rng.standard_normal((n, p)) * 2 ** rng.uniform(-1, 1, p),
    "banded": _banded,
    "clustered": lambda rng, n, p: _grouped(rng, n, p, groups=5),
    "heavy": lambda rng, n, p: _grouped(rng, n, p) * np.sqrt(2 / rng.chisquare(4, (n, 1))),
}
