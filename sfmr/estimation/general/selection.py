"""Which loadings are zero: each series drops its factors, the least useful first."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from sfmr.aliases import Array, Counts, Flags
from sfmr.estimation.general.analysis import Model, own_variances
from sfmr.estimation.general.sample import Sample
from sfmr.estimation.stepwise import with_full_rank

_BLOCK_ENTRIES = 2**20
"""Each series has an r x r matrix, so series are taken in blocks of this many entries."""


class Prices(NamedTuple):
    """The variance that a loading must explain to stay, for each series."""

    first: Array
    """For the series' one strongest loading."""
    further: Array


@dataclass(frozen=True)
class Regressions:
    """Every series' regression on the factors of a model: the E-step of EM."""

    sample: Sample
    factors: Array
    doubt: Array
    phi: Array
    cross: Array

    @classmethod
    def of(cls, sample: Sample, model: Model) -> "Regressions":
        """Take the factors' expected products, with the factors scaled to variance 1."""
        weights, doubt = model.posterior()
        factors = sample.y @ weights
        gram = factors.T @ (factors * sample.weights[:, None]) + doubt
        deviations = np.sqrt(gram.diagonal())
        factors, outer = factors / deviations, np.outer(deviations, deviations)
        cross = sample.y.T @ (factors * sample.weights[:, None])
        return cls(sample, factors, doubt / outer, gram / outer, cross)

    def eliminations(self) -> "Eliminations":
        """Drop each series' factors one by one, always the one whose loss is least."""
        parts = [_eliminate(*self._moments(block)) for block in self._blocks()]
        return Eliminations(*(np.concatenate(part) for part in zip(*parts, strict=True)))

    def refit(self, chosen: Flags, own: Array) -> Model:
        """The M-step, with the other loadings held at zero."""
        chosen = with_full_rank(chosen, self.phi, self.cross, own)
        loadings = np.empty(chosen.shape)
        for block in self._blocks():
            (grams, cross), kept = self._moments(block), chosen[block]
            padded = np.where(kept[:, :, None] & kept[:, None, :], grams, np.eye(len(self.phi)))
            loadings[block] = np.linalg.solve(padded, (cross * kept)[..., None])[..., 0]
        explained = (loadings * (2 * self.cross - loadings @ self.phi)).sum(axis=1)
        return Model(loadings, self.phi, own_variances(self.sample, explained))

    def _blocks(self) -> list[slice]:
        width = _BLOCK_ENTRIES // self.phi.size + 1
        return [slice(j, j + width) for j in range(0, len(self.cross), width)]

    def _moments(self, block: slice) -> tuple[Array, Array]:
        """Each series' Gram matrix and cross products, over the periods in which it was seen."""
        cross, sample, r = self.cross[block], self.sample, len(self.phi)
        if sample.gaps is None:
            return np.broadcast_to(self.phi, (len(cross), r, r)), cross
        weights = sample.weights[:, None] * ~sample.gaps[:, block]
        weights /= np.maximum(weights.sum(axis=0), 1e-100)
        products = (self.factors[:, :, None] * self.factors[:, None, :]).reshape(-1, r * r)
        grams = (weights.T @ products).reshape(-1, r, r) + self.doubt
        return grams, (weights * sample.y[:, block]).T @ self.factors


class Eliminations(NamedTuple):
    """For each series and step: the factor dropped, and the explained variance lost with it."""

    order: Counts
    losses: Array

    def chosen(self, prices: Prices) -> Flags:
        """The factors that are left when a series stops at the first loss above its price."""
        chosen = np.empty(self.order.shape, bool)
        np.put_along_axis(chosen, self.order, self._stays(prices), axis=1)
        return chosen

    def explained(self, prices: Prices) -> Array:
        """The variance that those factors explain."""
        return np.asarray((self.losses * self._stays(prices)).sum(axis=1))

    def _stays(self, prices: Prices) -> Flags:
        worth = self.losses > prices.further[:, None]
        worth[:, -1] = self.losses[:, -1] > prices.first
        return np.asarray(np.logical_or.accumulate(worth, axis=1))


def _eliminate(grams: Array, cross: Array) -> tuple[Counts, Array]:
    """Backward elimination for all series at once, by rank-one updates of the inverses."""
    p, r = cross.shape
    inverses, series = np.linalg.inv(grams), np.arange(p)
    coefficients = np.einsum("jab,jb->ja", inverses, cross)
    order, losses, left = np.empty((p, r), np.int64), np.empty((p, r)), np.ones((p, r), bool)
    for step in range(r):
        pivots = np.maximum(np.einsum("jaa->ja", inverses), 1e-100)
        loss = np.where(left, coefficients**2 / pivots, np.inf)
        order[:, step] = k = loss.argmin(axis=1)
        losses[:, step], left[series, k] = loss[series, k], False
        column = inverses[series, k]
        shares = column / pivots[series, k, None]
        coefficients -= shares * coefficients[series, k, None]
        inverses -= shares[:, :, None] * column[:, None, :]
    return order, losses
