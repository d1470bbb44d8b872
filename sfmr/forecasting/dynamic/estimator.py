"""Estimate the dynamic model, starting from a fit's loadings.

The fit's factors are joined by whatever else the series' innovations share, since that predicts a
gap as well as a factor does. All loadings are then estimated again, without zeros, by generalised
least squares. Zeros help to name a factor, and do not help to predict.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from sfmr.aliases import Array, Flags
from sfmr.estimation.spectrum import principal_components
from sfmr.forecasting.dynamic.factor_lags import shrunk_var
from sfmr.forecasting.dynamic.model import DynamicModel, lagged, polynomials
from sfmr.forecasting.dynamic.own_lags import (
    OwnLags,
    lag_products,
    shrunk_autoregressions,
    squares_left,
    stable,
)
from sfmr.forecasting.turbulence.periods import Calm, estimate_calm
from sfmr.panel.robust import series_blocks, standardised

_MOST_EXTRA, _SERIES_PER_FACTOR = 8, 4
_LEAST_OWN = 0.05
"""No series is trusted as if less than this share of its innovations were its own."""
_LEAST_UNABSORBED = 0.3
"""A series that makes up most of a factor shows too little of its noise to be scaled up in full."""
_START_PERIODS = 0.25
"""The start came from the same cells, so it counts only enough to keep a regression solvable."""
_PRIOR_PERIODS = 3
"""The typical series counts for this many periods, in the noise of one that is seldom seen."""


@dataclass(frozen=True)
class _Data:
    """Clipped, standardised values, and how much each cell counts."""

    x: Array
    usable: Flags
    """The cells that were seen and, where the series allows, follow one that was."""
    weights: Array
    """One over each period's volatility."""
    lags: int

    @cached_property
    def counts(self) -> Array:
        return np.maximum(self.usable[self.lags :].sum(axis=0), 1)

    def products(self, factors: Array, loadings: Array) -> Array:
        """`lag_products` of what the factors leave."""
        products = np.empty((len(loadings), self.lags + 1, self.lags + 1))
        for block in series_blocks(self.x):
            left = self.x[:, block] - factors @ loadings[block].T
            products[block] = lag_products(
                left, self.usable[:, block] * self.weights[:, None], self.lags
            )
        return products

    def autoregressions(self, factors: Array, loadings: Array) -> tuple[OwnLags, Array]:
        """Fit autoregressions to what the factors leave, and find their innovations' variances."""
        products = self.products(factors, loadings)
        found = shrunk_autoregressions(products, self.counts)
        return found, squares_left(products, found.each) / self.counts

    def innovations(self, factors: Array, loadings: Array, own: OwnLags, variances: Array) -> Array:
        """The innovations in standard deviations, and zero where a cell is not usable."""
        innovations, weights = np.empty(self.x[self.lags :].shape), polynomials(own.each)
        for block in series_blocks(self.x):
            left = lagged(self.x[:, block] - factors @ loadings[block].T, self.lags)
            innovations[:, block] = np.einsum(
                "tjl,jl->tj", left, weights[block] / np.sqrt(variances[block, None])
            )
        innovations *= self.usable[self.lags :]
        return innovations


class Groundwork(NamedTuple):
    """What an estimate needs of the data, whatever loadings it starts from."""

    data: _Data
    scale: Array
    calm: Calm
    """What is usual for the data less their mean."""
    alone: DynamicModel
    """The series' autoregressions with no factors."""
    whole_variances: Array
    """Of those autoregressions' innovations, on the scale of the weighted data."""

    @classmethod
    def of(cls, x: Array, gaps: Flags, lags: int) -> "Groundwork":
        """From filled values."""
        y, centre, scale = standardised(x, gaps if gaps.any() else None)
        calm, volatility = estimate_calm(x, gaps)
        calm = replace(calm, habits=calm.habits._replace(median=calm.habits.median - centre))
        data = _Data(y, _usable(gaps), 1 / volatility, lags)
        return cls(data, scale, calm, *_without_factors(data, centre, scale))


def estimate_model(
    groundwork: Groundwork, start: Array, order: int, means_used: int
) -> DynamicModel:
    """Estimate with a VAR of some order. From each series `means_used` means were removed."""
    data, scale, calm, alone, whole_variances = groundwork
    y = data.x

    # The fit's factors, and what else the innovations share.
    loadings: Array = start / scale[:, None]
    factors = weighted_scores(y, loadings, np.ones(len(loadings)))[0]
    loadings = np.linalg.lstsq(factors, y)[0].T
    own, variances = data.autoregressions(factors, loadings)
    variances = np.maximum(variances, _LEAST_OWN * whole_variances)
    innovations = data.innovations(factors, loadings, own, variances)
    extra = _shared_innovations(data, innovations, loadings.shape[1])
    del innovations  # as large as the data
    loadings = np.hstack([loadings, extra * np.sqrt(variances)[:, None]])

    # Factors and loadings again, now that each series' noise is known.
    factors = weighted_scores(y, loadings, variances)[0]
    loadings, fitted_variances = _gls_loadings(data, factors, loadings, own.each)
    products = data.products(factors, loadings)
    own = shrunk_autoregressions(products, data.counts)
    own_lags = stable(own.each)
    parameters = means_used + loadings.shape[1] + own.degrees_of_freedom
    squares, leverages = squares_left(products, own_lags), _leverages(loadings, variances)
    own_noise = _own_noise(data, squares, parameters, leverages, whole_variances)
    mean_variance = np.maximum(fitted_variances - loadings.shape[1] / data.counts, 1 / data.counts)

    factors, error_covariance = weighted_scores(y, loadings, own_noise)
    seen = data.usable.mean(axis=1)
    prior = np.append(own.shared, np.zeros(order))[:order]
    var = shrunk_var(factors, error_covariance, prior, data.weights * seen, seen)
    factor_noise = _less_scoring_error(var.noise, error_covariance) * _for_seasons(
        len(y), means_used
    )
    return DynamicModel(
        mean=alone.mean,
        loadings=loadings * scale[:, None],
        transitions=var.transitions,
        factor_noise=factor_noise,
        factor_start=factors.T @ factors / len(y) + factor_noise,
        own_lags=own_lags,
        own_noise=own_noise * scale**2,
        own_start=np.maximum(products[:, 0, 0] / data.counts, own_noise) * scale**2,
        mean_variance=own_noise * scale**2 * mean_variance,
        coefficient_errors=var.coefficient_errors,
        calm=calm,
        alone=alone,
    )


def _without_factors(data: _Data, centre: Array, scale: Array) -> tuple[DynamicModel, Array]:
    """The series' autoregressions alone, and their innovations' variances as the data have them."""
    factors, loadings, none = (
        np.empty((len(data.x), 0)),
        np.empty((len(scale), 0)),
        np.empty((0, 0)),
    )
    own, whole_variances = data.autoregressions(factors, loadings)
    variances = np.maximum(whole_variances, 1e-12) * scale**2
    model = DynamicModel(
        mean=centre,
        loadings=loadings,
        transitions=np.empty((0, 0, 0)),
        factor_noise=none,
        factor_start=none,
        own_lags=stable(own.each),
        own_noise=variances,
        own_start=np.maximum(scale**2, variances),
        mean_variance=variances / data.counts,
        coefficient_errors=np.empty((0, 0, 1)),
    )
    return model, whole_variances


def _usable(gaps: Flags) -> Flags:
    """A filled cell is a poor lag, so the next is left out too, unless few would remain."""
    in_pairs = ~gaps & ~np.roll(gaps, 1, axis=0)
    enough = 4 * in_pairs.sum(axis=0) > (~gaps).sum(axis=0)
    return np.asarray(np.where(enough, in_pairs, ~gaps))


def weighted_scores(x: Array, loadings: Array, variances: Array) -> tuple[Array, Array]:
    """Factors by weighted least squares, and the covariance of their errors."""
    weighted = loadings / variances[:, None]
    error_covariance = np.linalg.pinv(loadings.T @ weighted, hermitian=True)
    return x @ (weighted @ error_covariance), error_covariance


def _leverages(loadings: Array, variances: Array) -> Array:
    return np.asarray((np.linalg.qr(loadings / np.sqrt(variances)[:, None])[0] ** 2).sum(axis=1))


def _shared_innovations(data: _Data, innovations: Array, r: int) -> Array:
    """Loadings of the components that stand above the edge of independent noise."""
    m, p = innovations.shape
    most = min(_MOST_EXTRA, min(m, p) // _SERIES_PER_FACTOR - r // 2)
    if most < 1:
        return np.empty((p, 0))
    innovations *= np.sqrt(data.weights[data.lags :, None])
    values, scores, total = principal_components(innovations, most)
    edge = total / (p - r) * (1 + np.sqrt((p - r) / m)) ** 2
    edge *= 1 + 2 * min(m, p) ** (-2 / 3)  # the largest eigenvalue of noise wobbles by about this
    return np.asarray(innovations.T @ scores[:, values > edge] / np.sqrt(m))


def _gls_loadings(
    data: _Data, factors: Array, start: Array, own_lags: Array
) -> tuple[Array, Array]:
    """Regress each series on the factors, after its autoregression has filtered both.

    Also returns the variance of the fitted value in a typical period, over that of an innovation.
    It is large for a series that was seen only while the factors stayed in one corner.
    """
    (p, k), filters = start.shape, polynomials(own_lags)
    loadings, fitted_variances = np.empty((p, k)), np.empty(p)
    past = np.ascontiguousarray(lagged(np.pad(factors, ((0, 0), (0, 1))), data.lags))
    for block in series_blocks(data.x):
        design = np.tensordot(filters[block], past, (1, 2))
        design[..., -1] = 1  # an intercept
        target = np.einsum("tjl,jl->jt", lagged(data.x[:, block], data.lags), filters[block])
        weights = (data.usable[:, block] * data.weights[:, None])[data.lags :].T
        weighted = (design * weights[..., None]).transpose(0, 2, 1)
        typical = design.transpose(0, 2, 1) @ design / len(past)
        prior = _START_PERIODS * typical + 1e-12 * np.eye(k + 1)
        inverse = np.linalg.inv(weighted @ design + prior)
        guess = np.pad(start[block], ((0, 0), (0, 1)))[..., None]
        loadings[block] = (inverse @ (weighted @ target[..., None] + prior @ guess))[:, :k, 0]
        fitted_variances[block] = np.einsum("jab,jab->j", inverse, typical)
    return loadings, fitted_variances


def _own_noise(
    data: _Data, squares: Array, parameters: Array, leverages: Array, whole: Array
) -> Array:
    """The variance of an innovation that the estimates have not seen.

    Fitted residuals are too small by the parameters `parameters`, and new ones larger by as many.
    The factors, which are made from the series, also absorb each one's `leverages` share of its
    noise.
    """
    counts = data.counts
    degrees_of_freedom = np.maximum(counts - parameters, counts / 4) * np.maximum(
        1 - leverages, _LEAST_UNABSORBED
    )
    typical = np.median(squares / degrees_of_freedom / whole) * whole
    variances = (squares + _PRIOR_PERIODS * typical) / (degrees_of_freedom + _PRIOR_PERIODS)
    return np.maximum(variances * (1 + (parameters - 1) / counts), _LEAST_OWN * whole + 1e-12)


def _for_seasons(n: int, means_used: int) -> float:
    """How much larger the factors' new innovations are than fitted ones, as means were removed."""
    return (n + means_used - 1) / max(n - means_used, 1)


def _less_scoring_error(noise: Array, error_covariance: Array) -> Array:
    """The series' own noise is counted once already, so take it out of the factors'."""
    root = np.linalg.cholesky(noise)
    inverse = np.linalg.inv(root)
    shares, directions = np.linalg.eigh(inverse @ error_covariance @ inverse.T)
    rotated = root @ directions
    return np.asarray(rotated * np.maximum(1 - shares, _LEAST_UNABSORBED) @ rotated.T)
