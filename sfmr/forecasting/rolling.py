"""Compare forecasting methods on the last periods, refitting each inside every window."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import cache
from typing import Any

import numpy as np
import pandas as pd

from sfmr.aliases import Array
from sfmr.errors import SfmrError, check_choice, check_whole, option, silenced
from sfmr.estimation import orthogonal
from sfmr.estimation.estimator import estimate
from sfmr.estimation.rank import number_of_factors
from sfmr.estimation.refine.rounds import refine as refined
from sfmr.estimation.settings import Settings
from sfmr.estimation.space import Autocovariance
from sfmr.estimation.threads import serial_blas
from sfmr.forecasting.forecast import project
from sfmr.panel.calendar import Calendar
from sfmr.panel.checks import checked
from sfmr.panel.gaps import apply_policy
from sfmr.panel.prepared import Panel, Recipe, prepare
from sfmr.panel.transforms import takes_differences, transformed
from sfmr.progress import reporting

_WITH_LOADINGS = ("eigen", "orthogonal_l1_cv", "orthogonal_l1_bic", "sparse", "refined")
_SEASONAL = ("seasonal_naive", "seasonal_means")
_METHODS = (*_WITH_LOADINGS, "mean", *_SEASONAL)


@dataclass(frozen=True)
class Comparison:
    """The outcome of a rolling evaluation.

    Attributes
    ----------
    table : DataFrame
        For each method, its `mse` and, if it has loadings, their `zeros` on the whole sample.
    forecasts : dict of DataFrame
        Each method's forecasts of the transformed data, by the period forecast.
    """

    table: pd.DataFrame
    forecasts: dict[str, pd.DataFrame] = field(repr=False)


def compare_forecasts(
    data: Any,
    n_factors: int | str = "ratio",
    *,
    last: int = 30,
    steps: int = 1,
    methods: Sequence[str] | None = None,
    lags: int = 1,
    transform: str | None = None,
    center: bool = True,
    standardize: bool = False,
    seasonal: int | None = None,
    missing: str = "fill",
    seed: int = 0,
    order: int | str = "bic",
    remainder: int | str = "bic",
    scale_once: bool = False,
    refine: bool = False,
    progress: bool = True,
) -> Comparison:
    """Forecast each of the last periods from the data before it, by several methods.

    Everything is refitted in each expanding window: gaps, means, scale, the number of factors,
    loadings and orders. Errors are in the transformed data's units; with `standardize`, in
    standard deviations of each series within the window. The paper's protocol is
    ``order=1, remainder=0, standardize=True, scale_once=True``.

    Parameters
    ----------
    data, n_factors, lags, transform, center, standardize, seasonal, missing, seed
        As for `SparseFactorModel`.
    last : int
        How many periods to forecast.
    steps : int
        How far ahead each is forecast.
    methods : sequence of str, optional
        Of "eigen", "sparse", "refined", the stand-in for SFM as "orthogonal_l1_bic" and
        "orthogonal_l1_cv", "mean", "seasonal_naive" and "seasonal_means". By default, all but
        "refined". The last two need `seasonal`, or monthly or quarterly dates.
    order, remainder
        As for `SparseFactorResults.forecast`.
    scale_once : bool
        Centre and scale on the whole sample, as the paper seems to. This lets later data into
        earlier forecasts.
    refine : bool
        Add "refined" to the default methods.
    progress : bool

    Returns
    -------
    Comparison
    """
    last, steps, lags = (
        check_whole("last", last),
        check_whole("steps (the horizon)", steps),
        check_whole("lags", lags),
    )
    recipe = Recipe(missing, transform, seasonal, center, standardize)
    block = checked(data)
    prepare(block.frame(), recipe).check_room(n_factors, lags)  # its warnings are given once, here
    with silenced():
        if missing != "drop":  # which series "drop" keeps is for each window to say
            block = apply_policy(block, missing, takes_differences(transform))
        y = transformed(block, transform).frame()
    recipe = replace(recipe, transform=None)
    centre, unit = pd.Series(0.0, y.columns), pd.Series(1.0, y.columns)
    if scale_once:
        centre, unit = y.mean() * center, _unit(y, standardize)
        recipe = replace(recipe, center=False, standardize=False)

    period = seasonal or Calendar(y.index).seasons
    first = len(y) - last - steps + 1
    least = max(2 * (seasonal or 0), lags + 8)
    if first < least:
        raise SfmrError(
            f"The sample is too short: forecasting the last {last} of {len(y)} periods leaves "
            f"{max(first, 0)} to fit on, and {least} are needed. Use a smaller "
            f"{option('last', max(len(y) - least - steps + 1, 1))}."
        )
    window = _Window(recipe, n_factors, lags, seed, order, remainder, period, steps)
    names, scaled = _checked_methods(methods, refine, period, first), (y - centre) / unit
    forecasts, units = [], []
    with serial_blas(), silenced(), reporting("Rolling forecasts", progress) as report:
        for done, stop in enumerate(range(first, first + last), 1):
            forecasts.append(
                window.forecasts(scaled.iloc[:stop], names) * unit.to_numpy() + centre.to_numpy()
            )
            units.append(unit if scale_once else _unit(y.iloc[:stop], standardize))
            if report:
                report(done, last)
        whole = window.loadings(prepare(scaled, recipe), names)
        zeros = {name: np.sum(q == 0) for name, q in whole.items()}

    by_method, actual = np.stack(forecasts, axis=1), y.iloc[-last:]
    errors = (by_method - actual.to_numpy()) / np.array(units)
    scored = np.isfinite(errors).all(axis=0)  # every method is scored on the same cells
    if not scored.any():
        raise SfmrError(
            "The last periods have no values to compare forecasts with. End the sample earlier."
        )
    table = pd.DataFrame(
        {"mse": (errors[:, scored] ** 2).mean(axis=1)}, pd.Index(names, name="method")
    )
    table["zeros"] = pd.Series(zeros, dtype="Int64")
    frames = (pd.DataFrame(values, actual.index, actual.columns) for values in by_method)
    return Comparison(table, dict(zip(names, frames, strict=True)))


def _unit(y: pd.DataFrame, standardize: bool) -> pd.Series:
    deviation = y.std()
    return deviation.where((deviation > 0) & standardize, 1.0)


def _checked_methods(
    methods: Sequence[str] | None, refine: bool, period: int | None, first: int
) -> list[str]:
    possible = [name for name in _METHODS if name not in _SEASONAL or (period and period <= first)]
    if methods is None:
        return [name for name in possible if refine or name != "refined"]
    for name in methods or [""]:
        check_choice("Each method", name, _METHODS)
        if name not in possible:
            raise SfmrError(
                f"{name} needs a period, such as {option('seasonal', 12)}, and a full cycle of "
                "data."
            )
    return list(dict.fromkeys(methods))


@dataclass(frozen=True)
class _Window:
    """Makes forecasts from the periods that it is shown, and from nothing else."""

    recipe: Recipe
    n_factors: int | str
    lags: int
    seed: int
    order: int | str
    remainder: int | str
    period: int | None
    steps: int

    def forecasts(self, past: pd.DataFrame, methods: list[str]) -> Array:
        """A row for each method. A series that the window had to drop is NaN."""
        panel = prepare(past.set_axis(range(past.shape[1]), axis=1), self.recipe)
        rows = np.full((len(methods), past.shape[1]), np.nan)
        loadings = self.loadings(panel, methods)
        rows[:, panel.columns] = [
            self._by_factors(panel, loadings[name])
            if name in loadings
            else self._baseline(panel, name)
            for name in methods
        ]
        return rows

    def loadings(self, panel: Panel, methods: list[str]) -> dict[str, Array]:
        """The loadings of those methods that have any. They share M and the number of factors."""
        wanted = [name for name in methods if name in _WITH_LOADINGS]
        if not wanted:
            return {}
        panel.check_room(self.n_factors, self.lags)
        x, lags = panel.estimable, self.lags
        m = Autocovariance(x, lags)
        r = number_of_factors(x, self.n_factors, m, self.seed)
        sparse = cache(lambda: estimate(x, r, lags, None, Settings.checked()).loadings)
        by: dict[str, Callable[[], Array]] = {
            "eigen": lambda: m.eigenvectors(r),
            "orthogonal_l1_cv": lambda: orthogonal.tuned_by_cross_validation(x, r, lags),
            "orthogonal_l1_bic": lambda: orthogonal.tuned_by_bic(x, r, lags),
            "sparse": sparse,
            "refined": lambda: refined(x, sparse(), lags)[0],
        }
        return {name: panel.widened(by[name]()) for name in wanted}

    def _by_factors(self, panel: Panel, loadings: Array) -> Array:
        ahead = project(panel.values, loadings, self.steps, self.order, self.remainder)
        return np.asarray(panel.unscaled(ahead.values, ahead=True)[-1])

    def _baseline(self, panel: Panel, method: str) -> Array:
        history, positions = panel.unscaled(panel.values), panel.calendar.positions(panel.index)
        period = self.period if self.period and method in _SEASONAL else 1
        same_season = history[(positions[-1] + self.steps - positions) % period == 0]
        if not len(same_season):
            return np.full(history.shape[1], np.nan)
        return np.asarray(
            same_season[-1] if method == "seasonal_naive" else same_season.mean(axis=0)
        )
