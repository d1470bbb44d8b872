"""The distribution of weighted sums of the cells x, given the evidence.

With the matrices of `conditioning`, a sum a'x varies in two independent ways: given the factors,
and through them.

    u = inv(G'G) D'a,    b = V'G u,    g = inv(K) sum over j of L[j]' b[j],
    Cov(x, a'x) = C = D (u + inv(G'G) G'V L g),    E(a'x) = (a - V'V (C - L g))' x.

Arrays have the shape (series, periods), with a last axis for columns where there are several.
"""

from typing import NamedTuple

import numpy as np

from sfmr.aliases import Array
from sfmr.forecasting.dynamic.conditioning import System
from sfmr.forecasting.dynamic.factor_path import Evidence, factor_precision
from sfmr.forecasting.dynamic.model import DynamicModel


class Sums(NamedTuple):
    """For each i and q, the sum of all coefficients[i, g, j] patterns[g, q, t] x[j, t].

    They are stacked with q running fastest. Their matrix A is too large to be written out.
    """

    coefficients: Array
    patterns: Array

    @property
    def size(self) -> int:
        """How many sums there are."""
        return len(self.coefficients) * self.patterns.shape[1]

    def of(self, x: Array, series: np.ndarray | slice = slice(None)) -> Array:
        """The product A'x, of some series' cells."""
        patterned = np.tensordot(self.patterns, x, (2, 1))
        found = np.tensordot(self.coefficients[..., series], patterned, ([1, 2], [0, 2]))
        return found.reshape(self.size, *x.shape[2:])

    def weights(self, combination: Array) -> Array:
        """Each cell's weight in a combination of the sums: A times a vector."""
        patterned = combination.reshape(len(self.coefficients), -1) @ self.patterns
        return np.tensordot(self.coefficients, patterned, ([0, 1], [1, 0]))

    def column(self, place: int) -> Array:
        """Each cell's weight in one sum."""
        i, q = divmod(place, self.patterns.shape[1])
        return np.asarray(self.coefficients[i].T @ self.patterns[:, q])


class Posterior:
    """The cells' normal distribution, with the model's parameters taken as known."""

    def __init__(self, model: DynamicModel, evidence: Evidence) -> None:
        self._loadings, x = model.loadings, evidence.x.T
        self._system = System(model, evidence, np.arange(len(x)), 0)
        left = x
        if model.loadings.size:
            self._root, information = factor_precision(model, evidence, exact=True)
            left = x - self._loadings @ self._root.solve(information).reshape(x.shape[1], -1).T
        self.mean = x - self._carried_into_gaps(left)
        """The expected cells."""

    def covariance_times(self, a: Array) -> Array:
        """The covariance of every cell with one sum."""
        return self._covariance_and_common(a)[0]

    def weights(self, a: Array) -> Array:
        """The weight of each cell of the evidence in one sum's expectation."""
        covariance, common = self._covariance_and_common(a)
        whitener = self._system.whitener
        return a - (whitener.T @ (whitener @ (covariance - common).ravel())).reshape(a.shape)

    def covariance_of(self, sums: Sums) -> Array:
        """The covariance of all the sums, in memory that does not grow with series times sums."""
        (m, _, p), (_, count, n) = sums.coefficients.shape, sums.patterns.shape
        coefficients, k = sums.coefficients.transpose(2, 1, 0), self._loadings.shape[1]
        on_factors = coefficients[..., None] * self._loadings[:, None, None]
        covariance, information = np.empty((m * count, m, count)), np.empty((n, k, m, count))
        for q in range(count):
            pattern = sums.patterns[:, q].T
            own, b = self._given_the_factors(np.broadcast_to(pattern, (p, *pattern.shape)))
            patterned = sums.patterns.reshape(-1, n) @ own @ coefficients
            covariance[..., q] = np.tensordot(
                coefficients, patterned.reshape(p, -1, count, m), ([0, 1], [0, 1])
            ).reshape(-1, m)
            information[..., q] = np.tensordot(b, on_factors, ([0, 2], [0, 1])).transpose(0, 2, 1)
        found, of_factors = covariance.reshape(m * count, -1), information.reshape(n * k, m * count)
        return found + of_factors.T @ self._root.solve(of_factors) if k else found

    def _covariance_and_common(self, a: Array) -> tuple[Array, Array]:
        """C and L g."""
        own, b = self._given_the_factors(a)
        common = np.zeros(a.shape)
        if self._loadings.size:
            g = self._root.solve((b.T @ self._loadings).ravel())
            common = self._loadings @ g.reshape(a.shape[1], -1).T
        return own + self._carried_into_gaps(common), common

    def _given_the_factors(self, a: Array) -> tuple[Array, Array]:
        """D u and b."""
        system = self._system
        u = system.solve(system.to_x.T @ a.reshape(-1, *a.shape[2:]))
        return (system.to_x @ u).reshape(a.shape), (system.information.T @ u).reshape(a.shape)

    def _carried_into_gaps(self, x: Array) -> Array:
        """The part of x that the missing levels can absorb: D inv(G'G) G'V x."""
        system = self._system
        absorbed = system.to_x @ system.solve(system.information @ x.ravel())
        return np.asarray(absorbed.reshape(x.shape))
