"""Geometry of loading matrices: distance, projection and signs."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.linalg import orth

from sfmr.aliases import Array, Counts
from sfmr.errors import SfmrError


def subspace_distance(a: ArrayLike, b: ArrayLike) -> float:
    """The paper's distance between the column spaces of two matrices.

    It is sqrt(1 - tr(P_a P_b) / r), where P projects on a space and r is the larger of the two
    dimensions: 0 for the same space and 1 for orthogonal ones.

    Parameters
    ----------
    a, b : array_like, shape (p, r) or (p,)
        The columns need not be orthogonal. Rows are matched by position.

    Returns
    -------
    float

    Examples
    --------
    >>> import sfmr
    >>> round(sfmr.subspace_distance([[1], [0]], [[1], [1]]), 3)
    0.707
    """
    first, second = (np.asarray(m, dtype=float) for m in (a, b))
    if not (0 < first.ndim <= 2 and 0 < second.ndim <= 2 and len(first) == len(second)):
        raise SfmrError(
            f"Both matrices need one row for each series; got shapes {first.shape} and "
            f"{second.shape}."
        )
    if not (np.isfinite(first).all() and np.isfinite(second).all()):
        raise SfmrError("The matrices must hold finite numbers, with no gaps.")
    small, large = sorted((orth(m.reshape(len(m), -1)) for m in (first, second)), key=np.size)
    if large.size == 0:
        raise SfmrError("Both matrices are zero, so they span no space.")
    # What the projection leaves is accurate near 0, where 1 - trace cancels.
    left_over = large - small @ (small.T @ large)
    return float(min(np.linalg.norm(left_over) / np.sqrt(large.shape[1]), 1))


def factor_scores(x: Array, loadings: Array) -> Array:
    """The factors (Q'Q)^-1 Q' x[t] of each period."""
    return np.asarray(np.linalg.solve(loadings.T @ loadings, (x @ loadings).T).T)


def with_fixed_signs(loadings: Array) -> Array:
    """Flip each column so that its largest loading in size is positive.

    Among loadings that tie in size the first decides, so that rounding error does not.
    """
    size = np.abs(loadings)
    largest = np.argmax(size >= size.max(axis=0) * (1 - 1e-9), axis=0)
    signs = np.sign(loadings[largest, np.arange(loadings.shape[1])])
    return loadings * signs + 0.0  # adding 0.0 turns -0.0 into 0.0


def normalised(loadings: Array) -> Array:
    """Scale as the paper's Q: each column's part orthogonal to those before it has length 1."""
    return np.asarray(loadings / np.abs(np.linalg.qr(loadings).R.diagonal()))


def best_match(similarity: Array) -> Counts:
    """For each row of a square table of similarities, its own column in the best pairing."""
    from scipy.optimize import linear_sum_assignment  # slow to import, and a plain fit needs none

    return np.asarray(linear_sum_assignment(similarity, maximize=True)[1])


def congruence(a: Array, b: Array) -> Array:
    """Tucker's congruence, the cosine, of each column of a with each of b. A zero column has 0."""
    lengths = np.outer(np.linalg.norm(a, axis=0), np.linalg.norm(b, axis=0))
    return np.asarray(a.T @ b / np.where(lengths > 0, lengths, 1))


def matching(loadings: Array, target: Array) -> tuple[Counts, Array]:
    """The order and the signs in which the columns are most congruent with a target's."""
    cosines = congruence(target, loadings)
    order = best_match(np.abs(cosines))
    return order, np.where(cosines[np.arange(len(order)), order] < 0, -1.0, 1.0)
