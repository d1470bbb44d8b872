"""Find the column that says when each row is. Run on the transpose, it finds such a row."""

import re
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from sfmr.aliases import Array, Flags
from sfmr.dates.index import are_years, like_a_calendar
from sfmr.dates.reading.parsing import DateParser, coarser
from sfmr.dates.reading.parts import joined, part_of_cycle, part_shown, within_range
from sfmr.dates.reading.readings import unevenness
from sfmr.dates.reading.words import FIRST_YEAR, LAST_YEAR, TIME_NAME, part_named
from sfmr.errors import SfmrError, argument, listing
from sfmr.io.cells.grid import Cells
from sfmr.io.cells.numbers import EMPTY, NUMBER, TEXT

_ROW_NUMBER = re.compile(r"(?i)|x|#|no\.?|n|id|obs|row(\W?names?)?|index|unnamed: 0|\.\.\.1")
_PARTS = ("year", "yr", "quarter", "month", "week", "day", "period", "time", "step")
_LIKE_A_DATE = r"(?:^|\D)(?:19|20)\d\d(?:\D|$)|^\d\d?[./-]\d\d?[./-]\d\d"
PERIOD_LABEL = r"(?i)(t|time|period|obs|row|day|week|month|quarter|year)[ _.]?\d+"
_EDGE, _HEAD = 12, 60
"""How far from the table's edge dates are sought, and how far down their name."""
_MOST_STEPS = 30
"""Dates that are written as fractions move by no more different steps than these."""


@dataclass(frozen=True)
class TimeAxis:
    """Each row's date or period number, missing where it has none."""

    times: pd.Series
    columns: list[int]
    """The columns that hold dates, parts of dates or row numbers. None of them is a series."""
    totals: Flags | bool = False
    """The rows that sum up others, such as years among months."""

    @property
    def merit(self) -> tuple[int, float]:
        """The axis with most periods is the best, and of two such the more even."""
        dates = self.times.dtype.kind == "M"
        return int(self.times.nunique()), -unevenness(self.times) if dates else 0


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
        """The column, or the set of columns, with the most different dates."""
        found = (self._dates_in(j) for j in self.near if j not in self.counters)
        axes = [axis for axis in found if axis]
        parts = self._parts(self.near)
        if axes and {"clock", "hour"} & set(parts):
            axes += self._joined(parts | {"date": max(axes, key=_merit).columns[0]})
        axes += self._joined(parts)
        if not axes:
            return None
        best = max(axes, key=_merit)
        # A series can be called "WEEK". A part of a date is a whole number or a word.
        named = [
            j
            for j in self.timed
            if self.names[j].lower() in _PARTS and not np.any(self._values(j) % 1)
        ]
        alone = [axis.columns[0] for axis in axes if len(axis.columns) == 1]
        return replace(best, columns=sorted({*best.columns, *alone, *named, *self.counters}))

    def given(self, columns: list[int]) -> TimeAxis:
        """The axis in the columns that the user names: dates, their parts, or whole numbers."""
        self.names |= {j: self._name(j) for j in columns}
        self.timed = columns
        if len(columns) == 1:
            axis = self._dates_in(columns[0]) or self.numbered(any_steps=True)
        else:
            axis = next(iter(self._joined(self._parts(columns, in_order=True))), None)
        if axis is None:
            examples = (
                " ".join(self.cells.row(i, columns))
                for i in np.flatnonzero(self._data_rows(columns[0]))[-2:]
            )
            raise SfmrError(
                f"time names cells such as {listing(map(repr, examples))}, which do not read as "
                f"dates. Give their format with {argument('date_format')}, in strftime's codes."
            )
        return replace(axis, columns=sorted({*columns, *self.counters}))

    def unread_dates(self) -> tuple[int, str] | None:
        """A column that seems to hold dates, though none could be read, and one of its cells."""
        for j in self.near:
            texts = self.cells.column(j, self._data_rows(j) & (self.cells.kind[:, j] == TEXT))
            dated = texts[texts.str.contains(_LIKE_A_DATE)]
            if j in self.timed and not texts.str.fullmatch(PERIOD_LABEL).all():
                dated = texts[texts.str.contains(r"\d")]
            if j in self.timed and len(values := self._values(j)) and _like_years(values):
                return j, self.cells.column(j, self.numbers[:, j]).iloc[-1]
            if len(dated) and 2 * len(dated) >= self._data_rows(j).sum():
                return j, dated.iloc[-1]
        for part, j in self._parts(self.near).items():
            if (part == "year" and self._header_part(j)) or (
                part == "month" and not len(self._values(j))
            ):
                return j, self.cells.column(j, self.cells.kind[:, j] != EMPTY).iloc[-1]
        return None

    def numbered(self, any_steps: bool = False) -> TimeAxis | None:
        """A column with a name such as `t` that holds evenly spaced or rising numbers.

        A month and a day with no year number the periods too.
        """
        parts = self._parts(self.timed)
        if {"month", "day"} <= set(parts) and "year" not in parts:
            columns = [parts["month"], parts["day"]]
            periods = (
                pd.DataFrame(self.cells.number[:, columns]).groupby([0, 1], sort=False).ngroup()
            )
            if periods.count():
                return TimeAxis(periods.astype("Int64"), sorted({*columns, *self.counters}))
        for j in self.timed:
            values = self._values(j)
            steps = np.diff(np.unique(values))
            if not len(steps):
                continue
            times = pd.Series(self.cells.number[:, j])
            even = any_steps or np.mean(np.abs(np.diff(values)) <= steps.min()) >= 0.6
            if even and not np.any(values % 1) and np.abs(values).max() < 2**53:
                return TimeAxis(times.astype("Int64"), sorted({j, *self.counters}))
            if np.all(np.diff(values) > 0) and not _like_years(values):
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
        rising = np.all(steps > 0) and np.median(steps) == 1
        return bool(unnamed and values.min() < FIRST_YEAR and rising)

    def _dates_in(self, j: int) -> TimeAxis | None:
        if (typed := self.cells.typed_column(j)) is not None:
            return TimeAxis(typed, [j]) if typed.count() else None
        rows, named = self._data_rows(j), j in self.timed
        numeric = self.numbers[rows, j].sum() > rows.sum() / 2
        if numeric and not named:  # most columns of measurements need not be parsed at all
            steps = np.diff(pd.unique(self.cells.number[rows & self.numbers[:, j], j]))
            if not len(steps) or abs(np.sign(steps).mean()) < 0.8:
                return None
            if np.any(steps % 1) and len(np.unique(steps)) > max(len(steps) / 2, _MOST_STEPS):
                return None
        texts = self.cells.column(j)
        if not numeric:  # among words, only a year can be part of a date
            texts = texts.mask(self.numbers[:, j] & (texts.str.len() != 4), "")
        axis = _parsed(texts, self.parser, [j])
        found = axis.times[rows].dropna()
        expected = texts[rows].ne("").sum() if named else rows.sum()  # years may be merged cells
        if len(found) < max(2, (expected - np.sum(axis.totals & rows)) / 2):
            return None
        if named or not numeric or like_a_calendar(found):
            return axis
        # Years with no name, and numbers that all spell months or days, may have gaps.
        values, unnamed = self._values(j), j == 0 and _ROW_NUMBER.fullmatch(self.names[j])
        spelled = 1e5 < values.min() <= values.max() < 1e8 or (unnamed and values.max() < LAST_YEAR)
        all_read = len(found) == len(values) > 3 and not np.any(values % 1)
        return axis if spelled and all_read else None

    def _joined(self, parts: dict[str, int]) -> list[TimeAxis]:
        texts = joined({part: self.cells.column(j) for part, j in parts.items()}, self.parser)
        if texts is None:
            return []
        parser = self.parser if "date" in parts and "clock" in parts else DateParser()
        axis = _parsed(texts, parser, sorted(parts.values()))
        rows = self._data_rows(axis.columns[0]) & np.logical_not(axis.totals)
        if axis.times[rows].count() >= max(2, rows.sum() / 2):
            return [axis]
        if "year" in parts and "month" in parts and not len(self._values(parts["month"])):
            months = self.cells.column(parts["month"], rows)
            raise SfmrError(
                f"The months, such as {months.iloc[-1]!r}, are not names that sfmr knows. Write "
                "them as the numbers 1 to 12."
            )
        return []

    def _parts(self, columns: list[int], in_order: bool = False) -> dict[str, int]:
        """The columns that hold parts of dates, by their names or by what they show."""
        parts: dict[str, int] = {}
        shown: dict[int, str | None] = {}
        for j in columns:
            values, rows = self._values(j), self._data_rows(j)
            if np.any(values % 1):
                continue
            shown[j], named = part_shown(self.cells.column(j, rows)), self._header_part(j)
            if named and len(values) and within_range(named, values):
                parts.setdefault(named, j)
            elif (part := shown[j]) and (part != "year" or named == "year"):
                parts.setdefault(part, j)
            elif named == "month" and not len(values):  # in some other language
                parts.setdefault(named, j)
        # Years with no name count only beside another part, since any series may lie near 2000.
        for j in (j for j, part in shown.items() if part == "year"):
            free = j + 1 in shown and j + 1 not in parts.values()
            unnamed = free and (in_order or self.names[j + 1].lower() in ("", "period"))
            if unnamed and (cycle := part_of_cycle(self._values(j + 1))):
                parts.setdefault(cycle, j + 1)
            if in_order or {j - 1, j + 1} & set(parts.values()):
                parts.setdefault("year", j)
        if in_order:
            spare = [j for j in columns if j not in parts.values()]
            wanted = ["month", "day", "hour"] if "year" in parts else ["date", "hour"]
            parts |= dict(zip([part for part in wanted if part not in parts], spare, strict=False))
        return parts

    def _header_part(self, j: int) -> str | None:
        filled = self.numbers_in_row > self.numbers_in_row.max() / 2
        first = int(np.argmax(filled & (self.cells.kind[:, j] != EMPTY)))
        above = self.cells.column(j, slice(min(first, _HEAD)))
        return next(filter(None, map(part_named, above[::-1][:3])), None)


def _parsed(texts: pd.Series, parser: DateParser, columns: list[int]) -> TimeAxis:
    totals = coarser(texts) if not parser.date_format else np.zeros(len(texts), bool)
    # A year that heads a block of months is needed to read them; other totals would only confuse.
    kept = texts.mask(totals & (texts.str.len() != 4), "")
    return TimeAxis(parser(kept).mask(totals), columns, totals)


def _like_years(values: Array) -> bool:
    """Years with fractions that name no month or quarter, which must not pass for row numbers."""
    return bool(are_years(values) and np.any(values % 1) and np.all(np.diff(values) > 0))


def _merit(axis: TimeAxis) -> tuple[int, float]:
    return axis.merit
