"""Choose among the possible readings of a column of dates. Every such choice is made here.

Of the readings that fit the most cells, the one with a clearly more even calendar wins. Where
several are about as even, the usual meaning of the spelling wins. If that leaves two that differ,
the user is asked.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from sfmr.errors import SfmrError

USUAL, POSSIBLE, UNLIKELY = range(3)
"""How far a spelling suggests a reading. An unlikely one is never taken without asking."""
_EVEN = 1.3
"""Months differ in length by a tenth, and the last week of a year of 52 by two days."""
_CLEARLY = 3
"""So that one missing period, which doubles the unevenness, decides nothing."""


class Reading(NamedTuple):
    """One way to read some cells."""

    dates: pd.Series
    standing: int = USUAL
    meaning: str = ""
    """In words, such as "day first"."""
    option: str = ""
    """What the user can give to ask for it."""


def unevenness(dates: pd.Series) -> float:
    """The longest gap between dates over the shortest: near 1 for a regular calendar."""
    gaps = np.diff(np.unique(pd.DatetimeIndex(dates.dropna()).asi8))
    return float(gaps.max() / gaps.min()) if len(gaps) else 1.0


def best_reading(readings: Sequence[Reading], cells: pd.Series) -> pd.Series:
    """The dates of the best. `cells` are for the question, if there is one."""
    most = max(reading.dates.count() for reading in readings)
    fitting = sorted((r for r in readings if r.dates.count() == most), key=lambda r: r.standing)
    if len(fitting) == 1 or not most:
        return fitting[0].dates
    uneven = [unevenness(reading.dates) for reading in fitting]
    limit = _EVEN if min(uneven) <= _EVEN else _CLEARLY * min(uneven)
    best, *others = (r for r, value in zip(fitting, uneven, strict=True) if value <= limit)
    if best.standing == UNLIKELY:
        best, rivals = fitting[0], [best]
    else:
        rivals = [reading for reading in others if reading.standing == best.standing]
    for rival in rivals:
        differ = best.dates.notna() & (best.dates != rival.dates)
        if differ.any() and best.option and rival.option:
            raise SfmrError(
                f"Dates such as {cells[differ].iloc[0]!r} can be read {best.meaning} or "
                f"{rival.meaning}, and the others do not settle it. Give {best.option} or "
                f"{rival.option}."
            )
    return best.dates
