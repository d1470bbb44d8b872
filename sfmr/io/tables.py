"""A table in memory, as the model needs it: wide, with time as its index.

One that is like that already is passed on untouched. Any other goes the way of a file.
"""

from os import PathLike
from typing import Any

import numpy as np
import pandas as pd

from sfmr.dates.index import as_dates, come_repeatedly, is_dated, is_timed, typed_dates
from sfmr.dates.reading.words import TIME_NAME, part_named
from sfmr.errors import Notable, SfmrError, spelt, warn
from sfmr.io.cells.numbers import NUMERIC, all_numeric
from sfmr.io.formats.frames import to_pandas
from sfmr.io.options import Options
from sfmr.names import among

_EDGE = 6
"""Time, or labels that are numbers, are sought in this many columns at either end."""


def as_frame(data: Any, series: pd.Index | None = None) -> pd.DataFrame:
    """Whatever `read_panel` would make of a table, but with its own labels where it has any.

    New rows for known `series` may be of a single period.
    """
    if isinstance(data, str | PathLike):
        raise SfmrError(
            f"The data must be a table; to read a file use sfmr.read_panel({str(data)!r})."
        )
    frame = to_pandas(data)
    if frame.empty:
        raise SfmrError(
            "The data are empty. Give a row for each period and a column for each series."
        )
    if series is not None and (wide := _pivoted_by_names(frame, series)) is not None:
        return wide
    frame = _with_time_as_index(frame)
    if _is_wide(frame):
        return frame
    try:
        return _as_a_file(frame, one_period=series is not None)
    except SfmrError as error:
        where = spelt(" (sfmr.read_panel(data, ...) takes these options.)", r="")
        raise SfmrError(f"{error}{where}") from None


def _pivoted_by_names(frame: pd.DataFrame, series: pd.Index) -> pd.DataFrame | None:
    """A long table of dates, names and values, however few its rows. The names show that it is."""
    if not 2 <= frame.shape[1] <= 3 or among(frame.columns, series).any():
        return None
    known = {str(name): name for name in series}
    naming = [
        name
        for name, column in frame.items()
        if column.dtype.kind not in "fM" and column.astype(str).isin(known).any()
    ]
    rest = frame.drop(columns=naming)
    values = [name for name, dtype in rest.dtypes.items() if dtype.kind in NUMERIC][-1:]
    if len(naming) != 1 or not values:
        return None
    rest = rest.drop(columns=values)
    times = as_dates(pd.Index(rest.iloc[:, 0]) if rest.shape[1] else frame.index)
    names = frame[naming[0]].astype(str).map(lambda name: known.get(name, name))
    cells = pd.Series(frame[values[0]].to_numpy(), [times, names.to_numpy()])
    return cells.unstack() if is_timed(times) and cells.index.is_unique else None


def _with_time_as_index(frame: pd.DataFrame) -> pd.DataFrame:
    """Read an index of text as dates, or take the one column that plainly holds them."""
    frame = frame.set_axis(as_dates(frame.index))
    if is_timed(frame.index) or frame.index.nlevels > 1 or all_numeric(frame):
        return frame
    others = [j for j, dtype in enumerate(frame.dtypes.array) if dtype.kind not in NUMERIC]
    if len(others) != 1:
        return frame
    column = frame.iloc[:, others[0]]
    dates = typed_dates(column)
    if dates is None and pd.to_numeric(column.astype(str), errors="coerce").isna().all():
        dates = as_dates(pd.Index(column))
    if dates is None or not is_dated(pd.Index(dates)) or not dates.is_unique:
        return frame
    series = frame.iloc[:, np.arange(frame.shape[1]) != others[0]]
    return series.set_axis(pd.Index(dates, name=column.name))


def _is_wide(frame: pd.DataFrame) -> bool:
    """Whether the rows are periods and all columns are series, faulty cells and all."""
    index, places = frame.index, np.arange(frame.shape[1])
    edges = frame.iloc[:, np.union1d(places[:_EDGE], places[-_EDGE:])]
    if isinstance(frame.columns, pd.RangeIndex) and index.nlevels == 1 and all_numeric(frame):
        return True
    if index.nlevels > 1:
        return not any(
            _may_be_time(index.get_level_values(i).to_series()) for i in range(index.nlevels)
        )
    if is_timed(index):
        if index.hasnans:
            return True
        parts = any(_is_a_part(column) for _, column in edges.items())
        return not (come_repeatedly(index) or parts or _has_written_numbers(frame))
    across = as_dates(frame.columns[-2:]) if frame.columns.nlevels == 1 else frame.columns
    return not (
        is_timed(across)
        or _has_written_numbers(frame)
        or any(_may_be_time(column) for _, column in edges.items())
    )


def _has_written_numbers(frame: pd.DataFrame) -> bool:
    """Whether a column is mostly text that is no plain number: labels, say, or "1,234"."""
    if all_numeric(frame):
        return False
    texts = (column.dropna() for _, column in frame.items() if column.dtype.kind not in "biufc")
    return any(_is_written(column) for column in texts)


def _is_written(column: pd.Series) -> bool:
    from sfmr.io.cells.grid import from_text
    from sfmr.io.cells.numbers import TEXT, NumberParser

    odd = column[pd.to_numeric(column.astype(object), errors="coerce").isna()].astype(str)
    understood = len(odd) and (from_text([odd.tolist()], NumberParser()).kind != TEXT).all()
    return bool(understood or 2 * len(odd) > len(column))


def _is_a_part(column: pd.Series) -> bool:
    named = str(column.name).isalpha() and part_named(str(column.name))
    return bool(named and (column.dtype.kind not in "iuf" or (column.dropna() % 1 == 0).all()))


def _may_be_time(column: pd.Series) -> bool:
    if column.dtype.kind not in "iuf":
        return column.dtype.kind != "b" and (
            typed_dates(column) is not None or is_dated(as_dates(pd.Index(column)))
        )
    whole, rising = (column.dropna() % 1 == 0).all(), column.is_monotonic_increasing
    if TIME_NAME.fullmatch(str(column.name)) or part_named(str(column.name)):
        return bool(whole or rising)
    return bool(whole and rising and column.nunique() > 2)


def _as_a_file(frame: pd.DataFrame, one_period: bool) -> pd.DataFrame:
    from sfmr.io.cells.grid import from_frame
    from sfmr.io.cells.numbers import NumberParser
    from sfmr.io.table.finish.panel import Choice, as_panel
    from sfmr.io.table.steps import find_series

    cells, notes = from_frame(frame, NumberParser()), list[str]()
    found = find_series(cells, None, Options(one_period=one_period), notes)
    panel = as_panel(found, Choice(), notes, periods=not cells.typed)
    for note in notes:
        if isinstance(note, Notable):
            warn(f"In reading the table: {note}.")
    return panel
