"""Series that are not what they seem, judged from the data as they were given.

Each caution names the series and a period, so that the user can look at the source.
"""

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple, Self

import numpy as np
import pandas as pd

from sfmr.aliases import Array, Counts
from sfmr.errors import counted, listing
from sfmr.panel.mixed.quarters import Quarters, first_month
from sfmr.panel.prepared import Panel
from sfmr.panel.robust import NORMAL_IQR, median_and_spread, series_blocks

_JUMP, _THOUSANDFOLD = 2.0, (2.5, 3.5)
"""In powers of ten. A run of slips begins and ends with a jump, of about three on average."""
_NEIGHBOURS = 6
"""On each side. A run must also be a jump above their median."""
_STEADY = 0.2
"""In powers of ten. Only where three steps in four are smaller can a jump be told from a swing."""
_NEARLY_ALL = 0.9
"""A total rises in this share of the steps within a year, which leaves room for revisions."""
_WILD = 10.0
"""A quarter is wild this many times further out than the monthly series typically were then."""
_MONTHS_BEHIND = 5
"""The growth from one quarter to the next rests on so many months."""


class Given(NamedTuple):
    """Series of one frequency, in their own units. Gaps are NaN."""

    values: Array
    periods: pd.Index
    columns: pd.Index
    positions: Counts
    per_year: int | None

    @classmethod
    def of_panel(cls, panel: Panel) -> Self:
        """With the period that differences used up, if its label is known."""
        periods = panel.observed_index()
        periods = panel.index if periods is None else periods
        positions = np.r_[-np.ones(len(periods) - len(panel.index), int), panel.positions]
        values = panel.observed()[-len(periods) :]
        return cls(values, periods, panel.columns, positions, panel.calendar.seasons)

    @classmethod
    def of_quarters(cls, quarters: Quarters) -> Self:
        """A fit's quarterly series."""
        return cls(quarters.raw, quarters.index, quarters.columns, np.arange(len(quarters.raw)), 4)

    def period(self, row: int) -> str:
        """A row's label, as text."""
        return str(self.periods[[row]].to_flat_index().astype(str)[0])


def thousandfold(given: Given) -> dict[int, Counts]:
    """The rows of the cells that are about 1,000 times their neighbours, by series."""
    found = {}
    for block in series_blocks(given.values):
        sizes = np.abs(given.values[:, block])
        powers = np.log10(sizes, out=np.full(sizes.shape, np.nan), where=sizes > 0)
        steps = np.abs(np.diff(pd.DataFrame(powers).ffill(), axis=0))
        jumps = (steps > _JUMP).any(axis=0)
        steady = 4 * (steps > _STEADY).sum(axis=0) < (~np.isnan(powers)).sum(axis=0)
        for j in np.flatnonzero(jumps & steady):
            if len(rows := _raised_runs(powers[:, j])):
                found[block.start + int(j)] = rows
    return found


def _raised_runs(powers: Array) -> Counts:
    """The rows of one series that lie between a jump up and a jump down, or an end."""
    rows = np.flatnonzero(~np.isnan(powers))
    powers, raised = powers[rows], np.zeros(len(rows), bool)
    steps = np.diff(powers, prepend=np.nan, append=np.nan)
    edges = [0, *np.flatnonzero(np.abs(steps) > _JUMP), len(rows)]
    for start, stop in pairwise(edges):
        height = np.nanmean([steps[start], -steps[stop]])
        # Beside a value that is next to zero, ordinary ones jump too, but do not stand out.
        others = np.r_[powers[:start][-_NEIGHBOURS:], powers[stop:][:_NEIGHBOURS]]
        stands_out = np.median(powers[start:stop]) - np.median(others) > _JUMP
        raised[start:stop] = stands_out and _THOUSANDFOLD[0] < height < _THOUSANDFOLD[1]
    return rows[raised] if 2 * raised.sum() < len(rows) else rows[:0]


def thousandfold_caution(given: Given, slips: dict[int, Counts]) -> Iterator[str]:
    """Name the first such cell of each series."""
    if slips:
        named = (
            f"{given.columns[j]} ({given.values[rows[0], j]:g} in {given.period(rows[0])}"
            + (f", and {len(rows) - 1:,} more)" if len(rows) > 1 else ")")
            for j, rows in slips.items()
        )
        yield (
            "Some cells are about 1,000 times as large as their neighbours, as when a decimal mark "
            f"is read as a separator of thousands, or the unit changes: {listing(named)}. Check "
            "them against the source, and divide them by 1,000 or empty them."
        )


def running_totals(given: Given) -> Iterator[str]:
    """Series that add up through each year, and then start again."""
    if not (per_year := given.per_year):
        return
    restarts = {}
    for block in series_blocks(given.values):
        x = given.values[:, block]
        rises, falls = (np.sum(sign * np.diff(x, axis=0) > 0, axis=0) for sign in (1, -1))
        for j in np.flatnonzero(
            (rises > 2 * falls) & (np.nanmax(x, axis=0) > 2 * np.nanmin(x, axis=0))
        ):
            if row := _first_restart(x[:, j], given.positions, per_year):
                restarts[block.start + int(j)] = row
    if restarts:
        j, row = next(iter(restarts.items()))
        yield (
            "These series look like totals for the year to date: "
            f"{listing(given.columns[list(restarts)])}. Each rises through the year and then "
            f"starts again, as {given.columns[j]} does in {given.period(row)}. Give each period's "
            "own figure, which is its total less the one before it in the same year."
        )


def _first_restart(x: Array, positions: Counts, per_year: int) -> int:
    """The row in which a running total first starts again, or 0 if the series is not one."""
    rows = np.flatnonzero(~np.isnan(x))
    before, after, seasons = x[rows[:-1]], x[rows[1:]], positions[rows[1:]] % per_year
    if (drops := (after < before / 2) & (before > 0)).sum() < 2:
        return 0
    restarts = seasons == np.bincount(seasons[drops]).argmax()
    if restarts.all() or not drops[restarts].all():
        return 0
    rises = (after - before)[~restarts]
    # The year's first figure is one period's flow, or two where January is never published.
    (low, flow, high), first = np.percentile(rises, [25, 50, 75]), np.median(after[restarts])
    steady = np.mean(rises > 0) >= _NEARLY_ALL and high - low < flow
    is_total = steady and flow / 2 < first < 3 * flow
    return int(rows[1:][restarts][0]) if is_total else 0


def wild_quarters(quarters: Quarters, panel: Panel, named_already: set[int]) -> Iterator[str]:
    """Quarterly values that lie far out, in quarters when the monthly series did not."""
    growth = quarters.preparation.changes(quarters.levels(len(quarters.raw) - 1))
    last_months = quarters.index[1:].asfreq("M").asi8 - first_month(panel).ordinal
    turbulence, named = _turbulence(panel, last_months), []
    for j in sorted(set(range(len(quarters.columns))) - named_already):
        left = _less_usual(growth[:, j], 4 if quarters.seasonal[j] else 1)
        spread = np.subtract(*np.nanpercentile(left, [75, 25])) / NORMAL_IQR
        wild = np.abs(left) > _WILD * spread * turbulence
        if spread > 0 and wild.any():
            row = 1 + int(np.argmax(wild))
            value = f"{quarters.raw[row, j]:,.6g}"
            named.append(f"{quarters.columns[j]} is {value} in {quarters.index[row]}")
    if named:
        yield (
            f"{counted(len(named), 'quarterly series')} moved far more than usual, "
            f"while the monthly ones did not: {listing(named)}. Later estimates build on such a "
            "value. Correct it if it is an error, and empty it if the figure is not out yet."
        )


def _less_usual(y: Array, seasons: int) -> Array:
    """Each value less the median of its season."""
    series = pd.Series(y)
    return np.asarray(series - series.groupby(series.index % seasons).transform("median"))


def _turbulence(panel: Panel, last_months: Counts) -> Array:
    """For each quarter, how far out the median monthly series went in the months behind it."""
    median, spread = median_and_spread(panel.estimable)
    by_month = np.median(np.abs(panel.estimable - median) / spread, axis=1)
    months = np.clip(last_months[:, None] - np.arange(_MONTHS_BEHIND), 0, len(by_month) - 1)
    return np.asarray(np.maximum(by_month[months].max(axis=1), 1))
