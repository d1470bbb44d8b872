"""Numbers and markers that stand for a missing value."""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from sfmr.errors import Notable, counted, listing
from sfmr.io.cells.grid import Cells
from sfmr.io.cells.numbers import EMPTY, GAP, NUMBER, TEXT

_WITHHELD = (
    r"(?i)^(?:[xcdfsw\x{d7}\x{ff58}]|np|n\.p\.|\((?:[a-z]|na|nm)\)|\[(?:[a-z]|low)\]|\*{1,3}"
    r"|[<\x{2264}]=? ?\d[\d.,]*%?|suppressed|withheld|confidential|[\x{2015}\x{ff0d}\x{30fb}]+)$"
)
"""What statistical offices put in a cell that is confidential, unreliable or too small to show."""


def blank_missing_codes(cells: Cells, given: Sequence[str], notes: list[str]) -> None:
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


def blank_withheld_cells(cells: Cells, notes: list[str]) -> None:
    """Markers such as X, (D) and <1 are gaps among numbers, but may be names elsewhere."""
    rows, columns = np.nonzero(cells.kind == TEXT)
    texts = cells.text.take(cells.row_starts[rows] + cells.column_starts[columns])
    marked = pc.match_substring_regex(texts, _WITHHELD).to_numpy(zero_copy_only=False)
    if not marked.any():
        return
    width = cells.kind.shape[1]
    values = (cells.kind == NUMBER).sum(axis=0) + np.bincount(columns[marked], minlength=width)
    of_values = values >= np.bincount(columns[~marked], minlength=width)
    heads_its_column = rows == np.argmax(cells.kind != EMPTY, axis=0)[columns]
    if (gaps := marked & of_values[columns] & ~heads_its_column).any():
        cells.kind[rows[gaps], columns[gaps]] = GAP
        markers = listing(map(repr, pc.unique(texts.filter(pa.array(gaps))).to_pylist()), 3)
        notes.append(Notable(f"{counted(gaps.sum(), 'cell')} marked {markers} taken as missing"))
