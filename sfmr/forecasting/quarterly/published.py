"""Which sums of a quarterly series' changes are published, and what they tell."""

import numpy as np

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


def precision_of_sums(covariance: Array, sums: Array) -> Array:
    """The precision H' inv(H S H') H that the sums H give, of values with the covariance S."""
    told = sums[sums.any(axis=1)]
    return np.asarray(told.T @ np.linalg.solve(told @ covariance @ told.T, told))
