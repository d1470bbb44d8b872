"""Nowcast past quarters again, from only what had been published at the end of each month."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from sfmr.aliases import Array
from sfmr.comparing.baselines import by_own_ar
from sfmr.dates.quarters import months_of
from sfmr.errors import SfmrError, argument, check_whole, option, warn
from sfmr.forecasting.quarterly.conditional import conditional_on
from sfmr.inference.accuracy import diebold_mariano
from sfmr.names import matched
from sfmr.panel.gaps import LONGEST_DELAY, have_ended, seasonal_means
from sfmr.panel.mixed.quarters import LEAST_QUARTERS, Quarters, first_month
from sfmr.panel.robust import winsorized
from sfmr.specification import Specification

_MONTHS = (1, 2, 3)


def publication_delays(monthly: pd.DataFrame, quarterly: pd.DataFrame, given: Any) -> pd.Series:
    """Months from a period's end to its figure: as given, or as the data's ragged end shows."""
    ends = pd.concat([_last_months(monthly), _last_months(quarterly)])
    delays = (ends[monthly.columns].max() - ends).fillna(0).astype(int)
    ended = have_ended(delays)
    delays[ended] = delays[~ended].max()
    delays[quarterly.columns] = delays[quarterly.columns].clip(lower=1)
    if given is None and not delays[monthly.columns].any():
        warn(
            "The monthly series all end together, so each is taken to be out as its month ends. "
            f"If they come later, give {argument('delays')}."
        )
    if given is None:
        return delays
    by_series = dict(given.items()) if hasattr(given, "items") else dict.fromkeys(ends.index, given)
    months, named = matched("delays", by_series, delays.index)
    for j in np.flatnonzero(named):
        what = f"The delay of {delays.index[j]!r}"
        delays.iloc[j] = check_whole(what, months[j], least=0, most=LONGEST_DELAY)
    return delays


def _last_months(table: pd.DataFrame) -> pd.Series:
    return (0 * table).add(months_of(table.index).asi8, axis=0).max()


@dataclass(frozen=True)
class Replay:
    """The whole data, and how to fit them. The target's transform is that of `quarters`."""

    monthly: pd.DataFrame
    quarters: Quarters
    delays: pd.Series
    specification: Specification
    target: int

    def outcomes(self, last: int) -> pd.Series:
        """The target's growth in the last quarters, which are to be nowcast."""
        growth = self._growth(self.quarters).dropna()
        growth = growth[growth.index.asfreq("M") <= months_of(self.monthly.index)[-1]]
        if (room := len(growth) - 2 * LEAST_QUARTERS) < last:
            way_out = f"Use {option('last', room)} or less" if room > 0 else "Give a longer sample"
            raise SfmrError(
                f"The sample is too short: there are {len(growth)} quarters, and the first "
                f"{2 * LEAST_QUARTERS} are needed to fit on. {way_out}."
            )
        return growth[-last:]

    def nowcasts(self, quarter: pd.Period) -> list[list[float]]:
        """For each month, half the width of the 95% interval, and then each method's nowcast."""
        return [self._nowcasts(quarter, month) for month in _MONTHS]

    def scores(self, rows: list, actual: pd.Series) -> tuple[pd.DataFrame, dict]:
        """The table of a comparison, and each method's nowcasts by quarter and month."""
        method = self.specification.estimator
        half_widths, *by_method = np.moveaxis(np.array(rows), 2, 0)
        names = pd.Index([method, "own_ar", "mean"], name="method")
        errors = np.array(by_method) - actual.to_numpy()[:, None]
        table = _scored(errors**2, names)
        table.loc[method, "coverage"] = np.mean(np.abs(errors[0]) <= half_widths)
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
        whole, now = self.quarters, quarter.asfreq("M") - 3 + month
        name = whole.columns[self.target]
        table = pd.DataFrame(whole.raw, whole.index, whole.columns)
        table = self._known(table, whole.index.asfreq("M"), now)
        table.loc[table.index >= quarter, name] = np.nan
        monthly = self._known(self.monthly, months_of(self.monthly.index), now)
        transforms = dict(zip(whole.columns, whole.preparation.names, strict=True))
        sample = self.specification.prepare(monthly, table, transforms)
        if (quarters := sample.quarters) is None or name not in quarters.columns:
            raise SfmrError(f"{name} has too few values before {quarter}. Compare fewer quarters.")

        panel, model = sample.panel, self.specification.run(sample).quarterly_model
        j, row = quarters.position(name), (quarter - quarters.first).n - 1
        months = (now - first_month(panel)).n + 1  # more than the rows, if empty ones were dropped
        ours = conditional_on(model, panel, quarters, months).estimates(j)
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
    """Score squared errors (methods, quarters, months) against the better of the last two."""
    losses = squares.mean(axis=2)
    best = 1 + int(losses[1:].mean(axis=1).argmin())
    table = pd.DataFrame({"mse": losses.mean(axis=1)}, names)
    table["ratio"] = table["mse"] / losses[best].mean()
    table["p_value"] = [diebold_mariano(loss - losses[best], 1) for loss in losses]
    by_month = squares.mean(axis=1)
    table[[f"month_{month}" for month in _MONTHS]] = by_month / by_month[best]
    return table
