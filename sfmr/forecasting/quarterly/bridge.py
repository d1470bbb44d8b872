"""A Bayesian bridge regression of one quarterly series on all the monthly ones.

For the quarter q whose last month is t, with y its growth and x the prepared monthly series,

    z[q] = sum over l of aggregation[l] x[t - l]
    y[q] = mean[q] + b0' z[q] + b1' z[q - 1] + u[q].

The mean is a random walk, and so is each season's, where the series has seasons. The error u is an
AR(1), scaled by the quarter's volatility so that a crisis counts for little. Each coefficient has a
normal prior with mean zero, and a variance in proportion to the fourth power of its regressor's
correlation with y. So a few close series can act on y directly, and many weak ones together.

The four variances and the AR coefficient are their posterior means on a grid. The prior has seen y,
which flatters the fit, so the overall scale of the errors comes from cross-validation.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product
from typing import NamedTuple

import numpy as np
from scipy.linalg import solve_triangular

from sfmr.aliases import Array, Counts, Flags
from sfmr.forecasting.turbulence.periods import covering
from sfmr.panel.robust import median_and_spread, winsorized_deviations

AGGREGATIONS = {
    "growth": (1 / 3, 2 / 3, 1, 2 / 3, 1 / 3),
    "change": (1, 1, 1),
    "mean": (1 / 3, 1 / 3, 1 / 3),
    "last": (1,),
}
"""The weights of a quarter's last month and those before it: for the growth of a flow (Mariano and
Murasawa, 2003), the change in a stock, a flow's level and a stock's level."""
EARLIEST_MONTH = 7
"""The earliest month behind z[q - 1] lies this far before the last of quarter q."""

_POWER = 4
"""The power of the correlations. 2 or 6 gives errors within 1.5% of this, and 0 about 3% more."""
_SIGNALS = (0.3, 1, 3, 10)
"""The prior variance of the regression's part, over that of u."""
_DRIFTS, _SEASONAL_DRIFTS = (0, 0.003, 0.03), (0, 0.01, 0.1)
"""The variance of a step of each random walk, over that of u."""
_PERSISTENCES = (-0.3, 0, 0.3, 0.6)
_FLAT = 1e3
"""The prior variance of the first means, which leaves them to the data."""
_FOLDS = 10
_RECENT = 160
"""The grid and the cross-validation are cubic in the quarters, so they take the last forty years.
That is plenty for five numbers. The coefficients come from all quarters."""


class Noise(NamedTuple):
    """What is left of y by the regression: the drifting means and u."""

    drift: float
    seasonal_drift: float
    persistence: float
    seasonal: bool

    def covariance(self, volatility: Array) -> Array:
        """The covariance of quarters with these volatilities, over the variance of u."""
        quarters = np.arange(len(volatility))
        apart, since = np.abs(quarters[:, None] - quarters), np.minimum.outer(quarters, quarters)
        errors = (self.persistence**quarters)[apart] * np.sqrt(np.outer(volatility, volatility))
        found = errors + _FLAT + self.drift * since
        if self.seasonal:
            found += (_FLAT + self.seasonal_drift * since) * ((apart % 4 == 0) - 1 / 4)
        return np.asarray(found)


@dataclass(frozen=True)
class Bridge:
    """One series' regression, for its values less `centre` and over `scale`."""

    aggregation: str
    centre: float
    scale: float
    coefficients: Array
    """The coefficients b0, and then b1."""
    noise: Noise
    variance: float
    """The variance of u, in a quarter of usual volatility."""
    volatility: Array
    """The variance of u in each quarter of the sample, over its usual one."""
    usual: Array
    """The usual value of y in each of the four seasons, from the first quarter."""
    prior: Array
    gain: Array
    """The coefficients' covariance is variance (diag(prior) - gain gain')."""
    explained: float
    """The share of y's variance that its months and the other quarters predict, out of sample."""
    evidence: float
    """The log of the marginal likelihood, less a constant."""

    def covariance(self, volatility: Array) -> Array:
        """The covariance of the residuals of quarters with these volatilities."""
        return self.variance * self.noise.covariance(volatility)

    def volatility_in(self, y: Array, of_months: Array) -> Array:
        """The volatility of quarters from the first, given that which their months share."""
        return covering(of_months, (y - np.resize(self.usual, len(y))) / self.scale)

    def covariance_of_fit(self, z: Array) -> Array:
        """The covariance of z b that comes from the error in the coefficients."""
        known = z @ self.gain
        return np.asarray(self.variance * ((z * self.prior) @ z.T - known @ known.T))


def aggregation_matrix(aggregation: str, ends: Counts, months: int) -> Array:
    """The weights that turn months into z[q] and z[q - 1], with shape (2, quarters, months)."""
    lags = np.stack([ends, ends - 3])[..., None] - np.arange(months)
    weights = np.append(AGGREGATIONS[aggregation], 0)
    return weights[np.where((lags >= 0) & (lags < len(weights)), lags, -1)]


def regressors(aggregation: str, ends: Counts, x: Array) -> Array:
    """The regressors z[q] beside z[q - 1]. Months outside x count as its mean."""
    weights = AGGREGATIONS[aggregation]
    return np.hstack([_summed(weights, last, x) for last in (ends, ends - 3)])


def shared_volatility(aggregation: str, ends: Counts, of_months: Array) -> Array:
    """Each quarter's volatility, as that of its sum of months. Others count as usual ones."""
    squares = np.square(AGGREGATIONS[aggregation])
    return np.asarray(1 + _summed(squares, ends, of_months - 1) / squares.sum())


def _summed(weights: Sequence[float] | Array, ends: Counts, x: Array) -> Array:
    """Weighted sums of the rows of x up to each end. Rows outside it count as zero."""
    found = np.zeros((len(ends), *x.shape[1:]))
    for lag, weight in enumerate(weights):
        inside = (lag <= ends) & (ends - lag < len(x))
        found[inside] += weight * x[ends[inside] - lag]
    return found


def estimate_bridge(
    y: Array, x: Array, of_months: Array, ends: Counts, aggregation: str, seasonal: bool
) -> Bridge:
    """Estimate from the quarters in which y was seen.

    `ends` are their last months' rows in x, and `of_months` is each row's volatility.
    """
    seen, z = ~np.isnan(y), regressors(aggregation, ends, x)
    regressor_deviations = np.maximum(winsorized_deviations(z), 1e-12)
    z = z / regressor_deviations
    seasons = np.eye(4)[np.arange(len(y)) % 4] if seasonal else np.ones((len(y), 1))
    usual = seasons @ np.linalg.lstsq(seasons[seen], y[seen])[0]
    middle, spread = median_and_spread((y - usual)[:, None])
    usual += middle
    shared = shared_volatility(aggregation, ends, of_months)
    volatility = covering(shared, (y - usual) / spread)
    centre, scale = float(np.nanmedian(y)), float(spread[0])
    data = _Data((y - centre) / scale, z, seasons, volatility)

    since = np.flatnonzero(seen)[-_RECENT] if seen.sum() > _RECENT else 0
    recent = _Data(*(part[since:] for part in data))
    signal, noise, evidence = _averaged_over_grid(recent, seen[since:], seasonal)
    covariance = noise.covariance(volatility)
    prior = signal * data.relevance(seen)
    root = np.linalg.cholesky((covariance + (z * prior) @ z.T)[np.ix_(seen, seen)])
    gain = solve_triangular(root, z[seen] * prior, lower=True).T / regressor_deviations[:, None]
    coefficients = gain @ solve_triangular(root, data.y[seen], lower=True)
    variance, explained = _cross_validated(recent, seen[since:], signal, covariance[since:, since:])
    return Bridge(
        aggregation, centre, scale, coefficients, noise, variance, volatility, usual[:4],
        prior / regressor_deviations**2, gain, explained, evidence,
    )  # fmt: skip


class _Data(NamedTuple):
    """A bridge's standardised data, with a row for each quarter."""

    y: Array
    z: Array
    seasons: Array
    volatility: Array

    def centred(self, values: Array, used: Flags) -> Array:
        """Columns less their seasonal means, with each quarter weighted by its calm."""
        weights = 1 / np.sqrt(self.volatility[used, None])
        seasons, values = self.seasons[used] * weights, values[used] * weights
        return np.asarray(values - seasons @ np.linalg.lstsq(seasons, values)[0])

    def relevance(self, used: Flags) -> Array:
        """Each regressor's share of the prior variance."""
        both = self.centred(np.column_stack([self.y, self.z]), used)
        both /= np.maximum(np.linalg.norm(both, axis=0), 1e-12)
        powers = (both[:, 0] @ both[:, 1:]) ** _POWER
        return np.asarray(powers / max(powers.sum(), 1e-12))


def _averaged_over_grid(data: _Data, seen: Flags, seasonal: bool) -> tuple[float, Noise, float]:
    """The posterior means of the signal and the noise's parameters, and the evidence."""
    y, z = data.y[seen], data.z[seen]
    of_regression = (z * data.relevance(seen)) @ z.T
    degrees_of_freedom = len(y) - data.seasons.shape[1]
    grid, log_likelihoods = [], []
    for point in product(_DRIFTS, _SEASONAL_DRIFTS if seasonal else [0], _PERSISTENCES):
        of_noise = Noise(*point, seasonal).covariance(data.volatility)[np.ix_(seen, seen)]
        for signal in _SIGNALS:
            root = np.linalg.cholesky(of_noise + signal * of_regression)
            squares = np.sum(solve_triangular(root, y, lower=True) ** 2) + 1e-12
            log_likelihoods.append(
                -np.log(np.diag(root)).sum() - degrees_of_freedom / 2 * np.log(squares)
            )
            grid.append((signal, *point))
    best = max(log_likelihoods)
    weights = np.exp(np.array(log_likelihoods) - best)
    signal, drift, seasonal_drift, persistence = np.average(grid, 0, weights).tolist()
    return signal, Noise(drift, seasonal_drift, persistence, seasonal), best + np.log(weights.sum())


def _cross_validated(data: _Data, seen: Flags, signal: float, noise: Array) -> tuple[float, float]:
    """The variance of u, and the share explained, from quarters that the prior has not seen."""
    folds = np.where(seen, np.cumsum(seen) % _FOLDS, -1)
    errors, variances = np.zeros(len(seen)), np.ones(len(seen))
    for fold in np.unique(folds[seen]):
        held, used = folds == fold, seen & (folds != fold)
        covariance = noise + (data.z * (signal * data.relevance(used))) @ data.z.T
        across = covariance[np.ix_(used, held)]
        gains = np.linalg.solve(covariance[np.ix_(used, used)], across)
        errors[held] = data.y[held] - data.y[used] @ gains
        variances[held] = np.diag(covariance)[held] - np.sum(gains * across, axis=0)
    total = float(np.sum(data.centred(data.y[:, None], seen) ** 2))
    explained = 1 - np.sum(errors**2 / data.volatility) / max(total, 1e-12)
    return max(float(np.mean(errors[seen] ** 2 / variances[seen])), 1e-12), float(explained)
