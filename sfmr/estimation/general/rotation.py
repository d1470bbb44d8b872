"""An oblique rotation that minimises the sum of log(tail + loading^2), a smooth count of nonzeros.

The factors keep variance 1, and may be correlated. For dense loadings A and a matrix T with
columns of length 1, the loadings are A inv(T)' and the factors' correlations T'T (Jennrich 2002).
"""

import numpy as np
from scipy.optimize import minimize

from sfmr.aliases import Array
from sfmr.estimation.paper.starts import varimax

WIDE_TAIL = 0.1
"""Squared loadings below the tail cost about as much as zeros. A wide one has few local minima and
suits loadings that are only near zero; a narrow one finds exact zeros that the wide one blurs."""
_LEAST_TAIL = 0.002
"""A narrower one makes the cost too rough to descend."""
_RANDOM_STARTS = 2
_BARRIER = 0.01
"""The weight of -log det T, which keeps a factor with no series of its own off the others."""
_STOP = {"maxiter": 200, "ftol": 1e-7}


def simplest_turn(dense: Array, tail: float) -> Array:
    """The best T from several starts, for loadings of series with variance 1."""
    r = dense.shape[1]
    if r == 1:
        return np.eye(1)
    rng = np.random.default_rng(0)
    dense_signs = np.where((dense**3).sum(axis=0) < 0, -1, 1)[:, None]  # eigenvectors have none
    starts = [np.linalg.lstsq(dense, varimax(dense))[0]]
    starts += [
        dense_signs * np.linalg.qr(rng.standard_normal((r, r)))[0] for _ in range(_RANDOM_STARTS)
    ]
    ends = [_descend(dense, start, WIDE_TAIL) for start in starts]
    if tail < WIDE_TAIL:
        ends = [_descend(dense, turn, max(tail, _LEAST_TAIL)) for _, turn in ends]
    return min(ends, key=lambda end: end[0])[1]


def _descend(dense: Array, start: Array, tail: float) -> tuple[float, Array]:
    def cost_and_gradient(flat: Array) -> tuple[float, Array]:
        free = flat.reshape(start.shape)
        lengths = np.linalg.norm(free, axis=0)
        turn = free / lengths
        cost, gradient = _cost(dense, turn, tail)
        along_sphere = gradient - turn * (turn * gradient).sum(axis=0)
        return cost, (along_sphere / lengths).ravel()

    end = minimize(cost_and_gradient, start.ravel(), jac=True, method="L-BFGS-B", options=_STOP)
    free = end.x.reshape(start.shape)
    return float(end.fun), free / np.linalg.norm(free, axis=0)


def _cost(dense: Array, turn: Array, tail: float) -> tuple[float, Array]:
    """The cost for each series, and its gradient in T."""
    inverse = np.linalg.inv(turn)
    loadings = dense @ inverse.T
    padded = tail + loadings**2
    count = np.log(padded).sum() / len(dense)
    count_gradient = -(loadings.T @ (2 * loadings / padded) @ inverse).T / len(dense)
    return count - _BARRIER * np.linalg.slogdet(turn)[1], count_gradient - _BARRIER * inverse.T
