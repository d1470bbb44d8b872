"""One window of a rolling comparison: every method's forecast from the same past."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from sfmr.aliases import Array
from sfmr.estimation.problem import Plan, Problem
from sfmr.forecasting.forecast import project
from sfmr.panel.preparation import prepare
from sfmr.panel.prepared import Panel
from sfmr.panel.recipe import Recipe
from sfmr.rivals.lineup import OWN, loadings_by

WITH_LOADINGS = ("eigen", "orthogonal_l1_cv", "orthogonal_l1_bic", *OWN)
SEASONAL = ("seasonal_naive", "seasonal_means")


@dataclass(frozen=True)
class Window:
    """Makes forecasts from the periods that it is shown. Their series are numbered from 0."""

    recipe: Recipe
    plan: Plan
    order: int | str
    remainder: int | str
    period: int | None
    scaling: Panel | None
    """The whole sample, if its centre and scale are to stand for each window's own."""

    def forecasts(self, past: pd.DataFrame, methods: list[str], steps: int) -> tuple[Array, Array]:
        """A row for each method, and the unit of its errors. A dropped series is NaN."""
        panel = self._prepared(past)
        loadings = self._loadings(panel, methods)
        rows, unit = np.full((len(methods), past.shape[1]), np.nan), np.ones(past.shape[1])
        rows[:, panel.columns] = [
            self._by_factors(panel, loadings[name], steps)
            if name in loadings
            else self._baseline(panel, name, steps)
            for name in methods
        ]
        unit[panel.columns] = panel.scale
        return rows, unit

    def zeros(self, data: pd.DataFrame, methods: list[str]) -> dict[str, int]:
        """How many loadings are zero, for those methods that have any."""
        loadings = self._loadings(self._prepared(data), methods)
        return {name: int(np.sum(q == 0)) for name, q in loadings.items()}

    def _prepared(self, data: pd.DataFrame) -> Panel:
        panel = prepare(data, self.recipe)
        return panel.scaled_like(self.scaling) if self.scaling else panel

    def _loadings(self, panel: Panel, methods: list[str]) -> dict[str, Array]:
        wanted = [name for name in methods if name in WITH_LOADINGS]
        if wanted:
            panel.check_room(self.plan.n_factors, self.plan.lags)
        problem = Problem(panel.estimable, self.plan, panel.filled)
        return {name: panel.widened(loadings_by(name, problem)) for name in wanted}

    def _by_factors(self, panel: Panel, loadings: Array, steps: int) -> Array:
        ahead = project(panel.values, loadings, steps, self.order, self.remainder)
        return np.asarray(panel.unscaled(ahead.values, ahead=True)[-1])

    def _baseline(self, panel: Panel, method: str, steps: int) -> Array:
        history, positions = panel.unscaled(panel.values), panel.calendar.positions(panel.index)
        period = self.period if self.period and method in SEASONAL else 1
        same_season = history[(positions[-1] + steps - positions) % period == 0]
        if not len(same_season):
            return np.full(history.shape[1], np.nan)
        return np.asarray(
            same_season[-1] if method == "seasonal_naive" else same_season.mean(axis=0)
        )
