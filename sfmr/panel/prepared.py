"""The panel that the estimator sees, and the way back to the data's own units."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from sfmr.aliases import Array, Flags
from sfmr.dates.calendar import Calendar
from sfmr.errors import SfmrError, check_whole, listing, option
from sfmr.panel import gaps as gap_handling
from sfmr.panel.checks import Block, checked
from sfmr.panel.recipe import Recipe
from sfmr.panel.transforms import Steps


@dataclass(frozen=True)
class Panel:
    """Prepared values, with all that it takes to undo the preparation."""

    recipe: Recipe
    index: pd.Index
    columns: pd.Index
    values: Array
    """Transformed, filled, centred and scaled. A constant series is all zero."""
    gaps: Flags
    means: Array
    """What was subtracted, with a row for each season."""
    scale: Array
    last: Array
    """The last period before differencing, which forecast changes are added to."""
    reasons: dict[str, str] = field(default_factory=dict)
    """What the data chose, and why."""

    @cached_property
    def steps(self) -> Steps:
        """The logs and differences."""
        return Steps.of(self.recipe.transform, len(self.columns))

    @cached_property
    def calendar(self) -> Calendar:
        """The time axis."""
        return Calendar(self.index)

    @cached_property
    def varying(self) -> Flags:
        """Which series are not constant."""
        return np.asarray(self.values.any(axis=0))

    @property
    def estimable(self) -> Array:
        """The values of the series that vary."""
        return self.values if self.varying.all() else self.values.compress(self.varying, axis=1)

    @property
    def filled(self) -> Flags | None:
        """Which of those values were filled, or None if none was."""
        return self.gaps[:, self.varying] if self.gaps.any() else None

    def check_room(self, n_factors: int | str, lags: int) -> None:
        """Refuse more factors or lags than the panel can carry."""
        n, p = len(self.index), int(self.varying.sum())
        if lags >= n:
            raise SfmrError(
                f"lags is {lags}, but there are only {n} periods. Use fewer, such as "
                f"{option('lags', 1)}."
            )
        if isinstance(n_factors, str):
            if n_factors not in ("ratio", "trapani", "auto"):
                raise SfmrError(
                    "n_factors (--factors) must be a number, 'auto', 'ratio' or 'trapani'; got "
                    f"{n_factors!r}."
                )
        elif check_whole("n_factors (--factors)", n_factors) >= min(n, p):
            raise SfmrError(
                f"{n_factors} factors are too many for {n} periods of {p} varying series. Ask for "
                f"at most {min(n, p) - 1}, or let the data choose with "
                f"{option('n_factors', 'ratio')}."
            )

    def widened(self, rows: Array) -> Array:
        """Give the constant series their rows of zeros back."""
        full = np.zeros((len(self.columns), rows.shape[1]))
        full[self.varying] = rows
        return full

    def scaled_like(self, other: "Panel") -> "Panel":
        """Take over another panel's centre and scale. Seasonal means stay this panel's own."""
        same = other.columns.get_indexer(self.columns)
        means = self.means if self.recipe.seasonal else other.means[:, same]
        values = (self.values * self.scale + (self.means - means)[0]) / other.scale[same]
        return replace(self, values=values * self.varying, means=means, scale=other.scale[same])

    def unscaled(self, values: Array, ahead: bool = False) -> Array:
        """Restore scale and means, for the panel's own periods or for those that follow."""
        positions = self.calendar.positions(self.index)
        if ahead:
            positions = positions[-1] + np.arange(1, len(values) + 1)
        return values * self.scale + self.means[positions % len(self.means)]

    def levels(self, values: Array, ahead: bool = False) -> Array:
        """Undo everything but the log."""
        path = self.unscaled(values, ahead)
        if not self.steps.lost:
            return path
        summed = path.cumsum(axis=0)
        return np.where(
            self.steps.differences, self.last + summed - (0 if ahead else summed[-1]), path
        )

    def prepare_like(self, data: Any) -> Block:
        """Prepare new data with this panel's means and scale. Gaps stay NaN."""
        block = self.steps.applied(checked(self._same_series(data)))
        if self.recipe.missing == "raise" and (gaps := np.isnan(block.values)).any():
            gap_handling.refuse_gaps(block, gaps)
        season = self.calendar.positions(block.index) % len(self.means)
        return Block((block.values - self.means[season]) / self.scale, block.index, self.columns)

    def _same_series(self, data: Any) -> Any:
        if isinstance(data, pd.DataFrame) and not data.columns.equals(self.columns):
            absent = self.columns.difference(data.columns, sort=False)
            if absent.empty:
                return data[self.columns]
            if not isinstance(self.columns, pd.RangeIndex):
                raise SfmrError(f"The new data lack these series of the fit: {listing(absent)}.")
        if np.ndim(data) != 2 or np.shape(data)[1] != len(self.columns):
            raise SfmrError(
                f"The new data need a row for each period and {len(self.columns)} columns; "
                f"got shape {np.shape(data)}."
            )
        return data
