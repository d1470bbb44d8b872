"""The noise model: a few shocks that series share, and a variance of each series' own."""

from dataclasses import dataclass

import numpy as np

from sfmr.aliases import Array

_MOST_SHARED, _EM_ROUNDS = 8, 4


@dataclass(frozen=True)
class Noise:
    """Noise with covariance shared @ shared' + diag(own)."""

    shared: Array
    own: Array

    def posterior(self, loadings: Array) -> tuple[Array, Array, Array]:
        """For x = loadings f + shared g + own noise, with f free and g standard normal.

        Returns B = [loadings, shared], the weights W with E(f, g) = W'x, and Cov(f, g).
        """
        both = np.hstack([loadings, self.shared])
        weighted = both / self.own[:, None]
        prior = np.arange(both.shape[1]) >= loadings.shape[1]
        precision = both.T @ weighted + np.diag(prior)
        size = np.sqrt(np.outer(precision.diagonal(), precision.diagonal()))
        covariance = np.linalg.inv(precision / size + 1e-14 * np.eye(len(prior))) / size
        return both, weighted @ covariance, covariance


def fit_noise(x: Array, loadings: Array) -> Noise:
    """Choose the number of shared shocks, and equal or unequal variances, and estimate them.

    The likelihood is that of what the loadings leave, so the factors can be anything.
    """
    n, p = x.shape
    squares = np.einsum("tj,tj->j", x, x) / n
    noise = Noise(np.empty((p, 0)), np.full(p, squares.mean()))
    for _ in range(2):
        noise = _em_step(x, squares, loadings, noise)
    noise = Noise(_shared_shocks(x, loadings, noise), noise.own)
    for _ in range(_EM_ROUNDS):
        noise = _em_step(x, squares, loadings, noise)
    # BIC for one variance against p of them.
    spread = n * p * (np.log(noise.own.mean()) - np.log(noise.own).mean())
    return (
        noise if spread > (p - 1) * np.log(n) else Noise(noise.shared, np.full(p, noise.own.mean()))
    )


def _em_step(x: Array, squares: Array, loadings: Array, noise: Noise) -> Noise:
    n, r = len(x), loadings.shape[1]
    both, weights, covariance = noise.posterior(loadings)
    scores = x @ weights
    cross, moments = x.T @ scores / n, scores.T @ scores / n
    expected = moments + covariance
    both[:, r:] = np.linalg.solve(
        expected[r:, r:], (cross[:, r:] - loadings @ expected[:r, r:]).T
    ).T
    left = squares - 2 * (both * cross).sum(axis=1) + (both @ moments * both).sum(axis=1)
    leverage = np.minimum((both @ covariance * both).sum(axis=1) / noise.own, 1)
    # A series that has a factor to itself shows none of its noise; it borrows the typical share.
    left, freedom = np.maximum(left, 1e-12 * squares), 1 - leverage
    typical = np.median(left / np.maximum(freedom, 0.05))
    borrowed = 2 / n + 0.1 * leverage
    own = (left + borrowed * np.minimum(typical, squares)) / (freedom + borrowed)
    return Noise(both[:, r:], own)


def _shared_shocks(x: Array, loadings: Array, noise: Noise) -> Array:
    """The leading principal components of the scaled residuals, as many as BIC keeps."""
    n, (p, r) = len(x), loadings.shape
    most = min(_MOST_SHARED, (min(n, p) - r) // 4)
    if most < 1:
        return noise.shared
    scale = np.sqrt(noise.own)[:, None]
    signal = np.linalg.qr(loadings / scale)[0]

    def outside_signal(v: Array) -> Array:
        return np.asarray(v - signal @ (signal.T @ v))

    # Subspace iteration, started in the time domain so that the order of the series is immaterial.
    scores = np.random.default_rng(0).standard_normal((n, most + 2))
    for _ in range(3):
        directions = np.linalg.qr(outside_signal(x.T @ scores / scale))[0]
        scores = x @ (outside_signal(directions) / scale)
    values, vectors = np.linalg.eigh(scores.T @ scores / n)
    values, directions = np.maximum(values[::-1][:most], 1e-12), directions @ vectors[:, ::-1]

    k, free = np.arange(most + 1), p - r
    rest = np.maximum(free - np.append(0, values.cumsum()), 1e-3 * free) / (free - k)
    deviance = n * (np.append(0, np.log(values).cumsum()) + (free - k) * np.log(rest))
    keep = int(np.argmin(deviance + np.log(n) * k * (free - (k - 1) / 2)))
    return np.asarray(
        scale * directions[:, :keep] * np.sqrt(np.maximum(values[:keep] - rest[keep], 0))
    )
