"""Centres and scales that a few wild cells cannot move.

    robust sd = max(interquartile range / 1.349, width of the middle 90% / 3.29)

Both terms estimate the standard deviation of normal data. To winsorize a series is to clip it at
`FAR` of these from its median.
"""

from collections.abc import Iterator
from statistics import NormalDist
from typing import NamedTuple

import numpy as np

from sfmr.aliases import Array, Flags

FAR = 5.0
"""Robust standard deviations. Normal data go further in one cell of two million."""
NORMAL_IQR = 1.349
"""The width of the middle half of a standard normal."""
_BLOCK_CELLS = 2**16
"""Blocks of this size stay in the processor's cache."""


def series_blocks(x: np.ndarray) -> Iterator[slice]:
    """Slices of the columns, so that temporary arrays stay small beside a wide panel."""
    width = max(_BLOCK_CELLS // len(x), 1)
    return (slice(j, j + width) for j in range(0, x.shape[1], width))


def median_and_spread(x: Array, tail: float = 0.05) -> tuple[Array, Array]:
    """Each column's median and robust standard deviation, over the cells that are not NaN.

    The middle 90% keeps the peaks of a series that is mostly zero from being taken for wild cells.
    A longer `tail` at each end withstands more wild cells.
    """
    ordered, counts = np.array(x.T, order="C"), np.maximum(len(x) - np.isnan(x).sum(axis=0), 1)
    ordered.sort()  # NaN goes last; this is several times quicker than np.nanquantile
    ranks = np.outer(counts - 1, [0, tail, 0.25, 0.5, 0.75, 1 - tail, 1])
    below, above = (
        np.take_along_axis(ordered, f(ranks).astype(int), 1) for f in (np.floor, np.ceil)
    )
    least, low, q25, median, q75, high, most = (below + (ranks % 1) * (above - below)).T
    normal_width = round(2 * NormalDist().inv_cdf(1 - tail), 2)
    spread = np.maximum((q75 - q25) / NORMAL_IQR, (high - low) / normal_width)
    if (tied := spread <= 1e-13 * (most - least)).any():
        spread[tied] = np.nanstd(x[:, tied], axis=0)
    return np.nan_to_num(median), np.where(spread > 0, spread, 1)


def winsorized(x: Array) -> Array:
    """Clip each column at `FAR` robust standard deviations from its median. NaN stays NaN."""
    median, spread = median_and_spread(x)
    return np.clip(x, median - FAR * spread, median + FAR * spread)


def winsorized_deviations(x: Array, gaps: Flags | None = None) -> Array:
    """Each column's standard deviation once it is winsorized, over the cells that were seen."""
    deviations = np.empty(x.shape[1])
    for block in series_blocks(x):
        part = x[:, block] if gaps is None else np.where(gaps[:, block], np.nan, x[:, block])
        seen = np.maximum((~np.isnan(part)).sum(axis=0), 1)
        clipped = winsorized(part)
        squares = np.nansum((clipped - np.nansum(clipped, axis=0) / seen) ** 2, axis=0)
        deviations[block] = np.sqrt(squares / np.maximum(seen - 1, 1))
    return deviations


class Standardised(NamedTuple):
    """(x - centre) / scale, with far cells clipped. Each column has mean 0 and variance 1."""

    values: Array
    centre: Array
    scale: Array


def standardised(x: Array, gaps: Flags | None = None) -> Standardised:
    """Winsorize and standardise. Filled `gaps` are too smooth to count towards the limits."""
    values, centre, scale = np.empty(x.shape), np.empty(x.shape[1]), np.empty(x.shape[1])
    for block in series_blocks(x):
        part = np.ascontiguousarray(x[:, block])
        median, spread = median_and_spread(
            part if gaps is None else np.where(gaps[:, block], np.nan, part)
        )
        kept = np.clip(part, median - FAR * spread, median + FAR * spread)
        centre[block], deviation = kept.mean(axis=0), kept.std(axis=0)
        scale[block] = np.where(deviation > 0, deviation, spread)
        values[:, block] = (kept - centre[block]) / scale[block]
    return Standardised(values, centre, scale)


def autocorrelations(x: Array, lags: int) -> Array:
    """Of each column about zero, at lags 1 to `lags`, with shape (lags, columns)."""
    squares = np.maximum(np.einsum("tj,tj->j", x, x), np.finfo(float).tiny)
    return np.array([np.einsum("tj,tj->j", x[h:], x[:-h]) for h in range(1, lags + 1)]) / squares
