"""The panel that the estimator sees: prepared values, and how they were prepared."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from sfmr.aliases import Array, Counts, Flags
from sfmr.dates.calendar import Calendar
from sfmr.errors import SfmrError, argument, check_whole, option
from sfmr.panel.fast import Fast
from sfmr.panel.preparation import Preparation

RULES = ("ratio", "trapani", "auto")
"""For the number of factors."""
MOST_FACTORS_ALLOWED = 100
"""The paper's solver would take hours with more."""


@dataclass(frozen=True)
class Panel:
    """Prepared values, with their labels and their preparation."""

    preparation: Preparation
    calendar: Calendar
    columns: pd.Index
    values: Array
    """Transformed, filled, centred and scaled. A series is zero for as long as it is constant."""
    gaps: Flags
    last: Array
    """The levels of the last period, which forecast changes are added to."""
    raw: Array | None = None
    """The data as they were given, lost period included. A large panel with no gaps keeps none."""
    lost_period: pd.Index | None = None
    """The label of the period that differences used up. Fits saved by older versions lack it."""
    fast: Fast | None = None
    """The weekly and daily readings behind some of the monthly series."""

    @property
    def index(self) -> pd.Index:
        """The periods."""
        return self.calendar.index

    @cached_property
    def positions(self) -> Counts:
        """How many periods of the calendar each row lies after the first."""
        return self.calendar.positions(self.index)

    @property
    def varying(self) -> Flags:
        """Which series were not constant in the sample."""
        return self.preparation.varying

    @property
    def estimable(self) -> Array:
        """The values of the series that vary."""
        return self.values if self.varying.all() else self.values.compress(self.varying, axis=1)

    @property
    def filled(self) -> Flags | None:
        """Which of the estimable values were filled, or None if none was."""
        return self.gaps[:, self.varying] if self.gaps.any() else None

    @property
    def missing_levels(self) -> Flags:
        """Which levels are missing, from the period before the first."""
        if self.raw is not None:
            return np.pad(np.isnan(self.raw), ((1 - self.preparation.lost, 0), (0, 0)))
        # A missing level spoils the changes on both sides of it.
        before, after = (np.pad(self.gaps, (pad, (0, 0)), "edge") for pad in [(1, 0), (0, 1)])
        return np.where(self.preparation.differences, before & after, before)

    def observed(self) -> Array:
        """The data in their own units, lost period included."""
        if self.raw is not None:
            return self.raw
        levels = np.where(self.missing_levels, np.nan, self.levels_from_before())
        return self.preparation.unlogged(levels[1 - self.preparation.lost :])

    def observed_index(self) -> pd.Index | None:
        """The periods of `observed`, or None if the lost one's label is not known."""
        if not self.preparation.lost:
            return self.index
        first = self.calendar.before() if self.lost_period is None else self.lost_period
        return None if first is None else first.append(self.index)

    def transformed(self) -> Array:
        """The values with their means and scale restored, and their gaps as filled."""
        return self.preparation.unscaled(self.values, self.positions)

    def levels(self) -> Array:
        """The values with everything undone but the log, and their gaps as filled."""
        return self.preparation.accumulated_to(self.transformed(), self.last)

    def levels_from_before(self) -> Array:
        """The `levels`, after a row for the period before the first."""
        levels = self.levels()
        return np.vstack([self.preparation.preceding(levels[0], self.transformed()[0]), levels])

    def levels_ahead(self, values: Array) -> Array:
        """The levels that prepared values give in the periods after the last.

        A series that was constant in the sample stays where it last was.
        """
        stays = ~self.varying & ~self.preparation.differences
        positions = self.calendar.positions_ahead(len(values))
        transformed = self.preparation.unscaled(np.where(stays, self.values[-1], values), positions)
        return self.preparation.accumulated(transformed, self.last)

    def check_room(self, n_factors: int | str, lags: int) -> None:
        """Refuse more factors or lags than the panel can carry."""
        n, p = len(self.index), int(self.varying.sum())
        if lags >= n:
            raise SfmrError(
                f"lags is {lags}, but there are only {n} periods. Use fewer, such as "
                f"{option('lags', 1)}."
            )
        if isinstance(n_factors, str):
            if n_factors not in RULES:
                raise SfmrError(
                    f"{argument('n_factors')} must be a number, 'auto', 'ratio' or 'trapani'; got "
                    f"{n_factors!r}."
                )
        elif check_whole(argument("n_factors"), n_factors) >= min(n, p):
            raise SfmrError(
                f"{n_factors} factors are too many for {n} periods of {p} varying series. Ask for "
                f"at most {min(n, p) - 1}, or let the data choose with "
                f"{option('n_factors', 'ratio')}."
            )
        else:
            check_whole(argument("n_factors"), n_factors, most=MOST_FACTORS_ALLOWED)

    def with_constants(self, rows: Array) -> Array:
        """From a row for each series that varies to one for every series, with zeros."""
        return np.ascontiguousarray(self.preparation.with_constants(rows.T).T)

    def rescaled(self, means: Array, scale: Array) -> "Panel":
        """The same transformed values under other means and another scale."""
        preparation = replace(self.preparation, means=means, scale=scale)
        values = preparation.scaled(self.transformed(), self.positions)
        return replace(self, preparation=preparation, values=values)

    def scaled_like(self, other: "Panel") -> "Panel":
        """Take over another panel's centre and scale. Seasonal means stay this panel's own."""
        ours, theirs = self.preparation, other.preparation
        theirs = theirs.of_series(other.columns.get_indexer(self.columns))
        means = ours.means if ours.season else np.where(self.varying, theirs.means, ours.means)
        return self.rescaled(means, theirs.scale)
