"""Forecasts of a fitted panel, and their errors."""

from dataclasses import dataclass

import numpy as np

from sfmr.aliases import Array
from sfmr.estimation.subspace import factor_scores
from sfmr.forecasting.dynamics import Autoregression, factor_var, pooled_ar
from sfmr.panel.prepared import Panel


@dataclass(frozen=True)
class Prediction:
    """Normal forecasts, with everything but the log undone."""

    centre: Array
    deviation: Array
    factors: Array
    order: int
    remainder: int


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
    panel: Panel, loadings: Array, steps: int, order: int | str, remainder: int | str
) -> Prediction:
    """Forecast a panel, and undo its preparation."""
    found = project(panel.values, loadings, steps, order, remainder)
    deviation = panel.scale * np.sqrt(_error_variance(panel, loadings, found))
    orders = len(found.var.coefficients), len(found.pooled.coefficients)
    return Prediction(panel.levels(found.values, ahead=True), deviation, found.factors, *orders)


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

    def total_of(responses: list[Array]) -> Array:  # an error in the mean acts at every step
        return np.asarray(each_step(responses).cumsum(axis=0) + each_step(summed(responses)) / n)

    of_levels = total_of(summed(responses))
    of_levels += np.argmin(panel.gaps[::-1], axis=0) * of_levels[0]
    total = np.where(panel.steps.differences, of_levels, total_of(responses))

    # Residuals understate the innovations, and more so in filled cells; estimates add error.
    used = len(panel.means) + found.var.estimated
    inflation = (shared + used - 1) / max(shared - used, 1) / (1 - panel.gaps.mean(axis=0))
    return np.asarray(np.maximum(total, 0) * inflation)
