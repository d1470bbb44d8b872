"""What is taken out of a table, and a note on what is not."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from sfmr.aliases import Flags
from sfmr.errors import Notable, counted
from sfmr.io.cells.grid import Cells
from sfmr.io.cells.numbers import EMPTY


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


def note_skipped(cells: Cells, skipped: Flags, side: str, notes: list[str]) -> None:
    """Say how many rows or columns were skipped, with the first few."""
    rows = np.flatnonzero(skipped)
    if len(rows):
        firsts = [cells.row(i, np.flatnonzero(cells.kind[i] != EMPTY)[:1])[0] for i in rows[:3]]
        examples = ", ".join(
            repr(text if len(text) <= 24 else text[:21] + "...") for text in firsts
        )
        notes.append(
            Notable(f"skipped {counted(len(rows), side)} ({examples}{', ...' * (len(rows) > 3)})")
        )
