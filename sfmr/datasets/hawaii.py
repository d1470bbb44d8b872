"""Domestic visitors to Hawaii, by the state that they come from."""

from collections.abc import Sequence
from os import PathLike
from pathlib import Path

import pandas as pd

from sfmr.aliases import FilePath
from sfmr.datasets.states import STATES, state_name
from sfmr.errors import SfmrError, listing, warn

ORIGINS = [name for name in STATES if name != "Hawaii"]
CREDIT = (
    "Hawaii Tourism Authority, and Hawaii Department of Business, Economic Development and "
    "Tourism (DBEDT)"
)


def load_hawaii_island() -> pd.DataFrame:
    """Monthly visitors to Hawaii Island from 49 states and Washington, D.C., 2015 to 2019.

    These are not the paper's data, which are statewide and run from 2009 to 2019. Hawaii Island
    has about 22% of the statewide count.

    Returns
    -------
    DataFrame, shape (60, 50)

    Notes
    -----
    Published by the Hawaii Tourism Authority and the Hawaii Department of Business, Economic
    Development and Tourism (DBEDT). ``README.md`` beside the file gives its origin.

    Examples
    --------
    >>> import sfmr
    >>> sfmr.datasets.load_hawaii_island().iloc[:2, :3]  # doctest: +NORMALIZE_WHITESPACE
             Alabama  Alaska  Arizona
    month
    2015-01      273    3115     1954
    2015-02      163    2339     1656
    """
    frame = pd.read_csv(Path(__file__).with_name("hawaii_island_2015_2019.csv"), index_col=0)
    return frame.set_axis(pd.PeriodIndex(frame.index, freq="M"))


def read_hawaii(
    files: FilePath | Sequence[FilePath],
    *,
    indicator: str = "Visitor arrivals",
    destination: str = "Statewide",
) -> pd.DataFrame:
    """Read the paper's 50 origins from Hawaii's own files, just as they are downloaded.

    Parameters
    ----------
    files : path or sequence of paths
        CSV exports of DBEDT's Data Warehouse, or the Tourism Authority's yearly workbooks.
        Several are joined in time.
    indicator, destination : str
        Which rows of an export. The workbooks have statewide arrivals only.

    Returns
    -------
    DataFrame, shape (periods, origins)
        The workbooks' estimates are rounded to whole visitors. A warning names any origin that
        is missing.

    Examples
    --------
    A file stands in for a download here.

    >>> import sfmr
    >>> visitors = sfmr.datasets.load_hawaii_island()
    >>> export = visitors.T.rename_axis("Market").reset_index()
    >>> export.insert(0, "Indicator", "Visitor arrivals")
    >>> export.insert(1, "Destination", "Hawaii Island")
    >>> export.to_csv("export.csv", index=False)
    >>> sfmr.datasets.read_hawaii("export.csv", destination="Hawaii Island").shape
    (60, 50)
    """
    paths = [files] if isinstance(files, str | PathLike) else list(files)
    if not paths:
        raise SfmrError("Give at least one file.")
    parts = [_read_one(Path(path), indicator, destination) for path in paths]
    if len({str(part.index.dtype) for part in parts}) > 1:
        raise SfmrError("The files mix frequencies, such as months and years. Download them alike.")
    panel = (
        pd.concat(parts)
        .sort_index()
        .rename_axis("month" if parts[0].index.dtype == "period[M]" else "date")
    )
    if not panel.index.is_unique:
        raise SfmrError(
            f"{panel.index[panel.index.duplicated()][0]} is in more than one file. Give each "
            "period once."
        )
    return panel[[name for name in ORIGINS if name in panel]]


def _read_one(path: Path, indicator: str, destination: str) -> pd.DataFrame:
    from sfmr.io.reader import read_panel

    if path.suffix.lower() not in (".xls", ".xlsx"):
        panel = read_panel(
            path, where={"Indicator": indicator, "Destination": destination}, quiet=True
        )
    elif (indicator, destination) == ("Visitor arrivals", "Statewide"):
        panel = read_panel(path, sheet="S&N", quiet=True).round()
    else:
        raise SfmrError(
            f"{path.name} has statewide arrivals only. For others, use a Data Warehouse export."
        )
    if not isinstance(panel.index, pd.PeriodIndex):
        raise SfmrError(
            f"{path.name} has no months or years, or no year in its title. Use the file as "
            "downloaded."
        )
    panel = panel.rename(columns=state_name)
    panel = panel.loc[:, panel.columns.isin(ORIGINS)]
    absent = [name for name in ORIGINS if name not in panel]
    if len(absent) == len(ORIGINS):
        raise SfmrError(
            f"{path.name} has none of the 50 origins ({listing(absent, 3)} are missing). In the "
            "Data Warehouse, choose visitors by state of origin."
        )
    if not panel.columns.is_unique:
        raise SfmrError(
            f"{path.name} has {panel.columns[panel.columns.duplicated()][0]} twice. Keep one row "
            "for it."
        )
    if absent:
        warn(f"{path.name} lacks these origins: {listing(absent, 50)}.")
    return panel
