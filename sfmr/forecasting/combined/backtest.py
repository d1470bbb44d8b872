"""Try every component on the recent targets, and on the future."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from sfmr.aliases import Array, Counts, Flags
from sfmr.forecasting.bounds import Bounds
from sfmr.forecasting.combined.autoregressions import Refit, refits
from sfmr.forecasting.combined.errors import between
from sfmr.forecasting.combined.history import History
from sfmr.forecasting.combined.smoothing import Smoothers
from sfmr.forecasting.combined.weights import block_losses, blocks_of, weights
from sfmr.panel.prepared import Panel

FAMILIES = ("smoothing", "seasonal smoothing", "autoregression", "factor model")
_PRIOR = (0.25, 0.25, 0.5)
"""The prior weights of all the smoothers together, the autoregression and the factor model. The
last is at a handicap in the backtest, since its many parameters predate the first target."""
USUAL_TARGETS, _MOST_TARGETS = 120, 366
"""Older errors say less about today, but a long season must be tried whole, up to a year of days.
The targets are never more than a third of the periods."""
_RATIO = 3
"""The horizons that are tried are 1, 3, 9, ..., and the others lie between them."""
_HUGE = 1e100
"""A component that overflows must stay a number, so that its weight of zero removes it."""


@dataclass(frozen=True)
class Components:
    """Every component's forecasts of some series: of the recent targets, and of the future."""

    history: History
    recent: Array
    """The forecasts of the targets, with the shape (horizons, targets, components, series)."""
    future: Array
    """The forecasts of the future, with the shape (steps, components, series)."""
    actual: Array
    seen: Flags
    losses: Array
    families: Counts


@dataclass(frozen=True)
class Backtest:
    """The targets, horizons and refitted models that every series' backtest shares."""

    history: History
    targets: Counts
    """The rows of the panel that are forecast."""
    horizons: Counts
    refits: list[Refit]
    ends: Array
    """The two autoregressive components' forecasts of the future."""

    @classmethod
    def of(cls, panel: Panel, loadings: Array, ends: Array, bounds: Bounds) -> Self:
        """Choose the targets and the horizons."""
        n, steps = len(panel.index), len(ends)
        history = History.of(panel, bounds, steps)
        longest = max((season.length for season in history.seasons), default=0)
        count = min(n // 3, np.clip(longest, USUAL_TARGETS, _MOST_TARGETS))
        targets, horizons = np.arange(n - count, n), [1, _RATIO]
        while horizons[-1] < steps and _RATIO * horizons[-1] <= n // 3:
            horizons.append(_RATIO * horizons[-1])
        refitted = refits(panel, loadings, targets[0], np.array(horizons))
        return cls(history, targets, np.array(horizons), refitted, ends)

    @property
    def mixing(self) -> Array:
        """Each step's weights on the horizons."""
        return between(self.horizons, self.history.horizons)

    def components(self, series: Counts) -> Components:
        """Let every component forecast some series."""
        history, first = self.history.of_series(series), self.targets[0] - self.horizons[-1]
        rows, last = history.rows, history.rows[-1]
        smoothers = Smoothers(history, rows[first])
        refitted = np.stack([m.ahead(series) for m in self.refits], axis=2)
        families = np.append(smoothers.seasonal.astype(np.int64), [2, 3])
        recent = np.empty((len(self.horizons), len(self.targets), len(families), len(series)))
        future, (low, high) = np.empty((len(self.ends), *recent.shape[2:])), finite(history.bounds)

        def forecast(out: Array, origins: Counts, horizons: Counts, autoregressive: Array) -> None:
            smoothers.ahead(origins, horizons, out[:, :-2])
            out[:, -2:] = autoregressive
            np.minimum(np.maximum(out, low, out=out), high, out=out)

        actual, seen = history.values[rows[self.targets]], history.seen[rows[self.targets]]
        losses = []
        for h, found, autoregressive in zip(self.horizons, recent, refitted, strict=True):
            start, end = rows[self.targets - h], rows[self.targets]
            forecast(
                found, start, np.maximum(end - start, 1), autoregressive[self.targets - h - first]
            )
            losses.append(block_losses(found, actual, seen))
        forecast(future, np.full(len(future), last), history.horizons, self.ends[:, :, series])
        return Components(history, recent, future, actual, seen, np.array(losses), families)

    def weights(self, components: Components, of_panel: Array, with_factors: bool = True) -> Array:
        """The components' weights, with the shape (horizons, blocks + 1, components, series)."""
        smoothers = len(components.families) - 2
        prior = np.append(np.full(smoothers, _PRIOR[0] / smoothers), _PRIOR[1:])
        if not with_factors:
            prior[-2:] = prior[-2:].sum(), 0
        return weights(components.losses, of_panel, self.horizons, len(self.targets), prior)

    def combined(self, components: Components, found: Array) -> Array:
        """The forecasts of the targets under some weights, as (horizons, targets, series)."""
        blocks, combined = blocks_of(len(self.targets)), np.empty(components.recent[:, :, 0].shape)
        for block in range(blocks[-1] + 1):
            rows = slice(*np.searchsorted(blocks, [block, block + 1]))
            combined[:, rows] = np.einsum(
                "htmj,hmj->htj", components.recent[:, rows], found[:, block]
            )
        return combined


def finite(bounds: Bounds) -> tuple[Array, Array]:
    """Bounds that also stop an overflow."""
    return np.maximum(bounds.low, -_HUGE), np.minimum(bounds.high, _HUGE)
