"""The quarterly series of a fit, and how each is to be transformed."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass, replace
from itertools import compress
from typing import Any

import numpy as np
import pandas as pd

from sfmr.aliases import Array, Flags
from sfmr.dates.quarters import are_quarters, months_of
from sfmr.errors import SfmrError, argument, listing, warn
from sfmr.names import among, positions
from sfmr.panel.checks import Block
from sfmr.panel.choices import FOR_GROWTH_RATES
from sfmr.panel.mixed.frequencies import by_quarter, quarterly_columns, taken_out
from sfmr.panel.mixed.gathering import Gathered
from sfmr.panel.mixed.unadjusted import prepare_with_readings
from sfmr.panel.preparation import Preparation
from sfmr.panel.prepared import Panel
from sfmr.panel.recipe import Recipe

QUARTERLY = "quarterly series"
LEAST_QUARTERS = 8
"""Fewer values cannot tell a regression from its noise."""
_GENTLE = 0.05
"""A series that typically moves by less than this share of its level fits about as well in logs,
and people quote its growth in per cent."""
MOST_AHEAD = 120
"""Months beyond the data. All are held in one covariance matrix, and say little by then."""


@dataclass(frozen=True)
class Quarters:
    """The series as they were given. Row 0 is the quarter before the panel's first."""

    first: pd.Period
    columns: pd.Index
    raw: Array
    preparation: Preparation
    """It takes logs and differences only, since a bridge has its own means and scale."""
    seasonal: Flags
    stocks: Flags
    """Measured at the quarter's end. The others are totals or means over it."""

    @property
    def index(self) -> pd.PeriodIndex:
        """The quarters of the rows."""
        return pd.period_range(self.first, periods=len(self.raw), name="quarter")

    def position(self, name: Hashable) -> int:
        """The position of the series of that name, or with no name that of the first."""
        names = self.columns[:1] if name is None else [name]
        return positions("The target", names, self.columns, kind=QUARTERLY)[0][0]

    def levels(self, count: int) -> Array:
        """Logged where they are to be, for row 0 and so many quarters after it."""
        logged = self.preparation.logged(Block(self.raw.copy(), self.index, self.columns)).values
        return np.pad(logged, ((0, count + 1 - len(logged)), (0, 0)), constant_values=np.nan)


def first_month(panel: Panel) -> pd.Period:
    """The month of the panel's first row."""
    return months_of(panel.index[:1])[0]


def prepare_mixed(
    data: Gathered, recipe: Recipe, transforms: Mapping | None = None
) -> tuple[Panel, Quarters | None]:
    """Prepare a panel, and set its quarterly series apart, if it has any.

    They follow the recipe too, unless their `transforms` are given.
    """
    (block, table), stocks = separated(data.monthly, data.quarterly, recipe), data.stocks
    if stocks and table is None:
        raise SfmrError(
            f"{argument('stocks')} must name quarterly, weekly or daily series; got "
            f"{listing(stocks)}."
        )
    if table is None:
        return prepare_with_readings(block, recipe, data.fast), None

    recipe_of_months = for_monthly(recipe, table.columns)
    panel = prepare_with_readings(block, recipe_of_months, data.fast, least_series=1)
    if len(breaks := panel.calendar.breaks):
        raise SfmrError(
            f"The months skip some after {panel.index.astype(str)[breaks[0]]}, so they cannot be "
            f"tied to the quarters of {listing(table.columns)}. Add an empty row for each."
        )
    check_span(table.dropna(how="all").index, panel)
    found = positions(argument("stocks"), stocks, table.columns, kind=QUARTERLY)
    at_the_end = [j for of_name in found for j in of_name]
    first = first_month(panel).asfreq("Q") - 1
    return panel, _settled(table, first, transforms or recipe.transform, table.columns[at_the_end])


def check_span(quarters: pd.PeriodIndex, panel: Panel) -> None:
    """Refuse quarters that lie far beyond the months."""
    if (quarters.asfreq("M") >= first_month(panel) + len(panel.index) + MOST_AHEAD).any():
        raise SfmrError(
            f"The quarterly series run to {quarters[-1]}, over {MOST_AHEAD // 12} years after the "
            "monthly ones end. Check the dates, or end them earlier."
        )


def for_monthly(recipe: Recipe, quarterly: pd.Index) -> Recipe:
    """The recipe without the transforms that name quarterly series."""
    if isinstance(recipe.transform, tuple):
        raise SfmrError("Give transform as one name, or as a dict from series to names.")
    if not isinstance(recipe.transform, Mapping):
        return recipe
    found = positions("transform", recipe.transform, quarterly, strict=False)
    monthly = dict(compress(recipe.transform.items(), [not places for places in found]))
    return replace(recipe, transform=monthly)


def separated(block: Block, quarterly: Any, recipe: Recipe) -> tuple[Block, pd.DataFrame | None]:
    """The monthly series, and a table by quarter of the others."""
    tables = [] if quarterly is None else [by_quarter(quarterly)]
    if recipe.missing != "drop":  # which is an order to leave such series out
        found = quarterly_columns(block, strict=recipe.may_difference)
        if found.any():
            warn(
                "These series have values only in one month of each quarter, so they are taken as "
                f"quarterly: {listing(block.columns[found])}."
            )
            tables.insert(0, taken_out(block, found))
            block = block.keep(columns=~found)
            begun = np.logical_or.accumulate(~np.isnan(block.values).all(axis=1))
            block = block.keep(rows=begun)  # the quarterly series may go further back
    if not tables:
        return block, None

    table = pd.concat(tables, axis=1).sort_index()
    if block.calendar.seasons != 12 or not block.calendar.dated:
        swapped = " Perhaps the two tables are swapped." if are_quarters(block.index) else ""
        raise SfmrError(
            f"The quarterly series, {listing(table.columns)}, need a monthly panel with dates, but "
            f"its spacing is: {block.calendar.spacing()}.{swapped}"
        )
    if (twice := table.columns.duplicated() | among(table.columns, block.columns)).any():
        raise SfmrError(
            f"Each series needs a name of its own. Rename {listing(table.columns[twice])}."
        )
    return block, table


def _settled(
    table: pd.DataFrame, first: pd.Period, transform: Any, stocks: pd.Index
) -> Quarters | None:
    """Choose each series' season and transform from its own values."""
    index = pd.period_range(first, max([first, *table.dropna(how="all").index[-1:]]))
    table = table.reindex(index)
    pairs = table.diff().count()
    reasons = {
        f"fewer than {LEAST_QUARTERS} changes from one quarter to the next while the monthly "
        "series run": pairs < LEAST_QUARTERS,
        "only one value, repeated": (pairs >= LEAST_QUARTERS) & (table.nunique() < 2),
    }
    for reason, dropped in reasons.items():
        if dropped.any():
            warn(f"Dropped quarterly series that have {reason}: {listing(dropped.index[dropped])}.")
            table = table.drop(columns=dropped.index[dropped])
    if table.columns.empty:
        return None

    parts, seasonal = [], []
    for j in range(table.shape[1]):
        block = Block(table.iloc[:, [j]].to_numpy(copy=True), index, table.columns[[j]])
        found = Recipe(transform=transform, seasonal="auto").settled(block)
        if found.by_data[0] and found.differences[0] and _grows_gently(block.values[:, 0]):
            found.reasons[0, ~found.logs], found.logs[0] = FOR_GROWTH_RATES, True
        found.logged(block)  # refuses a value that has no log
        parts.append(replace(found, means=np.zeros((1, 1)), centred=False, notes={}))
        seasonal.append(bool(found.season))
    values, is_stock = table.to_numpy(copy=True), table.columns.isin(stocks)
    preparation = Preparation.side_by_side(parts)
    return Quarters(first, table.columns, values, preparation, np.array(seasonal), is_stock)


def _grows_gently(levels: Array) -> bool:
    return bool(np.nanmin(levels) > 0 and np.nanmedian(np.abs(np.diff(np.log(levels)))) < _GENTLE)
