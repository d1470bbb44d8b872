"""Read any number of files, of any frequencies, as the data of one fit."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from os import PathLike
from pathlib import Path
from typing import Any

import pandas as pd

from sfmr.aliases import FilePath
from sfmr.dates.named import named_period
from sfmr.errors import SfmrError, argument
from sfmr.io.options import Options, words
from sfmr.progress import showing_progress
from sfmr.sources.choosing import Chooser
from sfmr.sources.opening import Reading, opened

_OPTIONS = ["series", "exclude", "start", "end", "apply_codes"]
_OPTIONS += [option.name for option in fields(Options) if option.name != "one_period"]
_CHOICES = ("series", "exclude", "target")


@dataclass(frozen=True)
class Tables:
    """What `read_tables` found. `auto`, `append`, `news` and their like take it as their data.

    Attributes
    ----------
    data, quarterly : DataFrame or list of DataFrame
        The tables whose rows come more often than quarterly, and the others, or None.
    vintages : list of Timestamp
        The dates of the vintages up to the one that was read, if a file has any.
    """

    data: Any
    quarterly: Any
    vintages: list[pd.Timestamp]
    _chooser: Chooser = field(repr=False)

    def reading(self) -> Reading:
        """The options that a fit keeps for its later files, which go on beyond any `end`."""
        given = {
            k: v for k, v in self._chooser.reading.items() if k != "end" and v not in (None, [])
        }
        kept = {name: _plain(name, value) for name, value in given.items()}
        return kept | ({"vintage": self.vintages[-1].isoformat()} if self.vintages else {})

    def since(self, reading: Reading | None) -> dict[Any, tuple[Any, Any]]:
        """The tables as of each vintage that a fit with this `reading` has not had."""
        last = pd.Timestamp((reading or {}).get("vintage", pd.Timestamp.min))
        if len(later := [when for when in self.vintages if when > last]) < 2:
            return {"after": (self.data, self.quarterly)}
        return {when: self._chooser.data(when, quiet=True) for when in later}


def _plain(name: str, value: Any) -> Any:
    """An option as JSON can hold it."""
    if name in (*_CHOICES, "missing_values"):
        return words(value)
    if name in ("header_rows", "time", "names"):
        return getattr(Options.of({name: value}), name)
    if name == "where":
        return {str(label): str(wanted) for label, wanted in value.items()}
    return value if name in ("table", "header", "dayfirst", "apply_codes") else str(value)


def unpacked(data: Any, quarterly: Any) -> tuple[Any, Any]:
    """The arguments `data` and `quarterly`, of which the first may hold both."""
    if not isinstance(data, Tables):
        return data, quarterly
    if quarterly is not None and data.quarterly is not None:
        raise SfmrError("The tables have quarterly series already. Read all the files together.")
    return data.data, data.quarterly if quarterly is None else quarterly


def read_tables(
    *paths: FilePath,
    quarterly: FilePath | None = None,
    target: str | Sequence[str] | None = None,
    vintage: object = None,
    like: Mapping[str, Any] | None = None,
    quiet: bool = False,
    **options: Any,
) -> Tables:
    """Read files of daily, weekly, monthly and quarterly series together.

    A workbook may have a sheet for each frequency, and a file may have a column of vintages. A
    quarterly series that also comes more often, as in FRED-QD beside FRED-MD, is left out.

    Parameters
    ----------
    *paths : str or path-like
    quarterly : str or path-like, optional
        A file that holds quarterly series, whatever its dates look like.
    target : str or sequence of str, optional
        The quarterly series to put first. Of more than twelve, only these are kept.
    vintage : str or date, optional
        Take the figures that were out on this date. By default, the latest.
    like : dict, optional
        A fit's `reading`, to read later files as its own were read. Other options come before it.
    quiet : bool
        Do not print the lines that say what was read.
    **options
        Those of `read_panel`. Each reaches every file that it suits.

    Returns
    -------
    Tables
        For `auto`, `SparseFactorModel`, `compare_forecasts`, `append` or `news`.

    Examples
    --------
    >>> import sfmr
    >>> visitors = sfmr.datasets.load_hawaii_island()
    >>> visitors[:-1].to_csv("monthly.csv")
    >>> total = visitors.sum(axis=1).groupby(visitors.index.asfreq("Q")).sum().rename("all")
    >>> total[:-1].to_csv("quarterly.csv")
    >>> tables = sfmr.read_tables("monthly.csv", "quarterly.csv", quiet=True)
    >>> str(sfmr.auto(tables, quiet=True).nowcast().headline.loc["all", "quarter"])
    '2019Q4'
    """
    if unknown := [name for name in options if name not in _OPTIONS]:
        raise SfmrError(f"There is no option {unknown[0]!r}. They are those of read_panel.")
    if not paths or not all(isinstance(path, str | PathLike) for path in paths):
        raise SfmrError("Give the paths of the files, one after another.")
    earlier = {name: value for name, value in (like or {}).items() if name in _OPTIONS}
    given = options | ({} if target is None else {"target": target})
    files, slow = [Path(path) for path in paths], [Path(quarterly)] if quarterly else []
    with showing_progress("Reading", not quiet):
        sources = opened(list(dict.fromkeys(files + slow)), earlier | given)
    chooser = Chooser(sources, {}, [path for path in slow if path not in files])
    chooser = replace(chooser, reading=earlier | chooser.still_matching(dict(like or {})) | given)
    vintages = _up_to(chooser.vintages(), vintage)
    data, of_quarters = chooser.data(max(vintages, default=None), quiet)
    return Tables(data, of_quarters, vintages, chooser)


def _up_to(vintages: list[pd.Timestamp], named: object) -> list[pd.Timestamp]:
    if named is None:
        return vintages
    if not vintages:
        raise SfmrError(
            f"{argument('vintage')} needs a file with a column named 'vintage'. To cut the dates, "
            f"give {argument('end')}."
        )
    if vintages[0] > (end := named_period(named, argument("vintage")).end_time):
        raise SfmrError(f"The first vintage is of {vintages[0]:%Y-%m-%d}. Name a later date.")
    return [when for when in vintages if when <= end]
