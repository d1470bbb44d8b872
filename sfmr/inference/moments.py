"""The factors' correlations and autocorrelations, winsorized so that no few periods decide them."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from sfmr.aliases import Array, Flags
from sfmr.panel.patterns import persistence
from sfmr.panel.robust import autocorrelations, series_blocks, standardised, winsorized

_CHANCE = 3
"""Standard errors. White noise has a larger autocorrelation in one sample of 370."""


@dataclass(frozen=True)
class FactorMoments:
    """Of the factors, each clipped at five robust standard deviations."""

    unit_columns: Array
    """Clipped, centred and of length 1."""
    clipped_periods: int

    @classmethod
    def of(cls, factors: Array) -> Self:
        """From scores of shape (periods, factors)."""
        clipped = winsorized(factors)
        centred = clipped - clipped.mean(axis=0)
        lengths = np.linalg.norm(centred, axis=0)
        periods = int((clipped != factors).any(axis=1).sum())
        return cls(centred / np.where(lengths > 0, lengths, 1), periods)

    @property
    def correlations(self) -> Array:
        """Pearson's, of shape (factors, factors)."""
        return self.unit_columns.T @ self.unit_columns

    def autocorrelations(self, lags: int) -> Array:
        """At lags 1 to `lags`, of shape (lags, factors)."""
        return autocorrelations(self.unit_columns, lags)

    @property
    def trend_shares(self) -> Array:
        """The share of each factor's variance that a straight line explains."""
        return persistence(self.unit_columns).trend_share

    def slopes(self, x: Array, support: Flags) -> Array:
        """Regress each clipped, standardised series on the factors in its row of `support`."""
        n, r = self.unit_columns.shape
        found = np.empty(support.shape)
        for block in series_blocks(x):
            kept = support[block]
            cross = standardised(x[:, block]).values.T @ self.unit_columns / np.sqrt(n) * kept
            grams = np.where(kept[:, :, None] & kept[:, None, :], self.correlations, np.eye(r))
            found[block] = np.linalg.solve(grams + 1e-12 * np.eye(r), cross[..., None])[..., 0]
        return found

    def white(self, lags: int, cycles: tuple[int, ...]) -> Flags:
        """Which factors have no autocorrelation beyond chance, up to a lag or over a cycle."""
        n = len(self.unit_columns)
        tried = np.array([*range(1, lags + 1), *(cycle for cycle in cycles if 2 * cycle <= n)])
        rho = self.autocorrelations(tried.max())[tried - 1]
        # Removing the seasons' means leaves a negative autocorrelation over a cycle, even in noise.
        sizes = np.where((tried > lags)[:, None], rho, np.abs(rho))
        return np.asarray(sizes.max(axis=0) < _CHANCE / np.sqrt(n))
