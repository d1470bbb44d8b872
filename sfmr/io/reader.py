"""Read a panel from a file as people really have it."""

import re
import sys
from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from sfmr.aliases import FilePath, Flags
from sfmr.dates.index import as_periods, in_span, is_dated, refuse_repeats
from sfmr.errors import SfmrError, counted, option
from sfmr.io.cells.grid import Cells
from sfmr.io.cells.numbers import GAP, NUMBER, TEXT, doubtful_number
from sfmr.io.formats.detect import open_cells
from sfmr.io.options import Options
from sfmr.io.table.codes import with_codes_applied
from sfmr.io.table.extract import Extract, extract
from sfmr.io.table.layout import lay_out
from sfmr.io.table.selection import chosen_series
from sfmr.io.table.stacked import choose_table

_SENTINELS = (-99.99, -999, -9999)


def read_panel(
    path: FilePath,
    *,
    series: str | Sequence[str] = (),
    exclude: str | Sequence[str] = (),
    where: Mapping[str, str] | None = None,
    start: str | int | None = None,
    end: str | int | None = None,
    sheet: str | int | None = None,
    table: int = 1,
    layout: str | None = None,
    header: bool | None = None,
    values: str | None = None,
    encoding: str | None = None,
    separator: str | None = None,
    decimal: str | None = None,
    dayfirst: bool | None = None,
    date_format: str | None = None,
    missing_values: str | Sequence[str | float] = (),
    apply_codes: bool = False,
    quiet: bool = False,
) -> pd.DataFrame:
    """Read a CSV, TSV, Excel, Parquet or R file as a panel.

    Most files need no option. Where one is ambiguous, the error names the option that settles it.

    Parameters
    ----------
    path : str or path-like
    series, exclude : str or sequence of str
        Names to keep, and to leave out. `*` matches any text.
    where : dict, optional
        Keep the series whose labels match, as in ``{"Indicator": "Visitor arrivals"}``.
    start, end : str or int, optional
        The first and last dates to keep, such as ``"2015-01"``.
    sheet : str or int, optional
        A workbook's sheet, by name or by number from 1, or an object in an ``.RData`` file.
    table : int
        Which of several stacked tables, from 1.
    layout : {"columns", "rows", "long"}, optional
        Whether each series is a column, a row, or a set of rows with one value each.
    header : bool, optional
        Whether the table has a row of names.
    values : str, optional
        The column of a long table that holds the values.
    encoding, separator, decimal : str, optional
        For example ``"cp1250"``, ``";"`` and ``","``.
    dayfirst : bool, optional
        Whether 01/02/2015 is in February.
    date_format : str, optional
        A `strftime` format, for dates that are not recognised.
    missing_values : sequence
        More words or numbers that mean missing.
    apply_codes : bool
        Transform each series by the file's row of FRED-MD codes.
    quiet : bool
        Do not print the line that says what was read.

    Returns
    -------
    DataFrame, shape (periods, series)
        Floats, oldest first. Months, quarters and years get a `PeriodIndex`, and finer dates a
        `DatetimeIndex`. ``attrs["read"]`` holds the line that says what was read.

    Raises
    ------
    SfmrError
        If the file is damaged, too large or ambiguous.
    """
    path, notes = Path(path), list[str]()
    separator = "\t" if separator in ("tab", "\\t") else separator
    try:
        options = Options(
            sheet, table, layout, header, values, where or {}, encoding, separator, decimal,
            dayfirst, date_format, _words(missing_values),
        )  # fmt: skip
        found = _find_series(path, options, notes)
        index = _index(found.frame.index)
        columns = chosen_series(found.frame.columns, _words(series), _words(exclude))
        rows = in_span(index, start, end)
        _refuse_text(found, index, rows, columns)
        panel = _oldest_first(found.frame.set_axis(index).iloc[rows, columns], notes)
        if apply_codes:
            panel = with_codes_applied(panel, found.codes)
        if odd := [f"{code:g}" for code in _SENTINELS if (panel.to_numpy() == code).mean() > 1e-3]:
            notes.append(f"{odd[0]} read as a number (if it means missing, give --missing-values)")
        if found.codes:
            notes.append(
                "transform codes applied"
                if apply_codes
                else "transform codes not applied (see --apply-codes)"
            )
    except SfmrError as error:
        raise SfmrError(f"{path.name or path}: {error}") from error.__cause__
    panel.attrs["read"] = "; ".join([f"Read {path.name}: {describe(panel)}", *notes]) + "."
    if not quiet:
        print(panel.attrs["read"], file=sys.stderr)
    return panel


def describe(panel: pd.DataFrame) -> str:
    """A panel's size, dates and gaps, in a few words."""
    first, last = panel.index[[0, -1]].astype(str)
    gaps = int(np.isnan(panel.to_numpy()).sum())
    return (
        f"{counted(len(panel), 'period')} x {counted(panel.shape[1], 'series')}, "
        + (f"{first} to {last}" if is_dated(panel.index) else "no dates")
        + (f", {counted(gaps, 'missing cell')}" if gaps else "")
    )


def _words(given: str | Sequence[str | float]) -> list[str]:
    return [str(word) for word in np.atleast_1d(np.array(given, dtype=object))]


def _find_series(path: Path, options: Options, notes: list[str]) -> Extract:
    cells, separator = open_cells(path, options, notes)
    _blank_missing_codes(cells, options.missing_values, notes)
    table = lay_out(choose_table(cells, options.table, notes), options)
    if table.turned:
        notes.append("series in rows")
    found = extract(table, options, notes)
    if options.decimal is None and separator != ",":
        _refuse_doubtful_numbers(found.cells, separator)
    return found


def _blank_missing_codes(cells: Cells, given: Sequence[str], notes: list[str]) -> None:
    """Numbers such as -99.99 are gaps if the user says so, or a note in the file does."""
    rows = np.flatnonzero(
        (cells.kind == TEXT).any(axis=1) & ((cells.kind == NUMBER).sum(axis=1) <= 2)
    )
    remarks = (" ".join(cells.row(i, slice(10))) for i in np.union1d(rows[:30], rows[-30:]))
    declared = [
        code
        for remark in remarks
        if re.search(r"(?i)\bmissing\b|not available", remark)
        for code in re.findall(r"(?<![\w.,-])(?:-9+|9{3,})(?:[.,]9+)?(?![\d%]|[.,]\d)", remark)
    ]
    if declared:
        notes.append(f"{' and '.join(dict.fromkeys(declared))} taken as missing, as the file says")
    codes = pd.to_numeric([code.replace(",", ".") for code in (*given, *declared)], errors="coerce")
    if len(codes):
        blank = np.isin(cells.number, codes)
        cells.number[blank], cells.kind[blank] = np.nan, GAP


def _refuse_doubtful_numbers(cells: Cells, separator: str | None) -> None:
    """Outside a comma-separated file, 1,234 and 1.234 can each mean two things."""
    sample = cells.take(slice(None, None, 1 + cells.kind.size // 1_000_000))
    rows, columns = np.nonzero(sample.kind == NUMBER)
    text = cells.text.take(sample.row_starts[rows] + sample.column_starts[columns])
    if example := doubtful_number(text, points_usual=separator != ";"):
        mark = "," if "," in example else "."
        raise SfmrError(
            f"In numbers such as {example!r}, the {mark!r} may mark decimals or thousands. Give "
            f"{option('decimal', '.')} or {option('decimal', ',')} to name the decimal mark."
        )


def _index(times: pd.Index) -> pd.Index:
    if isinstance(times, pd.DatetimeIndex):
        return as_periods(times).rename("date")
    return times if isinstance(times, pd.RangeIndex) else times.astype("int64").rename("period")


def _refuse_text(found: Extract, index: pd.Index, rows: Flags, columns: list[int]) -> None:
    wrong = found.wrong[:, columns] & rows[:, None]
    if wrong.any():
        t, chosen = divmod(int(np.argmax(wrong)), len(columns))
        i, k = found.origin(t, columns[chosen])
        text, name = found.cells.row(i, [k])[0], found.frame.columns[columns[chosen]]
        row, column = found.cells.place(i, k)
        raise SfmrError(
            f"{text!r} is not a finite number: series {name!r}, period {index.astype(str)[t]} "
            f"(row {row}, column {column}). Correct it, give {option('missing_values', text)} if "
            f"it marks a gap, or leave the series out with {option('exclude', name)}."
        )


def _oldest_first(panel: pd.DataFrame, notes: list[str]) -> pd.DataFrame:
    refuse_repeats(panel.index)
    if not panel.index.is_monotonic_increasing:
        notes.append("sorted by date, oldest first")
    return panel.sort_index()
