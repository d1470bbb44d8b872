"""The bridges of all a fit's quarterly series, estimated from its sample."""

from dataclasses import dataclass
from math import ceil

import numpy as np
import pandas as pd
from scipy.linalg import solve_triangular
from scipy.special import stdtrit

from sfmr.aliases import Array, Counts, Flags
from sfmr.errors import listing
from sfmr.forecasting.dynamic.model import DynamicModel
from sfmr.forecasting.quarterly.bridge import EARLIEST_MONTH, Bridge, estimate_bridge, regressors
from sfmr.forecasting.quarterly.seasons import restored_means
from sfmr.panel.mixed.quarters import Quarters, first_month
from sfmr.panel.prepared import Panel
from sfmr.threads import serial_blas

WINDOW = 48
"""The sample's last months. Data before them count through the estimates alone, so that a long
revision costs no more than a short one."""
_LEAST_EXPLAINED = 0.1
"""A bridge that explained only this share would cut a nowcast's error by only a twentieth."""


@dataclass(frozen=True)
class QuarterlyModel:
    """All that stays fixed from one vintage to the next."""

    dynamics: DynamicModel
    bridges: list[Bridge]
    correlation: Array
    """The correlations of the series' innovations in the same quarter, beyond their bridges."""
    x: Array
    """The sample's monthly series, cleaned and filled."""
    restored: Array
    """What x adds to the prepared values in each season."""
    volatility: Array
    """That of each of the sample's months."""
    levels: Array
    """The sample's quarterly series, from the quarter before the first."""
    first_end: int
    """The panel's row for the first quarter's last month."""

    @property
    def start(self) -> int:
        """The window's first month."""
        return max(len(self.x) - WINDOW, 0)

    @property
    def earlier(self) -> int:
        """How many quarters reach back before the window."""
        if not self.start:
            return 0
        first_whole_end = self.start + EARLIEST_MONTH  # of a quarter with all its months inside
        return ceil((first_whole_end - self.first_end) / 3)

    def shifts(self, months: int) -> Array:
        """What turns the prepared values of so many months into those of the model."""
        return np.asarray(
            self.restored[np.arange(months) % len(self.restored)] - self.dynamics.mean
        )

    def ends(self, count: int) -> Counts:
        """The rows of the quarters' last months."""
        return self.first_end + 3 * np.arange(count)

    def interval_width(self, series: int, alpha: float) -> float:
        """Half an interval's width in standard deviations, by Student's t."""
        return -float(stdtrit(self.freedom(series), alpha / 2))

    def freedom(self, series: int) -> int:
        """The degrees of freedom of a series' errors."""
        return int(np.sum(~np.isnan(self.levels[:, series]))) - 2

    def cautions(self, names: pd.Index) -> list[str]:
        """Name the series whose nowcasts say little."""
        weak = [bridge.explained < _LEAST_EXPLAINED for bridge in self.bridges]
        if not any(weak):
            return []
        return [
            f"The monthly series predict under {_LEAST_EXPLAINED:.0%} of {listing(names[weak])}, "
            "so a nowcast says little more than the mean does. Add monthly series that are closer."
        ]

    def quarters_to(self, months: int) -> int:
        """How many quarters it takes to cover so many months."""
        return (months + 1 - self.first_end) // 3 + 1


def estimate_quarters(sample: Panel, quarters: Quarters, dynamics: DynamicModel) -> QuarterlyModel:
    """Estimate each series' bridge, and how their errors go together."""
    assert dynamics.calm is not None
    gaps = sample.gaps[:, sample.varying]
    volatility, of_cells, _, x = dynamics.calm.turbulence(sample.estimable - dynamics.mean, gaps)
    restored = restored_means(sample.preparation.of_series(sample.varying), x, gaps, of_cells)
    x = x + restored[np.arange(len(x)) % len(restored)]
    first_end = (quarters.first + 1).asfreq("M").ordinal - first_month(sample).ordinal
    count = max(len(quarters.raw) - 1, (len(x) + 1 - first_end) // 3 + 1)
    levels, ends = quarters.levels(count), first_end + 3 * np.arange(count)
    growth = quarters.preparation.changes(levels)
    bridges, innovations = [], []
    with serial_blas():
        for j, y in enumerate(growth.T):
            aggregations = _possible_aggregations(
                quarters.preparation.differences[j], quarters.stocks[j]
            )
            tried = (
                estimate_bridge(y, x, volatility, ends, aggregation, quarters.seasonal[j])
                for aggregation in aggregations
            )
            bridges.append(max(tried, key=lambda bridge: bridge.evidence))
            innovations.append(_innovations(bridges[-1], y, x, ends))
    correlation = _shrunk_correlation(np.column_stack(innovations))
    return QuarterlyModel(
        dynamics, bridges, correlation, x, restored, volatility, levels, first_end
    )


def _possible_aggregations(differenced: Flags, stock: Flags) -> list[str]:
    """A flow that is not differenced may be a level, or may have come as a growth rate."""
    if stock:
        return ["change" if differenced else "last"]
    return ["growth"] if differenced else ["growth", "mean"]


def _innovations(bridge: Bridge, y: Array, x: Array, ends: Counts) -> Array:
    """The standardised innovations of what a bridge leaves, with zero where y was not seen."""
    seen, found = ~np.isnan(y), np.zeros(len(y))
    left = (y - bridge.centre) / bridge.scale - regressors(
        bridge.aggregation, ends, x
    ) @ bridge.coefficients
    root = np.linalg.cholesky(bridge.covariance(bridge.volatility)[np.ix_(seen, seen)])
    found[seen] = solve_triangular(root, left[seen], lower=True)
    return found


def _shrunk_correlation(innovations: Array) -> Array:
    """The identity counts for as many quarters as there are series, as in a Wishart prior."""
    quarters, m = innovations.shape
    unit = innovations / np.maximum(np.linalg.norm(innovations, axis=0), 1e-12)
    found = quarters / (quarters + m) * unit.T @ unit
    np.fill_diagonal(found, 1)
    return np.asarray(found)
