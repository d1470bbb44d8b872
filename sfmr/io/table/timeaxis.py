"""Find the column that says when each row is. Run on the transpose, it finds such a row."""

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd

from sfmr.aliases import Array, Flags
from sfmr.dates.index import like_a_calendar
from sfmr.dates.parsing import DateParser, from_parts
from sfmr.io.cells.grid import Cells
from sfmr.io.cells.numbers import EMPTY, NUMBER

TIME_NAME = re.compile(
    r"(?i)(.*[ _.])?(date|datetime|timestamp)|sasdate|t|time([ _]period)?|period|step|day|week"
    r"|month|quarter|year|yr|yyyy(mm(dd)?)?|datum|jahr|monat|fecha|mes|mois|année|año"
)
_ROW_NUMBER = re.compile(r"(?i)|x|#|no\.?|n|id|obs|row(\W?names?)?|index|unnamed: 0|\.\.\.1")
_PARTS = ("year", "yr", "quarter", "month", "week", "day", "period", "time", "step")
_EDGE, _HEAD = 12, 60
"""How far from the table's edge dates are sought, and how far down their name."""


@dataclass(frozen=True)
class TimeAxis:
    """Each row's date or period number, missing where it has none."""

    times: pd.Series
    columns: list[int]
    """The columns that hold dates, parts of dates or row numbers. None of them is a series."""


class TimeFinder:
    """Looks at the columns near the edges of one table."""

    def __init__(self, cells: Cells, parser: DateParser) -> None:
        self.cells, self.parser = cells, parser
        self.numbers = cells.kind == NUMBER
        self.numbers_in_row = self.numbers.sum(axis=1)
        filled = (cells.kind != EMPTY).sum(axis=0)
        near = np.flatnonzero(filled >= min(np.count_nonzero(self.numbers_in_row) / 13, 3))
        self.near = sorted({*near[:_EDGE].tolist(), *near[-_EDGE:].tolist()})
        self.names = {j: self._name(j) for j in self.near}
        self.counters = [j for j in self.near if self._counts_rows(j)]
        self.timed = [j for j in self.near if TIME_NAME.fullmatch(self.names[j])]

    def dates(self) -> TimeAxis | None:
        """The column, or the year and month columns, with the most different dates."""
        found = {j: self._dates_in(j) for j in self.near if j not in self.counters}
        dated = {j: times for j, times in found.items() if times is not None}
        if not dated:
            return None
        best = max([*self._from_parts(), *dated.values()], key=lambda times: times.nunique())
        # A series can be called "WEEK". A part of a date is a whole number or a word.
        parts = [
            j
            for j in self.timed
            if self.names[j].lower() in _PARTS and not np.any(self._values(j) % 1)
        ]
        return TimeAxis(best, sorted({*dated, *parts, *self.counters}))

    def numbered(self) -> TimeAxis | None:
        """A column with a name such as `t` that holds evenly spaced or rising numbers."""
        for j in self.timed:
            values = self._values(j)
            steps = np.diff(np.unique(values))
            if not len(steps):
                continue
            times = pd.Series(self.cells.number[:, j])
            if not np.any(values % 1) and np.mean(np.abs(np.diff(values)) <= steps.min()) >= 0.6:
                return TimeAxis(times.astype("Int64"), sorted({j, *self.counters}))
            if np.all(np.diff(values) > 0):
                return TimeAxis((times.rank() - 1).astype("Int64"), sorted({j, *self.counters}))
        return None

    def _name(self, j: int) -> str:
        """The word above the column's numbers or above their unit; for words, any name for time."""
        texts, numeric = self.cells.column(j, slice(_HEAD)).tolist(), self.numbers[:_HEAD, j]
        if numeric.mean() > 0.3:
            first = int(np.argmax(numeric))
            places = np.array([self.cells.place(i, j) for i in (max(first - 2, 0), first)])
            adjoining = np.ptp(places, axis=0).max() == 2
            texts = texts[max(first - 1 - adjoining, 0) : first]
        return next(
            (text for text in texts[::-1] if TIME_NAME.fullmatch(text)), "".join(texts[-1:])
        )

    def _data_rows(self, j: int) -> Flags:
        return self.numbers_in_row > self.numbers[:, j]

    def _values(self, j: int) -> Array:
        return self.cells.number[self.numbers[:, j], j]

    def _counts_rows(self, j: int) -> bool:
        values = self._values(j)
        if len(values) < max(3, self._data_rows(j).sum() / 2) or np.any(values % 1):
            return False
        steps = np.diff(values)
        if np.all(np.abs(steps) == 1) and len(set(steps)) == 1 and values.min() <= 1:
            return True
        # R keeps the old row numbers of a subset.
        unnamed = j == 0 and _ROW_NUMBER.fullmatch(self.names[j]) is not None
        return bool(unnamed and values.min() < 1500 and np.all(steps > 0) and np.median(steps) == 1)

    def _dates_in(self, j: int) -> pd.Series | None:
        rows, named = self._data_rows(j), j in self.timed
        numeric = self.numbers[rows, j].sum() > rows.sum() / 2
        if numeric and not named:  # most columns of measurements need not be parsed at all
            steps = np.diff(pd.unique(self.cells.number[rows & self.numbers[:, j], j]))
            if not len(steps) or abs(np.sign(steps).mean()) < 0.8:
                return None
        texts = self.cells.column(j)
        times = self.parser(texts if numeric else texts.mask(self.numbers[:, j], ""))
        found = times[rows].dropna()
        expected = texts[rows].ne("").sum() if named else rows.sum()  # years may be merged cells
        if len(found) < max(2, expected / 2):
            return None
        if named or not numeric or like_a_calendar(found):
            return times
        # Years with no name, and numbers that all spell months or days, may have gaps.
        values, unnamed = self._values(j), j == 0 and _ROW_NUMBER.fullmatch(self.names[j])
        spelled = 1e5 < values.min() <= values.max() < 1e8 or (unnamed and values.max() < 2200)
        return (
            times if spelled and len(found) == len(values) > 3 and not np.any(values % 1) else None
        )

    def _from_parts(self) -> list[pd.Series]:
        """Dates from columns named year, month or quarter, and day."""
        parts = {self.names[j].lower(): self.cells.column(j) for j in self.timed}
        return [] if (dates := from_parts(parts)) is None else [dates]
