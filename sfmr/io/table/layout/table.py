"""Work out how a table is laid out.

There is one mechanism: find the time axis, and turn the table so that time runs down the rows.
Rows with a time are then data, rows above them describe the series, and the rest is skipped.
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from sfmr.aliases import Flags
from sfmr.dates.reading.parsing import DateParser
from sfmr.errors import SfmrError, argument, option
from sfmr.io.cells.grid import Cells
from sfmr.io.cells.numbers import EMPTY, NUMBER, TEXT
from sfmr.io.options import Options
from sfmr.io.table.layout.headers import find_column
from sfmr.io.table.layout.timeaxis import PERIOD_LABEL, TimeAxis, TimeFinder

_SUMMARY = re.compile(
    r"(?i)total|sum|mean|average|avg|median|min|max|std|annual|ytd|change|%|gesamt|summe|jahr|year|totaal|annuel|anual|ensemble"
)
_FEW_DATES = 12
_LETTERS_IN_A_DATE = 12
"""Enough for a month. A label with more, above the data, describes the series."""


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
    naming: Sequence[int] = ()
    """The rows that name the series, if the user has said so."""

    @property
    def head(self) -> range:
        """The rows above the data."""
        return range(int(np.argmax(self.body)))


def lay_out(cells: Cells, options: Options) -> Table:
    """Find the time axis and the data rows, or take them from the options."""
    parser = DateParser(options.dayfirst, options.date_format, _year_in_title(cells))
    finders = {
        turned: TimeFinder(cells.transposed() if turned else cells, parser)
        for turned in _turns(options)
    }
    found = None if options.undated else _time_axis(finders, options)
    if found:
        turned, axis = found
        naming = _naming_rows(cells, options, turned)
        times = axis.times.mask(np.arange(len(axis.times)) <= max(naming, default=-1))
        body = _timed_rows(finders[turned].cells, replace(axis, times=times), turned)
        return Table(finders[turned].cells, body, times[body], axis.columns, turned, naming)

    if not options.undated:
        _refuse_unread_dates(finders, options)
    turned = False not in finders or (
        True in finders and not options.undated and _periods_run_across(cells, finders[True])
    )
    finder, naming = finders[turned], _naming_rows(cells, options, turned)
    body = _untimed_rows(finder, False if naming else options.header)
    body[: max(naming, default=-1) + 1] = False
    return Table(finder.cells, body, None, finder.counters, turned, naming)


def _turns(options: Options) -> list[bool]:
    """Whether the table may stand as it is, and whether it may have to be turned."""
    if options.layout:
        return [options.layout == "rows"]
    if options.time and not options.undated:
        return [False]
    return [True] if options.names and options.header_rows else [False, True]


def _time_axis(finders: dict[bool, TimeFinder], options: Options) -> tuple[bool, TimeAxis] | None:
    if options.time:
        [(turned, finder)] = finders.items()
        return turned, finder.given(
            [find_column(finder.cells, spec, "time", turned) for spec in options.time]
        )
    found: dict[bool, TimeAxis] = {}
    for turned, finder in finders.items():
        # A few dates may be metadata, such as each series' start, so the other way is tried too.
        few_so_far = all(axis.times.nunique() <= _FEW_DATES for axis in found.values())
        if few_so_far and (axis := finder.dates()):
            found[turned] = axis
    if found:
        return max(found.items(), key=lambda item: item[1].merit)
    return next(((turned, axis) for turned, f in finders.items() if (axis := f.numbered())), None)


def _naming_rows(cells: Cells, options: Options, turned: bool) -> list[int]:
    if turned:
        return [find_column(cells, spec, "names") for spec in options.names]
    if not options.header_rows:
        return []
    return [i for i in range(len(cells.kind)) if cells.place(i)[0] in options.header_rows]


def _refuse_unread_dates(finders: dict[bool, TimeFinder], options: Options) -> None:
    """A panel with no dates is no answer to a file that has some."""
    if options.date_format:
        raise SfmrError(
            f"No dates have the date_format {options.date_format!r}. Correct it, or leave it out."
        )
    for turned, finder in finders.items():
        if not options.layout and (found := finder.unread_dates()):
            side = "Row" if turned else "Column"
            number = finder.cells.place(0, found[0])[not turned]
            raise SfmrError(
                f"{side} {number} seems to hold dates, such as {found[1]!r}, but they cannot be "
                f"read as a time axis. Give their format with {argument('date_format')}, in "
                f"strftime's codes, or name the columns that make them up with "
                f"{argument('time')}. If "
                "they are no dates, set time to none."
            )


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
    for i in np.flatnonzero(~timed & (numbers > 0) & np.logical_not(axis.totals)).tolist():
        label = " ".join(cells.row(i, axis.columns)).strip()
        like_data = (
            i >= below_header
            and re.search(r"\d", label)
            and len(re.findall(r"[^\W\d]", label)) <= _LETTERS_IN_A_DATE
            and 2 * numbers[i] > np.median(numbers[filled])
        )
        if (first < i < last or like_data) and not _SUMMARY.search(label):
            row, column = cells.place(i, axis.columns[0])
            raise SfmrError(
                f"{label!r} (row {row}, column {column}) is not a date like the others. Correct "
                f"it, remove its row, or give the dates' format with {argument('date_format')}."
            )
    one_more_line = last + 2 == len(timed) and cells.lengths is not None and not turned
    if one_more_line and not numbers[last + 1] and _is_start_of_a_date(cells.row(last + 1)):
        raise SfmrError(
            f"The file ends inside a date, in line {cells.place(last + 1)[0]}. It may be "
            "truncated: download or save it again."
        )
    return timed & (np.arange(len(timed)) >= first) & (np.arange(len(timed)) <= last)


def _is_start_of_a_date(line: pd.Series) -> bool:
    return re.fullmatch(r"\d[-\d/.MQ ]*", " ".join(line).strip()) is not None


def _periods_run_across(cells: Cells, across: TimeFinder) -> bool:
    """Without dates, rows are periods, unless a column of labels leaves that in doubt."""
    rows = (cells.kind == NUMBER).sum(axis=1) > 1
    labels = cells.column(0, rows)
    mostly_words = np.sum(cells.kind[rows, 0] == TEXT) > rows.sum() / 2
    if not mostly_words or labels.str.fullmatch(PERIOD_LABEL).mean() > 0.8:
        return False
    header = cells.row(max(int(np.argmax(rows)) - 1, 0))
    if across.counters or header.str.fullmatch(PERIOD_LABEL).mean() > 0.7:
        return True
    raise SfmrError(
        f"No dates were found, and the rows have labels such as {labels.iloc[-1]!r}. If these are "
        f"dates, give their format with {argument('date_format')}. Otherwise give "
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
            f"{option('header', True)} if it does, or {option('header', False)}."
        )
    return False
