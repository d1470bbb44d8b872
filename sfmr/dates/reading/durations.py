"""Lengths of time from counts that may have gaps."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

_MICROSECONDS = {"second": 1e6, "minute": 60e6, "day": 86_400e6}


def duration(counts: ArrayLike, unit: str) -> NDArray[np.timedelta64]:
    """So many seconds, minutes or days; NaT where the count is not finite.

    This stands in for ``pd.to_timedelta``, which in pandas 2.2 rounds unset memory at each gap,
    and so warns of an overflow now and then.
    """
    micros = np.asarray(counts, dtype=float) * _MICROSECONDS[unit]
    known = np.isfinite(micros)
    whole = np.where(known, micros, 0).round().astype(np.int64).astype("timedelta64[us]")
    return np.where(known, whole, np.timedelta64("NaT"))


def since_1970(seconds: ArrayLike) -> NDArray[np.datetime64]:
    """The moments that Unix and R count in seconds; NaT where the count is not finite."""
    return np.datetime64("1970-01-01") + duration(seconds, "second")
