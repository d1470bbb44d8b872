"""The loading space: the leading eigenvectors of M, the sum over lags of C(h) C(h)'."""

from collections.abc import Iterator

import numpy as np
from scipy.linalg.lapack import dpstrf
from scipy.sparse.linalg import LinearOperator, eigsh

from sfmr.aliases import Array
from sfmr.errors import SfmrError, option
from sfmr.estimation.spectrum import EXACT_UP_TO, leading_pairs

LEADING = 60
"""How many eigenvalues are found of a large panel. The ratio rule searches half of them."""
_DENSE_UP_TO = 100
"""Up to this order, forming M is quicker than Lanczos iteration."""


def centred(x: Array) -> Array:
    """Remove each series' mean, without a copy when that is already done."""
    means = x.mean(axis=0)
    return x if np.abs(means).max() <= 1e-14 * np.abs(x[0]).max() else x - means


def compact(x: Array) -> Array:
    """The same periods in at most n coordinates: y with y y' = x x'.

    M and the covariance have the same nonzero eigenvalues for y as for x.
    """
    n, p = x.shape
    if p <= n:
        return x
    factor, order, rank, _ = dpstrf(x @ x.T, lower=True)
    return np.tril(factor)[np.argsort(order), :rank]


class Autocovariance:
    """M for one panel, held through the data so that it is never p x p when p > n.

    The authors' code has C(h) = sum of x[t+h] x[t]' / (n - h) with the means removed. The
    printed equation has the transpose, on the data as given.
    """

    def __init__(self, x: Array, lags: int, authors: bool = True) -> None:
        self.x = centred(x) if authors else x
        self.y = compact(self.x)
        self.lags, self.authors = lags, authors

    def eigenvalues(self) -> Array:
        """The eigenvalues that need not be zero, largest first. A large panel gives the leading."""
        if self.y.shape[1] > EXACT_UP_TO:
            return leading_pairs(lambda v: self.y.T @ self._period_weights(v), self.y, LEADING)[0]
        return np.maximum(np.linalg.eigvalsh(self._dense())[::-1], 0)

    def eigenvectors(self, r: int) -> Array:
        """S: orthonormal eigenvectors for the r largest eigenvalues, of shape (p, r)."""
        values, vectors = self._leading(r)
        rank = int(np.sum(values > 1e-15 * values[0]))
        if rank < r:
            raise SfmrError(
                f"The series move together in only {rank} direction(s), too few for {r} factors. "
                f"Ask for fewer or, if a few large series swamp the rest, use "
                f"{option('standardize', True)}."
            )
        if self.y is self.x:
            return vectors
        return np.linalg.qr(self.x.T @ self._period_weights(vectors))[0]

    def _pairs(self) -> Iterator[tuple[slice, slice, int]]:
        """For each lag, the rows and the divisor in C(h) = y[left]' y[right] / (n - h)."""
        n = len(self.y)
        for h in range(1, self.lags + 1):
            later, earlier = slice(h, n), slice(0, n - h)
            yield (later, earlier, n - h) if self.authors else (earlier, later, n - h)

    def _dense(self) -> Array:
        each = (self.y[left].T @ self.y[right] / size for left, right, size in self._pairs())
        return np.asarray(sum(c @ c.T for c in each))

    def _period_weights(self, v: Array) -> Array:
        """The w with M v = y' w."""
        scores = self.y @ v
        weights = np.zeros_like(scores)
        for left, right, size in self._pairs():
            weights[left] += self.y[right] @ (self.y[right].T @ scores[left]) / size**2
        return weights

    def _leading(self, r: int) -> tuple[Array, Array]:
        order = self.y.shape[1]
        if order <= max(_DENSE_UP_TO, 10 * r):
            values, vectors = np.linalg.eigh(self._dense())
        else:
            unit = np.einsum("tj,tj->", self.y, self.y) / len(self.y)  # ARPACK's test has a floor
            m = LinearOperator(
                (order, order), lambda v: self.y.T @ self._period_weights(v) / unit**2, dtype=float
            )
            start = np.random.default_rng(0).standard_normal(order)
            values, vectors = eigsh(m, r, which="LA", v0=start)
        return values[::-1][:r], vectors[:, ::-1][:, :r]
