"""A panel's time axis: its spacing, its gaps, its seasons and the dates that follow it."""

from functools import cached_property

import numpy as np
import pandas as pd

from sfmr.aliases import Counts
from sfmr.dates.grids import Days, Grid, Moments, Months, Numbers, Slots, WeeksOfYears
from sfmr.dates.index import as_digits, as_moments, digits_as_dates, is_dated, is_timed, is_yearly
from sfmr.dates.zones import in_zone, wall_clock
from sfmr.errors import SfmrError

_LAST_YEAR = 9000
"""Python's dates end in 9999, and a figure needs a margin."""
_YEAR = 365.2425
_MOST_SKIPPED = 1000
"""A new date that would leave more empty periods than this is surely a slip."""


class Calendar:
    """The regular grid that an index follows. With none, its rows are simply numbered."""

    def __init__(self, index: pd.Index) -> None:
        self.index = index

    @cached_property
    def _times(self) -> pd.Index:
        return _as_times(self.index)

    @cached_property
    def dated(self) -> bool:
        """Whether the labels are dates, or digits that spell them."""
        return is_dated(self._times)

    @cached_property
    def grid(self) -> Grid | None:
        """The rule that the labels follow, which is learnt when first needed."""
        return _best_grid(self._times)

    @cached_property
    def _ticks(self) -> Counts:
        return self.grid.ticks(self._times) if self.grid else np.arange(len(self.index))

    @property
    def breaks(self) -> Counts:
        """The rows after which the spacing changes."""
        if self.grid or not (self.dated or pd.api.types.is_integer_dtype(self.index)):
            return np.flatnonzero(np.diff(self._ticks) != 1)
        gaps = np.diff(np.asarray(self._times.astype("int64")))
        return np.flatnonzero(gaps != gaps.min(initial=np.iinfo(np.int64).max))

    @property
    def cycles(self) -> tuple[int, ...]:
        """The lengths that a season could have, shortest first."""
        return tuple(sorted(set(self.grid.cycles.values()))) if self.grid else ()

    @property
    def seasons(self) -> int | None:
        """12 for months and 4 for quarters."""
        yearly = isinstance(self.grid, Months | Numbers) and self.cycles in ((12,), (4,))
        return self.cycles[0] if yearly else None

    @property
    def seasons_and_year(self) -> tuple[int, ...]:
        """The cycles and, for days, the rows in a year, rounded down."""
        return (*self.cycles, self._days_in_a_year) if self._days_in_a_year else self.cycles

    @cached_property
    def _days_in_a_year(self) -> int:
        cycles = self.grid.cycles if self.grid and self.dated else {}
        daily = max(cycles, default=0) == 7
        return int(_YEAR * cycles[7] / 7) if daily else 0

    def cycles_before(self, positions: Counts, length: int, count: int) -> Counts:
        """The positions so many cycles earlier. A year of days or weeks follows the dates."""
        if self.grid and length == self._days_in_a_year:
            dates = self.grid.labels(self._ticks[0] + positions)
            if dates is not None:
                return self.grid.ticks(dates - pd.DateOffset(years=count)) - self._ticks[0]
        of_weeks = self.dated and self.cycles == (length,) and self.seasons is None
        if of_weeks and isinstance(self.grid, Days | Numbers) and 364 % length == 0:
            return positions - round(count * length * _YEAR / 364)
        return positions - count * length

    def season_length(self, period: int) -> int:
        """The rows in a cycle: a week is 7 days, but 5 rows where weekends are left out."""
        if not self.grid or period in self.cycles:
            return period
        return self.grid.cycles.get(period, period)

    def spacing(self) -> str:
        """In a few words."""
        if not self.dated:
            return "no dates"
        return self.grid.describe() if self.grid else "uneven"

    def positions(self, labels: pd.Index) -> Counts:
        """How many periods after the first each label lies. Seasons count these.

        Within a day they follow the local clock, so a clock change skips or repeats one.
        """
        times = self._like_ours(labels)
        if times is None:
            return np.arange(len(labels))
        if not self.grid:
            return self._rows_of(times)
        if isinstance(self.grid, Moments):
            local = wall_clock(times) - wall_clock(self._times)[0]
            return np.asarray(local // pd.Timedelta(microseconds=self.grid.step))
        return np.asarray(self.grid.ticks(times) - self._ticks[0])

    def _rows_of(self, times: pd.Index) -> Counts:
        """With no grid, a known label has its row, and later ones follow on."""
        ours = self._times
        rows = ours.get_indexer(times) if ours.is_unique else np.full(len(times), -1)
        later = np.asarray(times > ours[-1]) if self.dated else rows < 0
        unknown = np.where(later, len(ours) - 1 + later.cumsum(), np.arange(len(rows)))
        return np.where(rows >= 0, rows, unknown)

    def positions_ahead(self, steps: int) -> Counts:
        """The positions of the next periods."""
        if isinstance(self.grid, Moments):
            return self.positions(self.following(steps))
        return np.asarray(self._ticks[-1] - self._ticks[0] + np.arange(1, steps + 1))

    def position_of(self, label: pd.Index, rows_on: int) -> int:
        """The position of a later label. With no regular spacing, it is so many rows on."""
        return int(self.positions(label)[0] if self.grid else self.positions_ahead(rows_on)[-1])

    def following(self, steps: int) -> pd.Index:
        """The next dates, or the step numbers 1, 2, ... where the index gives no rule."""
        if self.dated and self.grid:
            years = self._times[[0, -1]].year
            if years[1] + steps * (years[1] - years[0]) / (len(self.index) - 1) > _LAST_YEAR:
                raise SfmrError(
                    f"{steps:,} steps would pass the year {_LAST_YEAR}, which is the limit. Ask "
                    "for fewer."
                )
        times = self.grid and self.grid.labels(self._ticks[-1] + np.arange(1, steps + 1))
        return pd.RangeIndex(1, steps + 1, name="step") if times is None else self._as_labels(times)

    def before(self) -> pd.Index | None:
        """The label of the period before the first, if the grid gives one."""
        times = self.grid and self.grid.labels(self._ticks[:1] - 1)
        return None if times is None else self._as_labels(times)

    def names_periods(self, labels: pd.Index) -> bool:
        """Whether labels are of this calendar's kind. Row numbers from 0, with no name, are not."""
        counts_rows = labels.name is None and labels.equals(pd.RangeIndex(len(labels)))
        return not counts_rows and self._like_ours(labels) is not None

    def placed(self, labels: pd.Index) -> tuple[pd.Index, Counts]:
        """The index grown to hold some labels, and the row of each: -1 for one before the first.

        A period that they skip gets a row too, unless the index skips periods itself.
        """
        n, times = len(self.index), self._like_ours(labels)
        assert times is not None, "see names_periods"
        self._check_length_of_periods(labels, times)
        if not self.dated and not self.grid:
            if not (self.index.is_unique and labels.is_unique):
                raise SfmrError("Labels that repeat cannot be matched. Give the rows as an array.")
            longer = self.index.append(labels.difference(self.index, sort=False))
            return longer, longer.get_indexer(labels)

        ours, theirs = (self._ticks, self.grid.ticks(times)) if self.grid else (self._times, times)
        rows = np.minimum(np.searchsorted(ours, theirs), n - 1)
        earlier, later = np.asarray(theirs < ours[0]), np.asarray(theirs > ours[-1])
        known = np.asarray(ours[rows] == theirs)
        if self.grid:
            on_grid = self.grid.holds(times)
            known &= on_grid | np.asarray(self._times[rows] == times)
            later &= on_grid | isinstance(self.grid, Slots)  # as for a rare trading Saturday
        if (wrong := ~earlier & (~(known | later) | pd.Index(theirs).duplicated())).any():
            raise SfmrError(
                f"{labels.astype(str)[wrong][0]} is neither one of the fit's periods nor a new one "
                f"after them; their spacing is: {self.spacing()}. Correct the date, or fit again "
                "on all the data."
            )
        rows[earlier] = -1
        if not later.any():
            return self.index, rows
        rows[later], added = n + np.arange(later.sum()), self._as_labels(times[later])
        if (
            self.grid
            and not len(self.breaks)
            and (skipped := theirs.max() - ours[-1] - later.sum())
        ):
            if skipped > _MOST_SKIPPED:
                raise SfmrError(
                    f"{added[-1]} lies {skipped:,} periods after the fit's last. Check the date."
                )
            between = self.following(int(theirs.max() - ours[-1]))
            if between.dtype == added.dtype:
                rows[later], added = n - 1 + (theirs - ours[-1])[later], between
        return self.index.append(added), rows

    def _check_length_of_periods(self, labels: pd.Index, times: pd.Index) -> None:
        """A quarter's total must not pass for its first month, nor a day's for its month."""
        if not self.dated or len(self.index) < 2:
            return
        periods = _as_periods(labels)
        if isinstance(periods, pd.PeriodIndex):
            usual = as_moments(self._times).diff().median()
            length = (periods[0] + 1).start_time - periods[0].start_time
            same_kind = isinstance(self._times, pd.PeriodIndex) and self._times.freq == periods.freq
            wrong = not same_kind and not 2 / 3 < length / usual < 3 / 2
        else:  # plain dates show their length only by their spacing
            steps = np.diff(self.grid.ticks(times)) if self.grid else np.empty(0)
            wrong = len(steps) > 1 and steps.min() > 1 and not np.ptp(steps)
        if wrong:
            raise SfmrError(
                f"The new rows, from {labels.astype(str)[0]}, are for periods of another length "
                f"than the fit's, whose spacing is: {self.spacing()}. Give rows for those periods."
            )

    def grown_by(self, count: int) -> pd.Index:
        """The index with so many further periods."""
        following = self.following(count)
        if self.grid and following.dtype == self.index.dtype:
            return self.index.append(following)
        if self.dated:
            raise SfmrError("The fit's dates give no rule for the next ones. Give the rows dates.")
        return self.index.to_flat_index().append(pd.Index(len(self.index) + np.arange(count)))

    def _like_ours(self, labels: pd.Index) -> pd.Index | None:
        """The labels as the grid counts them, or None if they are of another kind."""
        ours = self._times
        if not self.dated:
            if ours.dtype.kind == "i" and is_timed(ours) and is_yearly(labels):
                return pd.Index(labels.year, np.int64)
            if ours.dtype.kind == "i" and labels.dtype.kind == "f" and not (labels % 1).any():
                return labels.astype(np.int64)
            return labels if labels.dtype.kind == ours.dtype.kind and not is_dated(labels) else None
        labels = _as_periods(labels)
        if not is_dated(labels):
            return None
        if isinstance(labels, pd.PeriodIndex):
            labels = labels.to_timestamp()
        if isinstance(ours, pd.PeriodIndex):
            return wall_clock(labels).to_period(ours.freq)
        return in_zone(labels, ours.tz)

    def _as_labels(self, times: pd.Index) -> pd.Index:
        if isinstance(times, pd.DatetimeIndex):
            times = in_zone(times, self._times.tz).as_unit(self._times.unit)
            if isinstance(self.index, pd.PeriodIndex):
                times = times.to_period(self.index.freq)
        if self.dated and not is_dated(self.index):
            times = as_digits(times)
        return times.rename(self.index.name)


def _as_periods(labels: pd.Index) -> pd.Index:
    """Integers as the years, quarters, months or days that they spell, if they do."""
    labels = digits_as_dates(labels, least=1)
    if is_timed(labels) and not is_dated(labels):
        return pd.PeriodIndex.from_ordinals(labels.to_numpy(np.int64) - 1970, freq="Y")
    return labels


def _as_times(index: pd.Index) -> pd.Index:
    """Days and hours need a weekday and a clock, which periods of them lack."""
    index = digits_as_dates(index)
    if isinstance(index, pd.PeriodIndex) and index.freq.rule_code[0] not in "YQMW":
        return index.to_timestamp()
    return index


def _best_grid(times: pd.Index) -> Grid | None:
    """Of the grids that fit, the first with the fewest breaks."""
    if len(times) < 2 or isinstance(times, pd.MultiIndex) or times.hasnans:
        return None
    if not isinstance(times, pd.DatetimeIndex):
        counted = isinstance(times, pd.PeriodIndex) or pd.api.types.is_integer_dtype(times)
        return Numbers.learn(times) if counted else None
    if coarse := Months.learn(times) or WeeksOfYears.learn(times) or Days.learn(times):
        return coarse
    grids: list[Grid] = [grid for grid in (Moments.learn(times), Slots.learn(times)) if grid]
    return min(grids, key=lambda grid: np.sum(np.diff(grid.ticks(times)) != 1), default=None)
