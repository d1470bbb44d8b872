"""Nowcast past quarters again, from only what had been published at the end of each month."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
import pandas as pd

from sfmr.aliases import Array, Progress
from sfmr.dates.quarters import months_of
from sfmr.errors import SfmrError, argument, check_whole, listing, option, silenced, warn
from sfmr.estimation.methods import estimate
from sfmr.estimation.problem import Plan, Problem
from sfmr.forecasting.baselines import by_own_ar
from sfmr.forecasting.forecast import dynamic_model
from sfmr.forecasting.quarterly.model import learn_quarters
from sfmr.forecasting.quarterly.outlook import outlook_of
from sfmr.inference.accuracy import diebold_mariano
from sfmr.panel.gaps import seasonal_means
from sfmr.panel.mixed.quarters import LEAST_QUARTERS, Quarters, prepare_mixed
from sfmr.panel.recipe import Recipe
from sfmr.panel.robust import winsorized

_ENDED = 12
"""A series that has been missing for more months has ended, and its gap is no delay."""
_MONTHS = (1, 2, 3)


def publication_delays(monthly: pd.DataFrame, quarterly: pd.DataFrame, given: Any) -> pd.Series:
    """Months from a period's end to its figure: as given, or as the data's ragged end shows."""
    ends = pd.concat([_last_months(monthly), _last_months(quarterly)])
    delays = (ends[monthly.columns].max() - ends).fillna(0).astype(int)
    delays[delays > _ENDED] = delays[delays <= _ENDED].max()
    delays[quarterly.columns] = delays[quarterly.columns].clip(lower=1)
    if given is None and not delays[monthly.columns].any():
        warn(
            "The monthly series all end together, so each is taken to be out as its month ends. "
            f"If they come later, give {argument('delays')}."
        )
    if given is not None and not isinstance(given, Mapping | pd.Series):
        given = dict.fromkeys(delays.index, given)
    for name, months in ({} if given is None else given).items():
        if name not in delays.index:
            raise SfmrError(f"delays names {name!r}, but the series are {listing(delays.index)}.")
        delays[name] = check_whole(f"The delay of {name!r}", months, least=0, most=_ENDED)
    return delays


def _last_months(table: pd.DataFrame) -> pd.Series:
    return (0 * table).add(months_of(table.index).asi8, axis=0).max()


@dataclass(frozen=True)
class Replay:
    """The whole data, and how to fit them. The target's transform is that of `quarters`."""

    monthly: pd.DataFrame
    quarters: Quarters
    delays: pd.Series
    recipe: Recipe
    plan: Plan
    method: str
    target: int

    @classmethod
    def of(
        cls,
        monthly: pd.DataFrame,
        quarterly: pd.DataFrame,
        stocks: Any,
        target: Any,
        delays: Any,
        recipe: Recipe,
        plan: Plan,
        method: str,
    ) -> Self:
        """From a user's arguments. The data's warnings are given once, here."""
        quarters = prepare_mixed(monthly, quarterly, stocks, recipe)[1]
        if quarters is None:
            raise SfmrError("No quarterly series is left to nowcast. Give a longer one.")
        by_series = publication_delays(monthly, quarterly, delays)
        return cls(monthly, quarters, by_series, recipe, plan, method, quarters.position(target))

    def scores(self, last: int, report: Progress | None) -> tuple[pd.DataFrame, dict]:
        """The table of a comparison, and each method's nowcasts by quarter and month."""
        growth = self._growth(self.quarters).dropna()
        growth = growth[growth.index.asfreq("M") <= months_of(self.monthly.index)[-1]]
        if (room := len(growth) - 2 * LEAST_QUARTERS) < last:
            way_out = f"Use {option('last', room)} or less" if room > 0 else "Give a longer sample"
            raise SfmrError(
                f"The sample is too short: there are {len(growth)} quarters, and the first "
                f"{2 * LEAST_QUARTERS} are needed to fit on. {way_out}."
            )
        actual, rows = growth[-last:], []
        for quarter in actual.index:
            with silenced():
                rows.append([self._nowcasts(quarter, month) for month in _MONTHS])
            if report:
                report(len(rows), last)
        half_widths, *by_method = np.moveaxis(np.array(rows), 2, 0)
        names = pd.Index([self.method, "own_ar", "mean"], name="method")
        errors = np.array(by_method) - actual.to_numpy()[:, None]
        table = _scored(errors**2, names)
        table.loc[self.method, "coverage"] = np.mean(np.abs(errors[0]) <= half_widths)
        columns = [f"month_{month}" for month in _MONTHS]
        frames = (
            pd.DataFrame(values, actual.index, columns).assign(actual=actual)
            for values in by_method
        )
        return table, dict(zip(names, frames, strict=True))

    def _growth(self, quarters: Quarters) -> pd.Series:
        j = quarters.position(self.quarters.columns[self.target])
        preparation = quarters.preparation.of_series([j])
        growth = preparation.differenced(quarters.levels(len(quarters.raw) - 1)[:, [j]])
        return pd.Series(growth[:, 0], quarters.index[preparation.lost :])

    def _nowcasts(self, quarter: pd.Period, month: int) -> list[float]:
        """Half the 95% interval's width, then the nowcast of each method."""
        whole, now = self.quarters, quarter.asfreq("M") - 3 + month
        name = whole.columns[self.target]
        table = pd.DataFrame(whole.raw, whole.index, whole.columns)
        table = self._known(table, whole.index.asfreq("M"), now)
        table.loc[table.index >= quarter, name] = np.nan
        monthly = self._known(self.monthly, months_of(self.monthly.index), now)
        transforms = dict(zip(whole.columns, whole.preparation.names, strict=True))
        panel, quarters = prepare_mixed(
            monthly, table, whole.columns[whole.stocks], self.recipe, transforms
        )
        if quarters is None or name not in quarters.columns:
            raise SfmrError(f"{name} has too few values before {quarter}. Compare fewer quarters.")

        panel.check_room(self.plan.n_factors, self.plan.lags)
        plan = self.plan.of_series(monthly.columns.isin(panel.columns[panel.varying]))
        found = estimate(Problem(panel.estimable, plan, panel.filled), self.method)
        model = learn_quarters(panel, quarters, dynamic_model(panel, panel.widened(found.loadings)))
        j, row = quarters.position(name), (quarter - quarters.first).n - 1
        ours = outlook_of(model, panel, quarters, len(panel.index)).estimates(j)
        half_width = model.interval_width(j, 0.05) * ours.growth_deviation[row]
        rivals = _from_own_past(
            self._growth(quarters).dropna(), quarter, bool(quarters.seasonal[j])
        )
        return [half_width, ours.growth[row], *rivals]

    def _known(self, table: pd.DataFrame, months: pd.PeriodIndex, now: pd.Period) -> pd.DataFrame:
        ages = now.ordinal - months.asi8
        return table.where(ages[:, None] >= self.delays[table.columns].to_numpy())[ages >= 0]


def _from_own_past(growth: pd.Series, quarter: pd.Period, seasonal: bool) -> tuple[float, float]:
    """An autoregression and the mean. Wild quarters are clipped, or they would be easy to beat."""
    seasons = 4 if seasonal else 1
    season, y = growth.index.asi8 % seasons, growth.to_numpy()[:, None]
    means = seasonal_means(y, season, seasons)
    left = winsorized(y - means[season])
    usual = means[quarter.ordinal % seasons, 0]
    return usual + by_own_ar(left, (quarter - growth.index[-1]).n)[0], usual + left.mean()


def _scored(squares: Array, names: pd.Index) -> pd.DataFrame:
    """From shape (methods, quarters, months), against the better of the last two methods."""
    losses = squares.mean(axis=2)
    best = 1 + int(losses[1:].mean(axis=1).argmin())
    table = pd.DataFrame({"mse": losses.mean(axis=1)}, names)
    table["ratio"] = table["mse"] / losses[best].mean()
    table["p_value"] = [diebold_mariano(loss - losses[best], 1) for loss in losses]
    table[[f"month_{month}" for month in _MONTHS]] = squares.mean(axis=1) / squares[best].mean(
        axis=0
    )
    return table
