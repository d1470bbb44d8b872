"""Products with a tall basis, one row at a time, so that S S' and T T' are never formed.

A basis is either S, of shape (p, r) and shared by all lambdas, or T, of shape (k, p, lanes).
"""

from typing import Any

import numpy as np
from numba.extending import overload

from sfmr.aliases import Array
from sfmr.estimation.compiled.lanes import WIDTH, Lanes, every, inner, load, store


def element(basis: Array, j: int, k: int) -> Lanes:
    """Entry (j, k) of either kind of basis."""
    raise TypeError("element() works only in compiled code")


@overload(element, jit_options={"forceinline": True}, strict=False)
def _element(basis: Any, j: Any, k: Any) -> Any:
    if basis.ndim == 2:
        return lambda basis, j, k: every(basis[j, k])
    return lambda basis, j, k: load(basis, (k, j))


@inner
def plus_row(total: Lanes, basis: Array, j: int, weights: Array) -> Lanes:
    """Return total + (basis @ weights)[j]."""
    for k in range(len(weights)):
        total += element(basis, j, k) * load(weights, k)
    return total


@inner
def gather(weights: Array, basis: Array, j: int, x: Lanes) -> None:
    """Add the term of row j to weights = basis' x."""
    for k in range(len(weights)):
        store(weights, k, load(weights, k) + element(basis, j, k) * x)


@inner
def coordinates(basis: Array, count: int, x: Array, sign: float) -> Array:
    """Return sign * basis' x, for a basis of `count` columns."""
    weights = np.empty((count, WIDTH))
    # Four sums at a time stay in registers. Past the last column, they repeat it.
    for a in range(0, count, 4):
        b, c, d = min(a + 1, count - 1), min(a + 2, count - 1), min(a + 3, count - 1)
        sum_a = sum_b = sum_c = sum_d = every(0)
        for j in range(len(x)):
            value = load(x, j)
            sum_a += element(basis, j, a) * value
            sum_b += element(basis, j, b) * value
            sum_c += element(basis, j, c) * value
            sum_d += element(basis, j, d) * value
        store(weights, a, sign * sum_a)
        store(weights, b, sign * sum_b)
        store(weights, c, sign * sum_c)
        store(weights, d, sign * sum_d)
    return weights
