"""A file that says which group each series is in."""

import re
from pathlib import Path

import numpy as np

from sfmr.aliases import FilePath
from sfmr.errors import SfmrError
from sfmr.io.cells.grid import Cells
from sfmr.io.cells.numbers import EMPTY
from sfmr.io.formats.detect import open_cells
from sfmr.io.options import Options
from sfmr.io.table.extract.names import plain_name

_GROUP = re.compile(r"(?i)groups?|sector|category|industry|region")
_SERIES = ("series", "variable", "ticker", "symbol", "mnemonic", "code", "id")
_DESCRIPTION = ("description", "title", "label", "name")
"""Headers, in order of preference."""


class Groups(dict[str, str]):
    """Each series' group. Its `descriptions` are those of the same file, if it has any."""

    descriptions: dict[str, str]
    possible_header: str | None = None
    """The name in a first row that may be a header. Only the data can show whether it is."""


def read_groups(path: FilePath) -> Groups:
    """Read each series' group from a table in any format that `read_panel` takes.

    Parameters
    ----------
    path : str or path-like
        The series are in the column named "series" (or variable, ticker, symbol, mnemonic, code or
        id), or else in the first, after any row numbers. Their groups are in the column named
        "group" (or sector, category, industry or region), or else in the next. A column named
        "description" (or title, label or name) describes the series. The header may be left out.

    Returns
    -------
    dict
        For the argument `groups` of a fit's `summary` and `plot_loadings`, which then show the
        descriptions too. Its attribute `descriptions` holds those.

    Examples
    --------
    >>> import pandas as pd
    >>> import sfmr
    >>> sectors = pd.DataFrame({"series": ["XOM", "JPM"], "group": ["Energy", "Banks"]})
    >>> sectors.to_csv("groups.csv", index=False)
    >>> sfmr.read_groups("groups.csv")
    {'XOM': 'Energy', 'JPM': 'Banks'}
    """
    try:
        cells, _ = open_cells(Path(path), Options(), [])
        used = cells.kind != EMPTY
        rows = used.sum(axis=1) >= 2
        if not rows.any():
            raise SfmrError("It needs two columns: the series, and their groups.")
        return _groups(cells.take(rows, used[rows].any(axis=0)))
    except SfmrError as error:
        raise SfmrError(f"{Path(path).name}: {error}") from None


def _without_row_numbers(cells: Cells) -> Cells:
    """Drop the first column if it only counts the rows, as R and pandas write by default."""
    counted = np.array_equal(np.diff(cells.number[1:, 0]), np.ones(len(cells.kind) - 2))
    unnamed = cells.kind[0, 0] == EMPTY and cells.number[1, 0] in (0, 1)
    rest = np.arange(cells.kind.shape[1]) > 0
    naming = any(name.casefold() in (*_SERIES, "name") for name in cells.row(0)[rest])
    described = any(name.casefold() in _DESCRIPTION for name in cells.row(0)[rest])
    if unnamed and counted and rest.sum() >= 2 and (naming or not described):
        return cells.take(columns=rest)
    return cells


def _groups(cells: Cells) -> Groups:
    cells = _without_row_numbers(cells) if len(cells.kind) > 1 else cells
    # A word that comes again below it is a group, such as "Industry", and no header.
    first = cells.row(0).tolist()
    recurs = [word in cells.column(j).tolist()[1:] for j, word in enumerate(first)]
    header = ["" if again else word.casefold() for word, again in zip(first, recurs, strict=True)]
    of_groups = next((j for j, name in enumerate(header) if _GROUP.fullmatch(name)), None)
    of_series = next((header.index(name) for name in _SERIES if name in header), None)
    has_header = of_groups is not None or of_series is not None or "description" in header
    if of_series is None:
        of_series = 1 if of_groups == 0 else 0
    others = [j for j in range(len(header)) if j != of_series and header[j] != "description"]
    if of_groups is None and others and (header[1] != "description" or of_series):
        of_groups = next((j for j in others if j > of_series), others[0])
    by_header = {name: j for j, name in enumerate(header) if j not in (of_series, of_groups)}
    of_descriptions = next((by_header[name] for name in _DESCRIPTION if name in by_header), None)
    body = slice(int(has_header), None)

    def by_series(column: int | None) -> list[tuple[str, str]]:
        if column is None:
            return []
        names, values = (cells.column(j)[body].map(plain_name) for j in (of_series, column))
        return [(name, value) for name, value in zip(names, values, strict=True) if value]

    found = Groups()
    for name, group in by_series(of_groups):
        if found.setdefault(name, group) != group:
            raise SfmrError(f"It puts {name!r} in two groups. Keep one row for it.")
    if (
        not has_header
        and of_groups
        and (_GROUP.fullmatch(first[of_groups]) or not recurs[of_groups])
    ):
        found.possible_header = plain_name(first[of_series])
    found.descriptions = dict(by_series(of_descriptions))
    return found
