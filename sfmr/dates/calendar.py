"""A panel's time axis: its spacing, its gaps, its seasons and the dates that follow it."""

import numpy as np
import pandas as pd

from sfmr.aliases import Counts
from sfmr.dates.index import month_numbers

_SEASONS = {1: 12, 3: 4}


class Calendar:
    """Counts an index in whole ticks (periods, months, business days, ...), `step` to a period.

    `step` is 0 where the index has no regular spacing. Its rows are then simply numbered.
    """

    def __init__(self, index: pd.Index) -> None:
        self.index = index
        self.unit = _unit(index)
        gaps = np.diff(self._ticks(index))
        step = int(gaps.min()) if len(gaps) else 0
        regular = step > 0 and not (gaps % step).any() and np.mean(gaps == step) >= 0.5
        self.step = step if regular else 0
        self.breaks = np.flatnonzero(gaps != step)
        """The rows after which the spacing changes."""

    def positions(self, index: pd.Index) -> Counts:
        """How many periods after this calendar's first each label of an index lies."""
        if self.unit == "period" and isinstance(index, pd.DatetimeIndex):
            index = index.tz_localize(None).to_period(self.index.freq)
        elif self.unit == "month" and isinstance(index, pd.PeriodIndex):
            index = index.to_timestamp()
        if (
            not self.step
            or index.dtype.kind != self.index.dtype.kind
            or (self.unit == "period" and index.dtype != self.index.dtype)
        ):
            return np.arange(len(index))
        return (self._ticks(index) - self._ticks(self.index[:1])) // self.step

    def following(self, steps: int) -> pd.Index:
        """The next dates, or the step numbers 1, 2, ... where the index gives no rule."""
        last, name = self.index[-1], self.index.name
        ahead = self.step * np.arange(1, steps + 1)
        if not self.step or self.unit == "row":
            return pd.RangeIndex(1, steps + 1, name="step")
        if self.unit == "number":
            return pd.Index(last + ahead, name=name)
        if self.unit == "period":
            ordinals = last.ordinal + ahead
            return pd.PeriodIndex.from_ordinals(ordinals, freq=self.index.freq, name=name)
        offset = self._offset()
        if self.unit == "month":  # a holiday may have moved the last date off its anchor
            last = min(offset.rollback(last), offset.rollforward(last), key=lambda d: abs(d - last))
        dates = [last + offset * step for step in range(1, steps + 1)]
        return pd.DatetimeIndex(dates, dtype=self.index.dtype, name=name)

    @property
    def seasons(self) -> int | None:
        """12 for months and 4 for quarters."""
        if self.unit == "period":
            months = {"M": 1, "Q": 3}.get(self.index.freq.rule_code[0], 0)
            return _SEASONS.get(months * self.step)
        return _SEASONS.get(self.step) if self.unit == "month" else None

    @property
    def dated(self) -> bool:
        """Whether the index holds dates."""
        return self.unit not in ("row", "number")

    @property
    def cycles(self) -> tuple[int, ...]:
        """The lengths that a season could have, shortest first."""
        return (
            (self.seasons,)
            if self.seasons
            else {"day": (7,), "business day": (5,)}.get(self.unit, ())
        )

    def _ticks(self, index: pd.Index) -> Counts:
        if self.unit == "row":
            return np.arange(len(index))
        if self.unit == "number":
            return index.to_numpy(np.int64)
        if self.unit == "period":
            return index.asi8
        if self.unit == "moment":
            return index.as_unit("us").asi8
        days = index.tz_localize(None).to_numpy().astype("datetime64[D]")
        if self.unit == "business day":
            return np.busday_count(np.datetime64("1970-01-01"), days)
        return days.astype("datetime64[M]" if self.unit == "month" else days.dtype).astype(np.int64)

    def _offset(self) -> pd.DateOffset:
        if self.unit == "month":
            for anchor in (pd.offsets.MonthEnd, pd.offsets.BMonthEnd, pd.offsets.BMonthBegin):
                if np.mean([anchor().is_on_offset(day) for day in self.index]) > 0.8:
                    return anchor(self.step)
            return pd.DateOffset(months=self.step)
        if self.unit == "business day":
            return pd.offsets.BDay(self.step)
        return pd.DateOffset(days=self.step) if self.unit == "day" else pd.offsets.Micro(self.step)


def _unit(index: pd.Index) -> str:
    if isinstance(index, pd.PeriodIndex):
        return "period"
    if not isinstance(index, pd.DatetimeIndex):
        return "number" if pd.api.types.is_integer_dtype(index) and not index.hasnans else "row"
    if month_numbers(index) is not None:
        return "month"
    days = index.tz_localize(None).normalize()
    if not days.is_unique:
        return "moment"
    daily = (days[1:] - days[:-1]).min() == pd.Timedelta(days=1)
    return "business day" if daily and (index.day_of_week < 5).all() else "day"
