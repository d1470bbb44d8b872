"""Choose series by name, and periods by a span of dates."""

from collections.abc import Sequence
from difflib import get_close_matches
from fnmatch import fnmatchcase

import numpy as np
import pandas as pd

from sfmr.aliases import Flags
from sfmr.errors import SfmrError, listing


def chosen_series(names: pd.Index, series: Sequence[str], exclude: Sequence[str]) -> list[int]:
    """The positions of the series asked for, in the order asked, less those excluded."""
    position = {name: j for j, name in enumerate(names)}

    def matching(pattern: str) -> list[int]:
        if pattern in position:
            return [position[pattern]]
        if found := [j for name, j in position.items() if fnmatchcase(name, pattern)]:
            return found
        if "," in pattern:  # a list typed as one word
            return [j for part in pattern.split(",") for j in matching(part.strip())]
        near = get_close_matches(pattern, list(position)[:5000]) or position
        raise SfmrError(f"There is no series {pattern!r}. The file has {listing(map(repr, near))}.")

    wanted = [j for pattern in series for j in matching(pattern)] if series else range(len(names))
    unwanted = {j for pattern in exclude for j in matching(pattern)}
    if chosen := [j for j in dict.fromkeys(wanted) if j not in unwanted]:
        return chosen
    raise SfmrError("No series is left. Exclude fewer.")


def chosen_periods(index: pd.Index, start: object, end: object) -> Flags:
    """Which periods lie in a span. Both ends count, and `end="2019"` takes all of 2019."""
    keep = np.ones(len(index), bool)
    times = index.to_timestamp() if isinstance(index, pd.PeriodIndex) else index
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
