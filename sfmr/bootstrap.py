"""Intervals and selection frequencies for the loadings of a fit."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from sfmr.errors import SfmrError, check_between, check_whole, warn
from sfmr.estimation.lanes import WIDTH
from sfmr.estimation.threads import thread_count
from sfmr.progress import reporting

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from sfmr.fitted import Fitted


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
        """
        from sfmr.plots.loadings import plot_intervals

        return plot_intervals(self)


def bootstrap(
    fit: Fitted,
    draws: int,
    alpha: float,
    block: int | None,
    seed: int,
    workers: int | None,
    progress: bool,
) -> Bootstrap:
    """Resample a fit's prepared panel, and summarise the refitted loadings."""
    from sfmr.estimation.resampling import Resampler

    panel, n = fit.panel, len(fit.panel.index)
    draws, alpha = check_whole("draws", draws, least=2), check_between("alpha", alpha, 0, 1)
    seed = check_whole("seed", seed, least=0)
    # Each join between blocks breaks some lagged pairs, so blocks are long beside the lags.
    usual = min(max(round(1.5 * np.sqrt(n)), 4 * fit.lags), n // 2)
    block = check_whole("block", usual if block is None else block)
    if not fit.lags < block <= n // 2:
        raise SfmrError(
            f"A block must be longer than lags ({fit.lags}) and at most half of the {n} periods; "
            f"got {block}. Choose another block, fewer lags or a longer sample."
        )
    # Where BIC chose lambda, it chooses again in each draw, near its first choice.
    lams = fit.best.lam * (np.geomspace(0.7, 1.5, WIDTH) if len(fit.points) > 1 else np.ones(1))
    q, refined = fit.loadings[panel.varying], fit.noise is not None
    resampler = Resampler(panel.estimable, q, fit.lags, lams, fit.settings, refined, block, seed)
    with reporting("Bootstrap", progress) as report:
        found = resampler.draws(draws, thread_count(workers, "workers"), report)
    if len(found) < max(2, draws / 2):
        raise SfmrError(
            f"Only {len(found)} of {draws} draws could be fitted. Use fewer factors or a smaller "
            "lambda."
        )
    if len(found) < draws:
        warn(f"{draws - len(found)} of {draws} draws could not be fitted, and were left out.")
    parts = [*np.quantile(found, [alpha / 2, 1 - alpha / 2], axis=0), np.mean(found != 0, axis=0)]
    lower, upper, frequency = (fit.by_series(panel.widened(part)) for part in parts)
    return Bootstrap(
        fit.by_series(fit.loadings), lower, upper, frequency, alpha, len(found), block, seed
    )
