"""Weekly and daily series, and how they are brought to months.

A week's reading stands for the seven days up to its date or, if that is a Monday, for the seven
from it. So a week that straddles two months counts in each by its days there. A month's value is
the mean over its days, or for a stock the last reading dated in it.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from sfmr.aliases import Counts, Flags

_WORKING_DAYS = 4
"""Readings that typically come no further apart than this are daily, with weekends and holidays."""
_MONDAY = 0
_LEAST_COVERED = 0.5
"""A month with under this share of the series' usual days is a gap."""


def span_of(days_apart: float) -> int:
    """The days that a reading covers, in a series whose readings typically lie so far apart."""
    return 1 if days_apart <= _WORKING_DAYS else round(days_apart)


@dataclass(frozen=True)
class Fast:
    """The series that come more often than monthly, as they were given."""

    readings: pd.DataFrame
    """By day, in order, with NaN where a series has no reading."""
    spans: Counts
    stocks: Flags

    @property
    def columns(self) -> pd.Index:
        """The series' names."""
        return self.readings.columns

    def of_series(self, kept: Flags) -> "Fast":
        """Some of the series."""
        return Fast(self.readings.loc[:, kept], self.spans[kept], self.stocks[kept])

    def with_readings(self, new: pd.DataFrame) -> "Fast":
        """A value fills a gap or revises the old one, and NaN changes nothing."""
        joined = new.reindex(columns=self.columns).combine_first(self.readings)
        return replace(self, readings=joined.loc[:, self.columns].dropna(how="all"))

    @cached_property
    def _by_last_day(self) -> pd.DataFrame:
        """The readings, each dated by the last day that it stands for."""
        columns = [self.readings.iloc[:, j].dropna() for j in range(len(self.columns))]
        for j in np.flatnonzero((self.spans == 7) & ~self.stocks):
            if np.median(pd.DatetimeIndex(columns[j].index).day_of_week) == _MONDAY:
                columns[j] = columns[j].shift(6, freq="D")
        return pd.concat(columns, axis=1, sort=True).set_axis(self.columns, axis=1)

    @cached_property
    def latest(self) -> pd.Series:
        """The last day that each series covers."""
        return self._by_last_day.notna()[::-1].idxmax()

    @cached_property
    def days(self) -> pd.DataFrame:
        """Every day of the months that have readings, with the value that stands for it."""
        dates = pd.DatetimeIndex(self._by_last_day.index)
        first = (dates[0] - pd.Timedelta(days=int(self.spans.max()) - 1)).replace(day=1)
        days = self._by_last_day.reindex(pd.date_range(first, dates[-1] + pd.offsets.MonthEnd(0)))
        for j in np.flatnonzero((self.spans > 1) & ~self.stocks):
            days.iloc[:, j] = days.iloc[:, j].bfill(limit=int(self.spans[j]) - 1)
        return days

    def up_to(self, day: int = 31) -> tuple[pd.DataFrame, pd.DataFrame]:
        """Each month's value and its last reading, from its days up to this one."""
        days = self.days[pd.DatetimeIndex(self.days.index).day <= day]
        months = days.groupby(pd.DatetimeIndex(days.index).to_period("M"))
        last, values = months.last(), months.mean()
        values.loc[:, self.stocks] = last.loc[:, self.stocks]
        return values, last

    @cached_property
    def unfinished(self) -> Flags:
        """Which series have more readings to come that count in the month of their last."""
        found = np.empty(len(self.columns), bool)
        for j, (last, span) in enumerate(zip(self.latest, self.spans, strict=True)):
            left = pd.date_range(last, last + pd.offsets.MonthEnd(0))[1:]
            if span == 1:
                weekdays = pd.DatetimeIndex(self.readings.iloc[:, j].dropna().index).day_of_week
                found[j] = left.day_of_week.isin(weekdays).any()
            else:
                found[j] = len(left) >= (span if self.stocks[j] else 1)
        return found

    def by_month(self) -> pd.DataFrame:
        """The values of the months that are over. One that has only begun is NaN."""
        values = self.up_to()[0]
        covered = self.days.groupby(pd.DatetimeIndex(self.days.index).to_period("M")).count()
        enough = covered >= _LEAST_COVERED * covered[covered > 0].median()
        values = values.where(enough | self.stocks)
        for j in np.flatnonzero(self.unfinished):
            values.iloc[values.index.get_loc(self.latest.iloc[j].to_period("M")), j] = np.nan
        return values
