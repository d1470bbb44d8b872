"""Intervals and selection frequencies for the loadings of a fit."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import pandas as pd

from sfmr.fitted import Fitted
from sfmr.inference.bootstrap import Intervals

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True)
class Bootstrap:
    """How uncertain each loading is.

    Attributes
    ----------
    loadings : DataFrame, shape (series, factors)
        The fit's own.
    lower, upper : DataFrame
        Percentile intervals that cover 1 - alpha.
    frequency : DataFrame
        The share of draws in which each loading is nonzero.
    alpha : float
    draws : int
        How many draws could be fitted.
    block, seed : int
    """

    loadings: pd.DataFrame = field(repr=False)
    lower: pd.DataFrame = field(repr=False)
    upper: pd.DataFrame = field(repr=False)
    frequency: pd.DataFrame = field(repr=False)
    alpha: float
    draws: int
    block: int
    seed: int

    def table(self) -> pd.DataFrame:
        """List everything, with a row for each series and factor.

        Returns
        -------
        DataFrame

        Examples
        --------
        >>> import sfmr
        >>> fit = sfmr.auto(sfmr.datasets.load_hawaii_island(), quiet=True)
        >>> list(fit.bootstrap(20, workers=1).table())
        ['loading', 'lower', 'upper', 'frequency']
        """
        parts = {
            "loading": self.loadings,
            "lower": self.lower,
            "upper": self.upper,
            "frequency": self.frequency,
        }
        labels = [self.loadings.index.to_flat_index(), self.loadings.columns]
        index = pd.MultiIndex.from_product(labels, names=["series", "factor"])
        return pd.DataFrame({name: part.to_numpy().ravel() for name, part in parts.items()}, index)

    def plot(self) -> Figure:
        """Draw each loading with its interval, coloured by how often it is selected.

        Returns
        -------
        matplotlib.figure.Figure

        Examples
        --------
        >>> import sfmr
        >>> fit = sfmr.auto(sfmr.datasets.load_hawaii_island(), quiet=True)
        >>> figure = fit.bootstrap(20, workers=1).plot()
        """
        from sfmr.plots.intervals import plot_intervals

        return plot_intervals(self.loadings, self.lower, self.upper, self.frequency, self.alpha)


def labelled_intervals(fit: Fitted, found: Intervals) -> Bootstrap:
    """Put the fit's names on a bootstrap's arrays."""
    tables = (fit.loadings, found.lower, found.upper, found.frequency)
    loadings, lower, upper, frequency = map(fit.by_series, tables)
    return Bootstrap(
        loadings, lower, upper, frequency, found.alpha, found.draws, found.block, found.seed
    )
