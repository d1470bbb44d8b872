"""One window of a rolling comparison: every method's forecast from the same past."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from sfmr.aliases import Array
from sfmr.comparing.baselines import by_own_ar, by_pooled_ar
from sfmr.errors import warn_unused
from sfmr.forecasting.bounds import Bounds
from sfmr.forecasting.classic import project
from sfmr.forecasting.combined.forecast import combine
from sfmr.forecasting.dynamic.model import DynamicModel
from sfmr.forecasting.forecast import (
    dynamic_models,
    predict,
    refilled,
    usual_model,
    warn_of_criteria,
)
from sfmr.panel.checks import Block
from sfmr.panel.matching import place
from sfmr.panel.new_rows import extended
from sfmr.panel.prepared import Panel
from sfmr.panel.preparing import prepare
from sfmr.rivals.lineup import OWN, Loadings, loadings_by
from sfmr.specification import Sample, Specification

WITH_LOADINGS = ("eigen", "orthogonal_l1_cv", "orthogonal_l1_bic", *OWN)
AUTOREGRESSIONS = {"own_ar": by_own_ar, "pooled_ar": by_pooled_ar}
HIDDEN = slice(None, None, 2)
"""The series whose last figure a nowcast must do without."""
SEASONAL = ("seasonal_naive", "seasonal_means")


@dataclass(frozen=True)
class Forecaster:
    """How each set of loadings is turned into a forecast."""

    order: int | str
    remainder: int | str
    model: str | None
    nowcast: bool

    def warn_of_unused(self, panel: Panel, methods: list[str], center: bool) -> None:
        """Say so if the orders, the model or the centring can change no method's forecast."""
        orders = self.order, self.remainder
        if not (with_loadings := set(methods) & set(WITH_LOADINGS)):
            warn_unused(
                "none of the methods has factors",
                order=self.order != "bic",
                remainder=self.remainder != "bic",
                model=self.model is not None,
                center=not center,
            )
            return
        follows_the_paper = bool(with_loadings - {"general", "auto"})
        usual = "dynamic" if self.nowcast else usual_model(panel, follows_the_paper, *orders)
        warn_of_criteria(self.model or usual, *orders)
        if (self.model or usual) != "classic":
            warn_unused("these forecasts estimate each series' mean", center=not center)


@dataclass(frozen=True)
class Window:
    """Makes forecasts from the first periods of the data, whose series are numbered from 0."""

    data: pd.DataFrame
    specification: Specification
    methods: list[str]
    steps: int
    forecaster: Forecaster
    period: int | None
    scaling: Panel | None
    """The whole sample, if its centre and scale are to stand for each window's own."""

    def forecasts(self, stop: int) -> tuple[Array, Array]:
        """A row for each method from the periods before `stop`, and the unit of its errors.

        A dropped series is NaN. Of the period that it is for, a forecast sees only the date.
        """
        past, steps, methods = self.data.iloc[:stop], self.steps, self.methods
        panel, target = self._prepared(past), self.data.iloc[[stop + steps - 1]]
        loadings = self._loadings(panel)
        dynamics = self._dynamics(panel, loadings)
        position = panel.calendar.position_of(target.index, steps)

        def by(name: str) -> Array:
            if name in AUTOREGRESSIONS:
                prepared = AUTOREGRESSIONS[name](panel.values, steps)
            elif name not in loadings:
                return self._baseline(panel, name, position)
            elif self.forecaster.nowcast:
                prepared = _nowcast(panel, dynamics[name], target)
            else:
                prepared = self._forecast(panel, loadings[name].values, dynamics.get(name))
            return panel.preparation.unscaled(prepared, position)

        rows, unit = np.full((len(methods), past.shape[1]), np.nan), np.ones(past.shape[1])
        rows[:, panel.columns] = [by(name) for name in methods]
        unit[panel.columns] = panel.preparation.scale
        return rows, unit

    def zeros(self) -> dict[str, int]:
        """How many loadings are zero, for those methods that have any."""
        loadings = self._loadings(self._prepared(self.data))
        return {name: int(np.sum(q.values == 0)) for name, q in loadings.items()}

    def _prepared(self, data: pd.DataFrame) -> Panel:
        panel = prepare(data, self.specification.recipe)
        return panel.scaled_like(self.scaling) if self.scaling else panel

    def _loadings(self, panel: Panel) -> dict[str, Loadings]:
        wanted = [name for name in self.methods if name in WITH_LOADINGS]
        if wanted:
            panel.check_room(self.specification.n_factors, self.specification.lags)
        problem = self.specification.problem(Sample(panel, None, self.data.columns))
        found = {name: loadings_by(name, problem) for name in wanted}
        return {
            name: q._replace(values=panel.with_constants(q.values)) for name, q in found.items()
        }

    def _dynamics(self, panel: Panel, loadings: dict[str, Loadings]) -> dict[str, DynamicModel]:
        """The dynamic model of each method that does not forecast in the classic way."""
        how, orders = self.forecaster, (self.forecaster.order, self.forecaster.remainder)
        starts = {
            name: found.values
            for name, found in loadings.items()
            if how.nowcast
            or (how.model or usual_model(panel, found.follows_the_paper, *orders)) != "classic"
        }
        return dict(zip(starts, dynamic_models(panel, list(starts.values()), *orders), strict=True))

    def _forecast(self, panel: Panel, loadings: Array, dynamics: DynamicModel | None) -> Array:
        how, steps = self.forecaster, self.steps
        if dynamics is None:
            classic = project(panel.values, loadings, steps, how.order, how.remainder, panel.values)
            return np.asarray(classic.values[-1])
        if how.model != "combined":  # unless asked for, since its gains are not the factors'
            return np.asarray(predict(panel, dynamics, steps, variances=False)[1][-1])
        ahead = combine(panel, loadings, dynamics, steps, Bounds.of_data(panel)).distribution.middle
        preparation = panel.preparation
        least = np.nanmin(panel.observed(), axis=0) / 2  # a forecast of 0 has no log
        ahead = np.where(preparation.logs, np.maximum(ahead, least), ahead)
        levels = preparation.logged(Block(ahead, pd.RangeIndex(steps), panel.columns)).values
        transformed = preparation.changes(np.vstack([panel.last, levels]))
        return np.asarray(
            preparation.scaled(transformed, panel.calendar.positions_ahead(steps))[-1]
        )

    def _baseline(self, panel: Panel, method: str, position: int) -> Array:
        history = panel.transformed()
        period = self.period if self.period and method in SEASONAL else 1
        same_season = history[(position - panel.positions) % period == 0]
        if not len(same_season):
            return np.full(history.shape[1], np.nan)
        return np.asarray(
            same_season[-1] if method == "seasonal_naive" else same_season.mean(axis=0)
        )


def _nowcast(panel: Panel, dynamics: DynamicModel, target: pd.DataFrame) -> Array:
    ragged = target.copy()
    ragged.iloc[:, HIDDEN] = np.nan
    gaps_allowed = replace(panel, preparation=replace(panel.preparation, missing="fill"))
    longer, first = extended(gaps_allowed, place(gaps_allowed, ragged[panel.columns]))
    return np.asarray(refilled(longer, dynamics, first).values[-1])
