"""Read a panel from a file as people really have it."""

import sys
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from sfmr.aliases import FilePath
from sfmr.dates.index import is_dated
from sfmr.errors import SfmrError, counted, printable
from sfmr.io.cells.grid import Cells, from_frame
from sfmr.io.cells.numbers import NumberParser
from sfmr.io.formats.detect import open_cells
from sfmr.io.formats.frames import to_pandas
from sfmr.io.options import Options, words
from sfmr.io.table.finish.codes import with_codes_applied
from sfmr.io.table.finish.panel import Choice, as_panel
from sfmr.io.table.steps import find_series
from sfmr.progress import showing_progress


def read_panel(
    path: FilePath | Any,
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
    header_rows: int | Sequence[int] = (),
    time: str | int | Sequence[str | int] = (),
    names: str | int | Sequence[str | int] = (),
    encoding: str | None = None,
    separator: str | None = None,
    decimal: str | None = None,
    dayfirst: bool | None = None,
    date_format: str | None = None,
    missing_values: str | Sequence[str | float] = (),
    apply_codes: bool = False,
    quiet: bool = False,
) -> pd.DataFrame:
    """Read a text, Excel, Parquet, Stata, R or zip file, or a table in memory, as a panel.

    Most files need no option. Where one is ambiguous, the error names the option that settles it.

    Parameters
    ----------
    path : str, path-like, or a pandas, polars, pyarrow or xarray table
    series, exclude : str or sequence of str
        Names to keep, and to leave out. `*` matches any text.
    where : dict, optional
        Keep the series whose labels match, as in ``{"Indicator": "Visitor arrivals"}``.
    start, end : str or int, optional
        The first and last dates to keep, such as ``"2015-01"``.
    sheet : str or int, optional
        A workbook's sheet, by name or by number from 1; an object in an R file; or a file in a zip.
    table : int
        Which of several stacked tables, from 1.
    layout : {"columns", "rows", "long"}, optional
        Whether each series is a column, a row, or a set of rows with one value each.
    header : bool, optional
        Whether the table has a row of names.
    values : str, optional
        The column of a long table that holds the values.
    header_rows : int or sequence of int
        The rows above the data that count, from 1. Earlier rows are skipped.
    time : str, int or sequence
        The columns that hold the dates or their parts, by name or by number from 1; with
        ``layout="rows"``, the rows. "none" says that the table has no dates.
    names : str, int or sequence
        The columns that name the series, in a long table or with ``layout="rows"``.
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

    Examples
    --------
    >>> import sfmr
    >>> visitors = sfmr.datasets.load_hawaii_island()
    >>> visitors.T.to_csv("by_row.csv")
    >>> panel = sfmr.read_panel("by_row.csv", series="New *", start="2019", quiet=True)
    >>> list(panel), len(panel)
    (['New Hampshire', 'New Jersey', 'New Mexico', 'New York'], 12)
    """
    keywords, notes = locals(), list[str]()
    with errors_about(path), showing_progress("Reading", not quiet):
        options = Options.of(keywords)
        found = find_series(*cells_of(path, options, notes), options, notes)
        periods = not getattr(path, "attrs", {}).get("keep_dates")  # R wants its own dates back
        choice = Choice(words(series), words(exclude), start, end)
        panel = with_codes(as_panel(found, choice, notes, periods), found.codes, apply_codes, notes)
    panel.attrs["read"] = what_was_read(path, panel, notes)
    if not quiet:
        print(printable(panel.attrs["read"]), file=sys.stderr)
    return panel


@contextmanager
def errors_about(path: FilePath | Any) -> Iterator[None]:
    """Put a file's name before any error in reading it."""
    try:
        yield
    except SfmrError as error:
        if isinstance(path, str | PathLike):
            error.args = (f"{_name(path)}: {error}",)
        raise


def cells_of(path: FilePath | Any, options: Options, notes: list[str]) -> tuple[Cells, str | None]:
    """The cells of a file or a table, and the separator if it is text."""
    if isinstance(path, str | PathLike):
        return open_cells(Path(path), options, notes)
    options.warn_of_unused(with_sheets=False, is_text=False)
    return from_frame(to_pandas(path), NumberParser(options.decimal, options.missing_values)), None


def what_was_read(path: FilePath | Any, panel: pd.DataFrame, notes: list[str]) -> str:
    """One line, with all that the reader decided."""
    return "; ".join([f"Read {_name(path)}: {describe(panel)}", *notes]) + "."


def _name(path: FilePath | Any) -> str:
    return (Path(path).name or str(path)) if isinstance(path, str | PathLike) else "the table"


def describe(panel: pd.DataFrame) -> str:
    """A panel's size, dates and gaps, in a few words."""
    first, last = panel.index[[0, -1]].astype(str)
    gaps = int(np.isnan(panel.to_numpy()).sum())
    return (
        f"{counted(len(panel), 'period')} x {counted(panel.shape[1], 'series')}, "
        + (f"{first} to {last}" if is_dated(panel.index) else "no dates")
        + (f", {counted(gaps, 'missing cell')}" if gaps else "")
    )


def with_codes(
    panel: pd.DataFrame, codes: dict[str, float], wanted: bool, notes: list[str]
) -> pd.DataFrame:
    """Apply a file's FRED-MD codes if that is wanted, and note which was done."""
    if codes:
        notes.append(
            "transform codes applied"
            if wanted
            else "transform codes not applied (see --apply-codes)"
        )
    return with_codes_applied(panel, codes) if wanted else panel
