"""Intervals and selection frequencies for the loadings of a fit."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from sfmr.aliases import Array
from sfmr.fitted import Fitted

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True)
class Bootstrap:
    """How uncertain each loading is.

    Attributes
    ----------
    loadings : DataFrame, shape (series, factors)
        The fit's own: `fit.loadings`, or in `standardized` its standardised ones.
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
    _standardized: Bootstrap | None = field(default=None, repr=False)

    @property
    def standardized(self) -> Bootstrap:
        """The intervals for `fit.standardized_loadings`, which summaries and figures show."""
        return self._standardized or self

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
        """Draw each standardised loading with its interval, coloured by how often it is nonzero.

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

        shown = self.standardized
        return plot_intervals(shown.loadings, shown.lower, shown.upper, shown.frequency, self.alpha)


def labelled_intervals(fit: Fitted) -> Bootstrap | None:
    """Fresh tables of the fit's bootstrap, if it has one."""
    if (found := fit.intervals) is None:
        return None

    def labelled(tables: list[Array], standardized: Bootstrap | None = None) -> Bootstrap:
        loadings, lower, upper, frequency = map(fit.by_series, [*tables, found.frequency])
        numbers = (found.alpha, found.draws, found.block, found.seed)
        return Bootstrap(loadings, lower, upper, frequency, *numbers, standardized)

    bounds = found.standardized
    if bounds is None:  # an older file, whose draws are gone: hold the deviations fixed
        bounds = np.array([found.lower, found.upper]) * fit.standardizing_ratios
    standardized = labelled([fit.standardized_loadings, *bounds])
    return labelled([fit.loadings, found.lower, found.upper], standardized)
