"""Forecasts and fills of a prepared panel, as normal distributions of its levels."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from sfmr.aliases import Array, Counts
from sfmr.errors import check_whole, option, warn_unused
from sfmr.forecasting.begun import begun_months
from sfmr.forecasting.classic import most_factor_lags, most_own_lags
from sfmr.forecasting.dynamic.conditioning import Corrections, corrections
from sfmr.forecasting.dynamic.estimator import Groundwork, estimate_model
from sfmr.forecasting.dynamic.factor_path import BLOCK, Evidence
from sfmr.forecasting.dynamic.model import DynamicModel
from sfmr.forecasting.turbulence.periods import Turbulence
from sfmr.panel.prepared import Panel
from sfmr.threads import serial_blas

MODELS = (None, "combined", "dynamic", "classic")
LEAST_TO_COMBINE = 20
"""With fewer periods, there are too few errors to estimate weights and intervals from."""
_MOST_STEPS, _MOST_CELLS = 10_000, 50_000_000
_MOST_LAGS, _PERIODS_PER_LAG = 12, 15
_FEW_LAGS, _PERIODS_PER_FEW = 4, 5
"""A short panel still gets a few lags, which the series estimate together."""
_HISTORY = BLOCK
"""Periods before a gap: enough to know the factors, and each series' last few values."""
_MANY_GAPS = 0.05
"""Beyond this share, the model is estimated a second time, from its own fills. With fewer gaps
that changed the errors of fills and forecasts by under 1%, either way."""


class Orders(NamedTuple):
    """The lags of the factors' VAR, and of each series' autoregression."""

    factors: int
    own: int


class Normal(NamedTuple):
    """Means and standard deviations, with everything undone but the log."""

    centre: Array
    deviation: Array

    def quantile(self, panel: Panel, level: float) -> Array:
        """The quantile of each cell, in the data's own units."""
        return panel.preparation.unlogged(self.centre + ndtri(level) * self.deviation)

    def at(self, panel: Panel, scores: Array, series: Counts | slice) -> Array:
        """Some series' values at normal scores, whose last axes are the periods and the series."""
        levels = self.centre[:, series] + scores * self.deviation[:, series]
        return panel.preparation.of_series(series).unlogged(levels)


def checked_steps(steps: int, p: int) -> int:
    """Refuse a horizon beyond the limits."""
    return check_whole(
        "steps (the horizon)", steps, most=min(_MOST_STEPS, max(_MOST_CELLS // p, 1))
    )


def usual_model(
    panel: Panel, follows_the_paper: bool, order: int | str, remainder: int | str
) -> str:
    """The paper's loadings keep its kind of forecast, and orders that are numbers keep theirs."""
    if (order, remainder) == (1, 0) or (follows_the_paper and not panel.gaps.any()):
        return "classic"
    by_hand = follows_the_paper or not (isinstance(order, str) and isinstance(remainder, str))
    return "dynamic" if by_hand or len(panel.index) < LEAST_TO_COMBINE else "combined"


def warn_of_criteria(model: str, order: int | str, remainder: int | str) -> None:
    """Say so if a criterion was named for a model that chooses no order by one."""
    if model != "classic":
        warn_unused(
            f"only {option('model', 'classic')} chooses its orders by a criterion",
            order=order in ("aic", "hqic"),
            remainder=remainder in ("aic", "hqic"),
        )


def dynamic_model(
    panel: Panel, loadings: Array, order: int | str = "bic", remainder: int | str = "bic"
) -> DynamicModel:
    """Estimate the model of the series that vary. Any criterion leaves the order to the sample."""
    return dynamic_models(panel, [loadings], order, remainder)[0]


def dynamic_models(
    panel: Panel, starts: list[Array], order: int | str, remainder: int | str
) -> list[DynamicModel]:
    """One model from each set of loadings. What does not depend on them is done once."""
    x, gaps = panel.estimable, panel.gaps[:, panel.varying]
    seasons, models, shared = len(panel.preparation.means), [], None
    with serial_blas():
        for loadings in starts:
            orders = _orders(order, remainder, len(x), loadings.shape[1], seasons)
            shared = shared or Groundwork.of(x, gaps, orders.own)
            model = estimate_model(shared, loadings[panel.varying], orders.factors, seasons)
            if gaps.mean() > _MANY_GAPS:
                better = x + _Conditioned.of(panel, model, 0, 0, variances=False).changes
                again = Groundwork.of(better, gaps, orders.own)
                model = estimate_model(again, loadings[panel.varying], orders.factors, seasons)
            models.append(model)
    return models


def usual_orders(n: int, r: int, seasons: int) -> Orders:
    """The orders that the dynamic model takes for n periods."""
    return _orders("bic", "bic", n, r, seasons)


def _orders(order: int | str, remainder: int | str, n: int, r: int, seasons: int) -> Orders:
    usual = min(_MOST_LAGS, max(n // _PERIODS_PER_LAG, min(_FEW_LAGS, n // _PERIODS_PER_FEW)))
    if seasons > _FEW_LAGS:
        usual = min(
            usual, seasons - 1
        )  # removing its mean leaves a false autocorrelation at a season's lag
    of_factors, own = most_factor_lags(order, n, r), most_own_lags(remainder, n)
    return Orders(
        factors=usual if isinstance(order, str) else of_factors,
        own=usual if isinstance(remainder, str) else own,
    )


def predict(
    panel: Panel, model: DynamicModel, steps: int, variances: bool = True
) -> tuple[Normal, Array]:
    """The levels of the next periods, and their expected values on the prepared scale."""
    first = first_to_condition_on(panel, len(panel.index))
    with serial_blas():
        found = _Conditioned.of(panel, model, first, steps, variances)
    preparation = panel.preparation
    shifts, squares = (preparation.with_constants(part[-steps:]) for part in found.corrections)
    # A series that was constant in the sample, but has moved since, is taken for a random walk.
    once_constant = preparation.of_series(~panel.varying)
    path = once_constant.accumulated(panel.values[:, ~panel.varying], np.zeros(1))
    moves = np.diff(path, axis=0)
    step_variance = (moves**2).sum(axis=0) / np.maximum(np.count_nonzero(moves, axis=0), 1)
    squares[:, ~panel.varying] = np.outer(np.arange(1, steps + 1), step_variance)
    centre = panel.levels_ahead(np.zeros(shifts.shape)) + shifts * preparation.scale
    normal = Normal(centre, np.sqrt(squares) * preparation.scale)
    return normal, preparation.with_constants(found.changes[-steps:])


def fill(panel: Panel, model: DynamicModel) -> Normal:
    """The levels of the panel's own periods."""
    first = max(int(np.argmax(panel.missing_levels.any(axis=1))) - _HISTORY, 0)
    with serial_blas():
        found = _Conditioned.of(panel, model, first, 0)
    earlier, preparation = ((first, 0), (0, 0)), panel.preparation
    shifts, variances = (
        np.pad(preparation.with_constants(c[1:]), earlier) for c in found.corrections
    )
    scale = preparation.scale
    return Normal(panel.levels() + shifts * scale, np.sqrt(variances) * scale)


def refilled(panel: Panel, model: DynamicModel, touched: int) -> Panel:
    """Replace the rough fills from a row on by the model's."""
    if not panel.gaps[touched:].any():
        return panel
    first = first_to_condition_on(panel, touched)
    with serial_blas():
        shifts = _Conditioned.of(panel, model, first, 0, variances=False).corrections.shifts
    preparation, values = panel.preparation, panel.values.copy()
    shifts = preparation.with_constants(shifts[touched - first + 1 :])
    values[touched:] += preparation.changes(np.pad(shifts, ((1, 0), (0, 0))))
    return replace(panel, values=values, last=panel.last + shifts[-1] * preparation.scale)


def latest_turbulence(panel: Panel, model: DynamicModel) -> tuple[Turbulence, int]:
    """What the periods up to the last with any data were like, and that period's row."""
    with_data = np.flatnonzero(~panel.gaps.all(axis=1))
    last = max([int(with_data[-1]), *(begun.row for begun in begun_months(panel))])
    rows = slice(max(last + 1 - _HISTORY, 0), last + 1)
    x = panel.values[rows][:, panel.varying]
    measured, noise = _begun(panel, rows.start, x)
    gaps = panel.gaps[rows][:, panel.varying] & (noise == 0)
    assert model.calm is not None
    return model.calm.turbulence(x + measured[1:] - model.mean, gaps), last


def first_to_condition_on(panel: Panel, wanted_from: int) -> int:
    """The first row that matters to the estimates from another on."""
    return max(min(wanted_from, _all_seen_since(panel)) - _HISTORY, 0)


def _all_seen_since(panel: Panel) -> int:
    """The latest row from which every series has a level, from which its changes can be summed."""
    longest_wait = np.argmin(panel.missing_levels[::-1, panel.varying], axis=0).max()
    return len(panel.index) - int(longest_wait)


@dataclass(frozen=True)
class _Conditioned:
    """Corrections to a panel's rough fills from period `first` on, and to zeros after its end."""

    corrections: Corrections
    changes: Array
    """What the corrections add to the prepared values."""

    @classmethod
    def of(
        cls, panel: Panel, model: DynamicModel, first: int, steps: int, variances: bool = True
    ) -> "_Conditioned":
        model, evidence, measured = evidence_of(panel, model, first, steps)
        found = corrections(model, evidence, variances)
        found.shifts[:] += measured
        return cls(found, panel.preparation.of_series(panel.varying).changes(found.shifts))


def evidence_of(
    panel: Panel, model: DynamicModel, first: int, steps: int
) -> tuple[DynamicModel, Evidence, Array]:
    """The model and the data of the periods from `first`; and how far measurements moved levels."""
    varying, after = panel.varying, ((0, steps), (0, 0))
    preparation = panel.preparation.of_series(varying)
    x = np.pad(panel.estimable[first:], after)
    gaps = np.pad(panel.gaps[first:, varying], after, constant_values=True)
    missing_levels = np.pad(panel.missing_levels[first:, varying], after, constant_values=True)
    missing_levels[0] &= preparation.differences

    measured, noise = _begun(panel, first, x)
    x -= model.mean
    model = model.meeting(x + preparation.changes(measured), gaps & (noise == 0))
    precisions = None
    if turbulence := model.turbulence:
        x = np.where(turbulence.wild & ~gaps, turbulence.cleaned, x)
        noise *= turbulence.own * ~turbulence.wild
    if noise.any():
        precisions = np.zeros(measured.shape)
        np.divide(1, noise, precisions[1:], where=noise > 0)
        x += preparation.changes(measured)
    else:
        measured[:] = 0
    return model, Evidence(x, missing_levels, preparation.differences, precisions), measured


def _begun(panel: Panel, first: int, x: Array) -> tuple[Array, Array]:
    """What takes each begun month's level in x to its measurement; and the measurements' noise."""
    measured, noise = np.zeros((len(x) + 1, x.shape[1])), np.zeros(x.shape)
    for begun in begun_months(panel):
        if (t := begun.row - first) >= 0:
            j = int(panel.varying[: begun.series].sum())
            measured[t + 1, j], noise[t, j] = begun.value - x[t, j], begun.noise
    return measured, noise
