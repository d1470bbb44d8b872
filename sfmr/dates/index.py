"""An index of dates: which kind it is, its order, and a span of it."""

import numpy as np
import pandas as pd

from sfmr.aliases import Flags
from sfmr.dates.parsing import DateParser
from sfmr.errors import SfmrError


def is_dated(index: pd.Index) -> bool:
    """Whether an index holds dates or periods, and not mere labels."""
    return isinstance(index, pd.DatetimeIndex | pd.PeriodIndex)


def is_timed(index: pd.Index) -> bool:
    """Whether an index says when each row is, by a date or by a year."""
    years = index.inferred_type == "integer" and 1500 <= index.min() <= index.max() <= 2200
    return years or is_dated(index)


def as_moments(index: pd.Index) -> pd.Index:
    """Let each period's first moment stand for it."""
    return index.to_timestamp() if isinstance(index, pd.PeriodIndex) else index


def as_dates(index: pd.Index) -> pd.Index:
    """Read labels as dates if all of them are."""
    if index.inferred_type in ("string", "date", "datetime") and not is_dated(index):
        dates = DateParser()(index.astype(str))
        if dates.notna().all():
            return as_periods(pd.DatetimeIndex(dates, name=index.name))
    return index


def month_numbers(dates: pd.DatetimeIndex) -> np.ndarray | None:
    """Months since 1970, if each date stands for a month or more; otherwise None."""
    months = ((dates.year - 1970) * 12 + dates.month - 1).to_numpy(np.int64)
    # A month's first or last trading day moves by a few days, but four-weekly dates drift.
    alike = dates.day.max() - dates.day.min() <= 7
    return months if alike and len(np.unique(months)) == dates.nunique() > 1 else None


def as_periods(dates: pd.Index) -> pd.Index:
    """Make months, quarters and years into periods, whichever of their days stood for them."""
    months = month_numbers(dates) if isinstance(dates, pd.DatetimeIndex) else None
    if months is None:
        return dates
    step = np.gcd.reduce(np.diff(months))
    return dates.to_period("Y" if step % 12 == 0 else "Q" if step % 3 == 0 else "M")


def refuse_repeats(dates: pd.Index) -> None:
    """Name the first date that comes twice."""
    if not dates.is_unique:
        repeated = dates[dates.duplicated()].astype(str)[0]
        raise SfmrError(f"The date {repeated} is repeated. Keep one row for each date.")


def in_span(index: pd.Index, start: object, end: object) -> Flags:
    """Which periods lie in a span. Both ends count, and `end="2019"` takes all of 2019."""
    keep = np.ones(len(index), bool)
    times = as_moments(index)
    dated = isinstance(times, pd.DatetimeIndex)
    try:
        if start is not None:
            keep &= times >= (pd.Period(str(start)).start_time if dated else int(str(start)))
        if end is not None:
            keep &= times <= (pd.Period(str(end)).end_time if dated else int(str(end)))
    except ValueError:
        form = (
            "dates such as 2015, 2015-01 or 2015-01-31"
            if dated
            else "period numbers, as the file has no dates"
        )
        raise SfmrError(f"start and end must be {form}; got {start!r} and {end!r}.") from None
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
    return bool(steps.value_counts(normalize=True).iloc[0] >= 0.7)
