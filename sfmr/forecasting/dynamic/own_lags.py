"""An autoregression for each series, shrunk towards the one that they share.

The coefficients are taken as draws from one normal distribution, whose mean and covariance EM
estimates from the panel (Swamy's random coefficients). Series that are alike then share one
autoregression, and series that plainly differ keep their own.
"""

from typing import NamedTuple

import numpy as np

from sfmr.aliases import Array, Flags
from sfmr.forecasting.dynamic.model import lagged, polynomials

_FIRST_VARIANCE = 0.03
"""EM starts from this variance at lag 1, falling with the square of the lag."""
_ROUNDS, _MOST_SERIES = 12, 1000
"""The distribution settles in a few rounds, and this many series show it well enough."""
_LARGEST_ROOT = 0.999


class OwnLags(NamedTuple):
    """Each series' coefficients (p, lags), and their mean."""

    each: Array
    shared: Array
    precisions: Array
    """Of each series' coefficients, given its data."""
    prior: Array
    """Their precision without those data."""

    @property
    def degrees_of_freedom(self) -> Array:
        """The effective number of coefficients that each series' own data determine."""
        borrowed = np.einsum("jab,ab->j", np.linalg.inv(self.precisions), self.prior)
        return np.asarray(len(self.prior) - borrowed)


def lag_products(x: Array, weights: Array, lags: int) -> Array:
    """Each series' weighted products of x[t], ..., x[t - lags]. `weights` is shaped like x."""
    columns = np.ascontiguousarray(lagged(x, lags).transpose(1, 2, 0))
    return np.asarray((columns * weights[lags:].T[:, None, :]) @ columns.transpose(0, 2, 1))


def squares_left(products: Array, coefficients: Array) -> Array:
    """Each series' sum of squared innovations."""
    weights = polynomials(coefficients)
    squares = np.vecdot(weights, (products @ weights[..., None])[..., 0])
    return np.maximum(squares, 1e-12 * products[:, 0, 0] + 1e-100)


def shrunk_autoregressions(products: Array, counts: Array) -> OwnLags:
    """Estimate from `lag_products`, which sum over `counts` periods."""
    p, lags = len(products), products.shape[1] - 1
    if not lags:
        return OwnLags(np.empty((p, 0)), np.empty(0), np.empty((p, 0, 0)), np.empty((0, 0)))
    some = slice(None, None, -(-p // _MOST_SERIES))
    pooled = (products / (products[:, :1, :1] + 1e-100))[some].sum(axis=0)
    shared = np.linalg.lstsq(pooled[1:, 1:], pooled[1:, 0])[0]
    covariance = np.diag(_FIRST_VARIANCE / np.arange(1, lags + 1) ** 2)
    each = np.broadcast_to(shared, (p, lags))[some]
    few, their_counts = np.ascontiguousarray(products[some]), counts[some]
    for _ in range(_ROUNDS):
        precisions, information = _posterior(few, their_counts, each, shared, covariance)
        covariances = np.linalg.inv(precisions)
        each = (covariances @ information)[..., 0]
        shared = each.mean(axis=0)
        covariance = ((each - shared).T @ (each - shared) + covariances.sum(axis=0)) / len(each)

    each = np.broadcast_to(shared, (p, lags))
    for _ in range(2):  # the second round knows each series' innovation variance
        precisions, information = _posterior(products, counts, each, shared, covariance)
        each = np.linalg.solve(precisions, information)[..., 0]
    return OwnLags(each, shared, precisions, np.linalg.inv(covariance))


def _posterior(
    products: Array, counts: Array, guess: Array, shared: Array, covariance: Array
) -> tuple[Array, Array]:
    """The precision and the information vector of each series' coefficients."""
    weights, prior = (
        (counts / squares_left(products, guess))[:, None, None],
        np.linalg.inv(covariance),
    )
    precisions = products[:, 1:, 1:] * weights
    precisions += prior
    return precisions, products[:, 1:, :1] * weights + (prior @ shared)[:, None]


def stable(coefficients: Array) -> Array:
    """Damp any autoregression that would explode, by shrinking all its roots alike."""
    p, lags = coefficients.shape
    may_explode = np.flatnonzero(~_roots_inside(coefficients))
    companions = np.tile(np.eye(lags, k=-1), (len(may_explode), 1, 1))
    companions[:, :1] = coefficients[may_explode, None]
    damping = np.ones(p)
    damping[may_explode] = damping_for(companions)
    return np.asarray(coefficients * damping[:, None] ** np.arange(1, lags + 1))


def _roots_inside(coefficients: Array) -> Flags:
    """Whether no root needs damping, by Schur and Cohn's test of the partial autocorrelations."""
    lags = coefficients.shape[1]
    left = (coefficients / _LARGEST_ROOT ** np.arange(1, lags + 1)).T
    inside = np.ones(len(coefficients), bool)
    for _ in range(lags):
        inside &= np.abs(left[-1]) < 1
        partial = np.where(inside, left[-1], 0)
        left = (left[:-1] + partial * left[:-1][::-1]) / (1 - partial**2)
    return inside


def damping_for(companion: Array) -> Array:
    """What each root must be multiplied by, for the largest to lie inside the unit circle."""
    largest = np.abs(np.linalg.eigvals(companion)).max(axis=-1, initial=_LARGEST_ROOT)
    return np.asarray(_LARGEST_ROOT / largest)
