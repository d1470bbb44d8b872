"""Factors by weighted least squares, which no wild cell can carry off."""

import numpy as np

from sfmr.aliases import Array
from sfmr.estimation.general.sample import PULL_FROM, kept_share
from sfmr.panel.robust import series_blocks

_ROUNDS = 5
_NORMAL_MEDIAN_SIZE = 0.6745
_RIDGE = 1e-10
"""A factor none of whose series was seen gets the score zero."""


def robust_scores(x: Array, loadings: Array, own: Array) -> Array:
    """Each period's factors. NaN marks a gap.

    A cell is wild only beside the rest of its period, so a crash that moves all series stays.
    """
    deviation = np.sqrt(own)
    design = loadings / deviation[:, None]
    plain, scores = np.linalg.pinv(design).T, np.empty((len(x), loadings.shape[1]))
    for periods in series_blocks(x.T):
        y = x[periods] / deviation
        found = y @ plain
        odd = ~np.all(np.abs(y - found @ design.T) <= PULL_FROM, axis=1)
        if odd.any():
            found[odd] = _reweighted(y[odd], design)
        scores[periods] = found
    return scores


def _reweighted(y: Array, design: Array) -> Array:
    """Start from the clipped cells, since one wild cell would pull least squares to itself."""
    seen, y = ~np.isnan(y), np.nan_to_num(y)
    ridge = _RIDGE * np.diag((design**2).sum(axis=0))

    def spread(cells: Array) -> Array:
        """Of each period, and at least that of the noise."""
        sizes = np.sort(np.where(seen, np.abs(cells), 0), axis=1)
        medians = sizes[np.arange(len(sizes)), -1 - seen.sum(axis=1) // 2]
        return np.maximum(medians / _NORMAL_MEDIAN_SIZE, 1)[:, None]

    def solve(weights: Array, target: Array) -> Array:
        grams = (design.T * weights[:, None, :]) @ design + ridge
        return np.linalg.solve(grams, ((weights * target) @ design)[..., None])[..., 0]

    limit = PULL_FROM * spread(y)
    scores = solve(seen.astype(float), np.clip(y, -limit, limit))
    for _ in range(_ROUNDS):
        left = y - scores @ design.T
        scores = solve(seen * kept_share(np.abs(left) / spread(left)), y)
    return scores
