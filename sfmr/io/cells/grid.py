"""A file's content as a rectangle of cells, each of them empty, a gap, a number or text."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from sfmr.aliases import Array, Counts
from sfmr.dates.index import is_timed, typed_dates
from sfmr.io.cells.numbers import EMPTY, GAP, NUMBER, TEXT, NumberParser, all_numeric
from sfmr.io.limits import check_cells


@dataclass(frozen=True)
class Cells:
    """Some rows and columns of a file. Text stays in Arrow, where a cell costs a few bytes."""

    kind: np.ndarray
    number: Array
    text: pa.Array
    """Every cell of the file, row after row. A number that the file stores as such has none."""
    row_starts: Counts
    column_starts: Counts
    """Cell (i, j) is text[row_starts[i] + column_starts[j]], which lets a selection share it."""
    width: int
    lengths: Counts | None = None
    """How many cells each line of a text file really had."""
    typed: Mapping[int, pd.Series] = field(default_factory=dict)
    """For each of the file's columns that has a type for dates, its date in each row."""

    def take(self, rows: Any = slice(None), columns: Any = slice(None)) -> "Cells":
        """Select rows and columns by slice, mask or positions."""
        return replace(
            self,
            kind=self.kind[rows][:, columns],
            number=self.number[rows][:, columns],
            row_starts=self.row_starts[rows],
            column_starts=self.column_starts[columns],
        )

    def transposed(self) -> "Cells":
        """Rows as columns."""
        return replace(
            self,
            kind=self.kind.T,
            number=self.number.T,
            row_starts=self.column_starts,
            column_starts=self.row_starts,
        )

    def column(self, j: int, rows: Any = slice(None)) -> pd.Series:
        """The text of a column."""
        texts = pd.Series(
            self.text.take(self.row_starts[rows] + self.column_starts[j]), dtype="str"
        )
        stored = (texts == "").to_numpy() & (self.kind[rows, j] == NUMBER)
        if stored.any():
            texts[stored] = [
                repr(x).removesuffix(".0") for x in self.number[rows, j][stored].tolist()
            ]
        return texts

    def typed_column(self, j: int) -> pd.Series | None:
        """The dates of a column, if the file stores them as such."""
        places = self.row_starts + self.column_starts[j]
        if not self.typed or np.ptp(places % self.width):  # a turned table's column is a row
            return None
        if (dates := self.typed.get(places[0] % self.width)) is None:
            return None
        return dates.take(places // self.width).reset_index(drop=True)

    def row(self, i: int, columns: Any = slice(None)) -> pd.Series:
        """The text of a row."""
        return self.transposed().column(i, columns)

    def place(self, i: int, j: int = 0) -> tuple[int, int]:
        """A cell's row and column in the file, counted from 1."""
        row, column = divmod(int(self.row_starts[i] + self.column_starts[j]), self.width)
        return row + 1, column + 1


def from_text(rows: Iterable[Sequence[str]], parser: NumberParser) -> Cells:
    """Make cells of rows of strings, which may differ in length."""
    chunks, lengths, waiting, width = [], [], list[str](), 1
    for row in rows:
        if isinstance(row, pa.Array):
            chunks += [_trimmed(waiting), _trimmed(row)]
            waiting = []
        else:
            waiting += row
        lengths.append(len(row))
        width = max(width, len(row))
        check_cells(len(lengths), width)
        if len(waiting) > 1 << 16:
            chunks.append(_trimmed(waiting))
            waiting = []
    text = pa.concat_arrays([*chunks, _trimmed([*waiting, ""])])
    del chunks
    counts = np.array(lengths, dtype=np.int64)
    if (counts != width).any():  # pad short rows with the final ""
        columns = np.arange(width)
        starts = (counts.cumsum() - counts)[:, None]
        text = text.take(
            np.where(columns < counts[:, None], starts + columns, len(text) - 1).ravel()
        )
    text = text[: len(counts) * width]
    kind, number = (array.reshape(-1, width) for array in parser.parse(text))
    return Cells(
        kind, number, text, width * np.arange(len(counts)), np.arange(width), width, counts
    )


def from_values(rows: Sequence[Sequence[Any]], parser: NumberParser) -> Cells:
    """Make cells of a sheet, in which numbers and dates have types of their own."""
    cells = from_text(([_as_text(value) for value in row] for row in rows), parser)
    for i, row in enumerate(rows):
        _put_numbers(cells, i, np.array([v if _is_number(v) else np.nan for v in row], float))
    return replace(cells, lengths=None)


def from_frame(frame: pd.DataFrame, parser: NumberParser) -> Cells:
    """Make cells of a DataFrame: a header, then the rows. An index with content comes first."""
    if _index_has_content(frame):
        frame = _with_index_as_columns(frame)
    n, width = frame.shape
    check_cells(n, width)
    numeric = np.array([dtype.kind in "iuf" for dtype in frame.dtypes], dtype=bool)
    labels = {j: _as_texts(frame.iloc[:, j]) for j in np.flatnonzero(~numeric).tolist()}
    pieces = [["", *map(_name, frame.columns)], *labels.values()]
    words = pa.concat_arrays([_trimmed(list(piece)) for piece in pieces])
    where = np.zeros((n + 1, width), np.int64)
    where[0] = 1 + np.arange(width)
    where[1:, ~numeric] = 1 + width + np.arange(n * len(labels)).reshape(len(labels), n).T
    kind, number = (array[where] for array in parser.parse(words))
    kind[0] = np.where(kind[0] == EMPTY, EMPTY, TEXT)
    number[1:, numeric] = frame.loc[:, numeric].to_numpy(float, na_value=np.nan)
    kind[1:, numeric] = np.where(np.isnan(number[1:, numeric]), GAP, NUMBER)
    text = words.take(where.ravel())
    dates = {j: typed_dates(frame.iloc[:, j]) for j in labels}
    typed = {
        j: d.set_axis(range(1, n + 1)).reindex(range(n + 1))
        for j, d in dates.items()
        if d is not None
    }
    return Cells(kind, number, text, width * np.arange(n + 1), np.arange(width), width, typed=typed)


def _index_has_content(frame: pd.DataFrame) -> bool:
    """Not so for row numbers, which a subset of a table keeps from the whole."""
    index = frame.index
    if index.name or index.inferred_type != "integer" or (len(index) and is_timed(index)):
        return True
    counts_from_start = isinstance(index, pd.RangeIndex) and index.start <= 1
    return all_numeric(frame) and not counts_from_start


def _with_index_as_columns(frame: pd.DataFrame) -> pd.DataFrame:
    levels = frame.index.set_names(list(range(frame.index.nlevels))).to_frame(index=False)
    names = [*(name or "" for name in frame.index.names), *frame.columns]
    both = pd.concat(
        [levels, frame.reset_index(drop=True).set_axis(range(frame.shape[1]), axis=1)], axis=1
    )
    return both.set_axis(pd.Index(names, tupleize_cols=False, dtype=object), axis=1)


def _as_texts(column: pd.Series) -> pd.Series:
    codes, distinct = pd.factorize(column)
    return pd.Series(np.append(distinct.astype(str).to_numpy(object), "")[codes])


def _trimmed(texts: Sequence[str]) -> pa.Array:
    return pc.utf8_trim(
        texts if isinstance(texts, pa.Array) else pa.array(texts, pa.large_string()),
        " \t\r\n\xa0\u202f\u200b\ufeff",
    )


def _name(label: object) -> str:
    return " / ".join(map(str, label)) if isinstance(label, tuple) else str(label)


def _is_number(value: object) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool)


def _as_text(value: object) -> str:
    if isinstance(value, date):
        return value.isoformat()
    return "" if value is None or _is_number(value) else str(value)


def _put_numbers(cells: Cells, i: int, numbers: Array) -> None:
    present = np.flatnonzero(~np.isnan(numbers))
    cells.number[i, present], cells.kind[i, present] = numbers[present], NUMBER
