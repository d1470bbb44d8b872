"""Ljung and Box's test that the noise is white, for all series at once, with gaps and seasons.

    Q = n (n + 2) sum over h of rho[h]^2 / m[h],    chi-square on as many degrees as lags,

where m[h] is the number of pairs seen h periods apart: n - h without gaps (Ljung and Box 1978).
"""

import numpy as np
from scipy.special import chdtrc

from sfmr.aliases import Array, Counts, Flags
from sfmr.panel.patterns import less_seasons

_FEW_LAGS, _PERIODS_PER_LAG = 10, 5
"""Up to either limit, the statistic is close to chi-square."""
_NULL_SERIES = 4000
"""Simulated white series, which give a test's size to within half a percentage point."""


def ljung_box(
    residuals: Array, factors: Array, lags: int, positions: Counts, period: int | None
) -> tuple[Array, Array]:
    """Each series' lag-1 autocorrelation and p-value. NaN marks a gap.

    Removing seasonal means biases the autocorrelations and ties them together, and so does a
    number of lags that is large for the sample. The statistic is then held against white noise that
    has the same gaps, and has had the same means and factors removed.
    """
    lags, seen = min(lags, len(residuals) - 1), ~np.isnan(residuals)
    rho, z = _autocorrelations(residuals, lags, positions, period)
    if not period and lags <= max(_FEW_LAGS, len(residuals) // _PERIODS_PER_LAG):
        informed = np.maximum(np.count_nonzero(z, axis=0), 1)  # gaps can leave a lag with no pair
        return rho, chdtrc(informed, (z**2).sum(axis=0))

    null = _autocorrelations(_white_noise(seen, factors), lags, positions, period)[1]
    mean, precision = null.mean(axis=1, keepdims=True), np.linalg.pinv(np.atleast_2d(np.cov(null)))
    statistic, by_chance = (((v - mean) * (precision @ (v - mean))).sum(axis=0) for v in (z, null))
    scale = by_chance.var() / (2 * by_chance.mean())  # of the chi-square with the same two moments
    return rho, chdtrc(by_chance.mean() / scale, statistic / scale)


def _autocorrelations(
    x: Array, lags: int, positions: Counts, period: int | None
) -> tuple[Array, Array]:
    """The autocorrelations of the pairs that were seen: at lag 1, and at each lag in errors."""
    seen, e = ~np.isnan(x), np.nan_to_num(less_seasons(x, positions, period))
    n, squares = seen.sum(axis=0), np.maximum(np.einsum("tj,tj->j", e, e), np.finfo(float).tiny)
    sums = np.array([np.einsum("tj,tj->j", e[h:], e[:-h]) for h in range(1, lags + 1)]) / squares
    pairs = np.maximum([(seen[h:] & seen[:-h]).sum(axis=0) for h in range(1, lags + 1)], 1)
    rho = sums[0] * n / (pairs[0] + 1)
    if not period:
        return rho, sums * np.sqrt(n * (n + 2) / pairs)
    freedom = np.maximum(n - period, 1)
    same_season = (np.arange(1, lags + 1) % period == 0)[:, None]
    bias = -1.0 * same_season * pairs / n * period / freedom
    return rho, (sums - bias) * np.sqrt(n * freedom / pairs)


def _white_noise(seen: Flags, factors: Array) -> Array:
    rng = np.random.default_rng(0)
    in_order = np.lexsort(np.packbits(seen, axis=0))  # so that the series' order is immaterial
    patterns = seen[:, in_order[rng.integers(seen.shape[1], size=_NULL_SERIES)]]
    noise, basis = rng.standard_normal(patterns.shape), np.linalg.qr(factors)[0]
    return np.where(patterns, noise - basis @ (basis.T @ noise), np.nan)
