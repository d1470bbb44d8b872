"""An autoregression for each series, shrunk towards the one that they share.

The coefficients are taken as draws from one normal distribution, whose mean and covariance EM
estimates from the panel (Swamy's random coefficients). Series that are alike then share one
autoregression, and series that plainly differ keep their own.
"""

from typing import NamedTuple

import numpy as np

from sfmr.aliases import Array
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
    degrees_of_freedom: Array
    """The effective number of coefficients that each series' own data determine."""


def lag_products(x: Array, weights: Array, lags: int) -> Array:
    """Each series' weighted products of x[t], ..., x[t - lags]. `weights` is shaped like x."""
    columns = np.ascontiguousarray(lagged(x, lags).transpose(1, 2, 0))
    return np.asarray((columns * weights[lags:].T[:, None, :]) @ columns.transpose(0, 2, 1))


def squares_left(products: Array, coefficients: Array) -> Array:
    """Each series' sum of squared innovations."""
    weights = polynomials(coefficients)
    squares = np.einsum("ja,jab,jb->j", weights, products, weights)
    return np.maximum(squares, 1e-12 * products[:, 0, 0] + 1e-100)


def shrunk_autoregressions(products: Array, counts: Array) -> OwnLags:
    """Estimate from `lag_products`, which sum over `counts` periods."""
    p, lags = len(products), products.shape[1] - 1
    if not lags:
        return OwnLags(np.empty((p, 0)), np.empty(0), np.zeros(p))
    some = slice(None, None, -(-p // _MOST_SERIES))
    pooled = (products / (products[:, :1, :1] + 1e-100))[some].sum(axis=0)
    shared = np.linalg.lstsq(pooled[1:, 1:], pooled[1:, 0])[0]
    covariance = np.diag(_FIRST_VARIANCE / np.arange(1, lags + 1) ** 2)
    each = np.broadcast_to(shared, (p, lags))[some]
    for _ in range(_ROUNDS):
        each, covariances = _posterior(products[some], counts[some], each, shared, covariance)
        shared = each.mean(axis=0)
        covariance = ((each - shared).T @ (each - shared) + covariances.sum(axis=0)) / len(each)

    each = np.broadcast_to(shared, (p, lags))
    for _ in range(2):  # the second round knows each series' innovation variance
        each, covariances = _posterior(products, counts, each, shared, covariance)
    degrees_of_freedom = lags - np.einsum("jab,ab->j", covariances, np.linalg.inv(covariance))
    return OwnLags(each, shared, degrees_of_freedom)


def _posterior(
    products: Array, counts: Array, guess: Array, shared: Array, covariance: Array
) -> tuple[Array, Array]:
    scaled = products * (counts / squares_left(products, guess))[:, None, None]
    prior = np.linalg.inv(covariance)
    covariances = np.linalg.inv(scaled[:, 1:, 1:] + prior)
    return np.einsum("jab,jb->ja", covariances, scaled[:, 1:, 0] + prior @ shared), covariances


def stable(coefficients: Array) -> Array:
    """Damp any autoregression that would explode, by shrinking all its roots alike."""
    p, lags = coefficients.shape
    may_explode = np.flatnonzero(np.abs(coefficients).sum(axis=1) > _LARGEST_ROOT)
    companions = np.tile(np.eye(lags, k=-1), (len(may_explode), 1, 1))
    companions[:, :1] = coefficients[may_explode, None]
    damping = np.ones(p)
    damping[may_explode] = damping_for(companions)
    return np.asarray(coefficients * damping[:, None] ** np.arange(1, lags + 1))


def damping_for(companion: Array) -> Array:
    """What each root must be multiplied by, for the largest to lie inside the unit circle."""
    largest = np.abs(np.linalg.eigvals(companion)).max(axis=-1, initial=_LARGEST_ROOT)
    return np.asarray(_LARGEST_ROOT / largest)
