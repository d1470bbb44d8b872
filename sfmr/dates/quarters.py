"""Months and quarters, whichever way an index writes them."""

import pandas as pd

from sfmr.dates.index import digits_as_dates, is_dated
from sfmr.dates.zones import wall_clock

_LAST_MONTHS = ("MAR", "JUN", "SEP", "DEC")


def as_months(index: pd.Index) -> pd.PeriodIndex | None:
    """The month of each date, or the last of each period; None if the labels are no dates."""
    index = digits_as_dates(index, least=1)
    if not is_dated(index):
        return None
    if isinstance(index, pd.PeriodIndex):
        return index.asfreq("M", how="end")
    return wall_clock(index).to_period("M")


def as_days(index: pd.Index) -> pd.DatetimeIndex | None:
    """Each date on its own clock, or the last day of each period; None if they are no dates."""
    index = digits_as_dates(index, least=1)
    if not is_dated(index):
        return None
    if isinstance(index, pd.PeriodIndex):
        return index.to_timestamp(how="end").normalize()
    return wall_clock(index)


def months_of(index: pd.Index) -> pd.PeriodIndex:
    """The month of each label, where the labels are known to be dates."""
    months = as_months(index)
    assert months is not None
    return months


def are_quarters(index: pd.Index) -> bool:
    """Whether labels are quarters: as periods, or as dates that lie whole quarters apart."""
    index = digits_as_dates(index, least=1)
    if isinstance(index, pd.PeriodIndex) and index.freqstr.startswith("Q"):
        return True
    if (months := as_months(index)) is None or len(months) < 2 or not months.is_unique:
        return False
    return len(set(months.asi8 % 3)) == 1 and len(set(months.asi8 % 12)) > 1


def are_calendar_quarters(index: pd.Index) -> bool:
    """False for fiscal quarters that end in other months than March, June and so on."""
    fiscal = isinstance(index, pd.PeriodIndex) and index.freqstr.startswith("Q")
    return not fiscal or index.freqstr.endswith(_LAST_MONTHS)


def may_end_fiscal_quarters(index: pd.Index) -> bool:
    """Whether dates are the last days of months with which no calendar quarter ends."""
    if not isinstance(index, pd.DatetimeIndex) or not len(index):
        return False
    return bool(index.is_month_end.all() and (index.month % 3 != 0).all())
