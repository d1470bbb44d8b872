"""A Bayesian VAR for the factors, shrunk towards the autoregression that the noises share.

The prior has three layers, each with variances that fall with the lag: a change that
all factors share, a change in each factor's own lags, and the other factors' first lags. Each
layer's size is averaged over a few values, weighted by their marginal likelihood, so that factors
with nothing to predict add no noise.
"""

from itertools import product
from typing import NamedTuple

import numpy as np

from sfmr.aliases import Array
from sfmr.forecasting.dynamic.model import lagged
from sfmr.forecasting.dynamic.own_lags import damping_for

_SHARED = (0.001, 0.03, 0.1, 0.3, 1.0)
_OWN = (0.001, 0.05, 0.15, 0.5)
_CROSS = (0.001, 0.02, 0.06, 0.2, 0.6)
"""Prior standard deviations at lag 1, from next to nothing to next to free."""
_DECAY = 1.5
"""The prior deviations fall with this power of the lag, so a long lag needs strong evidence."""
_CROSS_LAGS = 2
_MOST_ERROR = 0.1
"""A factor with a larger share of error is too rough for its memory to be corrected in full."""
_NO_CHANCE = 1e-12
"""A prior that is less likely adds nothing to an average, so it is not solved for."""
_DRAWS = 64
"""So few draws of the coefficients' errors will do, since they are a small part of any variance."""


class FactorLags(NamedTuple):
    """The VAR, with its errors as `DynamicModel` has them."""

    transitions: Array
    noise: Array
    coefficient_errors: Array


class _Ridge:
    """One regression under each of several priors, from the products of its x and y.

    `sizes` has a row of prior standard deviations, over the innovations', for each prior.
    """

    def __init__(self, products: Array, periods: int, sizes: Array) -> None:
        self._cross, self._sizes = products[:-1, -1], sizes
        scales = np.column_stack([sizes, np.ones(len(sizes))])
        bordered = products * scales[:, :, None] * scales[:, None, :]
        bordered += np.diag(np.append(np.ones(sizes.shape[1]), 1e-12 * products[-1, -1] + 1e-100))
        self._precisions = bordered[:, :-1, :-1]
        # The last pivot is the root of the squares that the regression leaves.
        pivots = np.log(np.linalg.cholesky(bordered).diagonal(0, 1, 2))
        self.evidence = -pivots[:, :-1].sum(axis=1) - periods * pivots[:, -1]

    def averaged(self, chances: Array) -> tuple[Array, Array]:
        """The coefficients, and their covariance over the innovation variance."""
        likely = chances > _NO_CHANCE
        sizes = self._sizes[likely]
        covariances = np.linalg.inv(self._precisions[likely]) * sizes[:, :, None] * sizes[:, None]
        covariance = np.tensordot(chances[likely], covariances, 1)
        return covariance @ self._cross, covariance


def shrunk_var(
    factors: Array, error_covariance: Array, prior: Array, weights: Array, seen: Array
) -> FactorLags:
    """Estimate from factors that are known up to errors, with each period's weight.

    `seen` says how much of each period's data there was. A weight is that over the volatility.
    """
    (n, k), order = factors.shape, len(prior)
    if not k:
        return FactorLags(np.empty((order, 0, 0)), np.empty((0, 0)), np.empty((0, 0, 1)))
    rows = lagged(factors, order) * np.sqrt(weights[order:, None, None])
    now, past = rows[..., 0], rows[..., 1:]
    change, shared_error = _shared_change(now - past @ prior, past)
    shared = prior + change
    transitions, errors, degrees_of_freedom = _separate_changes(now - past @ shared, past)
    transitions += shared[:, None, None] * np.eye(k)
    transitions = _stable(_less_biased(transitions, factors, error_covariance, prior))

    innovations = now - np.tensordot(past, transitions, ([1, 2], [2, 0]))
    periods = seen[order:].sum()
    noise = innovations.T @ innovations / max(periods - degrees_of_freedom, periods / 2)
    noise += np.diag(1e-9 * factors.var(axis=0) + 1e-3 * noise.diagonal())

    coefficient_errors = _coefficient_errors(noise, errors, shared_error, n)
    return FactorLags(transitions, noise, coefficient_errors)


def _coefficient_errors(noise: Array, errors: Array, shared_error: Array, n: int) -> Array:
    """Draw the errors of the slopes and the mean. They correlate as the equations' noises do."""
    rng, k, order = np.random.default_rng(0), len(noise), len(shared_error)
    draws = np.linalg.cholesky(noise) @ rng.standard_normal((_DRAWS, k, order * k + 1))
    slopes = (errors @ draws[..., :-1].transpose(1, 2, 0)).transpose(2, 0, 1)
    shared = rng.standard_normal((_DRAWS, order)) @ shared_error.T
    slopes += np.kron(shared[:, None, :], np.eye(k))
    return np.concatenate([slopes, draws[..., -1:] / np.sqrt(n)], axis=-1) / np.sqrt(_DRAWS)


def _shared_change(left: Array, past: Array) -> tuple[Array, Array]:
    """One autoregression for all the factors, whitened first; and its root covariance."""
    order = past.shape[-1]
    values, vectors = np.linalg.eigh(left.T @ left / len(left))
    whitener = vectors.T / np.sqrt(np.maximum(values, 1e-9 * values[-1]))[:, None]
    y, x = (left @ whitener.T).ravel(), (whitener @ past).reshape(left.size, order)
    both, sizes = np.column_stack([x, y]), np.outer(_SHARED, 1 / np.arange(1, order + 1) ** _DECAY)
    fits = _Ridge(both.T @ both, len(y), sizes)
    coefficients, covariance = fits.averaged(_chances(fits.evidence))
    return coefficients, np.linalg.cholesky(covariance)


def _separate_changes(left: Array, past: Array) -> tuple[Array, Array, float]:
    """The changes (order, k, k); each equation's root covariance; and its degrees of freedom."""
    m, k, order = past.shape
    x = past.transpose(0, 2, 1).reshape(m, order * k)
    lag, source = np.repeat(np.arange(1, order + 1), k), np.tile(np.arange(k), order)
    unit = 1 / (lag**_DECAY * np.maximum(left.std(axis=0), 1e-100)[source])
    own_size, cross_size = np.transpose(list(product(_OWN, _CROSS)))[:, :, None]

    used = [(source == i) | (lag <= _CROSS_LAGS) for i in range(k)]
    both, fits = np.hstack([x, left]), []
    products = both.T @ both
    for i, terms in enumerate(used):
        sizes = np.where(source == i, own_size, cross_size) * unit
        columns = np.append(terms, np.arange(k) == i)
        fits.append(_Ridge(products[np.ix_(columns, columns)], m, sizes[:, terms]))
    chances = _chances(np.sum([fit.evidence for fit in fits], axis=0))

    changes, errors, degrees_of_freedom = (
        np.zeros((k, order * k)),
        np.zeros((k, order * k, order * k)),
        0.0,
    )
    for i, (terms, fit) in enumerate(zip(used, fits, strict=True)):
        changes[i, terms], covariance = fit.averaged(chances)
        errors[i][np.ix_(terms, terms)] = np.linalg.cholesky(covariance)
        degrees_of_freedom += np.sum(covariance * products[np.ix_(terms, terms)]) / k
    return changes.reshape(k, order, k).transpose(1, 0, 2), errors, degrees_of_freedom


def _chances(evidence: Array) -> Array:
    odds = np.exp(evidence - evidence.max())
    return np.asarray(odds / odds.sum())


def _less_biased(
    transitions: Array, factors: Array, error_covariance: Array, prior: Array
) -> Array:
    """Least squares makes a persistent factor revert too fast, for two reasons.

    A short sample costs about (1 + 4 rho) / n, which is Pope's bias for two factors and one lag.
    And the factors' errors have only the noise's memory, `prior`, which dilutes their own.
    Directions that do not persist are left as they are.
    """
    if not len(transitions):
        return transitions
    n, gram = len(factors), factors.T @ factors
    root = np.linalg.cholesky(gram + 1e-9 * np.diag(gram.diagonal()))
    white = factors @ np.linalg.inv(root).T
    lag_one = white[1:].T @ white[:-1]
    rho, directions = np.linalg.eigh((lag_one + lag_one.T) / 2)
    by_sample = np.maximum(rho, 0) * (1 + 4 * rho) / n
    rotated = np.linalg.solve(root.T, directions)
    error_share = np.minimum(n * (rotated * (error_covariance @ rotated)).sum(axis=0), _MOST_ERROR)
    by_errors = np.maximum(rho - max(prior[0], 0), 0) * error_share
    bias = directions * (by_sample + by_errors) @ directions.T
    return np.concatenate([[transitions[0] + root @ bias @ np.linalg.inv(root)], transitions[1:]])


def _stable(transitions: Array) -> Array:
    order, k = transitions.shape[:2]
    if not order:
        return transitions
    companion = np.eye(order * k, k=-k)
    companion[:k] = np.hstack(list(transitions))
    return np.asarray(
        transitions * damping_for(companion) ** np.arange(1, order + 1)[:, None, None]
    )
