"""Find one table among a file's cells, when several are stacked."""

import re
from collections.abc import Sequence

import numpy as np

from sfmr.errors import SfmrError, option
from sfmr.io.cells.grid import Cells
from sfmr.io.cells.numbers import EMPTY, NUMBER, TEXT


def below_header(cells: Cells, rows: Sequence[int]) -> Cells:
    """Keep the header rows that the user names, counted from 1, and all that follows them."""
    numbers = np.arange(1, len(cells.kind) + 1)
    if max(rows) >= len(numbers):
        raise SfmrError(
            f"header_rows names row {max(rows)}, but the file ends at row {len(numbers)}."
        )
    return cells.take(np.isin(numbers, rows) | (numbers > max(rows)))


def choose_table(cells: Cells, number: int, notes: list[str]) -> Cells:
    """Return a table with its titles and notes, less empty rows and columns."""
    used = cells.kind != EMPTY
    if not (cells.kind == NUMBER).any():
        raise SfmrError(
            "The file holds no numbers. If it should, name the separator or the decimal mark, as "
            f"in {option('separator', ';')} or {option('decimal', ',')}."
            if used.any()
            else "The file is empty."
        )
    cells = cells if used.any(axis=0).all() else cells.take(columns=used.any(axis=0))
    table = _number_rows(cells) * used.any(axis=1)
    if number > table.max():
        raise SfmrError(f"There is no table {number}: the file has {table.max()}.")
    if table.max() > 1:
        notes.append(f"table {number} of {table.max()} (choose another with --table)")
    chosen = cells if (table == number).all() else cells.take(table == number)
    used_columns = (chosen.kind != EMPTY).any(axis=0)
    return chosen if used_columns.all() else chosen.take(columns=used_columns)


def _shape(label: str) -> str:
    return re.sub(r"\d+", "0", label)


def _number_rows(cells: Cells) -> np.ndarray:
    """Give each row its table's number, and 0 to a header that only repeats on a new page.

    A header has words where other rows have numbers. After data and a break, it starts a table.
    """
    numbers, words = cells.kind == NUMBER, cells.kind == TEXT
    valued = numbers.sum(axis=0) >= np.maximum(words.sum(axis=0), 1)
    half = valued.sum() / 2
    worded = (words & valued).sum(axis=1) > half
    for i in np.flatnonzero(worded).tolist():  # numbers with the other decimal mark are no words
        worded[i] = not cells.row(i)[words[i] & valued].str.fullmatch(r"-?[\d.]*,[\d,.]+").all()
    wide = ((cells.kind != EMPTY) & valued).sum(axis=1) > half
    data = (numbers & valued).any(axis=1) & ~worded
    top, labels = int(np.argmax(wide)), cells.column(0).to_numpy()
    after_break = np.append(False, ~data[:-1])
    # A header of years has no words, but it has the first header's corner.
    same_corner = wide & (labels == labels[top]) & (labels != "")

    table, data_rows, start = np.ones(len(data), int), np.flatnonzero(data), top + 1
    for i in np.flatnonzero(worded | same_corner & after_break).tolist():
        above = data_rows[np.searchsorted(data_rows, start) : np.searchsorted(data_rows, i)]
        below = data_rows[np.searchsorted(data_rows, i, side="right") :]
        if not (len(above) and len(below) and wide[above].any()):
            continue
        if worded[start:i].sum() > len(above) or (len(above) == 1 and worded[start:i].any()):
            continue  # rows that describe the series, of which a few are numbers
        if labels[i] != labels[top] and _shape(labels[i]) == _shape(labels[above[-1]]) != "":
            continue  # a row of data whose cells are all words, which is reported later
        repeats = cells.row(i).equals(cells.row(top))
        titled = words[above[-1] + 1 : i].any()
        if repeats and not titled and labels[below[0]] != labels[above[0]]:
            table[i] = 0
        elif repeats or (after_break[i] and table[i - 1]):
            table[above[-1] + 1 :] += 1
            start = i + 1
    return table
