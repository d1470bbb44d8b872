"""Match new data to a fitted panel: columns to its series, and rows to its periods.

A row goes to the period that its label names. Rows with no such labels follow the last period,
unless they repeat the panel's own data from the first row on. Whatever is unclear is refused.
"""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from sfmr.aliases import Array, Counts, Flags
from sfmr.dates.calendar import Calendar
from sfmr.errors import SfmrError, counted, listing, spelt, warn
from sfmr.io.tables import as_frame
from sfmr.panel.checks import Block, checked
from sfmr.panel.prepared import Panel


class Placed(NamedTuple):
    """New values, and where they go."""

    values: Array
    rows: Counts
    """In the data as observed, whose row 0 may be the period that differences used up."""
    index: pd.Index
    """The panel's periods, with the new ones."""


def place(panel: Panel, data: Any) -> Placed:
    """Find the period of each new row."""
    block, calendar, lost = (
        same_series(panel, data, all_needed=False),
        panel.calendar,
        panel.preparation.lost,
    )
    if not calendar.names_periods(block.index):
        return _unlabelled(panel, block.values, numbered=_has_row_numbers(data))

    # An empty row inside the sample says nothing, and may be one that the fit dropped.
    filled = np.flatnonzero(~np.isnan(block.values).all(axis=1))
    kept = np.arange(len(block.index)) > filled.max(initial=-1)
    kept[filled] = True
    block = block.keep(kept)
    if (whole := panel.observed_index()) is None:
        index, rows = calendar.placed(block.index)
        whole, places = panel.index, np.where(rows < 0, rows, rows + lost)
    else:
        longer, places = (Calendar(whole) if lost else calendar).placed(block.index)
        index = longer[lost:]
    if (earlier := places < 0).any():
        rows_named = f"{counted(earlier.sum(), 'row')}, from {block.index.astype(str)[earlier][0]},"
        before = f"before the fit's first period, {whole.astype(str)[0]}"
        if earlier.all():
            raise SfmrError(
                f"There is nothing but {rows_named} {before}. Fit again on all the data."
            )
        warn(f"Left out {rows_named} {before}.")
    return Placed(block.values[~earlier], places[~earlier], index)


def _has_row_numbers(data: Any) -> bool:
    return isinstance(data, pd.DataFrame) and not data.attrs.get("unnumbered")


def _unlabelled(panel: Panel, values: Array, numbered: bool) -> Placed:
    history, first = panel.observed(), len(panel.index) + panel.preparation.lost
    if len(values) >= len(history):
        if _mostly_equal(history, values[: len(history)]):
            first = 0
        elif numbered and isinstance(panel.index, pd.RangeIndex):
            as_array = spelt("an array, as with rows.to_numpy()", r="a matrix")
            raise SfmrError(
                f"These {len(values):,} rows are numbered from the start, as the fit's own "
                f"{len(history):,} are, but hold other values. If they follow the fit's, give them "
                f"as {as_array}. If they replace them, fit again."
            )
    added = first + len(values) - len(history)
    index = panel.calendar.grown_by(added) if added else panel.index
    return Placed(values, first + np.arange(len(values)), index)


def _mostly_equal(old: Array, new: Array) -> bool:
    telling = ~np.isnan(old + new) & ((old != 0) | (new != 0))
    return bool(2 * (telling & ~revised(old, new)).sum() > telling.sum())


def revised(old: Array, new: Array) -> Flags:
    """Which cells had a value, and get another. A file's last digit is no revision."""
    return np.asarray(np.abs(new - old) > 1e-9 * np.abs(old))


def same_series(panel: Panel, data: Any, all_needed: bool) -> Block:
    """Match the series by name or, where either side has no names, by position."""
    if isinstance(data, pd.Series) and data.index.nlevels == panel.columns.nlevels:
        data = data.to_frame().T
    elif isinstance(data, np.ndarray | list) and np.ndim(data) == 1:
        data = np.atleast_2d(data)
    frame, series = as_frame(data, series=panel.columns), panel.columns
    known = series.isin(frame.columns)
    theirs_unnamed = isinstance(frame.columns, pd.RangeIndex)
    ours_unnamed = isinstance(series, pd.RangeIndex) and not known.any()
    if frame.columns.equals(series) or theirs_unnamed or ours_unnamed:
        if frame.shape[1] != len(series):
            raise SfmrError(
                f"The new data need a row for each period and {len(series)} columns; got shape "
                f"{frame.shape}."
            )
        return checked(frame)
    if not known.all() and (all_needed or not known.any()):
        raise SfmrError(f"The new data lack these series of the fit: {listing(series[~known])}.")
    if not (frame.columns.is_unique and series.is_unique):
        raise SfmrError("Names that repeat cannot be matched. Give the fit's series, in its order.")
    if (not known.all() or not all_needed) and len(
        unknown := frame.columns.difference(series, sort=False)
    ):
        warn(f"These series are not in the fit, and were left out: {listing(unknown)}.")
    return checked(frame.reindex(columns=series))
