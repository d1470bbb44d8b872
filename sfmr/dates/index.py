"""An index of dates: which kind it is, its order, and a span of it."""

import re

import numpy as np
import pandas as pd
from dateutil.rrule import weekdays
from numpy.typing import ArrayLike

from sfmr.aliases import Flags
from sfmr.dates.named import named_period
from sfmr.dates.reading.parsing import DateParser, spelt_frequency
from sfmr.dates.reading.words import FIRST_YEAR, LAST_YEAR
from sfmr.dates.zones import through_clock_changes, wall_clock
from sfmr.errors import SfmrError

_MOST_TRIED, _MOST = 48, 0.75
"""A rule must give this share of the last so many dates. Holidays spoil the rest."""

_FEW_MONTHS = 6
"""Fewer dates than this can fall in successive months by chance."""
_REPEATS = 1.5
"""Rows for each date: less than the two of the smallest long table, which may have gaps."""
_PLAIN_NAME = re.compile(r"\D*(\d\D*)?|[A-Za-z]\d{1,3}")
"""Labels such as "Texas" and "V12" have no room for a year, and trying every format is slow."""


def is_dated(index: pd.Index) -> bool:
    """Whether an index holds dates or periods, and not mere labels."""
    return isinstance(index, pd.DatetimeIndex | pd.PeriodIndex)


def are_years(numbers: ArrayLike) -> bool:
    """Whether all these numbers could be years."""
    values = np.asarray(numbers)
    return bool(np.all((values >= FIRST_YEAR) & (values <= LAST_YEAR)))


def come_repeatedly(times: pd.Index | pd.Series) -> bool:
    """Whether dates repeat as in a long table, and not merely by a slip or a clock change."""
    return bool(len(times) >= _REPEATS * times.nunique())


def is_timed(index: pd.Index) -> bool:
    """Whether an index says when each row is, by a date or by a year."""
    years = index.inferred_type == "integer" and len(index) > 0 and are_years(index.dropna())
    return years or is_dated(digits_as_dates(index))


def is_yearly(index: pd.Index) -> bool:
    """Whether an index holds years."""
    return isinstance(index, pd.PeriodIndex) and index.freqstr.startswith("Y")


def as_moments(index: pd.Index) -> pd.Index:
    """Let each period's first moment stand for it."""
    return index.to_timestamp() if isinstance(index, pd.PeriodIndex) else index


def as_dates(index: pd.Index) -> pd.Index:
    """Read labels as dates if all of them are."""
    if index.inferred_type in ("string", "date", "datetime") and not is_dated(index):
        if len(index) and _PLAIN_NAME.fullmatch(str(index[0])):
            return index
        dates = DateParser()(index.astype(str))
        if dates.notna().all():
            moments = pd.DatetimeIndex(dates, name=index.name)
            if moments.nunique() == 1 and (freq := spelt_frequency(index)):
                return moments.to_period(freq)  # one date has no spacing that would show it
            return as_periods(moments)
    return index


def digits_as_dates(index: pd.Index, least: int = 2) -> pd.Index:
    """Read integers such as 20151 (a quarter), 201501 and 20150131 as dates, if all of them are."""
    if len(index) < least or index.inferred_type != "integer" or index.hasnans:
        return index
    numbers = index.to_numpy(np.int64)
    for base, freq, count in [(10, "Q", 4), (100, "M", 12)]:
        year, part = np.divmod(numbers, base)
        if are_years(year) and np.all((part >= 1) & (part <= count)):
            return pd.PeriodIndex.from_ordinals((year - 1970) * count + part - 1, freq=freq)
    if are_years(numbers // 10_000):
        days = pd.to_datetime(numbers.astype(str), format="%Y%m%d", errors="coerce")
        return index if days.hasnans else days
    return index


def as_digits(dates: pd.Index) -> pd.Index:
    """The reverse of `digits_as_dates`."""
    if isinstance(dates, pd.DatetimeIndex):
        return pd.Index(dates.year * 10_000 + dates.month * 100 + dates.day, np.int64)
    quarterly = dates.freqstr.startswith("Q")
    return pd.Index(
        dates.year * 10 + dates.quarter if quarterly else dates.year * 100 + dates.month, np.int64
    )


def month_numbers(dates: pd.DatetimeIndex) -> np.ndarray | None:
    """Months since 1970, if each date stands for a month or more; otherwise None."""
    months = ((dates.year - 1970) * 12 + dates.month - 1).to_numpy(np.int64)
    if not len(np.unique(months)) == dates.nunique() > 1:
        return None
    # A month's first or last trading day moves by a few days, but four-weekly dates drift.
    days = wall_clock(dates).normalize().unique().sort_values()
    four_weekly = len(days) > 3 and np.all(np.diff(days) == pd.Timedelta(weeks=4))
    alike = min(np.ptp(dates.day), np.ptp(dates.days_in_month - dates.day)) <= 7
    # A survey's day moves further, but still falls once in every month or quarter.
    steps = np.diff(np.unique(months))
    once_in_each = len(steps) >= _FEW_MONTHS and not np.ptp(steps) and days.diff().nunique() > 1
    return months if (alike and not four_weekly) or once_in_each else None


def monthly_anchor(dates: pd.DatetimeIndex) -> pd.DateOffset | None:
    """What to add to the first of a month to reach its date, by the rule that most dates follow."""
    days = dates.normalize()[-_MOST_TRIED:]
    day, weekday = (int(np.bincount(values).argmax()) for values in (days.day, days.day_of_week))
    week = min((int(np.median(days.day)) - 1) // 7, 3)
    rules = [
        pd.DateOffset(day=day),
        pd.offsets.MonthEnd(0),
        pd.offsets.BMonthEnd(0),
        pd.offsets.BMonthBegin(0),
        pd.DateOffset(day=7 * week + 1, weekday=weekday),
        pd.DateOffset(day=31, weekday=weekdays[weekday](-1)),
    ]
    shares = [np.mean([date.replace(day=1) + rule == date for date in days]) for rule in rules]
    return rules[np.argmax(shares)] if max(shares) >= _MOST else None


def typed_dates(column: pd.Series) -> pd.Series | None:
    """A column's dates, if its type says that it holds some."""
    if isinstance(column.dtype, pd.CategoricalDtype):
        column = column.astype(column.dtype.categories.dtype)
    if isinstance(column.dtype, pd.PeriodDtype):
        return column
    if column.dtype.kind == "M" or pd.api.types.infer_dtype(column) in ("date", "datetime"):
        try:
            return pd.Series(pd.DatetimeIndex(column))
        except (TypeError, ValueError):  # several zones, or dates that pandas cannot hold
            return None
    return None


def as_periods(dates: pd.Index) -> pd.Index:
    """Make months, quarters and years into periods, whichever of their days stood for them."""
    months = month_numbers(dates) if isinstance(dates, pd.DatetimeIndex) else None
    if months is None:
        return dates
    step = np.gcd.reduce(np.diff(months))
    return wall_clock(dates).to_period("Y" if step % 12 == 0 else "Q" if step % 3 == 0 else "M")


def unrepeated(dates: pd.Index) -> pd.Index:
    """Tell apart the times that a clock change repeats, and refuse any other repeat."""
    if dates.is_unique:
        return dates
    zoned = through_clock_changes(
        dates, dates.duplicated("first" if dates[0] < dates[-1] else "last")
    )
    if zoned is not None and zoned.is_unique:
        return zoned
    repeated = dates[dates.duplicated()].astype(str)[0]
    raise SfmrError(f"The date {repeated} is repeated. Keep one row for each date.")


def in_span(index: pd.Index, start: object, end: object) -> Flags:
    """Which periods lie in a span. Both ends count, and `end="2019"` takes all of 2019."""
    keep = np.ones(len(index), bool)
    times = as_moments(index)
    if isinstance(times, pd.DatetimeIndex):
        times = wall_clock(times)
        quarters = isinstance(index, pd.PeriodIndex) and index.freqstr.startswith("Q")
        if start is not None:
            keep &= times >= named_period(start, "start", quarters).start_time
        if end is not None:
            keep &= times <= named_period(end, "end", quarters).end_time
    else:
        try:
            keep &= start is None or times >= int(str(start))
            keep &= end is None or times <= int(str(end))
        except ValueError:
            raise SfmrError(
                "start and end must be period numbers, as the file has no dates; got "
                f"{start!r} and {end!r}."
            ) from None
    if not keep.any():
        raise SfmrError(
            f"No period lies between start and end: the file runs from {index.min()} to "
            f"{index.max()}."
        )
    return keep


def like_a_calendar(times: pd.Series) -> bool:
    """Whether numbers with no telling name, read as dates, are too regular to be measurements."""
    distinct = pd.DatetimeIndex(times.unique())
    in_order = distinct.is_monotonic_increasing or distinct.is_monotonic_decreasing
    if len(distinct) < 3 or not in_order:
        return False
    months = month_numbers(distinct)
    steps = pd.Series(np.diff(distinct.asi8 if months is None else months))
    shares = steps.value_counts(normalize=True)
    plausible = months is not None or abs(distinct[1] - distinct[0]) <= pd.Timedelta(days=31)
    return bool(plausible and shares.iloc[0] >= 0.7)
