"""Components that smooth each series exponentially, for a grid of rates and for all series at once.

A series y, as it is and as its root, is split into a season s and the rest, a = y - s. The season
is a discounted mean of the same period in earlier cycles. The rest has a level l and a slope b:

    e[t] = a[t] - l[t - 1] - phi b[t - 1],
    l[t] = l[t - 1] + phi b[t - 1] + alpha e[t],    b[t] = phi b[t - 1] + beta e[t].

The forecast for h steps is s + l + (phi + ... + phi^h) b: Gardner and McKenzie's damped trend.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from sfmr.aliases import Array, Counts, Flags
from sfmr.forecasting.combined.history import History, Season

_LEVELS = [(alpha, 0, 0) for alpha in (0.01, 0.08, 0.2, 0.5, 1)]
"""Alpha, beta and phi, from a long mean to a random walk."""
_TRENDS = [(0.25, 0.01, 1), (1, 0.03, 1), (0.5, 0.1, 0.95), (1, 0.4, 0.85)]
"""Alpha, beta and phi of the trends, from a steady one to a fleeting one."""
_ALPHA, _BETA, _PHI = np.transpose(_LEVELS + _TRENDS)[:, :, None, None]
_WITH_TREND = slice(len(_LEVELS), None)
_DISCOUNTS, _PLAIN_DISCOUNTS = (0.95, 0.7), (0.6, 0.0)
"""A cycle's weight in a season is its discount to the power of its age. A plain season keeps the
level in it, so a discount of 0 gives the seasonal naive forecast."""
_LONG, _WINDOWS_PER_CYCLE = 30, 12
"""A cycle of more rows is also averaged over neighbouring periods, a month's worth in a year."""
_WARM_UP = 200
"""Rows before the first origin. The slowest level forgets most of what lies further back."""


class _Shape(NamedTuple):
    """One estimate of one season, for every row up to a cycle after the last."""

    season: Season
    values: Array
    lead: int
    """How many steps ahead the season is known."""
    has_level: bool = False

    def at(self, targets: Counts, horizons: Counts) -> Array:
        """The season at each target, from its latest counterpart that the origin knows."""
        cycles = np.maximum(-((self.lead - horizons) // self.season.length), 0)
        known = np.minimum(cycles, len(self.season.earlier) - 1)
        rows = self.season.earlier[known, targets] - (cycles - known) * self.season.length
        return self.values[np.clip(rows, 0, len(self.values) - 1)]


class Smoothers:
    """Every component's states, from a first origin on."""

    def __init__(self, history: History, first_origin: int) -> None:
        self._square_root, self._first = history.square_root, first_origin
        n, start = len(history.values), max(first_origin - _WARM_UP, 0)
        self._shapes, rests = [], []
        for y in (history.values, to_root(history.values, self._square_root)):
            for shapes in _seasonal_variants(y, history.seasons):
                self._shapes.append(shapes)
                rests.append(y[start:] - sum(shape.values[start:n] for shape in shapes))
        self._levels, self._slopes = _smoothed(np.stack(rests, axis=1), first_origin - start)
        with_level = [any(shape.has_level for shape in shapes) for shapes in self._shapes]
        self._levels[:, 0, with_level] = 0  # so that such a season also stands alone

    @property
    def seasonal(self) -> Flags:
        """Flags for the components that have a season."""
        return np.tile([bool(shapes) for shapes in self._shapes], len(_ALPHA))

    def ahead(self, origins: Counts, horizons: Counts, out: Array | None = None) -> Array:
        """Forecasts with the shape (origins, components, series), in `out` if it is given."""
        if out is None:
            out = np.empty((len(origins), len(self.seasonal), len(self._square_root)))
        at, h, phi = origins - self._first, horizons[:, None, None, None], _PHI[_WITH_TREND]
        seasons = np.zeros((len(origins), *self._levels.shape[2:]))
        for variant, shapes in enumerate(self._shapes):
            for shape in shapes:
                seasons[:, variant] += shape.at(origins + horizons, horizons)
        damped = np.where(phi < 1, phi * (1 - phi**h) / np.where(phi < 1, 1 - phi, 1), h)
        low, high = (np.where(self._square_root, edge, 1) for edge in (0, np.inf))
        for t, found in enumerate(out):  # one origin's arrays stay in the processor's cache
            found = found.reshape(self._levels.shape[1:])
            np.add(self._levels[at[t]], seasons[t], out=found)
            found[_WITH_TREND] += self._slopes[at[t]] * damped[t]
            roots = found[:, len(self._shapes) // 2 :]
            roots *= np.minimum(np.maximum(roots, low), high)  # as `from_root`, but in place
        return out


def to_root(y: Array, square_root: Flags) -> Array:
    """The square roots of the series that are never negative. They even out the noise of counts."""
    return np.where(square_root, np.sqrt(np.maximum(y, 0)), y)


def from_root(z: Array, square_root: Flags) -> Array:
    """Undo `to_root`, with a root below zero taken for zero."""
    return np.where(square_root, z * np.maximum(z, 0), z)


def _smoothed(rest: Array, first_kept: int) -> tuple[Array, Array]:
    """Levels, and the trends' slopes, with the shape (periods, rates, variants, series)."""
    level, slope = (np.zeros((rates, *rest.shape[1:])) for rates in (len(_ALPHA), len(_TRENDS)))
    levels, slopes = (np.empty((len(rest) - first_kept, *now.shape)) for now in (level, slope))
    # Both start as plain means, until those are slower than the rates.
    counts = np.arange(1, len(rest) + 1)[:, None, None, None]
    alphas = np.maximum(_ALPHA, 1 / counts)
    betas = np.where(_PHI == 1, np.maximum(_BETA, _ALPHA / counts), _BETA) * (counts > 1)
    with_trend, phi = level[_WITH_TREND], _PHI[_WITH_TREND]
    for t, (a, alpha, beta) in enumerate(zip(rest, alphas, betas[:, _WITH_TREND], strict=True)):
        slope *= phi
        with_trend += slope
        error = a - level
        slope += beta * error[_WITH_TREND]
        error *= alpha
        level += error
        if t >= first_kept:
            levels[t - first_kept], slopes[t - first_kept] = level, slope
    return levels, slopes


def _seasonal_variants(y: Array, seasons: tuple[Season, ...]) -> Iterator[tuple[_Shape, ...]]:
    """No season, and each season in several ways. A year of days lies on top of the week."""
    yield ()
    under: tuple[_Shape, ...] = ()
    for season in seasons:
        if under and season.length % under[0].season.length == 0:
            under = ()  # a week of hours holds the day's cycle
        left = y - sum(shape.values[: len(y)] for shape in under)
        detrended = left - _trailing_mean(left, season.length)
        shapes = _shapes(detrended, season, _DISCOUNTS)
        if season.length > _LONG:
            from scipy.ndimage import uniform_filter1d  # a plain fit need not import it

            half_window = season.length // _WINDOWS_PER_CYCLE // 2
            smooth = uniform_filter1d(detrended, 2 * half_window + 1, axis=0, mode="nearest")
            shapes[1:] = _shapes(smooth, season, _DISCOUNTS[:1], half_window)
        if not under:
            plain = _shapes(left, season, _PLAIN_DISCOUNTS)
            shapes += [shape._replace(has_level=True) for shape in plain]
        yield from ((*under, shape) for shape in shapes)
        under = (shapes[0],)


def _trailing_mean(y: Array, length: int) -> Array:
    """The mean of the last whole cycle at each row. The first cycle has its own mean."""
    sums = np.pad((y - y[0]).cumsum(axis=0), ((1, 0), (0, 0)))
    return y[0] + np.pad(sums[length:] - sums[:-length], ((length - 1, 0), (0, 0)), "edge") / length


def _shapes(
    y: Array, season: Season, discounts: tuple[float, ...], half_window: int = 0
) -> list[_Shape]:
    """Discounted means over the earlier cycles. A period in the first cycle stands for itself."""
    n = len(y)
    earlier = season.earlier[1:, : n + season.length - half_window]
    known = (earlier >= 0) & (earlier < n)
    rows = np.where(known, earlier, np.minimum(np.arange(earlier.shape[1]), n - 1))
    weights = np.power.outer(discounts, np.arange(len(earlier)))[:, :, None] * known
    weights[:, 0] += ~weights.any(axis=1)
    weights /= weights.sum(axis=1, keepdims=True)
    means = weights.transpose(2, 0, 1) @ y[rows.T]
    return [_Shape(season, means[:, k], season.length - half_window) for k in range(len(discounts))]
