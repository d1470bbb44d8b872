"""Take the series out of a table that has been laid out: their names and their numbers."""

import re
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from sfmr.aliases import Flags
from sfmr.dates.index import as_periods
from sfmr.errors import SfmrError, counted, listing, option
from sfmr.io.cells.grid import Cells
from sfmr.io.cells.numbers import EMPTY, NUMBER, TEXT
from sfmr.io.options import Options
from sfmr.io.table.layout import Table
from sfmr.io.table.lines import check_lengths
from sfmr.io.table.names import distinguish, matching, spread, unique_names
from sfmr.io.table.timeaxis import TIME_NAME

_CODES = re.compile(r"(?i)transform(ation)?s?( codes?)?:?|t_?codes?:?")
_VALUE = re.compile(r"(?i)(obs_?)?values?")


@dataclass(frozen=True)
class Extract:
    """The series as they stand in the file, before any is chosen or checked."""

    frame: pd.DataFrame
    cells: Cells
    """The cells that the numbers came from."""
    wrong: Flags
    """Where the frame's cell was text."""
    origin: Callable[[int, int], tuple[int, int]]
    """Which of the cells a place in the frame came from."""
    codes: dict[str, float]


def extract(table: Table, options: Options, notes: list[str]) -> Extract:
    """Read a wide table, or pivot a long one, in which each date comes once for each series."""
    body = table.cells.take(table.body)
    others = np.ones(body.kind.shape[1], bool)
    others[table.time_columns] = False
    if len(table.time_columns) > (table.times is not None):
        places = (table.cells.place(0, j)[not table.turned] for j in table.time_columns)
        notes.append(
            f"dates or row numbers in {'row' if table.turned else 'column'} {listing(places)}"
        )
    repeats = table.times is not None and 1.5 * table.times.nunique() <= len(table.times)
    if options.layout == "long" or (repeats and options.layout is None and not table.turned):
        return _long(table, body, others, options, notes)
    return _wide(table, body, others, options, notes)


def _wide(table: Table, body: Cells, others: Flags, options: Options, notes: list[str]) -> Extract:
    cells, numeric = table.cells, (body.kind == NUMBER).any(axis=0)
    valued = others & numeric
    if not valued.any():
        raise SfmrError("The table has no series of numbers.")
    corner = table.time_columns[0] if table.time_columns else 0
    head = {i: cells.row(i) for i in table.head if (cells.kind[i, valued] != EMPTY).any()}
    code_rows = [i for i, row in head.items() if _CODES.fullmatch(row[corner])]
    labels = {} if options.header is False else {i: head[i] for i in head if i not in code_rows}
    valued &= matching({row[corner]: row for row in labels.values()}, options.where, len(valued))
    used, names = _series_names(table, labels, valued, corner)

    spare = ~table.body
    spare[[*used, *code_rows]] = False
    sides = ["column", "row"] if table.turned else ["row", "column"]
    _note_skipped(cells, spare, sides[0], notes)
    _note_skipped(cells.transposed(), others & ~numeric, sides[1], notes)
    body = body.take(columns=valued)
    check_lengths(body, cells, used, table.turned, notes)

    index = None if table.times is None else pd.Index(table.times)
    frame = pd.DataFrame(body.number, index, unique_names(names, notes), copy=False)
    codes = {
        name: code
        for i in code_rows
        for name, code in zip(frame, cells.number[i, valued], strict=True)
    }
    return Extract(frame, body, body.kind == TEXT, lambda t, j: (t, j), codes)


def _series_names(
    table: Table, labels: dict[int, pd.Series], valued: Flags, corner: int
) -> tuple[list[int], pd.Series]:
    """Which of the rows above the data name the series, and the names that they give."""

    def rank(i: int) -> tuple[bool, bool, bool, int]:
        """The likeliest names are words beside a name for time, in no comment, below any gap."""
        numeric = bool(np.mean(table.cells.kind[i, valued] == NUMBER) > 0.5)
        blank_lines_above = 0 if table.turned else table.cells.place(i)[0] - i
        first = labels[i][corner]
        return numeric, not TIME_NAME.fullmatch(first), first.startswith("#"), -blank_lines_above

    rows = {i: labels[i] for i in sorted(labels, key=rank)}
    if not table.turned:
        rows = {i: row if i == max(rows) else spread(row, rows) for i, row in rows.items()}
    return distinguish({i: row[valued] for i, row in rows.items()}, np.zeros(valued.sum(), int))


def _long(table: Table, body: Cells, others: Flags, options: Options, notes: list[str]) -> Extract:
    if table.times is None:
        raise SfmrError("The long layout needs a column of dates, or one of numbers named 'time'.")
    filled = {i: np.mean(table.cells.kind[i] != EMPTY) for i in table.head}
    top = sorted((i for i in filled if filled[i] > 0.6), key=lambda i: (-filled[i], -i))[:1]
    header = table.cells.row(top[0]) if top else pd.Series(f"x{j + 1}" for j in range(len(others)))
    value = _value_column(body, others, header, options.values)
    keys = {j: body.column(j) for j in np.flatnonzero(others).tolist() if j != value}
    keep = matching({header[j]: key for j, key in keys.items()}, options.where, len(table.times))
    spare = ~table.body
    spare[top] = False
    _note_skipped(table.cells, spare, "row", notes)
    check_lengths(body.take(columns=[value]), table.cells, top, False, notes)

    periods, times = pd.factorize(table.times[keep])
    words_first = sorted(keys, key=lambda j: body.kind[0, j] == NUMBER)
    used, labels = distinguish(
        {j: keys[j][keep] for j in words_first if _is_label(body, j)}, periods
    )
    series, names = pd.factorize(labels)
    body = body.take(keep, [value])
    if (repeated := pd.Index(periods * len(names) + series).duplicated()).any():
        i = int(np.argmax(repeated))
        raise SfmrError(
            f"The date {as_periods(times).astype(str)[periods[i]]} is repeated for series "
            f"{names[series[i]]!r}, in row {body.place(i)[0]}. Keep one row for each series and "
            "date."
        )
    naming = listing(repr(header[j]) for j in used)
    notes.append(f"long form, with values from {header[value]!r} and names from {naming}")

    row = np.full((len(times), len(names)), -1)
    row[periods, series] = np.arange(len(periods))
    values, wrong = np.append(body.number, np.nan)[row], np.append(body.kind == TEXT, False)[row]
    frame = pd.DataFrame(values, times, unique_names(pd.Series(names), notes), copy=False)
    return Extract(frame, body, wrong, lambda t, j: (row[t, j], 0), {})


def _is_label(body: Cells, j: int) -> bool:
    """Whether a column has words, or whole numbers that repeat as codes do."""
    numbers = body.number[body.kind[:, j] == NUMBER, j]
    few = 2 * len(numbers) <= len(body.kind)
    return few or not (np.any(numbers % 1) or 2 * len(pd.unique(numbers)) > len(numbers))


def _value_column(body: Cells, others: Flags, header: pd.Series, wanted: str | None) -> int:
    numeric = np.flatnonzero(
        others & ((body.kind == NUMBER).sum(axis=0) > (body.kind == TEXT).sum(axis=0))
    )
    if wanted is not None:
        choices = [j for j in numeric if header[j] == wanted]
    else:
        named = [j for j in numeric if _VALUE.fullmatch(header[j])]
        choices = named or [j for j in numeric if not _is_label(body, int(j))] or list(numeric)
    if len(choices) != 1:
        example = header[numeric[-1]] if len(numeric) else "value"
        raise SfmrError(
            f"The dates are repeated, as in a long table, and the columns of numbers are "
            f"{listing(repr(header[j]) for j in numeric)}. Name the one with the values, as in "
            f"{option('values', example)}; or keep one row for each date."
        )
    return int(choices[0])


def _note_skipped(cells: Cells, skipped: Flags, side: str, notes: list[str]) -> None:
    rows = np.flatnonzero(skipped)
    if len(rows):
        firsts = [cells.row(i, np.flatnonzero(cells.kind[i] != EMPTY)[:1])[0] for i in rows[:3]]
        examples = ", ".join(
            repr(text if len(text) <= 24 else text[:21] + "...") for text in firsts
        )
        notes.append(f"skipped {counted(len(rows), side)} ({examples}{', ...' * (len(rows) > 3)})")
