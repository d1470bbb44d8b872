"""Forecasts with intervals, in the data's own units."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import pandas as pd
from scipy.special import ndtri

from sfmr.aliases import Array
from sfmr.errors import SfmrError, listing
from sfmr.fitted import Fitted
from sfmr.panel.prepared import Panel

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from sfmr.forecasting.forecast import Prediction


@dataclass(frozen=True)
class Forecast:
    """Forecasts on the dates that follow the data.

    Attributes
    ----------
    mean, lower, upper : DataFrame, shape (steps, series)
        In the data's own units. Under a log transform, `mean` is the exponential of the mean
        log, which is the median.
    factors : DataFrame, shape (steps, factors)
    alpha : float
        Each interval covers 1 - alpha.
    order, remainder : int
        The orders of the factors' VAR and of the remainder's autoregression.
    """

    mean: pd.DataFrame
    lower: pd.DataFrame = field(repr=False)
    upper: pd.DataFrame = field(repr=False)
    factors: pd.DataFrame = field(repr=False)
    alpha: float
    order: int
    remainder: int
    _normal: _Normal = field(repr=False)

    def plot(self, series: Hashable | Sequence[Hashable] | None = None) -> Figure:
        """Draw a fan chart.

        Parameters
        ----------
        series : label or list of labels, optional
            By default, the six series that are largest in the last period.

        Returns
        -------
        matplotlib.figure.Figure
        """
        from sfmr.plots.series import plot_fan

        panel, steps = self._normal.panel, len(self.mean)
        recent = slice(-max(36, 3 * steps), None)
        history = pd.DataFrame(
            panel.steps.unlogged(panel.levels(panel.values)[recent]),
            panel.index[recent],
            panel.columns,
        )
        if self.mean.index.name == "step":
            history.index = pd.RangeIndex(1 - len(history), 1)
        if series is None:
            series = history.iloc[-1].abs().nlargest(6).index.tolist()
        names = series if isinstance(series, list) else [series]
        if unknown := [name for name in names if name not in history]:
            raise SfmrError(
                f"There is no series {unknown[0]!r}. The fit has {listing(map(repr, history))}."
            )
        alphas = [self.alpha, *(alpha for alpha in (0.2, 0.5) if alpha > self.alpha)]
        bands = {
            1 - a: (self._normal.quantile(a / 2)[names], self._normal.quantile(1 - a / 2)[names])
            for a in alphas
        }
        return plot_fan(history[names], self.mean[names], bands)


@dataclass(frozen=True)
class _Normal:
    """The forecast distribution, which is normal before the log is undone."""

    panel: Panel
    centre: Array
    deviation: Array

    def quantile(self, level: float) -> pd.DataFrame:
        values = self.panel.steps.unlogged(self.centre + ndtri(level) * self.deviation)
        return pd.DataFrame(values, self.panel.calendar.following(len(values)), self.panel.columns)


def labelled_forecast(fit: Fitted, ahead: Prediction, alpha: float) -> Forecast:
    """Put dates and names on a prediction."""
    normal = _Normal(fit.panel, ahead.centre, ahead.deviation)
    mean, lower, upper = (normal.quantile(level) for level in (0.5, alpha / 2, 1 - alpha / 2))
    factors = pd.DataFrame(ahead.factors, mean.index, fit.names)
    return Forecast(mean, lower, upper, factors, alpha, ahead.order, ahead.remainder, normal)
