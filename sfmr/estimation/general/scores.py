"""Factors by weighted least squares, which no wild cell can carry off."""

import numpy as np

from sfmr.aliases import Array
from sfmr.estimation.general.sample import PULL_FROM, kept_share

_ROUNDS = 8
_NORMAL_MEDIAN_SIZE = 0.6745


def robust_scores(x: Array, loadings: Array, own: Array) -> Array:
    """Each period's factors. NaN marks a gap.

    A cell is wild only beside the rest of its period, so a crash that moves all series stays.
    """
    deviation = np.sqrt(own)
    design = loadings / deviation[:, None]
    plain = np.linalg.pinv(design)
    scores = np.empty((len(x), loadings.shape[1]))
    for t, row in enumerate(x):
        y = row / deviation
        scores[t] = plain @ y
        if not np.all(np.abs(y - design @ scores[t]) <= PULL_FROM):
            seen = ~np.isnan(y)
            scores[t] = _reweighted(y[seen], design[seen]) if seen.any() else 0
    return scores


def _reweighted(y: Array, design: Array) -> Array:
    """Start from the clipped cells, since one wild cell would pull least squares to itself."""
    limit = PULL_FROM * max(float(np.median(np.abs(y))) / _NORMAL_MEDIAN_SIZE, 1)
    target = np.clip(y, -limit, limit)
    weights: Array = np.ones(len(y))
    for _ in range(_ROUNDS):
        weighted = design.T * weights
        scores = np.linalg.lstsq(weighted @ design, weighted @ target)[0]
        size = np.abs(y - design @ scores)
        target = y
        weights = kept_share(size / max(float(np.median(size)) / _NORMAL_MEDIAN_SIZE, 1))
    return np.asarray(scores)
