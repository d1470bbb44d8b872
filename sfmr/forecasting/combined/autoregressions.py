"""Two components on the prepared scale: the dynamic factor model, and its like with no factors.

Their errors must be out of sample, as the other components' are. So for the recent origins they are
estimated again, seasonal means included, on the periods before the first target.
"""

from collections.abc import Iterator
from itertools import islice

import numpy as np

from sfmr.aliases import Array, Counts
from sfmr.forecasting.dynamic.estimator import (
    Groundwork,
    estimate_model,
    weighted_scores,
)
from sfmr.forecasting.dynamic.model import DynamicModel, continued, lagged
from sfmr.forecasting.forecast import usual_orders
from sfmr.panel.gaps import seasonal_means
from sfmr.panel.prepared import Panel


class Refit:
    """A model's forecasts from some origins of a panel, so many steps ahead.

    A level is linear in the factors, the seasons and the series' last values. What all series share
    is worked out once: each step's part, and the sum up to it for the series that are differenced.
    """

    def __init__(
        self, panel: Panel, model: DynamicModel, origins: Counts, horizons: Counts
    ) -> None:
        self._panel, self._model, self._origins, self._horizons = panel, model, origins, horizons
        self._factors = weighted_scores(
            panel.estimable - model.mean, model.loadings, model.own_start
        )[0]
        latest = _latest(self._factors, len(model.transitions), origins)
        path = continued(latest, model.transitions.mT, 0 * self._factors[origins], np.matmul)
        seasons = np.eye(len(panel.preparation.means))
        positions = panel.positions % len(seasons)
        self._shared = self._at_horizons(
            np.hstack([factors, seasons[positions[np.minimum(origins + h, len(positions) - 1)]]])
            for h, factors in enumerate(path, 1)
        )

    def ahead(self, series: Counts) -> Array:
        """Levels with the shape (horizons, origins, series). Targets past the end are arbitrary."""
        panel, model = self._panel, self._model
        preparation, values = panel.preparation.of_series(series), panel.values[:, series]
        which = np.maximum(panel.varying.cumsum()[series] - 1, 0)  # a constant series borrows a row
        loadings, own_lags, mean = model.loadings[which], model.own_lags[which], model.mean[which]
        scale, summed = preparation.scale * panel.varying[series], preparation.differences

        slopes = np.vstack([loadings.T * scale, preparation.means + mean * scale])
        found = np.where(summed, self._shared[1] @ slopes, self._shared[0] @ slopes)
        if lags := own_lags.shape[1]:
            own, sums = self._at_horizons(_responses(own_lags))
            responses = np.where(summed[:, None], sums, own).transpose(1, 0, 2)
            noises = (values - mean - self._factors @ loadings.T) * scale
            latest = np.array(_latest(noises, lags, self._origins))
            found += (responses @ latest.transpose(2, 0, 1).copy()).transpose(1, 2, 0)
        if summed.any():
            transformed = preparation.unscaled(values, panel.positions)
            found += (
                summed * preparation.accumulated_to(transformed, panel.last[series])[self._origins]
            )
        return preparation.unlogged(found)

    def _at_horizons(self, steps: Iterator[Array]) -> tuple[Array, Array]:
        """What each horizon's own step gives, and the sum of the steps up to it."""
        own, sums, total = [], [], np.zeros(())
        for h, step in enumerate(islice(steps, self._horizons[-1]), 1):
            total = total + step
            if h in self._horizons:
                own.append(step)
                sums.append(total)
        return np.array(own), np.array(sums)


def _responses(own_lags: Array) -> Iterator[Array]:
    """Step after step, the weight of each of a series' last values in its forecast."""
    weights = own_lags
    while True:
        yield weights
        weights, later = weights[:, :1] * own_lags, weights[:, 1:]
        weights[:, :-1] += later


def _latest(x: Array, lags: int, origins: Counts) -> list[Array]:
    """The rows at the origins, and in the periods before them. It is zero before the first."""
    return list(lagged(np.pad(x, ((lags, 0), (0, 0))), lags)[origins].transpose(2, 0, 1)[:lags])


def refits(panel: Panel, loadings: Array, before: int, horizons: Counts) -> list[Refit]:
    """The two components as the periods before a row would have made them, for the rows from it."""
    preparation, seasons = panel.preparation, len(panel.preparation.means)
    if preparation.season:
        known = np.where(panel.gaps, np.nan, panel.values)
        known[before:] = np.nan
        shift = seasonal_means(known, panel.positions % seasons, seasons)
        panel = panel.rescaled(preparation.unscaled(shift, np.arange(seasons)), preparation.scale)
    x, gaps = panel.estimable[:before], panel.gaps[:before, panel.varying]
    orders = usual_orders(before, loadings.shape[1], seasons)
    groundwork = Groundwork.of(x, gaps, orders.own)
    try:
        with np.errstate(divide="raise", invalid="raise"):
            model = estimate_model(groundwork, loadings[panel.varying], orders.factors, seasons)
    except (np.linalg.LinAlgError, FloatingPointError):  # a factor's series had not yet moved
        model = groundwork.alone
    origins = np.arange(before - horizons[-1], len(panel.index))
    return [Refit(panel, each, origins, horizons) for each in (groundwork.alone, model)]
