"""Markdown for a report's cells. Quarto renders it offline, which it does not a bare DataFrame."""

import platform
import re
from dataclasses import dataclass
from importlib import metadata
from typing import Any

import pandas as pd

from sfmr.results.markup import pipe_table
from sfmr.version import __version__


@dataclass(frozen=True)
class Markdown:
    """Text that a notebook shows as Markdown."""

    source: str

    def _repr_markdown_(self) -> str:
        return self.source


def escaped(value: object) -> str:
    """Text that Markdown takes literally, on one line."""
    one_line = re.sub(r"[^\S\xa0]+", " ", str(value)).strip()  # a no-break space stays one
    return re.sub(r"([!-/:-@\[-`{-~])", r"\\\1", one_line)


def text(value: object) -> Markdown:
    """Show a value, such as a series' name, as plain text whatever characters it has.

    Parameters
    ----------
    value : object

    Returns
    -------
    object
        For a cell to display, or for an inline expression.

    Examples
    --------
    >>> from sfmr.reporting import text
    >>> shown = text("Sales in $*")  # neither mathematics nor emphasis
    """
    return Markdown(escaped(value))


def table(frame: pd.DataFrame, digits: int = 3, *, index: bool = True) -> Markdown:
    """Show a DataFrame as a Markdown table.

    Parameters
    ----------
    frame : DataFrame
        Missing values are left blank. In a column named `p-value` or `p_value`, those too small
        for the decimals read as ``<0.001``.
    digits : int
        Decimals for floats.
    index : bool
        Whether to show the index.

    Returns
    -------
    object
        For a cell to display.

    Examples
    --------
    >>> import sfmr
    >>> fit = sfmr.auto(sfmr.datasets.load_hawaii_island(), quiet=True)
    >>> shown = sfmr.reporting.table(fit.loadings.head(), digits=2)
    """
    if index:
        frame = frame.reset_index(
            names=[name or "" for name in frame.index.names], allow_duplicates=True
        )

    def cell(name: object, value: Any) -> str:
        if pd.isna(value):
            return ""
        if not isinstance(value, float):
            return escaped(value)
        if name in ("p-value", "p_value") and value < (least := 10.0**-digits):
            return escaped(f"<{least:.{digits}f}")
        return escaped(f"{value:z,.{digits}f}")

    records = frame.astype(object).itertuples(index=False)
    rows = (map(cell, frame.columns, values) for values in records)
    numeric = (dtype.kind in "iuf" for dtype in frame.dtypes)
    return Markdown(pipe_table(map(escaped, frame.columns), rows, numeric))


def colophon(seed: int) -> Markdown:
    """Show the seed and the versions that made a page.

    Parameters
    ----------
    seed : int

    Returns
    -------
    object
        For a cell to display.

    Examples
    --------
    >>> from sfmr.reporting import colophon
    >>> shown = colophon(seed=0)
    """
    packages = ("numpy", "scipy", "pandas", "numba", "matplotlib")
    versions = ", ".join(f"{name} {metadata.version(name)}" for name in packages)
    return text(f"Seed {seed}. sfmr {__version__}, Python {platform.python_version()}, {versions}.")
