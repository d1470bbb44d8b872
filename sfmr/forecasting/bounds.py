"""The range in which a series' forecasts must stay."""

import re
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple, Self

import numpy as np
import pandas as pd

from sfmr.aliases import Array, Counts
from sfmr.errors import SfmrError, listing, option
from sfmr.names import positions
from sfmr.panel.gaps import have_ended
from sfmr.panel.prepared import Panel

_SHARE = re.compile(r"(?i)%|per[ _]?cent|(?<![^\W_])(pct|share)(?![^\W_])")
_TIMES_THE_RECORD = 10
"""Only a forecast that has exploded gets this far."""


class Bounds(NamedTuple):
    """A least and a greatest value for each series, which may be infinite."""

    low: Array
    high: Array
    reasons: np.ndarray
    """Why each low bound and each high one holds, in words, with the shape (2, series)."""

    @classmethod
    def none(cls, p: int) -> Self:
        """The open bounds of series that may take any value."""
        return cls(np.full(p, -np.inf), np.full(p, np.inf), np.full((2, p), "", object))

    @classmethod
    def of_data(cls, panel: Panel) -> Self:
        """The bounds that the series' values and names suggest."""
        observed = panel.observed()
        least, most = np.nanmin(observed, axis=0), np.nanmax(observed, axis=0)
        high = _TIMES_THE_RECORD * np.maximum(most, -least)
        low, reasons = -high, np.full((2, len(high)), "at ten times the record", object)

        # A short stretch may be positive by luck, so it counts only if most other series are too.
        floored = (least >= 0) & (np.isnan(observed).mean(axis=0) < 0.5)
        floored |= (least >= 0) & (np.mean(least >= 0) > 0.5)
        low[floored], reasons[0, floored] = 0, "at zero, which the data never go below"
        named = np.array([bool(_SHARE.search(str(name))) for name in panel.columns])
        whole = np.where(most <= 1, 1, 100)
        shares = named & (least >= 0) & (most <= whole) & (whole < high)
        high[shares], reasons[1, shares] = whole[shares], "at 100%, for names that suggest a share"
        ended = have_ended(np.argmin(np.isnan(observed[::-1]), axis=0))
        low[ended], high[ended] = least[ended], most[ended]
        reasons[:, ended] = "to their past range, since they seem to have ended"
        return cls(low, high, reasons)

    @classmethod
    def chosen(cls, panel: Panel, given: Any, by_data: bool) -> Self:
        """The bounds that the user asks for. "auto" gives those of the data, or none."""
        p = len(panel.columns)
        if given is None or (isinstance(given, str) and given == "none"):
            return cls.none(p)
        bounds = cls.of_data(panel) if by_data else cls.none(p)
        if isinstance(given, Mapping):
            pairs = [*zip(positions("bounds", given, panel.columns), given.values(), strict=True)]
        else:
            automatic = isinstance(given, str) and given == "auto"
            pairs = [] if automatic else [(list(range(p)), given)]
        for series, pair in pairs:
            bounds.low[series], bounds.high[series] = _checked_pair(pair)
            bounds.reasons[:, series] = "at the bounds that were given"
        return bounds

    def of_series(self, series: Counts) -> Self:
        """The bounds of some of the series."""
        return type(self)(self.low[series], self.high[series], self.reasons[:, series])

    def clipped(self, values: Array) -> Array:
        """Clip values that have the series along their last axis."""
        return np.asarray(np.clip(values, self.low, self.high))

    def notes(self, lower: Array, upper: Array, names: pd.Index) -> Iterator[str]:
        """Say which series' intervals were cut, and why. NaN marks a cell that is no estimate."""
        reached = np.array([(lower <= self.low).any(axis=0), (upper >= self.high).any(axis=0)])
        reached &= (self.low < self.high) & (self.reasons != "")
        for reason in pd.unique(self.reasons[reached]):
            held = (reached & (self.reasons == reason)).any(axis=0)
            yield f"Intervals were cut {reason}: {listing(names[held], 3)}."
        if reached.any():
            yield f"To lift all bounds, give {option('bounds', 'none')}."


def _checked_pair(pair: Any) -> tuple[float, float]:
    """Read (low, high) or "low,high" as two numbers. None or an empty side is open."""
    try:
        sides = pair.split(",") if isinstance(pair, str) else (None, None) if pair is None else pair
        low, high = (
            edge if side in (None, "") else float(side)
            for side, edge in zip(sides, (-np.inf, np.inf), strict=True)
        )
    except (TypeError, ValueError):
        low = high = np.nan
    if not low < high:
        raise SfmrError(
            "bounds must be 'auto', 'none', or a low and a higher number, as in "
            f"{option('bounds', '0,100')}; got {pair!r}."
        )
    return low, high
