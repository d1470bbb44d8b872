"""The panel that the estimator sees, and the way back to the data's own units."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from sfmr.aliases import Array, Flags
from sfmr.dates.calendar import Calendar
from sfmr.errors import SfmrError, check_choice, check_whole, counted, listing, option, warn
from sfmr.panel import gaps as gap_handling
from sfmr.panel.checks import Block, checked
from sfmr.panel.transforms import (
    TRANSFORMS,
    differenced,
    logged,
    takes_differences,
    takes_logs,
    transformed,
)


@dataclass(frozen=True)
class Recipe:
    """How the data are prepared. The scale is that of the transformed series, seasons included."""

    missing: str = "fill"
    transform: str | None = None
    seasonal: int | None = None
    center: bool = True
    standardize: bool = False

    def __post_init__(self) -> None:
        check_choice("missing", self.missing, gap_handling.POLICIES)
        check_choice("transform", self.transform, TRANSFORMS)
        if self.seasonal is not None:
            check_whole("seasonal", self.seasonal, least=2)


@dataclass(frozen=True)
class Panel:
    """Prepared values, with all that it takes to undo the preparation."""

    recipe: Recipe
    index: pd.Index
    columns: pd.Index
    values: Array
    """Transformed, filled, centred and scaled. A constant series is all zero."""
    gaps: Flags
    means: Array
    """What was subtracted, with a row for each season."""
    scale: Array
    last: Array
    """The last period before differencing, which forecast changes are added to."""

    @cached_property
    def calendar(self) -> Calendar:
        """The time axis."""
        return Calendar(self.index)

    @cached_property
    def varying(self) -> Flags:
        """Which series are not constant."""
        return np.asarray(self.values.any(axis=0))

    @property
    def estimable(self) -> Array:
        """The values of the series that vary."""
        return self.values if self.varying.all() else self.values.compress(self.varying, axis=1)

    def check_room(self, n_factors: int | str, lags: int) -> None:
        """Refuse more factors or lags than the panel can carry."""
        n, p = len(self.index), int(self.varying.sum())
        if lags >= n:
            raise SfmrError(
                f"lags is {lags}, but there are only {n} periods. Use fewer, such as "
                f"{option('lags', 1)}."
            )
        if isinstance(n_factors, str):
            if n_factors not in ("ratio", "trapani"):
                raise SfmrError(
                    "n_factors (--factors) must be a number, 'ratio' or 'trapani'; got "
                    f"{n_factors!r}."
                )
        elif check_whole("n_factors (--factors)", n_factors) >= min(n, p):
            raise SfmrError(
                f"{n_factors} factors are too many for {n} periods of {p} varying series. Ask for "
                f"at most {min(n, p) - 1}, or let the data choose with "
                f"{option('n_factors', 'ratio')}."
            )

    def widened(self, rows: Array) -> Array:
        """Give the constant series their rows of zeros back."""
        full = np.zeros((len(self.columns), rows.shape[1]))
        full[self.varying] = rows
        return full

    def scaled_like(self, other: "Panel") -> "Panel":
        """Take over another panel's centre and scale. Seasonal means stay this panel's own."""
        same = other.columns.get_indexer(self.columns)
        means = self.means if self.recipe.seasonal else other.means[:, same]
        values = (self.values * self.scale + (self.means - means)[0]) / other.scale[same]
        return replace(self, values=values * self.varying, means=means, scale=other.scale[same])

    def unscaled(self, values: Array, ahead: bool = False) -> Array:
        """Restore scale and means, for the panel's own periods or for those that follow."""
        positions = self.calendar.positions(self.index)
        if ahead:
            positions = positions[-1] + np.arange(1, len(values) + 1)
        return values * self.scale + self.means[positions % len(self.means)]

    def levels(self, values: Array, ahead: bool = False) -> Array:
        """Undo everything but the log."""
        path = self.unscaled(values, ahead)
        if not takes_differences(self.recipe.transform):
            return path
        path = path.cumsum(axis=0)
        return self.last + (path if ahead else path - path[-1])

    def own_units(self, levels: Array) -> Array:
        """Undo the log."""
        with np.errstate(over="ignore"):
            return np.exp(levels) if takes_logs(self.recipe.transform) else levels

    def prepare_like(self, data: Any) -> Block:
        """Prepare new data with this panel's means and scale. Gaps stay NaN."""
        block = transformed(checked(self._same_series(data)), self.recipe.transform)
        if self.recipe.missing == "raise" and (gaps := np.isnan(block.values)).any():
            gap_handling.refuse_gaps(block, gaps)
        season = self.calendar.positions(block.index) % len(self.means)
        return Block((block.values - self.means[season]) / self.scale, block.index, self.columns)

    def _same_series(self, data: Any) -> Any:
        if isinstance(data, pd.DataFrame) and not data.columns.equals(self.columns):
            absent = self.columns.difference(data.columns, sort=False)
            if absent.empty:
                return data[self.columns]
            if not isinstance(self.columns, pd.RangeIndex):
                raise SfmrError(f"The new data lack these series of the fit: {listing(absent)}.")
        if np.ndim(data) != 2 or np.shape(data)[1] != len(self.columns):
            raise SfmrError(
                f"The new data need a row for each period and {len(self.columns)} columns; "
                f"got shape {np.shape(data)}."
            )
        return data


def prepare(data: Any, recipe: Recipe) -> Panel:
    """Check the data and follow the recipe, with one copy of the values."""
    differences = takes_differences(recipe.transform)
    levels = gap_handling.apply_policy(checked(data), recipe.missing, differences)
    _check_size(levels, recipe)
    _note_date_gaps(levels.index)
    block = differenced(logged(levels, recipe.transform), recipe.transform)
    y, gaps, last = block.values, np.isnan(block.values), levels.values[-1].copy()
    size = np.maximum(np.nanmax(levels.values, axis=0), -np.nanmin(levels.values, axis=0))
    seasons = recipe.seasonal or 1
    season = Calendar(block.index).positions(block.index) % seasons
    if len(np.unique(season)) < seasons:
        raise SfmrError(f"Some of the {seasons} seasons never occur in the dates. Check seasonal.")

    if gaps.any():
        empty = np.isnan(levels.values)
        warn(
            f"Filled {counted(empty.sum(), 'missing cell')} ({empty.mean():.1%}) in "
            f"{counted(empty.any(axis=0).sum(), 'series')} from the factor structure."
        )
        y = gap_handling.filled(y, season, seasons)
        if differences:
            complete = gap_handling.bridged(levels.values, y)
            y, last = np.diff(complete, axis=0), complete[-1]
        else:
            last = y[-1].copy()

    means = y.mean(axis=0, keepdims=True)
    y -= means
    deviation = left = _deviation(y, gaps)
    if recipe.seasonal:
        effects = gap_handling.seasonal_means(y, season, seasons)
        for s, effect in enumerate(effects):
            y[season == s] -= effect
        means, left = means + effects, _deviation(y, gaps)
    constant = left <= 1e-13 * size  # all that rounding leaves of a constant
    _check_variation(block.columns, constant, deviation)
    if not (recipe.center or recipe.seasonal):
        y += means
        means = means * constant
    y[:, constant] = 0
    scale = np.where(constant | (not recipe.standardize), 1, deviation)
    y /= scale
    return Panel(recipe, block.index, block.columns, y, gaps, means, scale, last)


def _deviation(centred: Array, gaps: Flags) -> Array:
    """The standard deviation of the cells that were seen, since filled ones are too smooth."""
    seen = np.where(gaps, 0, centred) if gaps.any() else centred
    return np.sqrt(np.einsum("tj,tj->j", seen, seen) / (len(seen) - gaps.sum(axis=0) - 1))


def _check_size(block: Block, recipe: Recipe) -> None:
    n, p = block.values.shape
    n -= takes_differences(recipe.transform)
    if n < 3 or p < 2:
        raise SfmrError(
            f"A factor model needs at least 3 periods (rows) and 2 series (columns); "
            f"there are {n} and {p} to use."
        )
    if recipe.seasonal and n < 2 * recipe.seasonal:
        raise SfmrError(
            f"{option('seasonal', recipe.seasonal)} needs two full cycles, {2 * recipe.seasonal} "
            f"periods, and there are {n} to use. Give a longer sample, or leave seasonal out."
        )


def _check_variation(names: pd.Index, constant: Flags, deviation: Array) -> None:
    if (~constant).sum() < 2:
        raise SfmrError(
            "A factor model needs two series that vary, but these are constant: "
            f"{listing(names[constant])}."
        )
    if not 1e-60 < deviation.max() < 1e60:
        raise SfmrError(
            "The values are too large or too small to square safely. Change their units."
        )
    if constant.any():
        warn(f"Constant series get zero loadings: {listing(names[constant])}.")


def _note_date_gaps(index: pd.Index) -> None:
    calendar = Calendar(index)
    if len(calendar.breaks) or not calendar.step:
        where = (
            f", the first after {index.astype(str)[calendar.breaks[0]]}"
            if len(calendar.breaks)
            else ""
        )
        warn(
            f"The periods have gaps or uneven steps{where}. The rows are treated as consecutive; "
            "to have a missing period filled, add an empty row for it."
        )
