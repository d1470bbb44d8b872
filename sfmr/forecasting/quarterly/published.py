"""Which sums of a quarterly series' changes are published, and what they tell."""

import numpy as np
from scipy import sparse
from scipy.linalg import cho_solve, solve_triangular

from sfmr.aliases import Array, Flags


def seen_sums(seen: Flags, differenced: Flags) -> Array:
    """The matrices H, (series, n, n), given flags for the levels that were seen, (n + 1, series).

    Row t is the cell itself or, in a `differenced` series, all changes since the last level that
    was seen. It is zero if there is nothing to tell.
    """
    n = len(seen) - 1
    periods = np.arange(n)
    latest = np.maximum.accumulate(np.where(seen, np.arange(n + 1)[:, None], -1))[:-1]
    first = np.where(differenced, latest, periods[:, None]).T[..., None]
    inside = (first <= periods) & (periods <= periods[:, None])
    return np.asarray(inside & (first >= 0) & seen[1:].T[..., None], float)


class Told:
    """The sums H of values with the covariance S, made independent and of unit variance.

    With W for that whitening, the precision that the sums give is W'W = H' inv(H S H') H.
    """

    def __init__(self, covariance: Array, sums: Array) -> None:
        self._sums = sparse.csr_array(sums[sums.any(axis=1)])
        self._root = np.linalg.cholesky(self._sums @ (self._sums @ covariance).T)

    def whitened(self, values: Array) -> Array:
        """The product W values."""
        if not len(self._root):  # older SciPy refuses an empty system
            return values[:0]
        return np.asarray(solve_triangular(self._root, self._sums @ values, lower=True))

    def weighed(self, values: Array) -> Array:
        """The product W'W values."""
        if not len(self._root):
            return np.zeros(values.shape)
        return np.asarray(self._sums.T @ cho_solve((self._root, True), self._sums @ values))
