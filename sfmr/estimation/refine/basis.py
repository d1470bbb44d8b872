"""The sparsest basis of the loading space.

With y = signal + shared shocks + own noise, a column of loadings is y t + shared g. A direction
w = (t, g) costs the sum over series of log(tail + (loading / noise)^2), a smooth count of its
nonzero loadings, plus a normal prior on g. The cost has many local minima, so the search has
many starts. Their number grows with r, not with 2^r.
"""

import numpy as np
from scipy.linalg import null_space

from sfmr.aliases import Array
from sfmr.estimation.refine.noise import Noise

_TAIL = 3.0
_COOLING, _SETTLING = 10, 4
"""Rounds in which the smoothing falls to the level of the noise, and rounds at that level."""
_PIVOTS, _SWEEPS = 24, 3


def sparsest_basis(y: Array, noise: Noise, guess: Array) -> Array:
    """Return sparse, independent columns, which need not be orthogonal."""
    r, both = y.shape[1], np.hstack([y, noise.shared])
    search = _Search(both / np.sqrt(noise.own)[:, None], r)
    # Random starts are spread evenly over the loading space, whatever the factors' strengths.
    whitener = np.linalg.pinv(np.linalg.qr(search.rows[:, :r], mode="r"))
    drawn = whitener @ np.random.default_rng(0).standard_normal((r, 4 + r))
    starts = np.hstack([np.linalg.lstsq(y, guess)[0], drawn]).T
    starts = np.pad(starts, ((0, 0), (0, noise.shared.shape[1])))

    found = np.empty((0, both.shape[1]))
    for _ in range(r):
        found = np.vstack([found, search.best(starts, found, _COOLING)])
    for _ in range(_SWEEPS * (r > 1)):
        improved = False
        for i in range(r):
            others = np.delete(found, i, axis=0)
            before = search.cost(search.scaled(found[[i]], search.new_part(others)))[0]
            found[i] = search.best(search.pivots(found[i], others), others, cooling=0)
            improved |= search.cost(found[[i]])[0] < before - 2
        if not improved:
            break
    return np.asarray(both @ found.T)


class _Search:
    """Minimises the cost for many directions at once. Each direction is a row."""

    def __init__(self, rows: Array, r: int) -> None:
        self.rows, self.r = rows, r
        self.products = (rows[:, :, None] * rows[:, None, :]).reshape(len(rows), -1)
        self.prior = np.diag(np.arange(rows.shape[1]) >= r) / (_TAIL + 1)

    def cost(self, w: Array) -> Array:
        counts = np.log(_TAIL + (w @ self.rows.T) ** 2).sum(axis=1)
        return np.asarray(counts + (w @ self.prior * w).sum(axis=1))

    def new_part(self, others: Array) -> Array:
        """The projection on the part of t that other directions lack. That part has length 1."""
        basis = null_space(others[:, : self.r]) if len(others) else np.eye(self.r)
        return np.pad(basis @ basis.T, (0, len(self.prior) - self.r))

    @staticmethod
    def scaled(w: Array, new: Array) -> Array:
        return np.asarray(w / np.maximum(np.linalg.norm(w @ new, axis=1, keepdims=True), 1e-100))

    def best(self, starts: Array, others: Array, cooling: int) -> Array:
        """Run reweighted least squares from each start, and return the cheapest end."""
        new = self.new_part(others)
        w = self.scaled(starts + 1e-9 * new[np.argmax(new.diagonal())], new)
        smooth = np.maximum(0.1 * np.mean((w @ self.rows.T) ** 2, axis=1, keepdims=True), _TAIL)
        for heat in [*np.linspace(1, 0, cooling, endpoint=False), *[0] * _SETTLING]:
            weights = 1 / (_TAIL * (smooth / _TAIL) ** heat + (w @ self.rows.T) ** 2)
            curvature = (weights @ self.products).reshape(len(w), *new.shape) + self.prior
            curvature += 1e-14 * np.einsum("kaa->k", curvature)[:, None, None] * np.eye(len(new))
            w = self.scaled(np.linalg.solve(curvature, (w @ new)[..., None])[..., 0], new)
        return np.asarray(w[np.argmin(self.cost(w))])

    def pivots(self, w: Array, others: Array) -> Array:
        """Return w and its most promising jumps: add another column so that one loading vanishes.

        Smoothing alone misses the narrow minima that overlapping positive loadings have.
        """
        w = self.scaled(w[None], self.new_part(others))
        column, jumps = self.rows @ w[0], [w]
        for other in others:
            loadings = self.rows @ other
            large = np.argsort(-np.abs(loadings))[:_PIVOTS]
            large = large[(column[large] ** 2 > _TAIL) & (loadings[large] ** 2 > _TAIL)]
            tried = w - np.outer(column[large] / loadings[large], other)
            jumps.append(tried[np.argsort(self.cost(tried))[:2]])
        return np.vstack(jumps)
