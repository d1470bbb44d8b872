"""The dates that R shows for its classes, and the way back."""

from collections.abc import Collection, Mapping
from datetime import tzinfo
from typing import Any
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd
from dateutil import tz

from sfmr.aliases import Array
from sfmr.dates.index import are_years, as_moments, as_periods, is_dated
from sfmr.dates.reading.durations import duration, since_1970
from sfmr.dates.zones import in_zone, wall_clock
from sfmr.errors import SfmrError

_SECONDS_IN_A_DAY = 86_400


def of_classes(numbers: Array, classes: Collection[str], zone: str) -> pd.Index | None:
    """Dates from a vector's numbers, or None if its classes are not those of dates."""
    if "POSIXct" in classes:
        return from_seconds(numbers, zone)
    for name, freq, count in [("yearmon", "M", 12), ("yearqtr", "Q", 4)]:  # zoo's
        if name in classes:
            return _periods(np.floor((numbers - 1970) * count + 1e-4), freq)
    if not {"Date", "yearmonth", "yearquarter", "yearweek"} & set(classes):
        return None
    days = _utc(np.floor(numbers) * _SECONDS_IN_A_DAY).tz_localize(None)
    for name, freq in [("yearmonth", "M"), ("yearquarter", "Q")]:  # tsibble's, which count days
        # A fiscal quarter may start in any month, and then stays a date.
        if name in classes and days.to_period(freq).to_timestamp().equals(days):
            return days.to_period(freq)
    return days


def of_xts(seconds: Array, classes: Collection[str], zone: str) -> pd.Index:
    """An xts index counts seconds, whatever class it shows."""
    if not {"Date", "yearmon", "yearqtr"} & set(classes):
        return from_seconds(seconds, zone)
    days = from_seconds(seconds, zone or "UTC").tz_localize(None).normalize()
    return days if "Date" in classes else days.to_period("M" if "yearmon" in classes else "Q")


def from_seconds(seconds: Array, zone: str) -> pd.DatetimeIndex:
    """A POSIXct. With no zone of its own, R shows it on this computer's clock."""
    moments = _utc(seconds).tz_convert(_zone(zone) or tz.tzlocal())
    return moments if zone else _without_zone_if_possible(moments)


def from_fields(fields: Mapping[str, Array], zone: str) -> pd.DatetimeIndex:
    """A POSIXlt."""
    year, month, day, hour, minute, second = np.broadcast_arrays(
        *(fields[name] for name in ("year", "mon", "mday", "hour", "min", "sec"))
    )
    months = _periods(12 * (year + 1900 - 1970) + month, "M").to_timestamp()
    into_month = (day - 1) * _SECONDS_IN_A_DAY + 3600 * hour + 60 * minute + second
    return in_zone(months + duration(into_month, "second"), _zone(zone))


def of_ts(start: float, frequency: float, count: int) -> pd.Index | None:
    """The periods of a ts, or None if its times are no calendar dates."""
    if not are_years(start) or frequency not in (1, 2, 3, 4, 6, 12):
        return None
    months = round((start - 1970) * 12) + np.arange(count) * int(12 / frequency)
    return _periods(months, "M").asfreq({1: "Y", 2: "Q", 4: "Q"}.get(int(frequency), "M"))


def for_r(index: pd.Index) -> tuple[pd.Index, dict[str, Any]]:
    """An index's labels, and the numbers from which R can make its own dates."""
    if not is_dated(index):
        numbers = {"numbers": index.to_numpy(float)} if index.dtype.kind in "iuf" else {}
        return index, numbers | {"ahead": index.name == "step"}
    moments = as_moments(index)
    seconds = moments.as_unit("us").asi8 / 1e6
    days = wall_clock(moments).normalize().as_unit("s").asi8 / _SECONDS_IN_A_DAY
    labels = as_periods(wall_clock(index) if index is moments else index).astype(str)
    return labels, {"seconds": seconds, "days": days, "zoned": moments.tz is not None}


def _utc(seconds: Array) -> pd.DatetimeIndex:
    return pd.DatetimeIndex(since_1970(seconds), tz="UTC")


def _periods(ordinals: np.ndarray, freq: str) -> pd.PeriodIndex:
    whole = np.where(np.isfinite(ordinals), ordinals, np.iinfo(np.int64).min).astype(np.int64)
    return pd.PeriodIndex.from_ordinals(whole, freq=freq)


def _zone(name: str) -> tzinfo | None:
    try:
        return ZoneInfo(name) if name else None
    except (KeyError, ValueError, OSError):
        raise SfmrError(f"R's time zone {name!r} is unknown. Set one from OlsonNames().") from None


def _without_zone_if_possible(moments: pd.DatetimeIndex) -> pd.DatetimeIndex:
    local = moments.tz_localize(None)
    return local if local.nunique() == moments.nunique() else moments
