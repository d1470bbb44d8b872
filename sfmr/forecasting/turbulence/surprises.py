"""Each cell's distance from what its own series' last values led one to expect.

No factors take part, so a crisis is measured in full even where the factors could absorb it.
"""

from typing import NamedTuple

import numpy as np

from sfmr.aliases import Array, Flags
from sfmr.panel.robust import FAR, median_and_spread

_RIDGE = 1e-3
"""Keeps the regression on two lags solvable where they are the same, as in a trend."""
_LEAST_SCALE = 0.02
"""A series that its past predicts better than this, as a smooth trend, is not trusted to go on."""


class Habits(NamedTuple):
    """Each series' usual range, its autoregression on two lags, and its usual surprise."""

    median: Array
    spread: Array
    lags: Array
    scale: Array
    """The standard deviation of an innovation, over `spread`."""

    def standardised(self, x: Array) -> Array:
        """The distances from the medians, in robust standard deviations."""
        return np.asarray((x - self.median) / self.spread)

    def expected(self, y: Array) -> Array:
        """What the last two of the standardised values lead one to expect."""
        last, before = _last_two(y)
        return np.asarray(self.lags[0] * last + self.lags[1] * before)


def habits_of(x: Array, gaps: Flags) -> Habits:
    """Estimate from the cells that were seen and are not far out."""
    median, spread = median_and_spread(np.where(gaps, np.nan, x))
    y = (x - median) / spread
    calm = ~gaps & (np.abs(y) <= FAR)
    past = np.stack(_last_two(_held(y, calm))) * calm
    gram = np.einsum("atj,btj->jab", past, past)
    gram += (_RIDGE * gram[:, :1, :1] + 1) * np.eye(2)
    lags = np.linalg.solve(gram, np.einsum("atj,tj->ja", past, y)[..., None])[..., 0].T
    habits = Habits(median, spread, lags, np.ones(len(median)))
    scale = median_and_spread(surprises(habits, x, gaps))[1]
    return habits._replace(scale=np.maximum(scale, _LEAST_SCALE))


def surprises(habits: Habits, x: Array, gaps: Flags) -> Array:
    """The innovations in their usual standard deviations, and NaN in a gap.

    After a far cell a series may stay where it is, or return. Neither is a second surprise.
    """
    y = habits.standardised(x)
    staying = y - habits.expected(_held(y, ~gaps))
    returning = y - expected_in_calm(habits, y, gaps)
    smaller = np.where(np.abs(staying) < np.abs(returning), staying, returning)
    smaller[0] = y[0] * habits.scale  # it has no past
    return np.where(gaps, np.nan, smaller / habits.scale)


def expected_in_calm(habits: Habits, y: Array, gaps: Flags) -> Array:
    """What the standardised values would be expected to be, had none before them been far out."""
    return habits.expected(_held(y, ~gaps & (np.abs(y) <= FAR)))


def _last_two(y: Array) -> tuple[Array, Array]:
    padded = np.concatenate([y[:1], y[:1], y])
    return padded[1:-1], padded[:-2]


def _held(y: Array, kept: Flags) -> Array:
    """Replace each other cell by the last one kept, or by zero before the first."""
    if kept.all():
        return y
    latest = np.maximum.accumulate(np.where(kept, np.arange(len(y))[:, None], -1))
    return np.where(latest >= 0, np.take_along_axis(y, latest, axis=0), 0)
