"""Forecasts of a fitted panel, with intervals, in the data's own units."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from scipy.special import ndtri

from sfmr.aliases import Array
from sfmr.errors import SfmrError, check_between, check_whole, listing
from sfmr.estimation.subspace import factor_scores
from sfmr.fitted import Fitted
from sfmr.forecasting.dynamics import Autoregression, factor_var, pooled_ar
from sfmr.panel.prepared import Panel
from sfmr.panel.transforms import takes_differences

if TYPE_CHECKING:
    from matplotlib.figure import Figure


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
            panel.own_units(panel.levels(panel.values)[recent]), panel.index[recent], panel.columns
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
        values = self.panel.own_units(self.centre + ndtri(level) * self.deviation)
        return pd.DataFrame(values, self.panel.calendar.following(len(values)), self.panel.columns)


@dataclass(frozen=True)
class Projection:
    """The two autoregressions of a prepared panel, and their forecasts on its scale."""

    var: Autoregression
    pooled: Autoregression
    factors: Array
    values: Array


def project(
    x: Array, loadings: Array, steps: int, order: int | str, remainder: int | str
) -> Projection:
    """Forecast a prepared panel through any loadings."""
    factors = factor_scores(x, loadings)
    left = x - factors @ loadings.T
    pooled = pooled_ar(left, remainder)
    var = factor_var(factors, order, pooled.coefficients)
    ahead = var.predict(factors, steps)
    return Projection(var, pooled, ahead, ahead @ loadings.T + pooled.predict(left, steps))


def forecast(
    fit: Fitted, steps: int, alpha: float, order: int | str, remainder: int | str
) -> Forecast:
    """Forecast a fit, and undo the preparation of its panel."""
    steps, alpha = check_whole("steps (the horizon)", steps), check_between("alpha", alpha, 0, 1)
    panel = fit.panel
    found = project(panel.values, fit.loadings, steps, order, remainder)
    deviation = panel.scale * np.sqrt(_error_variance(panel, fit.loadings, found))
    normal = _Normal(panel, panel.levels(found.values, ahead=True), deviation)
    mean, lower, upper = (normal.quantile(level) for level in (0.5, alpha / 2, 1 - alpha / 2))
    factors = pd.DataFrame(found.factors, mean.index, fit.names)
    orders = len(found.var.coefficients), len(found.pooled.coefficients)
    return Forecast(mean, lower, upper, factors, alpha, *orders, normal)


def _error_variance(panel: Panel, loadings: Array, found: Projection) -> Array:
    """The variance of each series' forecast error at each step, on the prepared scale."""
    steps, n = len(found.values), len(panel.values)
    shared = min(len(found.var.innovations), len(found.pooled.innovations))
    u, e = found.var.innovations[-shared:], found.pooled.innovations[-shared:]
    u_u, u_e, e_e = u.T @ u / shared, u.T @ e / shared, np.einsum("tj,tj->j", e, e) / shared

    def variance(of_factors: Array, of_remainder: float) -> Array:
        """Of the series' response to one period's innovations, which are correlated."""
        w = of_factors @ loadings.T
        return np.asarray(
            (w * (u_u @ w + 2 * of_remainder * u_e)).sum(axis=0) + of_remainder**2 * e_e
        )

    def each_step(responses: list[Array]) -> Array:
        return np.array([variance(*pair) for pair in zip(*responses, strict=True)])

    def summed(responses: list[Array]) -> list[Array]:
        return [response.cumsum(axis=0) for response in responses]

    responses = [found.var.responses(steps), found.pooled.responses(steps)]
    differences = takes_differences(panel.recipe.transform)
    responses = summed(responses) if differences else responses
    total = each_step(responses).cumsum(axis=0)
    total += each_step(summed(responses)) / n  # an error in the mean acts at every step
    if differences:  # a series that ended early starts from an estimated level
        total += np.argmin(panel.gaps[::-1], axis=0) * total[0]

    # Residuals understate the innovations, and more so in filled cells; estimates add error.
    used = len(panel.means) + found.var.estimated
    inflation = (shared + used - 1) / max(shared - used, 1) / (1 - panel.gaps.mean(axis=0))
    return np.asarray(np.maximum(total, 0) * inflation)
