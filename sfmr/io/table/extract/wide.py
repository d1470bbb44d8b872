"""A wide table, which has a column for each series."""

import re

import numpy as np
import pandas as pd

from sfmr.aliases import Array, Flags
from sfmr.dates.reading.words import TIME_NAME
from sfmr.errors import Notable, SfmrError, counted
from sfmr.io.cells.grid import Cells
from sfmr.io.cells.numbers import EMPTY, NUMBER, TEXT
from sfmr.io.options import Options
from sfmr.io.table.extract.damage import check_lengths, read_decimal_commas
from sfmr.io.table.extract.found import Extract, note_skipped
from sfmr.io.table.extract.names import distinguish, joined_labels, matching, spread, unique_names
from sfmr.io.table.layout.table import Table

_A_DAY = r"\d{1,4}[-./ ](\d\d?|[A-Za-z]{3,9})[-./ ]\d{2,4}( [\d:]+)?"
_MERELY_LATE = 12
"""Periods. A series that stops so near the end is waiting for its last figures."""
_CODES = re.compile(r"(?i)transform(ation)?s?( codes?)?:?|t_?codes?:?")


def read_wide(
    table: Table, body: Cells, others: Flags, options: Options, notes: list[str]
) -> Extract:
    """Take each column of numbers as a series. `others` are the columns but time."""
    if options.decimal is None:
        read_decimal_commas(body, others, notes)
    cells, numeric = table.cells, (body.kind == NUMBER).any(axis=0)
    valued = others & numeric
    if not valued.any():
        raise SfmrError("The table has no series of numbers.")
    corner = table.time_columns[0] if table.time_columns else 0
    head = {i: cells.row(i) for i in table.head if (cells.kind[i, valued] != EMPTY).any()}
    if table.turned and not head:  # the names may stand in the last column
        after = range(len(table.body) - int(np.argmax(table.body[::-1])), len(table.body))
        head = {i: cells.row(i) for i in after if (cells.kind[i, valued] == TEXT).all()}
    code_rows = [i for i, row in head.items() if _CODES.fullmatch(row[corner])]
    labels = {} if options.header is False else {i: head[i] for i in head if i not in code_rows}
    valued &= matching({row[corner]: row for row in labels.values()}, options.where, len(valued))
    if table.naming:
        used = list(table.naming)
        rows = {i: cells.row(i) for i in used}
        names = joined_labels(
            [(row if table.turned else spread(row, rows))[valued] for row in rows.values()]
        )
    else:
        used, names = _series_names(table, labels, valued, corner)

    spare = ~table.body
    spare[[*used, *code_rows]] = False
    sides = ["column", "row"] if table.turned else ["row", "column"]
    note_skipped(cells, spare, sides[0], notes)
    note_skipped(cells.transposed(), others & ~numeric, sides[1], notes)
    body = body.take(columns=valued)
    check_lengths(body, cells, used, table.turned, notes)

    _refuse_to_lose_values(table, others & ~numeric)
    index = None if table.times is None else pd.Index(table.times)
    values = _ending_together(body, notes) if table.turned and index is None else body.number
    frame = pd.DataFrame(values, index, unique_names(names, notes), copy=False)
    codes = {
        name: code
        for i in code_rows
        for name, code in zip(frame, cells.number[i, valued], strict=True)
    }
    return Extract(frame, body, body.kind == TEXT, lambda t, j: (t, j), codes)


def _ending_together(body: Cells, notes: list[str]) -> Array:
    """Line up the ends of undated series that begin together and differ much in length.

    Such rows were written from the left, and each is to be forecast from its own last value.
    """
    written = body.kind != EMPTY
    short_by = np.argmax(written[::-1], axis=0)
    if not written[0].all() or short_by.max() <= _MERELY_LATE:
        return body.number
    notes.append(
        Notable(
            f"with no dates, {counted(sum(short_by > 0), 'shorter row')} moved right so that all "
            "series end together (to prevent that, write NA for their last values)"
        )
    )
    rows = (np.arange(len(written))[:, None] - short_by) % len(written)
    return np.take_along_axis(body.number, rows, axis=0)


def _series_names(
    table: Table, labels: dict[int, pd.Series], valued: Flags, corner: int
) -> tuple[list[int], pd.Series]:
    """Which of the rows above the data name the series, and the names that they give."""

    def rank(i: int) -> tuple[bool, bool, bool, int]:
        """The likeliest names are words beside a name for time, in no comment, below any gap.

        A row of dates, such as those of the series' release, ranks with the numbers.
        """
        dated = labels[i][valued].str.fullmatch(_A_DAY).to_numpy()
        numeric = bool(np.mean((table.cells.kind[i, valued] == NUMBER) | dated) > 0.5)
        blank_lines_above = 0 if table.turned else table.cells.place(i)[0] - i
        first = labels[i][corner]
        return numeric, not TIME_NAME.fullmatch(first), first.startswith("#"), -blank_lines_above

    rows = {i: labels[i] for i in sorted(labels, key=rank)}
    if not table.turned:
        rows = {i: row if i == max(rows) else spread(row, rows) for i, row in rows.items()}
    codes = {i for i in rows if rank(i)[0] and rank(i)[1]}
    return distinguish(
        {i: row[valued] for i, row in rows.items()}, np.zeros(valued.sum(), int), codes
    )


def _refuse_to_lose_values(table: Table, skipped: Flags) -> None:
    """A column such as "1.5 kg" has no numbers, but is a series all the same."""
    for j in np.flatnonzero(skipped & (table.cells.kind[table.body] == TEXT).all(axis=0)).tolist():
        texts = table.cells.column(j, table.body)
        if texts.str.fullmatch(r"[<>~]?-?\d+[.,]\d+ ?\D{1,4}").all():
            row, column = table.cells.place(int(np.argmax(table.body)), j)
            raise SfmrError(
                f"{texts.iloc[0]!r} (row {row}, column {column}) and the cells after it are "
                "numbers with a unit or mark that is not known. Remove the marks, or the whole "
                "series."
            )
