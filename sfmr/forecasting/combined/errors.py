"""The distribution of the combination's errors, from those that it made on recent targets.

On the scale of roots, for a series that cannot be negative, an error h steps from origin t is

    error[j, t, h] = size[j, h] (1 + (v[j, t] - 1) / (2 sqrt(h))) z.

The size is the series' mean absolute error at that horizon. The volatility v is an exponential mean
of its one-step errors up to t, over their size; it matters less further ahead. The z of all series
and origins are pooled, and an interval takes their quantile, whatever their shape.

The dynamic model's own interval is averaged in, as far as the autoregressive components have
weight.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr, ndtri

from sfmr.aliases import Array, Counts, Flags
from sfmr.forecasting.combined.smoothing import from_root, to_root
from sfmr.forecasting.combined.weights import block_sums, blocks_of, informing

_VOLATILITY_RATE = 0.1
"""At this rate, the volatility follows the last ten or so errors."""
_TAIL = 10
"""Beyond the tenth largest z the quantiles are too rough, and an exponential tail takes over."""
_FINENESS = 0.002
_SCORES = np.arange(0, 6, _FINENESS)
"""The normal scores at which draws look up their z. One in 500 million lies beyond them."""


class Errors(NamedTuple):
    """What some series' errors say, with the horizons along the first axis."""

    sizes: Array
    """The expected size of an error from the last origin, with the shape (horizons, series)."""
    pooled: list[Array]
    """The absolute z of all series and origins."""


def measure(errors: Array, seen: Flags, moves: Array, horizons: Counts) -> Errors:
    """Find the sizes and the z of absolute errors with the shape (horizons, targets, series).

    `moves` are the series' usual changes over each horizon. They count as one more error, so that a
    series which was not seen lately, or lay still, gets a size too.
    """
    targets, errors = len(seen), errors * seen
    blocks, sizes, pooled = blocks_of(targets), [], []
    usual = (errors[0].sum(axis=0) + moves[0]) / (seen.sum(axis=0) + 1)
    innovations = np.divide(errors[0], usual, out=np.ones(seen.shape), where=seen & (usual > 0)) - 1
    ages = np.arange(targets + 1)[:, None] - 1 - np.arange(targets)
    excess = (_VOLATILITY_RATE * (1 - _VOLATILITY_RATE) ** np.abs(ages) * (ages >= 0)) @ innovations
    others = informing(targets, 1)
    for h, error, move in zip(horizons, errors, moves, strict=True):
        size = (np.dot(others, block_sums(error)) + move) / (np.dot(others, block_sums(seen)) + 1)
        volatility = 1 + excess / (2 * np.sqrt(h))
        expected = size[blocks] * volatility[np.maximum(np.arange(targets) - h + 1, 0)]
        telling = seen & (expected > 0)
        pooled.append(error[telling] / expected[telling])
        sizes.append(size[-1] * volatility[-1])
    return Errors(np.array(sizes), pooled)


def quantile_of(z: Array, level: Array | float) -> Array:
    """A new z falls below the k-th smallest of n with chance k / (n + 1)."""
    if not len(z):
        return np.asarray(-np.log1p(-level))  # Laplace's, whose mean is 1
    z, tail = np.sort(z), min(_TAIL, len(z))
    beyond = (1 - level) * (len(z) + 1)
    within = np.interp(level * (len(z) + 1), np.arange(len(z) + 1), np.append(0, z))
    mean_excess = (z[-tail:] - z[-tail]).sum() / max(tail - 1, 1)
    return np.where(beyond >= tail, within, z[-tail] + mean_excess * np.log(tail / beyond))


def between(horizons: Counts, wanted: Counts) -> Array:
    """Weights (wanted, horizons) that interpolate in log h, and stay put past the last horizon."""
    places = np.interp(np.log(wanted), np.log(horizons), np.arange(len(horizons)))
    return np.asarray(np.maximum(1 - np.abs(places[:, None] - np.arange(len(horizons))), 0))


def sizes_at(wanted: Counts, horizons: Counts, sizes: Array) -> Array:
    """Interpolate the errors' sizes. Past the last horizon they grow as h^a, with a from 0 to 1."""
    logs = np.log(np.maximum(sizes, np.finfo(float).tiny))
    power = np.clip((logs[-1] - logs[0]) / np.log(horizons[-1]), 0, 1)
    beyond = np.log(np.maximum(wanted / horizons[-1], 1))
    return np.asarray(np.exp(between(horizons, wanted) @ logs + np.outer(beyond, power)))


@dataclass(frozen=True)
class ErrorDistribution:
    """A distribution for each step and series."""

    middle: Array
    square_root: Flags
    sizes: Array
    pooled: list[Array]
    mixing: Array
    """Each step's weights on the horizons that were tried."""
    by_model: Callable[[Array, Counts | slice], Array]
    """The dynamic model's values of some series, at normal scores."""
    model_share: Array

    def quantile(self, level: float) -> Array:
        """The quantile of each step and series, in the data's units."""
        if level == 0.5:
            return self.middle
        z = self.mixing @ [quantile_of(z, abs(2 * level - 1)) for z in self.pooled]
        return self._values(np.asarray(ndtri(level)), z[:, None], slice(None))

    def at(self, scores: Array, series: Counts) -> Array:
        """Some series' quantiles at normal scores, whose last axes are the steps and the series."""
        places = np.minimum(np.rint(np.abs(scores) / _FINENESS), len(_SCORES) - 1).astype(np.intp)
        return self._values(
            scores, self._table[np.arange(len(self._table))[:, None], places], series
        )

    @cached_property
    def _table(self) -> Array:
        """Each step's z at each of the `_SCORES`."""
        return np.asarray(
            self.mixing @ [quantile_of(z, 2 * ndtr(_SCORES) - 1) for z in self.pooled]
        )

    def _values(self, scores: Array, z: Array, series: Counts | slice) -> Array:
        middle, square_root = self.middle[:, series], self.square_root[series]
        from_errors = np.sign(scores) * z * self.sizes[:, series]
        edge, centre = (
            to_root(self.by_model(at, series), square_root) for at in (scores, np.zeros(()))
        )
        distance = from_errors + self.model_share[:, series] * (edge - centre - from_errors)
        found = from_root(to_root(middle, square_root) + distance, square_root)
        # Rounding must not cross the middle.
        return np.where(scores > 0, np.maximum(found, middle), np.minimum(found, middle))
