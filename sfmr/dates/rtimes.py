"""The dates that R's classes stand for."""

from typing import Any

import numpy as np
import pandas as pd

_SECONDS_IN_A_DAY = 86_400


def from_seconds(seconds: Any, zone: str = "") -> pd.DatetimeIndex:
    """A POSIXct, as the clock of its zone shows it."""
    moments = pd.to_datetime(np.ma.filled(seconds.astype(float), np.nan), unit="s")
    return moments.tz_localize("UTC").tz_convert(zone or "UTC").tz_localize(None)


def from_days(days: Any) -> pd.DatetimeIndex:
    """A Date."""
    return from_seconds(days.astype(float) * _SECONDS_IN_A_DAY)


def from_ts(start: float, frequency: float, count: int) -> pd.Index | None:
    """The months of a ts, or None if its times are no calendar dates."""
    if start < 1500 or frequency not in (1, 2, 3, 4, 6, 12):
        return None
    ticks = round(start * frequency) + np.arange(count)
    months = ticks * int(12 / frequency) - 12 * 1970
    return pd.Index(months.astype("datetime64[M]").astype(str), name="date")
