"""A file that says which group each series is in."""

import re
from pathlib import Path

from sfmr.aliases import FilePath
from sfmr.errors import SfmrError
from sfmr.io.cells.numbers import EMPTY
from sfmr.io.formats.detect import open_cells
from sfmr.io.options import Options
from sfmr.io.table.names import plain_name

_GROUP = re.compile(r"(?i)groups?|sector|category|industry|region")


def read_groups(path: FilePath) -> dict[str, str]:
    """Read each series' group from a table in any format that `read_panel` takes.

    Parameters
    ----------
    path : str or path-like
        The first column names the series. Their groups are in the column named "group" (or sector,
        category, industry or region), or else in the second.

    Returns
    -------
    dict
        For the argument `groups` of a fit's `summary` and `plot_loadings`.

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
    except SfmrError as error:
        raise SfmrError(f"{Path(path).name}: {error}") from None
    cells = cells.take(rows, used[rows].any(axis=0))
    named = [j for j, name in enumerate(cells.row(0)) if _GROUP.fullmatch(name)]
    column = named[0] if named else 1
    series, groups = cells.column(1 if column == 0 else 0), cells.column(column)
    found: dict[str, str] = {}
    first = 1 if named else 0  # below any header
    for name, group in zip(
        series[first:].map(plain_name), groups[first:].map(plain_name), strict=True
    ):
        if group and found.setdefault(name, group) != group:
            raise SfmrError(f"{Path(path).name} puts {name!r} in two groups. Keep one row for it.")
    return found
