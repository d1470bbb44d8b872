"""Regress every series on its own subset of the factors, and choose those subsets.

`gram` (r, r) holds the factors' products with each other, and `cross` (p, r) with each series.
"""

import numpy as np
from scipy.linalg import qr

from sfmr.aliases import Array, Flags

_MOVES_PER_FACTOR = 3
"""Enough to drop a factor, take it back and drop it again."""


def regress(gram: Array, cross: Array, chosen: Flags) -> tuple[Array, Array]:
    """Each series' coefficients (p, r), and the inverse of its factors' Gram matrix (p, r, r)."""
    # Series share a few patterns of zeros, so each pattern is inverted once.
    packed = np.ascontiguousarray(np.packbits(chosen, axis=1))
    _, first, pattern = np.unique(
        packed.view(f"V{packed.shape[1]}"), return_index=True, return_inverse=True
    )
    pairs = chosen[first, :, None] & chosen[first, None, :]
    padded = np.where(pairs, gram, np.eye(len(gram)))
    inverses = (np.linalg.inv(padded) * pairs)[pattern.ravel()]
    return np.einsum("jab,jb->ja", inverses, cross), inverses


def best_subsets(gram: Array, cross: Array, prices: Array) -> Flags:
    """From all factors, make the best single change until none saves squares beyond its price."""
    chosen, unsettled = np.ones(cross.shape, bool), np.arange(len(cross))
    for _ in range(_MOVES_PER_FACTOR * len(gram)):
        inside = chosen[unsettled]
        surplus = _worth(gram, cross[unsettled], inside) - prices[unsettled]
        benefit = np.where(inside, -surplus, surplus)
        moves = benefit.max(axis=1) > 0
        unsettled = unsettled[moves]
        if not len(unsettled):
            break
        chosen[unsettled, benefit[moves].argmax(axis=1)] ^= True
    return chosen


def with_full_rank(chosen: Flags, gram: Array, cross: Array, own: Array) -> Flags:
    """However weak a column is, leave it a series of its own, so that none depends on others."""
    free = cross @ np.linalg.inv(gram) / np.sqrt(own)[:, None]
    if np.linalg.matrix_rank(free * chosen) == len(gram):
        return chosen
    most_distinct = qr(free.T, mode="r", pivoting=True)[1][: len(gram)]
    chosen = chosen.copy()
    chosen[most_distinct] = True
    return chosen


def _worth(gram: Array, cross: Array, chosen: Flags) -> Array:
    """The squares that each factor saves: by staying if it is chosen, by entering if it is not."""
    coefficients, inverses = regress(gram, cross, chosen)
    by_staying = coefficients**2 / np.maximum(np.einsum("jaa->ja", inverses), 1e-300)
    new_variance = gram.diagonal() - np.einsum("jab,ab->jb", inverses @ gram, gram)
    by_entering = (cross - coefficients @ gram) ** 2 / np.maximum(new_variance, 1e-12)
    return np.where(chosen, by_staying, by_entering)
