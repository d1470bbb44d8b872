"""Measures of trends and seasons, for all series at once. NaN marks a gap.

Persistence is Dickey and Fuller's (1979) statistic n (1 - rho), for the lag-1 correlation rho, and
the R squared of a straight line. A season of s periods is sfmr's own F test: the adjusted R squared
of s means for a series' winsorized changes, averaged over the series. With no season, it has mean 0
and a variance of about 2 (s - 1) / ((n - s) (n + 1)) for one series.
"""

from typing import NamedTuple

import numpy as np

from sfmr.aliases import Array, Counts, Flags
from sfmr.dates.calendar import Calendar
from sfmr.panel.gaps import seasonal_means
from sfmr.panel.robust import FAR, median_and_spread, series_blocks

_PLAIN_UNIT_ROOT, PLAINLY_TRENDS = 8.0, 0.7
"""Four random walks in five have a smaller statistic, and few stationary series trend more."""
MANY_SERIES = 0.2
"""Trends matter once this share of the series has them."""
UNDATED_SEASONS = (4, 7, 12, 24)
"""Quarters, days, months and hours."""
LEAST_SEASONAL_SHARE = 0.05
"""Seasons that explain less than this of the average series are not worth their means."""
_STANDARD_ERRORS = 4.0
"""Of one series. The series may move as one, so they count as a single test."""


class Persistence(NamedTuple):
    """For each series."""

    dickey_fuller: Array
    """Small for a series that wanders off."""
    trend_share: Array
    """The share of the variance that a straight line explains."""


def persistence(x: Array) -> Persistence:
    """How much each series wanders or trends."""
    time = np.broadcast_to(np.arange(len(x), dtype=float)[:, None], x.shape)
    pairs = (~np.isnan(x[1:] + x[:-1])).sum(axis=0)
    return Persistence(pairs * (1 - _correlations(x[1:], x[:-1])), _correlations(x, time) ** 2)


def drifting(x: Array) -> Flags:
    """Which series plainly wander or trend. One that merely persists does not."""
    parts = [persistence(x[:, block]) for block in series_blocks(x)]
    dickey_fuller, trend_share = np.concatenate(parts, axis=1)
    return np.asarray((dickey_fuller < _PLAIN_UNIT_ROOT) | (trend_share > PLAINLY_TRENDS))


def _correlations(a: Array, b: Array) -> Array:
    both = ~np.isnan(a + b)
    counts = np.maximum(both.sum(axis=0), 1)
    a, b = (np.where(both, v - np.where(both, v, 0).sum(axis=0) / counts, 0) for v in (a, b))
    lengths = np.linalg.norm(a, axis=0) * np.linalg.norm(b, axis=0)
    return np.asarray((a * b).sum(axis=0) / np.where(lengths > 0, lengths, 1))


def less_seasons(x: Array, positions: Counts, period: int | None) -> Array:
    """Remove each season's mean, or with no period the one mean."""
    season = positions % (period or 1)
    return np.asarray(x - seasonal_means(x, season, period or 1)[season])


def strongest_season(
    x: Array, calendar: Calendar, suggested: tuple[int, ...] = ()
) -> tuple[int | None, float]:
    """The period whose means explain most of the changes, if any does, and their share of them."""
    positions, n = calendar.positions(calendar.index)[1:], len(x) - 1
    periods = [
        period
        for period in (calendar.cycles if calendar.dated else suggested or UNDATED_SEASONS)
        if n >= 2 * period and len(np.unique(positions % period)) == period
    ]
    best: tuple[int | None, float] = (None, 0.0)
    if not periods:
        return best
    parts = [_seasonal_shares(x[:, block], positions, periods) for block in series_blocks(x)]
    if not (shares := np.concatenate(parts, axis=1)).size:
        return best
    for period, share in zip(periods, shares.mean(axis=1).tolist(), strict=True):
        # A multiple of the best period explains as much, so it must add a share of its own.
        if share > best[1] + LEAST_SEASONAL_SHARE and share > _beyond_chance(n, period):
            best = (period, share)
    return best


def has_season(x: Array, positions: Counts, period: int) -> bool:
    """Whether the means of this period explain more of one series' changes than chance would."""
    n = int(np.sum(~np.isnan(np.diff(x))))
    if n < 2 * period:
        return False
    share = _seasonal_shares(x[:, None], positions[1:], [period]).sum()
    return bool(share > max(LEAST_SEASONAL_SHARE, _beyond_chance(n, period)))


def _beyond_chance(n: int, period: int) -> float:
    error = np.sqrt(2 * (period - 1) / ((n - period) * (n + 1)))
    return float(min(_STANDARD_ERRORS * error, 0.5))


def _seasonal_shares(x: Array, positions: Counts, periods: list[int]) -> Array:
    """The adjusted R squared of each period's means, for each series whose changes vary."""
    changes = np.diff(x, axis=0)
    median, spread = median_and_spread(changes)
    changes = np.clip((changes - median) / spread, -FAR, FAR)
    changes = changes[:, np.nansum(changes**2, axis=0) > 0]
    seen = (~np.isnan(changes)).sum(axis=0)
    total = np.maximum(np.nansum(less_seasons(changes, positions, 1) ** 2, axis=0), 1e-100)
    shares = []
    for period in periods:
        left = np.nansum(less_seasons(changes, positions, period) ** 2, axis=0)
        by_chance = (period - 1) / np.maximum(seen - 1, period)
        shares.append(1 - left / total / (1 - by_chance))
    return np.array(shares)
