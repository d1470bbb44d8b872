"""The volatility of each period and cell, and the cells that are probably errors."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from sfmr.aliases import Array, Flags
from sfmr.forecasting.turbulence import regimes
from sfmr.forecasting.turbulence.surprises import Habits, expected_in_calm, habits_of, surprises
from sfmr.panel.robust import FAR, series_blocks

_OUTLYING = 3
"""A cell beyond so many of its period's standard deviations gets a variance that covers it."""
_FADING = 0.9
"""What is left of the log volatility after each period with no data: half in about six."""


class Turbulence(NamedTuple):
    """What some periods were like. Volatilities are variances, over those of a usual period."""

    shared: Array
    """The volatility of each period."""
    own: Array
    """The volatility of each cell, which is its period's unless the cell is far out."""
    wild: Flags
    """The cells that are so far out, and so alone in that, that they are probably errors."""
    cleaned: Array
    """The values, with what was expected in place of each wild cell."""


@dataclass(frozen=True)
class Calm:
    """What is usual in a panel. It is estimated once, and any vintage is measured against it."""

    habits: Habits
    likeness: float
    """The correlation of two series' surprises in size, which makes many cells worth fewer."""
    step: float
    usual: float
    """The median of the periods' log widths."""

    def turbulence(self, x: Array, gaps: Flags) -> Turbulence:
        """Measure consecutive periods, of which the last may be empty."""
        habits, seen_until = self.habits, len(x) - int(np.argmin(gaps[::-1].all(axis=1)))
        found = surprises(habits, x[:seen_until], gaps[:seen_until])
        regime = regimes.smoothed(_counts(found), self.likeness, self.step)

        y, wild = habits.standardised(x), np.zeros(x.shape, bool)
        bins = regimes.bins_of(np.nan_to_num(found))
        wild[:seen_until] = np.take_along_axis(regime.errors, bins, axis=1)
        wild &= np.abs(y) > FAR  # a leap within the series' own range may well be true
        cleaned = x
        if wild.any():
            expected = habits.median + habits.spread * expected_in_calm(habits, y, gaps)
            cleaned = np.where(wild, expected, x)
            found = surprises(habits, cleaned[:seen_until], gaps[:seen_until])
            believed = np.where(wild[:seen_until], np.nan, found)
            regime = regimes.smoothed(_counts(believed), self.likeness, self.step)
        shared = _volatility(regime.log_widths - self.usual, len(x))
        found = np.pad(found, ((0, len(x) - seen_until), (0, 0)))
        return Turbulence(shared, covering(shared[:, None], found), wild, cleaned)


def estimate_calm(x: Array, gaps: Flags) -> tuple[Calm, Array]:
    """What is usual in a sample, and the volatility of each of its periods."""
    parts, counts = [], np.zeros((len(x), regimes.BINS))
    for block in series_blocks(x):
        parts.append(habits_of(x[:, block], gaps[:, block]))
        counts += _counts(surprises(parts[-1], x[:, block], gaps[:, block]))
    habits = Habits(*(np.concatenate(part, axis=-1) for part in zip(*parts, strict=True)))
    likeness = regimes.likeness(counts)
    step = regimes.likeliest_step(counts, likeness)
    log_widths = regimes.smoothed(counts, likeness, step).log_widths
    usual = float(np.median(log_widths))
    return Calm(habits, likeness, step, usual), _volatility(log_widths - usual, len(x))


def covering(volatility: Array, standardised: Array) -> Array:
    """The volatility, raised where a value would be an outlier under it. NaN raises nothing."""
    return np.asarray(np.fmax(volatility, (standardised / _OUTLYING) ** 2))


def _volatility(log_deviations: Array, n: int) -> Array:
    fading = _FADING ** np.arange(1, n - len(log_deviations) + 1)
    return np.exp(2 * np.append(log_deviations, log_deviations[-1] * fading))


def _counts(found: Array) -> Array:
    """How many of each period's surprises fall in each bin."""
    n = len(found)
    places = regimes.bins_of(np.nan_to_num(found)) + regimes.BINS * np.arange(n)[:, None]
    counts = np.bincount(places[~np.isnan(found)], minlength=n * regimes.BINS)
    return counts.reshape(n, regimes.BINS).astype(float)
