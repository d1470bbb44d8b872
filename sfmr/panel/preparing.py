"""From a user's data to the panel that the estimator sees."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from sfmr.aliases import Array, Counts, Flags
from sfmr.dates.calendar import Calendar
from sfmr.errors import SfmrError, counted, listing, option, warn
from sfmr.panel.checks import Block, checked
from sfmr.panel.gaps import apply_policy, bridged, filled, seasonal_means
from sfmr.panel.preparation import Preparation
from sfmr.panel.prepared import Panel
from sfmr.panel.recipe import Recipe

_MOST_KEPT = 10**7
"""Cells. Larger data are not kept beside the prepared ones, from which they can be rebuilt."""


def prepare(data: Any, recipe: Recipe, least_series: int = 2) -> Panel:
    """Check the data and follow the recipe, with as few copies as can be."""
    block = checked(data)
    levels = apply_policy(block, recipe.missing, recipe.may_difference)
    _check_size(len(levels.index), len(levels.columns), least_series=least_series)
    panel = prepared_by(recipe.for_series(block.columns, levels.columns).settled(levels), levels)
    return _with_reason_for_scaling(panel) if recipe.standardize == "auto" else panel


def _with_reason_for_scaling(panel: Panel) -> Panel:
    scale = panel.preparation.scale[panel.varying]
    ratio = scale.max() / scale.min()
    times = f"{ratio:.1f}" if ratio < 100 else f"{float(f'{ratio:.2g}'):,.0f}"
    reason = "standardised, so that all series count alike: "
    reason += f"their standard deviations differ up to {times} times"
    noted = replace(panel.preparation, notes=panel.preparation.notes | {"Scaling": reason})
    return replace(panel, preparation=noted)


def prepared_by(preparation: Preparation, data: Block) -> Panel:
    """Transform data in place, fill their gaps, and find their own means and scale."""
    lost, seasons = preparation.lost, len(preparation.means)
    index, columns = data.index[lost:], data.columns
    _check_size(len(index), len(columns), preparation.season)
    _note_date_gaps(data.calendar)
    calendar = Calendar(index) if lost else data.calendar
    season = _seasons(calendar, seasons)

    complete = not np.isnan(data.values.min())
    raw = None if complete and data.values.size > _MOST_KEPT else data.values.copy()
    x = preparation.logged(data).values
    size = np.maximum(np.nanmax(x, axis=0), -np.nanmin(x, axis=0))
    y, last = preparation.differenced(x), x[-1].copy()
    gaps = np.zeros(y.shape, bool) if complete else np.isnan(y)  # untouched zeros take no memory
    if gaps.any():
        y, last = _completed(x, y, preparation, season)
    preparation = _centre_and_scale(Block(y, index, columns), gaps, season, size, preparation)
    lost_period = data.index[:1] if lost else None
    return Panel(preparation, calendar, columns, y, gaps, last, raw, lost_period)


def _seasons(calendar: Calendar, seasons: int) -> Counts:
    if seasons == 1:  # no calendar need be learnt
        return np.zeros(len(calendar.index), np.int64)
    season = calendar.positions(calendar.index) % seasons
    if len(np.unique(season)) < seasons:
        raise SfmrError(f"Some of the {seasons} seasons never occur in the dates. Check seasonal.")
    return season


def _completed(x: Array, y: Array, preparation: Preparation, season: Counts) -> tuple[Array, Array]:
    """The transformed data with their gaps filled, and the last levels."""
    empty = np.isnan(x)
    warn(
        f"Filled {counted(empty.sum(), 'missing cell')} ({empty.mean():.1%}) in "
        f"{counted(empty.any(axis=0).sum(), 'series')} from the factor structure."
    )
    seasons, differences = len(preparation.means), preparation.differences
    found, last = bridged(x, filled(y, season, seasons), differences)
    never_seen = (np.eye(seasons)[season].T @ ~np.isnan(y) == 0) & differences
    if never_seen.any():
        # Such a season's mean change shows only across the gaps that have a level on each side.
        begun = np.logical_or.accumulate(~empty)[:-1]
        goes_on = np.logical_or.accumulate(~empty[::-1])[::-1][1:]
        means = seasonal_means(np.where(begun & goes_on, found, np.nan), season, seasons)
        found = np.where(never_seen[season] & ~(begun & goes_on), means[season], found)
        found, last = bridged(x, found, differences)
    return found, last


def _centre_and_scale(
    block: Block, gaps: Flags, season: Counts, size: Array, preparation: Preparation
) -> Preparation:
    """Work in place, and return the preparation with its means and scale."""
    y = block.values
    means = y.mean(axis=0, keepdims=True)
    y -= means
    deviation = left = _deviation(y, gaps)
    if preparation.season:
        effects = seasonal_means(y, season, preparation.season)
        for s, effect in enumerate(effects):
            y[season == s] -= effect
        means, left = means + effects, _deviation(y, gaps)
    constant = left <= 1e-13 * size  # all that rounding leaves of a constant
    _check_variation(block.columns, constant, deviation)
    if not (preparation.centred or preparation.season):
        y += means
        means = means * constant
    y[:, constant] = 0
    scale = np.where(constant | (not preparation.standardized), 1, deviation)
    y /= scale
    return replace(preparation, means=means, scale=scale, varying=~constant)


def _deviation(centred: Array, gaps: Flags) -> Array:
    """The standard deviation of the cells that were seen, since filled ones are too smooth."""
    seen = np.where(gaps, 0, centred) if gaps.any() else centred
    return np.sqrt(np.einsum("tj,tj->j", seen, seen) / (len(seen) - gaps.sum(axis=0) - 1))


def _check_size(n: int, p: int, seasonal: int | None = None, least_series: int = 1) -> None:
    if n < 3 or p < least_series:
        raise SfmrError(
            f"A factor model needs at least 3 periods (rows) and 2 series (columns); "
            f"there are {n} and {p} to use."
        )
    if seasonal and n < 2 * seasonal:
        raise SfmrError(
            f"{option('seasonal', seasonal)} needs two full cycles, {2 * seasonal} "
            f"periods, and there are {n} to use. Give a longer sample, or leave seasonal out."
        )


def _check_variation(names: pd.Index, constant: Flags, deviation: Array) -> None:
    if (~constant).sum() < min(2, len(names)):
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


def _note_date_gaps(calendar: Calendar) -> None:
    if len(breaks := calendar.breaks):
        warn(
            "The periods have gaps or uneven steps, the first after "
            f"{calendar.index.astype(str)[breaks[0]]}. The rows are treated as consecutive; to "
            "have a missing period filled, add an empty row for it."
        )
