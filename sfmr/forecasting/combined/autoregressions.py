"""Two components on the prepared scale: the dynamic factor model, and its like with no factors.

Their errors must be out of sample, as the other components' are. So for the recent origins they are
estimated again, seasonal means included, on the periods before the first target.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Self

import numpy as np

from sfmr.aliases import Array, Counts
from sfmr.forecasting.dynamic.estimator import (
    estimate_model,
    estimate_without_factors,
    weighted_scores,
)
from sfmr.forecasting.dynamic.model import DynamicModel, continued, lagged
from sfmr.forecasting.forecast import predict, usual_orders
from sfmr.panel.gaps import seasonal_means
from sfmr.panel.prepared import Panel


@dataclass(frozen=True)
class Refit:
    """A model, with the factors that it finds in every period of a panel."""

    panel: Panel
    model: DynamicModel
    factors: Array

    @classmethod
    def of(cls, panel: Panel, model: DynamicModel) -> Self:
        """Find a model's factors in a panel, by weighted least squares."""
        factors, _ = weighted_scores(panel.estimable - model.mean, model.loadings, model.own_start)
        return cls(panel, model, factors)

    def ahead(self, origins: Counts, horizons: Counts, series: Counts) -> Array:
        """Levels with the shape (horizons, origins, series). Targets past the end are arbitrary."""
        panel, preparation = self.panel, self.panel.preparation.of_series(series)
        transformed = preparation.unscaled(panel.values[:, series], panel.positions)
        levels, found = preparation.accumulated_to(transformed, panel.last[series])[origins], []
        steps = range(1, horizons[-1] + 1)
        for h, values in zip(steps, self._values(origins, series), strict=False):
            positions = panel.positions[np.minimum(origins + h, len(panel.index) - 1)]
            levels = preparation.following(levels, preparation.unscaled(values, positions))
            if h in horizons:
                found.append(preparation.unlogged(levels))
        return np.array(found)

    def _values(self, origins: Counts, series: Counts) -> Iterator[Array]:
        """The prepared values, step after step, by the model's two recursions."""
        model, varying = self.model, self.panel.varying
        which = (varying.cumsum() - 1)[series]  # a constant series borrows a row, to no effect
        loadings, own_lags, mean = model.loadings[which], model.own_lags[which], model.mean[which]
        all_noises = self.panel.values[:, series] - mean - self.factors @ loadings.T
        factors = _latest(self.factors, len(model.transitions), origins)
        noises = _latest(all_noises, own_lags.shape[1], origins)
        of_factors = continued(factors, model.transitions.mT, 0 * self.factors[origins], np.matmul)
        of_noises = continued(noises, own_lags.T, 0 * all_noises[origins])
        for factor, noise in zip(of_factors, of_noises, strict=True):
            yield (mean + factor @ loadings.T + noise) * varying[series]


def _latest(x: Array, lags: int, origins: Counts) -> list[Array]:
    """The rows at the origins, and in the periods before them. It is zero before the first."""
    return list(lagged(np.pad(x, ((lags, 0), (0, 0))), lags)[origins].transpose(2, 0, 1)[:lags])


def refits(panel: Panel, loadings: Array, before: int) -> list[Refit]:
    """The two components as the periods before a row would have made them."""
    preparation, seasons = panel.preparation, len(panel.preparation.means)
    if preparation.season:
        known = np.where(panel.gaps, np.nan, panel.values)
        known[before:] = np.nan
        shift = seasonal_means(known, panel.positions % seasons, seasons)
        panel = panel.rescaled(preparation.unscaled(shift, np.arange(seasons)), preparation.scale)
    x, gaps = panel.estimable[:before], panel.gaps[:before, panel.varying]
    orders = usual_orders(before, loadings.shape[1], seasons)
    plain = estimate_without_factors(x, gaps, orders.own)
    try:
        with np.errstate(divide="raise", invalid="raise"):
            with_factors = estimate_model(x, gaps, loadings[panel.varying], orders, seasons)
    except (
        np.linalg.LinAlgError,
        FloatingPointError,
    ):  # a factor's series had not yet begun to move
        with_factors = plain
    return [Refit.of(panel, model) for model in (plain, with_factors)]


def without_factors(panel: Panel, lags: int, steps: int) -> Array:
    """Forecast by each series' own autoregression, in the data's units."""
    model = estimate_without_factors(panel.estimable, panel.gaps[:, panel.varying], lags)
    return predict(panel, model, steps, variances=False)[0].quantile(panel, 0.5)
