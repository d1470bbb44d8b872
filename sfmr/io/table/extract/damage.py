"""Notice damage that would pass unseen: lines of the wrong length, and marks on the numbers."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from sfmr.aliases import Flags
from sfmr.errors import Notable, SfmrError, option
from sfmr.io.cells.grid import Cells
from sfmr.io.cells.numbers import NUMBER, TEXT, NumberParser, doubtful_number, is_flagged
from sfmr.io.options import Options


def check_lengths(
    values: Cells, cells: Cells, header: list[int], turned: bool, notes: list[str]
) -> None:
    """A line with too few or too many cells is damaged, unless the writer drops empty ends."""
    if cells.lengths is None:
        return
    lines = (values.column_starts if turned else values.row_starts) // cells.width
    needed = (values.row_starts if turned else values.column_starts).max() + 1
    lengths = cells.lengths[lines]
    if header and not turned:
        named = max(cells.lengths[cells.place(i)[0] - 1] for i in header)
        if needed > named:
            i = np.argmax(lengths > named)
            raise SfmrError(
                f"Line {lines[i] + 1} has {lengths[i]} cells, but the header has {named}. Put "
                "quotes around numbers that hold the separator, or name it, as in "
                f"{option('separator', ';')}."
            )
    short = np.flatnonzero(lengths < needed)
    if len(short) == 1 or (len(short) and lengths[-1] < lengths[:-1].min()):
        raise SfmrError(
            f"Line {lines[short[-1]] + 1} has only {lengths[short[-1]]} of {needed} cells. If the "
            "file is truncated, download or save it again; if these are gaps, add the missing "
            "separators."
        )
    if len(short):
        notes.append(f"{len(short)} short lines were taken to end in gaps")


def read_decimal_commas(body: Cells, columns: Flags, notes: list[str]) -> None:
    """Read, in place, any series that has decimal commas throughout in a file that has points."""
    words, numbers = (body.kind == TEXT).any(axis=0), (body.kind == NUMBER).any(axis=0)
    for j in np.flatnonzero(columns & words & ~numbers).tolist():
        texts = body.column(j)
        kind, number = NumberParser(",").parse(pa.array(texts.tolist(), pa.string()))
        if not (kind == TEXT).any():
            body.kind[:, j], body.number[:, j] = kind, number
            example = texts[kind == NUMBER].iloc[0]
            notes.append(Notable(f"one series has decimal commas, as in {example!r}"))


_SAMPLE = 100_000
"""Cells. An even sample of this many shows how a file writes its numbers."""


def check_marks(values: Cells, separator: str | None, options: Options, notes: list[str]) -> None:
    """Note flags that were dropped, and refuse numbers that can be read in two ways."""
    sample = values.take(slice(None, None, 1 + values.kind.size // _SAMPLE))
    rows, columns = np.nonzero(sample.kind == NUMBER)
    text = values.text.take(sample.row_starts[rows] + sample.column_starts[columns])
    if len(flagged := pc.filter(text, is_flagged(text))):
        notes.append(Notable(f"flags dropped from values such as {flagged[0].as_py()!r}"))
    if options.decimal is None and separator != ",":
        _refuse_doubtful_numbers(doubtful_number(text, points_usual=separator != ";"))


def _refuse_doubtful_numbers(example: str | None) -> None:
    """Outside a comma-separated file, 1,234 and 1.234 can each mean two things."""
    if example:
        mark = "," if "," in example else "."
        raise SfmrError(
            f"In numbers such as {example!r}, the {mark!r} may mark decimals or thousands. Give "
            f"{option('decimal', '.')} or {option('decimal', ',')} to name the decimal mark."
        )
