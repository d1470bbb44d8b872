"""Find crashes and their recoveries, so that they have no part in the choice of transforms.

A crash is a run of cells on one side of a series' usual path, of which one at least lies far from
it. The usual path is the season's mean plus a slow curve, both fitted to the other cells. A period
in which many series crash is left out for all of them. The method is sfmr's own.
"""

import numpy as np

from sfmr.aliases import Array, Counts, Flags
from sfmr.panel.gaps import seasonal_means
from sfmr.panel.patterns import MANY_SERIES
from sfmr.panel.robust import FAR, median_and_spread, series_blocks

_SLOW_COSINES, _PERIODS_PER_COSINE = 6, 20
"""A curve of so many follows a wandering series, but not a fall that is over in a few periods."""
_ROUNDS = 3
"""A crash bends the first path, so its edges are found only by the later ones."""
_TAIL = 0.15
"""The share of the cells at each end that has no part in a series' spread. No crash is longer."""


def crashes(x: Array, positions: Counts, period: int | None) -> Flags:
    """Which cells belong to a crash. NaN marks a gap."""
    season, crashed = positions % (period or 1), np.zeros(x.shape, bool)
    for block in series_blocks(x):
        median, spread = median_and_spread(x[:, block], _TAIL)
        crashed[:, block] = np.abs(x[:, block] - median) > FAR * spread
    for _ in range(_ROUNDS):
        before = crashed
        parts = (_far_runs(x[:, b], before[:, b], season, period or 1) for b in series_blocks(x))
        crashed = np.hstack(list(parts))
        crashed[crashed.mean(axis=1) > MANY_SERIES] = True
        seen = ~np.isnan(x)
        crashed[:, (crashed & seen).sum(axis=0) > 2 * _TAIL * seen.sum(axis=0)] = False
        if np.array_equal(crashed, before):
            break
    return crashed


def _far_runs(x: Array, crashed: Flags, season: Counts, seasons: int) -> Flags:
    """The runs that reach far from the path of the cells that have not `crashed`."""
    kept = np.where(crashed, np.nan, x)
    usual = seasonal_means(kept - _slow_curve(kept), season, seasons)[season]
    left = x - usual - _slow_curve(kept - usual)
    median, spread = median_and_spread(left, _TAIL)
    z = (left - median) / spread
    sides = np.where(np.abs(z) > 1, np.sign(z), 0)
    starts = np.diff(sides, axis=0, prepend=np.nan) != 0
    runs = np.cumsum(starts.T).reshape(starts.T.shape).T  # numbered series by series
    return np.isin(runs, runs[np.abs(z) > FAR])


def _slow_curve(x: Array) -> Array:
    """Each series' least squares fit on the slowest cosines, from the cells that are not NaN."""
    n, seen, mean = len(x), ~np.isnan(x), np.nanmean(x, axis=0)
    k = 1 + min(_SLOW_COSINES, max(n // _PERIODS_PER_COSINE, 1))
    cosines = np.cos(np.pi * np.outer(np.arange(0.5, n) / n, np.arange(k)))
    products = (cosines[:, :, None] * cosines[:, None, :]).reshape(n, k * k)
    # The ridge is for a series that is too short to tell the cosines apart.
    grams = (seen.T @ products).reshape(-1, k, k) + 1e-6 * np.eye(k)
    weights = np.linalg.solve(grams, (np.where(seen, x - mean, 0).T @ cosines)[..., None])
    return np.asarray(mean + cosines @ weights[..., 0].T)
