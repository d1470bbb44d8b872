"""What the dense fit leaves: how surely each loading is known, and how inexact the model is."""

from typing import NamedTuple

import numpy as np

from sfmr.aliases import Array, Counts
from sfmr.estimation.general.analysis import Model
from sfmr.estimation.general.sample import Sample
from sfmr.panel.robust import autocorrelations, series_blocks

_LAGS = 8
_MOST_SERIES = 500
"""Their 125,000 pairs measure the residuals' correlation closely enough."""
_FULL_EXCESS = 0.15
"""Exact simulated models exceed chance by under 0.05, and real panels mostly by over 0.2."""


class Residuals(NamedTuple):
    """Two measures of the noise."""

    error_variances: Array
    """Of each series' loading on a unit-variance factor, allowing for gaps and autocorrelation."""
    misfit: float
    """0 if the series' noises are uncorrelated, as in an exact factor model; 1 if plainly not."""


def measure_residuals(sample: Sample, model: Model) -> Residuals:
    """Measure the noise of a dense model."""
    (n, p), r = sample.y.shape, len(model.phi)
    root_weights = np.sqrt(sample.weights)[:, None]
    weights, doubt = model.posterior()
    factors = sample.y @ weights
    seen = n if sample.gaps is None else n - sample.gaps.sum(axis=0)

    def left(series: slice | Counts) -> Array:
        return np.asarray((sample.y[:, series] - factors @ model.loadings[series].T) * root_weights)

    lags = min(_LAGS, n // 4 + 1)
    squares, rho = np.empty(p), np.empty((lags, p))
    for block in series_blocks(sample.y):
        part = left(block)
        squares[block], rho[:, block] = (part**2).sum(axis=0), autocorrelations(part, lags)
    variances = squares * n / seen + (model.loadings @ doubt * model.loadings).sum(axis=1)

    # Newey and West's long-run variance of factor times noise, for the average factor.
    taper = 1 - np.arange(1, lags + 1) / (lags + 1)
    inflation = 1 + 2 * (taper * autocorrelations(factors, lags).mean(axis=1)) @ rho
    errors = variances * np.maximum(inflation, 1) / seen

    # An even sample by variance, so that the order of the series is immaterial.
    some = np.argsort(squares)[:: -(-p // _MOST_SERIES)]
    return Residuals(errors, _misfit(left(some), rho.mean(axis=1), r, p))


def _misfit(residuals: Array, rho: Array, r: int, p: int) -> float:
    n, m = residuals.shape
    unit = residuals / np.maximum(np.linalg.norm(residuals, axis=0), 1e-100)
    mean_square = (np.sum((unit.T @ unit) ** 2) - m) / (m * (m - 1))
    by_sampling = (1 + 2 * np.sum(rho**2)) / max(n - r - 1, 1)
    by_fitting = r / ((p - 1) * (p - r))  # removing r factors correlates what is left
    excess = mean_square / (by_sampling + by_fitting) - 1
    beyond_chance = excess - 2 / m  # less one standard error
    return float(np.clip(beyond_chance / _FULL_EXCESS, 0, 1))
