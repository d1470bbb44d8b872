"""Each series' regression on the factors, and its statistic for a break at each date.

The statistic is Breitung and Eickmeier's (2011): both sides pass through the residual's own
autoregression, and the score for a change in the slopes is chi-squared. Here each cell is also
weighted by its series' volatility nearby, and a change in the mean is allowed for and not tested.
"""

from typing import NamedTuple

import numpy as np

from sfmr.aliases import Array, Counts, Flags

_FAR = 3.5
"""A residual beyond so many standard deviations counts as if it were no further out."""
_NEARBY, _OVERALL = 37, 0.2
"""A series' volatility is its mean square over so many periods, plus this share of the usual."""
_MOST_MEMORY = _MOST_LEVERAGE = 0.9
_RIDGE = 1e-8


class Sides(NamedTuple):
    """The slopes before and after a row, (series, factors), and their difference's variance."""

    before: Array
    after: Array
    variances: Array


class Regressions:
    """Some series' weighted designs, (series, periods, 1 + factors), and unit residuals."""

    def __init__(self, y: Array, gaps: Flags, factors: Array, weights: Array) -> None:
        from scipy.ndimage import uniform_filter1d  # slow to import, and a plain fit needs none

        design = np.column_stack([np.ones(len(y)), factors])[None]
        y, roots = y.T, np.sqrt(weights) * ~gaps.T
        left = _tamed(_residuals(design * roots[..., None], y * roots), roots > 0)
        memory = np.sum(left[:, 1:] * left[:, :-1], axis=1) / (np.sum(left**2, axis=1) + 1e-100)
        lagging = np.clip(memory, -_MOST_MEMORY, _MOST_MEMORY)[:, None] * ~gaps.T[:, :-1]
        design = np.repeat(design, len(y), axis=0)
        design[:, 1:] -= lagging[..., None] * design[:, :-1]
        y = np.column_stack([y[:, 0], y[:, 1:] - lagging * y[:, :-1]])
        # A period's filtered value is as turbulent as the wilder of the two that it is made of.
        roots = np.minimum(roots, np.sqrt(np.append(weights[:1], weights[:-1])))

        seen = roots > 0
        left = _residuals(design * roots[..., None], y * roots)
        scale = _deviation(left, seen)
        left /= scale
        squares, counts = (
            uniform_filter1d(x, _NEARBY, axis=1, mode="reflect")
            for x in (np.minimum(left**2, _FAR**2), seen * 1.0)
        )
        local = (squares + _OVERALL) / (counts + _OVERALL)
        roots = roots / (scale * np.sqrt(local * np.maximum(left**2 / (local * _FAR**2), 1)))
        self.design, self.y = design * roots[..., None], y * roots
        self.residuals = _residuals(self.design, self.y)
        spare = np.maximum(seen.sum(axis=1, keepdims=True) - design.shape[2], 1)
        unit = np.sqrt(np.sum(self.residuals**2, axis=1, keepdims=True) / spare) + 1e-8
        self.design, self.y = self.design / unit[..., None], self.y / unit
        self.residuals /= unit

    def statistics(self, edges: Counts, signs: Array | None = None) -> Array:
        """Chi-squares, (draws, series, dates), for a break at each edge but the first and last.

        The first draw is the sample itself. In each other, a row of `signs` multiplies the
        residuals of the blocks between the edges.
        """
        x = self.design
        scores = np.add.reduceat(x * self.residuals[..., None], edges[:-1], axis=1)
        grams = np.add.reduceat(x[..., :, None] * x[..., None, :], edges[:-1], axis=1)
        whole = _ridged(grams.sum(axis=1, keepdims=True))
        parts = grams @ np.linalg.inv(whole)
        before, shares = grams.cumsum(axis=1)[:, :-1], parts.cumsum(axis=1)[:, :-1]
        variances = before - shares @ before + _RIDGE * whole * np.eye(x.shape[2])
        # With the mean first, the other whitened scores are free of any change in it.
        root = np.linalg.cholesky((variances + variances.swapaxes(2, 3)) / 2)
        whitener = np.linalg.inv(root)[:, :, 1:]
        of_sample = np.sum((whitener @ scores.cumsum(axis=1)[:, :-1, :, None]) ** 2, axis=(2, 3))
        if signs is None:
            return np.asarray(of_sample[None])

        # Residuals are smaller than errors by their block's leverage. Many series add that up.
        traces = np.einsum("jbkk->jb", parts) + 1e-100
        leverages = np.minimum(np.einsum("jbkl,jblk->jb", parts, parts) / traces, _MOST_LEVERAGE)
        errors = (scores / np.sqrt(1 - leverages)[..., None]).transpose(0, 2, 1)[:, None]
        is_before = np.tri(len(edges) - 2, len(edges) - 1)[:, None]
        of_blocks = whitener @ errors * is_before - whitener @ shares @ errors
        white = signs.astype(np.float32) @ of_blocks.reshape(-1, signs.shape[1]).T.astype(
            np.float32
        )
        white = np.square(white, out=white).reshape(len(signs), *of_blocks.shape[:-1])
        of_draws = white @ np.ones(white.shape[-1], np.float32)
        return np.concatenate([of_sample[None], of_draws], dtype=np.float32)

    def trend_statistics(self) -> Array:
        """Chi-squares for slopes that change along a straight line."""
        x, k = self.design, self.design.shape[2]
        moving = x * np.linspace(-1, 1, x.shape[1])[:, None]
        both = np.concatenate([x, moving], axis=2)
        root = np.linalg.cholesky(_ridged(both.transpose(0, 2, 1) @ both))
        white = np.linalg.solve(root, both.transpose(0, 2, 1) @ self.residuals[..., None])
        return np.asarray(np.sum(white[:, k + 1 :, 0] ** 2, axis=1))

    def sides(self, row: int) -> Sides:
        """The slopes on each side. They are NaN where a series has too few values."""
        slopes, variances = [], []
        for side in (slice(row), slice(row, None)):
            x = self.design[:, side]
            inverse = np.linalg.inv(_ridged(x.transpose(0, 2, 1) @ x))
            found = (inverse @ (x.transpose(0, 2, 1) @ self.y[:, side, None]))[:, 1:, 0]
            enough = np.count_nonzero(x[..., 0], axis=1) >= 2 * x.shape[2]
            slopes.append(np.where(enough[:, None], found, np.nan))
            variances.append(np.diagonal(inverse, axis1=1, axis2=2)[:, 1:])
        return Sides(slopes[0], slopes[1], variances[0] + variances[1])


def _ridged(grams: Array) -> Array:
    return np.asarray(grams + (_RIDGE * grams + _RIDGE**2) * np.eye(grams.shape[-1]))


def _residuals(design: Array, y: Array) -> Array:
    turned = design.transpose(0, 2, 1)
    slopes = np.linalg.solve(_ridged(turned @ design), turned @ y[..., None])
    return np.asarray(y - (design @ slopes)[..., 0])


def _deviation(left: Array, seen: Flags) -> Array:
    """From the mean absolute residual, which a few wild ones move less than the mean square."""
    counts = np.maximum(seen.sum(axis=1, keepdims=True), 1)
    return np.asarray(np.sqrt(np.pi / 2) * np.abs(left).sum(axis=1, keepdims=True) / counts + 1e-8)


def _tamed(left: Array, seen: Flags) -> Array:
    limit = _FAR * _deviation(left, seen)
    return np.asarray(np.clip(left, -limit, limit))
