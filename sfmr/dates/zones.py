"""Time zones: the local clock, and finding the zone that some times must be in."""

from datetime import tzinfo
from zoneinfo import available_timezones

import numpy as np
import pandas as pd

from sfmr.aliases import Flags

_COMMON = (
    *("America/New_York", "America/Chicago", "America/Denver", "America/Los_Angeles"),
    *("Europe/London", "Europe/Berlin", "Europe/Helsinki", "Australia/Sydney", "Pacific/Auckland"),
    *("America/Mexico_City", "America/Santiago", "America/Sao_Paulo", "Asia/Jerusalem"),
)
"""One zone for each usual set of clock changes."""


def wall_clock(times: pd.DatetimeIndex) -> pd.DatetimeIndex:
    """The times as the local clock shows them, with no zone."""
    return times.tz_localize(None)


def in_zone(times: pd.DatetimeIndex, zone: tzinfo | None) -> pd.DatetimeIndex:
    """Convert times that have a zone, and take those that have none as local."""
    if zone is None:
        return wall_clock(times)
    if times.tz is not None:
        return times.tz_convert(zone)
    return times.tz_localize(zone, ambiguous=~times.duplicated(), nonexistent="shift_forward")


def zone_of_offsets(utc: pd.DatetimeIndex, local: pd.DatetimeIndex) -> str:
    """A zone whose clock shows the `local` times at the `utc` ones, or else UTC."""
    changes = np.flatnonzero(np.diff(wall_clock(utc) - local).astype(bool))[:20]
    telling = np.concatenate([changes, changes + 1])
    for zone in (*_COMMON, *sorted(available_timezones())):
        if all(
            wall_clock(utc[rows].tz_convert(zone)).equals(local[rows])
            for rows in (telling, slice(None))
        ):
            return zone
    return "UTC"


def through_clock_changes(local: pd.Index, second: Flags) -> pd.DatetimeIndex | None:
    """Give a zone to times that repeat only because the clocks went back; else return None.

    `second` marks the later of each pair. The zone has the right clock changes, which is all that
    the times show; its offset from UTC may not be theirs.
    """
    if not isinstance(local, pd.DatetimeIndex) or local.tz or not second.any():
        return None
    if 2 * second.sum() > len(local) or (local == local.normalize()).all():
        return None
    for zone in _COMMON:
        zoned = local.tz_localize(zone, ambiguous=~second, nonexistent="NaT")
        doubtful = local[second].tz_localize(zone, ambiguous="NaT", nonexistent="NaT")
        if doubtful.isna().all() and not zoned.hasnans:
            return zoned
    return None
