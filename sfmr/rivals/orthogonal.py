"""Orthogonal, L1-sparse eigenvectors of M: a rival to compare with.

This stands in for SFM (Wu, Dou and Zhang), whose algorithm is not public. It shares SFM's
assumption, that the sparse loadings are orthogonal, but it is not SFM.
"""

from itertools import pairwise

import numpy as np

from sfmr.aliases import Array, Counts
from sfmr.estimation.paper.path import bic
from sfmr.estimation.problem import Problem
from sfmr.estimation.space import Autocovariance

_SHARES = np.linspace(0.1, 1, 10)
_FOLDS, _ROUNDS = 4, 40


def orthogonal_l1(x: Array, space: Array, lags: int, counts: Counts) -> Array:
    """Orthonormal columns with at most `counts` nonzero loadings, by thresholded power iteration.

    M enters through its part in `space`. A fixed point maximises q'Mq under an L1 bound, among
    unit vectors orthogonal to the earlier columns.
    """
    z = x @ space
    covariances = [z[h:].T @ z[:-h] for h in range(1, lags + 1)]
    m = np.sum([c @ c.T for c in covariances], axis=0)
    found = np.empty((len(space), 0))
    for start, count in zip(space.T, counts, strict=True):
        found = np.column_stack(
            [found, _column(space, m, start, found, max(count, found.shape[1] + 1))]
        )
    return found


def _column(space: Array, m: Array, q: Array, earlier: Array, count: int) -> Array:
    deflated = space - earlier @ (earlier.T @ space)
    cut, multipliers = len(q) - count - 1, np.zeros(earlier.shape[1])
    for _ in range(_ROUNDS):
        pull = deflated @ (m @ (q @ deflated))
        pull = pull / np.sqrt(pull @ pull) - earlier @ multipliers
        size = np.abs(pull)
        threshold = np.partition(size, cut)[cut] * (1 - 1e-9) if cut >= 0 else 0
        new = np.copysign(np.maximum(size - threshold, 0), pull)
        if cut >= 0:
            new[np.argpartition(size, cut)[: cut + 1]] = 0
        if len(multipliers):  # restore orthogonality without touching the zeros
            seen = earlier * (new != 0)[:, None]
            step = np.linalg.solve(seen.T @ seen + 1e-13 * np.eye(len(multipliers)), new @ seen)
            new, multipliers = new - seen @ step, multipliers + step
        q, previous = new / np.sqrt(new @ new), q
        if abs(q @ previous) > 1 - 1e-7:
            break
    return q


def tuned_by_bic(problem: Problem) -> Array:
    """The stand-in whose share of nonzero loadings has the lowest BIC, by the paper's formula."""
    x = problem.x
    candidates = _candidates(x, problem.space.shape[1], problem.plan.lags)
    scores = bic(x, candidates, float((x * x).sum()), np.count_nonzero(candidates, axis=(1, 2)))
    return np.asarray(candidates[np.argmin(scores)])


def tuned_by_cross_validation(problem: Problem) -> Array:
    """The stand-in whose share best explains later periods, over expanding windows."""
    x, r, lags = problem.x, problem.space.shape[1], problem.plan.lags
    edges = np.linspace(max(len(x) // 2, r + lags + 2), len(x), _FOLDS + 1).astype(int)
    explained = np.zeros(len(_SHARES))
    for stop, end in pairwise(edges):
        explained += ((x[stop:end] @ _candidates(x[:stop], r, lags)) ** 2).sum(axis=(1, 2))
    return np.asarray(_candidates(x, r, lags)[np.argmax(explained)])


def _candidates(x: Array, r: int, lags: int) -> Array:
    space = Autocovariance(x, lags).eigenvectors(r)
    counts = np.ceil(_SHARES * len(space) - 1e-9).astype(int)
    return np.array([orthogonal_l1(x, space, lags, np.full(r, count)) for count in counts])
