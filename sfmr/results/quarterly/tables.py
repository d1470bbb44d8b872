"""Backcasts, nowcasts and forecasts, in a table by quarter."""

import numpy as np
import pandas as pd

from sfmr.dates.quarters import as_months
from sfmr.fitted import Fitted
from sfmr.forecasting.begun import begun_months
from sfmr.forecasting.quarterly.conditional import Conditional
from sfmr.panel.gaps import have_ended

BOUNDED = ("mean", "lower", "upper")


def present_quarter(fit: Fitted) -> int:
    """The row, in a table by quarter, of the quarter that holds the latest figures."""
    panel = fit.panel
    months = int(np.flatnonzero(~panel.missing_levels.all(axis=1))[-1])
    return (
        fit.quarterly_model.quarters_to(max([months, *(b.row + 1 for b in begun_months(panel))]))
        - 1
    )


def by_quarter(fit: Fitted, conditional: Conditional, alpha: float) -> pd.DataFrame:
    """Every quarter of a distribution."""
    quarters, model = fit.quarters, fit.quarterly_model
    assert quarters is not None
    estimates = [conditional.estimates(j) for j in range(len(quarters.columns))]
    index = pd.period_range(quarters.first + 1, periods=conditional.count, name="quarter")
    timing = np.sign(np.arange(conditional.count) - present_quarter(fit))
    kinds = np.array(["backcast", "nowcast", "forecast"])[timing + 1]

    tables = []
    for j, found in enumerate(estimates):
        published = pd.Series(quarters.raw[:, j], quarters.index).reindex(index).to_numpy()
        seen = ~np.isnan(published)
        sides = np.array([0, -1, 1])[:, None] * model.interval_width(j, alpha)
        levels = found.level + sides * found.level_deviation
        levels = np.where(seen, published, quarters.preparation.of_series([j]).unlogged(levels))
        growth = found.growth + sides * found.growth_deviation
        if not quarters.preparation.differences[j]:
            growth[:] = np.nan
        names = [*BOUNDED, "growth", "growth_lower", "growth_upper"]
        table = pd.DataFrame(np.vstack([levels, growth]).T, index, names)
        tables.append(table.assign(kind=np.where(seen, "published", kinds)))
    return pd.concat(tables, axis=1, keys=quarters.columns)


def by_series(table: pd.DataFrame) -> pd.DataFrame:
    """A table by quarter in long form, with a row for each series and quarter."""
    parts = {name: table[name] for name in table.columns.unique(0)}
    return pd.concat(parts, names=["series"]).reset_index()


def unpublished(table: pd.DataFrame, first_at_latest: pd.Period) -> pd.DataFrame:
    """The quarters from the first in which some series is still to come, or from the one given."""
    kinds = table.xs("kind", axis=1, level=-1)
    latest = kinds.eq("published").cumsum().idxmax()
    months_behind = 3 * (latest.max().ordinal - latest.array.asi8)
    recent = latest[~have_ended(months_behind)]
    return table.loc[min(recent.min() + 1, first_at_latest) :]


def in_last_months(monthly: pd.DataFrame, table: pd.DataFrame, field: str) -> pd.DataFrame:
    """A monthly table with the quarterly series beside it, each in its quarter's last month."""
    values = table.xs(field, axis=1, level=-1)
    placed = values.set_axis(table.index.asfreq("M")).reindex(as_months(monthly.index))
    return pd.concat([monthly, placed.set_axis(monthly.index)], axis=1)
