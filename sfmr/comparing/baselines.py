"""Forecasts with no factors, on the prepared scale. Factors must beat these to earn their place."""

from itertools import islice

import numpy as np

from sfmr.aliases import Array
from sfmr.forecasting.classic import pooled_ar
from sfmr.forecasting.dynamic.model import continued, lagged
from sfmr.panel.robust import series_blocks

_MOST_LAGS, _PERIODS_PER_LAG = 6, 5


def by_pooled_ar(x: Array, steps: int) -> Array:
    """One autoregression for all series, of the order that BIC chooses."""
    return np.asarray(pooled_ar(x, "bic").predict(x, steps)[-1])


def by_own_ar(x: Array, steps: int) -> Array:
    """Each series' own autoregression with an intercept, of the order that BIC chooses for it."""
    most = min(_MOST_LAGS, len(x) // _PERIODS_PER_LAG)
    coefficients = np.concatenate(
        [_own_coefficients(x[:, block], most) for block in series_blocks(x)]
    )
    path = continued(x[::-1][:most], coefficients[:, 1:].T, coefficients[:, 0])
    return next(islice(path, steps - 1, None))


def _own_coefficients(x: Array, most: int) -> Array:
    design = lagged(x, most).transpose(1, 0, 2).copy()
    target, design[..., 0] = design[..., :1].copy(), 1
    (p, n, _), columns = design.shape, design.transpose(0, 2, 1)
    gram, cross, squares = columns @ design, columns @ target, (target**2).sum(axis=(1, 2))
    candidates, scores = np.zeros((most + 1, p, most + 1)), np.empty((most + 1, p))
    for k in range(1, most + 2):
        solved = (np.linalg.pinv(gram[:, :k, :k], hermitian=True) @ cross[:, :k])[..., 0]
        left = np.maximum(squares - (solved * cross[:, :k, 0]).sum(axis=1), 1e-300)
        candidates[k - 1, :, :k], scores[k - 1] = solved, n * np.log(left) + k * np.log(n)
    return np.asarray(candidates[scores.argmin(axis=0), np.arange(p)])
