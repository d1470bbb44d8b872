"""Whether one forecast's errors differ from another's by more than chance."""

import numpy as np
from scipy.special import stdtr

from sfmr.aliases import Array


def diebold_mariano(differences: Array, steps: int) -> float:
    """The two-sided p-value for a mean loss difference of zero, given one for each period.

    Forecasts several steps ahead overlap, so that many autocovariances count. The correction for
    short samples is that of Harvey, Leybourne and Newbold (1997).
    """
    n, centred = len(differences), differences - differences.mean()
    if n <= steps or not centred.any():
        return np.nan
    covariances = np.array([centred[h:] @ centred[: n - h] for h in range(steps)]) / n
    long_run = 2 * covariances.sum() - covariances[0]
    if long_run <= 0:
        long_run = covariances[0]
    correction = (n + 1 - 2 * steps + steps * (steps - 1) / n) / n
    statistic = differences.mean() * np.sqrt(n * correction / long_run)
    return float(2 * stdtr(n - 1, -abs(statistic)))
