"""Turn what a user passes into floats in time order, or say which cell or date is wrong."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from sfmr.aliases import Array, Flags
from sfmr.dates.calendar import Calendar
from sfmr.dates.index import is_timed, unrepeated
from sfmr.errors import SfmrError, spelt, warn
from sfmr.io.cells.numbers import all_numeric
from sfmr.io.tables import as_frame


@dataclass(frozen=True)
class Block:
    """A C-ordered float array of our own, with its labels. Gaps are NaN."""

    values: Array
    index: pd.Index
    columns: pd.Index

    @cached_property
    def calendar(self) -> Calendar:
        """The time axis."""
        return Calendar(self.index)

    def cell(self, mask: Flags) -> str:
        """Name the first cell in a mask."""
        t, j = np.unravel_index(np.argmax(mask), mask.shape)
        value = self.values[t, j]
        return _cell(self.columns[j], self.index[t], "missing" if np.isnan(value) else f"{value:g}")

    def keep(self, rows: Flags | None = None, columns: Flags | None = None) -> "Block":
        """Only some of the periods or series."""
        values, index, names = self.values, self.index, self.columns
        if rows is not None and not rows.all():
            values, index = values[rows], index[rows]
        if columns is not None and not columns.all():
            values, names = values.compress(columns, axis=1), names[columns]
        return Block(values, index, names)

    def frame(self) -> pd.DataFrame:
        """The same values as a DataFrame, without a copy."""
        return pd.DataFrame(self.values, self.index, self.columns, copy=False)


def checked(data: Any) -> Block:
    """Copy a DataFrame or an array into a block. The input is left as it was."""
    if isinstance(data, Block):
        return data
    frame = _in_time_order(as_frame(data))
    block = Block(np.array(_numbers(frame), order="C"), frame.index, frame.columns)
    if (infinite := np.isinf(block.values)).any():
        raise SfmrError(
            f"{block.cell(infinite)}. Correct it, or leave it {_empty()} to mark a gap."
        )
    return block


def _empty() -> str:
    return spelt("empty (NaN)", r="empty (NA)")


def _cell(series: object, period: object, content: str) -> str:
    return f"Series '{series}' is {content} in period {str(period).removesuffix(' 00:00:00')}"


def _in_time_order(frame: pd.DataFrame) -> pd.DataFrame:
    index = frame.index
    if not is_timed(index):
        return frame
    if index.hasnans:
        raise SfmrError(
            f"Row {np.argmax(index.isna()) + 1} has no date. Give it one, or remove it."
        )
    frame = frame.set_axis(index := unrepeated(index))
    if not index.is_monotonic_increasing:
        warn("The dates were not in order, so the rows were sorted, oldest first.")
        return frame.sort_index()
    return frame


def _numbers(frame: pd.DataFrame) -> Array:
    if all_numeric(frame):
        return frame.to_numpy(float, na_value=np.nan) if _nullable(frame) else frame.to_numpy(float)
    columns = []
    for name, cells in frame.items():
        numbers = pd.to_numeric(cells.astype(object), errors="coerce")
        wrong = cells.notna() & (numbers.isna() | (numbers.dtype.kind == "c"))
        if wrong.any():
            period, content = next(iter(cells[wrong].items()))
            raise SfmrError(
                f"{_cell(name, period, repr(str(content)))}, which is not a real number. Correct "
                f"it, leave it {_empty()} to mark a gap, or leave the column out."
            )
        columns.append(numbers.to_numpy(float, na_value=np.nan))
    return np.column_stack(columns)


def _nullable(frame: pd.DataFrame) -> bool:
    return not all(isinstance(dtype, np.dtype) for dtype in set(frame.dtypes))
