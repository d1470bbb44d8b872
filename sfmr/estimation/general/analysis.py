"""Dense factor analysis by maximum likelihood: covariance = loadings phi loadings' + diag(own)."""

from typing import NamedTuple

import numpy as np

from sfmr.aliases import Array
from sfmr.estimation.general.sample import Sample

LEAST_OWN = 0.1
"""Each series is weighted as if at least this share of it were noise. Otherwise two series that
nearly repeat each other would take a factor for themselves."""
_PRIOR_PERIODS = 15
"""The average share of noise counts for this many periods, which matters in short panels."""
_SPARE_DIRECTIONS, _WARMING = 5, 4
"""Subspace iteration carries spare directions, and runs on the plain covariance at first."""
_MOST_ROUNDS, _SETTLED = 50, 2e-3
_LEAST_SIGNAL = 1e-3
"""A factor that is no stronger than the noise keeps a trace of its direction."""


class Model(NamedTuple):
    """Loadings (p, r), the factors' correlations (r, r) and the series' own variances (p,)."""

    loadings: Array
    phi: Array
    own: Array

    def posterior(self) -> tuple[Array, Array]:
        """The weights W with E(f | y) = W'y, and Cov(f | y)."""
        weighted = self.loadings / self.own[:, None]
        doubt = np.linalg.inv(np.linalg.inv(self.phi) + self.loadings.T @ weighted)
        return weighted @ doubt, doubt


def first_directions(sample: Sample, r: int) -> Array:
    """Near the leading principal directions. Their start ignores the order of the series."""
    n, p = sample.y.shape
    noise = np.random.default_rng(0).standard_normal((n, min(r + _SPARE_DIRECTIONS, n - 1, p)))
    directions: Array = sample.y.T @ noise
    for _ in range(_WARMING):
        directions = sample.covariance_times(np.linalg.qr(directions)[0])
    return np.asarray(directions)


def factor_analysis(
    sample: Sample, r: int, directions: Array, own: Array
) -> tuple[Model, Array, bool]:
    """Return uncorrelated factors, directions to go on from, and whether the rounds settled.

    Given the own variances, the best loadings are the leading eigenvectors of the covariance of
    y / sqrt(own) (Lawley and Maxwell). Each round takes one step of subspace iteration on those.
    """
    for _ in range(_MOST_ROUNDS):
        deviation = np.sqrt(own)[:, None]
        basis = np.linalg.qr(directions / deviation)[0]
        directions = sample.covariance_times(basis / deviation)
        values, turn = np.linalg.eigh(basis.T @ (directions / deviation))
        values, turn = values[::-1][:r], turn[:, ::-1][:, :r]
        loadings = deviation * (basis @ turn) * np.sqrt(np.maximum(values - 1, _LEAST_SIGNAL))
        previous, own = own, own_variances(sample, (loadings**2).sum(axis=1))
        if settled := bool(np.sqrt(np.mean((own / previous - 1) ** 2)) < _SETTLED):
            break
    return Model(loadings, np.eye(r), own), directions, settled


def own_variances(sample: Sample, explained: Array) -> Array:
    """What the factors leave of each series' variance, steadied by what they leave of others."""
    shares = np.maximum(1 - explained / sample.variances, LEAST_OWN)
    borrowed = _PRIOR_PERIODS / (_PRIOR_PERIODS + len(sample.y))
    return np.asarray(sample.variances * (shares + borrowed * (shares.mean() - shares)))
