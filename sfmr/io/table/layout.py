"""Work out how a table is laid out.

There is one mechanism: find the time axis, and turn the table so that time runs down the rows.
Rows with a time are then data, rows above them describe the series, and the rest is skipped.
"""

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd

from sfmr.aliases import Flags
from sfmr.dates.parsing import DateParser
from sfmr.errors import SfmrError, option
from sfmr.io.cells.grid import Cells
from sfmr.io.cells.numbers import EMPTY, NUMBER, TEXT
from sfmr.io.options import Options
from sfmr.io.table.timeaxis import TimeAxis, TimeFinder

_SUMMARY = re.compile(r"(?i)total|sum|mean|average|avg|median|min|max|std|annual|ytd|change|%")
_PERIOD_LABEL = r"(?i)(t|time|period|obs|row|day|week|month|quarter|year)[ _.]?\d+"


@dataclass(frozen=True)
class Table:
    """Cells in which time runs down the rows."""

    cells: Cells
    body: Flags
    """Which rows are data."""
    times: pd.Series | None
    """Their dates or numbers, if they have any."""
    time_columns: list[int]
    turned: bool

    @property
    def head(self) -> range:
        """The rows above the data."""
        return range(int(np.argmax(self.body)))


def lay_out(cells: Cells, options: Options) -> Table:
    """Find the time axis and the data rows."""
    parser = DateParser(options.dayfirst, options.date_format, _year_in_title(cells))
    turns = {None: [False, True], "rows": [True]}.get(options.layout, [False])
    finders = {
        turned: TimeFinder(cells.transposed() if turned else cells, parser) for turned in turns
    }
    for find in (TimeFinder.dates, TimeFinder.numbered):
        for turned, finder in finders.items():
            if axis := find(finder):
                body = _timed_rows(finder.cells, axis, turned)
                return Table(finder.cells, body, axis.times[body], axis.columns, turned)
    turned = options.layout == "rows" or (
        options.layout is None and _periods_run_across(cells, finders[True])
    )
    finder = finders[turned]
    return Table(finder.cells, _untimed_rows(finder, options.header), None, finder.counters, turned)


def _year_in_title(cells: Cells) -> int | None:
    top = range(min(int(np.argmax((cells.kind == NUMBER).sum(axis=1) > 1)), 20))
    years = {
        year for i in top for year in re.findall(r"\b(?:19|20)\d\d\b", cells.row(i, slice(1))[0])
    }
    return int(years.pop()) if len(years) == 1 else None


def _timed_rows(cells: Cells, axis: TimeAxis, turned: bool) -> Flags:
    """The run of rows that have a time. A row of numbers without one is a total, or an error."""
    others = np.ones(cells.kind.shape[1], bool)
    others[axis.columns] = False
    numbers = ((cells.kind == NUMBER) & others).sum(axis=1)
    timed = axis.times.notna().to_numpy()
    filled = np.flatnonzero(timed & (numbers > 0))
    if not len(filled):
        raise SfmrError("The table has dates, but no series of numbers beside them.")
    first, last = filled[[0, -1]]
    while first > 0 and timed[first - 1]:
        first -= 1
    while last + 1 < len(timed) and timed[last + 1]:
        last += 1

    header = np.flatnonzero(
        ((cells.kind[:first] != EMPTY) & others).sum(axis=1) >= np.median(numbers[filled])
    )
    below_header = first if turned or not len(header) else header[0] + 1
    for i in np.flatnonzero(~timed & (numbers > 0)).tolist():
        label = " ".join(cells.row(i, axis.columns)).strip()
        like_data = (
            i >= below_header
            and re.search(r"\d", label)
            and 2 * numbers[i] > np.median(numbers[filled])
        )
        if (first < i < last or like_data) and not _SUMMARY.search(label):
            row, column = cells.place(i, axis.columns[0])
            raise SfmrError(
                f"{label!r} (row {row}, column {column}) is not a date like the others. Correct "
                f"it, or give the dates' format, as in {option('date_format', '%d.%m.%Y')}."
            )
    cut = last + 2 == len(timed) and cells.lengths is not None and not turned
    if cut and re.fullmatch(r"\d[-\d/.MQ ]*", " ".join(cells.row(last + 1)).strip()):
        raise SfmrError(
            f"The file ends inside a date, in line {cells.place(last + 1)[0]}. It may be "
            "truncated: download or save it again."
        )
    return timed & (np.arange(len(timed)) >= first) & (np.arange(len(timed)) <= last)


def _periods_run_across(cells: Cells, across: TimeFinder) -> bool:
    """Without dates, rows are periods, unless a column of labels leaves that in doubt."""
    rows = (cells.kind == NUMBER).sum(axis=1) > 1
    labels = cells.column(0, rows)
    if (
        np.sum(cells.kind[rows, 0] == TEXT) <= rows.sum() / 2
        or labels.str.fullmatch(_PERIOD_LABEL).mean() > 0.8
    ):
        return False
    header = cells.row(max(int(np.argmax(rows)) - 1, 0))
    if across.counters or header.str.fullmatch(_PERIOD_LABEL).mean() > 0.7:
        return True
    raise SfmrError(
        f"No dates were found, and the rows have labels such as {labels.iloc[-1]!r}. If these are "
        f"dates, give their format, as in {option('date_format', '%d.%m.%Y')}. Otherwise give "
        f"{option('layout', 'columns')} if each column is a series, or {option('layout', 'rows')}."
    )


def _untimed_rows(finder: TimeFinder, header: bool | None) -> Flags:
    """Without dates, the data run from the first row that looks like data to the last."""
    cells, numbers = finder.cells, finder.numbers_in_row
    words = (cells.kind == TEXT).sum(axis=1)
    extra_words = words - np.median(words[numbers > 0])
    values = (cells.kind != EMPTY).sum(axis=1) - words
    # A full row with a stray word is data with an error in it, which is reported later.
    full = numbers > np.median(numbers[numbers > 0]) / 2
    rows = np.flatnonzero((values > 0) & ((extra_words <= 0) | full & (2 * extra_words <= numbers)))
    first, last = rows[0], rows[-1]
    if first < last and cells.row(first).str.fullmatch("-*").all():  # a rule, or units
        first += 1
    if extra_words[last] > 0 and _SUMMARY.search(cells.row(last, slice(1))[0]):
        last -= 1
    if first < last and not (extra_words[:first] > numbers[first] / 2).any():
        first += _is_header(finder, first, extra_words[first] > 0) if header is None else header
    return (np.arange(len(numbers)) >= first) & (np.arange(len(numbers)) <= last)


def _is_header(finder: TimeFinder, i: int, has_words: bool) -> bool:
    """Whether a first row of numbers holds the names of the series."""
    number = finder.cells.number
    first = number[i][~np.isnan(number[i])]
    counts_columns = len(first) > 1 and first[0] in (0, 1) and np.all(np.diff(first) == 1)
    if counts_columns or np.isnan(number[i, finder.counters]).any():
        return True
    whole = not np.any(first % 1) and len(set(first)) == len(first)
    if has_words or (whole and np.mean(np.nan_to_num(number[i + 1 : i + 6]) % 1 != 0) > 0.5):
        raise SfmrError(
            "The first row is unlike the rest, so it may hold the names of the series. Give "
            f"{option('header', True)} if it does, or header=False (--no-header)."
        )
    return False
